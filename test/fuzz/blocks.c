/*
** Fuzzes the block decoder past its checksum, and all that runs on what the decoder accepts.
**
** The input picks a small sound index, forges some of its blocks, then searches and changes it.
** Each call must succeed or report damage. If the check finds nothing, each must succeed, and
** searches must answer as a full scan does.
*/
#include "core/geometry/metric.h"
#include "core/store/codec.h"
#include "test/core/memory_store.h"
#include "test/fuzz/forge.h"
#include "test/fuzz/fuzz.h"

#include <math.h>
#include <string.h>

enum { MOST_ROWS = 256, MOST_FORGERIES = 6, MOST_STEPS = 24, ROWS_ON_FIRST_SPOT = 12 };

typedef struct table {
  int64_t ids[MOST_ROWS];
  double points[MOST_ROWS * MVD_MAX_DIMENSIONS];
  size_t count;
} table;

typedef struct sample {
  mvd_shape shape;
  size_t count;
} sample;

static const sample samples[] = {
    {{2, MVD_EUCLIDEAN, 4, 0}, 150}, {{2, MVD_EUCLIDEAN, 2, 0}, 16}, {{2, MVD_SPHERE, 4, 0}, 90},
    {{3, MVD_EUCLIDEAN, 8, 0}, 80},  {{4, MVD_EUCLIDEAN, 4, 0}, 24},
};
#define SAMPLES (sizeof samples / sizeof *samples)

typedef struct trial {
  choices from;
  table rows;
  mvd_store store;
  mvd_cache *cache;
  mvd_index *index;
  mvd_hits hits;
  int64_t last_id;
  mvd_shape shape;
  bool is_sound;
} trial;

static double *point_of(trial *t, size_t row) {
  return t->rows.points + row * (size_t)t->shape.dimensions;
}

static int read_row(void *context, uint64_t row, int64_t *id, double *point) {
  trial *t = context;
  if (row == t->rows.count) return MVD_DONE;
  *id = t->rows.ids[row];
  memcpy(point, point_of(t, row), (size_t)t->shape.dimensions * sizeof *point);
  return MVD_OK;
}

static mvd_rows rows_of(trial *t) {
  return (mvd_rows){t, read_row};
}

static void open_index(trial *t, size_t cache_bytes) {
  t->store = memory_store_create();
  t->cache = mvd_cache_create(&memory_host, cache_bytes);
  REQUIRE(mvd_index_open(t->cache, &t->store, t->shape, &t->index) == MVD_OK);
}

static void build_sample(trial *t, sample s) {
  uint8_t bytes[MOST_ROWS * MVD_MAX_DIMENSIONS];
  uint32_t random = 1;
  for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (uint8_t)((random *= 48271u) >> 24);
  choices from = {bytes, bytes + sizeof bytes};
  t->shape = s.shape;
  for (size_t row = 0; row < s.count; row++) {
    if (row < ROWS_ON_FIRST_SPOT) from.next = bytes;
    choose_point(&from, s.shape.dimensions, point_of(t, row));
    t->rows.ids[t->rows.count++] = ++t->last_id;
  }
  open_index(t, SIZE_MAX);
  REQUIRE(mvd_build(t->index, rows_of(t)) == MVD_OK);
}

/* Copying a store is much quicker than building it again. */
static void copy_sample(trial *t, const trial *original) {
  const mvd_store *from = &original->store, *to = &t->store;
  mvd_bytes block;
  for (uint32_t n = 0; from->read_block(from->context, n, &block) == MVD_OK && block.size; n++) {
    to->write_block(to->context, n, block);
  }
  double position[MVD_MAX_DIMENSIONS];
  uint8_t room[sizeof position];
  mvd_position_of(t->shape, point_of(t, 0), position);
  mvd_bytes spot = mvd_encode_spot(position, t->shape.dimensions, room);
  int64_t ids[MOST_ROWS];
  size_t count = MOST_ROWS;
  from->read_crowd(from->context, spot, 0, ids, &count);
  for (size_t i = 0; i < count; i++) to->write_crowd(to->context, spot, ids[i], true);
}

static bool succeeded(const trial *t, int rc) {
  if (rc == MVD_OK || rc == MVD_DONE || rc == MVD_TOO_WIDE || rc == MVD_GEOMETRY) {
    return rc == MVD_OK;
  }
  REQUIRE(!t->is_sound);
  REQUIRE(rc == MVD_CORRUPT || rc == MVD_MISMATCH || rc == MVD_TOO_DENSE);
  REQUIRE(mvd_index_error(t->index)[0] != '\0');
  return false;
}

