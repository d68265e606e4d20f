#include "ext/table/origin.h"

#include <string.h>

#include "ext/base/header.h"
#include "ext/base/lexer.h"
#include "ext/storage/config.h"
#include "ext/table/table.h"

/* The columns of the pragmas table_xinfo, index_list and index_xinfo that matter here. */
enum { COLUMN_NAME = 1, COLUMN_TYPE = 2, COLUMN_KEY = 5 };
enum { INDEX_IS_UNIQUE = 2, INDEX_ORIGIN = 3 };
enum { PART_COLUMN = 1, PART_IS_DESCENDING = 3, PART_COLLATION = 4, PART_IS_KEY = 5 };

typedef struct finder {
  mvd_table *table;
  mvd_origin *origin;
  char *database, *name, *sql; /* Of the source; `sql` is NULL until it is found */
  char *wanted[MVD_MAX_DIMENSIONS +
               1];           /* The names of its position's columns, then of any partition */
  int key_column, key_count; /* The last column of its primary key, and how many there are */
  bool key_has_index;
} finder;

static int position_count_of(const mvd_schema *schema) {
  return schema->geometry ? 1 : schema->shape.dimensions;
}

static int wanted_count_of(const mvd_schema *schema) {
  return position_count_of(schema) + (schema->partition != NULL);
}

static const char *declared_name(const mvd_schema *schema, int i) {
  if (i == position_count_of(schema)) return schema->partition;
  return schema->geometry ? schema->geometry : mvd_schema_coordinate(schema, i);
}

static bool is_in_temp(const mvd_table *table) {
  return strcmp(table->database, "temp") == 0;
}

/* ---- The table ---- */

/* Takes the table, if the database has one of that name. */
static int try_table(finder *f, const char *database, const char *name) {
  mvd_connection *connection = f->table->connection;
  if (f->sql || sqlite3_db_readonly(connection->db, database) < 0) return SQLITE_OK;
  sqlite3_stmt *find;
  bool row = false;
  int rc = mvd_prepare(connection, &find, f->table->name,
                       "SELECT name, sql, rootpage FROM \"%w\".sqlite_schema"
                       " WHERE type IN ('table', 'view') AND name = %Q COLLATE NOCASE",
                       database, name);
  if (rc == SQLITE_OK) rc = mvd_step(connection, find, f->table->name, &row);
  if (row && sqlite3_column_int64(find, 2) == 0) {
    rc = mvd_error(connection, SQLITE_ERROR,
                   "%s: %s is a view or a virtual table, and content= takes an ordinary table",
                   f->table->name, name);
  } else if (row) {
    rc = mvd_keep_text(&f->database, database);
    if (rc == SQLITE_OK) rc = mvd_keep_text(&f->name, mvd_column_text(find, 0));
    if (rc == SQLITE_OK) rc = mvd_keep_text(&f->sql, mvd_column_text(find, 1));
  }
  sqlite3_finalize(find);
  return rc;
}

static int try_tokens(finder *f, mvd_token database, mvd_token name) {
  char *database_text = mvd_token_unquote(database), *name_text = mvd_token_unquote(name);
  bool is_named = is_in_temp(f->table) && database.size > 0;
  int rc = database_text && name_text
               ? try_table(f, is_named ? database_text : f->table->database, name_text)
               : SQLITE_NOMEM;
  sqlite3_free(database_text);
  sqlite3_free(name_text);
  return rc;
}

/* Moves past a list of the wanted names. */
static int take_names(finder *f, mvd_token *token) {
  for (int i = 0; i < wanted_count_of(&f->table->schema); i++) {
    sqlite3_free(f->wanted[i]);
    f->wanted[i] = mvd_token_unquote(*token);
    if (!f->wanted[i]) return SQLITE_NOMEM;
    *token = mvd_token_after(*token);
    mvd_token_take(token, ",");
  }
  return SQLITE_OK;
}

