/* Sibson's weights, against what they must reproduce and against areas found by sampling. */
#include "test/core/model.h"
#include "test/core/wary_host.h"

#define DEGREE (3.14159265358979323846 / 180)

static const mvd_shape plane = {2, MVD_EUCLIDEAN, 4, 0}, sphere = {2, MVD_SPHERE, 4, 0};
static mvd_weights weights;

static void close_model(model *m) {
  mvd_weights_free(m->cache, &weights);
  model_close(m);
}

/* Rows with ids from 0, so that an id finds its point. */
static model open_rows(mvd_shape shape, const double *points, size_t count) {
  model m = model_open(&memory_host, shape, count, 0);
  for (; m.count < count; m.count++) m.ids[m.count] = (int64_t)m.count;
  memcpy(m.points, points, 2 * count * sizeof *points);
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
  return m;
}

static model open_spread(mvd_shape shape, spread kind, size_t count) {
  double points[2 * 200];
  for (size_t i = 0; i < count; i++) random_point(&(model){.shape = shape}, kind, points + 2 * i);
  return open_rows(shape, points, count);
}

/* Asks, and says whether the rows are in order, with positive weights that add up to 1. */
static bool weigh(model *m, const double *point) {
  if (mvd_natural_neighbours(m->index, point, &m->hits, &weights) != MVD_OK) return false;
  double sum = 0;
  for (size_t i = 0; i < m->hits.count; i++) {
    const mvd_hit *hit = &m->hits.hit[i];
    if (!(weights.weight[i] > 0) || (i > 0 && compare_scanned(hit - 1, hit) >= 0)) return false;
    if (hit->distance != mvd_shape_distance(m->shape, model_point(m, (size_t)hit->id), point))
      return false;
    sum += weights.weight[i];
  }
  return m->hits.count == 0 || fabs(sum - 1) < 1e-13;
}

static double weight_of(const model *m, int64_t id) {
  for (size_t i = 0; i < m->hits.count; i++) {
    if (m->hits.hit[i].id == id) return weights.weight[i];
  }
  return 0;
}

/*
** Whether the weighted mean of the rows is the point, to 1e-11 of the farthest one's offset. Only
** where some rows are 1e15 times as far as those may the error be larger.
*/
static bool is_linear(const model *m, const double *point) {
  double x = 0, y = 0, size = 0x1p-1000;
  for (size_t i = 0; i < m->hits.count; i++) {
    const double *row = model_point(m, (size_t)m->hits.hit[i].id);
    x += weights.weight[i] * (row[0] - point[0]);
    y += weights.weight[i] * (row[1] - point[1]);
    size = fmax(size, fabs(row[0] - point[0]) + fabs(row[1] - point[1]));
  }
  for (size_t i = 0; i < 2 * m->count; i++)
    size = fmax(size, 1e-15 * fabs(m->points[i] - point[i % 2]));
  return fabs(x) + fabs(y) <= 1e-11 * size;
}

static void a_square_has_its_known_weights(void) {
  model m = open_rows(plane, (double[]){0, 0, 0, 1, 1, 0, 1, 1, 1, 1}, 5);
  CHECK(weigh(&m, (double[]){0.5, 0.5}) && weight_of(&m, 0) == 0.25 && weight_of(&m, 4) == 0.125);
  CHECK(weigh(&m, (double[]){0.25, 0.5}) && fabs(weight_of(&m, 1) - 0.375) < 1e-15);
  CHECK(weigh(&m, (double[]){0.25, 0}) && m.hits.count == 2 && weight_of(&m, 0) == 0.75);
  CHECK(weigh(&m, (double[]){1, 1}) && m.hits.count == 2 && weight_of(&m, 3) == 0.5);
  CHECK(weigh(&m, (double[]){0.25, 1e-320}) && fabs(weight_of(&m, 0) - 0.75) < 1e-15);
  CHECK(weigh(&m, (double[]){0.25, -1e-320}) && m.hits.count == 0);
  CHECK(weigh(&m, (double[]){2, 0}) && m.hits.count == 0);
  CHECK(weigh(&m, (double[]){2, 2}) && m.hits.count == 0);
  close_model(&m);
}

/* The point is on the circle through the last three rows, so the middle one loses only a corner. */
static void a_grazed_cell_is_no_neighbour(void) {
  model m = open_rows(plane, (double[]){-20, 0, 0, 5, 5, 0, 0, -5}, 4);
  CHECK(weigh(&m, (double[]){-5, 0}) && m.hits.count == 3 && weight_of(&m, 2) == 0);
  CHECK(weigh(&m, (double[]){-4.99, 0}) && m.hits.count == 4);
  close_model(&m);
}

