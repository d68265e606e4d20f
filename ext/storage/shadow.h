/*
** The shadow tables of a table t:
**
**   t_rows    The key, the coordinates and the extra columns, under their own names. The truth.
**   t_blocks  (number INTEGER PRIMARY KEY, data): the core's blocks.
**   t_crowds  (spot, id): the ids of a much-shared position that its block has no room for.
**   t_config  (number INTEGER PRIMARY KEY, key, value): format, token, dimensions, metric, fanout
**             and, on the sphere, latitude.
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

#define MVD_FORMAT 1

/* The statements on t_rows have the table's columns in order; "point" ones leave extras NULL. */
typedef enum mvd_sql {
  MVD_SQL_READ_POINT, /* The row with key ?1 */
  MVD_SQL_READ_ROW,
  MVD_SQL_SCAN_POINTS, /* The rows with keys from ?1 to ?2 */
  MVD_SQL_SCAN_ROWS,
  MVD_SQL_SCAN_BACKWARDS,
  MVD_SQL_INSERT_ROW,  /* One parameter a column */
  MVD_SQL_REPLACE_ROW, /* The same */
  MVD_SQL_UPDATE_ROW,  /* The same, then the old key. Replaces any row that has the new key */
  MVD_SQL_DELETE_ROW,
  MVD_SQL_COUNT_ROWS,
  MVD_SQL_LAST_KEY,
  MVD_SQL_CLEAR_ROWS,
  MVD_SQL_TOUCH_ROWS, /* Changes nothing, but opens a statement savepoint */
  MVD_SQL_READ_TOKEN,
  MVD_SQL_READ_CONFIG,
  MVD_SQL_WRITE_CONFIG,
  MVD_SQL_RECOUNT,
  MVD_SQL_READ_BLOCK,
  MVD_SQL_WRITE_BLOCK,
  MVD_SQL_DELETE_BLOCK,
  MVD_SQL_CLEAR_BLOCKS,
  MVD_SQL_READ_CROWD,
  MVD_SQL_JOIN_CROWD,
  MVD_SQL_LEAVE_CROWD,
  MVD_SQL_CLEAR_CROWDS,
  MVD_SQL_COUNT
} mvd_sql;

/* ---- The tables as a whole ---- */

bool mvd_shadow_is_suffix(const char *suffix);
int mvd_shadow_create(mvd_table *table);
/* Creates whichever of the tables other than t_rows is missing. */
int mvd_shadow_restore(mvd_table *table);
int mvd_shadow_rename(mvd_table *table, const char *name);
int mvd_shadow_drop(mvd_table *table);

/* ---- Statements ---- */

/* The table's own copy of a statement. Reset it before the guard ends. */
int mvd_shadow_statement(mvd_table *table, mvd_sql sql, sqlite3_stmt **statement);
/* A copy that a cursor may keep, until it gives it back. */
int mvd_shadow_borrow(mvd_table *table, mvd_sql sql, sqlite3_stmt **statement);
void mvd_shadow_give_back(mvd_table *table, mvd_sql sql, sqlite3_stmt *statement);

/* Steps a statement, and resets it unless that gave a row. */
int mvd_shadow_step(mvd_table *table, sqlite3_stmt *statement, bool *row);
/* Steps a statement to its end. */
int mvd_shadow_finish(mvd_table *table, sqlite3_stmt *statement);
/* Runs a statement with `number` as its parameter, if it has one. */
int mvd_shadow_run(mvd_table *table, mvd_sql sql, int64_t number);
/* The result of a statement without parameters; 0 if that is anything but an integer. */
int mvd_shadow_integer(mvd_table *table, mvd_sql sql, int64_t *integer);

/* ---- Rows ---- */

/* The point of a statement's current row. SQLITE_CORRUPT_VTAB if the core could not take it. */
int mvd_shadow_point(mvd_table *table, sqlite3_stmt *row, double *point);
/* The same for the row with a key. *found is set even if the point is damaged. */
int mvd_shadow_find(mvd_table *table, int64_t id, double *point, bool *found);
/* Every row. Free them afterwards in every case. */
int mvd_shadow_load_rows(mvd_table *table, mvd_rows *rows);
void mvd_shadow_free_rows(mvd_table *table, mvd_rows rows);

/* ---- Config ---- */

/* Refuses a newer format, and puts the stored choices into table->schema. */
int mvd_config_load(mvd_table *table);
/* Stores the format and table->schema's choices. */
int mvd_config_save(mvd_table *table);
int mvd_config_save_token(mvd_table *table, int64_t token);
/* Fails only if the stored format can be read and is newer than this build's. */
int mvd_config_check_format(mvd_connection *connection, const char *database, const char *name);

/* What the user's last statement left for last_insert_rowid() and changes(). */
typedef struct mvd_counters {
  int64_t rowid, changes;
} mvd_counters;

mvd_counters mvd_counters_save(sqlite3 *db);
/* Puts them back after writes to the shadow tables, which came to `rc`. Returns the outcome. */
int mvd_counters_restore(mvd_table *table, mvd_counters saved, int rc);

/* ---- Blocks and crowds ---- */

/* When a callback gives MVD_STORE, SQLite's code is in table->store_rc. */
mvd_store mvd_shadow_store(mvd_table *table);

#endif
