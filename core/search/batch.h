/* From a flood's keys to rows in their exact order. */
#ifndef MVD_BATCH_H
#define MVD_BATCH_H

#include "core/search/flood.h"

/* A batch is no larger, unless it has to be, so that the tiles in hand stay few. */
#define MVD_MOST_IN_BATCH 4096u

/* The sites that one round of a flood found. */
typedef struct mvd_batch {
  /* Each as its lowest row, in order. No site outside is as near as the last. */
  mvd_hits sites;
  size_t next;     /* The first whose rows have not all been given */
  bool has_shared; /* Some may have more rows, and bear MVD_SITE_IS_SHARED in `site` */
  bool is_last;    /* No more lie within the radius */
} mvd_batch;

#define MVD_SITE_IS_SHARED 0x80000000u
/* Every row comes after this one. */
#define MVD_BEFORE_ALL ((mvd_hit){-1, 0, 0})

/*
** Completes a round and takes its sites within the radius. Unless it is the last, there are some.
*/
int mvd_batch_take(mvd_batch *batch, mvd_flood *flood, double radius);

/*
** Replaces `rows` with the batch's next ones that come after the row `after`, `most` at the most.
** The index must be as it was when the batch was taken.
*/
int mvd_batch_rows(mvd_batch *batch, mvd_index *index, mvd_hit after, size_t most, mvd_hits *rows);

#endif
