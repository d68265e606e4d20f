/* Builds and checks in little memory, against those that have all that they want. */
#include "core/geometry/halo.h"
#include "core/geometry/mesh.h"
#include "test/core/model.h"

#include <pthread.h>
#include <stdatomic.h>

/* A host with files in memory. It counts what it lends, and fails on cue. */
typedef struct lender {
  atomic_long bytes, peak, calls, files, threads, started;
  long fail_at; /* An allocation, a poll or a use of a file, counted from 1 */
  int allowed;
  bool has_no_files, refuses_threads;
} lender;

typedef struct file {
  char *bytes;
  size_t size, room;
} file;

static bool fails(lender *l) {
  return ++l->calls == l->fail_at;
}

static void *resize(void *context, void *memory, size_t size) {
  lender *l = context;
  size_t *block = memory ? (size_t *)memory - 2 : NULL, before = block ? *block : 0;
  if (size > 0 && fails(l)) return NULL;
  long change = (long)size - (long)before, bytes = atomic_fetch_add(&l->bytes, change) + change;
  if (bytes > l->peak) l->peak = bytes;
  if (size == 0) {
    free(block);
    return NULL;
  }
  block = realloc(block, size + 2 * sizeof size);
  if (!block) abort();
  *block = size;
  return block + 2;
}

static bool should_stop(void *context) {
  return fails(context);
}

static int open_file(void *context, void **opened) {
  lender *l = context;
  if (fails(l)) return MVD_STORE;
  *opened = l->has_no_files ? NULL : calloc(1, sizeof(file));
  l->files += *opened != NULL;
  return MVD_OK;
}

static int read_file(void *context, void *opened, uint64_t offset, void *bytes, size_t size) {
  const file *f = opened;
  if (offset + size > f->size) abort();
  memcpy(bytes, f->bytes + offset, size);
  return fails(context) ? MVD_STORE : MVD_OK;
}

static int write_file(void *context, void *opened, uint64_t at, const void *bytes, size_t size) {
  file *f = opened;
  if (fails(context)) return MVD_STORE;
  if (at > f->size) abort();
  if (at + size > f->size) f->size = at + size;
  if (f->size > f->room) f->bytes = realloc(f->bytes, f->room = 2 * f->size);
  if (!f->bytes) abort();
  memcpy(f->bytes + at, bytes, size);
  return MVD_OK;
}

static void close_file(void *context, void *opened) {
  ((lender *)context)->files--;
  free(((file *)opened)->bytes);
  free(opened);
}

typedef struct thread {
  pthread_t handle;
  void (*work)(void *);
  void *argument;
} thread;

static int allowed(void *context) {
  return ((lender *)context)->allowed;
}

static void *run(void *argument) {
  thread *t = argument;
  t->work(t->argument);
  return NULL;
}

static void *start(void *context, void (*work)(void *), void *argument) {
  lender *l = context;
  if (l->refuses_threads && random_below(3) > 0) return NULL;
  thread *t = malloc(sizeof *t);
  if (!t) abort();
  *t = (thread){.work = work, .argument = argument};
  if (pthread_create(&t->handle, NULL, run, t) != 0) abort();
  l->started++;
  CHECK(++l->threads <= l->allowed);
  return t;
}

static void join(void *context, void *started) {
  pthread_join(((thread *)started)->handle, NULL);
  ((lender *)context)->threads--;
  free(started);
}

static model open_with(lender *l, mvd_shape shape, size_t rows, size_t cache_bytes) {
  static const mvd_files files = {open_file, read_file, write_file, close_file};
  static const mvd_threads threads = {allowed, start, join};
  return model_open(&(mvd_host){l, resize, should_stop, &files, &threads}, shape, rows,
                    cache_bytes);
}

static void close_with(lender *l, model *m) {
  model_close(m);
  CHECK(l->bytes == 0 && l->files == 0 && l->threads == 0);
}

#define AMPLE ((size_t)1 << 30)

/* A workspace that has room for about so many sites in a region. */
static size_t room_for(mvd_shape shape, size_t sites) {
  return sites * (shape.dimensions == 2 ? 256 : 1900);
}