/* The text has `OF position, ... ON [database.]table`. */
static int try_names(finder *f, const char *text) {
  if (f->sql || !text) return SQLITE_OK;
  mvd_token token = mvd_token_first(text), database = {MVD_TOKEN_WORD, "", 0};
  while (token.kind != MVD_TOKEN_END && !mvd_token_take(&token, "of"))
    token = mvd_token_after(token);
  int rc = take_names(f, &token);
  if (rc != SQLITE_OK || !mvd_token_take(&token, "on")) return rc;
  if (mvd_token_is(mvd_token_after(token), ".")) {
    database = token;
    token = mvd_token_after(mvd_token_after(token));
  }
  return try_tokens(f, database, token);
}

char *mvd_origin_names(const mvd_relation *relation) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  for (int i = 0; i < relation->position_count; i++) {
    sqlite3_str_appendf(text, "%s\"%w\"", i ? ", " : "OF ", relation->positions[i]);
  }
  if (relation->partition) sqlite3_str_appendf(text, ", \"%w\"", relation->partition);
  sqlite3_str_appendall(text, " ON ");
  if (relation->is_remote) sqlite3_str_appendf(text, "\"%w\".", relation->database);
  sqlite3_str_appendf(text, "\"%w\"", relation->name);
  return sqlite3_str_finish(text);
}

/*
** A table in temp looks as SQL does. Any other looks in its own file, whatever that is called now.
*/
static int try_declared(finder *f) {
  mvd_table *table = f->table;
  const char *name = table->schema.source, *database;
  int rc = try_table(f, table->database, name);
  for (int qualified = 0; qualified <= 1; qualified++) {
    for (int i = 0; rc == SQLITE_OK && (database = sqlite3_db_name(table->connection->db, i));
         i++) {
      size_t size = strlen(database);
      if (qualified && (sqlite3_strnicmp(name, database, (int)size) != 0 || name[size] != '.'))
        continue;
      bool is_allowed = is_in_temp(table) || strcmp(database, table->database) == 0;
      if (is_allowed) rc = try_table(f, database, qualified ? name + size + 1 : name);
    }
  }
  for (int i = 0; rc == SQLITE_OK && i < wanted_count_of(&table->schema); i++) {
    rc = mvd_keep_text(&f->wanted[i], declared_name(&table->schema, i));
  }
  return rc;
}

static int find_table(finder *f) {
  mvd_table *table = f->table;
  char *stored = NULL;
  int rc = mvd_log_find_triggers(table, &f->origin->triggers);
  if (rc == SQLITE_OK) rc = try_names(f, f->origin->triggers.sql);
  if (rc == SQLITE_OK && !f->sql)
    rc = mvd_config_peek(&table->storage.file, MVD_CONFIG_SOURCE, &stored);
  if (rc == SQLITE_OK) rc = try_names(f, stored);
  if (rc == SQLITE_OK && !f->sql) rc = try_declared(f);
  if (rc == SQLITE_OK && !f->sql) {
    const char *last = stored ? strstr(stored, "\" ON \"") : NULL;
    rc = last
             ? mvd_error(table->connection, SQLITE_ERROR,
                         "%s: no such table: %s, its source; make that again, or DROP TABLE \"%w\"",
                         table->name, last + strlen("\" ON "), table->name)
             : mvd_error(table->connection, SQLITE_ERROR, "%s: no such table: %s%s", table->name,
                         table->schema.source,
                         is_in_temp(table) ? ""
                                           : "; the source must be in the same database, unless "
                                             "the virtual table is made in temp");
  }
  sqlite3_free(stored);
  return rc;
}

/* ---- Its columns and its key ---- */

static int for_each(finder *f, const char *pragma, int (*visit)(finder *, sqlite3_stmt *)) {
  mvd_connection *connection = f->table->connection;
  sqlite3_stmt *rows;
  int rc =
      mvd_prepare(connection, &rows, f->name, "PRAGMA \"%w\".%s(%Q)", f->database, pragma, f->name);
  for (bool row = true; rc == SQLITE_OK && row;) {
    rc = mvd_step(connection, rows, f->name, &row);
    if (row) rc = visit(f, rows);
  }
  sqlite3_finalize(rows);
  return rc;
}

