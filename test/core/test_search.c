/* Searches of a built index, against a full scan. */
#include "test/core/model.h"

#define ROOMY ((size_t)256 << 20)
static const mvd_shape plane = {2, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};

static void check_stream(model *m, const double *query) {
  mvd_stream *stream;
  if (!CHECK(mvd_stream_open(m->index, &stream) == MVD_OK)) return;
  double radius = m->scan[random_below(m->count)].distance;
  mvd_stream_start(stream, query, radius);
  mvd_hit hit;
  for (size_t i = 0; i < m->count && m->scan[i].distance <= radius; i++) {
    if (!CHECK(mvd_stream_next(stream, &hit) == MVD_OK && compare_scanned(&hit, &m->scan[i]) == 0))
      break;
  }
  CHECK(mvd_stream_next(stream, &hit) == MVD_DONE);
  mvd_stream_close(stream);
}

static void search_every_way(mvd_shape shape, spread kind, size_t rows) {
  model m = model_open(&memory_host, shape, rows, ROOMY);
  model_build(&m, kind, rows);
  CHECK(model_is_sound(&m));
  for (int i = 0; i < 24; i++) {
    double query[MVD_MAX_DIMENSIONS] = {0};
    model_aim(&m, kind, query);
    size_t k = i % 4 ? 1 + random_below(12) : random_below(2 * rows);
    for (unsigned flags = 0; flags <= (MVD_AS_PUBLISHED | MVD_SCALAR); flags++) {
      mvd_index_detune(m.index, flags);
      CHECK(model_answers(&m, query, k));
    }
    check_stream(&m, query);
  }
  model_close(&m);
}

static void every_search_and_kernel_gives_the_scans_answer(void) {
  in_every_space(search_every_way);
}

/* On the globe a longitude counts modulo 360, and at a pole not at all. */
static bool is_inside(const model *m, size_t row, const double *low, const double *high,
                      double margin) {
  const double *point = model_point(m, row);
  bool is_globe = mvd_metric_is_globe(m->shape.metric);
  for (int axis = is_globe; axis < m->shape.dimensions; axis++) {
    if (point[axis] < low[axis] - margin || point[axis] > high[axis] + margin) return false;
  }
  if (!is_globe || (margin > 0 && fabs(point[1]) == 90)) return true;
  for (int turns = margin > 0 ? -4 : 0; turns <= (margin > 0 ? 4 : 0); turns++) {
    double longitude = point[0] + 360 * turns;
    if (longitude >= low[0] - margin && longitude <= high[0] + margin) return true;
    /* A box with no width also lets in the opposite meridian. */
    if (margin > 0 && high[0] - low[0] < margin && fabs(longitude + 180 - low[0]) < margin)
      return true;
  }
  return false;
}

static int compare_ids(const void *a, const void *b) {
  const mvd_hit *x = a, *y = b;
  return (x->id > y->id) - (x->id < y->id);
}

/* Whether a range holds each row in its box once, and none that is outside. */
static bool range_is_right(model *m, const double *low, const double *high) {
  if (mvd_range(m->index, low, high, &m->hits) != MVD_OK) return false;
  if (mvd_hits_sort_by_id(m->cache, &m->hits) != MVD_OK) return false;
  size_t found = 0;
  for (size_t row = 0; row < m->count; row++) {
    mvd_hit wanted = {0, m->ids[row], 0};
    const mvd_hit *hit =
        m->hits.count > 0 ? bsearch(&wanted, m->hits.hit, m->hits.count, sizeof wanted, compare_ids)
                          : NULL;
    bool is_found = hit != NULL;
    /* Its distance is no more than its depth in the box. */
    for (int axis = mvd_metric_is_globe(m->shape.metric); hit && axis < m->shape.dimensions;
         axis++) {
      double at = model_point(m, row)[axis];
      if (hit->distance > fmax(0, fmin(at - low[axis], high[axis] - at))) return false;
    }
    double margin = is_found && mvd_metric_is_globe(m->shape.metric) ? 1e-9 : 0;
    if (is_found != is_inside(m, row, low, high, margin)) return false;
    found += is_found;
  }
  return found == m->hits.count;
}

