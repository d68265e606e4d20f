/*
** A determinant's sign from doubles, when rounding cannot have changed it.
**
** Rounding. With u = 2^-53, a term of the largest determinant passes through 6 roundings in its
** differences, 8 in its lift, 6 in products and 21 in sums. So the value is off by under 42u times
** the sum of its terms' magnitudes, which is computed beside it to the same relative accuracy. The
** bound used is 64u. In 2-D there are 11 roundings, and the bound is 16u.
**
** Underflow. Sums lose nothing to it, and a product loses at most 2^-1075. What multiplies that
** loss afterwards has degree d at most, in differences below 2^112, and there are fewer than 2^20
** ways for a loss to reach the result. So 2^(112d - 1054) covers them all.
**
** Overflow. No size passes 7! * 6 * 2^(112 * 8), which is below 2^911.
*/
#include "core/base/compiler.h"
#include "core/geometry/determinant.h"

#define ROUNDING_ERROR 0x1p-47

static const double underflow_error[MVD_MAX_DIMENSIONS + 1] = {
    [2] = MVD_PLANE_UNDERFLOW, 0x1p-718, 0x1p-606, 0x1p-494, 0x1p-382};

/* A value and its size go through the same steps, so they share a vector where there are any. */
#ifdef MVD_HAS_DOUBLE_PAIR
typedef mvd_double_pair pair;

static inline pair add_pair_product(pair sum, pair a, pair b) {
  return sum + a * b;
}
#else
typedef mvd_estimate pair;

static inline pair add_pair_product(pair sum, pair a, pair b) {
  return (pair){sum.value + a.value * b.value, sum.size + a.size * b.size};
}
#endif

typedef pair matrix[MVD_MAX_ORDER][MVD_MAX_ORDER];

/* Adding to -0 changes nothing, not even +0, so the compiler can leave that sum out. */
static const pair nothing = {-0.0, -0.0};
static const pair minus_one = {-1, 1};

/* Fills a row with the point's differences times `scale`, and their lift times `lift_scale`. */
MVD_SPECIALISED void load_pair_row(int d, const double *origin, const double *point, double scale,
                                   double lift_scale, pair *row) {
  double lift = -0.0;
  MVD_UNROLL
  for (int column = 0; column < d; column++) {
    double difference = (point[column] - origin[column]) * scale;
    row[column] = (pair){difference, fabs(difference)};
    lift += difference * difference;
  }
  row[d] = (pair){lift * lift_scale, lift * lift_scale};
}

MVD_SPECIALISED void expand_minor(unsigned columns, int known_rows, matrix entries,
                                  mvd_estimate *minors) {
  int row = mvd_last_row(columns), terms = 0;
  if (row < known_rows) return;
  pair sums[2] = {nothing, nothing};
  MVD_UNROLL
  for (int column = MVD_MAX_ORDER - 1; column >= 0; column--) {
    if (!(columns >> column & 1)) continue;
    pair smaller;
    memcpy(&smaller, &minors[columns ^ 1u << column], sizeof smaller);
    sums[terms & 1] = add_pair_product(sums[terms & 1], entries[row][column], smaller);
    terms++;
  }
  if (terms > 1) sums[0] = add_pair_product(sums[0], sums[1], minus_one);
  memcpy(&minors[columns], &sums[0], sizeof sums[0]);
}

/* The minors whose last column is the given one. Two short loops, so that both are unrolled. */
MVD_SPECIALISED void expand_column(int column, int known_rows, matrix entries,
                                   mvd_estimate *minors) {
  unsigned first = 1u << column, step = first < 8 ? first : 8, steps = first / step;
  MVD_UNROLL
  for (unsigned high = 0; high < steps; high++) {
    MVD_UNROLL
    for (unsigned low = 0; low < step; low++) {
      expand_minor(first + high * step + low, known_rows, entries, minors);
    }
  }
}

static inline int sign_of_whole(int d, int order, const mvd_estimate *minors) {
  mvd_estimate whole = minors[(1 << order) - 1];
  return mvd_sign_beyond(whole.value, whole.size * ROUNDING_ERROR + underflow_error[d]);
}