static bool is_strict(const char *sql) {
  bool found = false;
  for (mvd_token token = mvd_token_first(sql); token.kind != MVD_TOKEN_END;
       token = mvd_token_after(token)) {
    found = mvd_token_is(token, "strict") || (found && !mvd_token_is(token, ")"));
  }
  return found;
}

static int visit_column(finder *f, sqlite3_stmt *row) {
  const char *name = mvd_column_text(row, COLUMN_NAME), *type = mvd_column_text(row, COLUMN_TYPE);
  const char *collation = NULL;
  if (!name || !type) return SQLITE_NOMEM;
  int rc = sqlite3_table_column_metadata(f->table->connection->db, f->database, f->name, name, NULL,
                                         &collation, NULL, NULL, NULL);
  if (rc != SQLITE_OK) return mvd_error_sqlite(f->table->connection, rc, f->name);
  if (sqlite3_column_int(row, COLUMN_KEY) > 0) {
    f->key_column = f->origin->layout.count;
    f->key_count++;
  }
  bool takes_any = sqlite3_stricmp(type, "any") == 0 && is_strict(f->sql);
  return mvd_layout_add(&f->origin->layout, name, takes_any ? "" : type, collation);
}

static int visit_index(finder *f, sqlite3_stmt *row) {
  const char *origin = mvd_column_text(row, INDEX_ORIGIN);
  if (!origin) return SQLITE_NOMEM;
  f->origin->relation.has_unique |= sqlite3_column_int(row, INDEX_IS_UNIQUE) != 0;
  f->origin->relation.has_constraint_index |= strcmp(origin, "c") != 0;
  f->key_has_index |= strcmp(origin, "pk") == 0;
  return SQLITE_OK;
}

/* index_xinfo takes the name of a WITHOUT ROWID table for that of its primary key. */
static int visit_key_part(finder *f, sqlite3_stmt *row) {
  int column = sqlite3_column_int(row, PART_COLUMN);
  if (!sqlite3_column_int(row, PART_IS_KEY) || column < 0 || column >= f->origin->layout.count)
    return SQLITE_OK;
  return mvd_relation_add_key(&f->origin->relation, column,
                              sqlite3_column_int(row, PART_IS_DESCENDING),
                              mvd_column_text(row, PART_COLLATION));
}

/* A primary key is the rowid exactly if it needs no index of its own. */
static int name_rowid(finder *f) {
  static const char *const aliases[] = {"_rowid_", "rowid", "oid"};
  mvd_layout *layout = &f->origin->layout;
  mvd_relation *relation = &f->origin->relation;
  layout->rowid = relation->key                            ? MVD_NO_COLUMN
                  : f->key_count == 1 && !f->key_has_index ? f->key_column
                                                           : MVD_ROWID;
  relation->rowid_column = layout->rowid;
  if (layout->rowid == MVD_NO_COLUMN) return SQLITE_OK;
  /* A trigger in temp keeps a column's old name when another connection changes it. */
  for (int i = 0; (layout->rowid < 0 || relation->is_remote) && i < MVD_COUNT_OF(aliases); i++) {
    if (mvd_layout_find(layout, aliases[i]) < 0) return mvd_keep_text(&relation->rowid, aliases[i]);
  }
  if (layout->rowid >= 0)
    return mvd_keep_text(&relation->rowid, layout->columns[layout->rowid].name);
  return mvd_error(f->table->connection, SQLITE_ERROR,
                   "%s: %s has columns named rowid, _rowid_ and oid, so its rows cannot be told "
                   "apart; rename one",
                   f->table->name, f->name);
}

/* The column of this name, or else the only one that differs from it as a file's header might. */
static int match_column(const mvd_layout *layout, const char *wanted) {
  int found = mvd_layout_find(layout, wanted), count = 0;
  if (found >= 0) return found;
  for (int i = 0; i < layout->count; i++) {
    if (!mvd_header_matches(layout->columns[i].name, wanted)) continue;
    found = i;
    count++;
  }
  return count == 1 ? found : MVD_NO_COLUMN;
}

