/* Reverse kNN, group kNN and the skyline, each against its definition applied to every row. */
#include "core/search/centre.h"
#include "test/core/model.h"
#include "test/core/wary_host.h"

#define MOST_MEMBERS 40

static double between(const model *m, const double *a, const double *b) {
  return mvd_shape_distance(m->shape, a, b);
}

/* Whether the last answer is the first `most` of the `count` rows in m->scan. */
static bool agrees(model *m, size_t count, size_t most) {
  qsort(m->scan, count, sizeof *m->scan, compare_scanned);
  if (m->hits.count != (count < most ? count : most)) return false;
  for (size_t i = 0; i < m->hits.count; i++) {
    if (compare_scanned(&m->hits.hit[i], &m->scan[i]) != 0) return false;
  }
  return true;
}

static bool reverse_agrees(model *m, const double *point, size_t k) {
  size_t count = 0;
  for (size_t row = 0; row < m->count; row++) {
    double distance = between(m, model_point(m, row), point);
    size_t nearer = 0;
    for (size_t other = 0; other < m->count && nearer < k; other++)
      nearer += other != row && between(m, model_point(m, row), model_point(m, other)) < distance;
    if (nearer < k) m->scan[count++] = (mvd_hit){.distance = distance, .id = m->ids[row]};
  }
  return mvd_reverse_knn(m->index, point, k, &m->hits) == MVD_OK && agrees(m, count, count);
}

static double to_member(const model *m, size_t row, mvd_points points, size_t i) {
  return between(m, model_point(m, row), points.values + i * (size_t)m->shape.dimensions);
}

static bool group_agrees(model *m, mvd_points points, size_t k, mvd_aggregate how) {
  for (size_t row = 0; row < m->count; row++) {
    double value = to_member(m, row, points, 0);
    for (size_t i = 1; i < points.count; i++) {
      double next = to_member(m, row, points, i);
      value = how == MVD_SUM   ? value + next
              : how == MVD_MAX ? fmax(value, next)
                               : fmin(value, next);
    }
    m->scan[row] = (mvd_hit){.distance = value, .id = m->ids[row]};
  }
  return mvd_group_knn(m->index, points, k, how, &m->hits) == MVD_OK && agrees(m, m->count, k);
}

static bool skyline_agrees(model *m, mvd_points points) {
  size_t count = 0, n = points.count;
  double *to = malloc((m->count * n + 1) * sizeof *to);
  if (!to) abort();
  for (size_t i = 0; i < m->count * n; i++) to[i] = to_member(m, i / n, points, i % n);
  for (size_t row = 0; row < m->count; row++) {
    bool is_beaten = false;
    for (size_t other = 0; other < m->count && !is_beaten; other++) {
      size_t i = 0, nearer = 0;
      for (; i < n && to[other * n + i] <= to[row * n + i]; i++)
        nearer += to[other * n + i] < to[row * n + i];
      is_beaten = i == n && nearer > 0;
    }
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += to[row * n + i];
    if (!is_beaten) m->scan[count++] = (mvd_hit){.distance = sum, .id = m->ids[row]};
  }
  free(to);
  return mvd_skyline(m->index, points, &m->hits) == MVD_OK && agrees(m, count, count);
}

/* A row's own point, one like the rows, or one from anywhere. */
static void draw_query(const model *m, spread kind, double *point) {
  size_t choice = random_below(6);
  random_point(m, choice == 0 ? (spread)random_below(SPREADS) : kind, point);
  if (choice == 1 && m->count > 0) {
    memcpy(point, model_point(m, random_below(m->count)),
           (size_t)m->shape.dimensions * sizeof *point);
  }
}

/* Half of the groups are drawn together towards their first point. */
static mvd_points draw_group(const model *m, spread kind, double *values) {
  size_t d = (size_t)m->shape.dimensions;
  size_t count = 1 + random_below(random_below(8) ? 5 : MOST_MEMBERS);
  double pull = random_below(2) ? 0 : 1 - 0.2 * random_unit();
  for (size_t i = 0; i < count; i++) draw_query(m, kind, values + i * d);
  for (size_t i = d; i < count * d; i++) values[i] += pull * (values[i % d] - values[i]);
  return (mvd_points){values, count};
}

static void ask_each_search(model *m, spread kind, int times) {
  double values[MOST_MEMBERS * MVD_MAX_DIMENSIONS] = {0};
  for (int i = 0; i < times; i++) {
    size_t k = i % 2 ? 1 + random_below(3) : 1 + random_below(12);
    draw_query(m, kind, values);
    CHECK(reverse_agrees(m, values, k));
    mvd_points points = draw_group(m, kind, values);
    CHECK(group_agrees(m, points, k, MVD_SUM));
    CHECK(group_agrees(m, points, k, (mvd_aggregate)(1 + i % 2)));
    CHECK(skyline_agrees(m, points));
  }
}

