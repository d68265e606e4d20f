/* The functions that describe, check and mend a table, and mvd_version() and mvd_config(). */
#include "ext/base/value.h"
#include "ext/sql/lookup.h"
#include "ext/sql/module.h"

typedef int table_work(mvd_table *table, sqlite3_context *context);

/*
** Finds the table and does the work. A statement that only calls a function holds no lock, so with
** `snapshot` a read is kept open meanwhile, and all of the work sees one state of the file.
*/
static void with_table(sqlite3_context *context, sqlite3_value *value, bool snapshot,
                       table_work *work) {
  mvd_connection *connection = sqlite3_user_data(context);
  const char *name;
  mvd_table *table = NULL;
  sqlite3_stmt *hold = NULL;
  int rc = mvd_value_name(connection, value, "the table's name", &name);
  if (rc == SQLITE_OK) rc = mvd_lookup(connection, name, NULL, &table, NULL);
  if (rc == SQLITE_OK && snapshot) {
    bool row;
    rc =
        mvd_prepare(connection, &hold, name, "SELECT 1 FROM \"%w\".sqlite_schema", table->database);
    if (rc == SQLITE_OK) rc = mvd_step(connection, hold, name, &row);
  }
  if (rc == SQLITE_OK) rc = work(table, context);
  sqlite3_finalize(hold);
  mvd_table_release(table);
  mvd_report_result(connection, context, rc);
}

/* ---- mvd_info() and mvd_stats() ---- */

static int read_info(mvd_table *table, mvd_info *info) {
  int rc = mvd_table_open(table);
  if (rc == SQLITE_OK) rc = mvd_table_catch_up(table);
  return rc == SQLITE_OK ? mvd_table_result(table, mvd_index_info(table->index, info)) : rc;
}

static void append_json_string(sqlite3_str *json, const char *text) {
  sqlite3_str_appendchar(json, 1, '"');
  for (; *text; text++) {
    if ((unsigned char)*text < ' ') {
      sqlite3_str_appendf(json, "\\u%04x", *text);
    } else {
      if (*text == '"' || *text == '\\') sqlite3_str_appendchar(json, 1, '\\');
      sqlite3_str_appendchar(json, 1, *text);
    }
  }
  sqlite3_str_appendchar(json, 1, '"');
}

/* Takes the text, which is NULL if memory ran out. */
static int result_text(sqlite3_context *context, char *text) {
  if (!text) return SQLITE_NOMEM;
  sqlite3_result_text(context, text, -1, sqlite3_free);
  return SQLITE_OK;
}

static int describe(mvd_table *table, sqlite3_context *context) {
  mvd_info info = {0};
  int rc = MVD_GUARDED(table->connection, read_info(table, &info));
  if (rc != SQLITE_OK) return rc;
  const mvd_schema *schema = &table->schema;
  sqlite3_uint64 sites = info.layers > 0 ? info.sites[0] : 0;
  sqlite3_str *json = sqlite3_str_new(NULL);
  sqlite3_str_appendf(json, "{\"rows\":%llu,\"sites\":%llu,\"dimensions\":%d,\"coordinates\":[",
                      (sqlite3_uint64)info.rows, sites, schema->shape.dimensions);
  for (int i = 0; i < schema->shape.dimensions; i++) {
    if (i > 0) sqlite3_str_appendall(json, ",");
    append_json_string(json, mvd_table_coordinate(table, i));
  }
  sqlite3_str_appendall(json, "]");
  if (schema->shape.metric == MVD_SPHERE) {
    sqlite3_str_appendall(json, ",\"latitude\":");
    append_json_string(json, mvd_table_coordinate(table, schema->latitude_first ? 0 : 1));
  }
  sqlite3_str_appendf(json, ",\"metric\":\"%s\",\"fanout\":%d,\"format\":%d,\"layers\":[",
                      mvd_metric_name(schema->shape.metric), schema->shape.fanout, MVD_FORMAT);
  for (int i = 0; i < info.layers; i++) {
    sqlite3_str_appendf(json, "%s%llu", i ? "," : "", (sqlite3_uint64)info.sites[i]);
  }
  sqlite3_str_appendf(json, "],\"mean_degree\":%!.15g}",
                      sites ? 2.0 * (double)info.edges / (double)sites : 0.0);
  return result_text(context, sqlite3_str_finish(json));
}

static int count_work(mvd_table *table, sqlite3_context *context) {
  mvd_info info = {0};
  int rc = MVD_GUARDED(table->connection, read_info(table, &info));
  if (rc != SQLITE_OK) return rc;
  return result_text(
      context,
      sqlite3_mprintf("{\"blocks\":%u,\"blocks_read\":%llu,\"blocks_written\":%llu,"
                      "\"sites_visited\":%llu,\"rows_scanned\":%llu,\"builds\":%llu,"
                      "\"cache_bytes\":%llu}",
                      (unsigned)info.blocks, (sqlite3_uint64)info.blocks_read,
                      (sqlite3_uint64)info.blocks_written, (sqlite3_uint64)info.sites_visited,
                      (sqlite3_uint64)table->rows_scanned, (sqlite3_uint64)table->builds,
                      (sqlite3_uint64)mvd_cache_bytes(table->connection->cache)));
}

static void info_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  with_table(context, argv[0], true, describe);
}

static void stats_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  with_table(context, argv[0], true, count_work);
}

/* ---- mvd_check() ---- */

