/*
** A command that writes is an INSERT ... SELECT of a pointer into the table. That makes it one
** atomic statement, and makes the table a part of the transaction, like any other write.
*/
#include "ext/table/command.h"

#include <string.h>

#include "ext/storage/config.h"
#include "ext/storage/counters.h"
#include "ext/table/indexed.h"

#define COMMAND_POINTER "mvd_command"

typedef struct command {
  int (*run)(mvd_table *table);
} command;

/* ---- Inside xCreate and xUpdate ---- */

static int confirm(mvd_table *table, bool repair) {
  return table->source->confirm ? table->source->confirm(table, repair) : SQLITE_OK;
}

/* `failure` is the code for a position in the source that cannot be read, or SQLITE_OK. */
static int build_afresh(mvd_table *table, int failure) {
  int rc = mvd_table_describe(table);
  if (rc == SQLITE_OK) rc = mvd_transaction_start_over(table);
  if (rc == SQLITE_OK && table->source->is_ordinary) rc = mvd_follow_afresh(table, failure);
  if (rc == SQLITE_OK) rc = confirm(table, true);
  if (rc == SQLITE_OK) rc = mvd_transaction_publish(table);
  if (rc == SQLITE_OK) mvd_table_note_stored(table, true);
  return rc;
}

/* A damaged config is no obstacle, but a newer format is. Only mvd_index() refuses bad rows. */
static int run_rebuild(mvd_table *table) {
  int format, rc = mvd_config_load(&table->storage.file, &table->schema, &format);
  if (rc != SQLITE_OK && rc != SQLITE_CORRUPT_VTAB) return rc;
  table->follower.numberings++;
  table->follower.has_renumbered = true;
  return build_afresh(table, table->source->take_news ? SQLITE_OK : SQLITE_CONSTRAINT);
}

static int store_changes(mvd_table *table, mvd_moment moment, bool repair) {
  int rc = mvd_table_refresh(table, moment);
  if (rc == SQLITE_OK) rc = mvd_transaction_begin_update(table);
  if (rc == SQLITE_OK) rc = mvd_transaction_publish(table);
  if (rc == SQLITE_OK) rc = confirm(table, repair);
  if (rc == SQLITE_OK) mvd_table_note_stored(table, false);
  return rc;
}

static int run_sync(mvd_table *table) {
  return store_changes(table, MVD_AT_START, true);
}

static int run_store(mvd_table *table) {
  return store_changes(table, MVD_MIDWAY, false);
}

/* A write stores any draft first, so that must still be right. */
static int write_row(mvd_table *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
  if (table->source->take_news) return table->source->update(table, argc, argv, rowid);
  int rc =
      mvd_storage_has_draft(&table->storage) ? mvd_table_refresh(table, MVD_AT_START) : SQLITE_OK;
  if (rc == SQLITE_OK) rc = mvd_transaction_begin_update(table);
  if (rc == SQLITE_OK) rc = table->source->update(table, argc, argv, rowid);
  if (rc == SQLITE_OK) mvd_table_note_stored(table, false);
  return rc;
}

static int update(mvd_table *table, bool is_first, int argc, sqlite3_value **argv,
                  sqlite3_int64 *rowid) {
  sqlite3 *db = table->connection->db;
  sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(db);
  const command *given = argc > 1 ? sqlite3_value_pointer(argv[2], COMMAND_POINTER) : NULL;
  /* A new table hears of no rollback to a savepoint until it has seen one opened. */
  int rc = is_first ? mvd_shadow_run(&table->storage.file, MVD_SQL_TOUCH_ROWS, 0) : SQLITE_OK;
  if (rc == SQLITE_OK) rc = given ? given->run(table) : write_row(table, argc, argv, rowid);
  mvd_transaction_end_update(table);
  sqlite3_set_last_insert_rowid(db, last_rowid);
  return rc;
}

