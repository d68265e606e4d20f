/* Keeps the index in step with the rows through transactions. table.h explains the token. */
#include <string.h>

#include "ext/table/table.h"

#define CHANGES_A_WRITE 3 /* An UPDATE OR REPLACE removes two rows and adds one */
#define CHANGES_A_POLL 16 /* Each change is too short for the core to look for an interrupt */
#define PENDING_KEPT 1024 /* A larger list is freed once it is empty */

/* ---- Memory against the file ---- */

static void clear_pending(mvd_table *table) {
  table->pending_count = 0;
  if (table->pending_capacity <= PENDING_KEPT) return;
  sqlite3_free(table->pending);
  table->pending = NULL;
  table->pending_capacity = 0;
}

/* Gives up on the index as it is. The rows have all that a build needs. */
static void make_stale(mvd_table *table) {
  if (table->index) mvd_index_forget(table->index);
  clear_pending(table);
  table->stale = true;
}

static void clear_refusal(mvd_table *table) {
  sqlite3_free(table->refusal);
  table->refusal = NULL;
}

void mvd_table_discard(mvd_table *table) {
  make_stale(table);
  clear_refusal(table);
  table->token = 0;
  table->trusted = table->mark_is_fresh = table->stale = false;
  table->version++;
}

static int open_index(mvd_table *table) {
  if (table->index && table->index_fanout == table->schema.shape.fanout) return SQLITE_OK;
  if (table->streams > 0) {
    return mvd_error(table->connection, SQLITE_ABORT, "%s: the table was replaced during a search",
                     mvd_table_label(table));
  }
  mvd_stream_close(table->spare_stream);
  mvd_index_close(table->index);
  table->spare_stream = NULL;
  table->index = NULL;
  table->index_fanout = table->schema.shape.fanout;
  mvd_store store = mvd_shadow_store(table);
  return mvd_table_result(
      table, mvd_index_open(table->connection->cache, &store, table->schema.shape, &table->index));
}

static int read_token(mvd_table *table, int64_t *token) {
  int rc = mvd_shadow_integer(table, MVD_SQL_READ_TOKEN, token);
  sqlite3_stmt *read = table->statements[MVD_SQL_READ_TOKEN];
  if (read) table->epoch = sqlite3_stmt_status(read, SQLITE_STMTSTATUS_REPREPARE, 0);
  return rc;
}

int mvd_table_sync(mvd_table *table) {
  int64_t token;
  int rc = read_token(table, &token);
  if (rc != SQLITE_OK || (token == table->token && token != 0)) return rc;
  mvd_table_discard(table);
  rc = mvd_config_load(table);
  if (rc == SQLITE_OK) rc = open_index(table);
  if (rc != SQLITE_OK) return rc;
  table->token = token;
  table->seed += (uint64_t)token;
  table->stale = token < 0;
  return SQLITE_OK;
}

static int repeat_refusal(mvd_table *table) {
  if (!table->refusal) return SQLITE_OK;
  return mvd_error(table->connection, table->refusal_rc, "%s", table->refusal);
}

int mvd_table_open(mvd_table *table) {
  int rc = table->trusted ? SQLITE_OK : mvd_table_sync(table);
  return rc == SQLITE_OK ? repeat_refusal(table) : rc;
}

/* ---- Tokens ---- */

/* From 1 to 2^62. */
static int64_t draw_token(mvd_table *table) {
  uint64_t random;
  sqlite3_randomness(sizeof random, &random);
  table->seed = table->seed * 0x9E3779B97F4A7C15u + random;
  return (int64_t)(table->seed >> 2) + 1;
}

static int write_token(mvd_table *table, int64_t token) {
  int rc = mvd_config_save_token(table, token);
  if (rc != SQLITE_OK) return rc;
  table->token = token;
  table->mark_is_fresh = token < 0;
  return SQLITE_OK;
}

static int write_mark(mvd_table *table) {
  if (!table->marked) table->last_mark = table->first_mark = -draw_token(table);
  table->marked = true;
  return write_token(table, --table->last_mark);
}

static bool is_our_mark(const mvd_table *table, int64_t token) {
  return table->marked && token >= table->last_mark && token < table->first_mark;
}

static bool reads_uncommitted(sqlite3 *db) {
  sqlite3_stmt *pragma;
  sqlite3_prepare_v2(db, "PRAGMA read_uncommitted", -1, &pragma, NULL);
  bool is_on = pragma && sqlite3_step(pragma) == SQLITE_ROW && sqlite3_column_int(pragma, 0);
  sqlite3_finalize(pragma);
  return is_on;
}

