#include "core/search/batch.h"

#include "core/graph/rows.h"
#include "core/search/searcher.h"

/* Keys are sorted by their last 24 bits below the reach, a 256-fold range of distances. */
#define SORTED_BITS 24
#define RADIX_BITS 8
/* Up to 2^this many keys are sorted by ranking them, with their places to break ties. */
#define RANKED_BITS 7

/* Sites on their way out of a flood. A site's place is that of its key in the flood's array. */
typedef struct harvest {
  uint32_t *places, *spare; /* Each with room for all the flood's keys */
  size_t count;
  mvd_key floor; /* Lesser keys are sorted as if they were this */
} harvest;

static inline uint32_t above_floor(const harvest *h, mvd_key key) {
  return (uint32_t)((key > h->floor ? key : h->floor) - h->floor);
}

static inline int gather(mvd_flood *flood, harvest *h) {
  size_t room = flood->visit_count * MVD_BLOCK_SLOTS;
  int rc = MVD_RESERVE(flood->index->host, flood->scratch, flood->scratch_capacity,
                       2 * flood->key_capacity);
  if (rc != MVD_OK) return rc;
  uint32_t *end = flood->scratch;
  for (uint32_t first = 0; first < room; first += MVD_BLOCK_SLOTS) {
    bool is_last = first + MVD_BLOCK_SLOTS == room;
    uint64_t m = is_last ? flood->slots : flood->kernel->within(flood->keys + first, flood->reach);
    for (; m; m &= m - 1) *end++ = first + mvd_first_slot(m);
  }
  *h = (harvest){flood->scratch, flood->scratch + room, (size_t)(end - flood->scratch), 0};
  return MVD_OK;
}

static inline void swap_arrays(harvest *h) {
  uint32_t *places = h->places;
  h->places = h->spare;
  h->spare = places;
}

static inline void sort_by_rank(const mvd_flood *flood, harvest *h) {
  mvd_key keys[(1u << RANKED_BITS) + MVD_MINIMA];
  int32_t ranks[1u << RANKED_BITS];
  size_t count = h->count;
  for (size_t i = 0; i < count; i++)
    keys[i] = (mvd_key)(above_floor(h, flood->keys[h->places[i]]) << RANKED_BITS | i);
  for (size_t i = 0; i < MVD_MINIMA; i++) keys[count + i] = MVD_KEY_NONE;
  flood->kernel->rank(keys, count, ranks);
  for (size_t i = 0; i < count; i++) h->spare[ranks[i]] = h->places[i];
  swap_arrays(h);
}

static void sort_by_radix(const mvd_flood *flood, harvest *h) {
  enum { PASSES = SORTED_BITS / RADIX_BITS, DIGITS = 1 << RADIX_BITS };
  uint32_t starts[PASSES][DIGITS] = {{0}};
  for (size_t i = 0; i < h->count; i++) {
    uint32_t key = above_floor(h, flood->keys[h->places[i]]);
    for (int pass = 0; pass < PASSES; pass++) starts[pass][(key >> pass * RADIX_BITS) % DIGITS]++;
  }
  for (int pass = 0; pass < PASSES; pass++) {
    for (uint32_t digit = 0, sum = 0; digit < DIGITS; digit++) {
      uint32_t count = starts[pass][digit];
      starts[pass][digit] = sum;
      sum += count;
    }
    const harvest from = *h;
    for (size_t i = 0; i < from.count; i++) {
      uint32_t key = above_floor(&from, flood->keys[from.places[i]]);
      from.spare[starts[pass][(key >> pass * RADIX_BITS) % DIGITS]++] = from.places[i];
    }
    swap_arrays(h);
  }
}

/* Sorts by key, and keeps the wanted sites with all that could come before one of them. */
static inline void sort_and_cut(const mvd_flood *flood, harvest *h) {
  if (h->count < 2) return;
  mvd_key top = flood->reach;
  if (flood->bound == MVD_KEY_ALL) {
    top = 0;
    for (size_t i = 0; i < h->count; i++)
      top = flood->keys[h->places[i]] > top ? flood->keys[h->places[i]] : top;
  }
  h->floor = top - ((1 << SORTED_BITS) - 1);
  if (h->count <= 1u << RANKED_BITS) {
    sort_by_rank(flood, h);
  } else {
    sort_by_radix(flood, h);
  }
  size_t kept = flood->wanted;
  if (kept >= h->count) return;
  mvd_key last = flood->keys[h->places[kept - 1]];
  mvd_key reach = mvd_probe_reach(&flood->probe, last > h->floor ? last : h->floor);
  while (kept < h->count && flood->keys[h->places[kept]] <= reach) kept++;
  h->count = kept;
}

