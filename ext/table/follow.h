/*
** Makes the copy of an ordinary table's positions, in t_rows, follow that table. It reads the rows
** themselves, so it does no harm to follow a row twice, or one that has not changed. Call these
** inside MVD_GUARDED().
*/
#ifndef MVD_FOLLOW_H
#define MVD_FOLLOW_H

#include "ext/base/connection.h"

/* Start it zeroed. */
typedef struct mvd_follower {
  uint64_t changes;    /* Rows of the copy that were changed, ever */
  uint64_t next_count; /* Before so many, the rows are not counted again */
  bool has_grown;      /* To a size at which they are counted */
  /* A rebuild gives the rows of a WITHOUT ROWID table new ids, and a rollback the old ones again.
   */
  uint64_t numberings; /* Grows whenever either may have happened */
  bool has_renumbered; /* In this transaction */
} mvd_follower;

typedef enum mvd_followed {
  MVD_AGREED,  /* The copy was right */
  MVD_REMOVED, /* The row is gone, or has no position */
  MVD_PLACED   /* It is new, or has moved */
} mvd_followed;

/*
** In these, a position that cannot be read fails with the code `failure`. If that is SQLITE_OK, the
** row is left out.
*/

/* The row that the index knows by this id, which is its rowid if it has one. */
int mvd_follow_id(mvd_table *table, int64_t id, int failure, mvd_followed *followed);
/* The row of a WITHOUT ROWID table that has this encoded key. */
int mvd_follow_key(mvd_table *table, mvd_bytes key, mvd_followed *followed);
/* Fills the file's copy afresh, for a lost index. */
int mvd_follow_afresh(mvd_table *table, int failure);
/* Compares every row, and corrects the copy. */
int mvd_follow_all(mvd_table *table);

/*
** REPLACE removes a row that it meets through a UNIQUE index without firing a trigger. Searches
** purge such dead rows as they find them. This, called after following writes, keeps the rest from
** piling up, at a cost that is small on average.
*/
int mvd_follow_limit_dead(mvd_table *table);
/* How many rows the ordinary table has. */
int mvd_follow_count(mvd_table *table, uint64_t *count);

/* SQLITE_CORRUPT_VTAB unless the copy has each row at its position. Dead rows are no damage. */
int mvd_follow_check(mvd_table *table);

#endif
