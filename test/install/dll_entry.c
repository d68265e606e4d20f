/*
** Lets a test that was written for the static library run on the loadable module in $MVD_MODULE.
** Such a test passes no table of SQLite's routines, so one is taken from SQLite before main().
*/
#ifdef _WIN32
#include <sqlite3.h>
#include <stdlib.h>
#include <windows.h>

typedef int entry_point(sqlite3 *db, char **error, const sqlite3_api_routines *api);

static entry_point *module_entry;
static const sqlite3_api_routines *routines;

static int keep_routines(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
  routines = api;
  return SQLITE_OK;
}

__attribute__((constructor)) static void load_module(void) {
  sqlite3 *db;
  sqlite3_auto_extension((void (*)(void))keep_routines);
  sqlite3_open(":memory:", &db);
  sqlite3_close(db);
  sqlite3_shutdown();
  module_entry =
      (entry_point *)GetProcAddress(LoadLibrary(getenv("MVD_MODULE")), "sqlite3_mvd_init");
}

int sqlite3_mvd_init(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
  return module_entry(db, error, api ? api : routines);
}
#endif
