#include "ext/sql/lookup.h"

#include <string.h>

#include "ext/base/lexer.h"
#include "ext/sql/cursor.h"
#include "ext/table/indexed.h"
#include "ext/table/registry.h"

bool mvd_sql_is_ours(const char *sql, mvd_table_kind *kind) {
  mvd_token token = mvd_token_first(sql);
  *kind = MVD_OWN_TABLE;
  if (!mvd_token_take(&token, "create") || !mvd_token_take(&token, "virtual")) return false;
  while (token.kind != MVD_TOKEN_END && !mvd_token_take(&token, "using")) {
    token = mvd_token_after(token);
  }
  if (!mvd_token_names(token, "mvd")) return false;
  for (; token.kind != MVD_TOKEN_END; token = mvd_token_after(token)) {
    if (!mvd_token_is(mvd_token_after(token), "=")) continue;
    if (mvd_token_names(token, "source")) *kind = MVD_INDEX_TABLE;
    if (mvd_token_names(token, "content")) *kind = MVD_CONTENT_TABLE;
  }
  return true;
}

/* ---- Places ---- */

void mvd_place_free(mvd_place *place) {
  sqlite3_free(place->database);
  sqlite3_free(place->table);
  sqlite3_free(place->unnamed);
  sqlite3_free(place->attached);
  sqlite3_free(place->named);
  *place = (mvd_place){0};
}

/* Sets *field to a copy of the text without its last `cut` bytes. */
static int keep(char **field, const char *text, size_t cut) {
  sqlite3_free(*field);
  *field = sqlite3_mprintf("%.*s", (int)(strlen(text) - cut), text);
  return *field ? SQLITE_OK : SQLITE_NOMEM;
}

/* The size of what comes before the suffix, or -1. */
static int stem_size(const char *name, const char *suffix) {
  size_t size = strlen(name), suffix_size = strlen(suffix);
  if (size < suffix_size || strcmp(name + size - suffix_size, suffix) != 0) return -1;
  return (int)(size - suffix_size);
}

static int note_trigger(mvd_place *place, const char *name, const char *trigger, const char *on) {
  size_t cut = strlen(MVD_TRIGGER_SUFFIX);
  bool on_table = sqlite3_stricmp(on, name) == 0;
  if (on_table && stem_size(trigger, MVD_UNNAMED_SUFFIX MVD_TRIGGER_SUFFIX) >= 0) {
    return keep(&place->unnamed, trigger, cut);
  }
  int stem = stem_size(trigger, MVD_NAMED_SUFFIX MVD_TRIGGER_SUFFIX);
  if (stem < 0) return SQLITE_OK;
  if ((size_t)stem == strlen(name) && sqlite3_strnicmp(trigger, name, stem) == 0) {
    place->is_elsewhere = !on_table;
    return keep(&place->named, trigger, cut);
  }
  if (!on_table) return SQLITE_OK;
  place->attached_count++;
  return keep(&place->attached, trigger, cut);
}

/* The row has type, name, tbl_name, sql and rootpage. */
static int note_object(mvd_place *place, const char *name, sqlite3_stmt *row) {
  const char *type = mvd_column_text(row, 0), *object = mvd_column_text(row, 1);
  const char *on = mvd_column_text(row, 2), *sql = mvd_column_text(row, 3);
  if (!type || !object || !on || !sql) return SQLITE_NOMEM;
  if (strcmp(type, "trigger") == 0) return note_trigger(place, name, object, on);
  if (strcmp(type, "index") == 0 || sqlite3_stricmp(object, name) != 0) return SQLITE_OK;
  mvd_table_kind kind;
  place->kind = sqlite3_column_int64(row, 4) > 0 ? MVD_PLACE_ORDINARY
                : mvd_sql_is_ours(sql, &kind)    ? MVD_PLACE_MVD
                                                 : MVD_PLACE_OTHER;
  return keep(&place->table, object, 0);
}

int mvd_place_find_in(mvd_connection *connection, const char *database, const char *name,
                      mvd_place *place) {
  *place = (mvd_place){0};
  sqlite3_stmt *objects;
  int rc = mvd_prepare(connection, &objects, name,
                       "SELECT type, name, tbl_name, sql, rootpage FROM \"%w\".sqlite_schema"
                       " WHERE tbl_name = %Q COLLATE NOCASE OR name = '%q%s' COLLATE NOCASE",
                       database, name, name, MVD_NAMED_SUFFIX MVD_TRIGGER_SUFFIX);
  for (bool row = true; rc == SQLITE_OK && row;) {
    rc = mvd_step(connection, objects, name, &row);
    if (row) rc = note_object(place, name, objects);
  }
  sqlite3_finalize(objects);
  if (rc != SQLITE_OK || (!place->table && !place->named)) return rc;
  return keep(&place->database, database, 0);
}

