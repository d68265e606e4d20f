/*
** Exact signs from integers of a few words, on the stack. Grids, lines and flat sets come here all
** the time, and their points' differences are short integers times one power of two. The minors are
** in two's complement, with a width that is known beforehand, so the loops have little to decide.
**
** The frame's rows would be long, so they stay in doubles: it is the minors of the other rows that
** cancel, and once those are exact the estimate can nearly always tell.
*/
#include "core/base/compiler.h"
#include "core/geometry/determinant.h"

/* Only minors that were written are read, but the analyzer cannot follow next_subset(). */
/* NOLINTBEGIN(clang-analyzer-core.UndefinedBinaryOperatorResult) */

#define MAX_BITS 120 /* Of a difference */
#define MAX_WORDS 16 /* Of a minor */
#define ENTRY_WORDS 4

typedef struct word_pair {
  uint64_t low, high;
} word_pair;

typedef struct wide_entry {
  uint64_t word[ENTRY_WORDS]; /* Its magnitude, from the least word up */
  bool negative;
} wide_entry;

/* Every difference is a multiple of 2^unit, and below 2^(unit + bits). */
typedef struct scale {
  int unit, bits;
} scale;

/* a * b + c + d, which always fits. */
static inline word_pair multiply_add(uint64_t a, uint64_t b, uint64_t c, uint64_t d) {
#ifdef MVD_HAS_UINT128
  mvd_uint128 sum = (mvd_uint128)a * b + c + d;
  return (word_pair){(uint64_t)sum, (uint64_t)(sum >> 64)};
#else
  const uint64_t half = 0xffffffffu;
  uint64_t low = (a & half) * (b & half) + (c & half) + (d & half);
  uint64_t left = (a >> 32) * (b & half) + (low >> 32) + (c >> 32);
  uint64_t right = (a & half) * (b >> 32) + (left & half) + (d >> 32);
  return (word_pair){right << 32 | (low & half),
                     (a >> 32) * (b >> 32) + (left >> 32) + (right >> 32)};
#endif
}

/* Adds or subtracts factor * x, in so many words. It uses that -x is ~x + 1. */
MVD_SPECIALISED void add_wide_product(uint64_t *sum, bool subtract, uint64_t factor,
                                      const uint64_t *x, int words) {
  uint64_t flip = -(uint64_t)subtract, carry = factor & flip;
  for (int i = 0; i < words; i++) {
    word_pair step = multiply_add(factor, x[i] ^ flip, sum[i], carry);
    sum[i] = step.low;
    carry = step.high;
  }
}

static inline int sign_of(const uint64_t *x, int words) {
  uint64_t any = 0;
  for (int i = 0; i < words; i++) any |= x[i];
  return x[words - 1] >> 63 ? -1 : any != 0;
}

/* Within five roundings: only the two highest words that are in use can matter. */
static inline double approximate(const uint64_t *x, int words) {
  uint64_t flip = -(x[words - 1] >> 63);
  double size = 0;
  for (int i = words - 1; i >= 0; i--) {
    uint64_t word = x[i] ^ flip;
    size = size * 0x1p64 + ((double)(uint32_t)(word >> 32) * 0x1p32 + (double)(uint32_t)word);
  }
  return flip ? -(size + 1) : size;
}

static inline word_pair word_pair_subtract(word_pair a, word_pair b) {
  return (word_pair){a.low - b.low, a.high - b.high - (a.low < b.low)};
}

static inline word_pair negate_if(bool negate, word_pair x) {
  uint64_t flip = -(uint64_t)negate;
  return word_pair_subtract((word_pair){x.low ^ flip, x.high ^ flip}, (word_pair){flip, flip});
}

/* x / 2^unit modulo 2^128, if that is whole. */
static inline word_pair word_pair_of(double x, int unit) {
  mvd_dyadic parts = mvd_dyadic_of(x);
  unsigned shift = (unsigned)(parts.exponent - unit);
  word_pair value = {0, 0};
  if (shift < 64) {
    value = (word_pair){parts.odd << shift, parts.odd >> 1 >> (63 - shift)};
  } else if (shift < 128) {
    value.high = parts.odd << (shift - 64);
  }
  return negate_if(x < 0, value);
}

