/* INSERT, UPDATE and DELETE on a table that has its own rows. */
#ifndef MVD_WRITE_H
#define MVD_WRITE_H

#include "ext/base/connection.h"

/* Start it zeroed. */
typedef struct mvd_writer {
  sqlite3_stmt *update; /* Of every column, and then the old key */
} mvd_writer;

/* xUpdate, in an update that has begun. */
int mvd_write_row(mvd_table *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid);
void mvd_writer_close(mvd_writer *writer);

#endif
