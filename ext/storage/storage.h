/*
** A table's stored state: its shadow tables in the file, and over them perhaps a draft.
**
** A draft holds changes that may not be written to the file, or not yet: those that a search takes
** in. It is the same shadow tables in a private temporary database, so it spills to disk as
** SQLite's own temporary tables do. While one is open, writes go to it and reads look at it first.
**
** Call all but mvd_storage_close() inside MVD_GUARDED().
*/
#ifndef MVD_STORAGE_H
#define MVD_STORAGE_H

#include "ext/base/label.h"
#include "ext/storage/history.h"

typedef enum mvd_draft_state {
  MVD_NO_DRAFT,
  MVD_DRAFT_AMENDS,  /* Its blocks and crowds change the file's */
  MVD_DRAFT_REPLACES /* It has the whole index. Its rows still only change the file's */
} mvd_draft_state;

/* A block is stored under its own number plus its partition's, shifted by this. */
#define MVD_PARTITION_SHIFT 32

/* Where one index is stored. */
typedef struct mvd_shelf {
  struct mvd_storage *storage;
  uint32_t partition; /* Its number, or 0 for the index of the whole table */
} mvd_shelf;

typedef struct mvd_storage {
  mvd_shelf whole;
  mvd_shadow file;
  mvd_shadow draft; /* Its `db` is open exactly while there is a draft */
  mvd_draft_state draft_state;
  mvd_history history; /* Of the file's blocks, but not the partitions' */
  uint8_t *block;      /* The block last read */
  size_t block_capacity;
  int failure; /* SQLite's code, when a callback has given the core MVD_STORE */
} mvd_storage;

static inline bool mvd_storage_has_draft(const mvd_storage *storage) {
  return storage->draft_state != MVD_NO_DRAFT;
}

/* Where writes go. */
static inline mvd_shadow *mvd_storage_top(mvd_storage *storage) {
  return mvd_storage_has_draft(storage) ? &storage->draft : &storage->file;
}

/* ---- draft.c ---- */

/* Opens a draft, unless there is one. */
int mvd_draft_open(mvd_storage *storage);
void mvd_draft_discard(mvd_storage *storage);
/* Writes the draft to the file, and discards it in any case. */
int mvd_draft_store(mvd_storage *storage);
void mvd_storage_close(mvd_storage *storage);

/* ---- store.c: blocks and crowds ---- */

/* That of the whole table's index. To clear it removes every partition too. */
mvd_store mvd_storage_store(mvd_storage *storage);
/* That of a partition, which is only ever built under a new number. */
mvd_store mvd_shelf_store(mvd_shelf *shelf);
/* Writes the blocks and crowds of a draft that is no longer open, and was in that state. */
int mvd_store_copy_draft(mvd_storage *storage, mvd_draft_state state);

/* ---- catalog.c: the number of the partition that has each label ---- */

/* Gives 0 if there is none. */
int mvd_catalog_find(mvd_storage *storage, mvd_bytes label, uint32_t *number);
/* Visits the labels that extend a prefix, in order; under a draft, also some that are gone. */
int mvd_catalog_each(mvd_storage *storage, mvd_bytes prefix, int (*visit)(void *, mvd_bytes),
                     void *context);
/* Gives a new label a number, or 0 if they have run out. Store a block of it before the next. */
int mvd_catalog_add(mvd_storage *storage, mvd_bytes label, uint32_t *number);
int mvd_catalog_remove(mvd_storage *storage, mvd_bytes label);
/* Writes the labels of a draft that is no longer open. */
int mvd_catalog_copy_draft(mvd_storage *storage);

/* ---- points.c: the positions in t_rows, from which the index is built ---- */

/*
** The point of the row with a key, and its label unless that is NULL. *found is set even if that
** fails with SQLITE_CORRUPT_VTAB.
*/
int mvd_points_find(mvd_storage *storage, int64_t id, double *point, mvd_label *label, bool *found);
/* No row has a higher id. */
int mvd_points_last_id(mvd_storage *storage, int64_t *id);

/* A scan of one t_rows. */
typedef struct mvd_points_cursor {
  sqlite3_stmt *row;
  bool has_row;
  int64_t id; /* That row's */
} mvd_points_cursor;

/*
** A scan of every row, by ascending id. Start it zeroed, but for the first three, and end it in
** every case. Meanwhile no other may run, and no row may be written.
*/
typedef struct mvd_points_scan {
  mvd_storage *storage;
  bool has_labels;
  bool is_by_label; /* Instead it gives one partition after another, and no row outside them */
  mvd_points_cursor file, draft;
  uint64_t count; /* Of the rows that it has given */
  bool has_row;   /* The rest are about the latest of those, unless it has passed the last */
  int64_t id;
  double point[MVD_MAX_DIMENSIONS];
  mvd_label label;
} mvd_points_scan;

int mvd_points_next(mvd_points_scan *scan);
void mvd_points_end(mvd_points_scan *scan);
/* A scan that has not started, as the core reads it. */
mvd_rows mvd_points_as_rows(mvd_points_scan *scan);

/*
** The rest are for a table that copies its source's positions. A row of a WITHOUT ROWID source also
** has its encoded primary key, and an id that means nothing outside the index.
*/

/* Adds or moves a row. */
int mvd_points_put(mvd_storage *storage, int64_t id, const double *point, mvd_bytes key,
                   mvd_bytes label);
int mvd_points_remove(mvd_storage *storage, int64_t id);
/* Only in the file. */
int mvd_points_clear(mvd_storage *storage);
/* Replaces *key with the row's; with nothing if there is no such row. */
int mvd_points_key_of(mvd_storage *storage, int64_t id, sqlite3_str *key);
int mvd_points_id_of(mvd_storage *storage, mvd_bytes key, int64_t *id, bool *found);
/* Writes the rows of a draft that is no longer open. */
int mvd_points_copy_draft(mvd_storage *storage);

#endif