/* Some caches have no room, so that any pointer kept across a step is a use after free. */
static void equal_the_scan(mvd_shape shape, spread kind, size_t rows) {
  /* These are slow to build in many dimensions, and show nothing new there. */
  if ((kind == ALL_MAGNITUDES || kind == TINY || kind == LINE || kind == CIRCLE) &&
      shape.dimensions > 4)
    return;
  rows = rows < 100 ? rows : shape.metric == MVD_WGS84 ? 60 : 100;
  model m = model_open(&memory_host, shape, rows + 10, kind % 4 == 1 ? 0 : SIZE_MAX);
  for (size_t count = 0; count < 4; count++) {
    model_build(&m, kind, count);
    ask_each_search(&m, kind, 1);
  }
  model_build(&m, kind, rows);
  ask_each_search(&m, kind, 4);
  for (int i = 0; i < 2; i++) {
    CHECK(model_delete(&m, random_below(m.count)) == MVD_OK);
    CHECK(model_insert(&m, i ? kind : (spread)random_below(SPREADS)) == MVD_OK);
  }
  ask_each_search(&m, kind, 4);
  model_close(&m);
}

static void searches_equal_the_scan(void) {
  in_every_space(equal_the_scan);
}

/* Towns of very different sizes with empty country between, so that the bounds have work to do. */
static model open_towns(const mvd_host *host, mvd_shape shape, size_t rows, double width) {
  model m = model_open(host, shape, rows, SIZE_MAX);
  double town[MVD_MAX_DIMENSIONS] = {0}, size = 0;
  while (m.count < rows) {
    bool is_new = m.count == 0 || random_below(40) == 0;
    double *point = model_point(&m, model_append(&m, UNIFORM));
    if (is_new) size = pow(random_unit(), 2) / 4;
    for (int axis = 0; axis < shape.dimensions; axis++) {
      if (is_new) town[axis] = random_unit() * (1 - size);
      point[axis] = (axis ? -88 : 170) + width * (town[axis] + size * random_unit());
    }
  }
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
  return m;
}

/* Around the origin, if there are no rows. */
static mvd_points draw_near_a_row(const model *m, size_t count, double width, double *values) {
  size_t d = (size_t)m->shape.dimensions;
  const double *row = m->count ? model_point(m, random_below(m->count)) : (double[]){0, 0, 0};
  for (size_t i = 0; i < count * d; i++)
    values[i] = fmax(row[i % d] + width * (random_unit() - 0.5), -90);
  return (mvd_points){values, count};
}

static const mvd_shape town_shapes[] = {{2, MVD_EUCLIDEAN, 16, 0},
                                        {2, MVD_SPHERE, 16, 1000},
                                        {2, MVD_WGS84, 16, 0},
                                        {3, MVD_EUCLIDEAN, 16, 0}};

static void pruning_loses_no_row(void) {
  double values[MOST_MEMBERS * MVD_MAX_DIMENSIONS] = {0};
  for (size_t i = 0; i < 2 * sizeof town_shapes / sizeof *town_shapes; i++) {
    double width = i % 2 ? 2 : 100;
    model m = open_towns(&memory_host, town_shapes[i / 2], 400, width);
    for (int query = 0; query < 24; query++) {
      size_t k = 1 + random_below(6), count = 1 + random_below(query % 8 ? 6 : MOST_MEMBERS);
      mvd_points points = draw_near_a_row(&m, count, width * random_unit() / 3, values);
      if (query % 3 == 0) CHECK(reverse_agrees(&m, values, k));
      CHECK(group_agrees(&m, points, k, MVD_SUM));
      CHECK(group_agrees(&m, points, k, MVD_MAX));
      CHECK(skyline_agrees(&m, points));
    }
    model_close(&m);
  }
}

/* No place may lie outside the radius that its own value gives, however little is hoped for. */
static void a_groups_radius_holds_every_place(void) {
  for (size_t i = 0; i < 400; i++) {
    model m = model_open(&memory_host, town_shapes[i % 4], 1, SIZE_MAX);
    mvd_traversal traversal = mvd_traversal_open(m.index);
    mvd_aggregate how = i / 4 % 2 ? MVD_SUM : MVD_MAX;
    double width = 170 * pow(random_unit(), 3), values[6 * 3], point[3],
           place[MVD_MAX_DIMENSIONS] = {0};
    mvd_points points = draw_near_a_row(&m, 1 + random_below(6), width, values);
    mvd_group group;
    CHECK(mvd_group_gather(&traversal, points, how, &group) == MVD_OK);
    for (int j = 0; j < 200; j++) {
      mvd_position_of(m.shape, draw_near_a_row(&m, 1, width, point).values, place);
      double mean = 0, most = 0, out = mvd_graph_distance(m.shape, place, group.centre);
      for (size_t at = 0; at < group.count; at++) {
        double distance = mvd_graph_distance(m.shape, place, group.member[at].position);
        mean += distance / (double)group.count;
        most = fmax(most, distance);
      }
      CHECK(out <= (how == MVD_SUM ? mvd_group_radius_for_mean(&group, mean, 0.999 * out)
                                   : mvd_group_radius_for_max(&group, most)));
    }
    mvd_free(&memory_host, group.member);
    mvd_traversal_close(&traversal);
    model_close(&m);
  }
}

