/* The shadow table t_partitions. In a draft, a partition that is gone has the number 0. */
#include "ext/storage/storage.h"

#define MAX_PARTITION INT32_MAX

static int read_number(mvd_shadow *shadow, mvd_bytes label, uint32_t *number, bool *found) {
  sqlite3_stmt *read;
  int rc = mvd_shadow_seek(shadow, MVD_SQL_READ_PARTITION, label, 0, &read, found);
  if (!*found) return rc == SQLITE_OK ? mvd_shadow_check_labels(shadow, read) : rc;
  int64_t stored = sqlite3_column_int64(read, 0);
  sqlite3_reset(read);
  if (stored < (shadow->db == shadow->connection->db) || stored > MAX_PARTITION) {
    return mvd_shadow_damaged(shadow, "a partition has an invalid number");
  }
  *number = (uint32_t)stored;
  return SQLITE_OK;
}

int mvd_catalog_find(mvd_storage *storage, mvd_bytes label, uint32_t *number) {
  bool found;
  *number = 0;
  int rc = read_number(mvd_storage_top(storage), label, number, &found);
  if (rc != SQLITE_OK || found || storage->draft_state != MVD_DRAFT_AMENDS) return rc;
  return read_number(&storage->file, label, number, &found);
}

/* Makes *least the first label after another, unless it has a lesser one. */
static int read_next(mvd_shadow *shadow, mvd_bytes after, mvd_label *least) {
  sqlite3_stmt *read;
  mvd_bytes next;
  bool found;
  int rc = mvd_shadow_seek(shadow, MVD_SQL_NEXT_PARTITION, after, 0, &read, &found);
  if (!found) return rc == SQLITE_OK ? mvd_shadow_check_labels(shadow, read) : rc;
  rc = mvd_column_bytes(read, 0, &next);
  if (rc == SQLITE_OK && mvd_labels_compare(next, after) <= 0) {
    rc = mvd_shadow_damaged(shadow, "its partitions are out of order");
  }
  if (rc == SQLITE_OK && (!least->size || mvd_labels_compare(next, mvd_label_bytes(least)) < 0)) {
    rc = mvd_label_copy(least, next);
  }
  sqlite3_reset(read);
  return rc;
}

int mvd_catalog_each(mvd_storage *storage, mvd_bytes prefix, int (*visit)(void *, mvd_bytes),
                     void *context) {
  mvd_label labels[2] = {{0}, {0}};
  mvd_bytes last = {prefix.size ? prefix.data : (const uint8_t *)"", prefix.size};
  int rc = SQLITE_OK;
  for (int turn = 0; rc == SQLITE_OK; turn ^= 1) {
    mvd_label *next = &labels[turn];
    next->size = 0;
    rc = read_next(mvd_storage_top(storage), last, next);
    if (rc == SQLITE_OK && storage->draft_state == MVD_DRAFT_AMENDS) {
      rc = read_next(&storage->file, last, next);
    }
    last = mvd_label_bytes(next);
    if (rc != SQLITE_OK || last.size <= prefix.size ||
        mvd_labels_compare((mvd_bytes){last.data, prefix.size}, prefix) != 0) {
      break;
    }
    rc = visit(context, last);
  }
  sqlite3_free(labels[0].data);
  sqlite3_free(labels[1].data);
  return rc;
}

/* REPLACE might need a statement savepoint, which shadow.h rules out. */
static int write_number(mvd_storage *storage, mvd_bytes label, int64_t number) {
  mvd_shadow *shadow = mvd_storage_top(storage);
  int rc = mvd_shadow_run_with(shadow, MVD_SQL_DELETE_PARTITION, label, 0);
  if (rc != SQLITE_OK || (number == 0 && !mvd_storage_has_draft(storage))) return rc;
  return mvd_shadow_run_with(shadow, MVD_SQL_WRITE_PARTITION, label, number);
}

/* Every partition has a block, so the last of those shows which numbers are free. */
int mvd_catalog_add(mvd_storage *storage, mvd_bytes label, uint32_t *number) {
  int64_t last, in_file = 0;
  *number = 0;
  int rc = mvd_shadow_integer(mvd_storage_top(storage), MVD_SQL_LAST_BLOCK, &last);
  if (rc == SQLITE_OK && storage->draft_state == MVD_DRAFT_AMENDS) {
    rc = mvd_shadow_integer(&storage->file, MVD_SQL_LAST_BLOCK, &in_file);
  }
  uint64_t highest = (uint64_t)(last > in_file ? last : in_file) >> MVD_PARTITION_SHIFT;
  if (rc != SQLITE_OK || highest >= MAX_PARTITION) return rc;
  *number = (uint32_t)highest + 1;
  return write_number(storage, label, *number);
}

int mvd_catalog_remove(mvd_storage *storage, mvd_bytes label) {
  return write_number(storage, label, 0);
}

int mvd_catalog_copy_draft(mvd_storage *storage) {
  assert(!mvd_storage_has_draft(storage));
  sqlite3_stmt *scan;
  bool row;
  int rc = mvd_shadow_seek(&storage->draft, MVD_SQL_SCAN_PARTITIONS, MVD_NO_BYTES, 0, &scan, &row);
  while (rc == SQLITE_OK && row) {
    mvd_bytes label;
    rc = mvd_column_bytes(scan, 0, &label);
    if (rc == SQLITE_OK) rc = write_number(storage, label, sqlite3_column_int64(scan, 1));
    if (rc == SQLITE_OK) rc = mvd_shadow_step(&storage->draft, scan, &row);
  }
  sqlite3_reset(scan);
  return rc;
}
