/*
** The functions mvd_index() and mvd_drop_index(). Each does its work in one CREATE VIRTUAL TABLE or
** DROP TABLE, which SQLite makes atomic. ext/table/indexed.h describes what they make.
*/
#include <string.h>

#include "ext/base/lexer.h"
#include "ext/base/value.h"
#include "ext/sql/lookup.h"
#include "ext/sql/module.h"
#include "ext/table/indexed.h"
#include "ext/table/registry.h"

#define USAGE "mvd_index('table', 'x', 'y', ...[, 'option=value'])"

/* The columns of the pragmas table_xinfo and index_list that matter here. */
enum { COLUMN_NAME = 1, COLUMN_TYPE = 2, COLUMN_KEY = 5, INDEX_ORIGIN = 3 };

typedef struct request {
  mvd_connection *connection;
  int argc;
  sqlite3_value **argv;
  mvd_place place;                /* Of the table */
  sqlite3_stmt *columns;          /* Its PRAGMA table_xinfo */
  sqlite3_str *arguments;         /* Of CREATE VIRTUAL TABLE */
  sqlite3_str *content_arguments; /* The columns and options, as a content table would take them */
  char *name;                     /* From name=, or NULL */
} request;

/* ---- Orphans ---- */

/*
** Finds the first orphan whose name sorts after `after`; only the one called `name`, unless that is
** NULL.
*/
static int find_orphan(mvd_connection *connection, const char *database, const char *after,
                       const char *name, char **orphan) {
  sqlite3_stmt *tables;
  *orphan = NULL;
  int rc =
      mvd_prepare(connection, &tables, database,
                  "SELECT name, sql FROM \"%w\".sqlite_schema WHERE type = 'table'"
                  " AND rootpage = 0 AND name > '%q' AND (%Q IS NULL OR name = %Q COLLATE NOCASE)"
                  " AND name || '" MVD_TRIGGER_SUFFIX "' NOT IN"
                  " (SELECT name FROM \"%w\".sqlite_schema WHERE type = 'trigger') ORDER BY name",
                  database, after, name, name, database);
  while (rc == SQLITE_OK && !*orphan) {
    bool row;
    mvd_table_kind kind;
    rc = mvd_step(connection, tables, database, &row);
    if (!row) break;
    const char *table = mvd_column_text(tables, 0), *sql = mvd_column_text(tables, 1);
    if (table && sql && !(mvd_sql_is_ours(sql, &kind) && kind == MVD_INDEX_TABLE)) continue;
    rc = mvd_keep_text(orphan, sql ? table : NULL);
  }
  sqlite3_finalize(tables);
  return rc;
}

static int drop_table(mvd_connection *connection, const char *database, const char *name) {
  return mvd_execute(connection, name, "DROP TABLE \"%w\".\"%w\"", database, name);
}

/* An orphan whose table has been made again still knows the call that mends it. */
static int is_worth_keeping(mvd_connection *connection, const char *database, const char *orphan,
                            bool *keep) {
  mvd_table *table;
  int rc = mvd_lookup_in(connection, database, orphan, &table);
  *keep = rc == SQLITE_OK && mvd_orphan_has_source(table);
  mvd_table_release(table);
  return rc == SQLITE_NOMEM ? rc : SQLITE_OK;
}

/*
** Drops the orphans of a database that are not worth keeping, and in any case the one called
** `doomed`. This comes before a call's own work, so that no failure can follow its commit; and
** waits for another time while a running statement forbids DROP TABLE.
*/
static int sweep(mvd_connection *connection, const char *database, const char *doomed) {
  char *last = NULL, *orphan;
  int rc;
  while ((rc = find_orphan(connection, database, last ? last : "", NULL, &orphan)) == SQLITE_OK &&
         orphan) {
    bool keep = false;
    sqlite3_free(last);
    last = orphan;
    if (sqlite3_stricmp(orphan, doomed) != 0)
      rc = is_worth_keeping(connection, database, orphan, &keep);
    if (rc == SQLITE_OK && !keep) rc = drop_table(connection, database, orphan);
    if (rc != SQLITE_OK) break;
  }
  sqlite3_free(last);
  return (rc & 0xff) == SQLITE_LOCKED ? SQLITE_OK : rc;
}

/* ---- The table ---- */

