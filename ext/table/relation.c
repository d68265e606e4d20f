#include <string.h>

#include "ext/table/table.h"

int mvd_relation_init(mvd_relation *relation, const char *database, const char *name, int columns) {
  relation->columns = mvd_zeroed((size_t)columns * sizeof *relation->columns);
  if (!relation->columns) return SQLITE_NOMEM;
  relation->column_count = columns;
  int rc = mvd_keep_text(&relation->database, database);
  return rc == SQLITE_OK ? mvd_keep_text(&relation->name, name) : rc;
}

int mvd_relation_add_key(mvd_relation *relation, int column, bool is_descending,
                         const char *collation) {
  char *copy = NULL;
  int rc = mvd_make_room(&relation->key, &relation->key_capacity, (size_t)relation->key_count + 1,
                         sizeof *relation->key);
  if (rc == SQLITE_OK) rc = mvd_keep_text(&copy, collation);
  if (rc == SQLITE_OK)
    relation->key[relation->key_count++] = (mvd_sort_term){column, is_descending, copy};
  return rc;
}

void mvd_relation_free(mvd_relation *relation) {
  for (int i = 0; i < relation->column_count; i++) sqlite3_free(relation->columns[i]);
  for (int i = 0; i < MVD_MAX_DIMENSIONS; i++) sqlite3_free(relation->positions[i]);
  for (int i = 0; i < relation->key_count; i++) sqlite3_free((char *)relation->key[i].collation);
  sqlite3_free(relation->columns);
  sqlite3_free(relation->key);
  sqlite3_free(relation->rowid);
  sqlite3_free(relation->partition);
  sqlite3_free(relation->database);
  sqlite3_free(relation->name);
  *relation = (mvd_relation){0};
}

void mvd_relation_adopt(mvd_table *table, mvd_relation *relation) {
  mvd_relation_free(&table->relation);
  if (!relation) return;
  assert(relation->column_count == table->layout.count && !relation->rowid != !relation->key);
  table->relation = *relation;
  *relation = (mvd_relation){0};
}

void mvd_reload_columns(sqlite3 *db) {
  if (!mvd_write_is_running(db))
    sqlite3_exec(db, "PRAGMA writable_schema = RESET", NULL, NULL, NULL);
}

int mvd_fail_on_columns(const mvd_table *table, const char *source) {
  mvd_reload_columns(table->connection->db);
  return mvd_error(table->connection, SQLITE_ERROR,
                   "%s: %s has been made again with other columns; run the statement again, or "
                   "first SELECT mvd_sync(%Q)",
                   table->name, source, table->name);
}

int mvd_refuse_shadow(mvd_connection *connection, const char *database, const char *name) {
  enum { TABLE_TYPE = 2 }; /* Of the pragma's columns */
  sqlite3_stmt *tables;
  bool row = false;
  if (!strchr(name, '_')) return SQLITE_OK;
  int rc = mvd_prepare(connection, &tables, name, "PRAGMA \"%w\".table_list(%Q)", database, name);
  if (rc == SQLITE_OK) rc = mvd_step(connection, tables, name, &row);
  const char *type = row ? mvd_column_text(tables, TABLE_TYPE) : "";
  if (!type) rc = SQLITE_NOMEM;
  if (type && strcmp(type, "shadow") == 0) {
    rc = mvd_error(connection, SQLITE_ERROR, "%s is a shadow table, not an ordinary one", name);
  }
  sqlite3_finalize(tables);
  return rc;
}
