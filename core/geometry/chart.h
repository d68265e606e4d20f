/*
** Space as it looks from one position: directions, and steps along them.
**
** In the plane the chart is a shift. On the globe it is the stereographic projection turned until
** that position is its origin, which keeps circles, and directions from the origin.
*/
#ifndef MVD_CHART_H
#define MVD_CHART_H

#include "core/geometry/metric.h"

/*
** Writes the unit vector that points from `origin` to `position`, or zeros if there is no one such.
** Returns the length in the chart: the distance, or on the globe the tangent of half the angle.
*/
double mvd_chart_direction(mvd_shape shape, const double *origin, const double *position,
                           double *direction);

/* Moves a position by a step in its own chart. On the globe that is in metres, and roughly so. */
void mvd_chart_move(mvd_shape shape, double *position, const double *step);

static inline double mvd_dot(const double *a, const double *b, int dimensions) {
  double sum = a[0] * b[0] + a[1] * b[1];
  for (int axis = 2; axis < dimensions; axis++) sum += a[axis] * b[axis];
  return sum;
}

#endif