/* Between two or three rows, at any small part of the way: beside rows, edges and the hull. */
static void draw_among_rows(const model *m, double *point) {
  const double *a = model_point(m, random_below(m->count));
  memcpy(point, a, 2 * sizeof *point);
  for (int i = 0; i < 2; i++) {
    const double *b = model_point(m, random_below(m->count));
    double part = random_below(2)   ? random_unit()
                  : random_below(2) ? 0.5
                                    : pow(10, -20 * random_unit());
    for (int axis = 0; axis < 2; axis++) point[axis] += part * (b[axis] - point[axis]);
  }
}

static void weights_reproduce_linear_functions(void) {
  for (int kind = 0; kind < SPREADS; kind++) {
    for (size_t rows = 1; rows <= 200; rows = 2 * rows + 1) {
      model m = open_spread(plane, (spread)kind, rows);
      int answered = 0;
      for (int i = 0; i < 60; i++) {
        double point[2];
        draw_among_rows(&m, point);
        if (!CHECK(weigh(&m, point) && is_linear(&m, point))) printf("spread %d\n", kind);
        answered += m.hits.count > 0;
      }
      CHECK(answered > 0);
      close_model(&m);
    }
  }
}

/* A turned grid's sides are not quite straight, and so are lined with slivers. */
static void slivers_on_the_hull_do_no_harm(void) {
  double points[2 * 100], cosine = cos(0.3), sine = sin(0.3);
  for (int i = 0; i < 100; i++) {
    int row = i / 10, column = i % 10;
    points[2 * i] = cosine * column - sine * row;
    points[2 * i + 1] = sine * column + cosine * row;
  }
  model m = open_rows(plane, points, 100);
  int answered = 0;
  for (int i = 0; i < 500; i++) {
    double along = 9 * random_unit(), point[] = {cosine * along, sine * along};
    CHECK(weigh(&m, point) && is_linear(&m, point));
    answered += m.hits.count > 0;
  }
  CHECK(answered > 100);
  close_model(&m);
}

static void unit_vector(const double *point, double vector[3]) {
  vector[0] = cos(point[1] * DEGREE) * cos(point[0] * DEGREE);
  vector[1] = cos(point[1] * DEGREE) * sin(point[0] * DEGREE);
  vector[2] = sin(point[1] * DEGREE);
}

static double square_between(const double *a, const double *b) {
  return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
         (a[2] - b[2]) * (a[2] - b[2]);
}

/*
** Counts whose cell each of many evenly spread places was in, if it is in the point's. The places
** cover the globe, or the square from -1 to 2.
*/
static bool matches_sampling(model *m, const double *point) {
  enum { SAMPLES = 30000, MOST_ROWS = 16 };
  bool is_globe = mvd_metric_is_globe(m->shape.metric);
  double at[MOST_ROWS + 1][3] = {{0}}, lost[MOST_ROWS] = {0}, total = 0;
  for (size_t i = 0; i <= m->count; i++) {
    const double *from = i < m->count ? model_point(m, i) : point;
    memcpy(at[i], from, 2 * sizeof *from);
    if (is_globe) unit_vector(from, at[i]);
  }
  for (int i = 0; i < SAMPLES; i++) {
    double u = (i + 0.5) / SAMPLES, v = i * 0.6180339887498949, place[3] = {0};
    v -= floor(v);
    place[0] = 3 * u - 1, place[1] = 3 * v - 1;
    if (is_globe) unit_vector((double[]){360 * v, asin(2 * u - 1) / DEGREE}, place);
    size_t nearest = 0;
    for (size_t row = 1; row < m->count; row++)
      if (square_between(at[row], place) < square_between(at[nearest], place)) nearest = row;
    if (square_between(at[m->count], place) < square_between(at[nearest], place))
      lost[nearest]++, total++;
  }
  bool holds = weigh(m, point) && m->hits.count > 0;
  for (size_t row = 0; row < m->count; row++)
    holds &= fabs(weight_of(m, (int64_t)row) * total - lost[row]) < 25;
  return holds;
}

static void weights_are_shares_of_area(void) {
  for (size_t rows = 1; rows <= 12; rows++) {
    double points[2 * 16] = {-0.3, -0.3, -0.3, 1.3, 1.3, -0.3, 1.3, 1.3}, point[2];
    for (size_t i = 8; i < 8 + 2 * rows; i++) points[i] = random_unit();
    model m = open_rows(plane, points, 4 + rows);
    CHECK(matches_sampling(&m, (double[]){0.3 + 0.4 * random_unit(), 0.3 + 0.4 * random_unit()}));
    close_model(&m);
    m = open_spread(sphere, rows % 3 ? UNIFORM : CIRCLE, rows);
    random_point(&m, UNIFORM, point);
    CHECK(matches_sampling(&m, point));
    close_model(&m);
  }
}

