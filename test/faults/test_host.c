/* What a host can do only in C: lower SQLite's limits, and carry changesets between files. */
#define SQLITE_ENABLE_SESSION 1
#include "test/core/check.h"
#include "test/faults/database.h"
#include "test/faults/fault.h"

#include <string.h>

#define CREATE "CREATE VIRTUAL TABLE t USING mvd(x, y, +name);"
#define LOAD(count) "INSERT INTO t(x, y) SELECT " XY " FROM " NUMBERS(count) ";"

static const char *const steps[] = {"INSERT INTO t VALUES (900, 1, 2, 'new')",
                                    "UPDATE t SET x = 3 WHERE id = 5",
                                    "DELETE FROM t WHERE id = 6",
                                    "SELECT name FROM t(1, 2, 3)",
                                    "SELECT * FROM knn('t', 1, 2, 3)",
                                    "SELECT mvd_rebuild('t')",
                                    "INSERT INTO s VALUES (1, 2)",
                                    "SELECT * FROM near(1, 2, 3)",
                                    "SELECT mvd_sync('near')"};

/* Returns how many steps were refused. */
static int run_with_limit(image start, int limit, int value) {
  int refused = 0;
  sqlite3 *db = open_copy(start);
  execute(db, "SELECT * FROM t, near LIMIT 0");
  int usual = sqlite3_limit(db, limit, value);
  for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
    answer given = ask(db, steps[i]);
    refused += given.rc != SQLITE_OK;
    if (!CHECK((given.rc & 0xff) != SQLITE_CORRUPT && !strstr(given.text, "damaged"))) {
      printf("  limit %d at %d: %s: %s\n", limit, value, steps[i], given.text);
    }
  }
  sqlite3_limit(db, limit, usual);
  CHECK(is_sound(db, &plane));
  CHECK(same_answer(ask(db, "SELECT distance FROM near(0, 0)"),
                    ask(db, "SELECT sqrt(x * x + y * y) FROM s ORDER BY 1")));
  close_database(db);
  return refused;
}

static void a_low_limit_is_never_taken_for_damage(void) {
  static const int values[] = {1, 2, 3, 4, 6, 60, 100, 200, 1000};
  sqlite3 *db = open_database("limits.db");
  execute(db, CREATE LOAD(70) "CREATE TABLE s AS SELECT x, y FROM t;"
                              "CREATE VIRTUAL TABLE near USING mvd(x, y, content=s)");
  int usual = sqlite3_limit(db, SQLITE_LIMIT_VARIABLE_NUMBER, 2);
  answer refusal = ask(db, "UPDATE t SET x = 1");
  CHECK(refusal.rc == SQLITE_ERROR && strstr(refusal.text, "variable"));
  sqlite3_limit(db, SQLITE_LIMIT_VARIABLE_NUMBER, usual);
  close_database(db);

  image start = read_image("limits.db");
  int refused = 0;
  for (int limit = SQLITE_LIMIT_LENGTH; limit <= SQLITE_LIMIT_TRIGGER_DEPTH; limit++) {
    for (size_t i = 0; i < sizeof values / sizeof *values; i++) {
      refused += run_with_limit(start, limit, values[i]);
    }
  }
  CHECK(refused > 100);
  free(start.data);
}

static void a_filter_needs_no_higher_limits_than_its_statement(void) {
  static const int limits[][2] = {{SQLITE_LIMIT_VARIABLE_NUMBER, 10},
                                  {SQLITE_LIMIT_SQL_LENGTH, 150}};
  static const char search[] =
      "SELECT id FROM t(0, 0) WHERE id IN (1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17)";
  for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
    sqlite3 *db = open_database(":memory:");
    execute(db, CREATE LOAD(70));
    sqlite3_limit(db, limits[i][0], limits[i][1]);
    answer given = ask(db, search);
    sqlite3_limit(db, limits[i][0], 1000);
    CHECK(given.rc == SQLITE_OK && same_answer(given, ask(db, search)));
    close_database(db);
  }
}

