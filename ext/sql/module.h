/* What the extension registers, and the sqlite3_vtab of an mvd table. */
#ifndef MVD_MODULE_H
#define MVD_MODULE_H

#include "ext/base/connection.h"

int mvd_register_table(mvd_connection *connection);
int mvd_register_search_functions(mvd_connection *connection);
int mvd_register_cells(mvd_connection *connection);
int mvd_register_distances(mvd_connection *connection);
int mvd_register_geometry_functions(mvd_connection *connection);
int mvd_register_admin(mvd_connection *connection);
int mvd_register_index_functions(mvd_connection *connection);

typedef struct mvd_vtab {
  sqlite3_vtab base;
  mvd_table *table;
  void *spare_cursor; /* The memory of a closed one */
  bool just_created;  /* By xCreate, and not yet written to */
} mvd_vtab;

/* Given as the first argument of a table, a pointer to an mvd_table * receives the table. */
#define MVD_LOOKUP_POINTER "mvd_lookup"

/* cursor.c: the module's methods for reading. */
int mvd_cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened);
int mvd_cursor_close(sqlite3_vtab_cursor *base);
int mvd_cursor_filter(sqlite3_vtab_cursor *base, int plan, const char *route, int argc,
                      sqlite3_value **argv);
int mvd_cursor_next(sqlite3_vtab_cursor *base);
int mvd_cursor_eof(sqlite3_vtab_cursor *base);
int mvd_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int mvd_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
