/*
** The functions mvd_index() and mvd_drop_index(). Each does its work in one CREATE VIRTUAL TABLE or
** DROP TABLE, which SQLite makes atomic. source.h describes what they make.
*/
#include <string.h>

#include "ext/base/lexer.h"
#include "ext/base/value.h"
#include "ext/sql/lookup.h"
#include "ext/sql/module.h"

#define USAGE "mvd_index('table', 'x', 'y', ...[, 'option=value'])"

/* The columns of the pragmas table_xinfo, index_list and table_list that matter here. */
enum { COLUMN_NAME = 1, COLUMN_TYPE = 2, COLUMN_KEY = 5, INDEX_ORIGIN = 3, TABLE_TYPE = 2 };

typedef struct request {
  mvd_connection *connection;
  int argc;
  sqlite3_value **argv;
  mvd_place place;        /* Of the table */
  sqlite3_stmt *columns;  /* Its PRAGMA table_xinfo */
  sqlite3_str *arguments; /* Of CREATE VIRTUAL TABLE */
  char *name;             /* From name=, or NULL */
} request;

/* ---- Orphans ---- */

/* Finds an index whose table was dropped; only the one called `name`, unless that is NULL. */
static int find_orphan(mvd_connection *connection, const char *database, const char *name,
                       char **orphan) {
  sqlite3_stmt *tables;
  *orphan = NULL;
  int rc = mvd_prepare(connection, &tables, database,
                       "SELECT name, sql FROM \"%w\".sqlite_schema WHERE type = 'table'"
                       " AND rootpage = 0 AND (%Q IS NULL OR name = %Q COLLATE NOCASE)"
                       " AND name || '" MVD_TRIGGER_SUFFIX "' NOT IN"
                       " (SELECT name FROM \"%w\".sqlite_schema WHERE type = 'trigger')",
                       database, name, name, database);
  while (rc == SQLITE_OK && !*orphan) {
    bool row, index;
    rc = mvd_step(connection, tables, database, &row);
    if (!row) break;
    const char *table = mvd_column_text(tables, 0), *sql = mvd_column_text(tables, 1);
    if (table && sql && !(mvd_sql_is_ours(sql, &index) && index)) continue;
    *orphan = table && sql ? sqlite3_mprintf("%s", table) : NULL;
    if (!*orphan) rc = SQLITE_NOMEM;
  }
  sqlite3_finalize(tables);
  return rc;
}

static int drop_table(mvd_connection *connection, const char *database, const char *name) {
  return mvd_execute(connection, name, "DROP TABLE \"%w\".\"%w\"", database, name);
}

