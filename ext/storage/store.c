/*
** The shadow tables t_blocks and t_crowds, as the core's store. In a draft, a block that is gone is
** an empty one, and an id that has left a crowd stands under the spot with one more byte.
*/
#include <string.h>

#include "ext/storage/storage.h"

#define MAX_SPOT_SIZE ((MVD_MAX_DIMENSIONS + 1) * sizeof(double)) /* With a partition's number */

static mvd_storage *storage_of(const mvd_shelf *shelf) {
  return shelf->storage;
}

static int outcome(mvd_storage *storage, int rc) {
  if (rc == SQLITE_OK) return MVD_OK;
  /* Only a stranger's constraint or trigger can refuse these writes. */
  storage->failure = (rc & 0xff) == SQLITE_CONSTRAINT ? SQLITE_CORRUPT_VTAB : rc;
  return MVD_STORE;
}

/* ---- Blocks ---- */

static int64_t key_of(const mvd_shelf *shelf, uint32_t number) {
  return (int64_t)shelf->partition << MVD_PARTITION_SHIFT | number;
}

/* A copy lets the statement be reset at once; left running, it would hold a read lock. */
static int copy_block(mvd_storage *storage, mvd_shadow *shadow, int64_t key, mvd_bytes *block,
                      bool *found) {
  sqlite3_stmt *read;
  mvd_bytes bytes;
  int rc = mvd_shadow_seek(shadow, MVD_SQL_READ_BLOCK, MVD_NO_BYTES, key, &read, found);
  if (!*found) return rc;
  rc = mvd_column_bytes(read, 0, &bytes);
  if (rc == SQLITE_OK) rc = mvd_make_room(&storage->block, &storage->block_capacity, bytes.size, 1);
  if (rc == SQLITE_OK && bytes.size > 0) {
    *block = (mvd_bytes){memcpy(storage->block, bytes.data, bytes.size), bytes.size};
  }
  sqlite3_reset(read);
  return rc;
}

static int read_block(void *context, uint32_t number, mvd_bytes *block) {
  mvd_storage *storage = storage_of(context);
  int64_t key = key_of(context, number);
  bool found;
  *block = MVD_NO_BYTES;
  int rc = copy_block(storage, mvd_storage_top(storage), key, block, &found);
  if (rc == SQLITE_OK && !found && storage->draft_state == MVD_DRAFT_AMENDS) {
    rc = copy_block(storage, &storage->file, key, block, &found);
  }
  return outcome(storage, rc);
}

/*
** SQLite repacks its pages after a DELETE, but not when a row shrinks in place. So a block is
** deleted first; otherwise churn would leave the pages little more than half full.
*/
static int write_file_block(mvd_storage *storage, int64_t key, mvd_bytes block) {
  if (key >> MVD_PARTITION_SHIFT == 0) mvd_history_note(&storage->history, (uint32_t)key);
  bool stays = (uint32_t)key == 0 && block.size > 0; /* A summary hardly changes its size */
  int rc = stays ? SQLITE_OK : mvd_shadow_run(&storage->file, MVD_SQL_DELETE_BLOCK, key);
  if (rc != SQLITE_OK || block.size == 0) return rc;
  return mvd_shadow_run_with(&storage->file, MVD_SQL_WRITE_BLOCK, block, key);
}

static int write_block(void *context, uint32_t number, mvd_bytes block) {
  mvd_storage *storage = storage_of(context);
  int64_t key = key_of(context, number);
  return outcome(storage,
                 mvd_storage_has_draft(storage)
                     ? mvd_shadow_run_with(&storage->draft, MVD_SQL_WRITE_BLOCK, block, key)
                     : write_file_block(storage, key, block));
}

/* ---- Crowds ---- */

static int read_ids(mvd_shadow *shadow, mvd_bytes spot, int64_t from, int64_t *ids, size_t *count) {
  size_t room = *count;
  sqlite3_stmt *read;
  bool row;
  *count = 0;
  int rc = mvd_shadow_seek(shadow, MVD_SQL_READ_CROWD, spot, from, &read, &row);
  while (row && *count < room) {
    bool is_integer = sqlite3_column_type(read, 0) == SQLITE_INTEGER;
    int64_t id = sqlite3_column_int64(read, 0);
    if (!is_integer || id < from || (*count > 0 && id <= ids[*count - 1])) {
      rc = mvd_shadow_damaged(shadow, "a crowd holds an invalid id");
      break;
    }
    ids[(*count)++] = id;
    if (*count < room) rc = mvd_shadow_step(shadow, read, &row);
  }
  sqlite3_reset(read);
  return rc;
}

/* The key under which a draft lists the ids that have left a spot. */
static mvd_bytes left_key(mvd_bytes spot, uint8_t *room) {
  assert(spot.size <= MAX_SPOT_SIZE && spot.size % sizeof(double) == 0);
  memcpy(room, spot.data, spot.size);
  room[spot.size] = 0;
  return (mvd_bytes){room, spot.size + 1};
}

/* The first id from `from` on that the file has in a crowd, and the draft has not taken out. */
static int first_kept(mvd_storage *storage, mvd_bytes spot, int64_t from, int64_t *id,
                      size_t *count) {
  uint8_t room[MAX_SPOT_SIZE + 1];
  for (;; from = *id + 1) {
    int64_t left = 0;
    size_t left_count = *count = 1;
    int rc = read_ids(&storage->file, spot, from, id, count);
    if (rc != SQLITE_OK || *count == 0) return rc;
    rc = read_ids(&storage->draft, left_key(spot, room), *id, &left, &left_count);
    if (rc != SQLITE_OK || left_count == 0 || left != *id) return rc;
    *count = 0;
    if (*id == INT64_MAX) return SQLITE_OK;
  }
}

