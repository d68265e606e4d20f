/* Puts rows that are at the same distance in the order of some of their columns. */
#ifndef MVD_TIES_H
#define MVD_TIES_H

#include "ext/table/relation.h"

typedef struct mvd_order {
  const mvd_sort_term *terms;
  int count;
} mvd_order;

/* Start it zeroed. */
typedef struct mvd_comparer {
  sqlite3_stmt *statements[2]; /* The latest that compared two rows */
} mvd_comparer;

/*
** Sorts each run of equal distances. Rows that the order leaves equal stay as they are. Inside
** MVD_GUARDED().
*/
int mvd_ties_sort(mvd_table *table, mvd_hit *hits, size_t count, mvd_order order);

void mvd_comparer_close(mvd_comparer *comparer);

#endif
