/* Cells and neighbours when the host or Qhull fails. The Tcl suites check their values. */
#define _POSIX_C_SOURCE 200809L

#include "core/cells/polytope.h"
#include "test/core/check.h"
#include "test/core/memory_store.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#define MOST_ROWS 5001

/* A host on which one chosen call fails. */
typedef struct saboteur {
  long allocations_left, polls_left; /* Until the failure; negative for never */
  long held;                         /* Blocks not yet freed */
} saboteur;

static void *resize(void *context, void *memory, size_t size) {
  saboteur *s = context;
  if (size && s->allocations_left-- == 0) return NULL;
  s->held += (size != 0) - (memory != NULL);
  return memory_host.resize(memory_host.context, memory, size);
}

static bool should_stop(void *context) {
  return ((saboteur *)context)->polls_left-- == 0;
}

typedef struct table {
  saboteur saboteur;
  mvd_host host;
  mvd_store store;
  mvd_cache *cache;
  mvd_index *index;
} table;

static void table_open(table *t, mvd_metric metric, int d, const double *points, size_t count) {
  numbered_points rows = {points, count, d, 0};
  t->saboteur = (saboteur){-1, -1, 0};
  t->host = (mvd_host){&t->saboteur, resize, should_stop, NULL, NULL};
  t->store = memory_store_create();
  t->cache = mvd_cache_create(&t->host, 1 << 24);
  CHECK(mvd_index_open(t->cache, &t->store, (mvd_shape){d, metric, 16, 0}, &t->index) == MVD_OK);
  CHECK(mvd_build(t->index, numbered_rows(&rows)) == MVD_OK);
}

static void table_close(table *t) {
  mvd_index_close(t->index);
  mvd_cache_destroy(t->cache);
  memory_store_destroy(t->store);
  CHECK(t->saboteur.held == 0);
}

/* Asks for a cell and its neighbours from a cold cache, and boils the answers down to a number. */
static int ask(table *t, const double *point, double *digest) {
  mvd_cell cell;
  mvd_hits hits = {0};
  mvd_index_forget(t->index);
  int rc = mvd_cell_of(t->index, point, true, &cell);
  CHECK(rc == MVD_OK || !cell.geojson);
  if (rc == MVD_OK) rc = mvd_neighbours(t->index, point, &hits);
  *digest = log(cell.volume + 1);
  for (size_t i = 0; i < hits.count; i++) *digest += (double)hits.hit[i].id * (double)(i + 1);
  for (const char *c = cell.geojson; c && *c; c++) *digest += *c;
  mvd_free(&t->host, cell.geojson);
  mvd_hits_free(t->cache, &hits);
  return rc;
}

/* Fails each call in turn. The answer is then that failure or the right one, and nothing leaks. */
static void fail_each(table *t, const double *point, long *countdown, int failure) {
  double expected, digest;
  int failures = 0;
  CHECK(ask(t, point, &expected) == MVD_OK);
  for (long n = 0, struck = 1; struck; n += 1 + n / 64) {
    *countdown = n;
    int rc = ask(t, point, &digest);
    struck = *countdown < 0;
    *countdown = -1;
    CHECK(rc == MVD_OK ? digest == expected : rc == failure && struck);
    failures += rc == failure;
  }
  CHECK(failures > 0);
}

static void starve(mvd_metric metric, int d, const double *points, size_t count) {
  table t;
  table_open(&t, metric, d, points, count);
  for (size_t i = 0; i < count; i++)
    fail_each(&t, points + i * d, &t.saboteur.allocations_left, MVD_NOMEM);
  table_close(&t);
}

static void the_plane_survives_each_failed_allocation(void) {
  starve(MVD_EUCLIDEAN, 2, (double[]){0, 0, 1, 1e-200, 2, 0, 0, 3, 2, 3, 1e-300, 1, 1, 3}, 7);
  starve(MVD_EUCLIDEAN, 2, (double[]){0, 5, 1, 5, 3, 5}, 3);
}

static void space_survives_each_failed_allocation(void) {
  starve(MVD_EUCLIDEAN, 3, (double[]){0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 1e-200, 0, 1}, 5);
}

static void the_sphere_survives_each_failed_allocation(void) {
  starve(MVD_SPHERE, 2, (double[]){0, 90, 170, 10, -170, 5, 20, -60, 90, 0, 175, 30, 175, -9}, 7);
  starve(MVD_SPHERE, 2, (double[]){2.35, 48.85}, 1);
}

