/*
** MVD-kNN as the paper has it, a site at a time. Queries run on the flood, which follows from this;
** tests and the benchmark choose this one with MVD_SITE_BY_SITE.
*/
#include "core/graph/rows.h"
#include "core/search/rim.h"
#include "core/search/walk.h"

typedef struct paper_search {
  mvd_index *index;
  const double *position; /* The query's */
  mvd_hits candidates;    /* A heap of the sites that were reached and not yet taken */
} paper_search;

static void raise_candidate(mvd_hit *heap, size_t i, mvd_hit site) {
  for (; i > 0 && site.distance < heap[(i - 1) / 2].distance; i = (i - 1) / 2)
    heap[i] = heap[(i - 1) / 2];
  heap[i] = site;
}

static mvd_hit take_nearest(mvd_hits *candidates) {
  mvd_hit *heap = candidates->hit, nearest = heap[0];
  size_t count = --candidates->count, i = 0;
  for (size_t child; (child = 2 * i + 1) < count; i = child) {
    child += heap[child + 1].distance < heap[child].distance;
    heap[i] = heap[child];
  }
  raise_candidate(heap, i, heap[count]);
  return nearest;
}

/* Makes candidates of those of some sites, ascending, that were not reached before. */
static int reach_sites(paper_search *s, const mvd_ref *refs, size_t count) {
  mvd_index *index = s->index;
  mvd_hits *candidates = &s->candidates;
  uint64_t *reached = NULL;
  int rc =
      MVD_RESERVE(index->host, candidates->hit, candidates->capacity, candidates->count + count);
  for (size_t i = 0; rc == MVD_OK && i < count; i++) {
    mvd_ref ref = refs[i];
    /* The globe's frame is one place on it, the pole. The plane's is farther than any site. */
    if (mvd_ref_is_frame(ref) && !mvd_is_globe(index->shape)) continue;
    if (mvd_ref_is_frame(ref)) ref = 0;
    if (!reached || mvd_ref_block(ref) != mvd_ref_block(refs[i - 1]))
      reached = mvd_map_at(index->host, &index->searcher->blocks, mvd_ref_block(ref));
    if (!reached) return MVD_NOMEM;
    if (*reached >> mvd_ref_slot(ref) & 1) continue;
    *reached |= UINT64_C(1) << mvd_ref_slot(ref);
    mvd_site *site;
    rc = mvd_cache_site(index, ref, 0, &site);
    if (rc != MVD_OK) return rc;
    double distance = mvd_distance_between(index->shape, site->position, s->position);
    raise_candidate(candidates->hit, candidates->count++, (mvd_hit){distance, 0, ref});
  }
  return rc;
}

static int take_site(paper_search *s, mvd_hit taken, uint64_t k, mvd_hits *hits) {
  mvd_index *index = s->index;
  if (++index->searcher->sites_visited % 8192 == 0 && mvd_should_stop(index->host))
    return MVD_STOPPED;
  if (mvd_ref_is_frame(taken.site)) {
    const mvd_refs *rim;
    int rc = mvd_rim_sites(index, &rim);
    return rc == MVD_OK ? reach_sites(s, rim->ref, rim->count) : rc;
  }
  mvd_site *site;
  int rc = mvd_cache_site(index, taken.site, 0, &site);
  if (rc == MVD_OK) rc = mvd_site_rows(index, taken.site, taken.distance, k, hits);
  if (rc != MVD_OK) return rc;
  return reach_sites(s, mvd_site_neighbours(site, index->shape.dimensions), site->degree);
}

/*
** The loop of MVD-kNN: the next nearest site is a neighbour of one of those before it. It goes on
** past the k-th row for as far as rounding could have misled it.
*/
static int collect_nearest(paper_search *s, mvd_ref nearest, uint64_t k, mvd_hits *hits) {
  double farthest = 0, reach = INFINITY;
  mvd_map_clear(&s->index->searcher->blocks);
  int rc = reach_sites(s, &nearest, 1);
  while (rc == MVD_OK && s->candidates.count > 0 && s->candidates.hit[0].distance <= reach) {
    mvd_hit taken = take_nearest(&s->candidates);
    bool was_short = hits->count < k;
    if (taken.distance > farthest) farthest = taken.distance;
    rc = take_site(s, taken, k, hits);
    if (was_short && hits->count >= k) reach = mvd_distance_reach(s->index->shape, farthest);
    mvd_cache_trim(s->index->cache);
  }
  return rc;
}

/* Algorithm 4, MVD-kNN. With k = 1 it is Algorithm 3, MVD-NN, and the settling of ties. */
int mvd_knn_from(mvd_index *index, mvd_ref start, const double *query, uint64_t k, mvd_hits *hits) {
  hits->count = 0;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || k == 0 || index->summary.layers == 0) return rc;
  mvd_walk walk = {.ref = 0};
  mvd_position_of(index->shape, query, walk.position);
  rc = start ? mvd_walk_from(index, start, &walk) : mvd_walk_near(index, &walk);
  mvd_hits *spare = &index->searcher->candidates;
  paper_search s = {index, walk.position, {spare->hit, 0, spare->capacity}};
  if (rc == MVD_OK) rc = collect_nearest(&s, walk.ref, k, hits);
  *spare = s.candidates;
  mvd_hits_sort(hits->hit, hits->count);
  if (hits->count > k) hits->count = (size_t)k;
  mvd_cache_trim(index->cache);
  return rc;
}
