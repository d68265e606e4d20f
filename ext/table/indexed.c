#include "ext/table/source.h"

#include <string.h>

#include "ext/base/lexer.h"
#include "ext/table/table.h"

static const char *const events[] = {"insert", "update", "delete"};

/* ---- The triggers ---- */

/* Appends a statement that passes the `row`, "old" or "new", to the index. */
static void append_pass(sqlite3_str *sql, const mvd_table *table, const char *row) {
  sqlite3_str_appendf(sql, "INSERT INTO \"%w\" VALUES(", table->name);
  for (int i = 0; i < table->schema.column_count; i++) {
    sqlite3_str_appendf(sql, "%s%s.\"%w\"", i ? ", " : "", row, table->schema.columns[i].name);
  }
  sqlite3_str_appendall(sql, "); ");
}

/* UPDATE OF would miss a generated column, and the key under the name rowid. */
static void append_when_moved(sqlite3_str *sql, const mvd_schema *schema) {
  for (int i = 0; i < schema->column_count; i++) {
    const char *name = schema->columns[i].name;
    sqlite3_str_appendf(sql, "%s old.\"%w\" IS NOT new.\"%w\" ", i ? "OR" : "WHEN", name, name);
  }
}

static int create_trigger(mvd_table *table, const char *event) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  if (strcmp(event, "update") == 0) append_when_moved(sql, &table->schema);
  sqlite3_str_appendall(sql, "BEGIN ");
  if (strcmp(event, "insert") != 0) append_pass(sql, table, "old");
  if (strcmp(event, "delete") != 0) append_pass(sql, table, "new");
  char *body = sqlite3_str_finish(sql);
  if (!body) return SQLITE_NOMEM;
  return mvd_execute(table->connection, table->schema.source,
                     "CREATE TRIGGER \"%w\".\"%w_%s\" AFTER %s ON \"%w\" %zEND", table->database,
                     table->name, event, event, table->schema.source, body);
}

int mvd_source_create_triggers(mvd_table *table) {
  int rc = SQLITE_OK;
  for (int i = 0; i < MVD_COUNT_OF(events) && rc == SQLITE_OK; i++) {
    rc = create_trigger(table, events[i]);
  }
  return rc;
}

int mvd_source_drop_triggers(mvd_table *table) {
  int rc = SQLITE_OK;
  /* The insert trigger goes last, since the index is found by it. */
  for (int i = MVD_COUNT_OF(events) - 1; i >= 0 && rc == SQLITE_OK; i--) {
    rc = mvd_execute(table->connection, mvd_table_label(table),
                     "DROP TRIGGER IF EXISTS \"%w\".\"%w_%s\"", table->database, table->name,
                     events[i]);
  }
  return rc;
}

/* ---- The present names ---- */

void mvd_source_close(mvd_source *source) {
  sqlite3_finalize(source->read);
  sqlite3_free(source->table);
  for (int i = 0; i < MVD_COUNT_OF(source->columns); i++) sqlite3_free(source->columns[i]);
  *source = (mvd_source){0};
}

static int fail_on_triggers(mvd_table *table) {
  return mvd_error(table->connection, SQLITE_CORRUPT_VTAB,
                   "%s: a trigger of the index %s is missing or changed; make the index again",
                   mvd_table_label(table), table->name);
}

/* The columns are whatever follows "new." in the insert trigger. */
static int read_names(mvd_table *table, const char *source, const char *sql) {
  table->source.table = source && sql ? sqlite3_mprintf("%s", source) : NULL;
  if (!table->source.table) return SQLITE_NOMEM;
  int count = 0;
  mvd_token token = mvd_token_first(sql);
  while (token.kind != MVD_TOKEN_END && count < table->schema.column_count) {
    if (!mvd_token_take(&token, "new")) {
      token = mvd_token_after(token);
    } else if (mvd_token_take(&token, ".")) {
      table->source.columns[count] = mvd_token_unquote(token);
      if (!table->source.columns[count++]) return SQLITE_NOMEM;
    }
  }
  return count == table->schema.column_count ? SQLITE_OK : fail_on_triggers(table);
}

/* Selects the key and the coordinates, of every row or of the one with key ?1. */
static int prepare_select(mvd_table *table, bool by_key, sqlite3_stmt **select) {
  const mvd_source *source = &table->source;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  for (int i = 0; i < table->schema.column_count; i++) {
    sqlite3_str_appendf(sql, "%s s.\"%w\"", i ? "," : "SELECT", source->columns[i]);
  }
  sqlite3_str_appendf(sql, " FROM \"%w\".\"%w\" s", table->database, source->table);
  if (by_key) sqlite3_str_appendf(sql, " WHERE s.\"%w\" = ?", source->columns[0]);
  char *text = sqlite3_str_finish(sql);
  return text ? mvd_prepare(table->connection, select, source->table, "%z", text) : SQLITE_NOMEM;
}

/* Finds one of the index's triggers, as its table and its SQL. Finalize *trigger in any case. */
static int find_trigger(mvd_table *table, const char *event, sqlite3_stmt **trigger) {
  bool found = false;
  int rc = mvd_prepare(table->connection, trigger, table->name,
                       "SELECT tbl_name, sql FROM \"%w\".sqlite_schema"
                       " WHERE type = 'trigger' AND name = '%q_%s'",
                       table->database, table->name, event);
  if (rc == SQLITE_OK) rc = mvd_step(table->connection, *trigger, table->name, &found);
  return rc == SQLITE_OK && !found ? fail_on_triggers(table) : rc;
}