static int check_in(model *m, size_t workspace) {
  mvd_index_set_workspace(m->index, workspace);
  return mvd_check(m->index, model_rows(m));
}

static const mvd_shape shapes[] = {
    {2, MVD_EUCLIDEAN, 4, 0}, {3, MVD_EUCLIDEAN, 4, 0}, {2, MVD_SPHERE, 4, 0}};
static const mvd_shape *const plane = &shapes[0];

/* The check in ample memory triangulates each layer whole, and compares every edge. */
static void the_graph_is_the_same_for_every_spread(void) {
  for (int number = 0; number < 3; number++) {
    for (spread kind = 0; kind < SPREADS; kind++) {
      mvd_shape shape = shapes[number];
      size_t rows = shape.dimensions == 3 ? 400 : 1200;
      if (kind == ALL_MAGNITUDES || kind == TINY) rows /= 4;
      lender l = {.allowed = (int)random_below(3), .refuses_threads = kind % 4 == 3};
      model m = open_with(&l, shape, rows, 1 << 20);
      mvd_index_set_workspace(m.index, room_for(shape, 8 + random_below(rows / 16)));
      model_build(&m, kind, rows);
      bool is_same = CHECK(check_in(&m, AMPLE) == MVD_OK) &&
                     CHECK(check_in(&m, room_for(shape, 8 + random_below(rows / 16))) == MVD_OK);
      if (!is_same) printf("shape %d, spread %d: %s\n", number, kind, mvd_index_error(m.index));
      CHECK(l.refuses_threads || kind == FEW_SPOTS || (l.started > 0) == (l.allowed > 0));
      close_with(&l, &m);
    }
  }
}

typedef enum layout { SCATTER, SORTED, LATTICE, TURNED, CLUMPS, CROWD, RING, LAYOUTS } layout;

static void lay_out(model *m, layout kind, size_t rows) {
  int d = m->shape.dimensions;
  size_t side = (size_t)ceil(pow((double)rows, 1.0 / d));
  for (size_t row = 0; row < rows; row++) {
    double *point = model_point(m, model_append(m, UNIFORM)), along = (double)row / (double)rows;
    m->ids[row] = (int64_t)row;
    double clump = floor(20 * random_unit() * random_unit()), width = pow(0.5, clump);
    for (size_t axis = 0, rest = row; axis < (size_t)d; axis++, rest /= side) {
      if (kind == LATTICE || kind == TURNED) point[axis] = 0.1 * (double)(rest % side);
      if (kind == CLUMPS) point[axis] = sin(clump + (double)axis) + width * (point[axis] - 0.5);
      if (kind == CROWD && row % 10 > 0) point[axis] = 0.5;
    }
    double x = point[0], y = point[1];
    if (kind == SORTED) point[0] = along;
    if (kind == TURNED) point[0] = 0.8 * x - 0.6 * y, point[1] = 0.6 * x + 0.8 * y;
    if (kind == RING) point[0] = cos(6.28 * along), point[1] = sin(6.28 * along);
  }
}

static void memory_stays_within_the_workspace(void) {
  for (int d = 2; d <= 3; d++) {
    for (layout kind = 0; kind < RING; kind++) {
      size_t rows = d == 2 ? 30000 : 9000, workspace = d == 2 ? 400 << 10 : 1500 << 10;
      size_t cache = 64 << 10, tables = 64 << 10;
      lender l = {0};
      model m = open_with(&l, (mvd_shape){d, MVD_EUCLIDEAN, 16, 0}, rows, cache);
      lay_out(&m, kind, rows);
      mvd_index_set_workspace(m.index, workspace);
      CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
      CHECK(mvd_check(m.index, model_rows(&m)) == MVD_OK);
      if (!CHECK((size_t)l.peak < workspace + cache + tables))
        printf("%d-D, layout %d: %ld bytes\n", d, kind, (long)l.peak);
      CHECK(check_in(&m, AMPLE) == MVD_OK);
      close_with(&l, &m);
    }
  }
}

