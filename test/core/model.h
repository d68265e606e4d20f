/* An index beside a plain array of its rows, whose full scan is the oracle; and awkward data. */
#ifndef MODEL_H
#define MODEL_H

#include "test/core/check.h"
#include "test/core/memory_store.h"

#include <math.h>
#include <string.h>

typedef enum spread {
  UNIFORM,
  GRID,
  DECIMAL_GRID,
  CIRCLE,
  LINE,
  FLAT,
  ULPS,
  CLUSTERS,
  UTM,
  TINY,
  ALL_MAGNITUDES,
  HUGE_VALUES,
  FEW_SPOTS,
  SPREADS
} spread;

static inline double random_coordinate(spread kind, int axis, double along) {
  double u = random_unit(), step = (double)random_below(7);
  switch (kind) {
  case GRID:
    return step;
  case DECIMAL_GRID:
    return 5000000 + 0.01 * step;
  case CIRCLE: /* With its centre, now and then */
    return axis > 1 || along < 0.01 ? 0 : axis ? sin(along * 7) : cos(along * 7);
  case LINE:
    return 10 + floor(along * 1000) * 7.3 * axis;
  case FLAT:
    return axis < 2 ? u : 3;
  case ULPS:
    return 0.3 + step * 0x1p-54;
  case CLUSTERS:
    return along < 0.1 ? u * 1e12 : floor(along * 3) + u * 1e-9;
  case UTM:
    return 5000000 + 20 * u;
  case TINY:
    return u * 1e-300;
  case ALL_MAGNITUDES:
    return (2 * u - 1) * pow(10, 330 * along - 300);
  case HUGE_VALUES:
    return step == 0 ? -1e30 : step == 1 ? 1e30 : (2 * u - 1) * 1e30;
  case FEW_SPOTS:
    return floor(along * 4);
  default:
    return u;
  }
}

static inline void random_lon_lat(spread kind, double *point) {
  double u = random_unit(), v = random_unit();
  point[0] = 720 * u - 360;
  point[1] = 180 * v - 90;
  if (kind == GRID) point[0] = 30 * floor(25 * u) - 360, point[1] = 15 * floor(13 * v) - 90;
  if (kind == CIRCLE) point[1] = -60;
  if (kind == LINE) point[0] = u < 0.5 ? 180 : -180;
  if (kind == FLAT) point[1] = v < 0.5 ? -90 + v * 1e-7 : 90 - (v - 0.5) * 1e-7;
  if (kind == ULPS) point[0] = 2 + floor(7 * u) * 0x1p-51, point[1] = 48 + floor(7 * v) * 0x1p-47;
  if (kind == CLUSTERS) point[0] = 2.35 + u * 1e-7, point[1] = 48.85 + v * 1e-7;
  if (kind == TINY) point[0] = u * 1e-300, point[1] = v * 1e-300;
}

typedef struct model {
  mvd_shape shape;
  mvd_store store;
  mvd_cache *cache;
  mvd_index *index;
  int64_t *ids;
  double *points;
  size_t count;
  int64_t serial;
  mvd_hits hits;
  mvd_hit *scan;
} model;

static inline void random_point(const model *m, spread kind, double *point) {
  double along = random_unit();
  for (int axis = 0; axis < m->shape.dimensions; axis++)
    point[axis] = random_coordinate(kind, axis, along);
  if (m->shape.metric != MVD_EUCLIDEAN) random_lon_lat(kind, point);
}

static inline double *model_point(const model *m, size_t row) {
  return m->points + row * (size_t)m->shape.dimensions;
}

static inline int model_read(void *context, uint64_t row, int64_t *id, double *point) {
  const model *m = context;
  if (row == m->count) return MVD_DONE;
  *id = m->ids[row];
  memcpy(point, model_point(m, row), (size_t)m->shape.dimensions * sizeof *point);
  return MVD_OK;
}

static inline mvd_rows model_rows(model *m) {
  return (mvd_rows){m, model_read};
}

/* An empty index, with room for `capacity` rows beside it. */
static inline model model_open(const mvd_host *host, mvd_shape shape, size_t capacity,
                               size_t cache_bytes) {
  model m = {
      .shape = shape, .store = memory_store_create(), .cache = mvd_cache_create(host, cache_bytes)};
  m.ids = calloc(capacity + 1, sizeof *m.ids);
  m.points = calloc(capacity + 1, MVD_MAX_DIMENSIONS * sizeof *m.points);
  m.scan = calloc(capacity + 1, sizeof *m.scan);
  if (!m.cache || !m.ids || !m.points || !m.scan) abort();
  if (mvd_index_open(m.cache, &m.store, shape, &m.index) != MVD_OK) abort();
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
  return m;
}

static inline void model_close(model *m) {
  mvd_hits_free(m->cache, &m->hits);
  mvd_index_close(m->index);
  CHECK(mvd_cache_bytes(m->cache) == 0);
  mvd_cache_destroy(m->cache);
  memory_store_destroy(m->store);
  free(m->ids);
  free(m->points);
  free(m->scan);
}

