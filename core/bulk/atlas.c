#include "core/bulk/atlas.h"

#include <math.h>

int mvd_atlas_open(const mvd_host *host, int dimensions, mvd_atlas *atlas) {
  *atlas = (mvd_atlas){.dimensions = dimensions};
  int rc = mvd_spill_open(host, &atlas->sites);
  if (rc == MVD_OK) rc = mvd_spill_open(host, &atlas->tags);
  assert(rc != MVD_OK || (atlas->sites.file && atlas->tags.file));
  return rc;
}

void mvd_atlas_close(mvd_atlas *atlas) {
  mvd_free(atlas->sites.host, atlas->parts);
  mvd_free(atlas->sites.host, atlas->boxes);
  mvd_spill_close(&atlas->sites);
  mvd_spill_close(&atlas->tags);
  *atlas = (mvd_atlas){0};
}

/* Widens a box to hold a point. */
static void include(size_t d, double *box, const double *point) {
  for (size_t axis = 0; axis < d; axis++) {
    box[axis] = point[axis] < box[axis] ? point[axis] : box[axis];
    box[d + axis] = point[axis] > box[d + axis] ? point[axis] : box[d + axis];
  }
}

/* Points, of which so many in a row make a leaf. A box's two corners will do for that box. */
typedef struct leaves {
  const double *points;
  size_t dimensions, count, per_leaf;
} leaves;

static const double *grow_tree(const leaves *from, double *tree, mvd_branch branch) {
  size_t d = from->dimensions;
  double *box = tree + 2 * d * branch.node;
  for (size_t axis = 0; axis < d; axis++) box[axis] = HUGE_VAL, box[d + axis] = -HUGE_VAL;
  if (branch.count == 1) {
    size_t first = branch.first * from->per_leaf;
    for (size_t i = first; i < first + from->per_leaf && i < from->count; i++)
      include(d, box, from->points + i * d);
    return box;
  }
  for (int second = 0; second < 2; second++) {
    const double *half = grow_tree(from, tree, mvd_branch_half(branch, second));
    include(d, box, half);
    include(d, box, half + d);
  }
  return box;
}

/* NULL without memory. */
static double *make_tree(const mvd_host *host, leaves from) {
  size_t count = (from.count - 1) / from.per_leaf + 1;
  double *tree = mvd_allocate(host, 2 * count - 1, 2 * from.dimensions * sizeof *tree);
  if (tree) grow_tree(&from, tree, (mvd_branch){0, 0, (uint32_t)count});
  return tree;
}

int mvd_atlas_add(mvd_atlas *atlas, const mvd_region *region) {
  const mvd_host *host = atlas->sites.host;
  size_t d = (size_t)atlas->dimensions, number = atlas->part_count;
  int rc = MVD_RESERVE(host, atlas->parts, atlas->part_room, number + 1);
  if (rc == MVD_OK) rc = MVD_RESERVE(host, atlas->boxes, atlas->box_room, (number + 1) * 2 * d);
  if (rc != MVD_OK) return rc;
  double *tree = make_tree(host, (leaves){region->positions, d, region->count, MVD_BUILD_SLOTS});
  if (!tree) return MVD_NOMEM;

  mvd_part last = number > 0 ? atlas->parts[number - 1] : (mvd_part){0};
  uint32_t place = last.first_place + mvd_blocks_for(last.count) * MVD_BUILD_SLOTS;
  atlas->parts[atlas->part_count++] = (mvd_part){atlas->sites.size, place, region->count};
  atlas->site_count += region->count;
  memcpy(atlas->boxes + number * 2 * d, tree, 2 * d * sizeof *tree);
  rc = mvd_spill_append(&atlas->sites, tree, mvd_part_tree_size(atlas, region->count));
  mvd_free(host, tree);
  if (rc == MVD_OK)
    rc = mvd_spill_append(&atlas->sites, region->positions, region->count * d * sizeof(double));
  if (rc != MVD_OK) return rc;
  return mvd_spill_append(&atlas->tags, region->tags, region->tag_count * sizeof *region->tags);
}

int mvd_atlas_seal(mvd_atlas *atlas) {
  leaves parts = {atlas->boxes, (size_t)atlas->dimensions, 2 * atlas->part_count, 2};
  double *tree = make_tree(atlas->sites.host, parts);
  if (!tree) return MVD_NOMEM;
  mvd_free(atlas->sites.host, atlas->boxes);
  atlas->boxes = tree;
  return MVD_OK;
}

int mvd_atlas_read(const mvd_atlas *atlas, uint32_t part, uint32_t first, uint32_t count,
                   double *positions) {
  const mvd_part *from = &atlas->parts[part];
  assert(first + count <= from->count);
  size_t size = (size_t)atlas->dimensions * sizeof *positions;
  uint64_t offset = from->offset + mvd_part_tree_size(atlas, from->count) + first * size;
  return mvd_spill_read(&atlas->sites, offset, positions, count * size);
}

static uint32_t find_in(const mvd_atlas *atlas, mvd_branch branch, const double *position) {
  size_t d = (size_t)atlas->dimensions;
  const double *box = atlas->boxes + 2 * d * branch.node;
  for (size_t axis = 0; axis < d; axis++) {
    if (!(position[axis] >= box[axis] && position[axis] <= box[d + axis])) return MVD_NONE;
  }
  if (branch.count == 1) return branch.first;
  uint32_t part = find_in(atlas, mvd_branch_half(branch, false), position);
  return part != MVD_NONE ? part : find_in(atlas, mvd_branch_half(branch, true), position);
}

uint32_t mvd_atlas_find(const mvd_atlas *atlas, const double *position) {
  return find_in(atlas, (mvd_branch){0, 0, (uint32_t)atlas->part_count}, position);
}
