/* The entry point. */
#include <string.h>

#include "ext/base/temp.h"
#include "ext/base/thread.h"
#include "ext/mvd.h"
#include "ext/sql/module.h"

SQLITE_EXTENSION_INIT1

#define OLDEST_SQLITE 3040001

/*
** Registering again would split the connection's tables between two caches, and fails while a
** statement runs. The pragma reads no database; where it is not allowed, the answer is no.
*/
static bool is_registered(sqlite3 *db) {
  sqlite3_stmt *modules;
  bool found = false;
  sqlite3_prepare_v2(db, "PRAGMA module_list", -1, &modules, NULL);
  while (modules && !found && sqlite3_step(modules) == SQLITE_ROW) {
    const char *name = mvd_column_text(modules, 0);
    found = name && strcmp(name, "mvd") == 0;
  }
  sqlite3_finalize(modules);
  return found;
}

static int register_all(mvd_connection *connection) {
  int rc = mvd_register_distances(connection);
  if (rc == SQLITE_OK) rc = mvd_register_geometry_functions(connection);
  if (rc == SQLITE_OK) rc = mvd_register_admin(connection);
  if (rc == SQLITE_OK) rc = mvd_register_index_functions(connection);
  if (rc == SQLITE_OK) rc = mvd_register_search_functions(connection);
  if (rc == SQLITE_OK) rc = mvd_register_cells(connection);
  /* Last, since is_registered() takes it for the whole. */
  return rc == SQLITE_OK ? mvd_register_table(connection) : rc;
}

/* A loaded module says this through the routines of the SQLite that is loading it. */
#ifdef SQLITE_CORE
#define HOST(routine) ((void)api, sqlite3_##routine)
#else
#define HOST(routine) (api->routine)
#endif

/* The module has one pointer to SQLite's routines, so it can serve only one copy of SQLite. */
static bool claim_routines(const sqlite3_api_routines *api) {
#ifndef SQLITE_CORE
  /* Only the first load writes, so that later ones do not race with threads that are reading. */
  if (!sqlite3_api) sqlite3_api = api;
  return sqlite3_api == api;
#else
  (void)api;
  return true;
#endif
}

/* Gives the reason why mvd cannot run here, or NULL; and a detail that ends it. */
static const char *obstacle(const sqlite3_api_routines *api, const char **detail) {
  *detail = HOST(libversion)();
  if (HOST(libversion_number)() < OLDEST_SQLITE) return "needs SQLite 3.40.1 or newer, not ";
  *detail = mvd_arithmetic_fault();
  if (*detail) return "cannot give exact answers, because ";
  *detail = "use one of them, or load a copy of the module's file from another folder";
  return claim_routines(api) ? NULL
                             : "another copy of SQLite in this process has loaded it already; ";
}

#ifdef _WIN32
__declspec(dllexport)
#endif
    int sqlite3_mvd_init(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
  const char *detail, *reason = obstacle(api, &detail);
  if (reason && error) *error = HOST(mprintf)("mvd: %s%s", reason, detail);
  if (reason) return SQLITE_ERROR;
  if (is_registered(db)) return SQLITE_OK;
  mvd_connection *connection = mvd_connection_create(db, mvd_temp_files(), mvd_helper_threads());
  if (!connection) return SQLITE_NOMEM;
  int rc = register_all(connection);
  mvd_connection_release(connection);
  /* A statement that succeeds clears any error of the pragma, which would fail sqlite3_open(). */
  return rc == SQLITE_OK ? sqlite3_exec(db, "", NULL, NULL, NULL) : rc;
}
