#include "ext/sql/lookup.h"

#include <string.h>

#include "ext/base/lexer.h"
#include "ext/sql/module.h"

bool mvd_sql_is_ours(const char *sql, bool *index) {
  mvd_token token = mvd_token_first(sql);
  *index = false;
  if (!mvd_token_take(&token, "create") || !mvd_token_take(&token, "virtual")) return false;
  while (token.kind != MVD_TOKEN_END && !mvd_token_take(&token, "using")) {
    token = mvd_token_after(token);
  }
  if (!mvd_token_names(token, "mvd")) return false;
  for (; token.kind != MVD_TOKEN_END; token = mvd_token_after(token)) {
    *index |= mvd_token_names(token, "source") && mvd_token_is(mvd_token_after(token), "=");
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
    place->is_lent = !on_table;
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
  bool index;
  place->kind = sqlite3_column_int64(row, 4) > 0 ? MVD_PLACE_ORDINARY
                : mvd_sql_is_ours(sql, &index)   ? MVD_PLACE_MVD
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
  if (place->is_lent && (place->unnamed || place->attached)) {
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
    return mvd_error(connection, SQLITE_ERROR,
                     "%s is not an mvd table and has no index: SELECT mvd_index(%Q, 'x', 'y') "
                     "makes one%s%s",
                     name, name, lead, usage);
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

int mvd_lookup(mvd_connection *connection, const char *name, const char *usage, mvd_table **table,
               bool *settled) {
  *table = NULL;
  if (connection->busy) return mvd_guard_refuse(connection);
  mvd_place place;
  const char *chosen = NULL;
  int rc = mvd_place_find(connection, name, &place);
  if (rc == SQLITE_OK) rc = mvd_place_choose(connection, &place, name, usage, &chosen);
  if (rc == SQLITE_OK) rc = mvd_lookup_in(connection, place.database, chosen, table);
  if (rc == SQLITE_OK && *table && (*table)->schema.source) {
    rc = mvd_table_do(*table, mvd_source_open);
  }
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
