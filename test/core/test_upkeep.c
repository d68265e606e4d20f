/* What writes owe beyond right answers: full blocks, a tidy store, bounded memory, true bounds. */
#include "test/core/model.h"

#define ROOMY ((size_t)256 << 20)
static const mvd_shape plane = {2, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};

/* A flushed index that has lost seven rows in eight, at random. */
static model thinned_model(void) {
  model m = model_open(&memory_host, plane, 4000, ROOMY);
  model_build(&m, UNIFORM, 4000);
  while (m.count > 500) CHECK(model_delete(&m, random_below(m.count)) == MVD_OK);
  CHECK(model_is_sound(&m));
  return m;
}

static void sparse_blocks_merge(void) {
  model m = thinned_model();
  uint32_t thinned = model_info(&m).blocks;
  model_build(&m, UNIFORM, m.count);
  CHECK(thinned <= 2 * model_info(&m).blocks);
  model_close(&m);
}

static void the_store_keeps_no_block_past_the_last(void) {
  model m = thinned_model();
  uint32_t blocks = model_info(&m).blocks;
  for (uint32_t number = 0; number < 200; number++) {
    mvd_bytes block;
    CHECK(m.store.read_block(m.store.context, number, &block) == MVD_OK);
    CHECK((block.size > 0) == (number <= blocks));
  }
  model_close(&m);
}

static void writes_without_a_flush_stay_within_the_cache(void) {
  size_t limit = 100000;
  model m = model_open(&memory_host, plane, 3000, limit);
  while (m.count < 3000)
    CHECK(model_insert(&m, UNIFORM) == MVD_OK && mvd_cache_bytes(m.cache) <= limit);
  CHECK(model_is_sound(&m));
  model_close(&m);
}

/* Cells are cut off at the bounds, so the sum of their areas shows where those are. */
static void the_bounds_follow_a_delete_on_each_side(void) {
  static const double outliers[][2] = {{9, 0}, {-9, 0}, {0, 9}, {0, -9}};
  static const double diamond[] = {0, 0, 4, 0, -4, 0, 0, 4, 0, -4};
  for (size_t side = 0; side < 4; side++) {
    model m = model_open(&memory_host, plane, 6, ROOMY);
    while (m.count < 6) model_append(&m, UNIFORM);
    memcpy(m.points, diamond, sizeof diamond);
    memcpy(model_point(&m, 5), outliers[side], sizeof outliers[side]);
    model_build(&m, UNIFORM, 6);
    CHECK(model_delete(&m, 5) == MVD_OK && model_is_sound(&m));
    double area = 0;
    for (size_t row = 0; row < m.count; row++) {
      mvd_cell cell;
      CHECK(mvd_cell_of(m.index, model_point(&m, row), false, &cell) == MVD_OK);
      area += cell.volume;
    }
    CHECK(fabs(area - 64) < 1e-9);
    model_close(&m);
  }
}

static void both_zeros_are_one_spot(void) {
  model m = model_open(&memory_host, plane, 2, ROOMY);
  while (m.count < 2) model_append(&m, UNIFORM);
  memcpy(m.points, (double[]){0.0, -0.0, -0.0, 0.0}, 4 * sizeof(double));
  model_build(&m, UNIFORM, 2);
  CHECK(model_info(&m).sites[0] == 1 && model_is_sound(&m));
  model_close(&m);
}

/* Fails the allocation at which a countdown reaches 0. */
static void *resize_counting_down(void *context, void *memory, size_t size) {
  int *countdown = context;
  return size > 0 && --*countdown == 0 ? NULL : memory_host.resize(NULL, memory, size);
}

static void a_failed_write_leaves_no_half_changed_graph(void) {
  int countdown = 0, rc = MVD_NOMEM;
  mvd_shape shape = {4, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};
  model m = model_open(&(mvd_host){.context = &countdown, .resize = resize_counting_down}, shape,
                       31, ROOMY);
  model_build(&m, UNIFORM, 30);
  size_t row = model_append(&m, UNIFORM);
  for (int allocation = 1; rc == MVD_NOMEM; allocation++) {
    mvd_index_forget(m.index);
    countdown = allocation;
    rc = mvd_insert(m.index, m.ids[row], model_point(&m, row));
    countdown = 0;
    CHECK(rc == MVD_OK ? allocation > 10
                       : !mvd_index_is_dirty(m.index) && model_info(&m).rows == 30);
  }
  CHECK(rc == MVD_OK && model_is_sound(&m));
  model_close(&m);
}

static void many_changes_call_for_a_build_and_few_do_not(void) {
  for (int dimensions = MVD_MIN_DIMENSIONS; dimensions <= MVD_MAX_DIMENSIONS; dimensions++) {
    mvd_shape shape = {dimensions, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};
    CHECK(mvd_prefers_build(shape, 0, 1000) && mvd_prefers_build(shape, 100000, 50000));
    CHECK(!mvd_prefers_build(shape, 0, 1) && !mvd_prefers_build(shape, 100000, 1000));
  }
}

/* Asks to stop once a build has begun to store its blocks. */
static bool has_stored_a_block(void *context) {
  const mvd_store *store = context;
  return store->context && memory_store_bytes(*store) > 1000;
}

static void a_build_can_be_stopped_while_it_stores(void) {
  mvd_store watched = {0};
  model m = model_open(&(mvd_host){&watched, memory_host.resize, has_stored_a_block, NULL, NULL},
                       plane, 12000, ROOMY);
  while (m.count < 12000) model_append(&m, UNIFORM);
  watched = m.store;
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_STOPPED);
  size_t stopped = memory_store_bytes(m.store);
  watched.context = NULL;
  model_build(&m, UNIFORM, m.count);
  CHECK(stopped < memory_store_bytes(m.store) / 2);
  model_close(&m);
}

int main(void) {
  RUN(sparse_blocks_merge);
  RUN(the_store_keeps_no_block_past_the_last);
  RUN(writes_without_a_flush_stay_within_the_cache);
  RUN(the_bounds_follow_a_delete_on_each_side);
  RUN(both_zeros_are_one_spot);
  RUN(a_failed_write_leaves_no_half_changed_graph);
  RUN(many_changes_call_for_a_build_and_few_do_not);
  RUN(a_build_can_be_stopped_while_it_stores);
  return check_summary();
}