static int merge_ids(mvd_storage *storage, mvd_bytes spot, int64_t from, int64_t *ids,
                     size_t *count) {
  size_t room = *count;
  for (*count = 0; *count < room; from++) {
    int64_t kept = 0, joined = 0;
    size_t has_kept, has_joined = 1;
    int rc = first_kept(storage, spot, from, &kept, &has_kept);
    if (rc == SQLITE_OK) rc = read_ids(&storage->draft, spot, from, &joined, &has_joined);
    if (rc != SQLITE_OK || (!has_kept && !has_joined)) return rc;
    from = ids[(*count)++] = !has_joined || (has_kept && kept < joined) ? kept : joined;
    if (from == INT64_MAX) break;
  }
  return SQLITE_OK;
}

/* A partition's spots end with its number. */
static mvd_bytes spot_on(const mvd_shelf *shelf, mvd_bytes spot, uint8_t *room) {
  if (shelf->partition == 0) return spot;
  memcpy(room, spot.data, spot.size);
  for (int i = 0; i < 8; i++) room[spot.size++] = (uint8_t)((uint64_t)shelf->partition >> 8 * i);
  return (mvd_bytes){room, spot.size};
}

static int read_crowd(void *context, mvd_bytes spot, int64_t from, int64_t *ids, size_t *count) {
  mvd_storage *storage = storage_of(context);
  uint8_t room[MAX_SPOT_SIZE];
  spot = spot_on(context, spot, room);
  return outcome(storage, storage->draft_state == MVD_DRAFT_AMENDS
                              ? merge_ids(storage, spot, from, ids, count)
                              : read_ids(mvd_storage_top(storage), spot, from, ids, count));
}

static int set_member(mvd_shadow *shadow, mvd_bytes spot, int64_t id, bool present) {
  return mvd_shadow_run_with(shadow, present ? MVD_SQL_JOIN_CROWD : MVD_SQL_LEAVE_CROWD, spot, id);
}

static int write_crowd(void *context, mvd_bytes spot, int64_t id, bool present) {
  mvd_storage *storage = storage_of(context);
  uint8_t spot_room[MAX_SPOT_SIZE], room[MAX_SPOT_SIZE + 1];
  spot = spot_on(context, spot, spot_room);
  int rc = set_member(mvd_storage_top(storage), spot, id, present);
  if (rc == SQLITE_OK && storage->draft_state == MVD_DRAFT_AMENDS) {
    rc = set_member(&storage->draft, left_key(spot, room), id, !present);
  }
  return outcome(storage, rc);
}

/* ---- The whole ---- */

static int clear_index(mvd_storage *storage) {
  mvd_shadow *shadow = mvd_storage_top(storage);
  if (mvd_storage_has_draft(storage)) {
    storage->draft_state = MVD_DRAFT_REPLACES;
  } else {
    mvd_history_break(&storage->history);
  }
  int rc = mvd_shadow_run(shadow, MVD_SQL_CLEAR_BLOCKS, 0);
  if (rc == SQLITE_OK && shadow->schema->partition)
    rc = mvd_shadow_run(shadow, MVD_SQL_CLEAR_PARTITIONS, 0);
  return rc == SQLITE_OK ? mvd_shadow_run(shadow, MVD_SQL_CLEAR_CROWDS, 0) : rc;
}

static int clear(void *context) {
  const mvd_shelf *shelf = context;
  return shelf->partition ? MVD_OK : outcome(shelf->storage, clear_index(shelf->storage));
}

mvd_store mvd_shelf_store(mvd_shelf *shelf) {
  return (mvd_store){shelf, read_block, write_block, read_crowd, write_crowd, clear};
}

mvd_store mvd_storage_store(mvd_storage *storage) {
  storage->whole = (mvd_shelf){storage, 0};
  return mvd_shelf_store(&storage->whole);
}

static int copy_draft_rows(mvd_storage *storage, mvd_sql sql) {
  sqlite3_stmt *scan;
  bool row;
  int rc = mvd_shadow_seek(&storage->draft, sql, MVD_NO_BYTES, 0, &scan, &row);
  while (rc == SQLITE_OK && row) {
    mvd_bytes bytes;
    int64_t number = sqlite3_column_int64(scan, 1);
    rc = mvd_column_bytes(scan, 0, &bytes);
    if (rc == SQLITE_OK && sql == MVD_SQL_SCAN_BLOCKS) {
      rc = write_file_block(storage, number, bytes);
    } else if (rc == SQLITE_OK) {
      size_t has_left = bytes.size % sizeof(double);
      rc = set_member(&storage->file, (mvd_bytes){bytes.data, bytes.size - has_left}, number,
                      !has_left);
    }
    if (rc == SQLITE_OK) rc = mvd_shadow_step(&storage->draft, scan, &row);
  }
  sqlite3_reset(scan);
  return rc;
}

int mvd_store_copy_draft(mvd_storage *storage, mvd_draft_state state) {
  assert(!mvd_storage_has_draft(storage));
  int rc = state == MVD_DRAFT_REPLACES ? clear_index(storage) : SQLITE_OK;
  if (rc == SQLITE_OK) rc = copy_draft_rows(storage, MVD_SQL_SCAN_BLOCKS);
  return rc == SQLITE_OK ? copy_draft_rows(storage, MVD_SQL_SCAN_CROWDS) : rc;
}
