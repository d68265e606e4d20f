#include <string.h>

#include "ext/table/table.h"

#define CHANGES_A_WRITE 3 /* An UPDATE OR REPLACE removes two rows and adds one */
#define CHANGES_A_POLL 16 /* Each change is too short for the core to look for an interrupt */
#define SCANS_A_BUILD 8   /* About how many scans of the rows take as long as one build */

static void enter_state(mvd_upkeep *upkeep, mvd_index_state state) {
  assert((upkeep->pending.count > 0) == (state == MVD_INDEX_BEHIND));
  assert((upkeep->refusal != NULL) == (state == MVD_INDEX_REFUSED));
  assert(state != MVD_INDEX_BEHIND || upkeep->state <= MVD_INDEX_BEHIND);
  upkeep->state = state;
}

/* Leaves the state for the caller to set. */
static void clear_changes(mvd_upkeep *upkeep) {
  sqlite3_free(upkeep->refusal);
  upkeep->refusal = NULL;
  mvd_spool_clear(&upkeep->pending);
}

/* ---- Life ---- */

int mvd_upkeep_open(mvd_table *table, mvd_stream **spare) {
  mvd_upkeep *upkeep = &table->upkeep;
  mvd_shape shape = table->schema.shape;
  if (upkeep->index && upkeep->shape.fanout == shape.fanout &&
      upkeep->shape.metric == shape.metric) {
    return SQLITE_OK;
  }
  if (upkeep->streams > 0) {
    return mvd_error(table->connection, SQLITE_ABORT, "%s: the table was replaced during a search",
                     mvd_table_label(table));
  }
  mvd_stream_close(*spare);
  mvd_partitions_close(&upkeep->partitions);
  mvd_index_close(upkeep->index);
  *spare = NULL;
  upkeep->shape = shape;
  upkeep->pending.connection = table->connection;
  upkeep->pending.record_size = offsetof(mvd_change, point) + shape.dimensions * sizeof(double);
  mvd_store store = mvd_storage_store(&table->storage);
  return mvd_table_result(table,
                          mvd_index_open(table->connection->cache, &store, shape, &upkeep->index));
}

void mvd_upkeep_close(mvd_upkeep *upkeep) {
  assert(upkeep->streams == 0);
  mvd_members_close(&upkeep->members);
  mvd_partitions_close(&upkeep->partitions);
  mvd_index_close(upkeep->index);
  mvd_spool_free(&upkeep->pending);
  sqlite3_free(upkeep->refusal);
}

/* ---- Forgetting ---- */

void mvd_upkeep_lose(mvd_upkeep *upkeep) {
  if (upkeep->index) mvd_index_forget(upkeep->index);
  mvd_partitions_forget(&upkeep->partitions);
  mvd_members_clear(&upkeep->members);
  clear_changes(upkeep);
  enter_state(upkeep, MVD_INDEX_LOST);
}

void mvd_upkeep_touch(mvd_upkeep *upkeep, bool is_correction) {
  upkeep->version++;
  upkeep->corrections += is_correction;
}

void mvd_upkeep_discard(mvd_table *table) {
  mvd_upkeep *upkeep = &table->upkeep;
  mvd_upkeep_lose(upkeep);
  mvd_draft_discard(&table->storage);
  enter_state(upkeep, MVD_INDEX_CURRENT);
  upkeep->version++;
  upkeep->generation++;
}

void mvd_upkeep_reload(mvd_table *table, const uint32_t *blocks, size_t count) {
  mvd_upkeep *upkeep = &table->upkeep;
  assert(upkeep->state == MVD_INDEX_CURRENT && !mvd_storage_has_draft(&table->storage));
  mvd_index_forget_blocks(upkeep->index, blocks, count);
  mvd_partitions_forget(&upkeep->partitions);
  upkeep->version++;
  upkeep->generation++;
}

/* ---- Changes ---- */

int mvd_upkeep_count(mvd_table *table) {
  mvd_upkeep *upkeep = &table->upkeep;
  if (upkeep->state != MVD_INDEX_CURRENT) return SQLITE_OK;
  mvd_info info;
  int rc = mvd_table_result(table, mvd_index_info(upkeep->index, &info));
  if (rc == SQLITE_OK) upkeep->rows = info.rows;
  return rc;
}

/* New ids are kept out of running streams, or INSERT ... SELECT FROM nearby() might never end. */
static int set_ceiling(mvd_table *table) {
  int64_t last;
  int rc = mvd_points_last_id(&table->storage, &last);
  if (rc == SQLITE_OK) table->upkeep.id_ceiling = last;
  return rc;
}

/*
** The ceiling can wait for the first change, unless rows may have to be taken in again: those of a
** draft, and those that a rollback can take out of the copy while the source keeps them.
*/
int mvd_upkeep_admit_rows(mvd_table *table) {
  table->upkeep.id_ceiling = INT64_MAX;
  bool may_be_undone = table->source->is_ordinary &&
                       sqlite3_txn_state(table->connection->db, NULL) == SQLITE_TXN_WRITE;
  return may_be_undone || mvd_storage_has_draft(&table->storage) ? set_ceiling(table) : SQLITE_OK;
}

static int apply_members(mvd_table *table) {
  bool disagree;
  int rc = mvd_members_apply(table, &disagree);
  if (rc != SQLITE_OK || disagree) mvd_upkeep_lose(&table->upkeep);
  if (disagree) mvd_upkeep_touch(&table->upkeep, true);
  return rc;
}

