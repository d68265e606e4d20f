#include "ext/table/indexed.h"

#include <string.h>

#include "ext/base/lexer.h"
#include "ext/table/table.h"
#include "ext/table/triggers.h"

static const char *const suffixes[] = {MVD_TRIGGER_SUFFIX, "_update", "_delete", NULL};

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

static int create_triggers(mvd_table *table) {
  int rc = SQLITE_OK;
  for (int i = 0; suffixes[i] && rc == SQLITE_OK; i++) rc = create_trigger(table, suffixes[i] + 1);
  return rc;
}

int mvd_index_drop_triggers(mvd_connection *connection, const char *database, const char *name) {
  return mvd_triggers_drop(connection, database, name, suffixes);
}

static int drop_triggers(mvd_table *table) {
  return mvd_index_drop_triggers(table->connection, table->database, table->name);
}

static int refuse_rename(mvd_table *table, const char *name) {
  (void)name;
  return mvd_error(table->connection, SQLITE_ERROR,
                   "%s belongs to an index made by mvd_index(), and cannot be renamed",
                   table->name);
}

/* ---- The present names ---- */

char *mvd_index_call(const mvd_table *table) {
  const mvd_schema *schema = &table->schema;
  bool is_in_main = strcmp(table->database, "main") == 0;
  sqlite3_str *call = sqlite3_str_new(NULL);
  sqlite3_str_appendf(call, "SELECT mvd_index('%q%s%q'", is_in_main ? "" : table->database,
                      is_in_main ? "" : ".", mvd_table_label(table));
  for (int i = 0; i < schema->shape.dimensions; i++) {
    sqlite3_str_appendf(call, ", %Q", mvd_table_coordinate(table, i));
  }
  mvd_schema_append_options(call, schema, "'");
  int stem = (int)strlen(table->name) - (int)strlen(MVD_NAMED_SUFFIX);
  if (stem > 0 && strcmp(table->name + stem, MVD_NAMED_SUFFIX) == 0) {
    char *name = sqlite3_mprintf("name=\"%.*w\"", stem, table->name);
    if (!name) sqlite3_str_reset(call);
    if (!name) return sqlite3_str_finish(call);
    sqlite3_str_appendf(call, ", %Q", name);
    sqlite3_free(name);
  }
  sqlite3_str_appendall(call, ")");
  return sqlite3_str_finish(call);
}

static int fail_as_orphan(mvd_table *table) {
  char *call = mvd_index_call(table);
  if (!call) return SQLITE_NOMEM;
  return mvd_error(
      table->connection, SQLITE_ERROR,
      "%s has no index now: its triggers are gone or changed, as after a migration that "
      "makes the table again; %z mends it",
      mvd_table_label(table), call);
}

/* The key and the coordinates are whatever follows "new." in the insert trigger. */
static int read_names(mvd_table *table, const char *sql, mvd_relation *relation) {
  int count = 0, rc = SQLITE_OK;
  mvd_token token = mvd_token_first(sql);
  while (token.kind != MVD_TOKEN_END && count < relation->column_count && rc == SQLITE_OK) {
    if (!mvd_token_take(&token, "new")) {
      token = mvd_token_after(token);
    } else if (mvd_token_take(&token, ".")) {
      relation->columns[count] = mvd_token_unquote(token);
      rc = mvd_keep_text(count ? &relation->positions[count - 1] : &relation->rowid,
                         relation->columns[count]);
      count++;
    }
  }
  relation->position_count = count - 1;
  return rc != SQLITE_OK || count == relation->column_count ? rc : fail_as_orphan(table);
}

/* A source that is newer than its index has been made again, and its triggers put back. */
static int read_history(mvd_table *table, mvd_relation *relation) {
  sqlite3_stmt *objects;
  int64_t source_place = 0, index_place = 0;
  int rc = mvd_prepare(table->connection, &objects, relation->name,
                       "SELECT rowid, type = 'index', tbl_name = %Q COLLATE NOCASE, sql"
                       " FROM \"%w\".sqlite_schema WHERE type IN ('table', 'index')"
                       " AND tbl_name COLLATE NOCASE IN (%Q, '%q_rows')",
                       relation->name, table->database, relation->name, table->name);
  while (rc == SQLITE_OK) {
    bool row;
    rc = mvd_step(table->connection, objects, relation->name, &row);
    if (!row) break;
    const char *sql = mvd_column_text(objects, 3);
    if (!sql) {
      rc = SQLITE_NOMEM;
    } else if (sqlite3_column_int(objects, 1)) {
      relation->has_unique |=
          !*sql || mvd_token_is(mvd_token_after(mvd_token_first(sql)), "unique");
    } else {
      *(sqlite3_column_int(objects, 2) ? &source_place : &index_place) =
          sqlite3_column_int64(objects, 0);
    }
  }
  sqlite3_finalize(objects);
  if (index_place > 0 && source_place > index_place) relation->link = MVD_LINK_REMADE;
  return rc;
}

static int describe_indexed(mvd_table *table, mvd_relation *relation) {
  mvd_triggers triggers = {0};
  int rc = mvd_triggers_find(table->connection, table->database, table->name, suffixes, &triggers);
  if (rc == SQLITE_OK && !triggers.on) rc = fail_as_orphan(table);
  if (rc == SQLITE_OK)
    rc = mvd_relation_init(relation, table->database, triggers.on, table->layout.count);
  if (rc == SQLITE_OK) rc = read_names(table, triggers.sql, relation);
  if (rc == SQLITE_OK) rc = read_history(table, relation);
  if (triggers.count < MVD_COUNT_OF(suffixes) - 1 || triggers.is_split)
    relation->link = MVD_LINK_BROKEN;
  mvd_triggers_free(&triggers);
  return rc;
}

/* ---- Writes ---- */

/* Any write only names a key: the index then takes what the ordinary table has. */
static int follow_write(mvd_table *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
  (void)argc, (void)rowid;
  sqlite3_value *key = argv[sqlite3_value_type(argv[0]) == SQLITE_NULL ? 2 : 0];
  mvd_followed followed;
  int rc = mvd_table_open(table);
  if (rc == SQLITE_OK)
    rc = mvd_follow_id(table, sqlite3_value_int64(key), SQLITE_CONSTRAINT, &followed);
  if (rc != SQLITE_OK || followed == MVD_AGREED) return rc;
  mvd_upkeep_touch(&table->upkeep, false);
  return mvd_follow_limit_dead(table);
}

const mvd_source mvd_index_source = {.is_ordinary = true,
                                     .describe = describe_indexed,
                                     .create = create_triggers,
                                     .rename = refuse_rename,
                                     .drop = drop_triggers,
                                     .update = follow_write};