/*
** Makes a hit of each site, in exact order. In a resumable flood its `site` is the place for now.
** Returns whether any has several rows.
*/
MVD_SPECIALISED bool make_hits_in(int dimensions, const mvd_flood *flood, const harvest *h,
                                  mvd_hit *hit) {
  mvd_shape shape = flood->index->shape;
  bool is_plain = !mvd_rules_of(shape)->distance && !(shape.unit > 0);
  bool is_sorted = true, is_resumable = flood->is_resumable;
  const double *query = flood->probe.position;
  uint32_t flags = 0;
  double last = -1;
  for (size_t i = 0, count = h->count; i < count; i++) {
    uint32_t place = h->places[i], slot = place % MVD_BLOCK_SLOTS;
    mvd_visit v = flood->visits[place / MVD_BLOCK_SLOTS];
    double position[MVD_MAX_DIMENSIONS];
    mvd_tile_position(v.tile, slot, dimensions, position);
    double distance = is_plain ? sqrt(mvd_squared_distance(position, query, dimensions))
                               : mvd_distance_between(shape, position, query);
    uint32_t flag = (uint32_t)(v.tile->shared >> slot & 1) * MVD_SITE_IS_SHARED;
    mvd_ref site = is_resumable ? place : mvd_ref_at(v.number, slot);
    hit[i] = (mvd_hit){distance, mvd_tile_ids(v.tile)[slot], site | flag};
    flags |= flag;
    is_sorted &= distance > last;
    last = distance;
  }
  if (!is_sorted) mvd_hits_sort(hit, h->count);
  return flags != 0;
}

static inline bool make_hits(const mvd_flood *flood, const harvest *h, mvd_hit *hit) {
  MVD_RETURN_SPECIALISED(make_hits_in, flood->index->shape.dimensions, flood, h, hit)
}

/* Takes the sites out of a resumable flood, and gives them their refs. */
static void retire(mvd_flood *flood, const mvd_hits *sites) {
  for (mvd_hit *hit = sites->hit, *end = hit + sites->count; hit < end; hit++) {
    uint32_t place = hit->site & ~MVD_SITE_IS_SHARED;
    flood->keys[place] = MVD_KEY_NONE;
    hit->site ^=
        place ^ mvd_ref_at(flood->visits[place / MVD_BLOCK_SLOTS].number, place % MVD_BLOCK_SLOTS);
  }
}

int mvd_batch_take(mvd_batch *batch, mvd_flood *flood, double radius) {
  mvd_hits *sites = &batch->sites;
  harvest h;
  sites->count = batch->next = 0;
  int rc = mvd_flood_complete(flood);
  if (rc == MVD_OK) rc = gather(flood, &h);
  if (rc != MVD_OK) return rc;
  sort_and_cut(flood, &h);
  rc = MVD_RESERVE(flood->index->host, sites->hit, sites->capacity, h.count + 1);
  if (rc != MVD_OK) return rc;
  batch->has_shared = make_hits(flood, &h, sites->hit);
  flood->index->searcher->sites_visited += h.count;

  /* Past the last that is wanted and its ties, a site that was not gathered may come first. */
  const mvd_hit *hit = sites->hit;
  size_t count = h.count < flood->wanted ? h.count : flood->wanted;
  while (count < h.count && hit[count].distance == hit[count - 1].distance) count++;
  batch->is_last = count < flood->wanted || hit[count - 1].distance > radius;
  while (count > 0 && hit[count - 1].distance > radius) count--;
  sites->count = count;
  if (flood->is_resumable) retire(flood, sites);
  return MVD_OK;
}

/* Appends a site's lowest rows that come after the row `after`, which is no farther. */
static int append_rows(mvd_index *index, mvd_hit site, mvd_hit after, size_t most, mvd_hits *rows) {
  bool is_tied = site.distance == after.distance;
  if (!(site.site & MVD_SITE_IS_SHARED)) {
    if (is_tied && site.id <= after.id) return MVD_OK;
    int rc = MVD_RESERVE(index->host, rows->hit, rows->capacity, rows->count + 1);
    if (rc == MVD_OK) rows->hit[rows->count++] = site;
    return rc;
  }
  if (is_tied && after.id == INT64_MAX) return MVD_OK;
  site.site ^= MVD_SITE_IS_SHARED;
  if (is_tied) site.id = after.id + 1;
  return mvd_tile_rows(index, site, most, rows);
}

int mvd_batch_rows(mvd_batch *batch, mvd_index *index, mvd_hit after, size_t most, mvd_hits *rows) {
  const mvd_hit *site = batch->sites.hit;
  size_t count = batch->sites.count;
  rows->count = 0;
  while (batch->next < count && site[batch->next].distance < after.distance) batch->next++;
  while (batch->next < count && rows->count < most) {
    /* The rows of sites at one distance interleave. */
    size_t first = rows->count, end = batch->next;
    do {
      int rc = append_rows(index, site[end], after, most - first, rows);
      if (rc != MVD_OK) return rc;
    } while (++end < count && site[end].distance == site[end - 1].distance);
    if (end - batch->next > 1 && rows->count > first)
      mvd_hits_sort(rows->hit + first, rows->count - first);
    if (rows->count < most) batch->next = end;
  }
  if (rows->count > most) rows->count = most;
  return MVD_OK;
}
