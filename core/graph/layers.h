/*
** The layers that a set of rows makes, worked out in memory: for a build to store or a check to
** compare.
*/
#ifndef MVD_LAYERS_H
#define MVD_LAYERS_H

#include "core/base/hash.h"
#include "core/geometry/delaunay.h"
#include "core/store/index.h"

#define MVD_NO_ROW UINT32_MAX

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

typedef struct mvd_layer {
  int number;        /* 0 at the bottom */
  uint32_t count;    /* Of its sites */
  double *positions; /* In curve order */
  uint32_t *tags;    /* Bottom layer: the site's first row. Others: its place in the layer below */
  mvd_adjacency adjacency; /* Its Delaunay graph */
  const int64_t *ids;      /* The rows' */
  uint32_t *next_row;      /* For each row, the next on its spot, or MVD_NO_ROW */
} mvd_layer;

/* Calls visit() with each layer, bottom first, until it returns anything but MVD_OK. */
int mvd_each_layer(mvd_index *index, mvd_rows rows, int (*visit)(void *, const mvd_layer *),
                   void *context);

/* An index of positions in an array, for finding one by value. */
typedef struct mvd_position_set {
  const double *positions;
  int dimensions;
  size_t mask;     /* One less than the number of slots, a power of two */
  uint32_t *slots; /* A place in the array, or MVD_NO_ROW. Free it with mvd_free() */
} mvd_position_set;

/* An empty set with room for `count`. */
int mvd_position_set_init(const mvd_host *host, mvd_position_set *set, const double *positions,
                          int dimensions, size_t count);
/* The slot that holds the position's place, or the empty one where that belongs. */
uint32_t *mvd_position_set_slot(const mvd_position_set *set, const double *position);

/* Gives the cause to MVD_TOO_DENSE or MVD_CORRUPT from the triangulator, and passes others on. */
int mvd_explain_geometry(mvd_index *index, int status, uint64_t sites);

#endif