int mvd_table_update(mvd_table *table, bool is_first, int argc, sqlite3_value **argv,
                     sqlite3_int64 *rowid) {
  return MVD_GUARDED(table->connection, update(table, is_first, argc, argv, rowid));
}

/* ---- Life ---- */

/* All within the one CREATE statement, so that a failure leaves nothing behind. */
static int create_table(mvd_table *table) {
  mvd_connection *connection = table->connection;
  mvd_counters counters = mvd_counters_save(connection->db);
  int rc = mvd_shadow_create(&table->storage.file);
  if (rc == SQLITE_OK && table->source->create) rc = table->source->create(table);
  if (rc == SQLITE_OK)
    rc = build_afresh(table, table->schema.skips_invalid ? SQLITE_OK : SQLITE_CONSTRAINT);
  if (rc == SQLITE_CONSTRAINT && table->source->take_news) {
    rc = mvd_error(connection, rc, "%s; invalid=skip leaves such rows out",
                   mvd_error_text(connection));
  }
  mvd_transaction_end_update(table);
  rc = mvd_counters_restore(&table->storage.file, counters, table->upkeep.rows, rc);
  mvd_transaction_distrust(&table->transaction);
  if (rc != SQLITE_OK) mvd_transaction_discard(table);
  return rc;
}

int mvd_table_create(mvd_table *table) {
  return MVD_GUARDED(table->connection, create_table(table));
}

/* The new name gets a state of its own; this one stays for a rollback to return to. */
static int rename_table(mvd_table *table, const char *name) {
  int rc = mvd_table_open(table);
  if (rc == SQLITE_OK && mvd_transaction_has_written(&table->transaction))
    rc = mvd_transaction_flush(table);
  if (rc == SQLITE_OK && table->source->rename) rc = table->source->rename(table, name);
  if (rc != SQLITE_OK) return rc;
  mvd_transaction_discard(table);
  return mvd_shadow_rename(&table->storage.file, name);
}

int mvd_table_rename(mvd_table *table, const char *name) {
  return MVD_GUARDED(table->connection, rename_table(table, name));
}

/* A rollback could bring refused rows back, and then no xSync would come to stop their commit. */
static int drop_table(mvd_table *table) {
  if (table->upkeep.state == MVD_INDEX_REFUSED) {
    int rc = mvd_transaction_sync(table);
    if (table->upkeep.state == MVD_INDEX_REFUSED) return rc;
  }
  int rc = mvd_shadow_drop(&table->storage.file);
  if (rc == SQLITE_OK && table->source->drop) rc = table->source->drop(table);
  if (rc == SQLITE_OK) mvd_transaction_discard(table);
  return rc;
}

int mvd_table_drop(mvd_table *table) {
  return MVD_GUARDED(table->connection, drop_table(table));
}

/* ---- Commands ---- */

/* A repair can make SQLite connect the table again, with the columns that its source has now. */
static int prepare_sending(mvd_table *table, sqlite3_stmt **insert) {
  static const char sql[] = "INSERT INTO \"%w\".\"%w\"(\"%w\") SELECT ? WHERE 1";
  mvd_connection *connection = table->connection;
  const char *database = table->database, *name = table->name;
  int rc =
      mvd_prepare(connection, insert, name, sql, database, name, table->layout.columns[0].name);
  if (rc != SQLITE_ERROR) return rc;
  sqlite3_stmt *all;
  rc = mvd_prepare(connection, &all, name, "SELECT * FROM \"%w\".\"%w\"", database, name);
  if (rc == SQLITE_OK) {
    const char *first = sqlite3_column_name(all, 0);
    rc = first ? mvd_prepare(connection, insert, name, sql, database, name, first) : SQLITE_NOMEM;
  }
  sqlite3_finalize(all);
  return rc;
}