/* Rounding a difference never takes it below a power of two, so its exponent is a safe bound. */
MVD_SPECIALISED scale scale_of(int d, const mvd_determinant *determinant, int rows) {
  uint64_t largest = 0;
  for (int row = 0; row < rows; row++) {
    for (int column = 0; column < d; column++) {
      double size = fabs(determinant->points[row][column] - determinant->origin[column]);
      uint64_t bits;
      memcpy(&bits, &size, sizeof bits);
      largest = bits > largest ? bits : largest;
    }
  }
  if (largest == 0) return (scale){0, 1};
  int unit = mvd_unit_exponent(d, determinant, rows);
  int bits = (int)(largest >> 52) - 1022 - unit;
  return (scale){unit, bits > 1 ? bits : 1};
}

/* Two bits a factor leave room for the sign, and for the 7! * 6 terms of the largest minor. */
static inline int words_for(scale s, int degree) {
  return (degree * (s.bits + 2) + 63) / 64;
}

/* Fills a row, lift included. */
MVD_SPECIALISED void load_wide_row(int d, const mvd_determinant *determinant, int row, scale s,
                                   wide_entry *entries) {
  entries[d] = (wide_entry){0};
  for (int column = 0; column < d; column++) {
    double x = determinant->points[row][column], origin = determinant->origin[column];
    word_pair size = negate_if(
        x < origin, word_pair_subtract(word_pair_of(x, s.unit), word_pair_of(origin, s.unit)));
    entries[column] = (wide_entry){{size.low, size.high}, x < origin};
    for (int i = 0; i < words_for(s, 1); i++) {
      const uint64_t *word = entries[column].word;
      add_wide_product(entries[d].word + i, false, word[i], word, 2 * words_for(s, 1) - i);
    }
  }
}

/* The next greater number with as many bits set (Gosper's trick); after 0, none. */
static inline unsigned next_subset(unsigned set) {
  if (set == 0) return MVD_MAX_MINORS;
  unsigned raised = set + (set & -set);
  return raised | (set ^ raised) >> (2 + mvd_trailing_zeros(set));
}

typedef uint64_t minor_table[MVD_MAX_MINORS][MAX_WORDS];

/* Adds an entry's terms to each minor that has its column and ends with its row. */
MVD_SPECIALISED void spread_entry(const wide_entry *x, int entry_words, int row, int column,
                                  int order, int words, minor_table minors) {
  for (int i = 0; i < entry_words; i++) {
    if (x->word[i] == 0) continue;
    for (unsigned rest = (1u << row) - 1; rest < 1u << (order - 1); rest = next_subset(rest)) {
      unsigned later = rest >> column, smaller = rest + (later << column);
      bool subtract = x->negative ^ !(mvd_last_row(later) & 1);
      add_wide_product(minors[smaller | 1u << column] + i, subtract, x->word[i], minors[smaller],
                       words - i);
    }
  }
}

/* Computes the minors that end with a row. Those of the row before have `known_words`. */
MVD_SPECIALISED void expand_row(int d, int order, int row, const wide_entry *entries, scale s,
                                minor_table minors) {
  int degree = row + (order - d), known_words = row ? words_for(s, degree) : 1;
  int words = words_for(s, degree + 1);
  for (unsigned set = (1u << row) - 1; set < 1u << order; set = next_subset(set)) {
    uint64_t *minor = minors[set], sign = -(minor[known_words - 1] >> 63);
    for (int i = 0; i < ENTRY_WORDS && known_words + i < words; i++) minor[known_words + i] = sign;
  }
  for (unsigned set = (2u << row) - 1; set < 1u << order; set = next_subset(set)) {
    for (int i = 0; i < words; i += 4) memset(minors[set] + i, 0, 4 * sizeof(uint64_t));
  }
  for (int column = 0; column < order; column++) {
    int entry_words = words_for(s, column < d ? 1 : 2);
    spread_entry(&entries[column], entry_words, row, column, order, words, minors);
  }
}