static void search_boxes(mvd_shape shape, spread kind, size_t rows) {
  model m = model_open(&memory_host, shape, rows, kind % 2 ? ROOMY : 0);
  model_build(&m, kind, rows);
  for (int i = 0; i < 16; i++) {
    double low[MVD_MAX_DIMENSIONS] = {0}, high[MVD_MAX_DIMENSIONS] = {0};
    const double *a = model_point(&m, random_below(rows)), *b = model_point(&m, random_below(rows));
    for (int axis = 0; axis < shape.dimensions; axis++) {
      low[axis] = random_below(8) ? fmin(a[axis], b[axis]) : -INFINITY;
      high[axis] = random_below(8) ? fmax(a[axis], b[axis]) : INFINITY;
      if (random_below(6) == 0) low[axis] = high[axis] = a[axis];
    }
    CHECK(range_is_right(&m, low, high));
  }
  model_close(&m);
}

static void a_range_holds_the_rows_in_its_box(void) {
  in_every_space(search_boxes);
}

static void thin_boxes_are_searched_in_pieces(void) {
  for (mvd_metric metric = MVD_EUCLIDEAN; metric <= MVD_SPHERE; metric++) {
    model m = model_open(&memory_host, (mvd_shape){2, metric, 16, 0}, 20000, ROOMY);
    model_build(&m, UNIFORM, 20000);
    for (int i = 0; i < 12; i++) {
      double low[MVD_MAX_DIMENSIONS] = {-INFINITY, -INFINITY};
      double high[MVD_MAX_DIMENSIONS] = {INFINITY, INFINITY};
      low[i % 2] = model_point(&m, random_below(m.count))[i % 2];
      high[i % 2] = low[i % 2] + (metric == MVD_SPHERE ? 0.2 : 0.001);
      mvd_index_forget(m.index);
      mvd_info before = model_info(&m);
      CHECK(range_is_right(&m, low, high));
      if (metric == MVD_EUCLIDEAN)
        CHECK(model_info(&m).blocks_read - before.blocks_read < before.blocks / 2);
    }
    model_close(&m);
  }
}

/* Most balls in the gaps between clusters hold too much, on either axis. */
static void boxes_beside_dense_clusters_are_cut_up(void) {
  for (int space = 0; space < 3; space++) {
    mvd_shape shape = {space < 2 ? 2 : 3, space == 1 ? MVD_SPHERE : MVD_EUCLIDEAN, 16, 0};
    model m = model_open(&memory_host, shape, 9000, ROOMY);
    while (m.count < 9000) {
      double *point = model_point(&m, model_append(&m, UNIFORM));
      for (int axis = 0; axis < shape.dimensions; axis++)
        point[axis] = 40.0 * (double)random_below(2) - 80 + random_unit();
    }
    model_build(&m, UNIFORM, m.count);
    for (int i = 0; i < 40; i++) {
      double low[MVD_MAX_DIMENSIONS] = {0}, high[MVD_MAX_DIMENSIONS] = {0};
      for (int axis = 0; axis < shape.dimensions; axis++) {
        low[axis] = -79 - 0.2 * random_unit();
        high[axis] = random_below(3) ? -40 + 0.2 * random_unit() : low[axis] + 0.01;
      }
      CHECK(range_is_right(&m, low, high));
    }
    model_close(&m);
  }
}

static void a_wide_range_is_declined_early(void) {
  model m = model_open(&memory_host, plane, 20000, ROOMY);
  model_build(&m, UNIFORM, 20000);
  CHECK(mvd_range(m.index, (double[]){0, 0}, (double[]){1, 0.9}, &m.hits) == MVD_TOO_WIDE);
  CHECK(model_info(&m).sites_visited < 2000);
  CHECK(mvd_range(m.index, (double[]){2, 0}, (double[]){3, 1}, &m.hits) == MVD_OK &&
        m.hits.count == 0);
  model_close(&m);
}

static void tables_of_no_one_and_two_rows_answer(void) {
  for (int dimensions = 2; dimensions <= MVD_MAX_DIMENSIONS; dimensions++) {
    for (size_t rows = 0; rows <= 2; rows++) {
      model m = model_open(&memory_host, (mvd_shape){dimensions, MVD_EUCLIDEAN, 2, 0}, rows, ROOMY);
      model_build(&m, UNIFORM, rows);
      double query[MVD_MAX_DIMENSIONS] = {0};
      model_aim(&m, HUGE_VALUES, query);
      CHECK(model_answers(&m, query, 0) && model_answers(&m, query, 3));
      CHECK(model_answers(&m, query, SIZE_MAX));
      model_close(&m);
    }
  }
}

