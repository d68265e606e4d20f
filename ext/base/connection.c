#include "ext/base/connection.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_CACHE_MB 256
#define PREFIX "mvd: "
#define LARGE_SIZE 0x7fffff00 /* SQLite allocates nothing of this size or more */
#define POLL_ROOM 1000
#define TEN_ROWS "(0),(0),(0),(0),(0),(0),(0),(0),(0),(0),"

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

void *mvd_connection_resize(void *context, void *memory, size_t size) {
  mvd_connection *connection = context;
  MVD_LOCK(&connection->lock);
  mvd_large **link = &connection->large;
  while (*link && (*link)->data != memory) link = &(*link)->next;
  bool is_large = *link || size >= LARGE_SIZE;
  if (is_large) memory = resize_large(link, memory, size);
  MVD_UNLOCK(&connection->lock);
  return is_large ? memory : sqlite3_realloc64(memory, size);
}

/*
** Any statement notices an interrupt, even in a SQLite that has no call to ask about one.
** A progress handler counts instructions, so this one takes a few hundred, if the limits allow.
*/
static const char *poll_of(sqlite3 *db) {
  bool has_room = sqlite3_limit(db, SQLITE_LIMIT_VDBE_OP, -1) >= POLL_ROOM &&
                  sqlite3_limit(db, SQLITE_LIMIT_SQL_LENGTH, -1) >= POLL_ROOM;
  return has_room ? "SELECT 1 FROM (VALUES " TEN_ROWS TEN_ROWS TEN_ROWS TEN_ROWS
                    "(0)) WHERE column1"
                  : "SELECT 1";
}

bool mvd_connection_should_stop(void *context) {
  mvd_connection *connection = context;
  int rc = SQLITE_OK;
  if (!connection->poll)
    rc = sqlite3_prepare_v2(connection->db, poll_of(connection->db), -1, &connection->poll, 0);
  if (rc == SQLITE_OK) {
    rc = sqlite3_step(connection->poll);
    sqlite3_reset(connection->poll);
  }
  return rc == SQLITE_INTERRUPT;
}

/* ---- Life ---- */

mvd_connection *mvd_connection_create(sqlite3 *db, const mvd_files *files,
                                      const mvd_threads *threads) {
  mvd_connection *connection = sqlite3_malloc64(sizeof *connection);
  if (!connection) return NULL;
  *connection = (mvd_connection){
      .db = db, .references = 1, .cache_mb = DEFAULT_CACHE_MB, .lock = MVD_NEW_LOCK};
  mvd_host host = {connection, mvd_connection_resize, mvd_connection_should_stop, files, threads};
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

bool mvd_write_is_running(sqlite3 *db) {
  for (sqlite3_stmt *s = sqlite3_next_stmt(db, NULL); s; s = sqlite3_next_stmt(db, s)) {
    if (sqlite3_stmt_busy(s) && !sqlite3_stmt_readonly(s)) return true;
  }
  return false;
}

/* ---- Failures ---- */

int mvd_guard_refuse(mvd_connection *connection) {
  return mvd_error(connection, SQLITE_ERROR,
                   "recursive use: a shadow table, or a trigger on one, refers to an mvd table");
}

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

static int prepare_formatted(mvd_connection *connection, sqlite3_stmt **statement,
                             const char *subject, const char *format, va_list arguments) {
  char *sql = sqlite3_vmprintf(format, arguments);
  *statement = NULL;
  int rc = sql ? sqlite3_prepare_v2(connection->db, sql, -1, statement, NULL) : SQLITE_NOMEM;
  sqlite3_free(sql);
  return mvd_error_sqlite(connection, rc, subject);
}

int mvd_prepare(mvd_connection *connection, sqlite3_stmt **statement, const char *subject,
                const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int rc = prepare_formatted(connection, statement, subject, format, arguments);
  va_end(arguments);
  return rc;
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

int mvd_select_text(mvd_connection *connection, char **text, const char *subject,
                    const char *format, ...) {
  sqlite3_stmt *select;
  bool row = false;
  va_list arguments;
  va_start(arguments, format);
  int rc = prepare_formatted(connection, &select, subject, format, arguments);
  va_end(arguments);
  *text = NULL;
  if (rc == SQLITE_OK) rc = mvd_step(connection, select, subject, &row);
  if (row && sqlite3_column_type(select, 0) != SQLITE_NULL) {
    rc = mvd_keep_text(text, mvd_column_text(select, 0));
  }
  sqlite3_finalize(select);
  return rc;
}

/*
** SQLite names a result after its column, but after its text once an authorizer has put NULL in its
** place. The second result shows whether columns get their short names at all.
*/
int mvd_column_is_masked(mvd_connection *connection, const char *database, const char *table,
                         const char *column, bool *is_masked) {
  sqlite3_stmt *probe;
  *is_masked = false;
  int rc = mvd_prepare(connection, &probe, table,
                       "SELECT s . \"%w\", c . one FROM \"%w\".\"%w\" s, (SELECT 1 AS one) c",
                       column, database, table);
  if (rc != SQLITE_OK) return rc == SQLITE_ERROR ? SQLITE_OK : rc;
  const char *name = sqlite3_column_name(probe, 0), *control = sqlite3_column_name(probe, 1);
  *is_masked = name && control && strncmp(name, "s . \"", 5) == 0 && !strstr(control, " . ");
  sqlite3_finalize(probe);
  return name && control ? SQLITE_OK : SQLITE_NOMEM;
}

const char *mvd_column_text(sqlite3_stmt *statement, int column) {
  if (sqlite3_column_type(statement, column) == SQLITE_NULL) return "";
  return (const char *)sqlite3_column_text(statement, column);
}

void *mvd_zeroed(size_t size) {
  void *memory = sqlite3_malloc64(size);
  return memory ? memset(memory, 0, size) : NULL;
}

int mvd_keep_text(char **field, const char *text) {
  char *copy = text ? sqlite3_mprintf("%s", text) : NULL;
  sqlite3_free(*field);
  *field = copy;
  return copy ? SQLITE_OK : SQLITE_NOMEM;
}

int mvd_make_room(void *array, size_t *capacity, size_t needed, size_t item_size) {
  if (needed <= *capacity) return SQLITE_OK;
  size_t wanted = needed + *capacity + 8;
  void *items;
  memcpy(&items, array, sizeof items);
  items = sqlite3_realloc64(items, (uint64_t)wanted * item_size);
  if (!items) return SQLITE_NOMEM;
  memcpy(array, &items, sizeof items);
  *capacity = wanted;
  return SQLITE_OK;
}

int mvd_hits_add(mvd_connection *connection, mvd_hits *hits, mvd_hit hit) {
  if (hits->count == hits->capacity) {
    size_t capacity = 2 * hits->capacity + 16;
    mvd_hit *larger = mvd_connection_resize(connection, hits->hit, capacity * sizeof hit);
    if (!larger) return SQLITE_NOMEM;
    hits->hit = larger;
    hits->capacity = capacity;
  }
  hits->hit[hits->count++] = hit;
  return SQLITE_OK;
}

int mvd_finish_text(sqlite3_str *builder, char **text) {
  int rc = sqlite3_str_errcode(builder);
  *text = sqlite3_str_finish(builder);
  return rc == SQLITE_OK && !*text ? mvd_keep_text(text, "") : rc;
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
