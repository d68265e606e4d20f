/* The triangulator, against Qhull and against the definition. */
#include "core/base/host.h"
#include "core/geometry/curve.h"
#include "core/geometry/delaunay.h"
#include "test/core/point_sets.h"
#include "test/core/qhull_witness.h"
#include "test/core/wary_host.h"

#define CAPACITY 140000

static double points[CAPACITY * 3];

/* A triangulator of those points, and all that it needs. */
typedef struct rig {
  int d;
  wary_state state;
  mvd_host host;
  mvd_predicates *predicates;
  mvd_delaunay *delaunay;
  mvd_adjacency adjacency;
} rig;

static bool open_rig(rig *r, int d, wary_state state) {
  *r = (rig){.d = d, .state = state, .host = wary_host(&r->state)};
  r->predicates = mvd_predicates_create(&r->host, d);
  if (r->predicates) r->delaunay = mvd_delaunay_create(&r->host, r->predicates, d);
  return r->delaunay != NULL;
}

static void drop_adjacency(rig *r) {
  mvd_free(&r->host, r->adjacency.first);
  mvd_free(&r->host, r->adjacency.vertices);
  r->adjacency = (mvd_adjacency){0};
}

static void close_rig(rig *r) {
  drop_adjacency(r);
  mvd_delaunay_destroy(r->delaunay);
  mvd_predicates_destroy(r->predicates);
  CHECK(r->state.blocks == 0);
}

static int build(rig *r, uint32_t count) {
  drop_adjacency(r);
  int rc = mvd_delaunay_reset(r->delaunay, points, count);
  if (rc == MVD_OK) rc = mvd_delaunay_insert_all(r->delaunay);
  return rc == MVD_OK ? mvd_delaunay_adjacency(r->delaunay, &r->adjacency) : rc;
}

static void sort_points(int d, uint32_t count) {
  static uint32_t tags[CAPACITY];
  CHECK(mvd_curve_sort(&(mvd_host){0}, d, points, tags, count, 52) == MVD_OK);
}

static void draw_uniform(int d, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) draw_point(UNIFORM, d, 1, points + i * d);
  sort_points(d, count);
}

static size_t degree_of(const rig *r, uint32_t i) {
  return r->adjacency.first[i + 1] - r->adjacency.first[i];
}

static const uint32_t *neighbours_of(const rig *r, uint32_t i) {
  return r->adjacency.vertices + r->adjacency.first[i];
}

static bool has(const uint32_t *vertices, size_t count, uint32_t vertex) {
  while (count > 0 && vertices[count - 1] != vertex) count--;
  return count > 0;
}

static bool same_adjacency(const rig *a, const rig *b, uint32_t count) {
  const mvd_adjacency *x = &a->adjacency, *y = &b->adjacency;
  return x->first && y->first && memcmp(x->first, y->first, (count + 1) * sizeof *x->first) == 0 &&
         memcmp(x->vertices, y->vertices, x->first[count] * sizeof *x->vertices) == 0;
}

static void get_corners(int d, const uint32_t *vertices, const double **corners) {
  for (int i = 0; i <= d; i++) {
    corners[i] = vertices[i] < MVD_FIRST_VERTEX ? mvd_frame_corner(d, (int)vertices[i])
                                                : points + (vertices[i] - MVD_FIRST_VERTEX) * d;
  }
}

static void edges_equal_qhulls_in_general_position(void) {
  static const uint32_t counts[] = {[2] = 5000, 2000, 500, 150, 70};
  for (int d = MVD_MIN_DIMENSIONS; d <= MVD_MAX_DIMENSIONS; d++) {
    rig r;
    qhull_witness witness;
    draw_uniform(d, counts[d]);
    if (!CHECK(qhull_witness_build(d, points, counts[d], &witness))) return;
    if (open_rig(&r, d, (wary_state){0}) && CHECK(build(&r, counts[d]) == MVD_OK)) {
      size_t ends = 0;
      for (uint32_t i = 0; i < counts[d]; i++) {
        const uint32_t *neighbours = neighbours_of(&r, i);
        CHECK(witness.on_hull[i] == (neighbours[0] < MVD_FIRST_VERTEX));
        for (size_t j = 0; j < degree_of(&r, i); j++) {
          CHECK(j == 0 || neighbours[j - 1] < neighbours[j]);
          if (neighbours[j] < MVD_FIRST_VERTEX) continue;
          ends += CHECK(qhull_witness_has_edge(&witness, i, neighbours[j] - MVD_FIRST_VERTEX));
        }
      }
      CHECK(ends == 2 * witness.edge_count);
    }
    close_rig(&r);
    qhull_witness_free(&witness);
  }
}