static void a_hub_and_a_long_rim_can_be_stopped(void) {
  static double points[2 * MOST_ROWS];
  for (int i = 1; i < MOST_ROWS; i++) {
    points[2 * i] = cos(i);
    points[2 * i + 1] = sin(i);
  }
  table t;
  table_open(&t, MVD_EUCLIDEAN, 2, points, MOST_ROWS);
  fail_each(&t, points + 2, &t.saboteur.polls_left, MVD_STOPPED);
  table_close(&t);
}

static void a_cell_in_five_dimensions_can_be_stopped(void) {
  double points[5 * 60] = {0};
  for (size_t i = 5; i < sizeof points / sizeof *points; i++) points[i] = random_unit() - 0.5;
  table t;
  table_open(&t, MVD_EUCLIDEAN, 5, points, 60);
  fail_each(&t, points, &t.saboteur.polls_left, MVD_STOPPED);
  table_close(&t);
}

static void a_point_that_is_no_row_is_reported_as_damage(void) {
  table t;
  double digest;
  table_open(&t, MVD_EUCLIDEAN, 2, (double[]){0, 0, 1, 1}, 2);
  CHECK(ask(&t, (double[]){0.5, 0.25}, &digest) == MVD_MISMATCH);
  table_close(&t);
}

/* Finds a polytope's corners, and checks that nothing reached standard error meanwhile. */
static int find_corners_silently(mvd_polytope *polytope, bool joggle) {
  FILE *capture = tmpfile();
  int saved = dup(STDERR_FILENO);
  CHECK(capture && dup2(fileno(capture), STDERR_FILENO) >= 0);
  int rc = mvd_polytope_find_corners(polytope, joggle);
  CHECK(lseek(STDERR_FILENO, 0, SEEK_END) == 0);
  dup2(saved, STDERR_FILENO);
  close(saved);
  if (capture) fclose(capture);
  return rc;
}

static void qhull_fails_silently_and_its_reason_is_kept(void) {
  table t;
  table_open(&t, MVD_EUCLIDEAN, 2, (double[]){0, 0}, 1);
  double parallel[] = {1, 1, 2, 2, -1, -1, -2, -2}, open[] = {1, 0, 1, 1, 2, 1, 3, 0};
  mvd_polytope p = {.index = t.index, .dimensions = 2, .walls = parallel, .wall_count = 4};
  CHECK(find_corners_silently(&p, false) == MVD_GEOMETRY);
  CHECK(strstr(mvd_index_error(t.index), "Qhull") && strstr(mvd_index_error(t.index), "flat"));
  p.walls = open;
  CHECK(find_corners_silently(&p, false) == MVD_GEOMETRY);
  mvd_free(&t.host, p.corner);
  table_close(&t);
}

static void an_octahedron_has_its_volume_merged_or_joggled_and_none_with_a_hole(void) {
  table t;
  table_open(&t, MVD_EUCLIDEAN, 2, (double[]){0, 0}, 1);
  double walls[8 * 3], volume = 0;
  for (int i = 0; i < 8 * 3; i++) walls[i] = i / 3 >> i % 3 & 1 ? 1 : -1;
  mvd_polytope p = {.index = t.index, .dimensions = 3, .walls = walls, .wall_count = 8};
  for (int joggle = 0; joggle <= 1; joggle++) {
    CHECK(find_corners_silently(&p, joggle) == MVD_OK);
    CHECK(mvd_polytope_volume(&p, &volume) == MVD_OK && fabs(volume - 4 / 3.0) < 1e-11);
  }
  p.corner_count /= 2;
  CHECK(mvd_polytope_volume(&p, &volume) == MVD_GEOMETRY);
  mvd_free(&t.host, p.corner);
  table_close(&t);
}

int main(void) {
  RUN(the_plane_survives_each_failed_allocation);
  RUN(space_survives_each_failed_allocation);
  RUN(the_sphere_survives_each_failed_allocation);
  RUN(a_hub_and_a_long_rim_can_be_stopped);
  RUN(a_cell_in_five_dimensions_can_be_stopped);
  RUN(a_point_that_is_no_row_is_reported_as_damage);
  RUN(qhull_fails_silently_and_its_reason_is_kept);
  RUN(an_octahedron_has_its_volume_merged_or_joggled_and_none_with_a_hole);
  return check_summary();
}
