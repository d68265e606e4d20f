/* On the globe, positions are complex numbers, and z lies at (z - o) / (1 + conj(o) z) from o. */
#include "core/geometry/chart.h"

/* Writes a * conj(b), which is a / b times the square of b's length. */
static void times_conjugate(const double a[2], const double b[2], double product[2]) {
  product[0] = a[0] * b[0] + a[1] * b[1];
  product[1] = a[1] * b[0] - a[0] * b[1];
}

static double normalise(double *vector, int dimensions) {
  double length = sqrt(mvd_dot(vector, vector, dimensions)), scale = length > 0 ? 1 / length : 0;
  for (int axis = 0; axis < dimensions; axis++) vector[axis] *= scale;
  return length;
}

double mvd_chart_direction(mvd_shape shape, const double *origin, const double *position,
                           double *direction) {
  if (!mvd_is_globe(shape)) {
    for (int axis = 0; axis < shape.dimensions; axis++)
      direction[axis] = position[axis] - origin[axis];
    return normalise(direction, shape.dimensions);
  }
  double above[2] = {position[0] - origin[0], position[1] - origin[1]}, below[2];
  times_conjugate(position, origin, below);
  below[0] += 1;
  times_conjugate(above, below, direction);
  double length = normalise(direction, 2), square = mvd_dot(below, below, 2);
  return square > 0x1p-200 ? length / square : 0x1p100; /* The antipode is merely very far */
}

void mvd_chart_move(mvd_shape shape, double *position, const double *step) {
  if (!mvd_is_globe(shape)) {
    for (int axis = 0; axis < shape.dimensions; axis++) position[axis] += step[axis];
    return;
  }
  double w[2] = {step[0] / (2 * MVD_EARTH_RADIUS), step[1] / (2 * MVD_EARTH_RADIUS)};
  double above[2] = {w[0] + position[0], w[1] + position[1]}, turned[2];
  times_conjugate(w, position, turned);
  double below[2] = {1 - turned[0], -turned[1]}, square = mvd_dot(below, below, 2);
  if (square < 0x1p-100) return; /* The south pole has no finite position */
  times_conjugate(above, below, position);
  position[0] /= square;
  position[1] /= square;
}