static int send(mvd_table *table, int (*run)(mvd_table *)) {
  mvd_connection *connection = table->connection;
  mvd_counters counters = mvd_counters_save(connection->db);
  command given = {run};
  sqlite3_stmt *insert;
  int rc = prepare_sending(table, &insert);
  if (rc == SQLITE_OK && sqlite3_stmt_readonly(insert)) {
    rc = mvd_error(connection, SQLITE_AUTH, "%s: an authorizer ignores writes to it", table->name);
  }
  if (rc == SQLITE_OK) rc = sqlite3_bind_pointer(insert, 1, &given, COMMAND_POINTER, NULL);
  for (bool row = true; rc == SQLITE_OK && row;)
    rc = mvd_step(connection, insert, table->name, &row);
  sqlite3_finalize(insert);
  return MVD_GUARDED(connection,
                     mvd_counters_restore(&table->storage.file, counters, table->upkeep.rows, rc));
}

static int prepare_repair(mvd_table *table) {
  if (!table->source->prepare_repair) return SQLITE_OK;
  int rc = MVD_GUARDED(table->connection, mvd_table_describe(table));
  return rc == SQLITE_OK ? table->source->prepare_repair(table) : rc;
}

int mvd_table_rebuild(mvd_table *table) {
  int rc = mvd_config_check_format(&table->storage.file);
  if (rc == SQLITE_OK) rc = mvd_shadow_restore(&table->storage.file);
  if (rc == SQLITE_OK) rc = prepare_repair(table);
  return rc == SQLITE_OK ? send(table, run_rebuild) : rc;
}

/* Says whether the file lacks anything, so that a file that is read-only and whole is no error. */
static int needs_storing(mvd_table *table, bool *needs) {
  int rc = mvd_table_refresh(table, MVD_AT_START);
  *needs = mvd_storage_has_draft(&table->storage) || table->transaction.token < 0 ||
           (table->source->take_news &&
            (table->log.taken > 0 || table->relation.link != MVD_LINK_WHOLE));
  return rc;
}

int mvd_table_store(mvd_table *table) {
  bool needs = false;
  int rc = MVD_GUARDED(table->connection, needs_storing(table, &needs));
  if (rc == SQLITE_OK && needs && table->source->prepare_repair)
    rc = table->source->prepare_repair(table);
  return rc == SQLITE_OK && needs ? send(table, run_sync) : rc;
}

/* ---- Storing unasked ---- */

static bool is_writing(sqlite3 *db, const char *database) {
  return sqlite3_txn_state(db, database) == SQLITE_TXN_WRITE;
}

/* Only under WAL does a commit wait for no reader. With a read open, no busy handler is called. */
static bool can_write_at_once(mvd_table *table) {
  sqlite3 *db = table->connection->db;
  if (!sqlite3_get_autocommit(db) || is_writing(db, NULL) ||
      sqlite3_txn_state(db, table->database) != SQLITE_TXN_READ) {
    return false;
  }
  char *mode;
  mvd_select_text(table->connection, &mode, table->name, "PRAGMA \"%w\".journal_mode",
                  table->database);
  bool is_wal = mode && strcmp(mode, "wal") == 0;
  sqlite3_free(mode);
  return is_wal;
}

/*
** An INSERT that fails, for a lock or for query_only, would clear changes(). A blob handle does
** not.
*/
static int store_if_free(mvd_table *table) {
  char *config = sqlite3_mprintf("%s_config", table->name);
  sqlite3_blob *handle = NULL;
  int rc = config ? sqlite3_blob_open(table->connection->db, table->database, config, "key",
                                      MVD_CONFIG_TOKEN, true, &handle)
                  : SQLITE_NOMEM;
  sqlite3_blob_close(handle);
  sqlite3_free(config);
  return rc == SQLITE_OK ? send(table, run_store) : rc;
}

