/*
** Positions, distances, and how far rounding can mislead a search.
**
** Searches rest on one fact: the sites within any true distance of a query are connected in the
** Delaunay graph. Computed distances are not true ones, so a search goes on a little past its last
** row, far enough to cover a true ball that holds every row that could be reported before it.
*/
#ifndef MVD_METRIC_H
#define MVD_METRIC_H

#include "core/mvd_core.h"

#include <math.h>

/* All that differs from one metric to another. */
typedef struct mvd_metric_rules {
  const char *name;
  /* Its positions are stereographic. The frame is then the south pole, not beyond every site. */
  bool is_globe;
  /* From a point to its position, and the distance between positions. NULL for Euclid's, inlined.
   */
  void (*project)(const double *point, double *position);
  double (*distance)(const double *a, const double *b);
  /* A search explores up to distance * reach_factor + reach_margin. */
  double reach_factor, reach_margin;
  /* Sites are rare beyond this coordinate, so the start table spends no cells there. */
  double usual_extent;
} mvd_metric_rules;

/* One entry for each mvd_metric. */
extern const mvd_metric_rules mvd_metrics[];

static inline const mvd_metric_rules *mvd_rules_of(mvd_shape shape) {
  return &mvd_metrics[shape.metric];
}

static inline bool mvd_is_globe(mvd_shape shape) {
  return mvd_rules_of(shape)->is_globe;
}

/* Where a row's point lies in the graph. Equal spots give equal bits. */
static inline void mvd_position_of(mvd_shape shape, const double *point, double *position) {
  if (mvd_rules_of(shape)->project) {
    mvd_rules_of(shape)->project(point, position);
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

/* A length in metres, or in the plane's own measure, as the shape reports it. */
static inline double mvd_in_units(mvd_shape shape, double length) {
  return shape.unit > 0 ? length / shape.unit : length;
}

/* The reported distance between two positions. */
static inline double mvd_distance_between(mvd_shape shape, const double *a, const double *b) {
  const mvd_metric_rules *rules = mvd_rules_of(shape);
  return mvd_in_units(shape, rules->distance ? rules->distance(a, b)
                                             : sqrt(mvd_squared_distance(a, b, shape.dimensions)));
}

/* The reported distance up to which to explore, to be sure of the rows up to `distance`. */
static inline double mvd_distance_reach(mvd_shape shape, double distance) {
  const mvd_metric_rules *rules = mvd_rules_of(shape);
  return distance * rules->reach_factor + mvd_in_units(shape, rules->reach_margin);
}

#endif