/* Lunes, hemispheres, antipodes and poles, where corners of cells coincide or lie opposite. */
static void plain_shapes_on_the_globe_are_right(void) {
  static const struct {
    size_t count;
    double rows[12];
  } sets[] = {{2, {0, 90, 0, -90}},
              {2, {0, 0, 180, 0}},
              {4, {0, 0, 90, 0, 180, 0, -90, 0}},
              {4, {0, -40, 0, 10, 0, 50, 180, 20}},
              {3, {0, 1, 0, 2, 0, 3}},
              {4, {10, 45, 11, 45, 10, 46, 11, 46}},
              {6, {0, 0, 90, 0, 180, 0, -90, 0, 0, 90, 0, -90}}};
  static const double points[][2] = {{30, 0}, {0, 30}, {180, -2}, {-170, -45}, {45, 45}, {7, -89}};
  for (size_t i = 0; i < sizeof sets / sizeof *sets; i++) {
    model m = open_rows(sphere, sets[i].rows, sets[i].count);
    for (size_t j = 0; j < sizeof points / sizeof *points; j++)
      if (!CHECK(matches_sampling(&m, points[j]))) printf("set %zu, point %zu\n", i, j);
    close_model(&m);
  }
}

/* Over a few metres the globe is flat, near a pole and across the date line too. */
static void small_regions_of_the_globe_match_the_plane(void) {
  static const double places[][2] = {{2, 48}, {180, 0}, {-70, -80}};
  for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
    double flat[2 * 51], round[2 * 51];
    for (size_t j = 0; j < 2 * 51; j++) {
      flat[j] = j < 100 ? random_unit() - 0.5 : 0;
      round[j] = places[i][j % 2] + 1e-4 * flat[j] / (j % 2 ? 1 : cos(places[i][1] * DEGREE));
    }
    double expected[50];
    model m = open_rows(plane, flat, 50);
    CHECK(weigh(&m, flat + 100) && m.hits.count >= 3);
    for (int id = 0; id < 50; id++) expected[id] = weight_of(&m, id);
    close_model(&m);
    m = open_rows(sphere, round, 50);
    CHECK(weigh(&m, round + 100));
    for (int id = 0; id < 50; id++) CHECK(fabs(weight_of(&m, id) - expected[id]) < 1e-4);
    close_model(&m);
  }
}

static void the_globe_always_has_an_answer(void) {
  for (int kind = 0; kind < SPREADS; kind++) {
    for (size_t rows = 1; rows <= 60; rows = 3 * rows + 1) {
      model m = open_spread(sphere, (spread)kind, rows);
      for (int i = 0; i < 20; i++) {
        double point[2];
        random_point(&m, (spread)(i % 2 ? (size_t)kind : random_below(SPREADS)), point);
        if (i % 3 == 0) draw_among_rows(&m, point);
        CHECK(weigh(&m, point) && m.hits.count > 0);
      }
      close_model(&m);
    }
  }
}

static void a_long_ring_can_fail_or_be_stopped(void) {
  wary_state state = {0};
  mvd_host host = wary_host(&state);
  model m = model_open(&host, sphere, 300, SIZE_MAX);
  model_build(&m, CIRCLE, 300);
  const double north[] = {0, 90}, south[] = {0, -80};
  int rc = MVD_NOMEM;
  for (long failing = 1; rc == MVD_NOMEM; failing++) {
    mvd_index_forget(m.index);
    state.fail_at = state.allocations + failing;
    rc = mvd_natural_neighbours(m.index, north, &m.hits, &weights);
  }
  state.fail_at = 0;
  CHECK(rc == MVD_OK && m.hits.count == 300);
  state.stop_at = state.polls + 1;
  CHECK(mvd_natural_neighbours(m.index, south, &m.hits, &weights) == MVD_STOPPED);
  close_model(&m);
  CHECK(state.blocks == 0);
}

int main(void) {
  RUN(a_square_has_its_known_weights);
  RUN(a_grazed_cell_is_no_neighbour);
  RUN(weights_reproduce_linear_functions);
  RUN(slivers_on_the_hull_do_no_harm);
  RUN(weights_are_shares_of_area);
  RUN(plain_shapes_on_the_globe_are_right);
  RUN(small_regions_of_the_globe_match_the_plane);
  RUN(the_globe_always_has_an_answer);
  RUN(a_long_ring_can_fail_or_be_stopped);
  return check_summary();
}
