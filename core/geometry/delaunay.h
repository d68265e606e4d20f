/*
** An exact, incremental Delaunay triangulation, in memory, of distinct points and the frame.
**
** Vertices 0 to d are the frame's corners, and point i is vertex MVD_FIRST_VERTEX + i. The result
** does not depend on the order of insertion. After a failure, only reset and destroy are allowed.
*/
#ifndef MVD_DELAUNAY_H
#define MVD_DELAUNAY_H

#include "core/geometry/budget.h"
#include "core/geometry/predicates.h"

#define MVD_FIRST_VERTEX 8u

typedef struct mvd_delaunay mvd_delaunay;

/* Returns NULL without memory. The host and the predicates must outlive the result. */
mvd_delaunay *mvd_delaunay_create(const mvd_host *host, mvd_predicates *predicates, int dimensions);
void mvd_delaunay_destroy(mvd_delaunay *delaunay);

/* Starts again with the frame alone, keeping its memory. Borrows the points; inserts none. */
int mvd_delaunay_reset(mvd_delaunay *delaunay, const double *points, uint32_t count);

/*
** Insert point i, or all the points, which is quickest when they are in curve order. They return
** MVD_TOO_DENSE past the budget of simplices for the points so far, and MVD_CORRUPT for a point
** that is there already or is far outside the coordinate limit. Each point is found by a walk from
** the last, so thousands of points in no order are slow, on a line above all.
*/
int mvd_delaunay_insert(mvd_delaunay *delaunay, uint32_t i);
int mvd_delaunay_insert_all(mvd_delaunay *delaunay);

/* Positively oriented simplices of d+1 vertices each, valid until the next call. */
typedef struct mvd_simplices {
  const uint32_t *vertices;
  size_t count;
} mvd_simplices;

/* The simplices that inserting a point would destroy. MVD_CORRUPT if it is there already. */
int mvd_delaunay_cavity(mvd_delaunay *delaunay, const double *point, mvd_simplices *cavity);

/* The simplices that have the inserted point i as a vertex. */
int mvd_delaunay_star(mvd_delaunay *delaunay, uint32_t i, mvd_simplices *star);

/* Point i's neighbours are vertices[first[i]] up to vertices[first[i + 1]], ascending. */
typedef struct mvd_adjacency {
  size_t *first;
  uint32_t *vertices;
} mvd_adjacency;

/* The caller frees both arrays with mvd_free(). On failure both are NULL. */
int mvd_delaunay_adjacency(mvd_delaunay *delaunay, mvd_adjacency *adjacency);

#endif