/* The databases in the order that SQL searches them: temp, main, then the attached ones. */
static const char *database_at(sqlite3 *db, int position) {
  return sqlite3_db_name(db, position < 2 ? 1 - position : position);
}

int mvd_place_find(mvd_connection *connection, const char *name, mvd_place *place) {
  *place = (mvd_place){0};
  for (int qualified = 0; qualified <= 1; qualified++) {
    const char *database;
    for (int i = 0; (database = database_at(connection->db, i)) != NULL; i++) {
      size_t size = strlen(database);
      if (qualified && (sqlite3_strnicmp(name, database, (int)size) != 0 || name[size] != '.')) {
        continue;
      }
      mvd_place_free(place);
      int rc = mvd_place_find_in(connection, database, qualified ? name + size + 1 : name, place);
      place->qualified = qualified;
      if (rc != SQLITE_OK || place->database) return rc;
    }
  }
  return SQLITE_OK;
}

int mvd_place_refuse_clash(mvd_connection *connection, const mvd_place *place) {
  return mvd_error(connection, SQLITE_ERROR,
                   "%s names both a table and an index on another table; rename the table",
                   place->table);
}

int mvd_place_choose(mvd_connection *connection, const mvd_place *place, const char *name,
                     const char *usage, const char **chosen) {
  if (place->is_elsewhere && (place->unnamed || place->attached)) {
    return mvd_place_refuse_clash(connection, place);
  }
  *chosen = place->kind == MVD_PLACE_MVD ? place->table
            : place->unnamed             ? place->unnamed
            : place->named               ? place->named
            : place->attached_count == 1 ? place->attached
                                         : NULL;
  if (*chosen) return SQLITE_OK;
  const char *lead = usage ? "; the call is " : "";
  if (place->attached) {
    return mvd_error(connection, SQLITE_ERROR,
                     "%s has several indexes; give the name of one, such as '%.*q'", name,
                     stem_size(place->attached, MVD_NAMED_SUFFIX), place->attached);
  }
  if (place->kind == MVD_PLACE_ORDINARY) {
    return mvd_error(
        connection, SQLITE_ERROR,
        "%s is not an mvd table and has no index: CREATE VIRTUAL TABLE \"%w_near\" USING "
        "mvd(x, y, content=%Q) or SELECT mvd_index(%Q, 'x', 'y') makes one%s%s",
        name, place->table, place->table, name, lead, usage);
  }
  return mvd_error(connection, SQLITE_ERROR,
                   place->table ? "%s is not an mvd table%s%s" : "no such table: %s%s%s", name,
                   lead, usage);
}

/* ---- Tables ---- */

/* Going through SQL connects the table if need be, and lets an authorizer have its say. */
int mvd_lookup_in(mvd_connection *connection, const char *database, const char *name,
                  mvd_table **table) {
  sqlite3_stmt *probe;
  bool row;
  *table = NULL;
  int rc = mvd_prepare(connection, &probe, name, "SELECT * FROM \"%w\".\"%w\"(?)", database, name);
  if (rc == SQLITE_OK) rc = sqlite3_bind_pointer(probe, 1, table, MVD_LOOKUP_POINTER, NULL);
  if (rc == SQLITE_OK) rc = mvd_step(connection, probe, name, &row);
  sqlite3_finalize(probe);
  if (rc != SQLITE_OK || *table) return rc;
  return mvd_error(connection, SQLITE_ERROR, "%s is not an mvd table", name);
}

bool mvd_orphan_has_source(const mvd_table *index) {
  for (int i = 0; i < index->schema.column_count; i++) {
    if (sqlite3_table_column_metadata(index->connection->db, index->database, index->schema.source,
                                      index->schema.columns[i].name, NULL, NULL, NULL, NULL,
                                      NULL) != SQLITE_OK) {
      return false;
    }
  }
  return true;
}

/* The tables that no trigger leads to from a name. Each is a reference, or NULL. */
typedef struct candidates {
  const char *name;
  const mvd_place *place;
  mvd_table *content, *other_content; /* Content tables of the place's table */
  mvd_table *orphan; /* An index of that name or table that has lost its triggers */
} candidates;

static int consider_content(candidates *found, mvd_table *table) {
  int rc = MVD_GUARDED(table->connection, mvd_table_open(table));
  if (rc != SQLITE_OK || !found->place->database || !found->place->table) return rc;
  mvd_table **slot = found->content ? &found->other_content : &found->content;
  if (*slot || strcmp(table->relation.database, found->place->database) != 0 ||
      strcmp(table->relation.name, found->place->table) != 0) {
    return SQLITE_OK;
  }
  mvd_table_retain(*slot = table);
  return SQLITE_OK;
}

