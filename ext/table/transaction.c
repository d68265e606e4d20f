#include "ext/storage/config.h"
#include "ext/storage/counters.h"
#include "ext/table/table.h"

static bool is_our_mark(const mvd_transaction *transaction, int64_t token) {
  return token >= transaction->last_mark && token < transaction->first_mark;
}

static void become(mvd_table *table, mvd_writer_state state) {
  mvd_transaction *transaction = &table->transaction;
  assert(state != MVD_WRITING || transaction->token != 0);
  assert(state != MVD_MARKED || transaction->token == transaction->last_mark);
  transaction->state = state;
}

void mvd_transaction_distrust(mvd_transaction *transaction) {
  transaction->state = MVD_READING;
}

/* ---- Memory against the file ---- */

void mvd_transaction_discard(mvd_table *table) {
  mvd_upkeep_discard(table);
  mvd_history_break(&table->storage.history);
  table->transaction.token = 0;
  become(table, MVD_READING);
}

static int read_token(mvd_table *table, int64_t *token) {
  mvd_shadow *file = &table->storage.file;
  if (file->was_masked) mvd_shadow_close(file);
  file->was_masked = false;
  bool is_new = !file->statements[MVD_SQL_READ_TOKEN];
  int rc = mvd_shadow_integer(file, MVD_SQL_READ_TOKEN, token);
  sqlite3_stmt *read = file->statements[MVD_SQL_READ_TOKEN];
  table->transaction.epoch += is_new || sqlite3_stmt_status(read, SQLITE_STMTSTATUS_REPREPARE, 1);
  return rc;
}

/* Takes on the file as another token describes it. */
static int adopt_token(mvd_table *table, int64_t token) {
  mvd_transaction *transaction = &table->transaction;
  mvd_storage *storage = &table->storage;
  uint32_t blocks[MVD_HISTORY_WORDS];
  size_t count;
  int rc = mvd_config_load(&storage->file, &table->schema, &transaction->format);
  if (rc == SQLITE_OK) rc = mvd_history_load(&storage->history, &storage->file, token);
  if (rc == SQLITE_OK) rc = mvd_upkeep_open(table, &table->spares.stream);
  if (rc != SQLITE_OK) {
    mvd_transaction_discard(table);
    return rc;
  }
  if (transaction->token > 0 && !mvd_storage_has_draft(storage) &&
      mvd_history_since(&storage->history, transaction->token, blocks, &count)) {
    mvd_upkeep_reload(table, blocks, count);
  } else {
    mvd_upkeep_discard(table);
  }
  mvd_row_cache_clear(&table->row_cache);
  if (token < 0) mvd_upkeep_lose(&table->upkeep);
  transaction->token = token;
  transaction->seed += (uint64_t)token;
  become(table, MVD_READING);
  return SQLITE_OK;
}

int mvd_transaction_sync(mvd_table *table) {
  int64_t token;
  int rc = read_token(table, &token);
  if (rc != SQLITE_OK) return rc;
  if (token != table->transaction.token || token == 0) return adopt_token(table, token);
  return mvd_upkeep_repeat_refusal(table);
}

/* ---- Tokens ---- */

/* From 1 to 2^62. */
static int64_t draw_token(mvd_transaction *transaction) {
  uint64_t random;
  sqlite3_randomness(sizeof random, &random);
  transaction->seed = transaction->seed * 0x9E3779B97F4A7C15u + random;
  return (int64_t)(transaction->seed >> 2) + 1;
}

static int write_token(mvd_table *table, int64_t token) {
  int rc = mvd_config_save_integer(&table->storage.file, MVD_CONFIG_TOKEN, token);
  if (rc != SQLITE_OK) return rc;
  table->transaction.token = token;
  become(table, token < 0 ? MVD_MARKED : MVD_WRITING);
  return SQLITE_OK;
}

/* What follows a mark may be in this build's format, so the file says that from here on. */
static int write_mark(mvd_table *table) {
  mvd_transaction *transaction = &table->transaction;
  if (!transaction->first_mark)
    transaction->last_mark = transaction->first_mark = -draw_token(transaction);
  int rc = write_token(table, --transaction->last_mark);
  if (rc != SQLITE_OK || transaction->format == MVD_FORMAT) return rc;
  rc = mvd_config_save_integer(&table->storage.file, MVD_CONFIG_FORMAT, MVD_FORMAT);
  if (rc == SQLITE_OK) transaction->format = MVD_FORMAT;
  if (rc != SQLITE_OK) mvd_transaction_discard(table);
  return rc;
}

static int fail_on_token(mvd_table *table) {
  return mvd_shadow_damaged(&table->storage.file,
                            table->transaction.token == 0
                                ? "the token in its config is missing or wrong"
                                : "its token says that it is behind the rows");
}

