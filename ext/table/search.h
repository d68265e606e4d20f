/* A running search of a table, for any cursor. It survives writes and rollbacks. */
#ifndef MVD_SEARCH_H
#define MVD_SEARCH_H

#include "ext/table/table.h"

#define MVD_NO_K UINT64_MAX

/* Start it zeroed. The cursor keeps the table alive until mvd_search_close(). */
typedef struct mvd_search {
  mvd_hit hit;  /* The current row */
  int64_t rank; /* Its place, from 1 */
  bool done;

  mvd_table *table;
  double query[MVD_MAX_DIMENSIONS];
  uint64_t k;
  uint64_t version;   /* The table's at the start */
  uint64_t caught_up; /* The table's when the stream last saw the index brought up to date */
  mvd_hits hits;      /* The whole answer, unless streaming */
  size_t next;
  mvd_stream *stream; /* Only while streaming */
  bool unordered;     /* The hits have no distances */
} mvd_search;

/* The arguments of a search for the nearest rows, as SQL gave them. */
typedef struct mvd_query {
  sqlite3_value **point; /* In column order */
  sqlite3_value *k;      /* Or NULL, */
  uint64_t fixed_k;      /* and then this is k */
  sqlite3_value **radii; /* Upper bounds on the distance */
  int radius_count;
} mvd_query;

/* Each of these guards itself, wants an opened table, and moves to the first row. */

int mvd_search_nearest(mvd_search *search, mvd_table *table, const mvd_query *query);
int mvd_search_neighbours(mvd_search *search, mvd_table *table, int64_t id);
/* At least the rows in a box, by ascending id; or *declined, if a scan is the better way. */
int mvd_search_box(mvd_search *search, mvd_table *table, const double *low, const double *high,
                   bool *declined);

/* The parts of mvd_search_next(): the next hit as it is, and the next one that still holds. */
static inline void mvd_search_take(mvd_search *search) {
  search->done = search->next == search->hits.count;
  if (!search->done) search->hit = search->hits.hit[search->next++];
}

int mvd_search_advance(mvd_search *search);

static inline int mvd_search_next(mvd_search *search) {
  if (search->stream || search->version != search->table->version)
    return mvd_search_advance(search);
  mvd_search_take(search);
  search->rank++;
  return SQLITE_OK;
}

/* Leaves it as if zeroed, but `done`. */
void mvd_search_close(mvd_search *search);

/* The point of a row that is still there, also in the source of an index. Inside MVD_GUARDED(). */
int mvd_search_locate(mvd_table *table, int64_t id, double *point, bool *found);

#endif
