/* The functions that describe, check and mend a table, and mvd_version() and mvd_config(). */
#include "ext/base/value.h"
#include "ext/sql/lookup.h"
#include "ext/sql/module.h"
#include "ext/table/command.h"
#include "ext/table/registry.h"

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

/* If `left_out` is asked for, the counts are of the rows that are really there. */
static int read_info(mvd_table *table, mvd_info *info, uint64_t *left_out) {
  int rc = mvd_table_refresh(table, MVD_AT_START);
  if (rc == SQLITE_OK && left_out) rc = mvd_table_sweep(table);
  if (rc == SQLITE_OK) rc = mvd_transaction_catch_up(table);
  if (rc == SQLITE_OK) rc = mvd_table_result(table, mvd_index_info(table->upkeep.index, info));
  if (rc != SQLITE_OK || !left_out || !table->source->is_ordinary) return rc;
  rc = mvd_follow_count(table, left_out);
  *left_out -= *left_out < info->rows ? *left_out : info->rows;
  return rc;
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

static void append_field(sqlite3_str *json, const char *name, const char *text) {
  sqlite3_str_appendf(json, ",\"%s\":", name);
  append_json_string(json, text);
}

static void append_options(sqlite3_str *json, const mvd_table *table, uint64_t left_out) {
  const mvd_schema *schema = &table->schema;
  if (schema->units) append_field(json, "units", schema->units);
  if (schema->kind == MVD_CONTENT_TABLE) append_field(json, "content", table->relation.name);
  if (schema->geometry) append_field(json, "geometry", table->relation.positions[0]);
  if (schema->partition) append_field(json, "partition", table->relation.partition);
  if (schema->skips_invalid) append_field(json, "invalid", "skip");
  if (table->source->is_ordinary)
    sqlite3_str_appendf(json, ",\"left_out\":%llu", (sqlite3_uint64)left_out);
}

static int describe(mvd_table *table, sqlite3_context *context) {
  mvd_info info = {0};
  uint64_t left_out = 0;
  int rc = MVD_GUARDED(table->connection, read_info(table, &info, &left_out));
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
  if (mvd_metric_is_globe(schema->shape.metric)) {
    append_field(json, "latitude", mvd_table_coordinate(table, schema->latitude_first ? 0 : 1));
  }
  sqlite3_str_appendf(json, ",\"metric\":\"%s\",\"fanout\":%d,\"format\":%d,\"layers\":[",
                      mvd_metric_name(schema->shape.metric), schema->shape.fanout,
                      table->transaction.format);
  for (int i = 0; i < info.layers; i++) {
    sqlite3_str_appendf(json, "%s%llu", i ? "," : "", (sqlite3_uint64)info.sites[i]);
  }
  sqlite3_str_appendf(json, "],\"mean_degree\":%!.15g",
                      sites ? 2.0 * (double)info.edges / (double)sites : 0.0);
  append_options(json, table, left_out);
  sqlite3_str_appendall(json, "}");
  return result_text(context, sqlite3_str_finish(json));
}

static int count_work(mvd_table *table, sqlite3_context *context) {
  mvd_info info = {0};
  int rc = MVD_GUARDED(table->connection, read_info(table, &info, NULL));
  if (rc != SQLITE_OK) return rc;
  return result_text(context,
                     sqlite3_mprintf("{\"blocks\":%u,\"blocks_read\":%llu,\"blocks_written\":%llu,"
                                     "\"sites_visited\":%llu,\"rows_scanned\":%llu,\"builds\":%llu,"
                                     "\"cache_bytes\":%llu,\"rows_looked_up\":%llu}",
                                     (unsigned)info.blocks, (sqlite3_uint64)info.blocks_read,
                                     (sqlite3_uint64)info.blocks_written,
                                     (sqlite3_uint64)info.sites_visited,
                                     (sqlite3_uint64)table->readers.rows_scanned,
                                     (sqlite3_uint64)table->upkeep.builds,
                                     (sqlite3_uint64)mvd_cache_bytes(table->connection->cache),
                                     (sqlite3_uint64)table->readers.rows_looked_up));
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

static int check(mvd_table *table, sqlite3_context *context) {
  char *damage;
  int rc = mvd_table_check(table, &damage);
  return rc == SQLITE_OK ? result_text(context, damage ? damage : sqlite3_mprintf("ok")) : rc;
}

static void check_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  with_table(context, argv[0], true, check);
}

/* ---- mvd_rebuild() and mvd_sync() ---- */

/* By now no statement is left that reloading the schema could harm, unless the user's goes on. */
static int answer_ok(mvd_table *table, sqlite3_context *context, int rc) {
  sqlite3 *db = table->connection->db;
  if (rc == SQLITE_OK &&
      (table->relation.has_other_columns || mvd_layout_outdated(&table->layout, db, UINT64_MAX))) {
    mvd_reload_columns(db);
  }
  sqlite3_result_text(context, "ok", -1, SQLITE_STATIC);
  return rc;
}

static int rebuild(mvd_table *table, sqlite3_context *context) {
  return answer_ok(table, context, mvd_table_rebuild(table));
}

static int store(mvd_table *table, sqlite3_context *context) {
  return answer_ok(table, context, mvd_table_store(table));
}

static void sync_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  with_table(context, argv[0], false, store);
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
      {"mvd_sync", 1, SQLITE_DIRECTONLY, sync_function},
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
