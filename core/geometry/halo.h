/*
** Gives some points the neighbours that they have in a far larger set, by adding to their
** triangulation only the others that matter: the halo.
*/
#ifndef MVD_HALO_H
#define MVD_HALO_H

#include "core/geometry/ball.h"
#include "core/geometry/delaunay.h"

/* The other points. Every one of them is outside the convex hull of the triangulation's own. */
typedef struct mvd_others {
  void *context;
  /*
  ** Some points near the ball that were not given before, valid until the next call. MVD_DONE means
  ** that none of the rest is in or on the ball.
  */
  int (*near)(void *context, const mvd_ball *ball, const double **points, uint32_t *count);
  /* Appends point i of those to the triangulation's array, and says where that is now. */
  int (*keep)(void *context, uint32_t i, const double **points);
} mvd_others;

/* For a triangulation in 2-D or 3-D with all its points inserted. Passes on the others' failures.
 */
int mvd_halo_add(mvd_delaunay *delaunay, mvd_others others);

#endif
