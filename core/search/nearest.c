#include "core/search/nearest.h"

#include "core/graph/starts.h"
#include "core/graph/summary.h"
#include "core/search/group.h"
#include "core/search/searcher.h"

/* A walk that needs more blocks than this had a poor start, which the flood will correct. */
#define MOST_MEASURED 8u
#define NO_BLOCK UINT32_MAX

mvd_ref mvd_expect(const mvd_index *index, const double *query) {
  if (mvd_is_globe(index->shape)) return 0;
  mvd_ref start = mvd_starts_peek(index, query);
  mvd_tile_prefetch(mvd_cache_peek_tile(index, mvd_ref_block(start)), index->shape.dimensions);
  return start;
}

/* Fills the searcher's batch. Nothing has been evicted when it returns. */
static inline int find_sites(mvd_index *index, const double *query, size_t k, double radius) {
  mvd_searcher *searcher = index->searcher;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK) return rc;
  if (index->summary.layers == 0) return MVD_DONE;
  searcher->flood.index = index;
  mvd_flood_aim(&searcher->flood, query);
  if (radius < INFINITY) mvd_flood_limit(&searcher->flood, radius);
  rc = mvd_flood_start(&searcher->flood, k, false);
  return rc == MVD_OK ? mvd_batch_take(&searcher->batch, &searcher->flood, radius) : rc;
}

/* A walk towards the nearest site. The blocks that it has left behind have none within reach. */
typedef struct block_walk {
  mvd_probe probe;
  mvd_visit at;  /* The block with the nearest site so far */
  uint32_t slot; /* That site's */
  mvd_key least; /* And its key */
  uint32_t measured[MOST_MEASURED];
  size_t count;
} block_walk;

/* Measures a block, and moves there if it is clearly nearer. Gives MVD_DONE if that is unclear. */
MVD_SPECIALISED int try_block(int dimensions, mvd_index *index, block_walk *w, uint32_t number) {
  const mvd_kernel *kernel = index->searcher->kernel;
  if (number == 0 || w->count == MOST_MEASURED) return MVD_DONE;
  const mvd_tile *tile;
  int rc = mvd_cache_tile(index, number, &tile);
  if (rc != MVD_OK) return rc;
  mvd_tile_prefetch(tile, dimensions);
  if (tile->layer > 0) return MVD_DONE;
  w->measured[w->count++] = number;
  mvd_prefetch_boxes(index, tile);
  mvd_key keys[MVD_BLOCK_SLOTS];
  mvd_key least = kernel->measure(&w->probe, tile, keys, index->searcher->flood.minima);
  if (least > mvd_probe_reach(&w->probe, w->least)) return MVD_OK;
  mvd_key reach = mvd_probe_reach(&w->probe, least);
  uint64_t slots = kernel->within(keys, reach);
  if (reach >= w->least || slots & (slots - 1)) return MVD_DONE;
  w->at = (mvd_visit){tile, number};
  w->slot = mvd_first_slot(slots);
  w->least = least;
  return MVD_OK;
}

/* A bit for each of a group of borders that the site in a slot is on. */
static inline uint32_t borders_of(const uint64_t *sites, uint32_t slot) {
  uint64_t bit = UINT64_C(1) << slot;
  uint32_t borders = 0;
  MVD_UNROLL
  for (size_t i = 1; i <= MVD_GROUP; i++)
    borders = 2 * borders + ((sites[MVD_GROUP - i] & bit) != 0);
  return borders;
}

/* A block that is not yet measured, and could hold a nearer neighbour of the site; or NO_BLOCK. */
MVD_SPECIALISED uint32_t next_block(int dimensions, const mvd_index *index, const block_walk *w) {
  const uint64_t *sites = mvd_tile_border_sites(w->at.tile);
  const uint32_t *blocks = mvd_tile_border_blocks(w->at.tile);
  mvd_key reach = mvd_probe_reach(&w->probe, w->least);
  for (size_t group = 0; group < w->at.tile->borders; group += MVD_GROUP) {
    for (uint32_t m = borders_of(sites + group, w->slot); m; m &= m - 1) {
      uint32_t number = blocks[group + mvd_first_slot(m)];
      if (mvd_probe_block(dimensions, &w->probe, index, number) > reach) continue;
      bool is_measured = false;
      for (size_t i = 0; i < w->count; i++) is_measured |= w->measured[i] == number;
      if (!is_measured) return number;
    }
  }
  return NO_BLOCK;
}

