/* What the tables and functions of one SQLite connection share, and how they report failures. */
#ifndef MVD_CONNECTION_H
#define MVD_CONNECTION_H

#include "core/mvd_core.h"
#include "ext/base/api.h"
#include "ext/base/lock.h"

typedef struct mvd_table mvd_table;

/* An allocation from the C library, because it is too large for SQLite's allocator. */
typedef struct mvd_large {
  struct mvd_large *next;
  double data[];
} mvd_large;

typedef struct mvd_connection {
  sqlite3 *db;
  int references;      /* From modules, functions and tables */
  mvd_cache *cache;    /* Of every table's blocks and rows */
  int64_t cache_mb;    /* Its cap */
  mvd_large *large;    /* The core's, during a large build */
  MVD_LOCK_TYPE lock;  /* Of that list, which helper threads read too */
  bool is_thread_safe; /* SQLite's allocator is known to be */
  int temp_files;      /* How many are open */
  mvd_table *tables;   /* Every table in use; registry.c keeps the list */
  sqlite3_stmt *poll;  /* Stepped to learn of an interrupt; lives only while there are tables */
  char *error;         /* The message of the failure that is on its way out */
  bool busy;           /* Inside MVD_GUARDED() */
  void (*deferred)(struct mvd_connection *); /* What waits for the end of that, or NULL */
} mvd_connection;

/* Lends the core these, if they are not NULL. Starts with one reference, or is NULL without memory.
 */
mvd_connection *mvd_connection_create(sqlite3 *db, const mvd_files *files,
                                      const mvd_threads *threads);
/* Takes a void pointer to serve as SQLite's destructor. */
void mvd_connection_release(void *connection);
void mvd_connection_set_cache(mvd_connection *connection, int64_t megabytes);

/* The callbacks of the core's mvd_host, whose context is the connection. */
void *mvd_connection_resize(void *context, void *memory, size_t size);
bool mvd_connection_should_stop(void *context);

/* Whether a statement that writes has begun and not ended. */
bool mvd_write_is_running(sqlite3 *db);

/*
** All work with the core or the shadow tables is the `work` of MVD_GUARDED(), an expression that
** gives an SQLite code. The guard turns away SQL that would lead back here, as a view or trigger
** in the place of a shadow table could.
*/
#define MVD_GUARDED(connection, work)                                                              \
  (mvd_guard_enter(connection) ? mvd_guard_leave(connection, work) : mvd_guard_refuse(connection))

int mvd_guard_refuse(mvd_connection *connection);

static inline bool mvd_guard_enter(mvd_connection *connection) {
  bool vacant = !connection->busy;
  connection->busy = true;
  return vacant;
}

static inline int mvd_guard_leave(mvd_connection *connection, int rc) {
  assert(connection->busy);
  connection->busy = false;
  if (connection->deferred) connection->deferred(connection);
  return rc;
}

/*
** Functions that return an SQLite code leave their message with the connection, and the callback
** that SQLite called hands it over with one of the mvd_report functions.
*/

/* Sets the message to "mvd: " and the format's text. Returns `rc`, or SQLITE_NOMEM. */
int mvd_error(mvd_connection *connection, int rc, const char *format, ...);
/* The same with SQLite's own latest message, about `subject`. Passes SQLITE_OK through. */
int mvd_error_sqlite(mvd_connection *connection, int rc, const char *subject);
/* The message without its "mvd: ". */
const char *mvd_error_text(const mvd_connection *connection);

/* Moves any message to *message if `rc` is a failure. Returns `rc`. */
int mvd_report_to(mvd_connection *connection, char **message, int rc);
/* Makes a failure the result of an SQL function. Does nothing for SQLITE_OK. */
void mvd_report_result(mvd_connection *connection, sqlite3_context *context, int rc);

static inline int mvd_report(mvd_connection *connection, sqlite3_vtab *vtab, int rc) {
  return rc == SQLITE_OK && !connection->error ? rc : mvd_report_to(connection, &vtab->zErrMsg, rc);
}

/* Prepares or runs SQL made as by sqlite3_mprintf(). A failure is said to be about `subject`. */
int mvd_prepare(mvd_connection *connection, sqlite3_stmt **statement, const char *subject,
                const char *format, ...);
int mvd_execute(mvd_connection *connection, const char *subject, const char *format, ...);

/* Steps a statement, and says whether that gave a row. A failure is about `subject`. */
int mvd_step(mvd_connection *connection, sqlite3_stmt *statement, const char *subject, bool *row);

/*
** The first value of some SQL as text, for sqlite3_free(). NULL if there is no row or it is NULL.
*/
int mvd_select_text(mvd_connection *connection, char **text, const char *subject,
                    const char *format, ...);

/*
** Whether an authorizer makes a column read as NULL. Fails with SQLITE_AUTH if one denies it. A
** column that is not there is not masked.
*/
int mvd_column_is_masked(mvd_connection *connection, const char *database, const char *table,
                         const char *column, bool *is_masked);

/* A text column, "" for NULL; NULL without memory. */
const char *mvd_column_text(sqlite3_stmt *statement, int column);

/* Memory filled with zeros, for sqlite3_free(); or NULL. */
void *mvd_zeroed(size_t size);
/* Replaces *field, which is NULL or for sqlite3_free(), with a copy of the text. */
int mvd_keep_text(char **field, const char *text);
/* Makes room for `needed` items. `array` is the address of the pointer, for sqlite3_free(). */
int mvd_make_room(void *array, size_t *capacity, size_t needed, size_t item_size);
/* Appends to an answer that the core may go on to use. */
int mvd_hits_add(mvd_connection *connection, mvd_hits *hits, mvd_hit hit);
/* Ends a string that may be empty. *text is for sqlite3_free(), and NULL only after a failure. */
int mvd_finish_text(sqlite3_str *builder, char **text);

/* Registers an eponymous module or a function, which then holds a reference to the connection. */
int mvd_add_module(mvd_connection *connection, const char *name, const sqlite3_module *module);
int mvd_add_function(mvd_connection *connection, const char *name, int arguments, int flags,
                     void (*function)(sqlite3_context *, int, sqlite3_value **));

#endif
