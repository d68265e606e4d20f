/*
** A tile: a block in the form that searches read.
**
** It has the block's coordinates as arrays, and in place of its neighbour lists only its borders:
** for each other block, which of this block's sites have a neighbour there. A tile never changes.
** A write to its block drops it, and the next search makes another.
*/
#ifndef MVD_TILE_H
#define MVD_TILE_H

#include "core/store/block.h"

/* Slots and borders come in whole groups, so that a kernel needs no remainder loop. */
#define MVD_GROUP 8u

/*
** After this head, which fills a cache line, come these arrays:
**
**   double   coordinates[dimensions][span]   NaN in a free slot
**   uint64_t border_sites[borders]           A mask of slots; 0 in the padding
**   uint32_t border_blocks[borders]          Ascending. Block 0 is the frame
**   int64_t  ids[span]                       A site's lowest row, or above layer 0 its ref below
**   mvd_shared shared[]                      One for each bit of `shared`
*/
typedef struct mvd_tile {
  mvd_cache_entry entry;
  uint64_t shared;  /* A bit for each slot whose site has several rows */
  uint32_t borders; /* With the padding */
  uint8_t span;     /* Slots up to the last in use, with the padding */
  uint8_t dimensions, layer;
} mvd_tile;

static inline double *mvd_tile_coordinates(const mvd_tile *tile) {
  return (double *)(void *)((uint8_t *)tile + MVD_CACHE_LINE);
}

static inline uint64_t *mvd_tile_border_sites(const mvd_tile *tile) {
  return (uint64_t *)(void *)(mvd_tile_coordinates(tile) + (size_t)tile->dimensions * tile->span);
}

static inline uint32_t *mvd_tile_border_blocks(const mvd_tile *tile) {
  return (uint32_t *)(void *)(mvd_tile_border_sites(tile) + tile->borders);
}

static inline int64_t *mvd_tile_ids(const mvd_tile *tile) {
  return (int64_t *)(void *)(mvd_tile_border_blocks(tile) + tile->borders);
}

/* The rows of the site in a slot that has several. */
static inline mvd_shared *mvd_tile_shared(const mvd_tile *tile, uint32_t slot) {
  mvd_shared *first = (void *)(mvd_tile_ids(tile) + tile->span);
  return first + mvd_count_bits(tile->shared & ((UINT64_C(1) << slot) - 1));
}

static inline void mvd_tile_position(const mvd_tile *tile, uint32_t slot, int dimensions,
                                     double *position) {
  const double *coordinate = mvd_tile_coordinates(tile) + slot;
  for (int axis = 0; axis < dimensions; axis++, coordinate += tile->span)
    position[axis] = *coordinate;
}

/* A search waits mostly for memory, and a whole tile arrives in little more than a line's time. */
MVD_SPECIALISED void mvd_tile_prefetch(const mvd_tile *tile, int dimensions) {
  const uint8_t *line = (const uint8_t *)tile;
  for (int run = 0; tile && run <= dimensions; run++) {
    MVD_UNROLL
    for (int i = 0; i < 7; i++, line += MVD_CACHE_LINE) MVD_PREFETCH(line);
  }
}

/*
** A tile with room for the slots in `used`, whose free slots and borders are blank, or NULL. The
** caller fills in the rest, and frees it with mvd_entry_free().
*/
mvd_tile *mvd_tile_create(const mvd_host *host, int dimensions, uint64_t used, uint64_t shared,
                          uint32_t borders);

/* A bit for each slot that holds a site. */
uint64_t mvd_tile_used(const mvd_tile *tile);

#endif