/* A point's star is positive, spans just its neighbours, and conflicts with none of the points. */
static void check_star(rig *r, uint32_t i, uint32_t count) {
  int d = r->d;
  mvd_simplices star;
  CHECK(mvd_delaunay_star(r->delaunay, i, &star) == MVD_OK && star.count > (size_t)d);
  for (size_t j = 0; j < degree_of(r, i); j++) {
    CHECK(has(star.vertices, star.count * (d + 1), neighbours_of(r, i)[j]));
  }
  for (size_t s = 0; s < star.count; s++) {
    const uint32_t *vertices = star.vertices + s * (d + 1);
    const double *corners[MVD_MAX_DIMENSIONS + 1];
    get_corners(d, vertices, corners);
    CHECK(mvd_orientation(r->predicates, corners) == 1);
    int others = 0;
    for (int j = 0; j <= d; j++) others += has(neighbours_of(r, i), degree_of(r, i), vertices[j]);
    CHECK(others == d && has(vertices, (size_t)d + 1, MVD_FIRST_VERTEX + i));
    for (uint32_t j = 0; j < count; j++) {
      CHECK(!mvd_conflicts(r->predicates, corners, points + j * d));
    }
  }
}

static int build_in_random_order(rig *r, uint32_t count) {
  static uint32_t order[CAPACITY];
  for (uint32_t i = 0; i < count; i++) {
    size_t other = random_below(i + 1);
    order[i] = order[other];
    order[other] = i;
  }
  drop_adjacency(r);
  int rc = mvd_delaunay_reset(r->delaunay, points, count);
  for (uint32_t i = 0; rc == MVD_OK && i < count; i++) {
    rc = mvd_delaunay_insert(r->delaunay, order[i]);
  }
  return rc == MVD_OK ? mvd_delaunay_adjacency(r->delaunay, &r->adjacency) : rc;
}

static void degenerate_sets_give_one_triangulation_in_any_order(void) {
  static const uint32_t draws[] = {[2] = 300, 100, 40, 18, 12};
  for (int d = MVD_MIN_DIMENSIONS; d <= MVD_MAX_DIMENSIONS; d++) {
    rig bulk, single;
    open_rig(&bulk, d, (wary_state){0});
    open_rig(&single, d, (wary_state){0});
    for (point_set set = 0; set < POINT_SETS; set++) {
      uint32_t count = draw_distinct(set, d, draws[d], points);
      sort_points(d, count);
      CHECK(build(&bulk, count) == MVD_OK && build_in_random_order(&single, count) == MVD_OK);
      if (!CHECK(same_adjacency(&bulk, &single, count))) {
        printf("in set %d, %d-D\n", (int)set, d);
        continue;
      }
      check_star(&bulk, (uint32_t)random_below(count), count);
    }
    close_rig(&bulk);
    close_rig(&single);
  }
}

/* Counts the simplices that conflict with a point, each from the star of its greatest vertex. */
static size_t count_conflicts(rig *r, uint32_t count, const double *point) {
  size_t conflicts = 0;
  for (uint32_t i = 0; i < count; i++) {
    mvd_simplices star;
    CHECK(mvd_delaunay_star(r->delaunay, i, &star) == MVD_OK);
    for (size_t s = 0; s < star.count; s++) {
      const uint32_t *vertices = star.vertices + s * (r->d + 1);
      bool is_greatest = true;
      for (int j = 0; j <= r->d; j++) is_greatest &= vertices[j] <= MVD_FIRST_VERTEX + i;
      const double *corners[MVD_MAX_DIMENSIONS + 1];
      get_corners(r->d, vertices, corners);
      conflicts += is_greatest && mvd_conflicts(r->predicates, corners, point);
    }
  }
  return conflicts;
}

static void a_cavity_is_every_simplex_in_conflict_and_changes_nothing(void) {
  for (int d = MVD_MIN_DIMENSIONS; d <= 5; d++) {
    for (point_set set = UNIFORM; set <= DECIMAL_GRID; set++) {
      rig r;
      uint32_t count = draw_distinct(set, d, 40, points) - 3;
      open_rig(&r, d, (wary_state){0});
      CHECK(build(&r, count) == MVD_OK);
      for (const double *point = points + count * d; point < points + (count + 3) * d; point += d) {
        size_t expected = count_conflicts(&r, count, point);
        mvd_simplices cavity;
        CHECK(mvd_delaunay_cavity(r.delaunay, point, &cavity) == MVD_OK);
        CHECK(cavity.count == expected);
        for (size_t s = 0; s < cavity.count; s++) {
          const double *corners[MVD_MAX_DIMENSIONS + 1];
          get_corners(d, cavity.vertices + s * (d + 1), corners);
          CHECK(mvd_conflicts(r.predicates, corners, point));
        }
      }
      close_rig(&r);
    }
  }
}

