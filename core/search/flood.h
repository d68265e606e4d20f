/*
** The flood: MVD-kNN, a block at a time.
**
** The sites within any distance of a query are connected. So the flood measures a whole block,
** takes the k-th least key so far as its bound, and queues each block that a site within the bound
** has a neighbour in. It visits the nearest of those next, and is complete when all that remain lie
** beyond the bound. From a start that is far off, the same rule makes it walk there, as VD-NN does.
*/
#ifndef MVD_FLOOD_H
#define MVD_FLOOD_H

#include "core/search/probe.h"

/* A block that has been measured. */
typedef struct mvd_visit {
  const mvd_tile *tile; /* Valid until the cache is trimmed */
  uint32_t number;
} mvd_visit;

/* Start it zeroed but for `index`, and reuse it. Others may set only `limit`, and strike keys. */
typedef struct mvd_flood {
  mvd_index *index;
  const mvd_kernel *kernel;
  mvd_probe probe;
  int layer;
  bool is_resumable; /* It keeps what a later round needs */

  size_t wanted;     /* How many sites this round is for; SIZE_MAX for all within the limit */
  mvd_key limit;     /* The radius */
  mvd_key least;     /* Of all the keys so far */
  mvd_key bound;     /* The wanted sites have no greater key */
  mvd_key reach;     /* The bound, with its error: how far to explore */
  uint64_t slots;    /* Those of the last visit that are within reach */
  size_t within;     /* No more sites than this are within the bound */
  size_t excess;     /* So many make it worth tightening */
  size_t nearest;    /* The visit that holds the least key */
  uint32_t moves;    /* How often the least key fell */
  uint32_t expected; /* The block that was last prefetched */
  uint64_t reads;    /* The index's count of them when the flood started */
  bool is_guess;     /* It began from the start table */
  bool is_first_round;
  mvd_key minima[MVD_MINIMA];

  mvd_visit *visits;
  size_t visit_count, visit_capacity;
  mvd_key *keys; /* MVD_BLOCK_SLOTS for each visit. A site that was given has MVD_KEY_NONE */
  size_t key_capacity;
  uint64_t *queue; /* A heap of blocks to visit: the key of a block's box, then its number */
  size_t queue_count, queue_capacity;
  uint32_t *seen; /* A hash set of the blocks that were queued: a number plus one, or 0 */
  size_t seen_count, seen_size, seen_capacity;

  uint32_t *scratch; /* For those who sort the keys */
  size_t scratch_capacity;
} mvd_flood;

/* Frees its arrays. */
void mvd_flood_free(mvd_flood *flood);

/* Makes a point the query, with no limit. The index must be ready, and have sites. */
void mvd_flood_aim(mvd_flood *flood, const double *point);
/* Sets the limit from a reported distance. */
void mvd_flood_limit(mvd_flood *flood, double radius);
/* The key that a row at a point would have. */
mvd_key mvd_flood_key_at(const mvd_flood *flood, const double *point);

/* Begins the first round, for the `wanted` nearest sites, and makes its first visit. */
int mvd_flood_start(mvd_flood *flood, size_t wanted, bool is_resumable);
/*
** Begins a round for the next `wanted` sites, in a resumable flood whose round is complete. The
** cache may have been trimmed since, but the index must not have changed.
*/
int mvd_flood_resume(mvd_flood *flood, size_t wanted);
/*
** Makes one more visit, or returns MVD_DONE if the round is complete. Earlier visits may be
** dropped, to be made again. If all sites within the limit are wanted, the cache may be trimmed
** meanwhile.
*/
int mvd_flood_step(mvd_flood *flood);
/* Completes the round: every site with a key up to `reach` is then in a visit. */
int mvd_flood_complete(mvd_flood *flood);

#endif
