/*
** Feeds a search that has no k with hits, nearest first, leaving out those that fail its filter.
** For search.c, inside MVD_GUARDED() but for mvd_feed_end().
*/
#ifndef MVD_FEED_H
#define MVD_FEED_H

#include "ext/table/hit.h"

/* The index must be current. */
int mvd_feed_start(mvd_search *search);
/* Does nothing if it has not started. */
void mvd_feed_end(mvd_search *search);

/* Makes the index current again, after a write or a correction. */
int mvd_feed_follow(mvd_search *search);
/* Makes the hits the next row, with all that tie with it if those are to be sorted; or none. */
int mvd_feed_refill(mvd_search *search);

#endif
