#include "core/geometry/ball.h"

#include "core/geometry/determinant.h"
#include "core/geometry/twofold.h"

/* Bounds on errors, each many times the true one. */
#define TWOFOLD_ERROR 0x1p-96 /* In a coefficient, beside the sum of its terms' sizes */
#define DOUBLE_ERROR 0x1p-47  /* In using it, beside its own size */
#define UNDERFLOW_ERROR 0x1p-700

/* A sum of products, and the sum of their sizes. A sliver's terms cancel beyond a double's reach.
 */
typedef struct figure {
  mvd_twofold value;
  double size;
} figure;

static figure difference(double a, double b) {
  return (figure){mvd_twofold_of_sum(a, -b), fabs(a - b)};
}

static figure negative(figure a) {
  return (figure){{-a.value.high, -a.value.low}, a.size};
}

static figure add_product(figure sum, figure a, figure b) {
  return (figure){mvd_twofold_add(sum.value, mvd_twofold_multiply(a.value, b.value)),
                  sum.size + a.size * b.size};
}

static double error_of(figure a) {
  return a.size * TWOFOLD_ERROR + fabs(a.value.high) * DOUBLE_ERROR + UNDERFLOW_ERROR;
}

/* The ball is most precise near its origin, so that is where the corners are closest together. */
static int choose_origin(int d, const double *const *simplex) {
  int origin = -1;
  double least = HUGE_VAL;
  for (int i = 0; i <= d; i++) {
    if (fabs(simplex[i][0]) > MVD_FRAME_THRESHOLD) continue;
    for (int j = 0; j <= d; j++) {
      double span = 0;
      for (int axis = 0; axis < d; axis++) span += fabs(simplex[i][axis] - simplex[j][axis]);
      if (j != i && span < least) origin = i, least = span;
    }
  }
  assert(origin >= 0);
  return origin;
}

static figure cofactor(int d, figure edges[][MVD_BALL_DIMENSIONS], int row, int column) {
  if (d == 2) return row == column ? edges[!row][!column] : negative(edges[!row][!column]);
  const figure *a = edges[(row + 1) % 3], *b = edges[(row + 2) % 3];
  int x = (column + 1) % 3, y = (column + 2) % 3;
  return add_product(add_product((figure){0}, a[x], b[y]), negative(a[y]), b[x]);
}

void mvd_ball_around(int dimensions, const double *const *simplex, mvd_ball *ball) {
  assert(dimensions >= 2 && dimensions <= MVD_BALL_DIMENSIONS);
  int d = dimensions, origin = choose_origin(d, simplex);
  figure edges[MVD_BALL_DIMENSIONS][MVD_BALL_DIMENSIONS];
  for (int row = 0; row < d; row++) {
    const double *corner = simplex[row + (row >= origin)];
    for (int axis = 0; axis < d; axis++)
      edges[row][axis] = difference(corner[axis], simplex[origin][axis]);
  }

  /* Cramer's rule, for edge . slope = curvature * |edge|^2. */
  figure curvature = {0}, slope[MVD_BALL_DIMENSIONS] = {0};
  for (int row = 0; row < d; row++) {
    figure square = {0};
    for (int axis = 0; axis < d; axis++)
      square = add_product(square, edges[row][axis], edges[row][axis]);
    for (int axis = 0; axis < d; axis++) {
      figure minor = cofactor(d, edges, row, axis);
      slope[axis] = add_product(slope[axis], square, minor);
      if (row == 0) curvature = add_product(curvature, edges[0][axis], minor);
    }
  }

  double sign = origin % 2 ? -1 : 1; /* Of moving the origin to the front of the simplex */
  ball->dimensions = d;
  ball->curvature = fmax(sign * curvature.value.high - error_of(curvature), 0);
  for (int axis = 0; axis < d; axis++) {
    ball->origin[axis] = simplex[origin][axis];
    for (int side = 0; side < 2; side++) {
      double steepest = (side ? -sign : sign) * slope[axis].value.high + error_of(slope[axis]);
      ball->slope[axis][side] = steepest;
      ball->deepest[axis][side] = steepest <= 0         ? 0
                                  : ball->curvature > 0 ? steepest / (2 * ball->curvature)
                                                        : HUGE_VAL;
    }
  }
}

/* The least that an axis adds, on one side of the origin, between two distances from it. */
static double least_between(const mvd_ball *ball, int axis, int side, double from, double to) {
  if (to < 0) return HUGE_VAL;
  double x = ball->deepest[axis][side];
  x = x < from ? from : x > to ? to : x;
  return (ball->curvature * x - ball->slope[axis][side]) * x;
}

bool mvd_ball_may_meet(const mvd_ball *ball, const double *box) {
  double least = 0;
  for (int axis = 0; axis < ball->dimensions; axis++) {
    double low = box[axis] - ball->origin[axis];
    double high = box[ball->dimensions + axis] - ball->origin[axis];
    double above = least_between(ball, axis, 0, low, high);
    double below = least_between(ball, axis, 1, -high, -low);
    least += above < below ? above : below;
  }
  return !(least > UNDERFLOW_ERROR);
}
