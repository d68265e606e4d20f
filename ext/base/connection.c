#include "ext/base/connection.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_CACHE_MB 256
#define PREFIX "mvd: "
#define LARGE_SIZE 0x7fffff00 /* SQLite allocates nothing of this size or more */

/* ---- What the core borrows ---- */

/* For memory that is large, or is to be. `link` points to its entry, or to the end of the list. */
static void *resize_large(mvd_large **link, void *memory, size_t size) {
  mvd_large *old = *link;
  if (size == 0) {
    *link = old->next;
    free(old);
    return NULL;
  }
  /* A host that caps SQLite's memory would not want it taken elsewhere. */
  if (sqlite3_hard_heap_limit64(-1) > 0 || size > SIZE_MAX - sizeof *old) return NULL;
  mvd_large *next = old ? old->next : NULL, *large = realloc(old, sizeof *large + size);
  if (!large) return NULL;
  if (memory && !old) {
    memcpy(large->data, memory, (size_t)sqlite3_msize(memory));
    sqlite3_free(memory);
  }
  large->next = next;
  *link = large;
  return large->data;
}

void *mvd_connection_resize(void *connection, void *memory, size_t size) {
  mvd_large **link = &((mvd_connection *)connection)->large;
  while (*link && (*link)->data != memory) link = &(*link)->next;
  if (*link || size >= LARGE_SIZE) return resize_large(link, memory, size);
  return sqlite3_realloc64(memory, size);
}

/* Any statement notices an interrupt, and this way a progress handler gets its turn too. */
bool mvd_connection_should_stop(void *context) {
  mvd_connection *connection = context;
  int rc = SQLITE_OK;
  if (!connection->poll)
    rc = sqlite3_prepare_v2(connection->db, "SELECT 1", -1, &connection->poll, 0);
  if (rc == SQLITE_OK) {
    rc = sqlite3_step(connection->poll);
    sqlite3_reset(connection->poll);
  }
  return rc == SQLITE_INTERRUPT;
}

/* ---- Life ---- */

mvd_connection *mvd_connection_create(sqlite3 *db) {
  mvd_connection *connection = sqlite3_malloc64(sizeof *connection);
  if (!connection) return NULL;
  *connection = (mvd_connection){.db = db, .references = 1, .cache_mb = DEFAULT_CACHE_MB};
  mvd_host host = {connection, mvd_connection_resize, mvd_connection_should_stop};
  connection->cache = mvd_cache_create(&host, (size_t)DEFAULT_CACHE_MB << 20);
  if (connection->cache) return connection;
  sqlite3_free(connection);
  return NULL;
}

void mvd_connection_release(void *connection) {
  mvd_connection *self = connection;
  if (--self->references > 0) return;
  mvd_cache_destroy(self->cache);
  sqlite3_free(self->error);
  sqlite3_free(self);
}

void mvd_connection_set_cache(mvd_connection *connection, int64_t megabytes) {
  bool fits = (uint64_t)megabytes <= SIZE_MAX >> 20;
  connection->cache_mb = megabytes;
  mvd_cache_set_limit(connection->cache, fits ? (size_t)megabytes << 20 : SIZE_MAX);
}

/* ---- Failures ---- */

int mvd_error(mvd_connection *connection, int rc, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *text = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  sqlite3_free(connection->error);
  connection->error = text ? sqlite3_mprintf(PREFIX "%z", text) : NULL;
  return connection->error ? rc : SQLITE_NOMEM;
}

static const char *without_prefix(const char *message) {
  return strncmp(message, PREFIX, strlen(PREFIX)) == 0 ? message + strlen(PREFIX) : message;
}

int mvd_error_sqlite(mvd_connection *connection, int rc, const char *subject) {
  if (rc == SQLITE_OK || rc == SQLITE_NOMEM) return rc;
  const char *message = sqlite3_errmsg(connection->db), *ours = without_prefix(message);
  if (ours != message) return mvd_error(connection, rc, "%s", ours);
  return mvd_error(connection, rc, "%s: %s", subject, message);
}

const char *mvd_error_text(const mvd_connection *connection) {
  return connection->error ? without_prefix(connection->error) : "out of memory";
}

int mvd_report_to(mvd_connection *connection, char **message, int rc) {
  if (rc == SQLITE_OK || rc == SQLITE_NOMEM) {
    sqlite3_free(connection->error);
  } else {
    sqlite3_free(*message);
    *message = connection->error;
  }
  connection->error = NULL;
  return rc;
}

void mvd_report_result(mvd_connection *connection, sqlite3_context *context, int rc) {
  char *message = NULL;
  if (mvd_report_to(connection, &message, rc) == SQLITE_OK) return;
  if (rc == SQLITE_NOMEM) {
    sqlite3_result_error_nomem(context);
    return;
  }
  if (message) sqlite3_result_error(context, message, -1);
  sqlite3_result_error_code(context, rc);
  sqlite3_free(message);
}

/* ---- SQL ---- */

int mvd_prepare(mvd_connection *connection, sqlite3_stmt **statement, const char *subject,
                const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *sql = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  *statement = NULL;
  int rc = sql ? sqlite3_prepare_v2(connection->db, sql, -1, statement, NULL) : SQLITE_NOMEM;
  sqlite3_free(sql);
  return mvd_error_sqlite(connection, rc, subject);
}

int mvd_execute(mvd_connection *connection, const char *subject, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *sql = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  int rc = sql ? sqlite3_exec(connection->db, sql, NULL, NULL, NULL) : SQLITE_NOMEM;
  sqlite3_free(sql);
  return mvd_error_sqlite(connection, rc, subject);
}

int mvd_step(mvd_connection *connection, sqlite3_stmt *statement, const char *subject, bool *row) {
  int rc = sqlite3_step(statement);
  *row = rc == SQLITE_ROW;
  return *row || rc == SQLITE_DONE ? SQLITE_OK : mvd_error_sqlite(connection, rc, subject);
}

const char *mvd_column_text(sqlite3_stmt *statement, int column) {
  if (sqlite3_column_type(statement, column) == SQLITE_NULL) return "";
  return (const char *)sqlite3_column_text(statement, column);
}

void *mvd_zeroed(size_t size) {
  void *memory = sqlite3_malloc64(size);
  return memory ? memset(memory, 0, size) : NULL;
}

/* SQLite calls the destructor even when registration fails. */

int mvd_add_module(mvd_connection *connection, const char *name, const sqlite3_module *module) {
  connection->references++;
  return sqlite3_create_module_v2(connection->db, name, module, connection, mvd_connection_release);
}

int mvd_add_function(mvd_connection *connection, const char *name, int arguments, int flags,
                     void (*function)(sqlite3_context *, int, sqlite3_value **)) {
  connection->references++;
  return sqlite3_create_function_v2(connection->db, name, arguments, SQLITE_UTF8 | flags,
                                    connection, function, NULL, NULL, mvd_connection_release);
}