int mvd_source_open(mvd_table *table) {
  mvd_source_close(&table->source);
  sqlite3_stmt *trigger;
  int rc = find_trigger(table, "insert", &trigger);
  if (rc == SQLITE_OK) {
    rc = read_names(table, mvd_column_text(trigger, 0), mvd_column_text(trigger, 1));
  }
  sqlite3_finalize(trigger);
  return rc == SQLITE_OK ? prepare_select(table, true, &table->source.read) : rc;
}

/* ---- The rows ---- */

static int read_point(mvd_table *table, sqlite3_stmt *row, double *point, bool *indexed) {
  sqlite3_value *values[MVD_MAX_DIMENSIONS];
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    values[i] = sqlite3_column_value(row, 1 + i);
  }
  bool absent;
  int rc = mvd_table_read_point(table, values, SQLITE_CONSTRAINT, point, &absent);
  *indexed = rc == SQLITE_OK && !absent;
  if (rc != SQLITE_CONSTRAINT) return rc;
  return mvd_error(table->connection, rc, "%s (in the row with key %lld)",
                   mvd_error_text(table->connection), sqlite3_column_int64(row, 0));
}

static int step_to(mvd_table *table, int64_t id, bool *found) {
  sqlite3_bind_int64(table->source.read, 1, id);
  return mvd_step(table->connection, table->source.read, table->source.table, found);
}

int mvd_source_find(mvd_table *table, int64_t id, double *point, bool *indexed) {
  mvd_source *source = &table->source;
  *indexed = false;
  int rc = source->read ? step_to(table, id, indexed) : SQLITE_ERROR;
  /* After any change of the schema, the names in the statement may mean something else. */
  if (rc == SQLITE_ERROR ||
      (rc == SQLITE_OK && sqlite3_stmt_status(source->read, SQLITE_STMTSTATUS_REPREPARE, 0) > 0)) {
    rc = mvd_source_open(table);
    if (rc == SQLITE_OK) rc = step_to(table, id, indexed);
  }
  if (rc == SQLITE_OK && *indexed) rc = read_point(table, source->read, point, indexed);
  sqlite3_reset(source->read);
  return rc;
}

/* Calls visit() for each row of the source, with a NULL point if it is to be left out. */
static int for_each_row(mvd_table *table, int (*visit)(mvd_table *, int64_t, const double *)) {
  sqlite3_stmt *scan = NULL;
  int rc = mvd_source_open(table);
  if (rc == SQLITE_OK) rc = prepare_select(table, false, &scan);
  while (rc == SQLITE_OK) {
    double point[MVD_MAX_DIMENSIONS];
    bool row, indexed;
    rc = mvd_step(table->connection, scan, table->source.table, &row);
    if (!row) break;
    rc = read_point(table, scan, point, &indexed);
    if (rc == SQLITE_OK) rc = visit(table, sqlite3_column_int64(scan, 0), indexed ? point : NULL);
  }
  sqlite3_finalize(scan);
  return rc;
}

static int copy_row(mvd_table *table, int64_t id, const double *point) {
  if (!point) return SQLITE_OK;
  sqlite3_stmt *insert;
  int rc = mvd_shadow_statement(table, MVD_SQL_INSERT_ROW, &insert);
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int64(insert, 1, id);
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    sqlite3_bind_double(insert, 2 + i, point[mvd_schema_axis(&table->schema, i)]);
  }
  return mvd_shadow_finish(table, insert);
}

int mvd_source_copy(mvd_table *table) {
  int rc = mvd_shadow_run(table, MVD_SQL_CLEAR_ROWS, 0);
  return rc == SQLITE_OK ? for_each_row(table, copy_row) : rc;
}

static int check_row(mvd_table *table, int64_t id, const double *point) {
  double stored[MVD_MAX_DIMENSIONS];
  bool found;
  int rc = mvd_shadow_find(table, id, stored, &found);
  if (rc != SQLITE_OK || (!found && !point)) return rc;
  size_t size = table->schema.shape.dimensions * sizeof *point;
  if (found && point && memcmp(stored, point, size) == 0) return SQLITE_OK;
  char cause[64];
  sqlite3_snprintf(sizeof cause, cause, "row %lld is %s", (sqlite3_int64)id,
                   found ? "not where the table has it" : "missing from it");
  return mvd_table_damaged(table, cause);
}

/* Rows that only the index has are not damage: REPLACE leaves them, and searches skip them. */
int mvd_source_check(mvd_table *table) {
  int missing = 0;
  for (int i = 0; i < MVD_COUNT_OF(events); i++) {
    sqlite3_stmt *trigger;
    int rc = find_trigger(table, events[i], &trigger);
    sqlite3_finalize(trigger);
    if (rc != SQLITE_OK && rc != SQLITE_CORRUPT_VTAB) return rc;
    missing += rc != SQLITE_OK;
  }
  if (missing == MVD_COUNT_OF(events)) return SQLITE_OK; /* An orphan does no harm */
  int rc = missing > 0 ? fail_on_triggers(table) : for_each_row(table, check_row);
  return rc == SQLITE_CONSTRAINT ? SQLITE_CORRUPT_VTAB : rc;
}
