/*
** The other way to answer a stream: gather the rows that pass its filter, and sort them as they are
** asked for. Inside MVD_GUARDED().
*/
#ifndef MVD_SHORTLIST_H
#define MVD_SHORTLIST_H

#include "ext/table/row_cache.h"

#define MVD_MAX_PIVOTS 32

/* Start it zeroed. */
typedef struct mvd_shortlist {
  mvd_hits hits;
  size_t next, sorted;             /* The first that is yet to be taken, and to be put in order */
  size_t expected;                 /* The first whose row is yet to be fetched ahead */
  uint32_t pivots[MVD_MAX_PIVOTS]; /* Later hits that are in their places, the nearest last */
  int pivot_count;
  double horizon;    /* Rows that are farther did not fit */
  mvd_row_pile rows; /* If it is made from rows, a hit has its place here instead of a site */
} mvd_shortlist;

/* Empties it, and keeps the memory. */
void mvd_shortlist_clear(mvd_shortlist *list);
void mvd_shortlist_free(mvd_shortlist *list, mvd_connection *connection);

static inline size_t mvd_shortlist_bytes(const mvd_shortlist *list) {
  return list->hits.count * sizeof(mvd_hit) + list->rows.size;
}

/* Drops about the farther half, and draws the horizon in. Rows that tie stay together. */
void mvd_shortlist_halve(mvd_shortlist *list);

/* Takes the nearest hit that is left, if there is one. None may be added afterwards. */
bool mvd_shortlist_take(mvd_shortlist *list, mvd_hit *hit);

#endif
