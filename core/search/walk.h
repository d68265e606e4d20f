/* Walks towards a query: VD-NN in one layer, and the descent through them all. */
#ifndef MVD_WALK_H
#define MVD_WALK_H

#include "core/graph/summary.h"
#include "core/search/searcher.h"

typedef struct mvd_walk {
  mvd_probe probe; /* The query */
  mvd_ref ref;     /* Where it stands */
  mvd_site *site;
  double key;       /* That site's key */
  double runner_up; /* The least key among its neighbours */
  uint32_t moves;   /* In the last layer */
} mvd_walk;

/* Makes a point the query. The index must be ready. */
static inline void mvd_walk_aim(const mvd_index *index, const double *point, mvd_walk *walk) {
  mvd_probe *probe = &walk->probe;
  const double *position = probe->position;
  probe->sites = index->table.sites;
  probe->ref_mask = index->table.ref_mask;
  probe->dimensions = index->shape.dimensions;
  mvd_position_of(index->shape, point, probe->position);
  probe->weight = mvd_is_globe(index->shape)
                      ? 1 / (1 + position[0] * position[0] + position[1] * position[1])
                      : 0;
}

/* VD-NN in the bottom layer, from a given site. */
int mvd_walk_from(mvd_index *index, mvd_ref start, mvd_walk *walk);

/*
** Goes to a bottom-layer site that is as near to the query as keys can tell, in an index that has
** sites. It is the nearest row's unless the runner-up is within its reach.
*/
int mvd_walk_near(mvd_index *index, mvd_walk *walk);

/* Finds a site of a layer that has some, than which none is nearer in exact Euclidean terms. */
int mvd_locate(mvd_index *index, const double *position, int layer, mvd_ref *ref);

/* Finds the site of a layer at exactly this position, or returns MVD_DONE. */
int mvd_locate_site(mvd_index *index, const double *position, int layer, mvd_ref *ref);

/* Readies the index, and finds the bottom-layer site of a row's point, or gives MVD_MISMATCH. */
int mvd_locate_point(mvd_index *index, const double *point, mvd_ref *ref);

#endif