/* Under read_uncommitted, another's mark is a write in progress. Elsewhere its writer is gone. */
static int wait_for_writer(mvd_table *table) {
  char *is_on;
  int rc = mvd_select_text(table->connection, &is_on, table->name, "PRAGMA read_uncommitted");
  if (is_on && *is_on == '1') {
    rc = mvd_error(table->connection, SQLITE_LOCKED,
                   "%s is locked: another connection is changing it, and read_uncommitted cannot "
                   "see that connection's index",
                   mvd_table_label(table));
  }
  sqlite3_free(is_on);
  return rc == SQLITE_AUTH ? SQLITE_OK : rc;
}

/* ---- Bringing the index up to date ---- */

/* After a failure the stored index may be half written; the mark in the file says so. */
static int update_file(mvd_table *table, bool flush) {
  mvd_storage *storage = &table->storage;
  assert(is_our_mark(&table->transaction, table->transaction.token));
  assert(!mvd_storage_has_draft(storage));
  flush |= table->upkeep.state == MVD_INDEX_LOST;
  int rc = mvd_upkeep_apply(table);
  if (rc == SQLITE_OK && flush) {
    int64_t token = draw_token(&table->transaction);
    rc = mvd_table_result(table, mvd_index_flush(table->upkeep.index));
    if (rc == SQLITE_OK) rc = mvd_history_save(&storage->history, &storage->file, token);
    if (rc == SQLITE_OK) rc = write_token(table, token);
  }
  return rc == SQLITE_OK ? rc : mvd_upkeep_refuse(table, rc);
}

/* The same where the user sees no write, and so must see no trace of one. */
static int update_file_unseen(mvd_table *table, bool flush) {
  if (table->upkeep.state == MVD_INDEX_REFUSED) return mvd_upkeep_repeat_refusal(table);
  mvd_counters counters = mvd_counters_save(table->connection->db);
  int rc = update_file(table, flush);
  return mvd_counters_restore(&table->storage.file, counters, table->upkeep.rows, rc);
}

static int open_draft(mvd_table *table) {
  mvd_transaction *transaction = &table->transaction;
  if (mvd_storage_has_draft(&table->storage)) return SQLITE_OK;
  int rc = is_our_mark(transaction, transaction->token) ? update_file_unseen(table, true)
           : transaction->token < 0                     ? wait_for_writer(table)
           : transaction->token == 0                    ? fail_on_token(table)
                                                        : SQLITE_OK;
  if (rc == SQLITE_OK) rc = mvd_upkeep_count(table);
  return rc == SQLITE_OK ? mvd_draft_open(&table->storage) : rc;
}

int mvd_transaction_catch_up(mvd_table *table) {
  mvd_transaction *transaction = &table->transaction;
  mvd_upkeep_settle(&table->upkeep);
  if (transaction->token == 0) return fail_on_token(table);
  if (mvd_upkeep_is_current(&table->upkeep)) return SQLITE_OK;
  if (is_our_mark(transaction, transaction->token)) return update_file_unseen(table, false);
  int rc = open_draft(table);
  if (rc == SQLITE_OK) rc = mvd_upkeep_apply(table);
  if (rc != SQLITE_OK) mvd_transaction_discard(table);
  return rc;
}

int mvd_transaction_flush(mvd_table *table) {
  mvd_transaction *transaction = &table->transaction;
  if (transaction->token > 0) return SQLITE_OK;
  if (is_our_mark(transaction, transaction->token)) return update_file_unseen(table, true);
  int rc = transaction->token < 0 ? wait_for_writer(table) : SQLITE_OK;
  return rc == SQLITE_OK ? fail_on_token(table) : rc;
}

/* ---- Writes ---- */

static int store_draft(mvd_table *table) {
  int rc = write_mark(table);
  if (rc == SQLITE_OK) rc = mvd_draft_store(&table->storage);
  if (rc != SQLITE_OK) mvd_transaction_discard(table);
  return rc;
}

int mvd_transaction_begin_update(mvd_table *table) {
  mvd_transaction *transaction = &table->transaction;
  assert(!transaction->is_updating);
  transaction->is_updating = true;
  bool is_known = transaction->state != MVD_READING && !table->storage.file.was_masked;
  int rc = is_known ? mvd_upkeep_repeat_refusal(table) : mvd_transaction_sync(table);
  if (rc == SQLITE_OK && transaction->state == MVD_READING) {
    rc = transaction->token == 0 ? fail_on_token(table) : mvd_upkeep_count(table);
    if (rc == SQLITE_OK) become(table, MVD_WRITING);
  }
  return rc == SQLITE_OK && mvd_storage_has_draft(&table->storage) ? store_draft(table) : rc;
}

void mvd_transaction_end_update(mvd_table *table) {
  table->transaction.is_updating = false;
  /* Changes that were rolled back meanwhile may hold a temporary file. */
  if (table->transaction.token == 0 && table->upkeep.state == MVD_INDEX_BEHIND)
    mvd_transaction_discard(table);
}