/*
** Hands the real rows' minors to the estimate. Those with the lift carry one more factor of the
** unit, which is left out when the others are all 0, as it could underflow. Nothing overflows:
** the largest size is that of six real rows and the frame's lift, below 2^(6 * 120 + 240).
*/
static int finish_with_frame(const mvd_determinant *determinant, int rows, scale s,
                             minor_table minors) {
  mvd_estimate estimates[MVD_MAX_MINORS];
  int d = determinant->dimensions, order = determinant->order;
  int words = rows ? words_for(s, rows + order - d) : 1;
  double lift_unit = 1;
  bool all_zero = true;
  for (unsigned set = (1u << rows) - 1; set < 1u << order; set = next_subset(set)) {
    double value = approximate(minors[set], words);
    if (set < 1u << d && all_zero && value != 0) lift_unit = ldexp(1, s.unit);
    all_zero &= value == 0;
    if (set >= 1u << d) value *= lift_unit;
    estimates[set] = (mvd_estimate){value, fabs(value)};
  }
  if (all_zero) return 0;
  int sign = mvd_estimate_sign_from(determinant, rows, estimates);
  return sign ? sign : MVD_UNDECIDED;
}

MVD_SPECIALISED int expand_wide(int d, int order, const mvd_determinant *determinant, int real_rows,
                                scale s) {
  minor_table minors;
  minors[0][0] = 1;
  for (int row = 0; row < real_rows; row++) {
    wide_entry entries[MVD_MAX_ORDER];
    load_wide_row(d, determinant, row, s, entries);
    expand_row(d, order, row, entries, s, minors);
  }
  if (real_rows < order) return finish_with_frame(determinant, real_rows, s, minors);
  return sign_of(minors[(1 << order) - 1], words_for(s, 2 * order - d));
}

/* The minor of two columns of rows a and b. The left column's entries are of one word. */
static inline void cross(const wide_entry *a, const wide_entry *b, int left, int right,
                         uint64_t *minor) {
  memset(minor, 0, 3 * sizeof *minor);
  add_wide_product(minor, a[left].negative != b[right].negative, a[left].word[0], b[right].word, 3);
  add_wide_product(minor, a[right].negative == b[left].negative, b[left].word[0], a[right].word, 3);
}

/*
** Three real points in 2-D, as a line has at every step: their orientation, or a circle through
** them and a corner of the frame. This is expand_wide() written out for differences of one word.
*/
static int expand_three_points(const mvd_determinant *determinant, int unit) {
  scale s = {unit, 62};
  wide_entry a[3], b[3];
  minor_table minors;
  load_wide_row(2, determinant, 0, s, a);
  load_wide_row(2, determinant, 1, s, b);
  cross(a, b, 0, 1, minors[3]);
  if (determinant->order == 2) return sign_of(minors[3], 3);
  cross(a, b, 0, 2, minors[5]);
  cross(a, b, 1, 2, minors[6]);
  return finish_with_frame(determinant, 2, s, minors);
}

int mvd_wide_sign(const mvd_determinant *determinant, int real_rows) {
  assert(mvd_is_well_formed(determinant));
  int d = determinant->dimensions;
  scale s = d == 2 ? scale_of(2, determinant, real_rows) : scale_of(d, determinant, real_rows);
  if (s.bits > MAX_BITS) return MVD_UNDECIDED;
  if (d == 2 && real_rows == 2 && s.bits <= 62) return expand_three_points(determinant, s.unit);
  return expand_wide(d, determinant->order, determinant, real_rows, s);
}

int mvd_wide_compare_lengths(const mvd_determinant *determinant) {
  int d = determinant->dimensions;
  scale s = scale_of(d, determinant, 2);
  if (s.bits > MAX_BITS) return MVD_UNDECIDED;
  wide_entry first[MVD_MAX_ORDER], second[MVD_MAX_ORDER];
  load_wide_row(d, determinant, 0, s, first);
  load_wide_row(d, determinant, 1, s, second);
  add_wide_product(first[d].word, true, 1, second[d].word, ENTRY_WORDS);
  return sign_of(first[d].word, ENTRY_WORDS);
}

/* NOLINTEND(clang-analyzer-core.UndefinedBinaryOperatorResult) */
