/* A search's hits against the rows themselves. For its own files, inside MVD_GUARDED(). */
#ifndef MVD_HIT_H
#define MVD_HIT_H

#include "ext/table/search_state.h"

/* No write moves a row by so small a share of its coordinates; reading them from text again can. */
#define MVD_ROUNDING 0x1p-46

typedef enum mvd_verdict {
  MVD_HIT_HOLDS,
  MVD_HIT_IS_OFF,  /* The row is a rounding error away from where the index has it */
  MVD_HIT_IS_WRONG /* It is gone, or elsewhere */
} mvd_verdict;

/*
** How much such a rounding can change a row's distance from the query, if that is about `distance`.
*/
double mvd_hit_slack(const mvd_search *search, double distance);

/*
** Moves the search's reader to a hit's row if that is there, compares the two, and caches the row.
*/
int mvd_hit_read(mvd_search *search, const mvd_hit *hit, mvd_verdict *verdict);

/* Whether one of the table's own rows is in the search's box, whose coordinates must be wanted. */
int mvd_hit_is_in_box(mvd_search *search, const mvd_hit *hit, bool *is_inside);

/* As mvd_hit_read(), unless the row is cached, and so has been compared before. */
static inline int mvd_hit_judge(mvd_search *search, const mvd_hit *hit, bool is_disturbed,
                                mvd_verdict *verdict) {
  search->is_on_row = false;
  *verdict = MVD_HIT_HOLDS;
  if (!is_disturbed && mvd_search_cached(search, hit)) return SQLITE_OK;
  return mvd_hit_read(search, hit, verdict);
}

static inline bool mvd_hits_need_sorting(const mvd_search *search) {
  return search->wants.tie_count > 0 || search->table->relation.key_count > 0;
}

/* Keeps the first k in the table's own order, and then sorts their ties as the statement wants. */
int mvd_hits_sort_ties(mvd_search *search, uint64_t k);

#endif
