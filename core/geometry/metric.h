/*
** Positions, distances, and how far rounding can mislead a search.
**
** Searches rest on one fact: the sites within any true distance of a query are connected in the
** Delaunay graph. Computed distances are not true ones, so a search goes on a little past its last
** row, far enough to cover a true ball that holds every row that could be reported before it.
*/
#ifndef MVD_METRIC_H
#define MVD_METRIC_H

#include "core/geometry/sphere.h"
#include "core/mvd_core.h"

#include <math.h>

/* Where a row's point lies in the graph. Equal spots give equal bits. */
static inline void mvd_position_of(mvd_shape shape, const double *point, double *position) {
  if (shape.metric == MVD_SPHERE) {
    mvd_sphere_project(point, position);
    return;
  }
  for (int axis = 0; axis < shape.dimensions; axis++)
    position[axis] = point[axis] + 0.0; /* No -0 */
}

static inline bool mvd_same_position(const double *a, const double *b, int dimensions) {
  for (int axis = 0; axis < dimensions; axis++) {
    if (a[axis] != b[axis]) return false;
  }
  return true;
}

static inline double mvd_squared_distance(const double *a, const double *b, int dimensions) {
  double dx = a[0] - b[0], dy = a[1] - b[1], sum = dx * dx + dy * dy;
  for (int axis = 2; axis < dimensions; axis++) sum += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  return sum;
}

/* The reported distance between two positions. */
static inline double mvd_distance_between(mvd_shape shape, const double *a, const double *b) {
  if (shape.metric == MVD_SPHERE) return mvd_sphere_metres(a, b);
  return sqrt(mvd_squared_distance(a, b, shape.dimensions));
}

/*
** The reported distance up to which to explore, to be sure of the rows up to `distance`. A
** Euclidean one is off by at most 5 parts in 2^53, and by 2^-535 where squares underflow; one on
** the sphere by under 1e-7 metres. The reach covers that error four times.
*/
static inline double mvd_distance_reach(mvd_metric metric, double distance) {
  return distance * (1 + 0x1p-48) + (metric == MVD_SPHERE ? 1e-6 : 0x1p-530);
}

#endif
