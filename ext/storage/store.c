/* The shadow tables t_blocks and t_crowds, as the core's store. */
#include <string.h>

#include "ext/table/table.h"

static int outcome(mvd_table *table, int rc) {
  if (rc == SQLITE_OK) return MVD_OK;
  /* Only a stranger's constraint or trigger can refuse these writes. */
  table->store_rc = (rc & 0xff) == SQLITE_CONSTRAINT ? SQLITE_CORRUPT_VTAB : rc;
  return MVD_STORE;
}

/* A copy lets the statement be reset at once; left running, it would hold a read lock. */
static int copy_block(mvd_table *table, sqlite3_stmt *row, mvd_bytes *block) {
  if (sqlite3_column_type(row, 0) != SQLITE_BLOB) return SQLITE_OK;
  size_t size = (size_t)sqlite3_column_bytes(row, 0);
  if (size == 0) return SQLITE_OK;
  const void *data = sqlite3_column_blob(row, 0);
  if (!data) return SQLITE_NOMEM;
  if (size > table->block_capacity) {
    uint8_t *larger = sqlite3_realloc64(table->block, size);
    if (!larger) return SQLITE_NOMEM;
    table->block = larger;
    table->block_capacity = size;
  }
  *block = (mvd_bytes){memcpy(table->block, data, size), size};
  return SQLITE_OK;
}

static int read_block(void *context, uint32_t number, mvd_bytes *block) {
  mvd_table *table = context;
  sqlite3_stmt *read;
  bool row;
  *block = (mvd_bytes){NULL, 0};
  int rc = mvd_shadow_statement(table, MVD_SQL_READ_BLOCK, &read);
  if (rc != SQLITE_OK) return outcome(table, rc);
  sqlite3_bind_int64(read, 1, number);
  rc = mvd_shadow_step(table, read, &row);
  if (row) rc = copy_block(table, read, block);
  sqlite3_reset(read);
  return outcome(table, rc);
}

/* Gives a statement of two parameters its blob, which is parameter `place`, and its number. */
static int bind_both(mvd_table *table, mvd_sql sql, int place, mvd_bytes bytes, int64_t number,
                     sqlite3_stmt **statement) {
  int rc = mvd_shadow_statement(table, sql, statement);
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int64(*statement, 3 - place, number);
  return sqlite3_bind_blob64(*statement, place, bytes.data, bytes.size, SQLITE_STATIC);
}

static int write_both(mvd_table *table, mvd_sql sql, int place, mvd_bytes bytes, int64_t number) {
  sqlite3_stmt *statement;
  int rc = bind_both(table, sql, place, bytes, number, &statement);
  if (rc != SQLITE_OK) return outcome(table, rc);
  rc = mvd_shadow_finish(table, statement);
  sqlite3_bind_null(statement, place);
  return outcome(table, rc);
}

/*
** SQLite repacks its pages after a DELETE, but not when a row shrinks in place. So a block is
** deleted first; otherwise churn would leave the pages little more than half full.
*/
static int write_block(void *context, uint32_t number, mvd_bytes block) {
  int rc = number > 0 ? mvd_shadow_run(context, MVD_SQL_DELETE_BLOCK, number) : SQLITE_OK;
  if (rc != SQLITE_OK || block.size == 0) return outcome(context, rc);
  return write_both(context, MVD_SQL_WRITE_BLOCK, 2, block, number);
}

static int read_crowd(void *context, mvd_bytes spot, int64_t from, int64_t *ids, size_t *count) {
  mvd_table *table = context;
  size_t room = *count;
  sqlite3_stmt *read;
  *count = 0;
  int rc = bind_both(table, MVD_SQL_READ_CROWD, 1, spot, from, &read);
  if (rc != SQLITE_OK) return outcome(table, rc);
  while (rc == SQLITE_OK && *count < room) {
    bool row;
    rc = mvd_shadow_step(table, read, &row);
    if (!row) break;
    bool integer = sqlite3_column_type(read, 0) == SQLITE_INTEGER;
    int64_t id = sqlite3_column_int64(read, 0);
    if (!integer || id < from || (*count > 0 && id <= ids[*count - 1])) {
      rc = mvd_table_damaged(table, "a crowd holds an invalid id");
    } else {
      ids[(*count)++] = id;
    }
  }
  sqlite3_reset(read);
  sqlite3_bind_null(read, 1);
  return outcome(table, rc);
}

static int write_crowd(void *context, mvd_bytes spot, int64_t id, bool present) {
  return write_both(context, present ? MVD_SQL_JOIN_CROWD : MVD_SQL_LEAVE_CROWD, 1, spot, id);
}

static int clear(void *context) {
  int rc = mvd_shadow_run(context, MVD_SQL_CLEAR_BLOCKS, 0);
  return outcome(context, rc == SQLITE_OK ? mvd_shadow_run(context, MVD_SQL_CLEAR_CROWDS, 0) : rc);
}

mvd_store mvd_shadow_store(mvd_table *table) {
  return (mvd_store){table, read_block, write_block, read_crowd, write_crowd, clear};
}