/*
** VD-NN, a block at a time: the flood for k = 1, without its queue. It leaves ties, the pole and a
** poor start to the flood, by returning MVD_DONE.
*/
MVD_SPECIALISED int walk_blocks(int dimensions, mvd_index *index, const double *query,
                                mvd_hit *hit) {
  block_walk w;
  w.least = MVD_KEY_ALL;
  w.count = 0;
  w.at = (mvd_visit){NULL, 0};
  w.slot = 0;
  mvd_probe_aim(dimensions, &w.probe, index, query);
  const double *position = dimensions == 2 && w.probe.weight > 0 ? w.probe.position : query;
  const mvd_starts *starts = index->starts;
  uint32_t number = mvd_ref_block(starts->cells[mvd_starts_find(starts, position, dimensions)]);
  if (number > index->summary.blocks) return MVD_DONE;
  do {
    int rc = try_block(dimensions, index, &w, number);
    if (rc != MVD_OK || !w.at.tile) return rc == MVD_OK ? MVD_DONE : rc;
  } while ((number = next_block(dimensions, index, &w)) != NO_BLOCK);

  index->searcher->sites_visited += w.count + 1;
  double found[MVD_MAX_DIMENSIONS];
  mvd_shape shape = index->shape;
  shape.dimensions = dimensions;
  mvd_tile_position(w.at.tile, w.slot, dimensions, found);
  *hit = (mvd_hit){mvd_distance_between(shape, found, w.probe.position),
                   mvd_tile_ids(w.at.tile)[w.slot], mvd_ref_at(w.at.number, w.slot)};
  return MVD_OK;
}

/* The walk needs a start table, and pays only where a site has neighbours in few blocks. */
static inline int try_walk(mvd_index *index, const double *query, mvd_hit *hit) {
  if (!index->starts->cells || index->state == MVD_SUMMARY_UNREAD) return MVD_DONE;
  if (index->searcher->detuned & MVD_AS_PUBLISHED || mvd_is_stretched(index->shape))
    return MVD_DONE;
  if (index->shape.dimensions == 2) return walk_blocks(2, index, query, hit);
  return index->shape.dimensions == 3 ? walk_blocks(3, index, query, hit) : MVD_DONE;
}

static int find_first_row(mvd_index *index, const double *query, mvd_hit *hit) {
  mvd_hits *found = &index->searcher->batch.sites;
  int rc = mvd_is_stretched(index->shape) ? mvd_traverse_knn(index, query, 1, INFINITY, found)
           : index->searcher->detuned & MVD_SITE_BY_SITE ? mvd_knn_from(index, 0, query, 1, found)
                                                         : find_sites(index, query, 1, INFINITY);
  if (rc != MVD_OK) return rc;
  if (found->count == 0) return MVD_DONE;
  *hit = found->hit[0];
  hit->site &= ~MVD_SITE_IS_SHARED;
  return MVD_OK;
}

int mvd_nn(mvd_index *index, const double *query, mvd_hit *hit) {
  int rc = try_walk(index, query, hit);
  if (rc == MVD_DONE) rc = find_first_row(index, query, hit);
  mvd_cache_trim(index->cache);
  return rc;
}

int mvd_nearest_rows(mvd_index *index, const double *query, size_t k, double radius,
                     mvd_hits *hits) {
  mvd_batch *batch = &index->searcher->batch;
  assert(k > 0 && k <= MVD_MOST_IN_BATCH);
  hits->count = 0;
  int rc = find_sites(index, query, k, radius);
  if (rc == MVD_OK && batch->has_shared) {
    rc = mvd_batch_rows(batch, index, MVD_BEFORE_ALL, k, hits);
  } else if (rc == MVD_OK) {
    /* The sites are the rows, so the two arrays change places. */
    mvd_hits spare = *hits;
    *hits = batch->sites;
    batch->sites = spare;
    if (hits->count > k) hits->count = k;
  }
  mvd_cache_trim(index->cache);
  return rc == MVD_DONE ? MVD_OK : rc;
}
