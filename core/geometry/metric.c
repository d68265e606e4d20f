/* The table of metrics. */
#include "core/geometry/metric.h"

#include "core/geometry/ellipsoid.h"

/*
** A Euclidean distance is off by at most 5 parts in 2^53, and by 2^-535 where squares underflow;
** one on the sphere by under 1e-7 metres. A unit adds one part. Each reach covers its error four
** times.
*/
const mvd_metric_rules mvd_metrics[] = {
    [MVD_EUCLIDEAN] = {.name = "euclidean",
                       .reach_factor = 1 + 0x1p-48,
                       .reach_margin = 0x1p-530,
                       .usual_extent = MVD_COORDINATE_LIMIT},
    [MVD_SPHERE] = {.name = "sphere",
                    .is_globe = true,
                    .project = mvd_sphere_project,
                    .distance = mvd_sphere_metres,
                    .reach_factor = 1 + 0x1p-48,
                    .reach_margin = 1e-6,
                    .usual_extent = 4 /* About 62 S */},
    /* A geodesic is 0.99442 to 1.00449 times the great circle, and is off by under 2e-5 metres. */
    [MVD_WGS84] = {.name = "wgs84",
                   .is_globe = true,
                   .project = mvd_sphere_project,
                   .distance = mvd_ellipsoid_metres,
                   .reach_factor = 1 + 0x1p-48,
                   .reach_margin = 1e-4,
                   .stretch = 0.0056,
                   .usual_extent = 4},
};

const char *mvd_metric_name(mvd_metric metric) {
  return (size_t)metric < sizeof mvd_metrics / sizeof *mvd_metrics ? mvd_metrics[metric].name
                                                                   : NULL;
}

bool mvd_metric_is_globe(mvd_metric metric) {
  return mvd_metrics[metric].is_globe;
}

double mvd_shape_distance(mvd_shape shape, const double *a, const double *b) {
  double p[MVD_MAX_DIMENSIONS] = {0}, q[MVD_MAX_DIMENSIONS] = {0};
  mvd_position_of(shape, a, p);
  mvd_position_of(shape, b, q);
  return mvd_distance_between(shape, p, q);
}

double mvd_distance(mvd_metric metric, int dimensions, const double *a, const double *b) {
  return mvd_shape_distance((mvd_shape){.dimensions = dimensions, .metric = metric}, a, b);
}