static void restoring_the_count_needs_no_long_program(void) {
  sqlite3 *db = open_database("count.db");
  execute(db, CREATE LOAD(70));
  sqlite3_limit(db, SQLITE_LIMIT_VDBE_OP, 150);
  CHECK(ask(db, "BEGIN").rc == SQLITE_OK);
  CHECK(ask(db, "INSERT INTO t(x, y) VALUES (8, 8), (9, 9)").rc == SQLITE_OK);
  CHECK(ask(db, "COMMIT").rc == SQLITE_OK);
  CHECK(same_answer(ask(db, "SELECT count(*) FROM t"), ask(db, "SELECT 72")));
  close_database(db);
}

/* ---- Changesets ---- */

static int overwrite(void *context, int conflict, sqlite3_changeset_iter *change) {
  (void)context, (void)change;
  bool has_row = conflict == SQLITE_CHANGESET_DATA || conflict == SQLITE_CHANGESET_CONFLICT;
  return has_row ? SQLITE_CHANGESET_REPLACE : SQLITE_CHANGESET_OMIT;
}

/* Writes `t` in one copy of a file, and applies what one table, or all, recorded to another copy.
 */
static sqlite3 *carry_changes(const char *setup, const char *recorded) {
  write_image("start.db", (image){0});
  sqlite3 *from = open_database("start.db");
  execute(from, setup);
  image start = read_image("start.db");
  sqlite3 *to = open_copy(start);
  free(start.data);
  execute(to, "INSERT INTO t(id, x, y) VALUES (800, 0, 1); SELECT * FROM knn('t', 0, 0, 99)");

  sqlite3_session *session = NULL;
  void *changes = NULL;
  int size = 0;
  CHECK(sqlite3session_create(from, "main", &session) == SQLITE_OK);
  CHECK(sqlite3session_attach(session, recorded) == SQLITE_OK);
  execute(from, "INSERT INTO t(id, x, y) VALUES (900, 1, 0); UPDATE t SET x = y WHERE id < 9;"
                "DELETE FROM t WHERE id = 20");
  CHECK(sqlite3session_changeset(session, &size, &changes) == SQLITE_OK && size > 0);
  sqlite3session_delete(session);
  close_database(from);
  CHECK(sqlite3changeset_apply(to, size, changes, NULL, overwrite, NULL) == SQLITE_OK);
  sqlite3_free(changes);
  CHECK(select_integer(to, "SELECT count(*) FROM t WHERE id IN (20, 800, 900)") == 2);
  return to;
}

#define ORDINARY "CREATE TABLE t(id INTEGER PRIMARY KEY, x, y);" LOAD(70)

static void a_changeset_of_an_ordinary_table_reaches_its_index(void) {
  static const char *const setups[] = {ORDINARY "SELECT mvd_index('t', 'x', 'y')", ORDINARY
                                       "CREATE VIRTUAL TABLE near USING mvd(x, y, content=t)"};
  for (int i = 0; i < 2; i++) {
    sqlite3 *db = carry_changes(setups[i], "t");
    CHECK(is_sound(db, &plane));
    close_database(db);
  }
}

static void a_changeset_with_shadow_tables_is_right_after_a_rebuild(void) {
  sqlite3 *db = carry_changes(CREATE LOAD(70), NULL);
  execute(db, "SELECT mvd_rebuild('t')");
  CHECK(is_sound(db, &plane));
  close_database(db);
}

int main(void) {
  fault_install();
  enter_scratch_folder();
  RUN(a_low_limit_is_never_taken_for_damage);
  RUN(a_filter_needs_no_higher_limits_than_its_statement);
  RUN(restoring_the_count_needs_no_long_program);
  RUN(a_changeset_of_an_ordinary_table_reaches_its_index);
  RUN(a_changeset_with_shadow_tables_is_right_after_a_rebuild);
  return check_summary();
}
