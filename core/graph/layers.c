#include "core/graph/layers.h"

#include "core/geometry/curve.h"

/* So that every layer's blocks can be numbered, at the least fanout. */
#define MAX_ROWS (MVD_MAX_BLOCKS / 2 * (MVD_BUILD_SLOTS - 1))

int mvd_explain_geometry(mvd_index *index, int status, uint64_t sites) {
  int dimensions = index->shape.dimensions;
  if (status == MVD_CORRUPT)
    return mvd_fail(index, status, "two sites of a layer share a position");
  if (status != MVD_TOO_DENSE) return status;
  return mvd_fail(
      index, status,
      "the Voronoi graph is too dense: %llu points in %d-D have a budget of %llu edges, "
      "which points along skew lines or curves exceed",
      (unsigned long long)sites, dimensions,
      (unsigned long long)mvd_edge_budget(dimensions, sites));
}

int mvd_position_set_init(const mvd_host *host, mvd_position_set *set, const double *positions,
                          int dimensions, size_t count) {
  size_t size = 16;
  while (size < 2 * count) size *= 2;
  *set = (mvd_position_set){positions, dimensions, size - 1,
                            mvd_allocate(host, size, sizeof(uint32_t))};
  if (!set->slots) return MVD_NOMEM;
  memset(set->slots, 0xff, size * sizeof(uint32_t));
  return MVD_OK;
}

uint32_t *mvd_position_set_slot(const mvd_position_set *set, const double *position) {
  for (size_t i = (size_t)mvd_hash_position(position, set->dimensions);; i++) {
    uint32_t *slot = &set->slots[i & set->mask];
    if (*slot == MVD_NO_ROW) return slot;
    const double *held = set->positions + (size_t)*slot * (size_t)set->dimensions;
    if (mvd_same_position(held, position, set->dimensions)) return slot;
  }
}

/* Makes a site of each distinct position, and chains the rows that share one, in their order. */
static int gather_sites(mvd_index *index, mvd_rows rows, mvd_layer *layer) {
  int dimensions = index->shape.dimensions;
  size_t width = (size_t)dimensions;
  mvd_position_set set;
  int rc = mvd_position_set_init(index->host, &set, layer->positions, dimensions, rows.count);
  for (size_t row = rows.count; rc == MVD_OK && row-- > 0;) {
    double *position = layer->positions + layer->count * width;
    mvd_position_of(index->shape, rows.points + row * width, position);
    if (row >= 8) { /* A guess that is right but on the sphere: the table is too large to cache. */
      MVD_PREFETCH(
          &set.slots[mvd_hash_position(rows.points + (row - 8) * width, dimensions) & set.mask]);
    }
    uint32_t *site = mvd_position_set_slot(&set, position);
    if (*site == MVD_NO_ROW) {
      *site = layer->count++;
      layer->tags[*site] = MVD_NO_ROW;
    }
    layer->next_row[row] = layer->tags[*site];
    layer->tags[*site] = (uint32_t)row;
    if (row % 65536 == 65535 && mvd_should_stop(index->host)) rc = MVD_STOPPED;
  }
  mvd_free(index->host, set.slots);
  return rc;
}

/* The paper's VD(P). */
static int triangulate_layer(mvd_index *index, mvd_layer *layer) {
  int dimensions = index->shape.dimensions;
  int rc = mvd_curve_sort(index->host, dimensions, layer->positions, layer->tags, layer->count,
                          MVD_BUILD_SLOTS);
  if (rc != MVD_OK) return rc;
  mvd_delaunay *delaunay = mvd_delaunay_create(index->host, index->predicates, dimensions);
  if (!delaunay) return MVD_NOMEM;
  rc = mvd_delaunay_reset(delaunay, layer->positions, layer->count);
  if (rc == MVD_OK) rc = mvd_delaunay_insert_all(delaunay);
  if (rc == MVD_OK) rc = mvd_delaunay_adjacency(delaunay, &layer->adjacency);
  mvd_delaunay_destroy(delaunay);
  return mvd_explain_geometry(index, rc, layer->count);
}

/* The paper's Sample(P, Size(P) / k): turns a layer into the one above it. */
static void sample(mvd_shape shape, mvd_layer *layer) {
  size_t width = (size_t)shape.dimensions;
  uint32_t kept = 0;
  layer->number++;
  for (uint32_t i = 0; i < layer->count; i++) {
    const double *position = layer->positions + i * width;
    if (mvd_level_of(shape, position) < layer->number) continue;
    memmove(layer->positions + kept * width, position, width * sizeof *position);
    layer->tags[kept++] = i;
  }
  layer->count = kept;
}

int mvd_each_layer(mvd_index *index, mvd_rows rows, int (*visit)(void *, const mvd_layer *),
                   void *context) {
  const mvd_host *host = index->host;
  if (rows.count > MAX_ROWS)
    return mvd_fail(index, MVD_TOO_DENSE, "a build takes at most %u rows", MAX_ROWS);
  mvd_layer layer = {
      .positions = mvd_allocate(host, rows.count, (size_t)index->shape.dimensions * sizeof(double)),
      .tags = mvd_allocate(host, rows.count, sizeof *layer.tags),
      .next_row = mvd_allocate(host, rows.count, sizeof *layer.next_row),
      .ids = rows.ids,
  };
  int rc = layer.positions && layer.tags && layer.next_row ? gather_sites(index, rows, &layer)
                                                           : MVD_NOMEM;

  /* Algorithm 1, MVD. */
  while (rc == MVD_OK && layer.count > 0) {
    rc = triangulate_layer(index, &layer);
    if (rc != MVD_OK) break;
    rc = visit(context, &layer);
    mvd_free(host, layer.adjacency.first);
    mvd_free(host, layer.adjacency.vertices);
    if (rc == MVD_OK) sample(index->shape, &layer);
  }
  mvd_free(host, layer.positions);
  mvd_free(host, layer.tags);
  mvd_free(host, layer.next_row);
  return rc;
}
