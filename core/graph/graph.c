/* Reading the graph: single sites and whole layers. */
#include "core/graph/graph.h"

#include "core/graph/rows.h"
#include "core/graph/summary.h"

const mvd_host *mvd_index_host(const mvd_index *index) {
  return index->host;
}

mvd_shape mvd_index_shape(const mvd_index *index) {
  return index->shape;
}

mvd_predicates *mvd_index_predicates(mvd_index *index) {
  return index->predicates;
}

static mvd_site_view view_of(const mvd_site *site, mvd_ref ref, int dimensions) {
  return (mvd_site_view){ref, site->position, mvd_site_neighbours(site, dimensions), site->degree,
                         site->layer == 0 ? mvd_site_first_row(site) : 0};
}

void mvd_graph_trim(mvd_index *index) {
  mvd_cache_trim(index->cache);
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

int mvd_each_site_in(mvd_index *index, int layer, uint32_t first, uint32_t last,
                     int (*visit)(void *, const mvd_site_view *), void *context) {
  assert(first > 0 && last <= index->summary.blocks);
  int rc = MVD_OK;
  for (uint32_t number = first; rc == MVD_OK && number <= last; number++) {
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

int mvd_each_site(mvd_index *index, int layer, int (*visit)(void *, const mvd_site_view *),
                  void *context) {
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK) return rc;
  return mvd_each_site_in(index, layer, 1, index->summary.blocks, visit, context);
}

int mvd_site_is_at(mvd_index *index, mvd_ref site, const double *point, bool *is_at) {
  *is_at = false;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || mvd_ref_is_frame(site) || mvd_ref_block(site) > index->summary.blocks)
    return rc;
  const mvd_tile *tile;
  rc = mvd_cache_tile(index, mvd_ref_block(site), &tile);
  if (rc != MVD_OK) return rc;
  if (tile->layer == 0 && mvd_ref_slot(site) < tile->span) {
    double position[MVD_MAX_DIMENSIONS], held[MVD_MAX_DIMENSIONS];
    mvd_position_of(index->shape, point, position);
    mvd_tile_position(tile, mvd_ref_slot(site), index->shape.dimensions, held);
    *is_at = mvd_same_position(held, position, index->shape.dimensions);
  }
  mvd_cache_trim(index->cache);
  return MVD_OK;
}
