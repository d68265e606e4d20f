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

/* All that differs from one metric to another. */
typedef struct mvd_metric_rules {
  const char *name;
  /* Its positions are stereographic. The frame is then the south pole, not beyond every site. */
  bool is_globe;
  /*
  ** From a point to its position, and the distance between positions. NULL for Euclid's, inlined.
  */
  void (*project)(const double *point, double *position);
  double (*distance)(const double *a, const double *b);
  /* A search explores up to distance * reach_factor + reach_margin. */
  double reach_factor, reach_margin;
  /* A distance differs from the graph's by at most this part of the graph's. */
  double stretch;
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

/* Whether rows come in another order than the graph's, so that kNN must use mvd_traverse_knn(). */
static inline bool mvd_is_stretched(mvd_shape shape) {
  return mvd_rules_of(shape)->stretch > 0;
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

/* The distance whose Delaunay graph is stored: Euclid's, or on any globe the sphere's metres. */
static inline double mvd_graph_distance(mvd_shape shape, const double *a, const double *b) {
  return mvd_is_globe(shape) ? mvd_sphere_metres(a, b)
                             : sqrt(mvd_squared_distance(a, b, shape.dimensions));
}

/* One of the graph's distances, with room for its rounding error. */
static inline double mvd_graph_reach(mvd_shape shape, double distance) {
  const mvd_metric_rules *rules = mvd_rules_of(shape);
  return distance * rules->reach_factor + rules->reach_margin;
}

/* The most that the graph's true distance can be, where the reported one is at most this. */
static inline double mvd_graph_bound(mvd_shape shape, double reported) {
  double length = shape.unit > 0 ? reported * shape.unit : reported;
  return mvd_graph_reach(shape, length) / (1 - mvd_rules_of(shape)->stretch);
}

#endif
