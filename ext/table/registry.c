#include "ext/table/registry.h"

#include <string.h>

#include "ext/storage/config.h"
#include "ext/table/table.h"

#define FIRST_ARGUMENT 3 /* xCreate's arguments follow the module, database and table names */

static const mvd_source *const sources[] = {[MVD_OWN_TABLE] = &mvd_own_source,
                                            [MVD_INDEX_TABLE] = &mvd_index_source,
                                            [MVD_CONTENT_TABLE] = &mvd_content_source};

static void destroy(mvd_table *table) {
  mvd_stream_close(table->spares.stream);
  mvd_hits_free(table->connection->cache, &table->spares.hits);
  mvd_matcher_close(&table->matcher);
  mvd_comparer_close(&table->comparer);
  mvd_watch_close(&table->freshness.watch);
  mvd_writer_close(&table->writer);
  mvd_log_close(&table->log);
  mvd_readers_expire(&table->readers);
  mvd_relation_free(&table->relation);
  mvd_upkeep_close(&table->upkeep);
  mvd_row_cache_close(&table->row_cache);
  mvd_storage_close(&table->storage);
  mvd_layout_free(&table->layout);
  mvd_schema_free(&table->schema);
  sqlite3_free(table->database);
  sqlite3_free(table->name);
  sqlite3_free(table->identity);
  sqlite3_free(table);
}

static int read_declaration(mvd_table *table, int argc, const char *const *argv, bool is_new) {
  mvd_schema *schema = &table->schema;
  char *cause;
  int rc = mvd_schema_parse(schema, argc - FIRST_ARGUMENT, argv + FIRST_ARGUMENT, is_new, &cause);
  const char *label =
      schema->kind == MVD_INDEX_TABLE && schema->source ? schema->source : table->name;
  table->storage.file = (mvd_shadow){.connection = table->connection,
                                     .db = table->connection->db,
                                     .database = table->database,
                                     .name = table->name,
                                     .label = label,
                                     .schema = schema};
  if (rc != SQLITE_ERROR) return rc;
  /* Arguments that make no sense here may be a later version's. */
  rc = is_new ? SQLITE_OK : mvd_config_check_format(&table->storage.file);
  if (rc == SQLITE_OK) rc = mvd_error(table->connection, SQLITE_ERROR, "%s: %s", label, cause);
  sqlite3_free(cause);
  return rc;
}

/* After a failure to declare, SQLite may have freed `argv`. */
static int initialise(mvd_table *table, int argc, const char *const *argv, bool is_new) {
  int rc = mvd_keep_text(&table->database, argv[1]);
  if (rc == SQLITE_OK) rc = mvd_keep_text(&table->name, argv[2]);
  if (rc == SQLITE_OK) rc = read_declaration(table, argc, argv, is_new);
  if (rc != SQLITE_OK) return rc;
  table->source = sources[table->schema.kind];
  rc = table->source->declare ? table->source->declare(table, is_new, &table->layout)
                              : mvd_layout_of_schema(&table->layout, &table->schema);
  if (rc != SQLITE_OK) return rc;
  char *columns = mvd_layout_declaration(&table->layout, &table->schema);
  if (!columns) return SQLITE_NOMEM;
  sqlite3_str *identity = sqlite3_str_new(NULL);
  sqlite3_str_appendf(identity, "%z", columns);
  for (int i = FIRST_ARGUMENT; i < argc; i++) sqlite3_str_appendf(identity, ",%s", argv[i]);
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    sqlite3_str_appendf(identity, ",%d", table->layout.coordinates[i]);
  }
  sqlite3_str_appendf(identity, ",%d", table->layout.partition);
  return mvd_finish_text(identity, &table->identity);
}

static mvd_table *find_same(const mvd_table *table) {
  mvd_table *known = table->connection->tables;
  while (known &&
         (strcmp(known->name, table->name) != 0 || strcmp(known->database, table->database) != 0 ||
          strcmp(known->identity, table->identity) != 0)) {
    known = known->next;
  }
  return known;
}

int mvd_table_acquire(mvd_connection *connection, int argc, const char *const *argv, bool is_new,
                      mvd_table **acquired) {
  mvd_table *table = mvd_zeroed(sizeof *table);
  if (!table) return SQLITE_NOMEM;
  table->connection = connection;
  int rc = initialise(table, argc, argv, is_new);
  *acquired = rc == SQLITE_OK ? find_same(table) : NULL;
  if (rc == SQLITE_OK && !*acquired) {
    table->next = connection->tables;
    *acquired = connection->tables = table;
    connection->references++;
  } else {
    destroy(table);
  }
  if (*acquired) mvd_table_retain(*acquired);
  return rc;
}

void mvd_table_retain(mvd_table *table) {
  table->references++;
}

static void destroy_unused(mvd_connection *connection) {
  connection->deferred = NULL;
  connection->references++;
  for (mvd_table **link = &connection->tables; *link;) {
    mvd_table *table = *link;
    if (table->references > 0) {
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

/* An inner statement can make SQLite disconnect a table in the middle of a call to the core. */
void mvd_table_release(mvd_table *table) {
  if (!table || --table->references > 0) return;
  assert(table->references == 0);
  table->connection->deferred = destroy_unused;
  if (!table->connection->busy) destroy_unused(table->connection);
}
