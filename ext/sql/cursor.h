/* The sqlite3_vtab of an mvd table, and the module's methods for reading it. */
#ifndef MVD_CURSOR_H
#define MVD_CURSOR_H

#include "ext/base/layout.h"

typedef struct mvd_vtab {
  sqlite3_vtab base;
  mvd_table *table;
  void *spare_cursor; /* The memory of a closed one */
  mvd_columns band;   /* For mvd_plan_weigh() */
  bool just_created;  /* By xCreate, and not yet written to */
} mvd_vtab;

/* Given as the first argument of a table, a pointer to an mvd_table * receives the table. */
#define MVD_LOOKUP_POINTER "mvd_lookup"

int mvd_cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened);
int mvd_cursor_close(sqlite3_vtab_cursor *base);
int mvd_cursor_filter(sqlite3_vtab_cursor *base, int number, const char *plan, int argc,
                      sqlite3_value **argv);
int mvd_cursor_next(sqlite3_vtab_cursor *base);
int mvd_cursor_eof(sqlite3_vtab_cursor *base);
int mvd_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int mvd_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