static int consider_orphan(candidates *found, mvd_table *table) {
  const mvd_place *place = found->place;
  int stem = stem_size(table->name, MVD_NAMED_SUFFIX);
  bool is_meant = place->table ? strcmp(table->database, place->database) == 0 &&
                                     sqlite3_stricmp(table->schema.source, place->table) == 0
                               : stem == (int)strlen(found->name) &&
                                     sqlite3_strnicmp(table->name, found->name, stem) == 0;
  if (!is_meant || found->orphan || !mvd_orphan_has_source(table)) return SQLITE_OK;
  int rc = MVD_GUARDED(table->connection, mvd_table_describe(table));
  if (rc == SQLITE_ERROR) mvd_table_retain(found->orphan = table);
  return rc;
}

/* A table that cannot be used is no candidate. */
static int gather_in(mvd_connection *connection, const char *database, candidates *found) {
  sqlite3_stmt *tables;
  int rc = mvd_prepare(
      connection, &tables, database,
      "SELECT name, sql FROM \"%w\".sqlite_schema WHERE type = 'table' AND rootpage = 0", database);
  while (rc == SQLITE_OK) {
    bool row;
    rc = mvd_step(connection, tables, database, &row);
    if (!row) break;
    const char *name = mvd_column_text(tables, 0), *sql = mvd_column_text(tables, 1);
    mvd_table_kind kind;
    mvd_table *table = NULL;
    if (!name || !sql) rc = SQLITE_NOMEM;
    if (rc != SQLITE_OK || !mvd_sql_is_ours(sql, &kind) || kind == MVD_OWN_TABLE) continue;
    if (kind == MVD_CONTENT_TABLE && !found->place->table) continue;
    rc = mvd_lookup_in(connection, database, name, &table);
    if (rc == SQLITE_OK && table) {
      rc = table->schema.kind == MVD_CONTENT_TABLE ? consider_content(found, table)
           : table->schema.kind == MVD_INDEX_TABLE ? consider_orphan(found, table)
                                                   : SQLITE_OK;
    }
    mvd_table_release(table);
    if (rc == SQLITE_ERROR || rc == SQLITE_AUTH || rc == SQLITE_CORRUPT_VTAB) rc = SQLITE_OK;
  }
  sqlite3_finalize(tables);
  return rc;
}

/* For a name that no index of mvd_index() answers to. Leaves *table NULL if nothing else does. */
static int find_unlinked(mvd_connection *connection, const char *name, const mvd_place *place,
                         mvd_table **table) {
  candidates found = {.name = name, .place = place};
  const char *database;
  int rc = SQLITE_OK;
  for (int i = 0; rc == SQLITE_OK && (database = database_at(connection->db, i)) != NULL; i++) {
    if (i == 0 || !place->database || strcmp(database, place->database) == 0)
      rc = gather_in(connection, database, &found);
  }
  if (rc == SQLITE_OK && found.other_content) {
    rc = mvd_error(connection, SQLITE_ERROR,
                   "%s has several content tables; give the name of one, such as %Q or %Q", name,
                   found.content->name, found.other_content->name);
  } else if (rc == SQLITE_OK && !found.content && found.orphan) {
    rc = MVD_GUARDED(connection, mvd_table_describe(found.orphan));
  }
  *table = found.content;
  mvd_table_release(found.other_content);
  mvd_table_release(found.orphan);
  return rc;
}

int mvd_lookup(mvd_connection *connection, const char *name, const char *usage, mvd_table **table,
               bool *settled) {
  *table = NULL;
  if (connection->busy) return mvd_guard_refuse(connection);
  mvd_place place;
  const char *chosen = NULL;
  int rc = mvd_place_find(connection, name, &place);
  bool is_bare = place.kind == MVD_PLACE_ORDINARY || place.kind == MVD_PLACE_NONE;
  if (rc == SQLITE_OK && is_bare && !place.unnamed && !place.named && !place.attached) {
    rc = find_unlinked(connection, name, &place, table);
  }
  if (rc == SQLITE_OK && !*table) rc = mvd_place_choose(connection, &place, name, usage, &chosen);
  if (rc == SQLITE_OK && !*table) rc = mvd_lookup_in(connection, place.database, chosen, table);
  if (rc == SQLITE_OK && settled && place.database) {
    /* A change in temp makes SQLite prepare every statement again, and nothing else hides main. */
    *settled = !place.qualified && (strcmp(place.database, database_at(connection->db, 0)) == 0 ||
                                    strcmp(place.database, database_at(connection->db, 1)) == 0);
  }
  mvd_place_free(&place);
  if (rc == SQLITE_OK) return rc;
  mvd_table_release(*table);
  *table = NULL;
  return rc;
}
