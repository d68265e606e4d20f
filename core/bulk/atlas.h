/*
** A layer's sorted regions, kept in temporary files, with a tree of boxes to find sites by.
** A region there is called a part. Each has its own tree in the file, down to single blocks.
*/
#ifndef MVD_ATLAS_H
#define MVD_ATLAS_H

#include "core/bulk/positions.h"
#include "core/bulk/region.h"
#include "core/bulk/spill.h"
#include "core/store/block.h"

typedef struct mvd_part {
  uint64_t offset; /* Of its tree in the file of sites. Its positions follow that */
  uint32_t first_place, count;
} mvd_part;

/* Start it zeroed. */
typedef struct mvd_atlas {
  int dimensions;
  mvd_spill sites;
  mvd_spill tags; /* Every part's, as a sorted region has them */
  mvd_part *parts;
  size_t part_count, part_room;
  uint32_t site_count;
  double *boxes; /* Each part's; once the atlas is sealed, a tree of those */
  size_t box_room;
} mvd_atlas;

/*
** A tree of n leaves is 2n - 1 boxes, each a low corner and a high one. A node is followed by the
** tree of the first n / 2 of its leaves, and then by that of the rest.
*/
typedef struct mvd_branch {
  uint32_t node, first, count; /* Its box, and its leaves */
} mvd_branch;

static inline mvd_branch mvd_branch_half(mvd_branch branch, bool second) {
  uint32_t half = branch.count / 2;
  if (!second) return (mvd_branch){branch.node + 1, branch.first, half};
  return (mvd_branch){branch.node + 2 * half, branch.first + half, branch.count - half};
}

static inline uint32_t mvd_blocks_for(uint32_t sites) {
  return (sites + MVD_BUILD_SLOTS - 1) / MVD_BUILD_SLOTS;
}

/* The size of a part's tree, in bytes. */
static inline size_t mvd_part_tree_size(const mvd_atlas *atlas, uint32_t sites) {
  return (2 * (size_t)mvd_blocks_for(sites) - 1) * 2 * (size_t)atlas->dimensions * sizeof(double);
}

/* Close it in every case. */
int mvd_atlas_open(const mvd_host *host, int dimensions, mvd_atlas *atlas);
void mvd_atlas_close(mvd_atlas *atlas);

/* Appends a sorted region. */
int mvd_atlas_add(mvd_atlas *atlas, const mvd_region *region);
/* Call this after the last. From then on any thread may read the atlas. */
int mvd_atlas_seal(mvd_atlas *atlas);

/* Reads the positions of some of a part's sites. */
int mvd_atlas_read(const mvd_atlas *atlas, uint32_t part, uint32_t first, uint32_t count,
                   double *positions);

/* The part whose box holds a position, or MVD_NONE. */
uint32_t mvd_atlas_find(const mvd_atlas *atlas, const double *position);

#endif