/* One transaction holds both the command and the restoring of changes(). */
static int store_in_own_transaction(mvd_table *table) {
  sqlite3 *db = table->connection->db;
  int rc = sqlite3_exec(db, "BEGIN", NULL, NULL, NULL);
  if (rc != SQLITE_OK) return rc;
  rc = store_if_free(table);
  if (sqlite3_get_autocommit(db)) return rc;
  int committed = sqlite3_exec(db, "COMMIT", NULL, NULL, NULL);
  if (!sqlite3_get_autocommit(db)) sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL);
  return rc == SQLITE_OK ? committed : rc;
}

int mvd_table_try_storing(mvd_table *table) {
  sqlite3 *db = table->connection->db;
  bool was_writing = is_writing(db, table->database) || is_writing(db, table->relation.database);
  /* Only a content table may be written by a transaction that merely reads it. */
  bool may_write = table->source->take_news || mvd_transaction_has_written(&table->transaction);
  if (!may_write || sqlite3_db_readonly(db, table->database) != 0) return SQLITE_OK;
  if (!was_writing && !mvd_table_may_try_storing(table)) return SQLITE_OK;
  int rc = was_writing                ? store_if_free(table)
           : can_write_at_once(table) ? store_in_own_transaction(table)
                                      : SQLITE_OK;
  bool is_lost = was_writing && !is_writing(db, NULL);
  return is_lost || rc == SQLITE_INTERRUPT || rc == SQLITE_NOMEM ? rc : SQLITE_OK;
}

/* ---- Checking ---- */

static int compare_with_rows(mvd_table *table) {
  static const mvd_select any_row = {.columns = UINT64_MAX, .is_lookup = true};
  /* It is the file that is in question, not what memory has made of it. */
  mvd_table_forget_corrections(table);
  int rc = mvd_transaction_sync(table);
  if (rc == SQLITE_OK) rc = mvd_transaction_flush(table);
  if (rc != SQLITE_OK) return rc;
  mvd_index_forget(table->upkeep.index);
  mvd_partitions_forget(&table->upkeep.partitions);
  int format;
  rc = mvd_config_load(&table->storage.file, &table->schema, &format);
  if (rc == SQLITE_OK && table->source->take_news) {
    rc = mvd_table_refresh(table, MVD_AT_START);
    if (rc == SQLITE_ERROR) return SQLITE_CORRUPT_VTAB; /* The source is gone */
    if (rc == SQLITE_OK) rc = mvd_transaction_catch_up(table);
  }
  mvd_points_scan rows = {.storage = &table->storage};
  if (rc == SQLITE_OK)
    rc = mvd_table_result(table, mvd_check(table->upkeep.index, mvd_points_as_rows(&rows)));
  mvd_points_end(&rows);
  if (rc == SQLITE_OK) rc = mvd_members_check(table);
  if (rc != SQLITE_OK) return rc;

  rc = mvd_table_open(table);
  if (rc == SQLITE_ERROR && table->schema.kind == MVD_INDEX_TABLE)
    return SQLITE_OK; /* An orphan does no harm */
  if (rc != SQLITE_OK) return rc;
  if (table->schema.kind == MVD_INDEX_TABLE && table->relation.link == MVD_LINK_BROKEN) {
    return mvd_error(table->connection, SQLITE_CORRUPT_VTAB,
                     "%s: a trigger of the index is missing; %z mends it", mvd_table_label(table),
                     mvd_index_call(table));
  }
  if (table->source->is_ordinary) return mvd_follow_check(table);
  /* Preparing shows whether the extra columns are there. */
  mvd_reader reader = {0};
  mvd_readers_expire(&table->readers);
  rc = mvd_reader_open(&reader, table, &any_row);
  mvd_reader_close(&reader, table);
  return rc;
}

int mvd_table_check(mvd_table *table, char **damage) {
  *damage = NULL;
  int rc = MVD_GUARDED(table->connection, compare_with_rows(table));
  if (rc != SQLITE_CORRUPT_VTAB) return rc;
  mvd_report_to(table->connection, damage, rc);
  return SQLITE_OK;
}
