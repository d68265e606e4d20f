/*
** Decimal numbers, correctly rounded. strtod() would do that on most systems, but it heeds the
** locale, and in WebAssembly it brings a whole arithmetic of 128 bits with it.
*/
#include <assert.h>
#include <math.h>

#include "core/base/compiler.h"
#include "core/mvd_core.h"

/* A number under 10^LEAST_POWER rounds to 0, and one from 10^MOST_POWER up is infinite. */
#define LEAST_POWER (-324)
#define MOST_POWER 309
#define LEAST_BIT (-1074)
#define PRECISION 53

/* A digit takes under 4 bits, so 8 of them fit a word. */
#define SPARE_WORDS 3
#define MAX_WORDS ((2 * MVD_MAX_DIGITS - LEAST_POWER) / 8 + SPARE_WORDS + 1)

/* In base 2^32, with the least word first and the last one not 0. */
typedef struct natural {
  uint32_t word[MAX_WORDS];
  int count;
} natural;

static void multiply_add(natural *n, uint32_t factor, uint64_t carry) {
  for (int i = 0; i < n->count; i++, carry >>= 32) {
    carry += (uint64_t)n->word[i] * factor;
    n->word[i] = (uint32_t)carry;
  }
  assert(n->count < MAX_WORDS);
  if (carry) n->word[n->count++] = (uint32_t)carry;
}

/* Returns the remainder. */
static uint64_t divide(natural *n, uint32_t divisor) {
  uint64_t rest = 0;
  for (int i = n->count - 1; i >= 0; i--, rest %= divisor) {
    rest = rest << 32 | n->word[i];
    n->word[i] = (uint32_t)(rest / divisor);
  }
  if (n->word[n->count - 1] == 0) n->count--;
  return rest;
}

/* The double nearest to n * 2^scale, or to a little more than that if `is_more`. */
static double nearest_double(const natural *n, int scale, bool is_more) {
  uint64_t bits = 0; /* Those that a double keeps, and then the one that rounds them */
  int at = 32 * n->count;
  for (; bits >> PRECISION == 0 && at + scale >= LEAST_BIT; at--) {
    bits = bits << 1 | (n->word[(at - 1) / 32] >> (at - 1) % 32 & 1);
  }
  is_more |= at % 32 && n->word[at / 32] << (32 - at % 32);
  for (int i = 0; i < at / 32; i++) is_more |= n->word[i] != 0;
  bool rounds_up = (bits & 1) && (is_more || (bits & 2));
  return ldexp((double)((bits >> 1) + rounds_up), at + scale + 1);
}

double mvd_decimal_value(const char *digits, size_t count, int64_t exponent) {
  assert(count <= MVD_MAX_DIGITS && (count == 0 || digits[0] != '0'));
  if (count == 0 || exponent + (int64_t)count <= LEAST_POWER) return 0;
  if (exponent + (int64_t)count > MOST_POWER) return HUGE_VAL;

  natural n = {0};
  for (size_t i = 0; i < count; i++) multiply_add(&n, 10, (uint64_t)(digits[i] - '0'));
  for (; exponent > 0; exponent--) multiply_add(&n, 10, 0);

  /* Words after the point, so that the quotient has more bits than a double. */
  int fraction = (int)-exponent / 8 + SPARE_WORDS;
  for (int i = n.count + fraction - 1; i >= 0; i--) {
    n.word[i] = i < fraction ? 0 : n.word[i - fraction];
  }
  n.count += fraction;
  bool is_more = false;
  while (exponent < 0) {
    uint32_t divisor = 1;
    for (; exponent < 0 && divisor < 1000000000; exponent++) divisor *= 10;
    is_more |= divide(&n, divisor) != 0;
  }
  return nearest_double(&n, -32 * fraction, is_more);
}