/*
** Moves r->columns to the next column, or back to the start. The strings last until the next call.
*/
static int next_column(request *r, const char **name, const char **type) {
  bool row;
  *name = NULL;
  int rc = mvd_step(r->connection, r->columns, r->place.table, &row);
  if (!row) {
    sqlite3_reset(r->columns);
    return rc;
  }
  *type = mvd_column_text(r->columns, COLUMN_TYPE);
  *name = *type ? mvd_column_text(r->columns, COLUMN_NAME) : NULL;
  return *name ? SQLITE_OK : SQLITE_NOMEM;
}

/* Appends the table's column of this name, if it has one, as a coordinate. */
static int append_coordinate(request *r, const char *wanted, bool *found) {
  const char *name, *type;
  int rc;
  *found = false;
  while ((rc = next_column(r, &name, &type)) == SQLITE_OK && name) {
    if (sqlite3_stricmp(name, wanted) != 0) continue;
    sqlite3_str_appendf(r->arguments, ", \"%w\" REAL", name);
    sqlite3_str_appendf(r->content_arguments, ", \"%w\"", name);
    *found = true;
  }
  return rc;
}

/* A primary key is the rowid exactly if it needs no index of its own. */
static int key_has_index(request *r, bool *indexed) {
  sqlite3_stmt *indexes;
  int rc = mvd_prepare(r->connection, &indexes, r->place.table, "PRAGMA \"%w\".index_list(%Q)",
                       r->place.database, r->place.table);
  *indexed = false;
  for (bool row = true; rc == SQLITE_OK && row;) {
    rc = mvd_step(r->connection, indexes, r->place.table, &row);
    const char *origin = row ? mvd_column_text(indexes, INDEX_ORIGIN) : "";
    if (!origin) rc = SQLITE_NOMEM;
    *indexed |= origin && strcmp(origin, "pk") == 0;
  }
  sqlite3_finalize(indexes);
  return rc;
}

/* Gives the statement that makes a content table of the same columns and options instead. */
static int fail_without_key(request *r) {
  const char *table = r->place.table;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, "CREATE VIRTUAL TABLE ");
  if (strcmp(r->place.database, "main") != 0)
    sqlite3_str_appendf(sql, "\"%w\".", r->place.database);
  sqlite3_str_appendf(sql, "\"%w%s\" USING mvd(content=%Q%s);", r->name ? r->name : table,
                      r->name ? "" : "_near", table, sqlite3_str_value(r->content_arguments));
  char *text = sqlite3_str_finish(sql);
  if (!text) return SQLITE_NOMEM;
  return mvd_error(
      r->connection, SQLITE_ERROR,
      "%s has no INTEGER PRIMARY KEY that is its rowid, which mvd_index() needs. A content "
      "table takes any key or none: %z",
      table, text);
}

static int append_key(request *r, bool *found) {
  const char *name, *type;
  bool indexed;
  int rc = key_has_index(r, &indexed);
  while (rc == SQLITE_OK && (rc = next_column(r, &name, &type)) == SQLITE_OK && name) {
    if (indexed || sqlite3_column_int(r->columns, COLUMN_KEY) == 0) continue;
    sqlite3_str_appendf(r->arguments, "\"%w\" INTEGER PRIMARY KEY", name);
    *found = true;
  }
  if (rc != SQLITE_OK) return rc;
  /* First of the options, so that a complaint about any other can name the table. */
  sqlite3_str_appendf(r->arguments, ", source=%Q", r->place.table);
  return SQLITE_OK;
}

/* ---- The arguments ---- */

/* The text after "option=", without surrounding space or quotes. */
static char *option_value(mvd_token value) {
  if (mvd_token_after(value).kind == MVD_TOKEN_END) return mvd_token_unquote(value);
  size_t size = strlen(value.text);
  while (value.text[size - 1] == ' ') size--;
  return sqlite3_mprintf("%.*s", (int)size, value.text);
}

static int append_argument(request *r, const char *argument) {
  const char *table = r->place.table;
  bool found;
  int rc = append_coordinate(r, argument, &found);
  if (rc != SQLITE_OK || found) return rc;
  mvd_token option = mvd_token_first(argument), rest = mvd_token_after(option);
  if (option.kind != MVD_TOKEN_WORD || !mvd_token_take(&rest, "=")) {
    return mvd_error(r->connection, SQLITE_ERROR, "%s has no column %Q", table, argument);
  }
  char *value = option_value(rest);
  if (!value) return SQLITE_NOMEM;
  if (!mvd_token_is(option, "name")) {
    sqlite3_str_appendf(r->arguments, ", %.*s=%Q", (int)option.size, option.text, value);
    sqlite3_str_appendf(r->content_arguments, ", %.*s=%Q", (int)option.size, option.text, value);
    sqlite3_free(value);
    return SQLITE_OK;
  }
  bool twice = r->name;
  sqlite3_free(r->name);
  r->name = value;
  if (!twice && *value) return SQLITE_OK;
  return mvd_error(r->connection, SQLITE_ERROR, "%s: name is %s", table,
                   twice ? "given twice" : "empty");
}