static int compare_with_rows(mvd_table *table) {
  int rc = mvd_table_open(table);
  if (rc == SQLITE_OK) rc = mvd_table_flush(table);
  if (rc != SQLITE_OK) return rc;
  /* It is the file that is in question, not what memory has of it. */
  mvd_index_forget(table->index);
  mvd_rows rows = {0};
  rc = mvd_config_load(table);
  /* Any key shows whether the extra columns are there. */
  if (rc == SQLITE_OK) rc = mvd_shadow_run(table, MVD_SQL_READ_ROW, 0);
  if (rc == SQLITE_OK) rc = mvd_shadow_load_rows(table, &rows);
  if (rc == SQLITE_OK) rc = mvd_table_result(table, mvd_check(table->index, rows));
  mvd_shadow_free_rows(table, rows);
  return rc == SQLITE_OK && table->schema.source ? mvd_source_check(table) : rc;
}

int mvd_table_check(mvd_table *table, char **damage) {
  *damage = NULL;
  int rc = mvd_table_do(table, compare_with_rows);
  if (rc != SQLITE_CORRUPT_VTAB) return rc;
  mvd_report_to(table->connection, damage, rc);
  return SQLITE_OK;
}

static int check(mvd_table *table, sqlite3_context *context) {
  char *damage;
  int rc = mvd_table_check(table, &damage);
  return rc == SQLITE_OK ? result_text(context, damage ? damage : sqlite3_mprintf("ok")) : rc;
}

static void check_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  with_table(context, argv[0], true, check);
}

/* ---- mvd_rebuild() ---- */

/* As one INSERT ... SELECT into the table, the rebuild is part of a transaction, and atomic. */
static int run_rebuild(mvd_table *table) {
  mvd_connection *connection = table->connection;
  sqlite3_stmt *insert;
  int rc = mvd_prepare(connection, &insert, table->name,
                       "INSERT INTO \"%w\".\"%w\"(\"%w\") SELECT ? WHERE 1", table->database,
                       table->name, table->schema.columns[0].name);
  if (rc == SQLITE_OK) rc = sqlite3_bind_pointer(insert, 1, table, MVD_REBUILD_POINTER, NULL);
  for (bool row = true; rc == SQLITE_OK && row;)
    rc = mvd_step(connection, insert, table->name, &row);
  sqlite3_finalize(insert);
  return rc;
}

static int rebuild(mvd_table *table, sqlite3_context *context) {
  mvd_connection *connection = table->connection;
  mvd_counters counters = mvd_counters_save(connection->db);
  int rc = mvd_config_check_format(connection, table->database, table->name);
  if (rc == SQLITE_OK) rc = mvd_shadow_restore(table);
  if (rc == SQLITE_OK) rc = run_rebuild(table);
  if (rc == SQLITE_OK) rc = MVD_GUARDED(connection, mvd_counters_restore(table, counters, rc));
  sqlite3_result_text(context, "ok", -1, SQLITE_STATIC);
  return rc;
}

static void rebuild_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  with_table(context, argv[0], false, rebuild);
}

/* ---- The rest ---- */

static int set_cache(mvd_connection *connection, sqlite3_value *value) {
  int64_t megabytes;
  int rc = mvd_value_integer(value, &megabytes);
  if (rc == SQLITE_NOMEM) return rc;
  if (rc != SQLITE_OK || megabytes < 1) {
    return mvd_error(connection, SQLITE_ERROR, "cache_mb must be a whole number, 1 or more, not %z",
                     mvd_value_show(value));
  }
  if (connection->busy) return mvd_guard_refuse(connection);
  mvd_connection_set_cache(connection, megabytes);
  return SQLITE_OK;
}

static void config_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  mvd_connection *connection = sqlite3_user_data(context);
  const char *setting;
  int rc = mvd_value_name(connection, argv[0], "the setting's name", &setting);
  if (rc == SQLITE_OK && sqlite3_stricmp(setting, "cache_mb") != 0) {
    rc = mvd_error(connection, SQLITE_ERROR, "unknown setting %Q; there is only cache_mb", setting);
  }
  if (rc == SQLITE_OK && argc == 2) rc = set_cache(connection, argv[1]);
  sqlite3_result_int64(context, connection->cache_mb);
  mvd_report_result(connection, context, rc);
}

static void version_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc, (void)argv;
  sqlite3_result_text(context, PACKAGE_VERSION, -1, SQLITE_STATIC);
}

int mvd_register_admin(mvd_connection *connection) {
  static const struct {
    const char *name;
    int arguments, flags;
    void (*function)(sqlite3_context *, int, sqlite3_value **);
  } functions[] = {
      {"mvd_version", 0, SQLITE_INNOCUOUS, version_function},
      {"mvd_info", 1, SQLITE_INNOCUOUS, info_function},
      {"mvd_stats", 1, 0, stats_function},
      {"mvd_check", 1, 0, check_function},
      {"mvd_rebuild", 1, SQLITE_DIRECTONLY, rebuild_function},
      {"mvd_config", 1, SQLITE_DIRECTONLY, config_function},
      {"mvd_config", 2, SQLITE_DIRECTONLY, config_function},
  };
  int rc = SQLITE_OK;
  for (int i = 0; i < MVD_COUNT_OF(functions) && rc == SQLITE_OK; i++) {
    rc = mvd_add_function(connection, functions[i].name, functions[i].arguments, functions[i].flags,
                          functions[i].function);
  }
  return rc;
}
