#include "core/search/traversal.h"

#include "core/graph/rows.h"
#include "core/graph/summary.h"
#include "core/search/rim.h"
#include "core/search/searcher.h"
#include "core/search/walk.h"
#include "core/store/cache.h"

mvd_traversal mvd_traversal_open(mvd_index *index) {
  return (mvd_traversal){.index = index, .host = index->host, .shape = index->shape};
}

void mvd_traversal_close(mvd_traversal *traversal) {
  mvd_free(traversal->host, traversal->heap);
  mvd_map_free(traversal->host, &traversal->seen);
  mvd_cache_trim(traversal->index->cache);
}

static void rise(mvd_reached *heap, size_t place, mvd_reached site) {
  for (; place > 0 && site.distance < heap[(place - 1) / 2].distance; place = (place - 1) / 2)
    heap[place] = heap[(place - 1) / 2];
  heap[place] = site;
}

static mvd_reached take_nearest(mvd_traversal *traversal) {
  mvd_reached *heap = traversal->heap, nearest = heap[0];
  size_t count = --traversal->count, hole = 0;
  for (size_t child = 1; child < count; hole = child, child = 2 * child + 1) {
    child += heap[child + 1].distance < heap[child].distance;
    heap[hole] = heap[child];
  }
  if (hole < count) rise(heap, hole, heap[count]);
  return nearest;
}

/* Queues those of some sites that were not reached before. */
static int reach_sites(mvd_traversal *traversal, const mvd_ref *refs, size_t count, uint32_t note) {
  int rc = MVD_RESERVE(traversal->host, traversal->heap, traversal->capacity,
                       traversal->count + count + 32);
  uint64_t *slots = NULL;
  uint32_t block = 0;
  for (size_t i = 0; rc == MVD_OK && i < count; i++) {
    /* The globe's frame is one place on it, the south pole. The plane's is beyond every site. */
    if (mvd_ref_is_frame(refs[i]) && !mvd_is_globe(traversal->shape)) continue;
    mvd_ref ref = mvd_ref_is_frame(refs[i]) ? 0 : refs[i];
    if (!slots || mvd_ref_block(ref) != block) {
      block = mvd_ref_block(ref);
      slots = mvd_map_at(traversal->host, &traversal->seen, block);
      if (!slots) return MVD_NOMEM;
    }
    if (*slots >> mvd_ref_slot(ref) & 1) continue;
    *slots |= UINT64_C(1) << mvd_ref_slot(ref);

    mvd_site *site;
    rc = mvd_cache_site(traversal->index, ref, 0, &site);
    if (rc != MVD_OK) return rc;
    double distance = mvd_graph_distance(traversal->shape, site->position, traversal->centre);
    rise(traversal->heap, traversal->count++, (mvd_reached){distance, ref, note});
    rc = mvd_traversal_work(traversal, 1);
  }
  mvd_cache_trim(traversal->index->cache);
  return rc;
}

int mvd_traversal_start(mvd_traversal *traversal, const double *centre, mvd_ref from) {
  mvd_index *index = traversal->index;
  memcpy(traversal->centre, centre, (size_t)traversal->shape.dimensions * sizeof *centre);
  traversal->nearest = INFINITY;
  traversal->count = 0;
  mvd_map_clear(&traversal->seen);
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || index->summary.layers == 0) return rc;
  if (!from) rc = mvd_locate(index, centre, 0, &from);
  return rc == MVD_OK ? reach_sites(traversal, &from, 1, MVD_NO_NOTE) : rc;
}

int mvd_traversal_spread(mvd_traversal *traversal, mvd_ref ref, uint32_t note) {
  mvd_site *site;
  int rc = mvd_cache_site(traversal->index, ref, 0, &site);
  if (rc != MVD_OK) return rc;
  return reach_sites(traversal, mvd_site_neighbours(site, traversal->shape.dimensions),
                     site->degree, note);
}

int mvd_traversal_next(mvd_traversal *traversal, double radius, mvd_waypoint *visit) {
  mvd_index *index = traversal->index;
  while (traversal->count > 0) {
    /* The way into the ball can lead through sites as far out as the nearest one so far. */
    double within = radius > traversal->nearest ? radius : traversal->nearest;
    if (traversal->heap[0].distance > mvd_graph_reach(traversal->shape, within)) break;
    mvd_reached next = take_nearest(traversal);
    if (next.distance < traversal->nearest) traversal->nearest = next.distance;
    index->searcher->sites_visited++;

    if (mvd_ref_is_frame(next.ref)) {
      const mvd_refs *rim;
      int rc = mvd_rim_sites(index, &rim);
      if (rc == MVD_OK) rc = reach_sites(traversal, rim->ref, rim->count, next.note);
      if (rc != MVD_OK) return rc;
      continue;
    }
    mvd_site *site;
    int rc = mvd_cache_site(index, next.ref, 0, &site);
    if (rc != MVD_OK) return rc;
    for (int axis = 0; axis < traversal->shape.dimensions; axis++)
      visit->position[axis] = site->position[axis];
    visit->distance = next.distance;
    visit->rows = mvd_site_row_count(site);
    visit->ref = next.ref;
    visit->note = next.note;
    mvd_cache_trim(index->cache);
    return MVD_OK;
  }
  return MVD_DONE;
}

int mvd_traversal_take(mvd_traversal *traversal, mvd_ref ref, double distance, uint64_t most,
                       mvd_hits *hits) {
  mvd_site *site;
  size_t before = hits->count;
  int rc = mvd_cache_site(traversal->index, ref, 0, &site);
  if (rc == MVD_OK) rc = mvd_site_rows(traversal->index, ref, distance, most, hits);
  mvd_cache_trim(traversal->index->cache);
  return rc == MVD_OK ? mvd_traversal_work(traversal, hits->count - before) : rc;
}
