/* The shadow tables' definitions and statements, and the rows. */
#include "ext/storage/shadow.h"

#include <string.h>

#include "ext/base/value.h"
#include "ext/table/table.h"

/* The rows come first; their columns are the table's own. */
static const struct {
  const char *suffix, *definition;
} shadows[] = {
    {"rows", NULL},
    {"blocks", "(number INTEGER PRIMARY KEY, data BLOB)"},
    {"crowds", "(spot BLOB, id INTEGER, PRIMARY KEY(spot, id)) WITHOUT ROWID"},
    {"config", "(number INTEGER PRIMARY KEY, key TEXT, value)"},
};

/*
** @name is a shadow table. $K is the key, $C every column, $P the same with NULL for the extras, $V
** a parameter for each column, and $S sets each column to one.
*/
static const char *const templates[MVD_SQL_COUNT] = {
    [MVD_SQL_READ_POINT] = "SELECT $P FROM @rows WHERE $K = ?",
    [MVD_SQL_READ_ROW] = "SELECT $C FROM @rows WHERE $K = ?",
    [MVD_SQL_SCAN_POINTS] = "SELECT $P FROM @rows WHERE $K BETWEEN ? AND ? ORDER BY 1",
    [MVD_SQL_SCAN_ROWS] = "SELECT $C FROM @rows WHERE $K BETWEEN ? AND ? ORDER BY 1",
    [MVD_SQL_SCAN_BACKWARDS] = "SELECT $C FROM @rows WHERE $K BETWEEN ? AND ? ORDER BY 1 DESC",
    [MVD_SQL_INSERT_ROW] = "INSERT INTO @rows ($C) VALUES($V)",
    [MVD_SQL_REPLACE_ROW] = "REPLACE INTO @rows ($C) VALUES($V)",
    [MVD_SQL_UPDATE_ROW] = "UPDATE OR REPLACE @rows SET $S WHERE $K = ?",
    [MVD_SQL_DELETE_ROW] = "DELETE FROM @rows WHERE $K = ?",
    [MVD_SQL_COUNT_ROWS] = "SELECT count(*) FROM @rows",
    [MVD_SQL_LAST_KEY] = "SELECT $K FROM @rows ORDER BY 1 DESC LIMIT 1",
    [MVD_SQL_CLEAR_ROWS] = "DELETE FROM @rows",
    [MVD_SQL_TOUCH_ROWS] = "INSERT INTO @rows SELECT * FROM @rows WHERE 0",
    [MVD_SQL_READ_TOKEN] = "SELECT value FROM @config WHERE number = 2",
    [MVD_SQL_READ_CONFIG] = "SELECT value FROM @config WHERE number = ?",
    [MVD_SQL_WRITE_CONFIG] = "REPLACE INTO @config (number, key, value) VALUES(?, ?, ?)",
    [MVD_SQL_RECOUNT] = ("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ?1) "
                         "REPLACE INTO @config SELECT 1, 'format', ?2 FROM n"),
    [MVD_SQL_READ_BLOCK] = "SELECT data FROM @blocks WHERE number = ?",
    [MVD_SQL_WRITE_BLOCK] = "REPLACE INTO @blocks (number, data) VALUES(?, ?)",
    [MVD_SQL_DELETE_BLOCK] = "DELETE FROM @blocks WHERE number = ?",
    [MVD_SQL_CLEAR_BLOCKS] = "DELETE FROM @blocks",
    [MVD_SQL_READ_CROWD] = "SELECT id FROM @crowds WHERE spot = ? AND id >= ? ORDER BY id",
    [MVD_SQL_JOIN_CROWD] = "INSERT OR IGNORE INTO @crowds (spot, id) VALUES(?, ?)",
    [MVD_SQL_LEAVE_CROWD] = "DELETE FROM @crowds WHERE spot = ? AND id = ?",
    [MVD_SQL_CLEAR_CROWDS] = "DELETE FROM @crowds",
};

/* ---- The tables as a whole ---- */

bool mvd_shadow_is_suffix(const char *suffix) {
  for (int i = 0; i < MVD_COUNT_OF(shadows); i++) {
    if (sqlite3_stricmp(suffix, shadows[i].suffix) == 0) return true;
  }
  return false;
}

/* Runs SQL that names each shadow table from `first` on, then `tail` or else its definition. */
static int for_each_shadow(mvd_table *table, int first, const char *command, const char *tail) {
  int rc = SQLITE_OK;
  for (int i = first; i < MVD_COUNT_OF(shadows) && rc == SQLITE_OK; i++) {
    rc = mvd_execute(table->connection, mvd_table_label(table), "%s \"%w\".\"%w_%s\"%s", command,
                     table->database, table->name, shadows[i].suffix,
                     tail ? tail : shadows[i].definition);
  }
  return rc;
}

