/*
** The determinant behind the predicates, and the ways to its sign: doubles with a bound on their
** error (estimate.c, eliminate.c), integers of a few words (wide.c) and of any size (bignum.c).
**
** Row i is points[i] - origin. A lifted determinant has a last column, the row's squared length.
** All but one way expand it alike. A set of k columns, written as a bit mask, names the minor of
** those columns and the first k rows, which is a sum over its last row of entries times smaller
** minors. That takes no division, and 448 products at most.
*/
#ifndef MVD_DETERMINANT_H
#define MVD_DETERMINANT_H

#include <assert.h>
#include <math.h>
#include <string.h>

#include "core/base/compiler.h"
#include "core/mvd_core.h"

#define MVD_MAX_ORDER (MVD_MAX_DIMENSIONS + 1)
#define MVD_MAX_MINORS (1 << MVD_MAX_ORDER)

typedef struct mvd_determinant {
  int dimensions;
  int order; /* Rows and columns: dimensions, or one more when lifted */
  const double *origin;
  const double *const *points;
} mvd_determinant;

/* The invariant that makes arrays of MVD_MAX_ORDER and MVD_MAX_MINORS large enough. */
static inline bool mvd_is_well_formed(const mvd_determinant *determinant) {
  int d = determinant->dimensions, order = determinant->order;
  return d >= MVD_MIN_DIMENSIONS && d <= MVD_MAX_DIMENSIONS && order >= MVD_MIN_DIMENSIONS &&
         order <= MVD_MAX_ORDER && (order == d || order == d + 1);
}

/* Above any coordinate within the limit, and below every coordinate of the frame. */
#define MVD_FRAME_THRESHOLD 0x1p101

static inline bool mvd_is_frame(const double *point) {
  return fabs(point[0]) > MVD_FRAME_THRESHOLD;
}

/* The row that a minor is expanded along: one less than the number of its columns. */
static inline int mvd_last_row(unsigned columns) {
  unsigned pairs = columns - (columns >> 1 & 0x55);
  unsigned nibbles = (pairs & 0x33) + (pairs >> 2 & 0x33);
  return (int)((nibbles & 15) + (nibbles >> 4)) - 1;
}

/* ---- Doubles. A sign of 0 means that the estimate cannot tell. ---- */

typedef struct mvd_estimate {
  double value;
  double size; /* The sum of the magnitudes of the terms of the value */
} mvd_estimate;

int mvd_estimate_sign(const mvd_determinant *determinant);

/*
** The same for points so close together that products underflow. The first `real_rows` points and
** the origin are within the limit, and the rest are the frame. Cannot tell for other points.
*/
int mvd_estimate_magnified_sign(const mvd_determinant *determinant, int real_rows);

/* The same for points that are nearly flat in several directions. */
int mvd_eliminate_sign(const mvd_determinant *determinant, int real_rows);

/* Goes on from the given minors of the first `known_rows` rows, which may be scaled alike. */
int mvd_estimate_sign_from(const mvd_determinant *determinant, int known_rows,
                           mvd_estimate minors[MVD_MAX_MINORS]);

/* The error bounds of estimate.c, for the two determinants that are written out below. */
#define MVD_PLANE_ERROR 0x1p-49
#define MVD_PLANE_UNDERFLOW 0x1p-830

static inline int mvd_sign_beyond(double value, double error) {
  return (value > error) - (value < -error);
}

/* The orientation of three points in 2-D. It can tell most often when a is not of the frame. */
static inline int mvd_estimate_turn(const double *a, const double *b, const double *c) {
  double left = (b[0] - a[0]) * (c[1] - a[1]), right = (b[1] - a[1]) * (c[0] - a[0]);
  double size = fabs(left) + fabs(right);
  return mvd_sign_beyond(left - right, size * MVD_PLANE_ERROR + MVD_PLANE_UNDERFLOW);
}

/* Whether p is inside the circle through the counter-clockwise a, b and c. */
static inline int mvd_estimate_in_circle(const double *a, const double *b, const double *c,
                                         const double *p) {
  double ax = a[0] - p[0], ay = a[1] - p[1], a_lift = ax * ax + ay * ay;
  double bx = b[0] - p[0], by = b[1] - p[1], b_lift = bx * bx + by * by;
  double cx = c[0] - p[0], cy = c[1] - p[1], c_lift = cx * cx + cy * cy;
  double value =
      a_lift * (bx * cy - by * cx) + b_lift * (cx * ay - cy * ax) + c_lift * (ax * by - ay * bx);
  double size = a_lift * (fabs(bx * cy) + fabs(by * cx)) +
                b_lift * (fabs(cx * ay) + fabs(cy * ax)) + c_lift * (fabs(ax * by) + fabs(ay * bx));
  return mvd_sign_beyond(value, size * MVD_PLANE_ERROR + MVD_PLANE_UNDERFLOW);
}

/* ---- Integers ---- */

/* A double's magnitude as odd * 2^exponent. Zero has an exponent above all others. */
typedef struct mvd_dyadic {
  uint64_t odd;
  int exponent;
} mvd_dyadic;

#define MVD_ZERO_EXPONENT 2048

static inline mvd_dyadic mvd_dyadic_of(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  int biased = (int)(bits >> 52 & 0x7ff);
  uint64_t digits = (bits & 0xfffffffffffffu) | (uint64_t)(biased != 0) << 52;
  if (digits == 0) return (mvd_dyadic){0, MVD_ZERO_EXPONENT};
  int zeros = mvd_trailing_zeros(digits);
  return (mvd_dyadic){digits >> zeros, (biased ? biased : 1) - 1075 + zeros};
}

/* The exponent of the greatest power of two that the first `rows` rows are sure to be made of. */
static inline int mvd_unit_exponent(int d, const mvd_determinant *determinant, int rows) {
  int unit = MVD_ZERO_EXPONENT;
  for (int column = 0; column < d; column++) {
    double origin = determinant->origin[column];
    int origin_unit = mvd_dyadic_of(origin).exponent;
    for (int row = 0; row < rows; row++) {
      double x = determinant->points[row][column];
      if (x == origin) continue;
      int own_unit = mvd_dyadic_of(x).exponent;
      if (own_unit < unit) unit = own_unit;
      if (origin_unit < unit) unit = origin_unit;
    }
  }
  return unit;
}

/* What the functions below return in place of a sign when they have none. */
#define MVD_UNDECIDED 2

/* The sign, unless the numbers are too long. Rows are as for mvd_estimate_magnified_sign(). */
int mvd_wide_sign(const mvd_determinant *determinant, int real_rows);

/* The sign of row 0's length minus row 1's, unless the numbers are too long. */
int mvd_wide_compare_lengths(const mvd_determinant *determinant);

/* The same two for any numbers; undecided only without memory. *scratch starts as NULL. */
typedef struct mvd_bignums mvd_bignums;
int mvd_bignum_sign(const mvd_host *host, mvd_bignums **scratch,
                    const mvd_determinant *determinant);
int mvd_bignum_compare_lengths(const mvd_host *host, mvd_bignums **scratch,
                               const mvd_determinant *determinant);
void mvd_bignums_destroy(const mvd_host *host, mvd_bignums *scratch);

#endif
