#include "core/search/walk.h"

#include "core/graph/starts.h"

/* A start that is farther than this many moves is worse than the layers. */
#define MOVES_FROM_START 10u

/* A greedy walk in the layer of walk->site. Gives MVD_DONE when it runs out of moves. */
typedef int walker(mvd_index *index, mvd_walk *walk, uint32_t most_moves);

static inline int stand_on(mvd_index *index, mvd_ref ref, int layer, mvd_walk *walk) {
  walk->ref = ref;
  return mvd_cache_site(index, ref, layer, &walk->site);
}

/* Rises with the distance from the query, and costs less. */
static inline double remoteness(const mvd_index *index, const mvd_walk *walk, const double *at) {
  double square = mvd_squared_distance(at, walk->position, index->shape.dimensions);
  return mvd_is_globe(index->shape) ? square / (1 + at[0] * at[0] + at[1] * at[1]) : square;
}

/* Algorithm 2, VD-NN: move to the neighbour nearest the query for as long as that is nearer. */
static int vd_nn(mvd_index *index, mvd_walk *walk, uint32_t most_moves) {
  double least = remoteness(index, walk, walk->site->position);
  for (walk->moves = 0; walk->moves < most_moves; walk->moves++) {
    const mvd_site *from = walk->site;
    const mvd_ref *refs = mvd_site_neighbours(from, index->shape.dimensions);
    index->searcher->sites_visited++;
    for (uint32_t i = 0; i < from->degree; i++) {
      if (mvd_ref_is_frame(refs[i])) continue;
      mvd_site *site;
      int rc = mvd_cache_site(index, refs[i], from->layer, &site);
      if (rc != MVD_OK) return rc;
      double other = remoteness(index, walk, site->position);
      walk->ref = other < least ? refs[i] : walk->ref;
      least = other < least ? other : least;
    }
    walk->site = mvd_cached_site(index, walk->ref);
    if (walk->site == from) return MVD_OK;
  }
  return MVD_DONE;
}

/*
** VD-NN by exact comparisons, for updates: distances tie where squares underflow or points crowd.
*/
static int vd_nn_exactly(mvd_index *index, mvd_walk *walk, uint32_t most_moves) {
  for (walk->moves = 0; walk->moves < most_moves; walk->moves++) {
    const mvd_site *from = walk->site;
    const mvd_ref *refs = mvd_site_neighbours(from, index->shape.dimensions);
    if (mvd_same_position(from->position, walk->position, index->shape.dimensions)) return MVD_OK;
    for (uint32_t i = 0; i < from->degree; i++) {
      if (mvd_ref_is_frame(refs[i])) continue;
      mvd_site *site;
      int rc = mvd_cache_site(index, refs[i], from->layer, &site);
      if (rc != MVD_OK) return rc;
      if (mvd_is_nearer(index->predicates, walk->position, site->position, walk->site->position)) {
        walk->ref = refs[i];
        walk->site = site;
      }
    }
    int rc = mvd_predicates_status(index->predicates);
    if (rc != MVD_OK || walk->site == from) return rc;
  }
  return MVD_DONE;
}

/* The loop of MVD-NN: the nearest site of each layer is where the walk starts in the next. */
static int descend(mvd_index *index, walker *walk_layer, int last_layer, mvd_walk *walk) {
  mvd_ref start = index->summary.entry;
  for (int layer = index->summary.layers - 1;; layer--) {
    int rc = stand_on(index, start, layer, walk);
    if (rc == MVD_OK) rc = walk_layer(index, walk, UINT32_MAX);
    if (rc != MVD_OK) return rc;
    mvd_cached_block(index, walk->ref)->entry.is_recent = true;
    if (layer <= last_layer) return MVD_OK;
    start = walk->site->below;
  }
}

/* Stands on the start table's site for the query, or returns MVD_DONE if it has none. */
static inline int take_start(mvd_index *index, mvd_walk *walk) {
  walk->ref = mvd_starts_guess(index, walk->position);
  if (mvd_ref_is_frame(walk->ref)) return MVD_DONE;
  mvd_block *block;
  int rc = mvd_cache_block(index, mvd_ref_block(walk->ref), &block);
  if (rc != MVD_OK) return rc;
  mvd_prefetch_sites(mvd_block_sites(block), index->shape.dimensions);
  block->entry.is_recent = true;
  walk->site = mvd_cached_site(index, walk->ref);
  return mvd_site_is_in(walk->site, 0) ? MVD_OK : MVD_DONE;
}

/* Walks the bottom layer from the start table if it can, and comes down the layers if not. */
static inline int approach_query(mvd_index *index, walker *walk_layer, mvd_walk *walk) {
  if (index->searcher->detuned & MVD_PLAIN_DESCENT) return descend(index, walk_layer, 0, walk);
  int rc = take_start(index, walk);
  if (rc == MVD_OK) rc = walk_layer(index, walk, MOVES_FROM_START);
  if (rc == MVD_OK && walk->moves < 2) return MVD_OK;
  if (rc == MVD_DONE) rc = descend(index, walk_layer, 0, walk);
  if (rc == MVD_OK) mvd_starts_learn(index, walk->position, walk->ref);
  return rc;
}

int mvd_walk_from(mvd_index *index, mvd_ref start, mvd_walk *walk) {
  int rc = stand_on(index, start, 0, walk);
  return rc == MVD_OK ? vd_nn(index, walk, UINT32_MAX) : rc;
}

int mvd_walk_near(mvd_index *index, mvd_walk *walk) {
  return approach_query(index, vd_nn, walk);
}

int mvd_locate(mvd_index *index, const double *position, int layer, mvd_ref *ref) {
  mvd_walk walk = {.ref = 0};
  memcpy(walk.position, position, (size_t)index->shape.dimensions * sizeof *position);
  int rc = layer == 0 ? approach_query(index, vd_nn_exactly, &walk)
                      : descend(index, vd_nn_exactly, layer, &walk);
  *ref = walk.ref;
  return rc;
}

int mvd_locate_site(mvd_index *index, const double *position, int layer, mvd_ref *ref) {
  if (layer >= index->summary.layers) return MVD_DONE;
  int rc = mvd_locate(index, position, layer, ref);
  if (rc != MVD_OK) return rc;
  const double *found = mvd_cached_site(index, *ref)->position;
  return mvd_same_position(found, position, index->shape.dimensions) ? MVD_OK : MVD_DONE;
}

int mvd_locate_point(mvd_index *index, const double *point, mvd_ref *ref) {
  double position[MVD_MAX_DIMENSIONS] = {0};
  mvd_position_of(index->shape, point, position);
  int rc = mvd_index_ready(index);
  if (rc == MVD_OK) rc = mvd_locate_site(index, position, 0, ref);
  return rc == MVD_DONE ? mvd_fail(index, MVD_MISMATCH, "a row's position has no site") : rc;
}
