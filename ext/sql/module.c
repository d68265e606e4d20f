/* The module `mvd`: a table's life, its writes and its transactions, as SQLite calls for them. */
#include "ext/sql/module.h"

#include "ext/sql/cursor.h"
#include "ext/sql/weigh.h"
#include "ext/table/command.h"
#include "ext/table/registry.h"

static mvd_table *table_of(sqlite3_vtab *base) {
  return ((mvd_vtab *)base)->table;
}

static int report(sqlite3_vtab *base, int rc) {
  return mvd_report(table_of(base)->connection, base, rc);
}

/* ---- Life ---- */

static int declare(mvd_table *table) {
  sqlite3 *db = table->connection->db;
  char *sql = mvd_layout_declaration(&table->layout, &table->schema);
  int rc = sql ? sqlite3_declare_vtab(db, sql) : SQLITE_NOMEM;
  sqlite3_free(sql);
  if (rc != SQLITE_OK) return mvd_error_sqlite(table->connection, rc, mvd_table_label(table));
  /* Without this, a failure aborts the statement whatever its OR mode, as an index needs. */
  if (!table->source->is_ordinary) sqlite3_vtab_config(db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1);
  return sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
}

static int open_vtab(mvd_connection *connection, int argc, const char *const *argv, bool create,
                     sqlite3_vtab **opened) {
  mvd_table *table = NULL;
  int rc = mvd_table_acquire(connection, argc, argv, create, &table);
  if (rc != SQLITE_OK) return rc;
  mvd_vtab *vtab = mvd_zeroed(sizeof *vtab);
  rc = vtab ? declare(table) : SQLITE_NOMEM;
  if (rc == SQLITE_OK && create) rc = mvd_table_create(table);
  if (rc != SQLITE_OK) {
    sqlite3_free(vtab);
    mvd_table_release(table);
    return rc;
  }
  vtab->table = table;
  vtab->just_created = create;
  *opened = &vtab->base;
  return SQLITE_OK;
}

static int on_create(sqlite3 *db, void *connection, int argc, const char *const *argv,
                     sqlite3_vtab **opened, char **error) {
  (void)db;
  return mvd_report_to(connection, error, open_vtab(connection, argc, argv, true, opened));
}

static int on_connect(sqlite3 *db, void *connection, int argc, const char *const *argv,
                      sqlite3_vtab **opened, char **error) {
  (void)db;
  return mvd_report_to(connection, error, open_vtab(connection, argc, argv, false, opened));
}

static int on_disconnect(sqlite3_vtab *base) {
  mvd_vtab *vtab = (mvd_vtab *)base;
  mvd_table_release(vtab->table);
  sqlite3_free(vtab->spare_cursor);
  sqlite3_free(base->zErrMsg);
  sqlite3_free(vtab);
  return SQLITE_OK;
}

static int on_destroy(sqlite3_vtab *base) {
  int rc = report(base, mvd_table_drop(table_of(base)));
  return rc == SQLITE_OK ? on_disconnect(base) : rc;
}

static int on_rename(sqlite3_vtab *base, const char *name) {
  return report(base, mvd_table_rename(table_of(base), name));
}

static int on_shadow_name(const char *suffix) {
  return mvd_shadow_is_suffix(suffix);
}

static int on_integrity(sqlite3_vtab *base, const char *database, const char *name, int flags,
                        char **damage) {
  (void)database, (void)name, (void)flags;
  return report(base, mvd_table_check(table_of(base), damage));
}

static int on_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
  int rc = mvd_plan_table(table_of(base), info);
  if (rc == SQLITE_OK) mvd_plan_weigh(table_of(base), info, &((mvd_vtab *)base)->band);
  return rc == SQLITE_ERROR ? report(base, rc) : rc;
}

/* ---- Writes and transactions ---- */

static int on_update(sqlite3_vtab *base, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
  mvd_vtab *vtab = (mvd_vtab *)base;
  int rc = mvd_table_update(vtab->table, vtab->just_created, argc, argv, rowid);
  if (rc == SQLITE_OK) vtab->just_created = false;
  return report(base, rc);
}

/* SQLite sends the other events only to a module that has this one. */
static int on_begin(sqlite3_vtab *base) {
  (void)base;
  return SQLITE_OK;
}

static int on_sync(sqlite3_vtab *base) {
  return report(base, mvd_transaction_on_sync(table_of(base)));
}

static int on_commit(sqlite3_vtab *base) {
  ((mvd_vtab *)base)->just_created = false;
  mvd_transaction_on_end(table_of(base), true);
  return SQLITE_OK;
}

static int on_rollback(sqlite3_vtab *base) {
  mvd_transaction_on_end(table_of(base), false);
  return SQLITE_OK;
}

/* SQLite does not read a message here, and would take it for that of a later call. */
static int on_savepoint(sqlite3_vtab *base, int level) {
  (void)level;
  mvd_table *table = table_of(base);
  if (table->connection->busy) return SQLITE_OK; /* One of our own statements opens it */
  int rc = mvd_transaction_on_savepoint(table);
  report(base, SQLITE_OK);
  return rc;
}

static int on_rollback_to(sqlite3_vtab *base, int level) {
  (void)level;
  mvd_transaction_on_rollback_to(table_of(base));
  return SQLITE_OK;
}

/* SQLite 3.44 put xIntegrity after the last method that older headers know. */
#if SQLITE_VERSION_NUMBER >= 3044000
#define INTEGRITY_INSIDE .xIntegrity = on_integrity,
#else
#define INTEGRITY_INSIDE
#endif

static const struct {
  sqlite3_module module;
  int (*integrity)(sqlite3_vtab *, const char *, const char *, int, char **);
} methods = {{.iVersion = 4,
              .xCreate = on_create,
              .xConnect = on_connect,
              .xBestIndex = on_best_index,
              .xDisconnect = on_disconnect,
              .xDestroy = on_destroy,
              .xOpen = mvd_cursor_open,
              .xClose = mvd_cursor_close,
              .xFilter = mvd_cursor_filter,
              .xNext = mvd_cursor_next,
              .xEof = mvd_cursor_eof,
              .xColumn = mvd_cursor_column,
              .xRowid = mvd_cursor_rowid,
              .xUpdate = on_update,
              .xBegin = on_begin,
              .xSync = on_sync,
              .xCommit = on_commit,
              .xRollback = on_rollback,
              .xRename = on_rename,
              .xSavepoint = on_savepoint,
              .xRollbackTo = on_rollback_to,
              .xShadowName = on_shadow_name,
              INTEGRITY_INSIDE},
             on_integrity};

int mvd_register_table(mvd_connection *connection) {
  return mvd_add_module(connection, "mvd", &methods.module);
}