static int fail_on_token(mvd_table *table) {
  if (table->token < 0 && reads_uncommitted(table->connection->db)) {
    return mvd_error(table->connection, SQLITE_LOCKED,
                     "%s is locked: another connection is changing it, and read_uncommitted cannot "
                     "see that connection's index",
                     mvd_table_label(table));
  }
  return mvd_table_damaged(table, table->token == 0 ? "the token in its config is missing or wrong"
                                                    : "its token says that it is behind the rows");
}

/* ---- Bringing the index up to date ---- */

static int build(mvd_table *table) {
  mvd_rows rows;
  int rc = mvd_shadow_load_rows(table, &rows);
  if (rc == SQLITE_OK) rc = mvd_table_result(table, mvd_build(table->index, rows));
  mvd_shadow_free_rows(table, rows);
  if (rc != SQLITE_OK) return rc;
  table->builds++;
  table->rows = rows.count;
  table->unneeded = 0;
  table->stale_scans = 0;
  table->stale = false;
  return SQLITE_OK;
}

static int apply_pending(mvd_table *table) {
  int rc = MVD_OK;
  for (size_t i = 0; i < table->pending_count && rc == MVD_OK; i++) {
    const mvd_change *change = &table->pending[i];
    rc = (change->insert ? mvd_insert : mvd_delete)(table->index, change->id, change->point);
    bool poll = rc == MVD_OK && i % CHANGES_A_POLL == CHANGES_A_POLL - 1;
    if (poll && mvd_connection_should_stop(table->connection)) rc = MVD_STOPPED;
  }
  clear_pending(table);
  return mvd_table_result(table, rc);
}

/* After a failure the stored index may be half written; the mark in the file says so. */
static int update_index(mvd_table *table, bool flush) {
  flush |= table->stale;
  int rc = table->stale ? build(table) : apply_pending(table);
  if (rc == SQLITE_OK && flush) rc = mvd_table_result(table, mvd_index_flush(table->index));
  if (rc == SQLITE_OK && flush) rc = write_token(table, draw_token(table));
  if (rc == SQLITE_OK) return rc;
  make_stale(table);
  if (rc != SQLITE_CORRUPT_VTAB && rc != SQLITE_TOOBIG) return rc;
  table->refusal = sqlite3_mprintf("%s", mvd_error_text(table->connection));
  table->refusal_rc = rc;
  return table->refusal ? rc : SQLITE_NOMEM;
}

/* The same where the user sees no write, and so must see no trace of one. */
static int update_index_unseen(mvd_table *table, bool flush) {
  if (table->refusal) return repeat_refusal(table);
  if (!is_our_mark(table, table->token)) return fail_on_token(table); /* A read never writes */
  if (!flush && !table->stale && table->pending_count == 0) return SQLITE_OK;
  mvd_counters counters = mvd_counters_save(table->connection->db);
  return mvd_counters_restore(table, counters, update_index(table, flush));
}

int mvd_table_catch_up(mvd_table *table) {
  table->unneeded = 0;
  return table->token > 0 ? SQLITE_OK : update_index_unseen(table, false);
}

int mvd_table_flush(mvd_table *table) {
  return table->token > 0 ? SQLITE_OK : update_index_unseen(table, true);
}

int mvd_table_rebuild(mvd_table *table) {
  mvd_table_discard(table);
  int rc = mvd_config_save(table);
  if (rc == SQLITE_OK) rc = open_index(table);
  if (rc == SQLITE_OK) rc = write_mark(table);
  if (rc != SQLITE_OK) return rc;
  table->stale = true;
  if (table->schema.source) rc = mvd_source_copy(table);
  return rc == SQLITE_OK ? update_index(table, true) : rc;
}

/* ---- Writes ---- */

int mvd_table_begin_write(mvd_table *table) {
  int rc = mvd_table_open(table);
  if (rc != SQLITE_OK || table->trusted) return rc;
  if (table->token == 0) return fail_on_token(table);
  if (!table->stale) {
    mvd_info info;
    rc = mvd_table_result(table, mvd_index_info(table->index, &info));
    if (rc != SQLITE_OK) return rc;
    table->rows = info.rows;
  }
  table->trusted = true;
  return SQLITE_OK;
}