static void no_points_and_one_point_need_no_special_case(void) {
  for (int d = MVD_MIN_DIMENSIONS; d <= MVD_MAX_DIMENSIONS; d++) {
    rig r;
    mvd_simplices cavity;
    draw_uniform(d, 1);
    open_rig(&r, d, (wary_state){0});
    CHECK(build(&r, 0) == MVD_OK && r.adjacency.first[0] == 0);
    CHECK(mvd_delaunay_cavity(r.delaunay, points, &cavity) == MVD_OK && cavity.count == 1);
    CHECK(build(&r, 1) == MVD_OK && degree_of(&r, 0) == (size_t)d + 1);
    close_rig(&r);
  }
}

static void repeated_and_impossible_points_are_corrupt(void) {
  static const double impossible[] = {NAN, INFINITY, -1e300, 0x1p110};
  for (int d = MVD_MIN_DIMENSIONS; d <= 4; d++) {
    rig r;
    mvd_simplices simplices;
    draw_uniform(d, 30);
    open_rig(&r, d, (wary_state){0});
    CHECK(build(&r, 30) == MVD_OK);
    CHECK(mvd_delaunay_cavity(r.delaunay, points + 7 * d, &simplices) == MVD_CORRUPT);
    CHECK(mvd_delaunay_reset(r.delaunay, points, 30) == MVD_OK);
    CHECK(mvd_delaunay_star(r.delaunay, 3, &simplices) == MVD_CORRUPT);
    memcpy(points + 20 * d, points + 3 * d, d * sizeof *points);
    CHECK(build(&r, 30) == MVD_CORRUPT);
    for (int i = 0; i < 4; i++) {
      points[20 * d + i % d] = impossible[i];
      CHECK(build(&r, 30) == MVD_CORRUPT);
    }
    close_rig(&r);
  }
}

static void the_centre_of_a_circle_neighbours_all_of_it(void) {
  uint32_t count = 10000;
  for (uint32_t i = 0; i < count; i++) {
    points[2 * i] = cos(6.283185307179586 * i / count);
    points[2 * i + 1] = sin(6.283185307179586 * i / count);
  }
  points[2 * count] = points[2 * count + 1] = 0;
  rig r;
  mvd_simplices cavity;
  open_rig(&r, 2, (wary_state){0});
  CHECK(build(&r, count) == MVD_OK);
  CHECK(mvd_delaunay_cavity(r.delaunay, points + 2 * count, &cavity) == MVD_OK);
  CHECK(cavity.count == count - 2);
  CHECK(build_in_random_order(&r, count + 1) == MVD_OK && degree_of(&r, count) == count);
  close_rig(&r);
}

/* The triangulator polls after a fixed number of steps, so polls measure its work. */
static long polls_to_build(uint32_t count) {
  rig r;
  open_rig(&r, 2, (wary_state){0});
  CHECK(build(&r, count) == MVD_OK);
  CHECK(r.state.largest < 50 * (size_t)count);
  close_rig(&r);
  return r.state.polls;
}

static void grids_and_lines_take_about_as_many_steps_as_random_points(void) {
  uint32_t count = 40000;
  draw_uniform(2, count);
  long usual = polls_to_build(count);
  for (uint32_t columns = 1; columns <= 200; columns = columns * 14 - 12) {
    for (uint32_t i = 0; i < count; i++) {
      uint32_t row = i / columns;
      points[2 * i] = 0.1 * (i % columns);
      points[2 * i + 1] = 0.1 * row;
    }
    sort_points(2, count);
    CHECK(polls_to_build(count) < 2 * usual);
  }
}

/* Rounding leaves long slivers and vertices of high degree, among which a walk can lose its way. */
static void a_sloping_decimal_line_takes_few_steps(void) {
  draw_uniform(2, CAPACITY);
  long usual = polls_to_build(CAPACITY);
  for (uint32_t i = 0; i < CAPACITY; i++) {
    points[2 * i] = i * 0.1;
    points[2 * i + 1] = i * 0.1 * 1.3;
  }
  CHECK(2 * polls_to_build(CAPACITY) < 3 * usual);
}

static void warm_local_jobs_allocate_nothing(void) {
  for (int d = MVD_MIN_DIMENSIONS; d <= 4; d++) {
    rig r;
    draw_uniform(d, 41);
    open_rig(&r, d, (wary_state){0});
    for (int round = 0; round < 2; round++) {
      mvd_simplices simplices;
      r.state.allocations = 0;
      CHECK(mvd_delaunay_reset(r.delaunay, points, 40) == MVD_OK);
      for (uint32_t i = 0; i < 40; i++) CHECK(mvd_delaunay_insert(r.delaunay, i) == MVD_OK);
      CHECK(mvd_delaunay_cavity(r.delaunay, points + 40 * d, &simplices) == MVD_OK);
      CHECK(mvd_delaunay_star(r.delaunay, 0, &simplices) == MVD_OK);
      CHECK((r.state.allocations == 0) == (round == 1));
    }
    close_rig(&r);
  }
}

