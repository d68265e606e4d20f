/* Reading the graph: single sites, whole layers, the rim and the bounds. */
#include "core/graph/rows.h"
#include "core/search/walk.h"

static mvd_site_view view_of(const mvd_site *site, mvd_ref ref, int dimensions) {
  return (mvd_site_view){ref, site->position, mvd_site_neighbours(site, dimensions), site->degree,
                         site->layer == 0 ? mvd_site_first_row(site) : 0};
}

void mvd_graph_trim(mvd_index *index) {
  mvd_cache_trim(index->cache);
}

int mvd_graph_find(mvd_index *index, const double *point, mvd_ref *ref) {
  double position[MVD_MAX_DIMENSIONS];
  mvd_position_of(index->shape, point, position);
  int rc = mvd_index_ready(index);
  if (rc == MVD_OK) rc = mvd_locate_site(index, position, 0, ref);
  return rc == MVD_DONE ? mvd_fail(index, MVD_MISMATCH, "a row's position has no site") : rc;
}

int mvd_graph_view(mvd_index *index, mvd_ref ref, mvd_site_view *view) {
  mvd_site *site;
  int rc = mvd_cache_site(index, ref, 0, &site);
  if (rc == MVD_OK) *view = view_of(site, ref, index->shape.dimensions);
  return rc;
}

int mvd_graph_rows(mvd_index *index, mvd_ref ref, double distance, mvd_hits *hits) {
  mvd_site *site;
  int rc = mvd_cache_site(index, ref, 0, &site);
  return rc == MVD_OK ? mvd_site_rows(index, ref, distance, UINT64_MAX, hits) : rc;
}

int mvd_each_site(mvd_index *index, int layer, int (*visit)(void *, const mvd_site_view *),
                  void *context) {
  int rc = mvd_index_ready(index);
  for (uint32_t number = 1; rc == MVD_OK && number <= index->summary.blocks; number++) {
    mvd_block *block;
    if (number % 256 == 0 && mvd_should_stop(index->host)) return MVD_STOPPED;
    rc = mvd_cache_block(index, number, &block);
    if (rc != MVD_OK) break;
    for (uint64_t m = block->layer == layer ? block->used : 0; m && rc == MVD_OK; m &= m - 1) {
      uint32_t slot = mvd_first_slot(m);
      mvd_site_view view =
          view_of(mvd_block_site(block, slot), mvd_ref_at(number, slot), block->dimensions);
      rc = visit(context, &view);
    }
    mvd_cache_trim(index->cache);
  }
  return rc;
}

static bool is_on_rim(const mvd_site *site, int dimensions) {
  return mvd_ref_is_frame(mvd_site_neighbours(site, dimensions)[0]);
}

/* Any site inside the frame has a neighbour farther along the first axis, so a climb gets there. */
static int climb_to_rim(mvd_index *index, mvd_ref *ref) {
  int dimensions = index->shape.dimensions;
  mvd_site *site = NULL;
  int rc = mvd_locate(index, index->summary.high, 0, ref);
  if (rc == MVD_OK) rc = mvd_cache_site(index, *ref, 0, &site);
  while (rc == MVD_OK && !is_on_rim(site, dimensions)) {
    const mvd_site *from = site;
    const mvd_ref *refs = mvd_site_neighbours(from, dimensions);
    for (uint32_t i = 0; rc == MVD_OK && i < from->degree; i++) {
      mvd_site *next;
      rc = mvd_cache_site(index, refs[i], 0, &next);
      if (rc == MVD_OK && next->position[0] > site->position[0]) {
        site = next;
        *ref = refs[i];
      }
    }
    if (rc == MVD_OK && site == from) rc = mvd_fail(index, MVD_CORRUPT, "the graph has no rim");
  }
  return rc;
}

/* Adds a site to the rim if it belongs there and is not there yet. */
static int extend_rim(mvd_index *index, mvd_map *seen, mvd_ref ref) {
  mvd_site *site;
  int rc = mvd_cache_site(index, ref, 0, &site);
  if (rc != MVD_OK || mvd_ref_is_frame(ref) || !is_on_rim(site, index->shape.dimensions)) return rc;
  uint64_t *is_seen = mvd_map_at(index->host, seen, ref);
  if (!is_seen) return MVD_NOMEM;
  if (*is_seen) return MVD_OK;
  *is_seen = true;
  return mvd_refs_add(index->host, &index->rim, ref);
}

/* The sites' cells together are star-shaped, so those on their boundary are connected. */
static int flood_rim(mvd_index *index) {
  mvd_map seen = {0};
  mvd_ref first;
  int rc = climb_to_rim(index, &first);
  if (rc == MVD_OK) rc = extend_rim(index, &seen, first);
  for (size_t i = 0; rc == MVD_OK && i < index->rim.count; i++) {
    const mvd_site *site = mvd_cached_site(index, index->rim.ref[i]);
    const mvd_ref *refs = mvd_site_neighbours(site, index->shape.dimensions);
    for (uint32_t j = 0; rc == MVD_OK && j < site->degree; j++)
      rc = extend_rim(index, &seen, refs[j]);
  }
  mvd_map_free(index->host, &seen);
  return rc;
}

int mvd_graph_rim(mvd_index *index, const mvd_refs **rim) {
  *rim = &index->rim;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || index->rim_version == index->version) return rc;
  index->rim.count = 0;
  if (index->summary.layers > 0) rc = flood_rim(index);
  mvd_list_sort(index->rim.ref, index->rim.count);
  if (rc == MVD_OK) index->rim_version = index->version;
  return rc;
}

/* The outermost site in any direction is on the rim. */
static int tighten_bounds(mvd_index *index) {
  const mvd_refs *rim;
  mvd_summary tight = index->summary;
  int rc = mvd_graph_rim(index, &rim);
  for (size_t i = 0; rc == MVD_OK && i < rim->count; i++) {
    mvd_site *site;
    rc = mvd_cache_site(index, rim->ref[i], 0, &site);
    if (rc == MVD_OK) mvd_summary_include(&tight, site->position, index->shape.dimensions, i == 0);
  }
  if (rc == MVD_OK) index->summary = tight;
  return rc;
}

int mvd_graph_bounds(mvd_index *index, double *low, double *high) {
  int rc = mvd_index_ready(index);
  if (rc == MVD_OK && index->summary.is_loose) rc = tighten_bounds(index);
  memcpy(low, index->summary.low, (size_t)index->shape.dimensions * sizeof *low);
  memcpy(high, index->summary.high, (size_t)index->shape.dimensions * sizeof *high);
  return rc;
}
