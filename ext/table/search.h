/*
** A running search of a table, for any cursor. It survives writes and rollbacks.
**
** Whenever it reads a row that the index gave, it compares the two, and it always does so for an
** ordinary table's rows. If they disagree, the index is corrected and asked again.
*/
#ifndef MVD_SEARCH_H
#define MVD_SEARCH_H

#include "ext/table/search_state.h"

/*
** Has the sites near a query fetched from memory, while the token is being read. The values are
** any, and the table need not be open. Gives a site for mvd_row_cache_expect().
*/
mvd_ref mvd_search_expect(const mvd_table *table, sqlite3_value **point);

/* Empties a search for a new start on a table, which it refreshes if need be. */
int mvd_search_begin(mvd_search *search, mvd_table *table, mvd_moment moment);

/*
** Confines mvd_search_nearest() to the partitions that an argument of xFilter picks, as a term on
** their column would. Unless it `is_exact`, the term must be in the filter too, and may be left to
** that. It guards itself.
*/
int mvd_search_confine(mvd_search *search, mvd_term term, sqlite3_value *argument, bool is_exact);

/* One of these comes next. Each guards itself, and moves to the first row. */

/* The k nearest rows to search->query within a radius; lazily, for MVD_NO_K. */
int mvd_search_nearest(mvd_search *search, const mvd_wants *wants, uint64_t k, double radius);

/*
** At least the rows in a box, and no others if they are the table's own; or *declined, if a scan is
** the better way.
*/
int mvd_search_box(mvd_search *search, const mvd_wants *wants, const double *low,
                   const double *high, bool by_id, bool *declined);

/* Any other search that the core answers with a list. */
typedef struct mvd_request {
  /*
  ** Fills search->hits by ascending distance and id, and returns the core's status. It may be
  ** called several times, and with a larger k, which must extend the answer.
  */
  int (*find)(mvd_search *search, uint64_t k, void *context);
  void *context;
  uint64_t k;       /* Or MVD_NO_K */
  bool has_query;   /* A hit's distance is from search->query */
  bool needs_sweep; /* A dead row that is not in the answer can still change it */
  int64_t subject;  /* The row that is to be corrected after MVD_MISMATCH */
} mvd_request;

int mvd_search_list(mvd_search *search, const mvd_wants *wants, const mvd_request *request);

/* ---- The rows ---- */

/* The part of mvd_search_next() that is not inline. */
int mvd_search_advance(mvd_search *search);

static inline int mvd_search_next(mvd_search *search) {
  search->is_on_row = false;
  if (search->stream || search->checks_rows || mvd_search_is_disturbed(search))
    return mvd_search_advance(search);
  search->done = search->next == search->hits.count;
  if (!search->done) search->hit = search->hits.hit[search->next++];
  search->count++;
  return SQLITE_OK;
}

/* The current row's place in the table's own order, from 1. */
int64_t mvd_search_rank(const mvd_search *search);
/* Makes one of its wanted columns, or its rowid, the result. */
int mvd_search_column(mvd_search *search, sqlite3_context *context, int column);
int mvd_search_rowid(mvd_search *search, int64_t *rowid);

/* Leaves it as if zeroed, but `done`. */
void mvd_search_close(mvd_search *search);

/* ---- For box.c. The last two run inside MVD_GUARDED(). ---- */

void mvd_search_set_wants(mvd_search *search, const mvd_wants *wants);
/* Makes the index current, and the search undisturbed. */
int mvd_search_catch_up(mvd_search *search);
/* Moves to the next hit that is to be given. */
int mvd_search_step(mvd_search *search);

#endif