/* From far enough away, rounding makes a whole cluster and any point in it equally near. */
static void a_distant_row_ties_with_everything(void) {
  model m = model_open(&memory_host, town_shapes[0], 501, SIZE_MAX);
  while (m.count < 500) model_append(&m, UNIFORM);
  model_point(&m, model_append(&m, UNIFORM))[0] = 1e20;
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
  CHECK(reverse_agrees(&m, (double[]){0.5, 0.5}, 1));
  CHECK(m.hits.count > 0 && m.hits.hit[m.hits.count - 1].distance == 1e20);
  model_close(&m);
}

/* On the sphere the two rows are nearer to each other than the point is to the first. */
static void the_ellipsoid_has_its_own_answer(void) {
  const double rows[] = {0, 0, 1, 0}, point[] = {0, 1.005};
  for (mvd_metric metric = MVD_SPHERE; metric <= MVD_WGS84; metric++) {
    model m = model_open(&memory_host, (mvd_shape){2, metric, 16, 0}, 2, SIZE_MAX);
    model_build(&m, UNIFORM, 2);
    memcpy(m.points, rows, sizeof rows);
    CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
    CHECK(reverse_agrees(&m, point, 1) && m.hits.count == (metric == MVD_WGS84));
    model_close(&m);
  }
}

static int ask(model *m, int search, mvd_points points, uint64_t k) {
  if (search == 0) return mvd_reverse_knn(m->index, points.values, k, &m->hits);
  if (search == 1) return mvd_skyline(m->index, points, &m->hits);
  return mvd_group_knn(m->index, points, k, (mvd_aggregate)(search - 2), &m->hits);
}

static void searches_visit_few_sites(void) {
  for (size_t i = 0; i < 3; i++) {
    model m = model_open(&memory_host, town_shapes[i], 10000, SIZE_MAX);
    while (m.count < 10000) {
      double *point = model_point(&m, model_append(&m, UNIFORM));
      point[0] = 10 * random_unit(), point[1] = 10 * random_unit();
    }
    CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
    const double wide[] = {5, 5, 3, 4, 7, 3, 6, 7, 4, 8}, close[] = {5, 5, 5.2, 5, 5.1, 5.2};
    for (int search = 0; search < 5; search++) {
      uint64_t before = model_info(&m).sites_visited;
      mvd_points points = search == 1 ? (mvd_points){close, 3} : (mvd_points){wide, 5};
      CHECK(ask(&m, search, points, 5) == MVD_OK && (search == 0 || m.hits.count > 0));
      CHECK(model_info(&m).sites_visited - before < 500);
    }
    model_close(&m);
  }
}

static void failures_are_returned_and_leak_nothing(void) {
  wary_state state = {0};
  mvd_host host = wary_host(&state);
  model m = open_towns(&host, town_shapes[1], 1000, 100);
  double values[MOST_MEMBERS * 2];
  mvd_points points = draw_near_a_row(&m, MOST_MEMBERS, 4, values);
  for (int search = 0; search < 5; search++) {
    int rc = MVD_NOMEM;
    for (long failing = 1; rc == MVD_NOMEM; failing++) {
      mvd_index_forget(m.index);
      state.fail_at = state.allocations + failing;
      rc = ask(&m, search, points, 2);
    }
    state.fail_at = 0;
    CHECK(rc == MVD_OK && (search == 0 || m.hits.count > 0));
  }
  points = draw_near_a_row(&m, MOST_MEMBERS, 100, values);
  for (int search = 0; search < 5; search++) {
    state.stop_at = state.polls + 1;
    CHECK(ask(&m, search, points, 500) == MVD_STOPPED);
  }
  model_close(&m);
  CHECK(state.blocks == 0);
}

int main(void) {
  RUN(searches_equal_the_scan);
  RUN(pruning_loses_no_row);
  RUN(a_groups_radius_holds_every_place);
  RUN(a_distant_row_ties_with_everything);
  RUN(the_ellipsoid_has_its_own_answer);
  RUN(searches_visit_few_sites);
  RUN(failures_are_returned_and_leak_nothing);
  return check_summary();
}
