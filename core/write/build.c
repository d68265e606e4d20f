/* The bulk build: each layer, in curve order, is cut into blocks and stored. */
#include "core/bulk/layer.h"
#include "core/graph/layers.h"
#include "core/graph/rows.h"
#include "core/graph/summary.h"

typedef struct builder {
  mvd_index *index;
  mvd_layer *layer;
  const mvd_region *region;
  uint32_t first_block;       /* Of this layer */
  uint32_t first_block_below; /* Of the one before */
} builder;

static mvd_ref ref_of(uint32_t first_block, uint32_t place) {
  return mvd_ref_at(first_block + place / MVD_BUILD_SLOTS, place % MVD_BUILD_SLOTS);
}

static int store_neighbours(const builder *b, uint32_t number, mvd_site *site) {
  mvd_index *index = b->index;
  const mvd_region *region = b->region;
  const size_t *first = region->adjacency.first + number;
  const uint32_t *vertices = region->adjacency.vertices + first[0];
  uint32_t degree = (uint32_t)(first[1] - first[0]), earlier = 0;
  uint32_t place = mvd_region_place(region, number);
  mvd_ref *list = mvd_site_open_list(index->host, site, index->shape.dimensions, degree);
  if (!list) return MVD_NOMEM;
  for (uint32_t i = 0; i < degree; i++) {
    list[i] = vertices[i];
    if (vertices[i] < MVD_FIRST_VERTEX) continue;
    uint32_t other = mvd_region_place(region, vertices[i] - MVD_FIRST_VERTEX);
    list[i] = ref_of(b->first_block, other);
    earlier += other < place;
  }
  /* Refs rise with vertices, but for the halo's. */
  if (vertices[degree - 1] >= MVD_FIRST_VERTEX + region->count) mvd_list_sort(list, degree);
  if (b->layer->number == 0) index->summary.edges += earlier;
  return MVD_OK;
}

/* Gives a site its rows, or the site below it. */
static int store_tags(const builder *b, mvd_site *site) {
  int64_t count, tag;
  int rc = mvd_layer_next_tag(b->layer, &count);
  if (rc == MVD_OK) rc = mvd_layer_next_tag(b->layer, &tag);
  if (rc != MVD_OK) return rc;
  if (b->layer->number > 0) {
    site->below = ref_of(b->first_block_below, (uint32_t)tag);
    return MVD_OK;
  }
  site->id = tag;
  while (rc == MVD_OK && --count > 0) {
    rc = mvd_layer_next_tag(b->layer, &tag);
    if (rc == MVD_OK) rc = mvd_site_add_row(b->index, site, tag);
  }
  return rc;
}

/* Stores the block that starts with site *number of the region, and moves that past it. */
static int store_block(const builder *b, uint32_t *number) {
  mvd_index *index = b->index;
  const mvd_region *region = b->region;
  uint32_t first_place = mvd_region_place(region, *number);
  mvd_block *block;
  int rc = mvd_summary_append_block(index, b->layer->number, &block);
  assert(rc != MVD_OK || ref_of(b->first_block, first_place) == mvd_ref_at(block->number, 0));
  for (; rc == MVD_OK && *number < region->count; ++*number) {
    uint32_t place = mvd_region_place(region, *number);
    if (place - first_place >= MVD_BUILD_SLOTS) break;
    const double *position = mvd_region_position(region, *number);
    mvd_site *site = mvd_block_occupy(block, place - first_place, position);
    if (b->layer->number == 0)
      mvd_summary_include(&index->summary, position, region->dimensions, place == 0);
    rc = store_neighbours(b, *number, site);
    if (rc == MVD_OK) rc = store_tags(b, site);
  }
  if (rc == MVD_OK) rc = mvd_cache_write_as_tile(block);
  mvd_cache_trim(index->cache);
  return rc;
}

static int store_region(void *context, mvd_layer *layer, const mvd_region *region) {
  builder *b = context;
  mvd_index *index = b->index;
  mvd_summary *summary = &index->summary;
  b->layer = layer;
  b->region = region;
  if (layer->number == summary->layers) {
    b->first_block_below = b->first_block;
    b->first_block = summary->blocks + 1;
    summary->sites[summary->layers++] = layer->count;
    summary->entry = ref_of(b->first_block, mvd_region_place(region, region->count / 2));
  }
  uint64_t budget = mvd_edge_budget(index->shape.dimensions, summary->sites[0]);
  for (uint32_t number = 0; number < region->count;) {
    int rc = store_block(b, &number);
    if (rc != MVD_OK) return rc;
    if (summary->edges > budget) return mvd_explain_geometry(index, MVD_TOO_DENSE, layer->count);
    if (summary->blocks % 64 == 0 && mvd_should_stop(index->host)) return MVD_STOPPED;
  }
  return MVD_OK;
}

static int clear_store(void *context, uint32_t rows) {
  mvd_index *index = ((builder *)context)->index;
  int rc = index->store.clear(index->store.context);
  if (rc != MVD_OK) return rc;
  mvd_summary_adopt(index, &(mvd_summary){.rows = rows});
  mvd_summary_begin_change(index);
  return MVD_OK;
}

int mvd_build(mvd_index *index, mvd_rows rows) {
  builder b = {.index = index};
  mvd_summary_forget(index);
  int rc = mvd_each_region(index, rows, (mvd_layer_visitor){&b, clear_store, store_region});
  if (rc == MVD_OK) rc = mvd_index_flush(index);
  if (rc != MVD_OK) mvd_summary_forget(index);
  return rc;
}

bool mvd_prefers_build(mvd_shape shape, uint64_t rows, uint64_t changes) {
  /* How many rows a build stores in the time of one update, in each dimension. */
  static const uint8_t rows_per_update[MVD_MAX_DIMENSIONS + 1] = {0, 0, 5, 6, 10, 16, 24};
  return changes >= 32 && changes >= rows / rows_per_update[shape.dimensions];
}
