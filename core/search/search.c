/* MVD-NN and MVD-kNN. What does not suit their small, flat frontier, they leave to the stream. */
#include "core/graph/rows.h"
#include "core/search/walk.h"

/* Above this k, the frontier outgrows its array and the blocks in hand may outgrow the cache. */
#define MAX_FRONTIER_K 2048u
/* How many sites past the k-th may tie with it before the stream's finer distances take over. */
#define MAX_TIES 64u
/* A key above any site's, and below the Euclidean frame's. */
#define BEYOND_EVERY_SITE (32 * MVD_COORDINATE_LIMIT * MVD_COORDINATE_LIMIT)
#define TAKES_BETWEEN_COMPACTIONS 12u

/* Readies a search, or returns MVD_DONE if the index is empty. */
static inline int aim(mvd_index *index, const double *query, mvd_walk *walk) {
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK) return rc;
  mvd_walk_aim(index, query, walk);
  return index->summary.layers > 0 ? MVD_OK : MVD_DONE;
}

/* Algorithm 3, MVD-NN. */
int mvd_nn(mvd_index *index, const double *query, mvd_hit *hit) {
  mvd_walk walk;
  int rc = aim(index, query, &walk);
  if (rc == MVD_OK) rc = mvd_walk_near(index, &walk);
  if (rc != MVD_OK) return rc;
  if (walk.runner_up <= mvd_key_reach(&walk.probe, walk.key)) {
    mvd_stream_start(index->searcher->stream, query, INFINITY);
    return mvd_stream_next(index->searcher->stream, hit);
  }
  hit->distance = mvd_distance_between(index->shape, walk.site->position, walk.probe.position);
  hit->id = mvd_site_first_row(walk.site);
  hit->site = walk.ref;
  mvd_cache_trim(index->cache);
  return MVD_OK;
}

/* Empties the frontier, and takes a mark that no cached site bears. */
static void reset_frontier(mvd_index *index) {
  mvd_frontier *frontier = &index->searcher->frontier;
  frontier->count = 0;
  if (++frontier->visit != 0) return;
  for (uint32_t number = 0; number <= index->summary.blocks; number++) {
    for (uint32_t slot = 0; mvd_cached_sites(index, number) && slot < MVD_BLOCK_SLOTS; slot++) {
      mvd_cached_site(index, mvd_ref_at(number, slot))->visit = 0;
    }
  }
  frontier->visit = 1;
}

/* Closes the frontier's holes. */
static void compact(mvd_frontier *frontier) {
  uint32_t kept = 0;
  for (uint32_t i = 0; i < frontier->count; i++) {
    uint64_t key = mvd_double_bits(frontier->keys[i]);
    frontier->keys[kept] = mvd_bits_double(key);
    kept += key != mvd_double_bits(MVD_KEY_NONE);
  }
  for (int i = 0; i < 3; i++) frontier->keys[kept + i] = MVD_KEY_NONE;
  frontier->count = (kept + 3) & ~3u;
}

static inline uint64_t block_bit(mvd_ref ref) {
  return UINT64_C(1) << mvd_ref_block(ref) % 64;
}

/*
** Prefetches the blocks that a site's edges lead into. Its list ascends, so they are at the ends.
*/
static inline void prefetch_around(const mvd_probe *probe, const mvd_site *site, uint64_t *done) {
  const mvd_ref *refs = mvd_site_neighbours(site, probe->dimensions);
  mvd_ref ends[2] = {refs[0], refs[site->degree - 1]};
  if (!((block_bit(ends[0]) | block_bit(ends[1])) & ~*done)) return;
  for (int i = 0; i < 2; i++) {
    if (!(*done & block_bit(ends[i])))
      mvd_prefetch_sites(probe->sites[mvd_ref_block(ends[i])], probe->dimensions);
    *done |= block_bit(ends[i]);
  }
}