/*
** Drops every orphan of a database. This comes before a call's own work, so that no failure can
** follow its commit; and waits for another time while a running statement forbids DROP TABLE.
*/
static int sweep(mvd_connection *connection, const char *database) {
  for (;;) {
    char *orphan;
    int rc = find_orphan(connection, database, NULL, &orphan);
    if (rc != SQLITE_OK || !orphan) return rc;
    rc = drop_table(connection, database, orphan);
    sqlite3_free(orphan);
    if (rc != SQLITE_OK) return (rc & 0xff) == SQLITE_LOCKED ? SQLITE_OK : rc;
  }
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

/* Gives the SQL that copies the table into one with a key, and indexes that. */
static int fail_without_key(request *r) {
  sqlite3_str *columns = sqlite3_str_new(NULL), *rest = sqlite3_str_new(NULL);
  const char *name, *type, *key = "id", *table = r->place.table;
  int rc;
  while ((rc = next_column(r, &name, &type)) == SQLITE_OK && name) {
    sqlite3_str_appendf(columns, ", \"%w\"%s%s", name, *type ? " " : "", type);
    if (sqlite3_stricmp(name, "id") == 0) key = "mvd_id";
  }
  for (int i = 1; i < r->argc; i++)
    sqlite3_str_appendf(rest, ", %Q", sqlite3_value_text(r->argv[i]));
  char *column_list = sqlite3_str_finish(columns), *argument_list = sqlite3_str_finish(rest);
  if (rc == SQLITE_OK) {
    rc =
        mvd_error(r->connection, SQLITE_ERROR,
                  "%s has no INTEGER PRIMARY KEY, and VACUUM or .dump would renumber its rows. Run "
                  "instead: CREATE TABLE \"%w\".\"%w_keyed\"(%s INTEGER PRIMARY KEY%s); "
                  "INSERT INTO \"%w\".\"%w_keyed\" SELECT NULL, * FROM \"%w\".\"%w\"; "
                  "SELECT mvd_index('%q.%q_keyed'%s);",
                  table, r->place.database, table, key, column_list, r->place.database, table,
                  r->place.database, table, r->place.database, table, argument_list);
  }
  sqlite3_free(column_list);
  sqlite3_free(argument_list);
  return rc;
}

static int append_key(request *r) {
  const char *name, *type;
  bool found = false, indexed;
  int rc = key_has_index(r, &indexed);
  while (rc == SQLITE_OK && (rc = next_column(r, &name, &type)) == SQLITE_OK && name) {
    if (indexed || sqlite3_column_int(r->columns, COLUMN_KEY) == 0) continue;
    sqlite3_str_appendf(r->arguments, "\"%w\" INTEGER PRIMARY KEY", name);
    found = true;
  }
  if (rc != SQLITE_OK) return rc;
  /* First of the options, so that a complaint about any other can name the table. */
  sqlite3_str_appendf(r->arguments, ", source=%Q", r->place.table);
  return found ? SQLITE_OK : fail_without_key(r);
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
  if (rc == SQLITE_OK) rc = append_key(r);
  for (int i = 1; i < r->argc && rc == SQLITE_OK; i++) {
    const char *argument;
    rc = mvd_value_name(r->connection, r->argv[i], "a column's name or an option", &argument);
    if (rc == SQLITE_OK) rc = append_argument(r, argument);
  }
  return rc == SQLITE_OK ? sqlite3_str_errcode(r->arguments) : rc;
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

/* ---- The functions ---- */

/* An index's triggers would run in the middle of the owning module's writes. */
static int refuse_shadow(request *r) {
  sqlite3_stmt *tables;
  bool row = false;
  int rc = mvd_prepare(r->connection, &tables, r->place.table, "PRAGMA \"%w\".table_list(%Q)",
                       r->place.database, r->place.table);
  if (rc == SQLITE_OK) rc = mvd_step(r->connection, tables, r->place.table, &row);
  const char *type = row ? mvd_column_text(tables, TABLE_TYPE) : "";
  if (!type) rc = SQLITE_NOMEM;
  if (type && strcmp(type, "shadow") == 0) {
    rc = mvd_error(r->connection, SQLITE_ERROR, "%s is a shadow table, not an ordinary one",
                   r->place.table);
  }
  sqlite3_finalize(tables);
  return rc;
}

static int find_table(request *r) {
  const char *name;
  if (r->argc < 1 + MVD_MIN_DIMENSIONS) {
    return mvd_error(r->connection, SQLITE_ERROR, "arguments are missing; the call is " USAGE);
  }
  int rc = mvd_value_name(r->connection, r->argv[0], "the table's name", &name);
  if (rc == SQLITE_OK) rc = mvd_place_find(r->connection, name, &r->place);
  if (rc != SQLITE_OK) return rc;
  if (r->place.kind == MVD_PLACE_ORDINARY) {
    return r->place.is_lent ? mvd_place_refuse_clash(r->connection, &r->place) : refuse_shadow(r);
  }
  return mvd_error(r->connection, SQLITE_ERROR,
                   r->place.kind == MVD_PLACE_NONE  ? "no such table: %s"
                   : r->place.kind == MVD_PLACE_MVD ? "%s is an mvd table, and its own index"
                                                    : "%s is not an ordinary table",
                   name);
}

static void index_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  mvd_connection *connection = sqlite3_user_data(context);
  request r = {connection, argc, argv, .arguments = sqlite3_str_new(NULL)};
  char *chosen = NULL;
  int rc = find_table(&r);
  if (rc == SQLITE_OK) rc = read_arguments(&r);
  sqlite3_finalize(r.columns);
  if (rc == SQLITE_OK) rc = sweep(connection, r.place.database);
  if (rc == SQLITE_OK) rc = r.name ? name_named(&r, &chosen) : name_unnamed(&r, &chosen);
  if (rc == SQLITE_OK) {
    rc = mvd_execute(connection, r.place.table, "CREATE VIRTUAL TABLE \"%w\".\"%w\" USING mvd(%s)",
                     r.place.database, chosen, sqlite3_str_value(r.arguments));
  }

  sqlite3_result_text(context, "ok", -1, SQLITE_STATIC);
  mvd_report_result(connection, context, rc);
  sqlite3_free(chosen);
  sqlite3_free(r.name);
  sqlite3_free(sqlite3_str_finish(r.arguments));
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
      rc = find_orphan(connection, place.database, place.table, &orphan);
    }
    *found = orphan;
    if (orphan) rc = sweep(connection, place.database);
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
  mvd_table parts = {.connection = connection, .database = database, .name = (char *)name};
  mvd_place place;
  int rc = mvd_place_find_in(connection, database, name, &place);
  *dropped = rc == SQLITE_OK && !place.table;
  mvd_place_free(&place);
  if (*dropped) rc = mvd_shadow_drop(&parts);
  return *dropped && rc == SQLITE_OK ? mvd_source_drop_triggers(&parts) : rc;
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
  if (rc == SQLITE_OK && !table->schema.source) {
    rc = mvd_error(connection, SQLITE_ERROR, "%s has no index", name);
  }
  mvd_table_release(table);
  if (rc == SQLITE_OK) rc = sweep(connection, place->database);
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
