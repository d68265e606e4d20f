#include "core/bulk/region.h"

#include "core/bulk/positions.h"
#include "core/geometry/curve.h"
#include "core/store/block.h"

static int resize(const mvd_host *host, mvd_region *region, size_t room, void *array,
                  size_t item_size) {
  size_t position_size = (size_t)region->dimensions * sizeof(double);
  int rc = mvd_resize_array(host, &region->positions, room, position_size);
  if (rc == MVD_OK) rc = mvd_resize_array(host, array, room, item_size);
  if (rc == MVD_OK) region->room = room;
  return rc;
}

int mvd_region_resize_records(const mvd_host *host, mvd_region *region, size_t room) {
  return resize(host, region, room, &region->tags, sizeof *region->tags);
}

int mvd_region_resize_sites(const mvd_host *host, mvd_region *region, size_t room) {
  return resize(host, region, room, &region->places, sizeof *region->places);
}

void mvd_region_add_record(mvd_region *region, const double *position, int64_t tag) {
  assert(region->count < region->room);
  double *copy = region->positions + (size_t)region->count * (size_t)region->dimensions;
  for (int axis = 0; axis < region->dimensions; axis++) copy[axis] = position[axis];
  region->tags[region->count++] = tag;
}

/* The records of each site. */
typedef struct chains {
  uint32_t sites;
  uint32_t *last;     /* For each site */
  uint32_t *previous; /* For each record, the one before it on its spot, or MVD_NONE */
} chains;

/* Leaves the distinct positions at the front of the array. */
static int chain_records(const mvd_host *host, mvd_region *region, chains *c) {
  int d = region->dimensions;
  mvd_position_set set;
  int rc = mvd_position_set_init(host, &set, region->positions, d, region->count);
  for (uint32_t record = 0; rc == MVD_OK && record < region->count; record++) {
    const double *position = mvd_region_position(region, record);
    if (region->count - record > 8) /* The table may be too large to cache. */
      MVD_PREFETCH(&set.slots[mvd_hash_position(position + 8 * (size_t)d, d) & set.mask]);
    uint32_t *site = mvd_position_set_slot(&set, position);
    if (*site == MVD_NONE) {
      double *kept = region->positions + (size_t)c->sites * (size_t)d;
      for (int axis = 0; axis < d; axis++) kept[axis] = position[axis];
      *site = c->sites++;
      c->last[*site] = MVD_NONE;
    }
    c->previous[record] = c->last[*site];
    c->last[*site] = record;
    if (record % 65536 == 65535 && mvd_should_stop(host)) rc = MVD_STOPPED;
  }
  mvd_free(host, set.slots);
  return rc;
}

/* The chains run backwards, so the list is filled from its end. */
static int group_tags(const mvd_host *host, mvd_region *region, const chains *c) {
  size_t length = (size_t)c->sites + region->count, end = length;
  int64_t *grouped = mvd_allocate(host, length, sizeof *grouped);
  if (!grouped) return MVD_NOMEM;
  bool has_shared_spots = c->sites < region->count;
  for (uint32_t site = c->sites; site-- > 0;) {
    if (site >= 16) MVD_PREFETCH(&region->tags[c->last[site - 16]]);
    int64_t count = 0;
    for (uint32_t record = c->last[site]; record != MVD_NONE; count++) {
      grouped[--end] = region->tags[record];
      record = has_shared_spots ? c->previous[record] : MVD_NONE;
    }
    grouped[--end] = count;
  }
  assert(end == 0);
  mvd_free(host, region->tags);
  region->tags = grouped;
  region->tag_count = length;
  region->count = c->sites;
  return MVD_OK;
}

int mvd_region_sort(const mvd_host *host, mvd_region *region) {
  chains c = {0, mvd_allocate(host, region->count, sizeof *c.last),
              mvd_allocate(host, region->count, sizeof *c.previous)};
  int rc = c.last && c.previous ? chain_records(host, region, &c) : MVD_NOMEM;
  if (rc == MVD_OK) {
    rc = mvd_curve_sort(host, region->dimensions, region->positions, c.last, c.sites,
                        MVD_BUILD_SLOTS);
  }
  if (rc == MVD_OK) rc = group_tags(host, region, &c);
  mvd_free(host, c.last);
  mvd_free(host, c.previous);
  return rc;
}

void mvd_region_clear(const mvd_host *host, mvd_region *region) {
  mvd_free(host, region->positions);
  mvd_free(host, region->tags);
  mvd_free(host, region->places);
  mvd_free(host, region->adjacency.first);
  mvd_free(host, region->adjacency.vertices);
  *region = (mvd_region){.dimensions = region->dimensions};
}
