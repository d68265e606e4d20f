/*
** What the table-valued functions share. Each is an eponymous virtual table whose first hidden
** column takes the name of a table, and which remembers what its latest names meant.
*/
#ifndef MVD_FUNCTION_H
#define MVD_FUNCTION_H

#include "ext/base/value.h"
#include "ext/table/table.h"

#define MVD_MAX_ARGUMENTS (2 + MVD_MAX_DIMENSIONS) /* The name, a point and k */
#define MVD_LINKS 32

/* The idxNum of a call counts the arguments, the name among them; it is 0 for a wrong call. */

typedef struct mvd_signature {
  const char *name;
  const char *columns; /* Those that are shown, as CREATE TABLE lists them */
  int column_count;
  int arguments; /* At most; with the name */
  const char *usage;
} mvd_signature;

typedef struct mvd_link mvd_link;

typedef struct mvd_function {
  sqlite3_vtab base;
  mvd_connection *connection;
  const mvd_signature *signature;
  mvd_link *links[MVD_LINKS]; /* Latest first, up to a NULL */
  void *spare_cursor;         /* The memory of a closed one */
} mvd_function;

/* The start of every function's cursor. */
typedef struct mvd_call {
  sqlite3_vtab_cursor base;
  mvd_link *link;
  mvd_table *table; /* The link's */
  int argument_count;
  mvd_echo arguments[MVD_MAX_ARGUMENTS]; /* All but the name, which the link has */
} mvd_call;

int mvd_function_connect(mvd_connection *connection, const mvd_signature *signature,
                         sqlite3_vtab **connected);
int mvd_function_disconnect(sqlite3_vtab *base);

/* The start of xBestIndex: begins a plan, passes the arguments, and gives their constraints. */
int mvd_function_plan(mvd_function *function, sqlite3_index_info *info, int *constraints);

/* A cursor of `size` bytes, which are zeros or as mvd_call_close() left them. */
int mvd_call_open(sqlite3_vtab *base, size_t size, sqlite3_vtab_cursor **opened);
void mvd_call_close(mvd_call *call);

/* Whether the call is at the table with this name already, so that nothing need be closed. */
bool mvd_call_is_at(const mvd_call *call, int count, sqlite3_value **argv);
/* The table that the function last looked up, or NULL. It may be out of date. */
const mvd_table *mvd_call_latest_table(const mvd_call *call);
/*
** The start of xFilter: keeps the `count` arguments; and unless it is there, finds and opens
** call->table.
*/
int mvd_call_start(mvd_call *call, int count, sqlite3_value **argv);
/* xColumn for the hidden columns. */
void mvd_call_argument(const mvd_call *call, sqlite3_context *context, int column);
/* The column that is `id`, or MVD_ROWID. Fails if the table has nothing that could be. */
int mvd_call_id_column(const mvd_call *call, int *column);
/* Fails with the call that suits the table's coordinates, after which comes `rest`. */
int mvd_call_miscounted(const mvd_call *call, const char *rest);
/* Fails with the function's usage. */
int mvd_call_misused(const mvd_call *call);
int mvd_call_report(const mvd_call *call, int rc);

#endif
