/*
** The columns of rows that searches have found, kept in the annexes of the blocks that hold their
** sites. An entry also says that the row was seen to exist at that site's position.
*/
#ifndef MVD_ROW_CACHE_H
#define MVD_ROW_CACHE_H

#include "ext/base/layout.h"

/* Start it zeroed. An entry holds while it is as new as `cleared`, and as its row's last write. */
typedef struct mvd_row_cache {
  uint64_t clock;    /* Moves on with each write and each clearing */
  uint64_t cleared;  /* When */
  uint64_t *written; /* When, for each of a few classes of ids; NULL before the first write */
  bool has_entries;  /* Since the last clearing */
} mvd_row_cache;

/* Good until the next call that searches, writes or adds an entry, on any table. */
typedef struct mvd_cached_row mvd_cached_row;

/* The entry of a hit that has at least these columns, or NULL. */
const mvd_cached_row *mvd_row_cache_find(const mvd_table *table, const mvd_hit *hit,
                                         mvd_columns columns);

/* Makes one of its columns the result. Returns false if the value was too large to keep. */
bool mvd_cached_row_result(const mvd_cached_row *row, int column, sqlite3_context *context);

/* Keeps, if it can, the columns that a statement has in order from `first` to its last. */
void mvd_row_cache_add(mvd_table *table, const mvd_hit *hit, mvd_columns columns, sqlite3_stmt *row,
                       int first);

void mvd_row_cache_forget(mvd_row_cache *cache, int64_t id);
void mvd_row_cache_clear(mvd_row_cache *cache);
void mvd_row_cache_close(mvd_row_cache *cache);

#endif
