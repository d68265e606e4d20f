/*
** The columns of rows that searches have found, kept in the annexes of the blocks that hold their
** sites. An entry also says that the row was seen to exist at that site's position. Each
** call names the index that has the site: the table's own, or a partition's.
*/
#ifndef MVD_ROW_CACHE_H
#define MVD_ROW_CACHE_H

#include "ext/base/datum.h"
#include "ext/base/layout.h"

/* Start it zeroed. An entry holds while it is as new as `cleared`, and as its row's last write. */
typedef struct mvd_row_cache {
  uint64_t clock;    /* Moves on with each write and each clearing */
  uint64_t cleared;  /* When */
  uint64_t *written; /* When, for each of a few classes of ids; NULL before the first write */
  size_t page_size;  /* Of a block's rows when they are all cached, roughly */
  bool has_entries;  /* Since the last clearing */
} mvd_row_cache;

/* Good until the next call that searches, writes or adds an entry, on any table. */
typedef struct mvd_cached_row mvd_cached_row;

/* The entry of a hit that has at least these columns, or NULL. */
const mvd_cached_row *mvd_row_cache_find(const mvd_table *table, const mvd_index *index,
                                         const mvd_hit *hit, mvd_columns columns);

/* A hint that the rows near a site, or those of some hits, will be wanted. */
void mvd_row_cache_expect(const mvd_table *table, const mvd_index *index, mvd_ref site);
void mvd_row_cache_expect_hits(const mvd_table *table, const mvd_index *index, const mvd_hit *hits,
                               size_t count);

/* The same for rows that are read one by one. Name each site as `later`, and then as `soon`. */
void mvd_row_cache_expect_in_turn(const mvd_index *index, mvd_ref soon, mvd_ref later);

/* One of its columns, which has MVD_UNKNOWN_TYPE if it was too large to keep. */
mvd_datum mvd_cached_row_datum(const mvd_cached_row *row, int column);
/* Makes one of its columns the result. Returns false if the value was too large to keep. */
bool mvd_cached_row_result(const mvd_cached_row *row, int column, sqlite3_context *context);

/* Keeps, if it can, the columns that a statement has in order from `first` to its last. */
void mvd_row_cache_add(mvd_table *table, mvd_index *index, const mvd_hit *hit, mvd_columns columns,
                       sqlite3_stmt *row, int first);

/* Such entries outside the cache, one after another. Start it zeroed; sqlite3_free() the bytes. */
typedef struct mvd_row_pile {
  char *bytes;
  size_t size, capacity;
} mvd_row_pile;

/* Each gives the place of a new entry, or 0 if it cannot be made. */
uint32_t mvd_row_pile_add(mvd_row_pile *pile, mvd_columns columns, sqlite3_stmt *row, int first);
uint32_t mvd_row_pile_copy(mvd_row_pile *pile, const mvd_cached_row *row);
/* NULL for the place 0. */
const mvd_cached_row *mvd_row_pile_at(const mvd_row_pile *pile, uint32_t place);

void mvd_row_cache_forget(mvd_row_cache *cache, int64_t id);
void mvd_row_cache_clear(mvd_row_cache *cache);
void mvd_row_cache_close(mvd_row_cache *cache);

#endif
