#include <string.h>

#include "ext/table/table.h"

static uint64_t generation_of(const mvd_table *table) {
  return table->upkeep.generation + 1;
}

/* ---- The relation ---- */

int mvd_table_describe(mvd_table *table) {
  mvd_freshness *freshness = &table->freshness;
  mvd_relation relation = {0};
  mvd_readers_expire(&table->readers);
  mvd_row_cache_clear(&table->row_cache);
  freshness->compared = freshness->swept = 0;
  int rc = table->source->describe(table, &relation);
  if (rc != SQLITE_OK || !table->relation.name ||
      strcmp(relation.database, table->relation.database) != 0) {
    mvd_watch_close(&freshness->watch);
  }
  mvd_relation_adopt(table, rc == SQLITE_OK ? &relation : NULL);
  mvd_relation_free(&relation);
  freshness->epoch = table->transaction.epoch;
  freshness->described = generation_of(table);
  freshness->was_doubted |= table->relation.link == MVD_LINK_DOUBTED;
  if (rc != SQLITE_OK || !table->relation.is_remote) return rc;
  bool has_changed;
  return mvd_watch_schema(&freshness->watch, table->connection, table->relation.database,
                          &has_changed);
}

void mvd_table_forget_corrections(mvd_table *table) {
  if (mvd_storage_has_draft(&table->storage)) mvd_transaction_discard(table);
  mvd_row_cache_clear(&table->row_cache);
  table->freshness.compared = table->freshness.swept = 0;
  table->freshness.is_provisional = table->freshness.is_worth_storing = false;
  table->freshness.stored = table->follower.changes;
}

int mvd_table_open(mvd_table *table) {
  mvd_freshness *freshness = &table->freshness;
  bool has_changed = false;
  int rc = mvd_transaction_sync(table);
  if (rc == SQLITE_OK && table->relation.is_remote) {
    rc = mvd_watch_schema(&freshness->watch, table->connection, table->relation.database,
                          &has_changed);
  }
  has_changed |= !table->relation.name || freshness->epoch != table->transaction.epoch ||
                 (freshness->was_doubted && freshness->described != generation_of(table));
  if (rc != SQLITE_OK || !has_changed) return rc;
  /* The draft may follow a definition of the source that has been rolled back. */
  if (table->source->is_ordinary && mvd_storage_has_draft(&table->storage)) {
    mvd_table_forget_corrections(table);
    rc = mvd_transaction_sync(table);
  }
  return rc == SQLITE_OK ? mvd_table_describe(table) : rc;
}

/* ---- Taking in writes ---- */

static bool is_being_written(const mvd_table *table) {
  return sqlite3_txn_state(table->connection->db, table->relation.database) == SQLITE_TXN_WRITE;
}

static void note_correction(mvd_table *table) {
  table->freshness.is_provisional |= is_being_written(table);
  table->freshness.is_worth_storing |= table->freshness.is_provisional;
}

static int compare_all(mvd_table *table) {
  mvd_freshness *freshness = &table->freshness;
  uint64_t changes = table->follower.changes;
  int rc = mvd_follow_all(table);
  if (rc != SQLITE_OK) return rc;
  freshness->compared = freshness->swept = generation_of(table);
  if (table->follower.changes != changes) note_correction(table);
  freshness->is_provisional |= table->relation.link == MVD_LINK_BROKEN && is_being_written(table);
  return SQLITE_OK;
}

static void note_writes(mvd_table *table) {
  mvd_row_cache_clear(&table->row_cache);
  if (table->relation.has_unique) table->freshness.swept = 0;
}

/* Looks for signs of writes that may not have been reported. */
static int watch_writes(mvd_table *table, mvd_moment moment) {
  mvd_freshness *freshness = &table->freshness;
  const mvd_relation *relation = &table->relation;
  sqlite3 *db = table->connection->db;
  bool by_others, by_us = false;
  int rc = mvd_watch_commits(&freshness->watch, table->connection, relation->database, &by_others);
  if (table->source->is_ordinary) {
    int64_t changes = sqlite3_total_changes64(db);
    by_us = changes != freshness->own_changes;
    if (moment <= MVD_ONCE_OPEN) { /* A statement's changes count only once it has ended well */
      bool is_mid_write = is_being_written(table) && mvd_write_is_running(db);
      by_us |= is_mid_write || freshness->is_mid_write;
      freshness->is_mid_write = is_mid_write;
    }
    freshness->own_changes = changes;
  }
  if (by_others || by_us) note_writes(table);
  if (relation->link == MVD_LINK_BROKEN ? by_others || by_us : by_others && relation->is_remote) {
    freshness->compared = 0;
  }
  return rc;
}

static bool is_in_doubt(const mvd_table *table) {
  return (table->relation.link != MVD_LINK_WHOLE || table->relation.is_remote) &&
         table->freshness.compared != generation_of(table);
}

