/* A bounded convex polytope, given by its walls: its corners and its volume. */
#ifndef MVD_POLYTOPE_H
#define MVD_POLYTOPE_H

#include "core/graph/graph.h"

typedef struct mvd_corner {
  double at[MVD_MAX_DIMENSIONS];
  uint32_t wall[MVD_MAX_DIMENSIONS]; /* Walls that meet here. Where more do, the corner repeats. */
  int orientation;                   /* Of those walls in that order: 1 or -1 */
} mvd_corner;

typedef struct mvd_polytope {
  mvd_index *index; /* Lends memory and takes errors */
  int dimensions;
  double *walls; /* Wall i keeps the points x with walls[i * dimensions ...] . x <= 1 */
  size_t wall_count;
  /* The point x stood at origin + sum of x[j] * axis[j] * scale[j] before mvd_polytope_round(). */
  double origin[MVD_MAX_DIMENSIONS];
  double axis[MVD_MAX_DIMENSIONS][MVD_MAX_DIMENSIONS]; /* Their determinant is 1 */
  double scale[MVD_MAX_DIMENSIONS];
  mvd_corner *corner; /* The caller frees it, even after a failure */
  size_t corner_count;
} mvd_polytope;

/* Moves, shears and scales the walls so that the polytope is round, about the origin. */
int mvd_polytope_round(mvd_polytope *polytope);

/*
** Finds the corners with Qhull. Walls that nearly share a corner are merged, or else, if `joggle`
** is set, shaken apart: a little less accurate, but it works where merging does not.
*/
int mvd_polytope_find_corners(mvd_polytope *polytope, bool joggle);

/* The volume within the corners. MVD_GEOMETRY if they do not close up around it. */
int mvd_polytope_volume(const mvd_polytope *polytope, double *volume);

static inline double *mvd_polytope_wall(const mvd_polytope *polytope, size_t i) {
  return polytope->walls + i * (size_t)polytope->dimensions;
}

#endif
