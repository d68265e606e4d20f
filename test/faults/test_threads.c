/*
** Connections on several threads at once, and the helper threads of one connection. Under
** ThreadSanitizer this shows that they do not race.
*/
#define _POSIX_C_SOURCE 200809L
#include "test/core/check.h"
#include "test/faults/database.h"

#include <pthread.h>

#define THREADS 4
#define ROUNDS 12
#define ROWS_KEPT_A_ROUND 9

typedef struct worker {
  pthread_t thread;
  const char *path;
  sqlite3 *shared; /* A connection for all, or NULL */
  int number;
  int wrong;
} worker;

static void create_table(sqlite3 *db, const char *columns) {
  char *sql = sqlite3_mprintf("CREATE VIRTUAL TABLE t USING mvd(%s)", columns);
  execute(db, sql);
  sqlite3_free(sql);
}

/* Ten new rows on a grid, which needs exact arithmetic; one is then moved, and one deleted. */
static void write_round(sqlite3 *db, int first_id) {
  char *sql = sqlite3_mprintf("BEGIN IMMEDIATE;"
                              "INSERT INTO t SELECT i, i %% 37 * 0.1, i / 37 * 0.1"
                              "  FROM (SELECT i + %d AS i FROM " NUMBERS(
                                  10) ");"
                                      "UPDATE t SET x = '1,5', y = 2 WHERE id = %d + 1;"
                                      "DELETE FROM t WHERE id = %d + 2;"
                                      "COMMIT",
                              first_id, first_id, first_id);
  execute(db, sql);
  sqlite3_free(sql);
}

static bool read_round(sqlite3 *db, const space *in) {
  execute(db, "BEGIN");
  answer cells = ask(db, "SELECT * FROM knn('t', 1, 2, 3) n, mvd_cells('t', n.id),"
                         " mvd_neighbors('t', n.id)");
  bool is_right = cells.rc == SQLITE_OK && is_sound(db, in);
  execute(db, "COMMIT");
  return is_right;
}

static void work(worker *w, sqlite3 *db, const space *in) {
  for (int round = 0; round < ROUNDS; round++) {
    write_round(db, (round * THREADS + w->number) * 10);
    w->wrong += !read_round(db, in);
  }
}

static void *work_alone(void *context) {
  worker *w = context;
  sqlite3 *db = open_database(":memory:");
  create_table(db, w->number % 2 ? "x, y, metric=sphere" : "x, y");
  work(w, db, w->number % 2 ? &sphere : &plane);
  execute(db, "SELECT mvd_config('cache_mb', 1), mvd_rebuild('t'), mvd_info('t')");
  w->wrong += select_integer(db, "SELECT count(*) FROM t") != ROUNDS * ROWS_KEPT_A_ROUND;
  close_database(db);

  db = open_database(":memory:");
  create_table(db, "x, y, z");
  execute(db, "INSERT INTO t SELECT i, " XYZ " FROM " NUMBERS(40) "; SELECT * FROM mvd_cells('t')");
  w->wrong += !is_sound(db, &solid);
  close_database(db);
  return NULL;
}

static void *work_on_file(void *context) {
  worker *w = context;
  sqlite3 *db = open_database(w->path);
  sqlite3_busy_timeout(db, 60000);
  execute(db, "PRAGMA synchronous = OFF");
  work(w, db, &plane);
  close_database(db);
  return NULL;
}

/* SQLite's own mutex is all that keeps these statements apart. */
static void *work_on_connection(void *context) {
  worker *w = context;
  for (int round = 0; round < ROUNDS * ROWS_KEPT_A_ROUND; round++) {
    char sql[100];
    snprintf(sql, sizeof sql, "INSERT INTO t(x, y) VALUES (%d, %d)", w->number, round);
    execute(w->shared, sql);
    snprintf(sql, sizeof sql, "SELECT distance = 0 FROM nearby('t', %d, %d)", w->number, round);
    w->wrong += select_integer(w->shared, sql) != 1;
  }
  return NULL;
}

static void run_workers(void *(*job)(void *), worker model) {
  worker workers[THREADS];
  for (int i = 0; i < THREADS; i++) {
    workers[i] = model;
    workers[i].number = i;
    if (pthread_create(&workers[i].thread, NULL, job, &workers[i]) != 0) abort();
  }
  for (int i = 0; i < THREADS; i++) {
    pthread_join(workers[i].thread, NULL);
    CHECK(workers[i].wrong == 0);
  }
}

static void share_table(const char *path, const char *pragma, void *(*job)(void *)) {
  sqlite3 *db = open_database(path);
  execute(db, pragma);
  create_table(db, "x, y");
  run_workers(job, (worker){.path = path, .shared = db});
  CHECK(select_integer(db, "SELECT count(*) FROM t") == THREADS * ROUNDS * ROWS_KEPT_A_ROUND);
  CHECK(is_sound(db, &plane));
  close_database(db);
}

static void threads_work_on_their_own_databases(void) {
  run_workers(work_alone, (worker){0});
}

static void threads_share_a_file(void) {
  share_table("journal.db", "PRAGMA journal_mode = DELETE", work_on_file);
}

static void threads_share_a_file_in_wal_mode(void) {
  share_table("wal.db", "PRAGMA journal_mode = WAL", work_on_file);
}

static void threads_share_a_connection(void) {
  share_table(":memory:", "", work_on_connection);
}

/* With the least cap, these are just too large to be built whole. */
static void helpers_build_and_check(void) {
  static const char *const loads[] = {
      "CREATE VIRTUAL TABLE t USING mvd(x, y); INSERT INTO t SELECT i, " XY
      " FROM " NUMBERS(100000),
      "CREATE VIRTUAL TABLE t USING mvd(x, y, z); INSERT INTO t SELECT i, " XYZ
      " FROM " NUMBERS(23000)};
  for (int i = 0; i < 2; i++) {
    sqlite3 *db = open_database(":memory:");
    execute(db, "SELECT mvd_config('cache_mb', 1); PRAGMA threads = 3");
    execute(db, loads[i]);
    CHECK(same_answer(ask(db, "SELECT mvd_check('t')"), ask(db, "SELECT 'ok'")));
    close_database(db);
  }
}

int main(void) {
  /* With statistics, every allocation takes one mutex, which would order the threads and hide
   * races. */
  sqlite3_config(SQLITE_CONFIG_MEMSTATUS, false);
  sqlite3_initialize();
  enter_scratch_folder();
  RUN(threads_work_on_their_own_databases);
  RUN(threads_share_a_file);
  RUN(threads_share_a_file_in_wal_mode);
  RUN(threads_share_a_connection);
  RUN(helpers_build_and_check);
  return check_summary();
}