static void a_rounded_tie_does_not_halt_the_walk(void) {
  const double points[] = {5, 0, 0.1 + 0.2, 0, 0.3, 0, -39, 0}, query[] = {-40, 0};
  for (int fanout = MVD_MIN_FANOUT; fanout < 12; fanout++) {
    model m = model_open(&memory_host, (mvd_shape){2, MVD_EUCLIDEAN, fanout, 0}, 4, ROOMY);
    while (m.count < 4) model_append(&m, UNIFORM);
    memcpy(m.points, points, sizeof points);
    model_build(&m, UNIFORM, 4);
    model_scan(&m, query);
    CHECK(model_answers(&m, query, 2));
    model_close(&m);
  }
}

/* Hubs and wide frontiers overflow the kernels' arrays. */
static void large_answers_hubs_and_a_small_cache_agree(void) {
  static const struct {
    int dimensions;
    spread kind;
    size_t rows;
  } trials[] = {{2, UNIFORM, 12000},
                {2, CIRCLE, 3000},
                {2, FEW_SPOTS, 3000},
                {3, UNIFORM, 4000},
                {4, UNIFORM, 1200}};
  for (size_t t = 0; t < sizeof trials / sizeof trials[0]; t++) {
    size_t limit = 200000;
    mvd_shape shape = {trials[t].dimensions, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};
    model m = model_open(&memory_host, shape, trials[t].rows, limit);
    model_build(&m, trials[t].kind, trials[t].rows);
    for (size_t k = 1; k < 5000; k += 1 + k / 4) {
      double query[MVD_MAX_DIMENSIONS] = {0};
      model_aim(&m, k % 2 ? UNIFORM : trials[t].kind, query);
      CHECK(model_answers(&m, query, k));
      CHECK(mvd_cache_bytes(m.cache) <= limit);
    }
    model_close(&m);
  }
}

static size_t allocations;

static void *counting_resize(void *context, void *memory, size_t size) {
  allocations += size > 0;
  return memory_host.resize(context, memory, size);
}

static void a_warm_query_allocates_nothing_and_visits_few_sites(void) {
  model m = model_open(&(mvd_host){.resize = counting_resize}, plane, 20000, ROOMY);
  model_build(&m, UNIFORM, 20000);
  uint64_t visited = 0;
  for (int i = 0; i < 1100; i++) {
    if (i == 100) allocations = 0, visited = model_info(&m).sites_visited;
    double query[] = {random_unit(), random_unit()};
    mvd_hit hit;
    CHECK(mvd_nn(m.index, query, &hit) == MVD_OK && mvd_knn(m.index, query, 10, &m.hits) == MVD_OK);
  }
  CHECK(allocations == 0);
  CHECK(model_info(&m).sites_visited - visited < 15000);
  model_close(&m);
}

static void the_vector_kernel_is_chosen_where_there_is_one(void) {
  model m = model_open(&memory_host, plane, 0, ROOMY);
  const char *expected = "scalar";
#if defined(MVD_PORTABLE)
#elif defined(__aarch64__)
  expected = "neon";
#elif defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) expected = "avx2";
#endif
  CHECK(strcmp(mvd_index_kernel(m.index), expected) == 0);
  mvd_index_detune(m.index, MVD_SCALAR);
  CHECK(strcmp(mvd_index_kernel(m.index), "scalar") == 0);
  model_close(&m);
}

int main(void) {
  RUN(every_search_and_kernel_gives_the_scans_answer);
  RUN(a_range_holds_the_rows_in_its_box);
  RUN(thin_boxes_are_searched_in_pieces);
  RUN(boxes_beside_dense_clusters_are_cut_up);
  RUN(a_wide_range_is_declined_early);
  RUN(tables_of_no_one_and_two_rows_answer);
  RUN(a_rounded_tie_does_not_halt_the_walk);
  RUN(large_answers_hubs_and_a_small_cache_agree);
  RUN(a_warm_query_allocates_nothing_and_visits_few_sites);
  RUN(the_vector_kernel_is_chosen_where_there_is_one);
  return check_summary();
}
