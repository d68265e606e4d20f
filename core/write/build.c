/* The bulk build: each layer, in curve order, is cut into blocks and stored. */
#include "core/graph/layers.h"
#include "core/graph/rows.h"
#include "core/graph/summary.h"

typedef struct builder {
  mvd_index *index;
  uint32_t first_block;       /* Of this layer */
  uint32_t first_block_below; /* Of the one before */
} builder;

static mvd_ref ref_of(uint32_t first_block, uint32_t place) {
  return mvd_ref_at(first_block + place / MVD_BUILD_SLOTS, place % MVD_BUILD_SLOTS);
}

/* Refs rise with vertices, so the list stays sorted. */
static int store_neighbours(const builder *b, const mvd_layer *layer, uint32_t place,
                            mvd_site *site) {
  mvd_index *index = b->index;
  const size_t *first = layer->adjacency.first + place;
  const uint32_t *vertices = layer->adjacency.vertices + first[0];
  uint32_t degree = (uint32_t)(first[1] - first[0]), earlier = 0;
  mvd_ref *list = mvd_site_open_list(index->host, site, index->shape.dimensions, degree);
  if (!list) return MVD_NOMEM;
  for (uint32_t i = 0; i < degree; i++) {
    uint32_t other = vertices[i] - MVD_FIRST_VERTEX;
    list[i] = vertices[i] < MVD_FIRST_VERTEX ? vertices[i] : ref_of(b->first_block, other);
    earlier += other < place;
  }
  if (layer->number == 0) index->summary.edges += earlier;
  return MVD_OK;
}

static int store_rows(mvd_index *index, const mvd_layer *layer, uint32_t row, mvd_site *site) {
  int rc = MVD_OK;
  site->id = layer->ids[row];
  while (rc == MVD_OK && (row = layer->next_row[row]) != MVD_NO_ROW) {
    rc = mvd_site_add_row(index, site, layer->ids[row]);
  }
  return rc;
}

/* Stores the block whose first site is at `first` in the layer. */
static int store_block(const builder *b, const mvd_layer *layer, uint32_t first) {
  mvd_index *index = b->index;
  int dimensions = index->shape.dimensions;
  uint32_t end = layer->count - first < MVD_BUILD_SLOTS ? layer->count : first + MVD_BUILD_SLOTS;
  for (uint32_t place = first; layer->number == 0 && place < end; place++) {
    MVD_PREFETCH(&layer->ids[layer->tags[place]]);
    MVD_PREFETCH(&layer->next_row[layer->tags[place]]);
  }
  mvd_block *block;
  int rc = mvd_summary_append_block(index, layer->number, &block);
  for (uint32_t place = first; rc == MVD_OK && place < end; place++) {
    const double *position = layer->positions + (size_t)place * (size_t)dimensions;
    mvd_site *site = mvd_block_occupy(block, place - first, position);
    rc = store_neighbours(b, layer, place, site);
    if (layer->number > 0) {
      site->below = ref_of(b->first_block_below, layer->tags[place]);
    } else if (rc == MVD_OK) {
      mvd_summary_include(&index->summary, position, dimensions, place == 0);
      rc = store_rows(index, layer, layer->tags[place], site);
    }
  }
  if (rc == MVD_OK) rc = mvd_cache_write_as_tile(block);
  mvd_cache_trim(index->cache);
  return rc;
}

static int store_layer(void *context, const mvd_layer *layer) {
  builder *b = context;
  mvd_index *index = b->index;
  mvd_summary *summary = &index->summary;
  b->first_block_below = b->first_block;
  b->first_block = summary->blocks + 1;
  summary->sites[summary->layers++] = layer->count;
  summary->entry = ref_of(b->first_block, layer->count / 2);
  uint64_t budget = mvd_edge_budget(index->shape.dimensions, summary->sites[0]);
  for (uint32_t first = 0; first < layer->count; first += MVD_BUILD_SLOTS) {
    int rc = store_block(b, layer, first);
    if (rc != MVD_OK) return rc;
    if (summary->edges > budget) return mvd_explain_geometry(index, MVD_TOO_DENSE, layer->count);
    if (summary->blocks % 64 == 0 && mvd_should_stop(index->host)) return MVD_STOPPED;
  }
  return MVD_OK;
}

int mvd_build(mvd_index *index, mvd_rows rows) {
  builder b = {index, 0, 0};
  mvd_summary_forget(index);
  int rc = index->store.clear(index->store.context);
  if (rc == MVD_OK) rc = mvd_summary_adopt(index, &(mvd_summary){.rows = rows.count});
  if (rc != MVD_OK) return rc;
  mvd_summary_begin_change(index);
  rc = mvd_each_layer(index, rows, store_layer, &b);
  if (rc == MVD_OK) rc = mvd_index_flush(index);
  if (rc != MVD_OK) mvd_summary_forget(index);
  return rc;
}

bool mvd_prefers_build(mvd_shape shape, uint64_t rows, uint64_t changes) {
  /* How many rows a build stores in the time of one update, in each dimension. */
  static const uint8_t rows_per_update[MVD_MAX_DIMENSIONS + 1] = {0, 0, 5, 6, 10, 16, 24};
  return changes >= 32 && changes >= rows / rows_per_update[shape.dimensions];
}
