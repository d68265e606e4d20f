/* A point's natural neighbours: the sites whose cells would lose area to a site there. */
#ifndef MVD_SIBSON_H
#define MVD_SIBSON_H

#include "core/cells/vector.h"
#include "core/geometry/twofold.h"
#include "core/graph/graph.h"

typedef struct mvd_donor {
  double position[2];
  mvd_ref ref;
  double area; /* What it would lose, in any one unit */
  /* Working values of mvd_natural_areas() */
  mvd_vector chord; /* On the globe: from the point, which is turned to be the north pole */
  mvd_twofold sum;  /* Of its pieces */
  size_t chord_end; /* The far end of the longest chord that starts here */
} mvd_donor;

typedef struct mvd_natural {
  mvd_index *index;
  const mvd_host *host;
  mvd_predicates *predicates;
  mvd_shape shape;
  double point[MVD_MAX_DIMENSIONS]; /* As a position */
  mvd_donor *donor;                 /* Counter-clockwise, from the nearest in position */
  size_t count, capacity;
  double scale;  /* In the plane, a power of two that makes the ring about 1 across */
  uint64_t work; /* Predicates tried */
} mvd_natural;

/* Counts a predicate, and now and then trims the cache and lets the host stop the search. */
static inline int mvd_natural_work(mvd_natural *natural) {
  if (++natural->work % 4096 != 0) return MVD_OK;
  mvd_graph_trim(natural->index);
  return mvd_should_stop(natural->host) ? MVD_STOPPED : MVD_OK;
}

/* Positive if d is inside the circle that lies to the left of a, b and c, and 0 if it is on it. */
static inline int mvd_natural_side(mvd_natural *natural, const double *a, const double *b,
                                   const double *c, const double *d) {
  return mvd_in_sphere(natural->predicates, (const double *[]){a, b, c}, d);
}

/* Sets the areas of a ring of donors that surrounds the point. They add up to more than 0. */
int mvd_natural_areas(mvd_natural *natural);

#endif