int mvd_table_mark(mvd_table *table) {
  if (!table->stale && table->pending_count + CHANGES_A_WRITE > table->pending_capacity) {
    size_t capacity = 2 * table->pending_capacity + 4 * CHANGES_A_WRITE;
    mvd_change *larger = sqlite3_realloc64(table->pending, (uint64_t)capacity * sizeof *larger);
    if (!larger) return SQLITE_NOMEM;
    table->pending = larger;
    table->pending_capacity = capacity;
  }
  return table->mark_is_fresh ? SQLITE_OK : write_mark(table);
}

void mvd_table_note(mvd_table *table, int64_t id, const double *point, bool insert) {
  table->version++;
  table->unneeded++;
  if (insert) table->rows++;
  if (!insert && table->rows > 0) table->rows--;
  if (table->stale) return;
  if (!point || mvd_prefers_build(table->schema.shape, table->rows, table->unneeded)) {
    make_stale(table);
    return;
  }
  mvd_change *change = &table->pending[table->pending_count++];
  change->id = id;
  change->insert = insert;
  memcpy(change->point, point, table->schema.shape.dimensions * sizeof *point);
}

/* ---- SQLite's events ---- */

/* Tells a statement's savepoint or commit from the user's, which no running write allows. */
static bool write_is_running(sqlite3 *db) {
  for (sqlite3_stmt *s = sqlite3_next_stmt(db, NULL); s; s = sqlite3_next_stmt(db, s)) {
    if (sqlite3_stmt_busy(s) && !sqlite3_stmt_readonly(s)) return true;
  }
  return false;
}

/*
** Says whether the file holds a mark of ours. After a rollback it need not, and the table itself
** may have been renamed or be gone.
*/
static int owes_flush(mvd_table *table, bool *owes) {
  int64_t token = table->token;
  int rc = table->trusted ? SQLITE_OK : read_token(table, &token);
  *owes = is_our_mark(table, token);
  if (*owes) return table->trusted ? SQLITE_OK : mvd_table_sync(table);
  return rc == SQLITE_CORRUPT_VTAB ? SQLITE_OK : rc;
}

/*
** A flush here keeps a later rollback cheap. A build waits across statements, so that a load in
** many of them builds once; but not across the user's savepoint, for after DROP TABLE and a
** rollback to it no xSync would come.
*/
static int flush_for_savepoint(mvd_table *table) {
  if (table->stale && write_is_running(table->connection->db)) return SQLITE_OK;
  bool owes;
  int rc = owes_flush(table, &owes);
  if (rc != SQLITE_OK || !owes) return rc;
  if (table->stale && write_is_running(table->connection->db)) return SQLITE_OK;
  rc = mvd_table_flush(table);
  /* Here a refusal would fail some other table's statement, and lose its message. */
  return table->refusal && rc == table->refusal_rc ? SQLITE_OK : rc;
}

int mvd_table_on_savepoint(mvd_table *table) {
  if (!table->marked) return SQLITE_OK;
  int rc = mvd_table_do(table, flush_for_savepoint);
  table->mark_is_fresh = false;
  return rc;
}

static int flush_for_commit(mvd_table *table) {
  bool owes;
  int rc = owes_flush(table, &owes);
  if (rc != SQLITE_OK || !owes) return rc;
  sqlite3 *db = table->connection->db;
  if (table->refusal || !write_is_running(db)) return mvd_table_flush(table);
  /* The statement that is committing has yet to set changes(). */
  sqlite3_int64 rowid = sqlite3_last_insert_rowid(db);
  rc = update_index(table, true);
  sqlite3_set_last_insert_rowid(db, rowid);
  return rc;
}

int mvd_table_on_sync(mvd_table *table) {
  return table->marked ? mvd_table_do(table, flush_for_commit) : SQLITE_OK;
}

/* An index that matched its token stays cached, and a refusal held, until the token is read. */
void mvd_table_on_rollback_to(mvd_table *table) {
  table->trusted = table->mark_is_fresh = false;
  table->version++;
  if (table->token >= 0 || table->stale) return;
  if (table->connection->busy) {
    table->undone = table->connection->untidy = true;
  } else {
    mvd_table_discard(table);
  }
}

void mvd_table_on_end(mvd_table *table, bool committed) {
  if (!committed) mvd_table_on_rollback_to(table);
  table->trusted = table->marked = table->mark_is_fresh = false;
  table->unneeded = 0;
}
