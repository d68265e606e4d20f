/* MVD-Insert and MVD-Delete, against a full scan and a fresh build. */
#include "test/core/model.h"

#define ROOMY ((size_t)256 << 20)
static const mvd_shape plane = {2, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};

static bool answers_a_query(model *m, spread kind) {
  double query[MVD_MAX_DIMENSIONS] = {0};
  model_aim(m, kind, query);
  return model_answers(m, query, 1 + random_below(12));
}

/* Grows from nothing and shrinks back, with a cache so small that blocks spill and reload. */
static void churn(mvd_shape shape, spread kind, size_t rows) {
  model m = model_open(&memory_host, shape, rows, kind % 2 ? ROOMY : 30000);
  bool is_growing = true;
  for (size_t step = 0; is_growing || m.count > 0; step++) {
    is_growing = is_growing && m.count < rows;
    bool inserts = m.count == 0 || (m.count < rows && (random_below(8) > 0) == is_growing);
    if (!CHECK((inserts ? model_insert(&m, kind) : model_delete(&m, random_below(m.count))) ==
               MVD_OK))
      break;
    if (step % 8 == 0 && !CHECK(answers_a_query(&m, kind))) break;
    if (step % (rows / 2 + 1) == 0 && !CHECK(model_is_sound(&m))) break;
  }
  CHECK(model_is_sound(&m));
  CHECK(model_info(&m).blocks == 0 && memory_store_bytes(m.store) < 200);
  model_close(&m);
}

static void churn_keeps_every_answer_and_every_layer(void) {
  in_every_space(churn);
}

static void layers_and_blocks_keep_their_proportions(void) {
  size_t rows = 8000;
  model m = model_open(&memory_host, plane, rows, ROOMY);
  model_build(&m, UNIFORM, rows);
  size_t fresh_bytes = memory_store_bytes(m.store);
  for (size_t step = 0; step < 3 * rows; step++) {
    CHECK(model_delete(&m, random_below(rows)) == MVD_OK && model_insert(&m, UNIFORM) == MVD_OK);
  }
  CHECK(model_is_sound(&m));
  mvd_info info = model_info(&m);
  CHECK(info.sites[1] > rows / 20 && info.sites[1] < rows / 13);
  CHECK(info.blocks < rows / 32);
  CHECK(memory_store_bytes(m.store) < fresh_bytes + fresh_bytes / 8);
  model_close(&m);
}

static void one_write_touches_a_few_blocks(void) {
  model m = model_open(&memory_host, plane, 30001, ROOMY);
  model_build(&m, UNIFORM, 30000);
  mvd_info before = model_info(&m);
  for (int i = 0; i < 200; i++) {
    mvd_index_forget(m.index);
    CHECK((i % 2 ? model_delete(&m, random_below(m.count)) : model_insert(&m, UNIFORM)) == MVD_OK);
    CHECK(mvd_index_is_dirty(m.index) && mvd_index_flush(m.index) == MVD_OK);
  }
  mvd_info after = model_info(&m);
  CHECK(after.blocks_written - before.blocks_written < 600);
  CHECK(after.blocks_read - before.blocks_read < 4000);
  model_close(&m);
}

static void forgetting_returns_to_what_was_flushed(void) {
  model m = model_open(&memory_host, plane, 700, ROOMY);
  model_build(&m, UNIFORM, 300);
  while (m.count < 700) CHECK(model_insert(&m, UNIFORM) == MVD_OK);
  mvd_index_forget(m.index);
  m.count = 300;
  CHECK(!mvd_index_is_dirty(m.index) && answers_a_query(&m, UNIFORM) && model_is_sound(&m));
  model_close(&m);
}

/* Deletes each row that the stream gives, and inserts another somewhere. */
static void stream_through_writes(spread kind) {
  size_t rows = 3000, given = 0;
  model m = model_open(&memory_host, plane, rows, 100000);
  model_build(&m, kind, rows);
  double query[] = {0.5, 0.5};
  model_scan(&m, query);
  mvd_stream *stream;
  CHECK(mvd_stream_open(m.index, &stream) == MVD_OK);
  mvd_stream_start(stream, query, INFINITY);
  mvd_hit hit, last = {.distance = -1};
  while (mvd_stream_next(stream, &hit) == MVD_OK && CHECK(compare_scanned(&last, &hit) < 0)) {
    last = hit;
    if (given == rows || compare_scanned(&hit, &m.scan[given]) != 0) continue; /* A new row */
    given++;
    size_t row = 0;
    while (m.ids[row] != hit.id) row++;
    CHECK(model_delete(&m, row) == MVD_OK && model_insert(&m, kind) == MVD_OK);
  }
  CHECK(given == rows);
  CHECK(model_info(&m).sites_visited < 5 * rows);
  mvd_stream_close(stream);
  model_close(&m);
}

static void a_stream_outlives_writes_in_linear_time(void) {
  stream_through_writes(UNIFORM);
  stream_through_writes(FEW_SPOTS);
}

static void skew_lines_are_refused_row_by_row_and_in_bulk(void) {
  size_t rows = 4000;
  model m =
      model_open(&memory_host, (mvd_shape){3, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0}, rows, ROOMY);
  while (m.count < rows) {
    double *point = model_point(&m, model_append(&m, UNIFORM));
    point[m.count % 2] = 0.5;
    point[2] = (double)(m.count % 2);
  }
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_TOO_DENSE);
  CHECK(strstr(mvd_index_error(m.index), "too dense"));
  m.count = 1100;
  int rc = mvd_build(m.index, model_rows(&m));
  CHECK(rc == MVD_OK);
  for (; rc == MVD_OK && m.count < 1200; m.count++)
    rc = mvd_insert(m.index, m.ids[m.count], model_point(&m, m.count));
  CHECK(rc == MVD_TOO_DENSE);
  model_close(&m);
}

static void a_misplaced_row_is_refused_and_changes_nothing(void) {
  for (size_t rows = 1; rows < 80; rows *= 4) {
    model m = model_open(&memory_host, plane, rows + 1, ROOMY);
    model_build(&m, FEW_SPOTS, rows);
    CHECK(mvd_delete(m.index, 7, m.points) == MVD_MISMATCH && !mvd_index_is_dirty(m.index));
    CHECK(model_insert(&m, FEW_SPOTS) == MVD_OK); /* Not flushed, and not to be lost */
    CHECK(mvd_delete(m.index, INT64_MAX, m.points) == MVD_MISMATCH);
    CHECK(mvd_delete(m.index, INT64_MIN, m.points) == MVD_MISMATCH);
    CHECK(mvd_delete(m.index, m.ids[0], (double[]){9, 9}) == MVD_MISMATCH);
    CHECK(strstr(mvd_index_error(m.index), "is not in the index"));
    for (size_t row = 0; row < m.count; row++)
      CHECK(mvd_insert(m.index, m.ids[row], model_point(&m, row)) == MVD_MISMATCH);
    CHECK(strstr(mvd_index_error(m.index), "is in the index already"));
    CHECK(model_is_sound(&m));
    model_close(&m);
  }
}

int main(void) {
  RUN(churn_keeps_every_answer_and_every_layer);
  RUN(layers_and_blocks_keep_their_proportions);
  RUN(one_write_touches_a_few_blocks);
  RUN(forgetting_returns_to_what_was_flushed);
  RUN(a_misplaced_row_is_refused_and_changes_nothing);
  RUN(a_stream_outlives_writes_in_linear_time);
  RUN(skew_lines_are_refused_row_by_row_and_in_bulk);
  return check_summary();
}