static void draw_skew_lines(uint32_t count) {
  for (uint32_t i = 0; i < count; i++) {
    double along = random_unit();
    memcpy(points + 3 * i, i % 2 ? (double[]){along, 0.5, 0} : (double[]){0.5, along, 1},
           sizeof(double[3]));
  }
  sort_points(3, count);
}

static void quadratic_sets_are_refused_early_and_small_ones_are_not(void) {
  rig r;
  open_rig(&r, 3, (wary_state){0});
  draw_skew_lines(CAPACITY);
  CHECK(build(&r, CAPACITY) == MVD_TOO_DENSE);
  CHECK(r.state.largest < 20 << 20);

  /* 560^2 + 1,118 edges, which is just within the edge budget. */
  draw_skew_lines(1120);
  CHECK(mvd_edge_budget(3, 1120) >= 314718 && mvd_edge_budget(3, 1200) < 360000);
  CHECK(build(&r, 1120) == MVD_OK && degree_of(&r, 0) > 560);
  close_rig(&r);

  uint64_t many = (uint64_t)1 << 32;
  CHECK(mvd_edge_budget(2, many) >= 3 * many && mvd_simplex_budget(2, many) > 2 * many);
}

/* Builds, and asks about one more point. After a failure, a reset must make all well again. */
static int build_under_fault(int d, uint32_t count, wary_state fault, const rig *expected) {
  rig r;
  mvd_simplices simplices;
  int rc = open_rig(&r, d, fault) ? build(&r, count) : MVD_NOMEM;
  CHECK(rc == MVD_OK || (!r.adjacency.first && !r.adjacency.vertices));
  if (rc == MVD_OK) rc = mvd_delaunay_cavity(r.delaunay, points + count * d, &simplices);
  if (rc == MVD_OK) rc = mvd_delaunay_star(r.delaunay, 0, &simplices);
  bool struck =
      fault.fail_at ? r.state.allocations >= fault.fail_at : r.state.polls >= fault.stop_at;
  CHECK(rc == (!struck ? MVD_OK : fault.fail_at ? MVD_NOMEM : MVD_STOPPED));
  if (r.delaunay) {
    CHECK(rc == MVD_OK || build(&r, count) == MVD_OK);
    CHECK(same_adjacency(&r, expected, count));
  }
  close_rig(&r);
  return rc;
}

/* Fails at each allocation, or stops at each poll, in turn. Returns how many there were. */
static long strike_everywhere(int d, uint32_t count, bool by_stopping) {
  rig expected;
  open_rig(&expected, d, (wary_state){0});
  CHECK(build(&expected, count) == MVD_OK);
  wary_state fault = {0};
  long *at = by_stopping ? &fault.stop_at : &fault.fail_at;
  for (*at = 1; build_under_fault(d, count, fault, &expected) != MVD_OK;) ++*at;
  close_rig(&expected);
  return *at - 1;
}

static void every_allocation_may_fail(void) {
  for (int d = 2; d <= 3; d++) {
    uint32_t count = draw_distinct(ROUNDED_SPHERE, d, 100, points);
    memset(points + count * d, 0, d * sizeof *points); /* The centre has a large cavity */
    CHECK(strike_everywhere(d, count, false) > 8);
    count = draw_distinct(MIXED_FLAT, d, 20, points) - 1; /* These need big integers */
    CHECK(strike_everywhere(d, count, false) > 8);
  }
}

static void every_poll_may_stop(void) {
  draw_uniform(2, 9001);
  CHECK(strike_everywhere(2, 9000, true) > 5);
  draw_uniform(3, 901);
  CHECK(strike_everywhere(3, 900, true) > 5);
}

int main(void) {
  RUN(edges_equal_qhulls_in_general_position);
  RUN(degenerate_sets_give_one_triangulation_in_any_order);
  RUN(a_cavity_is_every_simplex_in_conflict_and_changes_nothing);
  RUN(no_points_and_one_point_need_no_special_case);
  RUN(repeated_and_impossible_points_are_corrupt);
  RUN(the_centre_of_a_circle_neighbours_all_of_it);
  RUN(grids_and_lines_take_about_as_many_steps_as_random_points);
  RUN(a_sloping_decimal_line_takes_few_steps);
  RUN(warm_local_jobs_allocate_nothing);
  RUN(quadratic_sets_are_refused_early_and_small_ones_are_not);
  RUN(every_allocation_may_fail);
  RUN(every_poll_may_stop);
  return check_summary();
}
