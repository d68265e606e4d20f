#include "ext/table/triggers.h"

static int note_trigger(mvd_triggers *triggers, sqlite3_stmt *row, bool is_first) {
  const char *on = mvd_column_text(row, 0);
  if (!on) return SQLITE_NOMEM;
  triggers->count++;
  if (sqlite3_column_int64(row, 2) > triggers->newest)
    triggers->newest = sqlite3_column_int64(row, 2);
  triggers->is_split |= triggers->on && sqlite3_stricmp(on, triggers->on) != 0;
  if (!is_first) return SQLITE_OK;
  int rc = mvd_keep_text(&triggers->on, on);
  return rc == SQLITE_OK ? mvd_keep_text(&triggers->sql, mvd_column_text(row, 1)) : rc;
}

int mvd_triggers_find(mvd_connection *connection, const char *database, const char *name,
                      const char *const *suffixes, mvd_triggers *triggers) {
  sqlite3_stmt *find;
  int rc = mvd_prepare(connection, &find, name,
                       "SELECT tbl_name, sql, rowid FROM \"%w\".sqlite_schema"
                       " WHERE type = 'trigger' AND name = %Q || ? COLLATE NOCASE",
                       database, name);
  for (int i = 0; rc == SQLITE_OK && suffixes[i]; i++) {
    bool row = false;
    rc = sqlite3_bind_text(find, 1, suffixes[i], -1, SQLITE_STATIC);
    if (rc == SQLITE_OK) rc = mvd_step(connection, find, name, &row);
    if (row) rc = note_trigger(triggers, find, i == 0);
    sqlite3_reset(find);
  }
  sqlite3_finalize(find);
  return rc;
}

void mvd_triggers_free(mvd_triggers *triggers) {
  sqlite3_free(triggers->on);
  sqlite3_free(triggers->sql);
  *triggers = (mvd_triggers){0};
}

int mvd_triggers_drop(mvd_connection *connection, const char *database, const char *name,
                      const char *const *suffixes) {
  int rc = suffixes[1] ? mvd_triggers_drop(connection, database, name, suffixes + 1) : SQLITE_OK;
  if (rc != SQLITE_OK) return rc;
  return mvd_execute(connection, name, "DROP TRIGGER IF EXISTS \"%w\".\"%w%s\"", database, name,
                     *suffixes);
}

/* SQLite skipped these rows when it read the schema, so it holds nothing that refers to them. */
int mvd_triggers_erase_orphans(mvd_connection *connection, const char *name,
                               const char *const *suffixes) {
  mvd_triggers left = {0};
  int rc = mvd_triggers_find(connection, "temp", name, suffixes, &left), count = left.count;
  mvd_triggers_free(&left);
  if (rc != SQLITE_OK || count == 0) return rc;
  int was_writable = 0;
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, -1, &was_writable);
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, (int *)NULL);
  for (; rc == SQLITE_OK && *suffixes; suffixes++) {
    rc = mvd_execute(connection, name,
                     "DELETE FROM temp.sqlite_schema WHERE type = 'trigger'"
                     " AND name = '%q%s' COLLATE NOCASE",
                     name, *suffixes);
  }
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, was_writable, (int *)NULL);
  return rc == SQLITE_ERROR || rc == SQLITE_AUTH ? SQLITE_OK : rc;
}
