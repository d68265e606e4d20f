/* Each stored layer against Qhull's Delaunay triangulation of its sites. */
#include "test/core/model.h"
#include "test/core/qhull_witness.h"

#define MOST_SITES 3000

typedef struct layer_copy {
  int dimensions;
  size_t count;
  mvd_ref refs[MOST_SITES]; /* Ascending */
  double positions[MOST_SITES * MVD_MAX_DIMENSIONS];
  qhull_witness witness;
  size_t edge_ends;
} layer_copy;

static int copy_site(void *context, const mvd_site_view *site) {
  layer_copy *layer = context;
  size_t width = (size_t)layer->dimensions;
  memcpy(layer->positions + layer->count * width, site->position, width * sizeof(double));
  layer->refs[layer->count++] = site->ref;
  return MVD_OK;
}

static uint32_t place_of(const layer_copy *layer, mvd_ref ref) {
  uint32_t place = 0;
  while (place < layer->count && layer->refs[place] != ref) place++;
  return place;
}

static int compare_site(void *context, const mvd_site_view *site) {
  layer_copy *layer = context;
  uint32_t place = place_of(layer, site->ref);
  CHECK((site->neighbours[0] < MVD_FIRST_SITE) == layer->witness.on_hull[place]);
  for (uint32_t i = 0; i < site->degree; i++) {
    if (site->neighbours[i] < MVD_FIRST_SITE) continue;
    CHECK(qhull_witness_has_edge(&layer->witness, place, place_of(layer, site->neighbours[i])));
    layer->edge_ends++;
  }
  return MVD_OK;
}

/* The frame is so far from the unit cube that it replaces no edge of these points. */
static void compare_layers(const model *m) {
  static layer_copy layer;
  mvd_info info = model_info(m);
  int number = 0;
  for (; number < info.layers && info.sites[number] > (uint64_t)m->shape.dimensions + 2; number++) {
    layer.dimensions = m->shape.dimensions;
    layer.count = layer.edge_ends = 0;
    CHECK(mvd_each_site(m->index, number, copy_site, &layer) == MVD_OK);
    CHECK(layer.count == info.sites[number]);
    if (!CHECK(qhull_witness_build(layer.dimensions, layer.positions, layer.count, &layer.witness)))
      return;
    CHECK(mvd_each_site(m->index, number, compare_site, &layer) == MVD_OK);
    CHECK(layer.edge_ends == 2 * layer.witness.edge_count);
    qhull_witness_free(&layer.witness);
  }
  CHECK(number >= 2);
}

static void every_layer_is_qhulls_after_a_build_and_after_churn(void) {
  static const size_t sizes[] = {0, 0, MOST_SITES, 800, 200, 80, 50};
  for (int dimensions = 2; dimensions <= MVD_MAX_DIMENSIONS; dimensions++) {
    size_t rows = sizes[dimensions];
    model m = model_open(&memory_host, (mvd_shape){dimensions, MVD_EUCLIDEAN, 2, 0}, rows, 1 << 20);
    model_build(&m, UNIFORM, rows);
    compare_layers(&m);
    for (size_t step = 0; step < rows / 2; step++) {
      CHECK(model_delete(&m, random_below(rows)) == MVD_OK && model_insert(&m, UNIFORM) == MVD_OK);
    }
    compare_layers(&m);
    model_close(&m);
  }
}

int main(void) {
  RUN(every_layer_is_qhulls_after_a_build_and_after_churn);
  return check_summary();
}