/* Adds a row to the array alone. Ids are distinct, of either sign and in no order. */
static inline size_t model_append(model *m, spread kind) {
  m->ids[m->count] = (int64_t)((uint64_t)++m->serial * 0x9e3779b97f4a7c15u);
  random_point(m, kind, model_point(m, m->count));
  return m->count++;
}

static inline void model_build(model *m, spread kind, size_t count) {
  while (m->count < count) model_append(m, kind);
  CHECK(mvd_build(m->index, model_rows(m)) == MVD_OK);
}

static inline int model_insert(model *m, spread kind) {
  size_t row = model_append(m, kind);
  return mvd_insert(m->index, m->ids[row], model_point(m, row));
}

static inline int model_delete(model *m, size_t row) {
  int rc = mvd_delete(m->index, m->ids[row], model_point(m, row));
  m->ids[row] = m->ids[--m->count];
  memmove(model_point(m, row), model_point(m, m->count),
          (size_t)m->shape.dimensions * sizeof(double));
  return rc;
}

/* Flushes, and has mvd_check() read it all back. */
static inline bool model_is_sound(model *m) {
  int rc = mvd_index_flush(m->index);
  if (rc == MVD_OK) rc = mvd_check(m->index, model_rows(m));
  if (rc != MVD_OK) printf("status %d: %s\n", rc, mvd_index_error(m->index));
  return rc == MVD_OK;
}

static inline mvd_info model_info(const model *m) {
  mvd_info info = {0};
  CHECK(mvd_index_info(m->index, &info) == MVD_OK);
  return info;
}

static inline int compare_scanned(const void *a, const void *b) {
  const mvd_hit *x = a, *y = b;
  if (x->distance != y->distance) return x->distance < y->distance ? -1 : 1;
  return (x->id > y->id) - (x->id < y->id);
}

/* Puts every row in m->scan, by distance and id. */
static inline void model_scan(model *m, const double *query) {
  for (size_t row = 0; row < m->count; row++) {
    const double *point = model_point(m, row);
    double sum = 0;
    for (int axis = 0; axis < m->shape.dimensions; axis++) {
      sum += (point[axis] - query[axis]) * (point[axis] - query[axis]);
    }
    double distance = m->shape.metric == MVD_EUCLIDEAN
                          ? sqrt(sum)
                          : mvd_distance(m->shape.metric, 2, point, query);
    m->scan[row] =
        (mvd_hit){.distance = distance / (m->shape.unit ? m->shape.unit : 1), .id = m->ids[row]};
  }
  qsort(m->scan, m->count, sizeof *m->scan, compare_scanned);
}

/* Whether MVD-NN and MVD-kNN agree with the last scan, which was from this query. */
static inline bool model_answers(model *m, const double *query, size_t k) {
  mvd_hit hit;
  int rc = mvd_nn(m->index, query, &hit);
  if (m->count == 0 ? rc != MVD_DONE : rc != MVD_OK || compare_scanned(&hit, m->scan) != 0)
    return false;
  if (mvd_knn(m->index, query, k, &m->hits) != MVD_OK) return false;
  if (m->hits.count != (k < m->count ? k : m->count)) return false;
  for (size_t i = 0; i < m->hits.count; i++) {
    if (compare_scanned(&m->hits.hit[i], &m->scan[i]) != 0) return false;
  }
  return true;
}

/* Mostly among the rows, and sometimes anywhere at all. */
static inline void model_aim(model *m, spread kind, double *query) {
  random_point(m, random_below(3) ? kind : (spread)random_below(SPREADS), query);
  if (kind == GRID && m->shape.metric == MVD_EUCLIDEAN && fabs(query[0]) < 9) query[0] += 0.5;
  model_scan(m, query);
}

/* The plane, the sphere, 3 to 6 dimensions and the sphere in miles, with a size that is quick in
 * each. */
static const struct {
  mvd_shape shape;
  size_t rows;
} model_spaces[] = {
    {{2, MVD_EUCLIDEAN, 4, 0}, 600},     {{2, MVD_SPHERE, 16, 0}, 400},
    {{3, MVD_EUCLIDEAN, 2, 0}, 150},     {{4, MVD_EUCLIDEAN, 8, 0}, 70},
    {{5, MVD_EUCLIDEAN, 3, 0}, 24},      {{6, MVD_EUCLIDEAN, 5, 0}, 14},
    {{2, MVD_SPHERE, 8, 1609.344}, 150}, {{2, MVD_WGS84, 8, 1000}, 150},
};

/* Runs a trial on each spread in each space, and names those that fail. */
static inline void in_every_space(void (*trial)(mvd_shape, spread, size_t rows)) {
  for (size_t i = 0; i < sizeof model_spaces / sizeof model_spaces[0]; i++) {
    for (int kind = 0; kind < SPREADS; kind++) {
      int misses = check_state.misses;
      trial(model_spaces[i].shape, (spread)kind, model_spaces[i].rows);
      if (check_state.misses > misses) printf("in space %zu, spread %d\n", i, kind);
    }
  }
}

#endif
