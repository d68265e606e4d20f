/* What builds and updates agree on: which layers hold a site, and how dense a layer may be. */
#ifndef MVD_LAYERS_H
#define MVD_LAYERS_H

#include "core/base/hash.h"
#include "core/geometry/delaunay.h"
#include "core/store/index.h"

/*
** The highest layer that holds a position. Each layer keeps one site in `fanout` of the one below,
** chosen by a hash, so the ratio holds under any run of updates and replicas agree.
*/
static inline int mvd_level_of(mvd_shape shape, const double *position) {
  uint64_t hash = mvd_hash_position(position, shape.dimensions);
  uint64_t bar = UINT64_MAX / (uint64_t)shape.fanout;
  int level = 0;
  for (; level < MVD_MAX_LAYERS - 1 && hash < bar; level++) bar /= (uint64_t)shape.fanout;
  return level;
}

/* Gives the cause to MVD_TOO_DENSE or MVD_CORRUPT from the triangulator, and passes others on. */
int mvd_explain_geometry(mvd_index *index, int status, uint64_t sites);

#endif