int mvd_shadow_create(mvd_table *table) {
  char *columns = mvd_schema_columns(&table->schema, false);
  if (!columns) return SQLITE_NOMEM;
  int rc =
      mvd_execute(table->connection, mvd_table_label(table), "CREATE TABLE \"%w\".\"%w_rows\"(%z)",
                  table->database, table->name, columns);
  return rc == SQLITE_OK ? for_each_shadow(table, 1, "CREATE TABLE", NULL) : rc;
}

int mvd_shadow_restore(mvd_table *table) {
  return for_each_shadow(table, 1, "CREATE TABLE IF NOT EXISTS", NULL);
}

int mvd_shadow_rename(mvd_table *table, const char *name) {
  int rc = SQLITE_OK;
  for (int i = 0; i < MVD_COUNT_OF(shadows) && rc == SQLITE_OK; i++) {
    const char *suffix = shadows[i].suffix;
    rc = mvd_execute(table->connection, table->name,
                     "ALTER TABLE \"%w\".\"%w_%s\" RENAME TO \"%w_%s\"", table->database,
                     table->name, suffix, name, suffix);
  }
  return rc;
}

int mvd_shadow_drop(mvd_table *table) {
  return for_each_shadow(table, 0, "DROP TABLE IF EXISTS", "");
}

/* ---- Statements ---- */

/* In double quotes, the name of a column that is missing would be read as a string. */
static void append_name(sqlite3_str *sql, const char *name) {
  sqlite3_str_appendchar(sql, 1, '`');
  for (; *name; name++) sqlite3_str_appendchar(sql, *name == '`' ? 2 : 1, *name);
  sqlite3_str_appendchar(sql, 1, '`');
}

static void append_columns(sqlite3_str *sql, const mvd_schema *schema, char form) {
  for (int i = 0; i < (form == 'K' ? 1 : schema->column_count); i++) {
    const mvd_column *column = &schema->columns[i];
    if (i > 0) sqlite3_str_appendall(sql, ", ");
    if (form == 'V') {
      sqlite3_str_appendall(sql, "?");
    } else if (form == 'P' && column->type) {
      sqlite3_str_appendall(sql, "NULL");
    } else {
      append_name(sql, column->name);
      if (form == 'S') sqlite3_str_appendall(sql, " = ?");
    }
  }
}

static char *expand(const mvd_table *table, const char *template) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  for (const char *at = template; *at; at++) {
    if (*at == '$') {
      append_columns(sql, &table->schema, *++at);
    } else if (*at == '@') {
      int size = (int)strcspn(at + 1, " ");
      sqlite3_str_appendf(sql, "\"%w\".\"%w_%.*s\"", table->database, table->name, size, at + 1);
      at += size;
    } else {
      sqlite3_str_appendchar(sql, 1, *at);
    }
  }
  return sqlite3_str_finish(sql);
}

/* Our own SQL can be in error only if a shadow table is missing or is not as it was made. */
static int fail(mvd_table *table, int rc) {
  if ((rc & 0xff) == SQLITE_ERROR) rc = SQLITE_CORRUPT_VTAB;
  return mvd_error_sqlite(table->connection, rc, mvd_table_label(table));
}

int mvd_shadow_statement(mvd_table *table, mvd_sql sql, sqlite3_stmt **statement) {
  int rc = SQLITE_OK;
  if (!table->statements[sql]) {
    char *text = expand(table, templates[sql]);
    unsigned flags = SQLITE_PREPARE_PERSISTENT | SQLITE_PREPARE_NO_VTAB;
    rc = text ? sqlite3_prepare_v3(table->connection->db, text, -1, flags, &table->statements[sql],
                                   NULL)
              : SQLITE_NOMEM;
    sqlite3_free(text);
    rc = fail(table, rc);
  }
  *statement = table->statements[sql];
  return rc;
}

int mvd_shadow_borrow(mvd_table *table, mvd_sql sql, sqlite3_stmt **statement) {
  int rc = mvd_shadow_statement(table, sql, statement);
  table->statements[sql] = NULL;
  return rc;
}

void mvd_shadow_give_back(mvd_table *table, mvd_sql sql, sqlite3_stmt *statement) {
  if (table->statements[sql]) {
    sqlite3_finalize(statement);
  } else {
    sqlite3_reset(statement);
    table->statements[sql] = statement;
  }
}

int mvd_shadow_step(mvd_table *table, sqlite3_stmt *statement, bool *row) {
  int rc = sqlite3_step(statement);
  *row = rc == SQLITE_ROW;
  if (*row) return SQLITE_OK;
  rc = rc == SQLITE_DONE ? SQLITE_OK : fail(table, rc);
  sqlite3_reset(statement);
  return rc;
}

int mvd_shadow_finish(mvd_table *table, sqlite3_stmt *statement) {
  int rc = SQLITE_OK;
  /* Under PRAGMA count_changes even a write gives a row. */
  for (bool row = true; row;) rc = mvd_shadow_step(table, statement, &row);
  return rc;
}

