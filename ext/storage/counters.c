#include "ext/storage/counters.h"

/* changes() is restored up to this many, plus one for each row of the table. */
#define RECOUNT_ALLOWANCE 100000
/*
** Over SQLITE_LIMIT_VDBE_OP, a statement fails as if for memory, and takes the transaction along.
*/
#define RECOUNT_INSTRUCTIONS 1000

mvd_counters mvd_counters_save(sqlite3 *db) {
  return (mvd_counters){sqlite3_last_insert_rowid(db), sqlite3_changes64(db)};
}

/*
** SQLite has no call that sets changes(), so this writes one row over itself that many times. The
** row is in t_crowds, on a spot that no site has, because the update hook is not called for a
** WITHOUT ROWID table.
*/
static int recount(mvd_shadow *shadow, int64_t changes) {
  if (changes == 0) return mvd_shadow_run(shadow, MVD_SQL_DELETE_BLOCK, -1);
  if (changes == 1) return mvd_shadow_run(shadow, MVD_SQL_RECOUNT_ONE, 0);
  if (sqlite3_limit(shadow->db, SQLITE_LIMIT_VDBE_OP, -1) < RECOUNT_INSTRUCTIONS) return SQLITE_OK;
  return mvd_shadow_run(shadow, MVD_SQL_RECOUNT, changes);
}

int mvd_counters_restore(mvd_shadow *shadow, mvd_counters saved, uint64_t rows, int rc) {
  sqlite3 *db = shadow->db;
  if (rc == SQLITE_OK && sqlite3_changes64(db) != saved.changes &&
      (uint64_t)saved.changes <= RECOUNT_ALLOWANCE + rows) {
    bool was_writing = sqlite3_txn_state(db, shadow->database) == SQLITE_TXN_WRITE;
    int failure = recount(shadow, saved.changes);
    bool is_lost = was_writing && sqlite3_txn_state(db, shadow->database) != SQLITE_TXN_WRITE;
    if (is_lost || (was_writing && failure == SQLITE_NOMEM)) rc = failure;
  }
  sqlite3_set_last_insert_rowid(db, saved.rowid);
  return rc;
}