/* On a sound index, a hit has as many rows before it as a full scan finds. */
static void require_place(trial *t, const double *query, mvd_hit hit, size_t place) {
  size_t before = 0, same = 0;
  for (size_t row = 0; t->is_sound && row < t->rows.count; row++) {
    double distance = mvd_distance(t->shape.metric, t->shape.dimensions, query, point_of(t, row));
    before += distance < hit.distance || (distance == hit.distance && t->rows.ids[row] < hit.id);
    same += distance == hit.distance && t->rows.ids[row] == hit.id;
  }
  REQUIRE(!t->is_sound || (before == place && same == 1));
}

static void search_nearest(trial *t, const double *query) {
  mvd_hit hit;
  if (succeeded(t, mvd_nn(t->index, query, &hit))) require_place(t, query, hit, 0);
  if (!succeeded(t, mvd_knn(t->index, query, choose(&t->from, 256), &t->hits))) return;
  for (size_t i = 0; i < t->hits.count; i += 1 + i / 2) require_place(t, query, t->hits.hit[i], i);
}

static void search_all(trial *t, const double *query) {
  mvd_stream *stream;
  mvd_hit hit;
  size_t count = 0;
  REQUIRE(mvd_stream_open(t->index, &stream) == MVD_OK);
  mvd_stream_start(stream, query, INFINITY);
  while (succeeded(t, mvd_stream_next(stream, &hit))) REQUIRE(++count < 100 * (size_t)MOST_ROWS);
  REQUIRE(!t->is_sound || count == t->rows.count);
  mvd_stream_close(stream);
}

static void search_box(trial *t, const double *low) {
  double high[MVD_MAX_DIMENSIONS], width = choose(&t->from, 40);
  for (int axis = 0; axis < t->shape.dimensions; axis++) high[axis] = low[axis] + width;
  succeeded(t, mvd_range(t->index, low, high, &t->hits));
}

static void look_at_cell(trial *t, const double *point) {
  mvd_cell cell;
  succeeded(t, mvd_neighbours(t->index, point, &t->hits));
  if (succeeded(t, mvd_cell_of(t->index, point, t->shape.dimensions == 2, &cell))) {
    free(cell.geojson);
  }
}

static void insert_row(trial *t, const double *point) {
  if (!succeeded(t, mvd_insert(t->index, ++t->last_id, point))) return;
  memcpy(point_of(t, t->rows.count), point, (size_t)t->shape.dimensions * sizeof *point);
  t->rows.ids[t->rows.count++] = t->last_id;
}

/* A run of them, so that blocks merge and layers go. */
static void delete_rows(trial *t, size_t row, size_t count) {
  for (; count > 0 && row < t->rows.count; count--) {
    if (!succeeded(t, mvd_delete(t->index, t->rows.ids[row], point_of(t, row)))) return;
    t->rows.ids[row] = t->rows.ids[--t->rows.count];
    memmove(point_of(t, row), point_of(t, t->rows.count),
            (size_t)t->shape.dimensions * sizeof(double));
  }
}

static void take_step(trial *t) {
  double point[MVD_MAX_DIMENSIONS];
  uint32_t step = choose(&t->from, 10);
  size_t row = t->rows.count ? choose(&t->from, (uint32_t)t->rows.count) : 0;
  choose_point(&t->from, t->shape.dimensions, point);
  switch (step) {
  case 0:
    search_nearest(t, point);
    break;
  case 1:
    search_all(t, point);
    break;
  case 2:
    search_box(t, point);
    break;
  case 3:
    if (t->rows.count) look_at_cell(t, point_of(t, row));
    break;
  case 4:
    delete_rows(t, row, 1);
    break;
  case 5:
    delete_rows(t, row, choose(&t->from, 40));
    break;
  case 6:
    mvd_index_detune(t->index, choose(&t->from, 8));
    break;
  case 7:
    succeeded(t, mvd_index_flush(t->index));
    mvd_index_forget(t->index);
    break;
  default:
    insert_row(t, point);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static trial originals[SAMPLES];
  choices from = {data, data + size};
  uint32_t which = choose(&from, SAMPLES);
  if (!originals[which].index) build_sample(&originals[which], samples[which]);

  trial t = originals[which];
  t.from = from;
  open_index(&t, choose(&t.from, 4) ? SIZE_MAX : 0);
  copy_sample(&t, &originals[which]);
  for (uint32_t count = 1 + choose(&t.from, MOST_FORGERIES); count > 0; count--) {
    forge(&t.store, t.shape.dimensions, (forgery)choose(&t.from, FORGERIES), &t.from);
  }
  /* The check costs a build, and most forgeries fail it. */
  if (choose(&t.from, 4) == 0) t.is_sound = succeeded(&t, mvd_check(t.index, rows_of(&t)));
  for (int step = 0; step < MOST_STEPS && t.from.next < t.from.end; step++) take_step(&t);
  succeeded(&t, mvd_index_flush(t.index));

  mvd_hits_free(t.cache, &t.hits);
  mvd_index_close(t.index);
  mvd_cache_destroy(t.cache);
  memory_store_destroy(t.store);
  return 0;
}