int mvd_transaction_prepare_change(mvd_table *table) {
  mvd_transaction *transaction = &table->transaction;
  int rc = !transaction->is_updating          ? open_draft(table)
           : transaction->state == MVD_MARKED ? SQLITE_OK
                                              : write_mark(table);
  return rc == SQLITE_OK ? mvd_upkeep_reserve(table) : rc;
}

int mvd_transaction_start_over(mvd_table *table) {
  mvd_transaction_discard(table);
  table->transaction.is_updating = true;
  table->transaction.format = MVD_FORMAT;
  int rc = mvd_config_save(&table->storage.file);
  if (rc == SQLITE_OK) rc = mvd_upkeep_open(table, &table->spares.stream);
  if (rc == SQLITE_OK) rc = write_mark(table);
  if (rc == SQLITE_OK) mvd_upkeep_lose(&table->upkeep);
  return rc;
}

int mvd_transaction_publish(mvd_table *table) {
  assert(table->transaction.is_updating);
  int rc = table->transaction.state == MVD_MARKED ? SQLITE_OK : write_mark(table);
  return rc == SQLITE_OK ? update_file(table, true) : rc;
}

/* ---- SQLite's events ---- */

/*
** Says whether the file holds a mark of ours. After a rollback it need not, and the table itself
** may have been renamed or be gone.
*/
static int owes_flush(mvd_table *table, bool *owes) {
  mvd_transaction *transaction = &table->transaction;
  int64_t token = transaction->token;
  int rc = transaction->state == MVD_READING ? read_token(table, &token) : SQLITE_OK;
  *owes = is_our_mark(transaction, token);
  if (*owes) return token == transaction->token ? SQLITE_OK : adopt_token(table, token);
  return rc == SQLITE_CORRUPT_VTAB ? SQLITE_OK : rc;
}

/* A running write tells a statement's savepoint from the user's, which none allows. */
static bool may_put_off_build(const mvd_table *table) {
  return table->upkeep.state >= MVD_INDEX_LOST && mvd_write_is_running(table->connection->db);
}

/*
** A flush here keeps a later rollback cheap. A build waits across statements, so that a load in
** many of them builds once; but not across the user's savepoint, for after DROP TABLE and a
** rollback to it no xSync would come.
*/
static int flush_for_savepoint(mvd_table *table) {
  if (may_put_off_build(table)) return SQLITE_OK;
  bool owes;
  int rc = owes_flush(table, &owes);
  if (rc != SQLITE_OK || !owes || may_put_off_build(table)) return rc;
  rc = update_file_unseen(table, true);
  /* Here a refusal would fail some other table's statement, and lose its message. */
  return table->upkeep.state == MVD_INDEX_REFUSED ? SQLITE_OK : rc;
}

int mvd_transaction_on_savepoint(mvd_table *table) {
  if (!mvd_transaction_has_written(&table->transaction)) return SQLITE_OK;
  int rc = MVD_GUARDED(table->connection, flush_for_savepoint(table));
  if (table->transaction.state == MVD_MARKED) become(table, MVD_WRITING);
  return rc;
}

static int flush_for_commit(mvd_table *table) {
  bool owes;
  int rc = owes_flush(table, &owes);
  if (rc != SQLITE_OK || !owes) return rc;
  sqlite3 *db = table->connection->db;
  if (table->upkeep.state == MVD_INDEX_REFUSED || !mvd_write_is_running(db)) {
    return update_file_unseen(table, true);
  }
  /* The statement that is committing has yet to set changes(). */
  sqlite3_int64 rowid = sqlite3_last_insert_rowid(db);
  rc = update_file(table, true);
  sqlite3_set_last_insert_rowid(db, rowid);
  return rc;
}

int mvd_transaction_on_sync(mvd_table *table) {
  if (!mvd_transaction_has_written(&table->transaction)) return SQLITE_OK;
  return MVD_GUARDED(table->connection, flush_for_commit(table));
}

/* An index that matched its token stays cached, and a refusal held, until the token is read. */
void mvd_transaction_on_rollback_to(mvd_table *table) {
  become(table, MVD_READING);
  mvd_upkeep_touch(&table->upkeep, false);
  mvd_row_cache_clear(&table->row_cache);
  table->follower.numberings += table->follower.has_renumbered;
  if (table->transaction.token >= 0 || table->upkeep.state >= MVD_INDEX_LOST) return;
  /* The core may be in the middle of a call, so then the next look at the token does the rest. */
  if (table->connection->busy) {
    table->transaction.token = 0;
  } else {
    mvd_transaction_discard(table);
  }
}

void mvd_transaction_on_end(mvd_table *table, bool committed) {
  if (!committed) mvd_transaction_on_rollback_to(table);
  become(table, MVD_READING);
  table->transaction.first_mark = table->transaction.last_mark = 0;
  table->follower.has_renumbered = false;
  mvd_upkeep_settle(&table->upkeep);
}
