#include "ext/table/table.h"

#include <string.h>

#include "ext/base/value.h"

#define FIRST_ARGUMENT 3 /* xCreate's arguments follow the module, database and table names */

static void destroy(mvd_table *table) {
  mvd_stream_close(table->spare_stream);
  mvd_hits_free(table->connection->cache, &table->spare_hits);
  mvd_index_close(table->index);
  for (int i = 0; i < MVD_SQL_COUNT; i++) sqlite3_finalize(table->statements[i]);
  mvd_source_close(&table->source);
  mvd_schema_free(&table->schema);
  sqlite3_free(table->block);
  sqlite3_free(table->pending);
  sqlite3_free(table->refusal);
  sqlite3_free(table->database);
  sqlite3_free(table->name);
  sqlite3_free(table->declaration);
  sqlite3_free(table);
}

static char *join_arguments(int argc, const char *const *argv) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  sqlite3_str_appendall(text, "mvd");
  for (int i = FIRST_ARGUMENT; i < argc; i++) sqlite3_str_appendf(text, ",%s", argv[i]);
  return sqlite3_str_finish(text);
}

/* Takes the declaration. */
static int create(mvd_connection *connection, int argc, const char *const *argv, char *declaration,
                  mvd_table **created) {
  mvd_table *table = mvd_zeroed(sizeof *table);
  if (!table) {
    sqlite3_free(declaration);
    return SQLITE_NOMEM;
  }
  table->connection = connection;
  table->declaration = declaration;
  table->database = sqlite3_mprintf("%s", argv[1]);
  table->name = sqlite3_mprintf("%s", argv[2]);
  table->key_ceiling = INT64_MAX;
  char *cause;
  int rc = mvd_schema_parse(&table->schema, argc - FIRST_ARGUMENT, argv + FIRST_ARGUMENT, &cause);
  if (rc == SQLITE_ERROR) {
    const char *label = table->schema.source ? table->schema.source : argv[2];
    rc = mvd_error(connection, rc, "%s: %z", label, cause);
  }
  if (!table->database || !table->name) rc = SQLITE_NOMEM;
  if (rc != SQLITE_OK) {
    destroy(table);
    return rc;
  }
  table->references = 1;
  table->next = connection->tables;
  connection->tables = table;
  connection->references++;
  *created = table;
  return SQLITE_OK;
}

int mvd_table_acquire(mvd_connection *connection, int argc, const char *const *argv,
                      mvd_table **table) {
  char *declaration = join_arguments(argc, argv);
  if (!declaration) return SQLITE_NOMEM;
  for (mvd_table *known = connection->tables; known; known = known->next) {
    if (strcmp(known->name, argv[2]) == 0 && strcmp(known->database, argv[1]) == 0 &&
        strcmp(known->declaration, declaration) == 0) {
      sqlite3_free(declaration);
      known->references++;
      *table = known;
      return SQLITE_OK;
    }
  }
  return create(connection, argc, argv, declaration, table);
}

void mvd_table_release(mvd_table *table) {
  if (!table || --table->references > 0) return;
  table->connection->untidy = true;
  if (!table->connection->busy) mvd_guard_tidy(table->connection);
}

/* Does what had to wait, because an inner statement asked for it in the middle of a core call. */
void mvd_guard_tidy(mvd_connection *connection) {
  connection->untidy = false;
  connection->references++;
  for (mvd_table **link = &connection->tables; *link;) {
    mvd_table *table = *link;
    if (table->references > 0) {
      if (table->undone) mvd_table_discard(table);
      table->undone = false;
      link = &table->next;
    } else {
      *link = table->next;
      destroy(table);
      connection->references--;
    }
  }
  if (!connection->tables) {
    sqlite3_finalize(connection->poll); /* Or sqlite3_close() would find it */
    connection->poll = NULL;
  }
  mvd_connection_release(connection);
}

int mvd_guard_refuse(mvd_connection *connection) {
  return mvd_error(connection, SQLITE_ERROR,
                   "recursive use: a shadow table, or a trigger on one, refers to an mvd table");
}

int mvd_table_do(mvd_table *table, int (*work)(mvd_table *)) {
  return MVD_GUARDED(table->connection, work(table));
}

const char *mvd_table_label(const mvd_table *table) {
  if (table->source.table) return table->source.table;
  return table->schema.source ? table->schema.source : table->name;
}

const char *mvd_table_coordinate(const mvd_table *table, int coordinate) {
  const char *name = table->source.columns[1 + coordinate];
  return name ? name : mvd_schema_coordinate(&table->schema, coordinate);
}

int mvd_table_damaged(mvd_table *table, const char *cause) {
  return mvd_error(table->connection, SQLITE_CORRUPT_VTAB,
                   "%s: the index is damaged: %s; mvd_rebuild() mends it", mvd_table_label(table),
                   cause);
}

int mvd_table_result(mvd_table *table, int core_rc) {
  switch (core_rc) {
  case MVD_OK:
    return SQLITE_OK;
  case MVD_NOMEM:
    return SQLITE_NOMEM;
  case MVD_STOPPED:
    return SQLITE_INTERRUPT;
  case MVD_STORE:
    return table->store_rc;
  case MVD_CORRUPT:
  case MVD_MISMATCH:
    return mvd_table_damaged(table, mvd_index_error(table->index));
  default:
    return mvd_error(table->connection, core_rc == MVD_TOO_DENSE ? SQLITE_TOOBIG : SQLITE_ERROR,
                     "%s: %s", mvd_table_label(table), mvd_index_error(table->index));
  }
}

int mvd_table_read_point(mvd_table *table, sqlite3_value **values, int failure, double *point,
                         bool *absent) {
  const mvd_schema *schema = &table->schema;
  if (absent) *absent = false;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    int axis = mvd_schema_axis(schema, i);
    mvd_role role = mvd_role_of(schema->shape.metric, axis);
    mvd_reading reading =
        mvd_value_coordinate(values[i], role, schema->decimal_comma, point + axis);
    if (reading == MVD_READ_ABSENT && absent) {
      *absent = true;
    } else if (reading != MVD_READ_OK) {
      return mvd_error_coordinate(table->connection, failure, mvd_table_label(table),
                                  mvd_table_coordinate(table, i), values[i], role, reading);
    }
  }
  return SQLITE_OK;
}
