/* Walks towards a query: VD-NN in one layer, and the descent through them all. */
#ifndef MVD_WALK_H
#define MVD_WALK_H

#include "core/graph/summary.h"
#include "core/search/searcher.h"

typedef struct mvd_walk {
  double position[MVD_MAX_DIMENSIONS]; /* The query's */
  mvd_ref ref;                         /* Where it stands */
  mvd_site *site;
  uint32_t moves; /* In the last layer */
} mvd_walk;

/* VD-NN in the bottom layer, from a given site. */
int mvd_walk_from(mvd_index *index, mvd_ref start, mvd_walk *walk);

/* Goes to a bottom-layer site that has no nearer neighbour, in an index that has sites. */
int mvd_walk_near(mvd_index *index, mvd_walk *walk);

/* Finds a site of a layer that has some, than which none is nearer in exact Euclidean terms. */
int mvd_locate(mvd_index *index, const double *position, int layer, mvd_ref *ref);

/* Finds the site of a layer at exactly this position, or returns MVD_DONE. */
int mvd_locate_site(mvd_index *index, const double *position, int layer, mvd_ref *ref);

/* Readies the index, and finds the bottom-layer site of a row's point, or gives MVD_MISMATCH. */
int mvd_locate_point(mvd_index *index, const double *point, mvd_ref *ref);

#endif
