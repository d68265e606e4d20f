#include "ext/base/layout.h"

#include <string.h>

#include "ext/base/lexer.h"
#include "ext/base/number.h"

static bool mentions(const char *type, const char *pattern) {
  return sqlite3_strlike(pattern, type, 0) == 0;
}

/* SQLite's rules, with INTEGER and REAL taken as NUMERIC, since they compare alike. */
static mvd_affinity affinity_of(const char *type) {
  if (mentions(type, "%int%")) return MVD_NUMERIC_AFFINITY;
  if (mentions(type, "%char%") || mentions(type, "%clob%") || mentions(type, "%text%"))
    return MVD_TEXT_AFFINITY;
  return !*type || mentions(type, "%blob%") ? MVD_BLOB_AFFINITY : MVD_NUMERIC_AFFINITY;
}

static mvd_affinity stored_affinity_of(const char *type) {
  mvd_affinity affinity = affinity_of(type);
  bool is_real = affinity == MVD_NUMERIC_AFFINITY && !mentions(type, "%int%") &&
                 (mentions(type, "%real%") || mentions(type, "%floa%") || mentions(type, "%doub%"));
  return is_real ? MVD_REAL_AFFINITY : affinity;
}

int mvd_layout_add(mvd_layout *layout, const char *name, const char *type, const char *collation) {
  static const char *const plain_types[] = {[MVD_NUMERIC_AFFINITY] = "NUMERIC",
                                            [MVD_TEXT_AFFINITY] = "TEXT",
                                            [MVD_BLOB_AFFINITY] = "BLOB"};
  int rc = mvd_make_room(&layout->columns, &layout->capacity, (size_t)layout->count + 1,
                         sizeof *layout->columns);
  if (rc != SQLITE_OK) return rc;
  mvd_field *field = &layout->columns[layout->count++];
  *field = (mvd_field){.affinity = stored_affinity_of(type ? type : "")};
  /* That word would hide the column of a virtual table. */
  if (type && mentions(type, "%hidden%")) type = plain_types[affinity_of(type)];
  rc = mvd_keep_text(&field->name, name);
  if (rc == SQLITE_OK) rc = mvd_keep_text(&field->type, type);
  return rc == SQLITE_OK ? mvd_keep_text(&field->collation, collation) : rc;
}

/* Adds a column whose type and any COLLATE clause start at the token, and moves past them. */
static int add_defined(mvd_layout *layout, const char *name, mvd_token *token) {
  mvd_token first = *token, collation = {MVD_TOKEN_WORD, "BINARY", 6};
  const char *end = first.text;
  for (; token->kind != MVD_TOKEN_END && !mvd_token_is(*token, "collate");
       *token = mvd_token_after(*token)) {
    end = token->text + token->size;
  }
  first.size = (size_t)(end - first.text);
  if (mvd_token_take(token, "collate")) {
    collation = *token;
    *token = mvd_token_after(*token);
  }
  char *type = mvd_token_unquote(first), *collation_name = mvd_token_unquote(collation);
  int rc = mvd_layout_add(layout, name, type, collation_name);
  sqlite3_free(type);
  sqlite3_free(collation_name);
  return rc;
}

int mvd_layout_of_schema(mvd_layout *layout, const mvd_schema *schema) {
  int rc = SQLITE_OK;
  for (int i = 0; i < schema->column_count && rc == SQLITE_OK; i++) {
    const mvd_column *column = &schema->columns[i];
    mvd_token type = mvd_token_first(column->type ? column->type : i == 0 ? "INTEGER" : "REAL");
    rc = add_defined(layout, column->name, &type);
  }
  layout->rowid = 0;
  layout->partition = schema->partition ? schema->partition_column : MVD_NO_COLUMN;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    layout->coordinates[i] = schema->kind == MVD_OWN_TABLE ? schema->coordinates[i] : MVD_NO_COLUMN;
  }
  return rc;
}

void mvd_layout_free(mvd_layout *layout) {
  for (int i = 0; i < layout->count; i++) {
    sqlite3_free(layout->columns[i].name);
    sqlite3_free(layout->columns[i].type);
    sqlite3_free(layout->columns[i].collation);
  }
  sqlite3_free(layout->columns);
  *layout = (mvd_layout){0};
}

int mvd_layout_find(const mvd_layout *layout, const char *name) {
  for (int i = 0; i < layout->count; i++) {
    if (sqlite3_stricmp(layout->columns[i].name, name) == 0) return i;
  }
  return MVD_NO_COLUMN;
}

bool mvd_layout_is_numeric(const mvd_layout *layout, int column) {
  return column < 0 || layout->columns[column].affinity >= MVD_NUMERIC_AFFINITY;
}

bool mvd_layout_is_text(const mvd_layout *layout, int column) {
  return column >= 0 && layout->columns[column].affinity == MVD_TEXT_AFFINITY;
}

bool mvd_fields_compare_alike(const mvd_field *a, const mvd_field *b) {
  return a->affinity == b->affinity && sqlite3_stricmp(a->collation, b->collation) == 0;
}