static void a_ring_takes_more_memory_and_stays_exact(void) {
  lender l = {.allowed = 1};
  model m = open_with(&l, *plane, 3000, 0);
  lay_out(&m, RING, 2500);
  while (m.count < 3000) model_point(&m, model_append(&m, UNIFORM))[0] -= 9;
  mvd_index_set_workspace(m.index, room_for(*plane, 40));
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
  CHECK(l.peak > 3000 * 80);
  CHECK(mvd_check(m.index, model_rows(&m)) == MVD_OK);
  CHECK(check_in(&m, AMPLE) == MVD_OK);
  close_with(&l, &m);
}

/* How often a build calls its host, when all but one in `rarity` of the rows share a spot. */
static long calls_for_crowd(size_t rarity) {
  enum { ROWS = 20000 };
  lender l = {0};
  model m = open_with(&l, *plane, ROWS, 1 << 20);
  lay_out(&m, SCATTER, ROWS);
  for (size_t row = 0; row < ROWS; row++) {
    if ((row + 1) % rarity > 0) model_point(&m, row)[0] = model_point(&m, row)[1] = 0;
  }
  mvd_index_set_workspace(m.index, room_for(*plane, 8000));
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
  long calls = l.calls;
  CHECK(check_in(&m, AMPLE) == MVD_OK);
  close_with(&l, &m);
  return calls;
}

static void a_crowd_is_parted_from_the_rest_in_a_few_deals(void) {
  long alone = calls_for_crowd(SIZE_MAX), among_others = calls_for_crowd(100);
  if (!CHECK(among_others < 3 * alone)) printf("%ld calls, against %ld\n", among_others, alone);
}

enum { RAIL = 4800, RUN_OF_RAIL = 48 };

/* A triangulation of one line, whose halo is the whole of another. */
typedef struct rails {
  mvd_delaunay *mesh;
  double points[2 * RAIL][2], given[RUN_OF_RAIL][2];
  bool is_given[RAIL / RUN_OF_RAIL];
  size_t kept, undone; /* Points, and the simplices that they replaced */
} rails;

static int give_opposite(void *context, const mvd_ball *ball, const double **points,
                         uint32_t *count) {
  rails *r = context;
  int opposite = (int)ball->origin[0] / RUN_OF_RAIL, best = -1;
  for (int run = 0; run < RAIL / RUN_OF_RAIL; run++) {
    double box[] = {run * RUN_OF_RAIL, RAIL, (run + 1) * RUN_OF_RAIL, RAIL};
    bool is_nearer = best < 0 || abs(run - opposite) < abs(best - opposite);
    if (is_nearer && !r->is_given[run] && mvd_ball_may_meet(ball, box)) best = run;
  }
  if (best < 0) return MVD_DONE;
  r->is_given[best] = true;
  for (int i = 0; i < RUN_OF_RAIL; i++)
    r->given[i][0] = best * RUN_OF_RAIL + i + 0.25, r->given[i][1] = RAIL;
  *points = r->given[0];
  *count = RUN_OF_RAIL;
  return MVD_OK;
}

static int keep_opposite(void *context, uint32_t i, const double **points) {
  rails *r = context;
  memcpy(r->points[RAIL + r->kept++], r->given[i], sizeof r->given[i]);
  r->undone += r->mesh->taken.count;
  *points = r->points[0];
  return MVD_OK;
}

static void a_halo_along_a_line_is_not_made_over_and_over(void) {
  static rails r;
  lender l = {0};
  mvd_host host = {.context = &l, .resize = resize};
  for (int i = 0; i < RAIL; i++) r.points[i][0] = i;
  mvd_predicates *predicates = mvd_predicates_create(&host, 2);
  r.mesh = mvd_delaunay_create(&host, predicates, 2);
  CHECK(mvd_delaunay_reset(r.mesh, r.points[0], RAIL) == MVD_OK);
  CHECK(mvd_delaunay_insert_all(r.mesh) == MVD_OK);
  CHECK(mvd_halo_add(r.mesh, (mvd_others){&r, give_opposite, keep_opposite}) == MVD_OK);
  if (!CHECK(r.kept == RAIL && r.undone < 30 * r.kept)) printf("%zu simplices\n", r.undone);
  mvd_delaunay_destroy(r.mesh);
  mvd_predicates_destroy(predicates);
}

