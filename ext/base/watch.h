/* Notices that one database has changed in ways that no trigger or callback reports. */
#ifndef MVD_WATCH_H
#define MVD_WATCH_H

#include "ext/base/connection.h"

/* Start it zeroed, and close it before it watches another database. */
typedef struct mvd_watch {
  sqlite3_stmt
      *schema; /* Reads the database, so SQLite prepares it again when the schema changes */
  sqlite3_stmt *commits; /* PRAGMA data_version */
  int64_t commit_count;  /* What that last gave */
  unsigned file_version; /* The same with this connection's commits too, which is cheaper to ask */
} mvd_watch;

/* Each of these says whether that has happened since its last call, and says yes when in doubt. */

/* The schema has changed, or the database is another or gone. Opens a read transaction on it. */
int mvd_watch_schema(mvd_watch *watch, mvd_connection *connection, const char *database,
                     bool *has_changed);
/* Another connection has committed. A read transaction must be open. */
int mvd_watch_commits(mvd_watch *watch, mvd_connection *connection, const char *database,
                      bool *has_changed);

void mvd_watch_close(mvd_watch *watch);

/*
** Reads every database, so that no schema can change until the running write ends. Fails with
** SQLITE_SCHEMA if one had changed already, which makes SQLite start that write again.
*/
int mvd_watch_pin_schemas(mvd_connection *connection);

#endif
