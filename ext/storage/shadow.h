/*
** The shadow tables of a table t, and their statements. docs/format.md says what each holds.
**
** A write that may run inside xSavepoint must not need a statement savepoint of its own, or its
** rows would land inside the outer statement's and vanish with it. Hence single rows by key, no
** secondary index, no function calls, and no NOT NULL that could abort.
**
** Call all of these inside MVD_GUARDED(). What they read is untrusted.
*/
#ifndef MVD_SHADOW_H
#define MVD_SHADOW_H

#include "ext/base/connection.h"
#include "ext/base/schema.h"

/*
** The statements that read t_rows give the key, the coordinates, and a content table's source_key.
** With a partition, they end with its column, which in a content table holds labels.
*/
typedef enum mvd_sql {
  MVD_SQL_READ_POINT, /* The row with key ?1 */
  MVD_SQL_SCAN_POINTS,
  MVD_SQL_SORT_POINTS, /* Those that are in a partition, one partition after another */
  MVD_SQL_INSERT_ROW,  /* One parameter a column */
  MVD_SQL_REPLACE_ROW, /* The same */
  MVD_SQL_DELETE_ROW,
  MVD_SQL_LAST_KEY,
  MVD_SQL_CLEAR_ROWS,
  MVD_SQL_TOUCH_ROWS, /* Changes nothing, but opens a statement savepoint */
  MVD_SQL_READ_REAL,  /* ?1 as a REAL column would store it */
  MVD_SQL_READ_TOKEN,
  MVD_SQL_READ_CONFIG,
  MVD_SQL_WRITE_CONFIG,
  MVD_SQL_RECOUNT_ONE, /* See counters.c */
  MVD_SQL_RECOUNT,
  MVD_SQL_READ_BLOCK,
  MVD_SQL_SCAN_BLOCKS,
  MVD_SQL_LAST_BLOCK,
  MVD_SQL_WRITE_BLOCK,
  MVD_SQL_DELETE_BLOCK,
  MVD_SQL_CLEAR_BLOCKS,
  MVD_SQL_READ_CROWD,
  MVD_SQL_SCAN_CROWDS,
  MVD_SQL_JOIN_CROWD,
  MVD_SQL_LEAVE_CROWD,
  MVD_SQL_CLEAR_CROWDS,
  MVD_SQL_READ_KEY,
  MVD_SQL_WRITE_KEY,
  MVD_SQL_DELETE_KEY,
  MVD_SQL_CLEAR_KEYS,
  MVD_SQL_READ_PARTITION,
  MVD_SQL_NEXT_PARTITION,
  MVD_SQL_SCAN_PARTITIONS,
  MVD_SQL_WRITE_PARTITION,
  MVD_SQL_DELETE_PARTITION,
  MVD_SQL_CLEAR_PARTITIONS,
  MVD_SQL_COUNT
} mvd_sql;

/* Fill in all but the statements, which start zeroed. It owns none of what it points to. */
typedef struct mvd_shadow {
  mvd_connection *connection;
  sqlite3 *db; /* The connection's, or a draft's own */
  const char *database, *name;
  const char *label; /* What messages call the table */
  const mvd_schema *schema;
  sqlite3_stmt *statements[MVD_SQL_COUNT]; /* Each is prepared when it is first needed */
  bool was_masked; /* An authorizer spoiled one, which SQLite may keep after the authorizer goes */
} mvd_shadow;

void mvd_shadow_close(mvd_shadow *shadow);

/* ---- The tables as a whole ---- */

bool mvd_shadow_is_suffix(const char *suffix);
int mvd_shadow_create(mvd_shadow *shadow);
/* Creates whichever tables are missing, if they can be filled again. */
int mvd_shadow_restore(mvd_shadow *shadow);
int mvd_shadow_rename(mvd_shadow *shadow, const char *name);
int mvd_shadow_drop(mvd_shadow *shadow);

/* ---- Failures ---- */

/* Explains the failure of a statement. It is damage if a shadow table is not as it was made. */
int mvd_shadow_fail(mvd_shadow *shadow, int rc);
/* Fails with SQLITE_CORRUPT_VTAB; or with SQLITE_AUTH, if an authorizer only made it look so. */
int mvd_shadow_damaged(mvd_shadow *shadow, const char *cause);
/*
** Fails with SQLITE_AUTH if a statement on t_rows has NULL in the place of a key or a coordinate.
*/
int mvd_shadow_check_visible(mvd_shadow *shadow, sqlite3_stmt *points);

/* The same for the partition's column. */
int mvd_shadow_check_partition(mvd_shadow *shadow, sqlite3_stmt *points);
/* Likewise for a statement that has found no label in t_partitions. */
int mvd_shadow_check_labels(mvd_shadow *shadow, sqlite3_stmt *read);

/* ---- Statements ---- */

/* The table's own copy of a statement. Reset it before the guard ends. */
int mvd_shadow_statement(mvd_shadow *shadow, mvd_sql sql, sqlite3_stmt **statement);
/* Any other statement, which the caller finalizes. Takes the text, which is NULL without memory. */
int mvd_shadow_prepare(mvd_shadow *shadow, char *sql, sqlite3_stmt **statement);

/* Steps a statement, and resets it unless that gave a row. */
int mvd_shadow_step(mvd_shadow *shadow, sqlite3_stmt *statement, bool *row);
/* Steps a write to its end. */
int mvd_shadow_write(mvd_shadow *shadow, sqlite3_stmt *statement);
/* Runs a write with `number` as its parameter, if it has one. */
int mvd_shadow_run(mvd_shadow *shadow, mvd_sql sql, int64_t number);
/* Runs a write whose parameters are some bytes and, if it has two, a number. */
int mvd_shadow_run_with(mvd_shadow *shadow, mvd_sql sql, mvd_bytes bytes, int64_t number);
/* Starts a read with those parameters. Reset *read if it gives a row. */
int mvd_shadow_seek(mvd_shadow *shadow, mvd_sql sql, mvd_bytes bytes, int64_t number,
                    sqlite3_stmt **read, bool *row);
/* The result of a statement without parameters; 0 if that is anything but an integer. */
int mvd_shadow_integer(mvd_shadow *shadow, mvd_sql sql, int64_t *integer);

#define MVD_NO_BYTES ((mvd_bytes){NULL, 0})

/* A column's bytes; none unless it is a blob. */
int mvd_column_bytes(sqlite3_stmt *row, int column, mvd_bytes *bytes);

#endif
