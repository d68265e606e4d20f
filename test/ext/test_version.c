/* The loadable module in a host whose SQLite claims to be too old, or is a second copy. */
#define SQLITE_CORE 1
#include <sqlite3ext.h>
#include <string.h>

#include "ext/mvd.h"
#include "test/core/check.h"

static const sqlite3_api_routines *real_routines;

static int keep_routines(sqlite3 *db, char **error, const sqlite3_api_routines *routines) {
  (void)db, (void)error;
  real_routines = routines;
  return SQLITE_OK;
}

static int old_number(void) {
  return 3040000;
}

static const char *old_name(void) {
  return "3.40.0";
}

static void an_older_sqlite_is_refused_by_name(void) {
  sqlite3 *db;
  sqlite3_auto_extension((void (*)(void))keep_routines);
  if (!CHECK(sqlite3_open(":memory:", &db) == SQLITE_OK && real_routines)) return;
  sqlite3_api_routines old = *real_routines;
  old.libversion_number = old_number;
  old.libversion = old_name;
  char *error = NULL;
  CHECK(sqlite3_mvd_init(db, &error, &old) == SQLITE_ERROR);
  CHECK(error && strcmp(error, "mvd: needs SQLite 3.40.1 or newer, not 3.40.0") == 0);
  CHECK(sqlite3_exec(db, "SELECT mvd_version()", NULL, NULL, NULL) == SQLITE_ERROR);
  CHECK(sqlite3_mvd_init(db, NULL, real_routines) == SQLITE_OK);
  CHECK(sqlite3_exec(db, "SELECT mvd_version()", NULL, NULL, NULL) == SQLITE_OK);
  sqlite3_free(error);
  sqlite3_close(db);
}

static void a_second_copy_of_sqlite_is_refused_with_the_reason(void) {
  sqlite3 *db;
  char *error = NULL;
  if (!CHECK(sqlite3_open(":memory:", &db) == SQLITE_OK && real_routines)) return;
  sqlite3_api_routines other = *real_routines;
  CHECK(sqlite3_mvd_init(db, NULL, real_routines) == SQLITE_OK);
  CHECK(sqlite3_mvd_init(db, &error, &other) == SQLITE_ERROR);
  CHECK(error && strstr(error, "mvd: another copy of SQLite in this process"));
  CHECK(sqlite3_exec(db, "CREATE VIRTUAL TABLE t USING mvd(x, y)", NULL, NULL, NULL) == SQLITE_OK);
  sqlite3_free(error);
  sqlite3_close(db);
}

int main(void) {
  RUN(an_older_sqlite_is_refused_by_name);
  RUN(a_second_copy_of_sqlite_is_refused_with_the_reason);
  return check_summary();
}
