/* The shadow table t_config. */
#include <string.h>

#include "ext/table/table.h"

/* The numbers of its rows. Statements in shadow.c know the first two. */
enum { FORMAT = 1, TOKEN, DIMENSIONS, METRIC, FANOUT, LATITUDE };
static const char *const keys[] = {NULL,     "format", "token",   "dimensions",
                                   "metric", "fanout", "latitude"};

/* changes() is restored up to this many, plus one for each row of the table. */
#define RECOUNT_ALLOWANCE 100000

/* Stores `text`, or if that is NULL, `integer`. */
static int save(mvd_table *table, int number, const char *text, int64_t integer) {
  sqlite3_stmt *write;
  int rc = mvd_shadow_statement(table, MVD_SQL_WRITE_CONFIG, &write);
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int(write, 1, number);
  rc = sqlite3_bind_text(write, 2, keys[number], -1, SQLITE_STATIC);
  if (rc != SQLITE_OK) return rc;
  rc = text ? sqlite3_bind_text(write, 3, text, -1, SQLITE_TRANSIENT)
            : sqlite3_bind_int64(write, 3, integer);
  return rc == SQLITE_OK ? mvd_shadow_finish(table, write) : rc;
}

int mvd_config_save_token(mvd_table *table, int64_t token) {
  return save(table, TOKEN, NULL, token);
}

int mvd_config_save(mvd_table *table) {
  const mvd_schema *schema = &table->schema;
  int rc = save(table, FORMAT, NULL, MVD_FORMAT);
  if (rc == SQLITE_OK) rc = save(table, DIMENSIONS, NULL, schema->shape.dimensions);
  if (rc == SQLITE_OK) rc = save(table, METRIC, mvd_metric_name(schema->shape.metric), 0);
  if (rc == SQLITE_OK) rc = save(table, FANOUT, NULL, schema->shape.fanout);
  if (rc != SQLITE_OK || schema->shape.metric != MVD_SPHERE) return rc;
  return save(table, LATITUDE, mvd_schema_coordinate(schema, schema->latitude_first ? 0 : 1), 0);
}

static int refuse_format(mvd_connection *connection, const char *name, sqlite3_int64 format) {
  return mvd_error(connection, SQLITE_ERROR,
                   "%s: the table has format %lld, and this version of mvd reads only format %d; "
                   "use a newer one",
                   name, format, MVD_FORMAT);
}

/* Whether a stored value suits the declaration. Takes it over where the stored one decides. */
static bool adopt(mvd_schema *schema, int number, int64_t integer, const char *text) {
  switch (number) {
  case FORMAT:
    return integer == MVD_FORMAT;
  case DIMENSIONS:
    return integer == schema->shape.dimensions;
  case METRIC:
    return strcmp(text, mvd_metric_name(schema->shape.metric)) == 0;
  case FANOUT:
    if (integer < MVD_MIN_FANOUT || integer > MVD_MAX_FANOUT) return false;
    schema->shape.fanout = (int)integer;
    return true;
  default:
    for (int i = 0; i < 2; i++) {
      if (strcmp(text, mvd_schema_coordinate(schema, i)) != 0) continue;
      schema->latitude_first = i == 0;
      return true;
    }
    return false;
  }
}

static int load(mvd_table *table, int number) {
  sqlite3_stmt *read;
  int rc = mvd_shadow_statement(table, MVD_SQL_READ_CONFIG, &read);
  if (rc != SQLITE_OK) return rc;
  bool row;
  sqlite3_bind_int(read, 1, number);
  rc = mvd_shadow_step(table, read, &row);
  if (rc != SQLITE_OK) return rc;
  int type = row ? sqlite3_column_type(read, 0) : SQLITE_NULL;
  int64_t integer = type == SQLITE_INTEGER ? sqlite3_column_int64(read, 0) : 0;
  const char *text = type == SQLITE_TEXT ? mvd_column_text(read, 0) : "";
  if (!text) {
    rc = SQLITE_NOMEM;
  } else if (number == FORMAT && integer > MVD_FORMAT) {
    rc = refuse_format(table->connection, mvd_table_label(table), integer);
  } else if (!adopt(&table->schema, number, integer, text)) {
    char cause[64];
    sqlite3_snprintf(sizeof cause, cause, "the %s in its config is missing or wrong", keys[number]);
    rc = mvd_table_damaged(table, cause);
  }
  sqlite3_reset(read);
  return rc;
}

int mvd_config_load(mvd_table *table) {
  int last = table->schema.shape.metric == MVD_SPHERE ? LATITUDE : FANOUT;
  int rc = load(table, FORMAT);
  for (int number = DIMENSIONS; number <= last && rc == SQLITE_OK; number++) {
    rc = load(table, number);
  }
  return rc;
}

int mvd_config_check_format(mvd_connection *connection, const char *database, const char *name) {
  char *sql = sqlite3_mprintf("SELECT value FROM \"%w\".\"%w_config\" WHERE number = %d", database,
                              name, FORMAT);
  if (!sql) return SQLITE_NOMEM;
  sqlite3_stmt *read;
  sqlite3_prepare_v3(connection->db, sql, -1, SQLITE_PREPARE_NO_VTAB, &read, NULL);
  sqlite3_free(sql);
  int64_t format = read && sqlite3_step(read) == SQLITE_ROW ? sqlite3_column_int64(read, 0) : 0;
  sqlite3_finalize(read);
  return format > MVD_FORMAT ? refuse_format(connection, name, format) : SQLITE_OK;
}

mvd_counters mvd_counters_save(sqlite3 *db) {
  return (mvd_counters){sqlite3_last_insert_rowid(db), sqlite3_changes64(db)};
}

/* SQLite has no call that sets changes(), so this writes one row over itself that many times. */
static int recount(mvd_table *table, int64_t changes) {
  if (changes == 0) return mvd_shadow_run(table, MVD_SQL_DELETE_BLOCK, -1);
  if (changes == 1) return save(table, FORMAT, NULL, MVD_FORMAT);
  if ((uint64_t)changes > RECOUNT_ALLOWANCE + table->rows) return SQLITE_OK;
  sqlite3_stmt *write;
  int rc = mvd_shadow_statement(table, MVD_SQL_RECOUNT, &write);
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int(write, 2, MVD_FORMAT);
  return mvd_shadow_run(table, MVD_SQL_RECOUNT, changes);
}

int mvd_counters_restore(mvd_table *table, mvd_counters saved, int rc) {
  sqlite3 *db = table->connection->db;
  if (rc == SQLITE_OK && sqlite3_changes64(db) != saved.changes) rc = recount(table, saved.changes);
  sqlite3_set_last_insert_rowid(db, saved.rowid);
  return rc;
}
