#include "ext/base/watch.h"

#define READ_SCHEMA "SELECT 1 FROM \"%w\".sqlite_schema WHERE rowid = 0"

int mvd_watch_schema(mvd_watch *watch, mvd_connection *connection, const char *database,
                     bool *has_changed) {
  bool row;
  int rc = SQLITE_OK;
  *has_changed = !watch->schema;
  if (!watch->schema) {
    rc = mvd_prepare(connection, &watch->schema, database, READ_SCHEMA, database);
  }
  if (rc == SQLITE_OK) rc = mvd_step(connection, watch->schema, database, &row);
  sqlite3_reset(watch->schema);
  *has_changed |=
      rc != SQLITE_OK || sqlite3_stmt_status(watch->schema, SQLITE_STMTSTATUS_REPREPARE, 1);
  return rc == SQLITE_ERROR ? SQLITE_OK : rc;
}

int mvd_watch_pin_schemas(mvd_connection *connection) {
  int rc = SQLITE_OK;
  const char *database;
  for (int i = 0; rc == SQLITE_OK && (database = sqlite3_db_name(connection->db, i)); i++) {
    sqlite3_stmt *read;
    bool row;
    rc = mvd_prepare(connection, &read, database, READ_SCHEMA, database);
    if (rc == SQLITE_OK) rc = mvd_step(connection, read, database, &row);
    if (rc == SQLITE_OK && sqlite3_stmt_status(read, SQLITE_STMTSTATUS_REPREPARE, 0))
      rc = mvd_error(connection, SQLITE_SCHEMA, "%s: its schema has changed", database);
    sqlite3_finalize(read);
  }
  return rc;
}

int mvd_watch_commits(mvd_watch *watch, mvd_connection *connection, const char *database,
                      bool *has_changed) {
  unsigned file_version = 0;
  int rc = sqlite3_file_control(connection->db, database, SQLITE_FCNTL_DATA_VERSION, &file_version);
  *has_changed = rc != SQLITE_OK || file_version != watch->file_version;
  if (!*has_changed) return SQLITE_OK;
  bool row = false, is_first = !watch->commits;
  if (is_first) {
    rc = mvd_prepare(connection, &watch->commits, database, "PRAGMA \"%w\".data_version", database);
  }
  if (rc == SQLITE_OK) rc = mvd_step(connection, watch->commits, database, &row);
  if (row) {
    int64_t count = sqlite3_column_int64(watch->commits, 0);
    *has_changed = is_first || count != watch->commit_count;
    watch->commit_count = count;
  }
  sqlite3_reset(watch->commits);
  if (rc != SQLITE_OK && rc != SQLITE_AUTH) return rc;
  watch->file_version = file_version;
  return SQLITE_OK;
}

void mvd_watch_close(mvd_watch *watch) {
  sqlite3_finalize(watch->schema);
  sqlite3_finalize(watch->commits);
  *watch = (mvd_watch){0};
}