static int read_arguments(request *r) {
  int rc = mvd_prepare(r->connection, &r->columns, r->place.table, "PRAGMA \"%w\".table_xinfo(%Q)",
                       r->place.database, r->place.table);
  bool has_key = false;
  if (rc == SQLITE_OK) rc = append_key(r, &has_key);
  for (int i = 1; i < r->argc && rc == SQLITE_OK; i++) {
    const char *argument;
    rc = mvd_value_name(r->connection, r->argv[i], "a column's name or an option", &argument);
    if (rc == SQLITE_OK) rc = append_argument(r, argument);
  }
  if (rc == SQLITE_OK) rc = sqlite3_str_errcode(r->arguments);
  if (rc == SQLITE_OK) rc = sqlite3_str_errcode(r->content_arguments);
  return rc == SQLITE_OK && !has_key ? fail_without_key(r) : rc;
}

/* ---- The name of the index's own table ---- */

static int name_named(request *r, char **chosen) {
  mvd_place other;
  int rc = mvd_place_find_in(r->connection, r->place.database, r->name, &other);
  bool own = sqlite3_stricmp(r->name, r->place.table) == 0 && !r->place.unnamed;
  if (rc == SQLITE_OK && (other.named || (other.table && !own))) {
    rc = mvd_error(r->connection, SQLITE_ERROR, "%s: %s named %s already exists", r->place.table,
                   other.named || other.unnamed ? "an index" : "a table", r->name);
  }
  mvd_place_free(&other);
  if (rc != SQLITE_OK) return rc;
  *chosen = sqlite3_mprintf("%s" MVD_NAMED_SUFFIX, r->name);
  return *chosen ? SQLITE_OK : SQLITE_NOMEM;
}

/* The plain choice may be taken, by an orphan or by the index of a table that had this name. */
static int name_unnamed(request *r, char **chosen) {
  const char *table = r->place.table;
  if (r->place.unnamed || r->place.named) {
    return mvd_error(r->connection, SQLITE_ERROR,
                     "%s already has an index; give another a name with 'name=...'", table);
  }
  for (int attempt = 1;; attempt++) {
    *chosen = attempt == 1 ? sqlite3_mprintf("%s" MVD_UNNAMED_SUFFIX, table)
                           : sqlite3_mprintf("%s_%d" MVD_UNNAMED_SUFFIX, table, attempt);
    if (!*chosen) return SQLITE_NOMEM;
    mvd_place other;
    int rc = mvd_place_find_in(r->connection, r->place.database, *chosen, &other);
    bool taken = other.database;
    mvd_place_free(&other);
    if (rc != SQLITE_OK || !taken) return rc;
    sqlite3_free(*chosen);
  }
}

/* ---- The same call again ---- */

/* Reads the request as CREATE VIRTUAL TABLE would. Free the schema in any case. */
static int parse_request(const request *r, mvd_schema *schema) {
  char *text = sqlite3_mprintf("%s", sqlite3_str_value(r->arguments)), *cause = NULL;
  const char **arguments =
      text ? sqlite3_malloc64(((size_t)r->argc + 2) * sizeof *arguments) : NULL;
  int count = 0;
  *schema = (mvd_schema){0};
  for (mvd_token token = mvd_token_first(text ? text : "");
       arguments && token.kind != MVD_TOKEN_END;) {
    arguments[count++] = token.text;
    while (token.kind != MVD_TOKEN_END && !mvd_token_is(token, ",")) token = mvd_token_after(token);
    char *comma = text + (token.text - text);
    token = mvd_token_after(token);
    *comma = '\0';
  }
  int rc = arguments ? mvd_schema_parse(schema, count, arguments, true, &cause) : SQLITE_NOMEM;
  sqlite3_free(cause);
  sqlite3_free(arguments);
  sqlite3_free(text);
  return rc;
}

static bool asks_for(const mvd_schema *asked, const mvd_table *index) {
  mvd_shape a = asked->shape, b = index->schema.shape;
  bool is_same = a.dimensions == b.dimensions && a.metric == b.metric && a.fanout == b.fanout &&
                 a.unit == b.unit && asked->decimal_comma == index->schema.decimal_comma;
  for (int i = 0; is_same && i < a.dimensions; i++) {
    is_same = sqlite3_stricmp(mvd_schema_coordinate(asked, i), mvd_table_coordinate(index, i)) == 0;
  }
  return is_same;
}