int mvd_shadow_run(mvd_table *table, mvd_sql sql, int64_t number) {
  sqlite3_stmt *statement;
  int rc = mvd_shadow_statement(table, sql, &statement);
  if (rc != SQLITE_OK) return rc;
  if (sqlite3_bind_parameter_count(statement) > 0) sqlite3_bind_int64(statement, 1, number);
  return mvd_shadow_finish(table, statement);
}

int mvd_shadow_integer(mvd_table *table, mvd_sql sql, int64_t *integer) {
  sqlite3_stmt *statement;
  bool row = false;
  *integer = 0;
  int rc = mvd_shadow_statement(table, sql, &statement);
  if (rc == SQLITE_OK) rc = mvd_shadow_step(table, statement, &row);
  if (!row) return rc;
  sqlite3_value *value = sqlite3_column_value(statement, 0);
  if (sqlite3_value_type(value) == SQLITE_INTEGER) *integer = sqlite3_value_int64(value);
  sqlite3_reset(statement);
  return SQLITE_OK;
}

/* ---- Rows ---- */

/*
** SQLite holds the connection's mutex around every call into an extension, so the values of
** sqlite3_column_value() are safe to read, and cheaper than a locking call for each.
*/
int mvd_shadow_point(mvd_table *table, sqlite3_stmt *row, double *point) {
  const mvd_schema *schema = &table->schema;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    sqlite3_value *value = sqlite3_column_value(row, schema->coordinates[i]);
    int axis = mvd_schema_axis(schema, i), type = sqlite3_value_type(value);
    mvd_role role = mvd_role_of(schema->shape.metric, axis);
    if ((type != SQLITE_FLOAT && type != SQLITE_INTEGER) ||
        mvd_value_coordinate(value, role, false, &point[axis]) != MVD_READ_OK) {
      return mvd_error(table->connection, SQLITE_CORRUPT_VTAB,
                       "%s.%s: row %lld is damaged: %z is not a valid coordinate; update or delete "
                       "the row",
                       mvd_table_label(table), mvd_table_coordinate(table, i),
                       sqlite3_column_int64(row, 0), mvd_value_show(value));
    }
  }
  return SQLITE_OK;
}

int mvd_shadow_find(mvd_table *table, int64_t id, double *point, bool *found) {
  sqlite3_stmt *row;
  *found = false;
  int rc = mvd_shadow_statement(table, MVD_SQL_READ_POINT, &row);
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int64(row, 1, id);
  rc = mvd_shadow_step(table, row, found);
  if (!*found) return rc;
  rc = mvd_shadow_point(table, row, point);
  sqlite3_reset(row);
  return rc;
}

/* Fills arrays that have room for `room` rows. */
static int read_rows(mvd_table *table, int64_t *ids, double *points, size_t room, size_t *count) {
  sqlite3_stmt *scan;
  int rc = mvd_shadow_statement(table, MVD_SQL_SCAN_POINTS, &scan);
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int64(scan, 1, INT64_MIN);
  sqlite3_bind_int64(scan, 2, INT64_MAX);
  for (size_t i = 0; rc == SQLITE_OK; i++) {
    bool row;
    rc = mvd_shadow_step(table, scan, &row);
    if (!row) break;
    int64_t id = sqlite3_column_int64(scan, 0);
    if (i == room || (i > 0 && id <= ids[i - 1])) {
      rc = mvd_error(table->connection, SQLITE_CORRUPT_VTAB,
                     "%s: the rows are damaged: key %lld is out of order", mvd_table_label(table),
                     (sqlite3_int64)id);
    } else {
      ids[i] = id;
      rc = mvd_shadow_point(table, scan, points + i * table->schema.shape.dimensions);
      *count = i + 1;
    }
  }
  sqlite3_reset(scan);
  return rc;
}

int mvd_shadow_load_rows(mvd_table *table, mvd_rows *rows) {
  *rows = (mvd_rows){0};
  int64_t count;
  int rc = mvd_shadow_integer(table, MVD_SQL_COUNT_ROWS, &count);
  if (rc != SQLITE_OK) return rc;
  size_t point_size = table->schema.shape.dimensions * sizeof(double);
  if ((uint64_t)count >= SIZE_MAX / point_size) return SQLITE_NOMEM;
  size_t room = (size_t)count + 1; /* A size of 0 would mean no memory */
  int64_t *ids = mvd_connection_resize(table->connection, NULL, room * sizeof *ids);
  double *points = mvd_connection_resize(table->connection, NULL, room * point_size);
  *rows = (mvd_rows){ids, points, 0};
  return ids && points ? read_rows(table, ids, points, (size_t)count, &rows->count) : SQLITE_NOMEM;
}

void mvd_shadow_free_rows(mvd_table *table, mvd_rows rows) {
  mvd_connection_resize(table->connection, (void *)rows.ids, 0);
  mvd_connection_resize(table->connection, (void *)rows.points, 0);
}