static void a_host_without_files_builds_in_memory(void) {
  lender l = {.allowed = 1, .has_no_files = true};
  model m = open_with(&l, *plane, 500, 1 << 20);
  mvd_index_set_workspace(m.index, room_for(*plane, 20));
  model_build(&m, UNIFORM, 500);
  CHECK(mvd_check(m.index, model_rows(&m)) == MVD_OK && l.started == 0);
  close_with(&l, &m);
}

/* Inserts in no order leave each region's sites in blocks all over the store. */
static void a_check_by_regions_finds_every_wrong_row(void) {
  enum { ROWS = 1500 };
  lender l = {0};
  model m = open_with(&l, *plane, ROWS + 1, 1 << 20);
  size_t little = room_for(*plane, 30);
  while (m.count < ROWS) CHECK(model_insert(&m, m.count % 5 ? UNIFORM : FEW_SPOTS) == MVD_OK);
  CHECK(check_in(&m, little) == MVD_OK);
  for (int trial = 0; trial < 24; trial++) {
    size_t row = random_below(ROWS);
    double *point = model_point(&m, row), held = point[0];
    if (trial % 4 == 0) point[0] += 1e-9;
    if (trial % 4 == 1) m.ids[row]++;
    size_t extra = model_append(&m, trial % 8 < 4 ? UNIFORM : FEW_SPOTS);
    if (trial % 4 != 2) m.count--;
    if (trial % 4 == 3) CHECK(mvd_insert(m.index, m.ids[extra], model_point(&m, extra)) == MVD_OK);
    CHECK(check_in(&m, little) == MVD_CORRUPT && !strstr(mvd_index_error(m.index), "counts"));
    if (trial % 4 == 3) CHECK(mvd_delete(m.index, m.ids[extra], model_point(&m, extra)) == MVD_OK);
    m.ids[row] -= trial % 4 == 1;
    point[0] = held;
    m.count = ROWS;
  }
  CHECK(check_in(&m, little) == MVD_OK);
  close_with(&l, &m);
}

static void any_failure_is_reported_and_leaves_nothing_open(void) {
  for (int helpers = 0; helpers < 2; helpers++) {
    lender l = {.allowed = helpers};
    model m = open_with(&l, *plane, 200, 1 << 20);
    lay_out(&m, SCATTER, 200);
    for (size_t row = 0; row < 70; row++) model_point(&m, row)[0] = model_point(&m, row)[1] = 0.5;
    size_t little = room_for(*plane, helpers ? 60 : 30), failures = 0;
    for (int is_check = 0; is_check < 2; is_check++) {
      for (l.fail_at = 1, l.calls = 1; l.calls >= l.fail_at;) {
        l.fail_at += 1 + 4 * helpers;
        l.calls = 0;
        mvd_index_set_workspace(m.index, little);
        int rc = (is_check ? mvd_check : mvd_build)(m.index, model_rows(&m));
        failures += rc != MVD_OK;
        CHECK(rc == MVD_OK || (l.calls >= l.fail_at && rc != MVD_CORRUPT && rc != MVD_TOO_DENSE));
        CHECK(l.files == 0 && l.threads == 0);
        long calls = l.calls;
        l.calls = l.fail_at; /* Some allocations are for hints, and may fail unseen. */
        if (rc == MVD_OK) CHECK(check_in(&m, AMPLE) == MVD_OK);
        l.calls = calls;
      }
    }
    CHECK(failures > 100);
    l.fail_at = 0;
    close_with(&l, &m);
  }
}

int main(void) {
  RUN(the_graph_is_the_same_for_every_spread);
  RUN(memory_stays_within_the_workspace);
  RUN(a_ring_takes_more_memory_and_stays_exact);
  RUN(a_crowd_is_parted_from_the_rest_in_a_few_deals);
  RUN(a_halo_along_a_line_is_not_made_over_and_over);
  RUN(a_host_without_files_builds_in_memory);
  RUN(a_check_by_regions_finds_every_wrong_row);
  RUN(any_failure_is_reported_and_leaves_nothing_open);
  return check_summary();
}