/* ---- Collations ---- */

static int try_collation(sqlite3 *db, const char *name) {
  sqlite3_stmt *compare = NULL;
  char *sql = sqlite3_mprintf("SELECT ? < ? COLLATE \"%w\"", name);
  int rc = sql ? sqlite3_prepare_v2(db, sql, -1, &compare, NULL) : SQLITE_NOMEM;
  if (sql && rc != SQLITE_OK) rc = sqlite3_extended_errcode(db);
  sqlite3_finalize(compare);
  sqlite3_free(sql);
  return rc;
}

int mvd_layout_find_collations(mvd_layout *layout, sqlite3 *db) {
  for (int i = 0; i < layout->count; i++) {
    mvd_field *field = &layout->columns[i];
    if (sqlite3_stricmp(field->collation, "BINARY") == 0) continue;
    int rc = try_collation(db, field->collation);
    if (rc == SQLITE_NOMEM) return rc;
    field->lacks_collation = rc == SQLITE_ERROR_MISSING_COLLSEQ;
  }
  return SQLITE_OK;
}

const mvd_field *mvd_layout_outdated(const mvd_layout *layout, sqlite3 *db, mvd_columns columns) {
  for (int i = 0; i < layout->count; i++) {
    const mvd_field *field = &layout->columns[i];
    if (field->lacks_collation && (columns & mvd_column_bit(i)) &&
        try_collation(db, field->collation) == SQLITE_OK) {
      return field;
    }
  }
  return NULL;
}

/* ---- As text ---- */

static void append_columns(sqlite3_str *sql, const mvd_layout *layout, int key) {
  for (int i = 0; i < layout->count; i++) {
    const mvd_field *field = &layout->columns[i];
    sqlite3_str_appendf(sql, "%s\"%w\"", i ? ", " : "", field->name);
    if (i == key) {
      sqlite3_str_appendall(sql, " INTEGER PRIMARY KEY");
    } else if (*field->type) {
      sqlite3_str_appendf(sql, " \"%w\"", field->type);
    }
    if (!field->lacks_collation) sqlite3_str_appendf(sql, " COLLATE \"%w\"", field->collation);
  }
}

char *mvd_layout_text(const mvd_layout *layout) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  append_columns(sql, layout, MVD_NO_COLUMN);
  return sqlite3_str_finish(sql);
}

int mvd_layout_parse(mvd_layout *layout, const char *text) {
  int rc = SQLITE_OK;
  for (mvd_token token = mvd_token_first(text);
       rc == SQLITE_OK && token.kind == MVD_TOKEN_QUOTED;) {
    char *name = mvd_token_unquote(token);
    token = mvd_token_after(token);
    rc = add_defined(layout, name, &token);
    sqlite3_free(name);
    mvd_token_take(&token, ",");
  }
  return rc;
}

/* Takes the name. A visible column that has it keeps it, and the hidden one gets a prefix. */
static bool append_hidden(sqlite3_str *sql, const mvd_layout *layout, const mvd_schema *schema,
                          char *name, const char *type) {
  if (name && schema->kind == MVD_INDEX_TABLE) name = sqlite3_mprintf("mvd_%z", name);
  while (name && mvd_layout_find(layout, name) >= 0) name = sqlite3_mprintf("mvd_%z", name);
  if (!name) return false;
  sqlite3_str_appendf(sql, ", \"%w\" %sHIDDEN", name, type);
  sqlite3_free(name);
  return true;
}

/* The arguments have no type, so that each compares equal to the value that it was given. */
static bool append_near(sqlite3_str *sql, const mvd_layout *layout, const mvd_schema *schema,
                        const char *prefix, const char *column) {
  size_t size = strlen(column);
  if (schema->kind == MVD_CONTENT_TABLE) mvd_text_trim(&column, &size);
  return append_hidden(sql, layout, schema,
                       sqlite3_mprintf("%snear_%.*s", prefix, (int)size, column), "");
}

char *mvd_layout_declaration(const mvd_layout *layout, const mvd_schema *schema) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, "CREATE TABLE x(");
  append_columns(sql, layout, layout->rowid);
  bool is_whole = true, is_taken = false;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    const char *coordinate = mvd_schema_coordinate(schema, i);
    is_whole &= append_near(sql, layout, schema, "", coordinate);
    is_taken |= schema->partition && sqlite3_stricmp(coordinate, schema->partition) == 0;
  }
  is_whole &= append_hidden(sql, layout, schema, sqlite3_mprintf("k"), "");
  is_whole &= append_hidden(sql, layout, schema, sqlite3_mprintf("distance"), "REAL ");
  if (schema->partition)
    is_whole &= append_near(sql, layout, schema, is_taken ? "mvd_" : "", schema->partition);
  sqlite3_str_appendall(sql, ")");
  if (!is_whole) sqlite3_str_reset(sql);
  return sqlite3_str_finish(sql);
}
