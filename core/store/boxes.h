/*
** The box around each block's sites, which lets a search pass a block by without reading it.
**
** Boxes are hints. They are learnt from tiles and outlive them, so that a small cache still knows
** where its evicted blocks lie. A box that is not known is all of space.
*/
#ifndef MVD_BOXES_H
#define MVD_BOXES_H

#include "core/store/cache_state.h"

/* The low corner of a block's box, then the high one. NULL if the table does not reach so far. */
static inline float *mvd_cached_box(const mvd_index *index, uint32_t number, int dimensions) {
  if (number >= index->table.box_count) return NULL;
  return index->table.boxes + 2 * (size_t)dimensions * number;
}

static inline bool mvd_box_is_known(const mvd_index *index, uint32_t number) {
  const float *box = mvd_cached_box(index, number, index->shape.dimensions);
  return box && box[0] > -INFINITY;
}

/* Takes a cached tile's box, if there is room and memory for it. */
void mvd_box_learn(mvd_index *index, const mvd_tile *tile);
/* Call this when a block changes. Any number is safe. */
void mvd_box_forget(mvd_index *index, uint32_t number);
/* How many more bytes of the cache's hints they have a use for. */
size_t mvd_boxes_claim(const mvd_index *index);
/* Frees them all. */
void mvd_boxes_drop(mvd_index *index);

#endif
