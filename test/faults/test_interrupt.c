/*
** sqlite3_interrupt() stops long work soon. This counts work instead of timing it.
**
** The extension looks for an interrupt by running a statement, so a trace shows each look. Between
** reading the rows and storing the blocks it runs no other, and that is where a build is slow.
*/
#include "test/core/check.h"
#include "test/faults/database.h"

#include <string.h>

#define LOOK "SELECT 1 FROM (VALUES"
#define MOST_STATEMENTS_TO_STOP 3

typedef struct watch {
  sqlite3 *db;
  long looks, last_look; /* The interrupt comes as the last look ends; 0 for never */
  long late_statements;
} watch;

static int on_statement_end(unsigned event, void *context, void *statement, void *duration) {
  (void)event, (void)duration;
  watch *w = context;
  if (w->last_look > 0 && w->looks >= w->last_look) {
    w->late_statements++;
  } else if (strncmp(sqlite3_sql(statement), LOOK, strlen(LOOK)) == 0 &&
             ++w->looks == w->last_look) {
    sqlite3_interrupt(w->db);
  }
  return 0;
}

static int run_watched(watch *w, const char *sql) {
  sqlite3_trace_v2(w->db, SQLITE_TRACE_PROFILE, on_statement_end, w);
  int rc = ask(w->db, sql).rc;
  sqlite3_trace_v2(w->db, 0, NULL, NULL);
  return rc;
}

/* Runs the work whole, to count its looks, and then interrupts it early, midway and late. */
static void interrupt_work(const space *in, const char *setup, const char *work, long least_looks) {
  sqlite3 *db = open_database(":memory:");
  execute(db, setup);
  answer rows = ask(db, "SELECT * FROM t");
  watch whole = {.db = db};
  execute(db, "BEGIN");
  CHECK(run_watched(&whole, work) == SQLITE_OK);
  execute(db, "ROLLBACK");
  printf("%ld looks\n", whole.looks);
  CHECK(whole.looks >= least_looks);

  const long last_looks[] = {1, whole.looks / 2, whole.looks * 3 / 4};
  for (int i = 0; i < 3; i++) {
    watch cut = {.db = db, .last_look = last_looks[i]};
    CHECK(run_watched(&cut, work) == SQLITE_INTERRUPT);
    CHECK(cut.late_statements <= MOST_STATEMENTS_TO_STOP);
  }
  CHECK(same_answer(rows, ask(db, "SELECT * FROM t")));
  CHECK(is_sound(db, in));
  close_database(db);
}

#define PLANE "CREATE VIRTUAL TABLE t USING mvd(x, y);"
#define SOLID "CREATE VIRTUAL TABLE t USING mvd(x, y, z);"

static void a_rebuild_stops_soon(void) {
  interrupt_work(&plane, PLANE "INSERT INTO t(x, y) SELECT " XY " FROM " NUMBERS(40000),
                 "SELECT mvd_rebuild('t')", 10);
}

static void a_rebuild_in_three_dimensions_stops_soon(void) {
  interrupt_work(&solid, SOLID "INSERT INTO t(x, y, z) SELECT " XYZ " FROM " NUMBERS(5000),
                 "SELECT mvd_rebuild('t')", 10);
}

static void a_check_stops_soon(void) {
  interrupt_work(&plane, PLANE "INSERT INTO t(x, y) SELECT " XY " FROM " NUMBERS(40000),
                 "SELECT mvd_check('t')", 10);
}

/* Across the globe, or with a large k, these read most of the table. */
static void long_searches_stop_soon(void) {
  static const char *const searches[] = {
      "SELECT count(*) FROM mvd_reverse_knn('t', 0, 0, 150)",
      "SELECT count(*) FROM mvd_group_knn('t', '[[0,0], [120,0], [240,0], [0,90], [0,-90]]', 4000)",
      "SELECT count(*) FROM mvd_skyline('t', '[[-80, -60], [80, -60], [0, 80]]')"};
  for (size_t i = 0; i < sizeof searches / sizeof *searches; i++) {
    interrupt_work(&sphere,
                   "CREATE VIRTUAL TABLE t USING mvd(x, y, metric=sphere);"
                   "INSERT INTO t(x, y) SELECT " XY " FROM " NUMBERS(8000),
                   searches[i], 4);
  }
}

static void the_build_at_the_end_of_a_load_stops_soon(void) {
  const char *load = "INSERT INTO t(x, y) SELECT " XY " FROM " NUMBERS(40000);
  sqlite3 *db = open_database(":memory:");
  execute(db, PLANE "INSERT INTO t VALUES (1, 2, 3)");
  watch cut = {.db = db, .last_look = 2};
  CHECK(run_watched(&cut, load) == SQLITE_INTERRUPT);
  CHECK(cut.late_statements <= MOST_STATEMENTS_TO_STOP);
  CHECK(select_integer(db, "SELECT count(*) FROM t") == 1);
  CHECK(is_sound(db, &plane));
  close_database(db);
}

int main(void) {
  RUN(a_rebuild_stops_soon);
  RUN(a_rebuild_in_three_dimensions_stops_soon);
  RUN(a_check_stops_soon);
  RUN(long_searches_stop_soon);
  RUN(the_build_at_the_end_of_a_load_stops_soon);
  return check_summary();
}