static int take_writes(mvd_table *table, bool may_wait) {
  mvd_news news = MVD_NO_NEWS;
  bool must_compare = is_in_doubt(table) && !may_wait;
  mvd_intake intake = must_compare ? MVD_TAKE_NONE : may_wait ? MVD_TAKE_UNLESS_NEW : MVD_TAKE_ALL;
  int rc = table->source->take_news ? table->source->take_news(table, intake, &news) : SQLITE_OK;
  if (rc != SQLITE_OK || (news == MVD_NO_NEWS && !must_compare)) return rc;
  note_writes(table);
  if (news == MVD_NEWS_UNDONE) {
    mvd_table_forget_corrections(table);
    rc = mvd_table_open(table);
    return rc == SQLITE_OK ? take_writes(table, false) : rc;
  }
  if (news == MVD_NEWS_TAKEN) return mvd_follow_limit_dead(table);
  /* Storing would spare the next connection this scan. */
  table->freshness.is_worth_storing |= !must_compare || table->relation.link == MVD_LINK_DOUBTED;
  return compare_all(table);
}

/* After a failure, a draft may be half written. */
static int finish(mvd_table *table, int rc) {
  if (rc != SQLITE_OK) mvd_table_forget_corrections(table);
  return rc;
}

int mvd_table_refresh(mvd_table *table, mvd_moment moment) {
  uint64_t generation = table->upkeep.generation;
  bool forgets = moment <= MVD_ONCE_OPEN && table->freshness.is_provisional;
  if (forgets) mvd_table_forget_corrections(table);
  int rc = moment == MVD_ONCE_OPEN && !forgets ? SQLITE_OK : mvd_table_open(table);
  if (rc == SQLITE_OK) rc = watch_writes(table, moment);
  if (rc != SQLITE_OK || !table->source->is_ordinary) return rc;
  bool may_wait = moment == MVD_AT_RESTART && generation == table->upkeep.generation;
  return finish(table, take_writes(table, may_wait));
}

/* Without a UNIQUE index, dead rows can only be left from one that was dropped. */
int mvd_table_sweep(mvd_table *table) {
  if (!table->source->is_ordinary || table->freshness.swept == generation_of(table))
    return SQLITE_OK;
  if (!table->relation.has_unique && table->upkeep.state <= MVD_INDEX_BEHIND) {
    uint64_t count = 0;
    int rc = mvd_upkeep_count(table);
    if (rc == SQLITE_OK) rc = mvd_follow_count(table, &count);
    if (rc != SQLITE_OK) return rc;
    if (table->upkeep.rows <= count) table->freshness.swept = generation_of(table);
    if (table->upkeep.rows <= count) return SQLITE_OK;
  }
  return finish(table, compare_all(table));
}

/* ---- Corrections ---- */

/*
** A dead row says nothing about the others. One that has moved unannounced does, as when another
** version of SQLite reads numbers one bit differently, so then they are all compared.
*/
static int correct(mvd_table *table, int64_t id, uint64_t version) {
  mvd_followed followed = MVD_AGREED;
  int rc = table->source->is_ordinary ? mvd_follow_id(table, id, SQLITE_OK, &followed) : SQLITE_OK;
  if (rc != SQLITE_OK) return rc;
  if (followed == MVD_AGREED) {
    if (table->upkeep.version != version || table->upkeep.state != MVD_INDEX_CURRENT)
      return SQLITE_OK;
    rc = mvd_transaction_prepare_change(table);
    if (rc != SQLITE_OK) return rc;
    mvd_upkeep_lose(&table->upkeep);
  }
  note_correction(table);
  if (followed == MVD_REMOVED) return SQLITE_OK;
  table->freshness.is_worth_storing = true;
  mvd_upkeep_touch(&table->upkeep, true);
  return followed == MVD_PLACED ? compare_all(table) : SQLITE_OK;
}

int mvd_table_correct(mvd_table *table, int64_t id, uint64_t version) {
  int rc = mvd_table_refresh(table, MVD_MIDWAY);
  return rc == SQLITE_OK ? finish(table, correct(table, id, version)) : rc;
}

void mvd_table_note_stored(mvd_table *table, bool is_compared) {
  mvd_freshness *freshness = &table->freshness;
  if (is_compared) freshness->compared = freshness->swept = generation_of(table);
  freshness->is_provisional = table->relation.link == MVD_LINK_BROKEN;
  freshness->is_worth_storing = false;
  freshness->searches = 0;
  freshness->stored = table->follower.changes;
}

bool mvd_table_may_try_storing(mvd_table *table) {
  unsigned searches = table->freshness.searches++;
  return (searches & (searches - 1)) == 0 || searches % 64 == 0;
}
