/* The entry point. */
#include <string.h>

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

#ifdef _WIN32
__declspec(dllexport)
#endif
    int sqlite3_mvd_init(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
#ifndef SQLITE_CORE
  /* Only the first load writes, so that later ones do not race with threads that are reading. */
  if (sqlite3_api != api) sqlite3_api = api;
#endif
  (void)api;
  if (sqlite3_libversion_number() < OLDEST_SQLITE) {
    if (error) {
      *error = sqlite3_mprintf("mvd: needs SQLite 3.40.1 or newer, not %s", sqlite3_libversion());
    }
    return SQLITE_ERROR;
  }
  if (is_registered(db)) return SQLITE_OK;
  mvd_connection *connection = mvd_connection_create(db);
  if (!connection) return SQLITE_NOMEM;
  int rc = register_all(connection);
  mvd_connection_release(connection);
  /* A statement that succeeds clears any error of the pragma, which would fail sqlite3_open(). */
  return rc == SQLITE_OK ? sqlite3_exec(db, "", NULL, NULL, NULL) : rc;
}
