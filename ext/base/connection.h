/* What the tables and functions of one SQLite connection share, and how they report failures. */
#ifndef MVD_CONNECTION_H
#define MVD_CONNECTION_H

#include "core/mvd_core.h"
#include "ext/base/api.h"

typedef struct mvd_table mvd_table;

/* An allocation from the C library, because it is too large for SQLite's allocator. */
typedef struct mvd_large {
  struct mvd_large *next;
  max_align_t data[];
} mvd_large;

typedef struct mvd_connection {
  sqlite3 *db;
  int references;     /* From modules, functions and tables */
  mvd_cache *cache;   /* Of every table's blocks */
  int64_t cache_mb;   /* Its cap */
  mvd_large *large;   /* The core's, during a large build */
  mvd_table *tables;  /* Every table in use, linked by `next` */
  sqlite3_stmt *poll; /* Stepped to learn of an interrupt; lives only while there are tables */
  char *error;        /* The message of the failure that is on its way out */
  bool busy;          /* Inside MVD_GUARDED() */
  bool untidy;        /* A table was released or rolled back meanwhile */
} mvd_connection;

/* Starts with one reference. Returns NULL without memory. */
mvd_connection *mvd_connection_create(sqlite3 *db);
/* Takes a void pointer to serve as SQLite's destructor. */
void mvd_connection_release(void *connection);
void mvd_connection_set_cache(mvd_connection *connection, int64_t megabytes);

/* The callbacks of the core's mvd_host, whose context is the connection. */
void *mvd_connection_resize(void *connection, void *memory, size_t size);
bool mvd_connection_should_stop(void *context);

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

/* A text column, "" for NULL; NULL without memory. */
const char *mvd_column_text(sqlite3_stmt *statement, int column);

/* Memory filled with zeros, for sqlite3_free(); or NULL. */
void *mvd_zeroed(size_t size);

/* Registers an eponymous module or a function, which then holds a reference to the connection. */
int mvd_add_module(mvd_connection *connection, const char *name, const sqlite3_module *module);
int mvd_add_function(mvd_connection *connection, const char *name, int arguments, int flags,
                     void (*function)(sqlite3_context *, int, sqlite3_value **));

#endif