/* Fills in the minors that have more than `known_rows` rows, as straight-line code. */
MVD_SPECIALISED int expand_estimate(int d, int order, int known_rows, matrix entries,
                                    mvd_estimate *minors) {
  minors[0] = (mvd_estimate){1, 1};
  expand_column(0, known_rows, entries, minors);
  expand_column(1, known_rows, entries, minors);
  if (order > 2) expand_column(2, known_rows, entries, minors);
  if (order > 3) expand_column(3, known_rows, entries, minors);
  if (order > 4) expand_column(4, known_rows, entries, minors);
  if (order > 5) expand_column(5, known_rows, entries, minors);
  if (order > 6) expand_column(6, known_rows, entries, minors);
  return sign_of_whole(d, order, minors);
}

/* The copy of expand_estimate() that all but the most frequent determinants share. */
static int expand_any_estimate(int d, int order, int known_rows, matrix entries,
                               mvd_estimate *minors) {
  if (!MVD_FEW_COPIES) return expand_estimate(d, order, known_rows, entries, minors);
  minors[0] = (mvd_estimate){1, 1};
  for (unsigned columns = 1; columns < 1u << order; columns++) {
    expand_minor(columns, known_rows, entries, minors);
  }
  return sign_of_whole(d, order, minors);
}

MVD_SPECIALISED int estimate_sign(int d, const mvd_determinant *determinant) {
  matrix entries;
  mvd_estimate minors[MVD_MAX_MINORS];
  MVD_UNROLL
  for (int row = 0; row < d; row++) {
    load_pair_row(d, determinant->origin, determinant->points[row], 1, 1, entries[row]);
  }
  if (determinant->order == d) return expand_any_estimate(d, d, 0, entries, minors);
  load_pair_row(d, determinant->origin, determinant->points[d], 1, 1, entries[d]);
  if (d == 3) return expand_estimate(d, d + 1, 0, entries, minors);
  return expand_any_estimate(d, d + 1, 0, entries, minors);
}

int mvd_estimate_sign(const mvd_determinant *determinant) {
  if (MVD_FEW_COPIES && determinant->dimensions != 3) {
    mvd_estimate minors[MVD_MAX_MINORS];
    return mvd_estimate_sign_from(determinant, 0, minors);
  }
  MVD_RETURN_SPECIALISED(estimate_sign, determinant->dimensions, determinant)
}

int mvd_estimate_sign_from(const mvd_determinant *determinant, int known_rows,
                           mvd_estimate minors[MVD_MAX_MINORS]) {
  int d = determinant->dimensions;
  matrix entries;
  for (int row = known_rows; row < determinant->order; row++) {
    load_pair_row(d, determinant->origin, determinant->points[row], 1, 1, entries[row]);
  }
  return expand_any_estimate(d, determinant->order, known_rows, entries, minors);
}

int mvd_estimate_magnified_sign(const mvd_determinant *determinant, int real_rows) {
  int d = determinant->dimensions;
  double spread = 0x1p-1000;
  for (int row = 0; row < real_rows; row++) {
    for (int column = 0; column < d; column++) {
      double distance = fabs(determinant->points[row][column] - determinant->origin[column]);
      if (distance > spread) spread = distance;
    }
  }
  if (spread > 0x1p-32) return 0;

  /* Scaling rows keeps the sign. So does scaling the lifts, but the frame's would overflow. */
  double scale = ldexp(1, -ilogb(spread));
  double lift_scale = real_rows < determinant->order ? 1 / scale : 1;
  matrix entries;
  mvd_estimate minors[MVD_MAX_MINORS];
  for (int row = 0; row < determinant->order; row++) {
    bool real = row < real_rows;
    load_pair_row(d, determinant->origin, determinant->points[row], real ? scale : 1,
                  real ? lift_scale : 1, entries[row]);
  }
  return expand_any_estimate(d, determinant->order, 0, entries, minors);
}