/*
** Takes a site: its key becomes the frontier's next least. Gives MVD_DONE if the frontier is full.
*/
static inline int take(mvd_index *index, const mvd_probe *probe, mvd_site *site, double *key) {
  mvd_frontier *frontier = &index->searcher->frontier;
  if (frontier->count + mvd_list_span(site->degree) > MVD_FRONTIER_KEYS) return MVD_DONE;
  site->visit = frontier->visit;
  index->searcher->sites_visited++;
  double next;
  while ((next = index->searcher->kernel->expand(probe, site, *key, frontier)) < 0) {
    int rc = mvd_cache_load_neighbours(index, site);
    if (rc != MVD_OK) return rc;
  }
  *key = next;
  return MVD_OK;
}

/*
** The loop of MVD-kNN: the next nearest site is a neighbour of one of those before it. Collects at
** least the k nearest rows, nearly in order, or returns MVD_DONE to leave them to the stream.
*/
static int collect(mvd_index *index, const mvd_walk *walk, uint32_t k, mvd_hits *hits) {
  const mvd_probe *probe = &walk->probe;
  mvd_frontier *frontier = &index->searcher->frontier;
  mvd_site *site = walk->site;
  mvd_ref ref = walk->ref;
  double key = walk->key, farthest = key, reach = BEYOND_EVERY_SITE;
  int rc = MVD_RESERVE(index->host, hits->hit, hits->capacity, k + MAX_TIES);
  if (rc != MVD_OK) return rc;
  reset_frontier(index);
  uint64_t prefetched = block_bit(walk->ref) | block_bit(0);
  for (uint32_t taken = 1; taken <= k + MAX_TIES; taken++) {
    /* The sphere's frame lies at a pole; so does damage, for the stream to name. */
    if (!mvd_site_is_in(site, 0)) return MVD_DONE;
    prefetch_around(probe, site, &prefetched);
    farthest = key > farthest ? key : farthest;
    rc = take(index, probe, site, &key);
    if (rc != MVD_OK) return rc;

    double distance = mvd_distance_between(index->shape, site->position, probe->position);
    size_t found = hits->count;
    if (site->is_shared || found == hits->capacity) {
      rc = mvd_site_rows(index, ref, distance, k, hits);
      if (rc != MVD_OK) return rc;
    } else {
      hits->hit[hits->count++] = (mvd_hit){distance, site->id, ref};
    }
    if (found < k && hits->count >= k) reach = mvd_key_reach(probe, farthest);
    if (key > reach) return MVD_OK;
    ref = mvd_key_ref(probe, key);
    site = mvd_cached_site(index, ref);
    if (taken % TAKES_BETWEEN_COMPACTIONS == 0) compact(frontier);
  }
  return MVD_DONE;
}

int mvd_knn_within(mvd_index *index, const double *query, uint64_t k, double radius,
                   mvd_hits *hits) {
  int rc = MVD_OK;
  mvd_stream_start(index->searcher->stream, query, radius);
  for (hits->count = 0; hits->count < k; hits->count++) {
    rc = MVD_RESERVE(index->host, hits->hit, hits->capacity, hits->count + 1);
    if (rc == MVD_OK) rc = mvd_stream_next(index->searcher->stream, &hits->hit[hits->count]);
    if (rc != MVD_OK) break;
  }
  return rc == MVD_DONE ? MVD_OK : rc;
}

/* Algorithm 4, MVD-kNN, from a start of 0 for its own MVD-NN. */
int mvd_knn_from(mvd_index *index, mvd_ref start, const double *query, uint64_t k, mvd_hits *hits) {
  hits->count = 0;
  if (k == 0 || k > MAX_FRONTIER_K) return mvd_knn_within(index, query, k, INFINITY, hits);
  mvd_walk walk;
  int rc = aim(index, query, &walk);
  if (rc == MVD_OK) rc = start ? mvd_walk_from(index, start, &walk) : mvd_walk_near(index, &walk);
  if (rc == MVD_OK) rc = collect(index, &walk, (uint32_t)k, hits);
  if (rc == MVD_DONE) return mvd_knn_within(index, query, k, INFINITY, hits);
  mvd_hits_sort(hits->hit, hits->count);
  if (hits->count > k) hits->count = (size_t)k;
  mvd_cache_trim(index->cache);
  return rc;
}

int mvd_knn(mvd_index *index, const double *query, uint64_t k, mvd_hits *hits) {
  return mvd_knn_from(index, 0, query, k, hits);
}
