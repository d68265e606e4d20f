/*
** A stream is the best way while the rows that pass are near. No estimate can tell, for a value
** that is common elsewhere may be absent here. So a search streams, counts what that wastes, and
** turns to a shortlist once it has wasted what making the list would cost. It so spends at most
** about twice what the better way needs. For feed.c, inside MVD_GUARDED().
*/
#ifndef MVD_DETOUR_H
#define MVD_DETOUR_H

#include "ext/table/hit.h"

/* The stream starts, or starts again after a correction. */
void mvd_detour_start(mvd_search *search);

static inline bool mvd_detour_is_due(const mvd_detour *detour) {
  return detour->waste >= detour->next_box || detour->waste >= detour->next_gauge;
}

/*
** Changes the way if that is worth it, or if the shortlist has ended at its horizon. After a change
** any hits in hand are void, and a stream must start again.
*/
int mvd_detour_consider(mvd_search *search, bool *has_changed);

/* Whether a hit lies beyond what the search had reached when it last changed its way. */
bool mvd_detour_is_new(mvd_search *search, const mvd_hit *hit);

#endif
