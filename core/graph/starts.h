/*
** The start table: for each small cell of space, a bottom-layer site nearby.
**
** VD-NN is right from any start, so these are only hints: they live in memory, may be stale, and
** are checked before use. A good one saves the descent, which is most of a search's cost. The table
** is a grid with a cell for every four sites, whose crowded cells split again and again to follow
** the density. Blocks seed it as they load, and walks that had far to go correct it. A small
** cache gets a coarse table, which still names the right block or one beside it.
*/
#ifndef MVD_STARTS_H
#define MVD_STARTS_H

#include "core/store/block.h"

/* A cell is 0, a ref, or this bit and the place of its first subcell. */
#define MVD_CELL_IS_SPLIT 0x80000000u
/* A coordinate becomes a fixed-point number: the grid's cell, then this many bits within it. */
#define MVD_CELL_BITS 36
/* The table is allocated and prefetched in runs of this many cells. */
#define MVD_CELL_RUN 128u

typedef struct mvd_starts {
  uint32_t *cells; /* The grid, then the subcells. NULL until the table has earned its cost */
  size_t count, capacity; /* In cells */
  uint64_t misses;        /* Searches that went without it */
  uint64_t changes;       /* How many more the index may see before the grid is laid anew */
  bool is_coarse;         /* The cache is small, so there are only a few cells for each block */
  double scale;           /* From a coordinate to fixed point */
  double origin[MVD_MAX_DIMENSIONS];   /* The grid's lowest corner */
  double last[MVD_MAX_DIMENSIONS];     /* The greatest fixed-point value on each axis */
  uint32_t stride[MVD_MAX_DIMENSIONS]; /* Between neighbouring cells of the grid, on each axis */
} mvd_starts;

#define MVD_MAX_SUBCELLS 64

/* Bits of each axis that a split takes: 64 subcells in 2-D if there is room, and otherwise 2^d. */
static inline int mvd_split_bits(const mvd_starts *starts, int dimensions) {
  return dimensions == 2 && !starts->is_coarse ? 3 : 1;
}

/* Fills in a position's fixed-point coordinates, and returns its cell of the grid. */
static inline uint32_t mvd_starts_grid_cell(const mvd_starts *starts, const double *position,
                                            int dimensions, uint64_t *fixed) {
  uint32_t cell = 0;
  for (int axis = 0; axis < dimensions; axis++) {
    double value = (position[axis] - starts->origin[axis]) * starts->scale;
    value = value > 0 ? value : 0;
    value = value < starts->last[axis] ? value : starts->last[axis];
    fixed[axis] = (uint64_t)(int64_t)value;
    cell += (uint32_t)(fixed[axis] >> MVD_CELL_BITS) * starts->stride[axis];
  }
  return cell;
}

/* Which subcell holds a position, when subcells are 2^shift wide. */
static inline uint32_t mvd_starts_subcell(const uint64_t *fixed, int dimensions, int bits,
                                          int shift) {
  uint32_t subcell = 0;
  for (int axis = 0; axis < dimensions; axis++) {
    subcell |= ((uint32_t)(fixed[axis] >> shift) & ((1u << bits) - 1)) << axis * bits;
  }
  return subcell;
}

/*
** Reads a cell, and prefetches the rest of its run. Any one line of the table is needed so seldom
** that the processor's caches would otherwise drop it for the blocks that stream through them.
*/
static inline uint32_t mvd_starts_read(const mvd_starts *starts, uint32_t cell) {
  const uint32_t *run = starts->cells + (cell - cell % MVD_CELL_RUN);
  MVD_UNROLL_BY(8)
  for (size_t i = 0; i < MVD_CELL_RUN; i += MVD_CACHE_LINE / sizeof *run) MVD_PREFETCH(run + i);
  assert(cell < starts->count);
  return starts->cells[cell];
}

static inline uint32_t mvd_starts_descend(const mvd_starts *starts, uint32_t cell,
                                          const uint64_t *fixed, int dimensions, int bits) {
  for (int shift = MVD_CELL_BITS; mvd_starts_read(starts, cell) & MVD_CELL_IS_SPLIT;) {
    shift -= bits;
    cell = (starts->cells[cell] ^ MVD_CELL_IS_SPLIT) +
           mvd_starts_subcell(fixed, dimensions, bits, shift);
  }
  return cell;
}

/* The place of the smallest cell around a position. The table must exist. */
static inline uint32_t mvd_starts_find(const mvd_starts *starts, const double *position,
                                       int dimensions) {
  uint64_t fixed[MVD_MAX_DIMENSIONS];
  uint32_t cell = mvd_starts_grid_cell(starts, position, dimensions, fixed);
  /* Shifts by a constant are quicker. */
  if (mvd_split_bits(starts, dimensions) == 3)
    return mvd_starts_descend(starts, cell, fixed, dimensions, 3);
  return mvd_starts_descend(starts, cell, fixed, dimensions, 1);
}

/* Gives the index an empty table, and frees one that was dropped or never opened. */
int mvd_starts_open(mvd_index *index);
void mvd_starts_close(mvd_index *index);

/* None of these can fail: without memory, the table is just less helpful. */

/* The start for a position: a ref into a block that the summary counts, or 0. */
mvd_ref mvd_starts_peek(const mvd_index *index, const double *position);
/* The same for a search. Enough of those earn an index its table. */
mvd_ref mvd_starts_guess(mvd_index *index, const double *position);
/* Enters the sites of a cached block or tile that is new or was rearranged. */
void mvd_starts_seed(mvd_index *index, uint32_t number);
/* The same for one that has been read, and whose box is not known. */
void mvd_starts_offer(mvd_index *index, uint32_t number);
/* Makes `ref` the start for queries around a position. */
void mvd_starts_learn(mvd_index *index, const double *position, mvd_ref ref);
/* Notes that a site came or went. */
void mvd_starts_age(mvd_index *index);
/* Frees the cells. Searches will earn new ones. */
void mvd_starts_drop(mvd_index *index);

#endif
