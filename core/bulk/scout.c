/*
** For each circumsphere, the scout gives the nearest block's worth of sites that it has not given
** yet. The nearest are the likeliest to be true neighbours, and those make the sphere shrink.
*/
#include "core/bulk/scout.h"

#include <math.h>

#include "core/geometry/halo.h"

/* The atlas's tree of parts, or a part's tree of blocks. */
typedef struct tree {
  uint32_t part; /* MVD_NONE for the former */
  const double *boxes;
  uint8_t *is_given; /* For each node: true only if all of its sites have been given */
} tree;

typedef struct scout {
  const mvd_host *host;
  const mvd_atlas *atlas;
  mvd_region *region;
  uint64_t patience;
  tree parts;
  double **opened; /* For each part, its boxes and then its flags; NULL until they are needed */

  /* The search at hand, and the best block so far */
  const mvd_ball *ball;
  double distance;
  uint32_t part, block;
  uint8_t *flag;

  double positions[MVD_BUILD_SLOTS * MVD_BALL_DIMENSIONS]; /* That block's */
} scout;

static int open_part(scout *s, uint32_t number, tree *blocks) {
  const mvd_part *part = &s->atlas->parts[number];
  size_t size = mvd_part_tree_size(s->atlas, part->count);
  size_t nodes = 2 * (size_t)mvd_blocks_for(part->count) - 1;
  int rc = MVD_OK;
  if (!s->opened[number]) {
    s->opened[number] = mvd_allocate(s->host, size + nodes, 1);
    if (!s->opened[number]) return MVD_NOMEM;
    memset((uint8_t *)s->opened[number] + size, false, nodes);
    rc = mvd_spill_read(&s->atlas->sites, part->offset, s->opened[number], size);
  }
  *blocks = (tree){number, s->opened[number], (uint8_t *)s->opened[number] + size};
  return rc;
}

static const double *box_of(const scout *s, const tree *in, mvd_branch branch) {
  return in->boxes + 2 * (size_t)s->atlas->dimensions * branch.node;
}

/* Squared, from the ball's origin. */
static double distance_to(const mvd_ball *ball, const double *box) {
  double sum = 0;
  for (int axis = 0; axis < ball->dimensions; axis++) {
    double x = ball->origin[axis], low = box[axis], high = box[ball->dimensions + axis];
    double gap = x < low ? low - x : x > high ? x - high : 0;
    sum += gap * gap;
  }
  return sum;
}

static int search(scout *s, const tree *in, mvd_branch branch, double distance);

static int search_part(scout *s, mvd_branch leaf, double distance) {
  uint8_t *is_given = &s->parts.is_given[leaf.node];
  *is_given = leaf.first == s->region->first_part;
  if (*is_given) return MVD_OK;
  tree blocks;
  int rc = open_part(s, leaf.first, &blocks);
  if (rc != MVD_OK) return rc;
  mvd_branch root = {0, 0, mvd_blocks_for(s->atlas->parts[leaf.first].count)};
  rc = search(s, &blocks, root, distance);
  *is_given = blocks.is_given[0];
  return rc;
}

static int search(scout *s, const tree *in, mvd_branch branch, double distance) {
  if (in->is_given[branch.node] || distance >= s->distance) return MVD_OK;
  if (!mvd_ball_may_meet(s->ball, box_of(s, in, branch))) return MVD_OK;
  if (branch.count == 1) {
    if (in->part == MVD_NONE) return search_part(s, branch, distance);
    s->distance = distance;
    s->part = in->part;
    s->block = branch.first;
    s->flag = &in->is_given[branch.node];
    return MVD_OK;
  }
  mvd_branch half[2] = {mvd_branch_half(branch, false), mvd_branch_half(branch, true)};
  double to[2] = {distance_to(s->ball, box_of(s, in, half[0])),
                  distance_to(s->ball, box_of(s, in, half[1]))};
  bool nearer = to[1] < to[0];
  int rc = search(s, in, half[nearer], to[nearer]);
  if (rc == MVD_OK) rc = search(s, in, half[!nearer], to[!nearer]);
  in->is_given[branch.node] = in->is_given[half[0].node] && in->is_given[half[1].node];
  return rc;
}

static int give_nearest(void *context, const mvd_ball *ball, const double **points,
                        uint32_t *count) {
  scout *s = context;
  s->ball = ball;
  s->distance = HUGE_VAL;
  s->flag = NULL;
  int rc = search(s, &s->parts, (mvd_branch){0, 0, (uint32_t)s->atlas->part_count}, 0);
  if (rc != MVD_OK) return rc;
  if (!s->flag) return MVD_DONE;
  *s->flag = true;
  uint32_t first = s->block * MVD_BUILD_SLOTS, left = s->atlas->parts[s->part].count - first;
  *count = left < MVD_BUILD_SLOTS ? left : MVD_BUILD_SLOTS;
  *points = s->positions;
  if (*count > s->patience) return MVD_TOO_DENSE;
  s->patience -= *count;
  return mvd_atlas_read(s->atlas, s->part, first, *count, s->positions);
}

static int keep_site(void *context, uint32_t i, const double **points) {
  scout *s = context;
  mvd_region *region = s->region;
  size_t site = (size_t)region->count + region->halo, d = (size_t)region->dimensions;
  if (site == region->room) {
    int rc = mvd_region_resize_sites(s->host, region, site + site / 8 + MVD_BUILD_SLOTS);
    if (rc != MVD_OK) return rc;
  }
  memcpy(region->positions + site * d, s->positions + i * d, d * sizeof(double));
  region->places[site] = s->atlas->parts[s->part].first_place + s->block * MVD_BUILD_SLOTS + i;
  region->halo++;
  *points = region->positions;
  return MVD_OK;
}

int mvd_scout_halo(const mvd_host *host, const mvd_atlas *atlas, mvd_region *region,
                   mvd_delaunay *delaunay, uint64_t patience) {
  assert(region->end_part == region->first_part + 1 && region->halo == 0);
  size_t parts = atlas->part_count;
  scout s = {.host = host, .atlas = atlas, .region = region, .patience = patience};
  s.parts = (tree){MVD_NONE, atlas->boxes, mvd_allocate(host, 2 * parts, 1)};
  s.opened = mvd_allocate(host, parts, sizeof *s.opened);
  int rc = s.parts.is_given && s.opened ? MVD_OK : MVD_NOMEM;
  if (rc == MVD_OK) {
    memset(s.parts.is_given, false, 2 * parts);
    for (size_t part = 0; part < parts; part++) s.opened[part] = NULL;
    rc = mvd_halo_add(delaunay, (mvd_others){&s, give_nearest, keep_site});
    for (size_t part = 0; part < parts; part++) mvd_free(host, s.opened[part]);
  }
  mvd_free(host, s.parts.is_given);
  mvd_free(host, s.opened);
  return rc;
}