/*
** Sets *exists if the table has the very index that is asked for. One that has lost a trigger, or
** whose table has been made again, loses the rest of its triggers, and so makes way as an orphan.
*/
static int find_same(request *r, bool *exists) {
  mvd_place named = {0};
  mvd_table *index = NULL;
  mvd_schema asked = {0};
  int rc =
      r->name ? mvd_place_find_in(r->connection, r->place.database, r->name, &named) : SQLITE_OK;
  const char *name = r->name ? named.named : r->place.unnamed;
  if (rc == SQLITE_OK && name) rc = mvd_lookup_in(r->connection, r->place.database, name, &index);
  if (rc == SQLITE_OK && index) rc = MVD_GUARDED(r->connection, mvd_table_describe(index));
  if (rc == SQLITE_OK && index) rc = parse_request(r, &asked);
  bool is_same = rc == SQLITE_OK && index && index->schema.kind == MVD_INDEX_TABLE &&
                 sqlite3_stricmp(index->relation.name, r->place.table) == 0 &&
                 asks_for(&asked, index);
  *exists = is_same && index->relation.link == MVD_LINK_WHOLE;
  if (is_same && !*exists) {
    rc = mvd_index_drop_triggers(r->connection, r->place.database, name);
    if (!r->name) sqlite3_free(r->place.unnamed);
    if (!r->name) r->place.unnamed = NULL;
  }
  mvd_schema_free(&asked);
  mvd_table_release(index);
  mvd_place_free(&named);
  return rc == SQLITE_ERROR ? SQLITE_OK : rc; /* The rest of the call says what is wrong */
}

/* ---- The functions ---- */

static int find_table(request *r) {
  const char *name;
  if (r->argc < 1 + MVD_MIN_DIMENSIONS) {
    return mvd_error(r->connection, SQLITE_ERROR, "arguments are missing; the call is " USAGE);
  }
  int rc = mvd_value_name(r->connection, r->argv[0], "the table's name", &name);
  if (rc == SQLITE_OK) rc = mvd_place_find(r->connection, name, &r->place);
  if (rc != SQLITE_OK) return rc;
  if (r->place.kind == MVD_PLACE_ORDINARY) {
    return r->place.is_elsewhere
               ? mvd_place_refuse_clash(r->connection, &r->place)
               : mvd_refuse_shadow(r->connection, r->place.database, r->place.table);
  }
  return mvd_error(r->connection, SQLITE_ERROR,
                   r->place.kind == MVD_PLACE_NONE  ? "no such table: %s"
                   : r->place.kind == MVD_PLACE_MVD ? "%s is an mvd table, and its own index"
                                                    : "%s is not an ordinary table",
                   name);
}

static int create_index(request *r) {
  char *chosen = NULL;
  char *replaced = sqlite3_mprintf("%s%s", r->name ? r->name : r->place.table,
                                   r->name ? MVD_NAMED_SUFFIX : MVD_UNNAMED_SUFFIX);
  int rc = replaced ? sweep(r->connection, r->place.database, replaced) : SQLITE_NOMEM;
  if (rc == SQLITE_OK) rc = r->name ? name_named(r, &chosen) : name_unnamed(r, &chosen);
  if (rc == SQLITE_OK) {
    rc = mvd_execute(r->connection, r->place.table,
                     "CREATE VIRTUAL TABLE \"%w\".\"%w\" USING mvd(%s)", r->place.database, chosen,
                     sqlite3_str_value(r->arguments));
  }
  sqlite3_free(replaced);
  sqlite3_free(chosen);
  return rc;
}

static void index_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  mvd_connection *connection = sqlite3_user_data(context);
  request r = {connection, argc, argv, .arguments = sqlite3_str_new(NULL),
               .content_arguments = sqlite3_str_new(NULL)};
  bool exists = false;
  int rc = find_table(&r);
  if (rc == SQLITE_OK) rc = read_arguments(&r);
  sqlite3_finalize(r.columns);
  if (rc == SQLITE_OK) rc = find_same(&r, &exists);
  if (rc == SQLITE_OK && !exists) rc = create_index(&r);

  sqlite3_result_text(context, "ok", -1, SQLITE_STATIC);
  mvd_report_result(connection, context, rc);
  sqlite3_free(r.name);
  sqlite3_free(sqlite3_str_finish(r.arguments));
  sqlite3_free(sqlite3_str_finish(r.content_arguments));
  mvd_place_free(&r.place);
}