int mvd_upkeep_reserve(mvd_table *table) {
  mvd_upkeep *upkeep = &table->upkeep;
  int rc = upkeep->streams > 0 && upkeep->id_ceiling == INT64_MAX ? set_ceiling(table) : SQLITE_OK;
  if (rc == SQLITE_OK && mvd_members_are_due(table)) rc = apply_members(table);
  if (rc != SQLITE_OK) return rc;
  if (upkeep->state > MVD_INDEX_BEHIND) return SQLITE_OK;
  rc = mvd_spool_reserve(&upkeep->pending, CHANGES_A_WRITE);
  return mvd_temp_explain(table->connection, rc, mvd_table_label(table));
}

void mvd_upkeep_note(mvd_upkeep *upkeep, int64_t id, const double *point, bool insert) {
  assert(upkeep->state != MVD_INDEX_REFUSED);
  upkeep->unsearched++;
  if (insert) upkeep->rows++;
  if (!insert && upkeep->rows > 0) upkeep->rows--;
  if (upkeep->state == MVD_INDEX_LOST) return;
  if (!point || mvd_prefers_build(upkeep->shape, upkeep->rows, upkeep->unsearched)) {
    mvd_upkeep_lose(upkeep);
    return;
  }
  mvd_change change = {.id = id, .insert = insert};
  memcpy(change.point, point, upkeep->shape.dimensions * sizeof *point);
  mvd_spool_put(&upkeep->pending, &change);
  enter_state(upkeep, MVD_INDEX_BEHIND);
}

void mvd_upkeep_note_member(mvd_upkeep *upkeep, int64_t id, const double *point, mvd_bytes label,
                            bool insert) {
  if (label.size == 0 || upkeep->state == MVD_INDEX_LOST) return;
  if (!point || mvd_prefers_build(upkeep->shape, upkeep->rows, ++upkeep->regrouped) ||
      mvd_members_note(&upkeep->members, id, point, upkeep->shape.dimensions, label, insert) !=
          SQLITE_OK) {
    mvd_upkeep_lose(upkeep);
  }
}

/* ---- Bringing the index up to date ---- */

static int build(mvd_table *table) {
  mvd_upkeep *upkeep = &table->upkeep;
  assert(upkeep->state == MVD_INDEX_LOST);
  mvd_points_scan rows = {.storage = &table->storage};
  int rc = mvd_table_result(table, mvd_build(upkeep->index, mvd_points_as_rows(&rows)));
  mvd_points_end(&rows);
  if (rc == SQLITE_OK) rc = mvd_members_build(table);
  if (rc != SQLITE_OK) return rc;
  upkeep->builds++;
  upkeep->rows = rows.count;
  mvd_upkeep_settle(upkeep);
  upkeep->lost_scans = 0;
  enter_state(upkeep, MVD_INDEX_CURRENT);
  return SQLITE_OK;
}

/* An index that lacks a row which is to go, or has one which is to come, is lost. */
static int apply_pending(mvd_table *table) {
  mvd_upkeep *upkeep = &table->upkeep;
  int rc = MVD_OK;
  for (uint64_t i = 0; i < upkeep->pending.count && rc == MVD_OK; i++) {
    mvd_change change;
    rc = -mvd_spool_get(&upkeep->pending, i, &change);
    if (rc == MVD_OK)
      rc = (change.insert ? mvd_insert : mvd_delete)(upkeep->index, change.id, change.point);
    bool poll = rc == MVD_OK && i % CHANGES_A_POLL == CHANGES_A_POLL - 1;
    if (poll && mvd_connection_should_stop(table->connection)) rc = MVD_STOPPED;
  }
  clear_changes(upkeep);
  enter_state(upkeep, rc == MVD_OK ? MVD_INDEX_CURRENT : MVD_INDEX_LOST);
  if (rc != MVD_MISMATCH) return mvd_table_result(table, rc);
  mvd_upkeep_touch(upkeep, true);
  return SQLITE_OK;
}

int mvd_upkeep_apply(mvd_table *table) {
  mvd_upkeep *upkeep = &table->upkeep;
  assert(upkeep->state != MVD_INDEX_REFUSED);
  int rc = upkeep->state == MVD_INDEX_BEHIND ? apply_pending(table) : SQLITE_OK;
  if (rc == SQLITE_OK && upkeep->state == MVD_INDEX_CURRENT) rc = apply_members(table);
  if (rc == SQLITE_OK && upkeep->state == MVD_INDEX_LOST) rc = build(table);
  if (rc != SQLITE_OK) mvd_upkeep_lose(upkeep);
  return rc;
}

int mvd_upkeep_refuse(mvd_table *table, int rc) {
  mvd_upkeep *upkeep = &table->upkeep;
  mvd_upkeep_lose(upkeep);
  if (rc != SQLITE_CORRUPT_VTAB && rc != SQLITE_TOOBIG) return rc;
  upkeep->refusal = sqlite3_mprintf("%s", mvd_error_text(table->connection));
  upkeep->refusal_rc = rc;
  if (!upkeep->refusal) return SQLITE_NOMEM;
  enter_state(upkeep, MVD_INDEX_REFUSED);
  return rc;
}

int mvd_upkeep_repeat_refusal(mvd_table *table) {
  if (table->upkeep.state != MVD_INDEX_REFUSED) return SQLITE_OK;
  return mvd_error(table->connection, table->upkeep.refusal_rc, "%s", table->upkeep.refusal);
}

bool mvd_upkeep_prefers_scan(mvd_upkeep *upkeep) {
  return upkeep->state == MVD_INDEX_LOST && upkeep->lost_scans++ < SCANS_A_BUILD;
}