static int fail_on_header(finder *f, const char *wanted) {
  const mvd_relation *relation = &f->origin->relation;
  char *explanation;
  int rc = mvd_header_explain(f->table->connection->db, f->database, f->name,
                              (const char *const *)relation->columns, relation->column_count,
                              wanted, &explanation);
  if (rc != SQLITE_OK) return mvd_error_sqlite(f->table->connection, rc, f->name);
  return mvd_error(f->table->connection, SQLITE_ERROR, "%s: %s has no column %Q; %z",
                   f->table->name, f->name, wanted, explanation);
}

/* A migration may have put back the declared name, in place of one that was stored since. */
static int find_wanted(finder *f, int i) {
  mvd_layout *layout = &f->origin->layout;
  mvd_relation *relation = &f->origin->relation;
  const mvd_schema *schema = &f->table->schema;
  int column = match_column(layout, f->wanted[i]);
  if (column < 0 && !f->origin->triggers.on)
    column = match_column(layout, declared_name(schema, i));
  if (column < 0) return fail_on_header(f, f->wanted[i]);
  if (i == position_count_of(schema)) {
    layout->partition = column;
    return mvd_keep_text(&relation->partition, layout->columns[column].name);
  }
  if (!schema->geometry && mvd_layout_is_numeric(layout, column)) layout->coordinates[i] = column;
  relation->position_count++;
  return mvd_keep_text(&relation->positions[i], layout->columns[column].name);
}

static int read_table(finder *f) {
  mvd_layout *layout = &f->origin->layout;
  mvd_relation *relation = &f->origin->relation;
  for (int i = 0; i < MVD_MAX_DIMENSIONS; i++) layout->coordinates[i] = MVD_NO_COLUMN;
  layout->partition = MVD_NO_COLUMN;
  int rc = for_each(f, "table_xinfo", visit_column);
  if (rc == SQLITE_OK && layout->count == 0) {
    rc = mvd_error(f->table->connection, SQLITE_AUTH,
                   "%s: an authorizer ignores PRAGMA table_xinfo, which a content table needs",
                   f->table->name);
  }
  if (rc == SQLITE_OK) rc = mvd_relation_init(relation, f->database, f->name, layout->count);
  for (int i = 0; rc == SQLITE_OK && i < layout->count; i++) {
    rc = mvd_keep_text(&relation->columns[i], layout->columns[i].name);
  }
  relation->is_remote = strcmp(f->database, f->table->database) != 0;
  if (rc == SQLITE_OK) rc = for_each(f, "index_list", visit_index);
  if (rc == SQLITE_OK) rc = for_each(f, "index_xinfo", visit_key_part);
  if (rc == SQLITE_OK) rc = name_rowid(f);
  for (int i = 0; rc == SQLITE_OK && i < wanted_count_of(&f->table->schema); i++)
    rc = find_wanted(f, i);
  if (rc != SQLITE_OK) return rc;
  relation->id_column = f->key_count == 1 ? f->key_column : match_column(layout, "id");
  if (relation->id_column < 0) relation->id_column = layout->rowid;
  return SQLITE_OK;
}

int mvd_origin_find(mvd_table *table, mvd_origin *origin) {
  finder f = {.table = table, .origin = origin};
  int rc = find_table(&f);
  if (rc == SQLITE_OK) rc = read_table(&f);
  sqlite3_free(f.database);
  sqlite3_free(f.name);
  sqlite3_free(f.sql);
  for (int i = 0; i < MVD_COUNT_OF(f.wanted); i++) sqlite3_free(f.wanted[i]);
  return rc;
}

void mvd_origin_free(mvd_origin *origin) {
  mvd_layout_free(&origin->layout);
  mvd_relation_free(&origin->relation);
  mvd_triggers_free(&origin->triggers);
}