/* Clears up if an index of this name lost its table, and says whether one did. */
static int drop_remains(mvd_connection *connection, const char *name, bool *found) {
  static const char *const suffixes[] = {MVD_UNNAMED_SUFFIX, MVD_NAMED_SUFFIX};
  int rc = SQLITE_OK;
  *found = false;
  for (int i = 0; i < MVD_COUNT_OF(suffixes) && rc == SQLITE_OK && !*found; i++) {
    mvd_place place = {0};
    char *remains = sqlite3_mprintf("%s%s", name, suffixes[i]), *orphan = NULL;
    rc = remains ? mvd_place_find(connection, remains, &place) : SQLITE_NOMEM;
    if (rc == SQLITE_OK && place.table) {
      rc = find_orphan(connection, place.database, "", place.table, &orphan);
    }
    *found = orphan;
    if (orphan) rc = sweep(connection, place.database, orphan);
    mvd_place_free(&place);
    sqlite3_free(orphan);
    sqlite3_free(remains);
  }
  return rc;
}

/*
** A copy made without the extension, as by the shell's .clone, has an index's triggers and shadow
** tables but not its virtual table. Drops those if so, the triggers last, so that it can be
** repeated.
*/
static int drop_parts(mvd_connection *connection, char *database, const char *name, bool *dropped) {
  static const mvd_schema any_index = {.kind = MVD_INDEX_TABLE};
  mvd_shadow parts = {connection, connection->db, database,
                      name,       .label = name,  .schema = &any_index};
  mvd_place place;
  int rc = mvd_place_find_in(connection, database, name, &place);
  *dropped = rc == SQLITE_OK && !place.table;
  mvd_place_free(&place);
  if (*dropped) rc = mvd_shadow_drop(&parts);
  return *dropped && rc == SQLITE_OK ? mvd_index_drop_triggers(connection, database, name) : rc;
}

static int drop_index(mvd_connection *connection, const char *name, const mvd_place *place) {
  if (place->kind == MVD_PLACE_MVD && !place->named) {
    return mvd_error(connection, SQLITE_ERROR,
                     "%s is an mvd table, not an index; DROP TABLE removes it with its rows", name);
  }
  if (!place->unnamed && !place->named && !place->attached) {
    bool found;
    int rc = drop_remains(connection, name, &found);
    if (rc != SQLITE_OK || found) return rc;
    return mvd_error(connection, SQLITE_ERROR,
                     place->table ? "%s has no index" : "no such table or index: %s", name);
  }
  const char *chosen = place->named;
  int rc = SQLITE_OK;
  if (place->kind != MVD_PLACE_MVD) rc = mvd_place_choose(connection, place, name, NULL, &chosen);
  bool dropped = false;
  if (rc == SQLITE_OK) rc = drop_parts(connection, place->database, chosen, &dropped);
  if (rc != SQLITE_OK || dropped) return rc;
  /* A trigger's name alone must not cost anyone a table of theirs. */
  mvd_table *table;
  rc = mvd_lookup_in(connection, place->database, chosen, &table);
  if (rc == SQLITE_OK && table->schema.kind != MVD_INDEX_TABLE) {
    rc = mvd_error(connection, SQLITE_ERROR, "%s has no index", name);
  }
  mvd_table_release(table);
  if (rc == SQLITE_OK) rc = sweep(connection, place->database, NULL);
  return rc == SQLITE_OK ? drop_table(connection, place->database, chosen) : rc;
}

static void drop_index_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  mvd_connection *connection = sqlite3_user_data(context);
  mvd_place place = {0};
  const char *name;
  int rc = mvd_value_name(connection, argv[0], "the name of a table or an index", &name);
  if (rc == SQLITE_OK) rc = mvd_place_find(connection, name, &place);
  if (rc == SQLITE_OK) rc = drop_index(connection, name, &place);
  mvd_place_free(&place);
  sqlite3_result_text(context, "ok", -1, SQLITE_STATIC);
  mvd_report_result(connection, context, rc);
}

int mvd_register_index_functions(mvd_connection *connection) {
  int rc = mvd_add_function(connection, "mvd_index", -1, SQLITE_DIRECTONLY, index_function);
  if (rc != SQLITE_OK) return rc;
  return mvd_add_function(connection, "mvd_drop_index", 1, SQLITE_DIRECTONLY, drop_index_function);
}
