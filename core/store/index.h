/*
** An open index. Each part is changed only by the file that owns it; the parts of higher layers are
** opaque here.
*/
#ifndef MVD_INDEX_H
#define MVD_INDEX_H

#include "core/base/lists.h"
#include "core/geometry/metric.h"
#include "core/geometry/predicates.h"
#include "core/store/codec.h"
#include "core/store/directory.h"
#include "core/store/failure.h"

/* Which of an index's blocks are in memory, and how they stand with the store. */
typedef struct mvd_block_table {
  mvd_directory directory;
  float *boxes;           /* Around the sites of the first few blocks; see mvd_cached_box() */
  size_t box_count;       /* How many blocks that is */
  mvd_refs dirty;         /* Numbers of blocks that were made dirty. Some repeat, or have gone */
  uint32_t stored;        /* How many blocks the store holds */
  uint64_t reads, writes; /* Of blocks, since the index was opened */
  void (*on_load)(mvd_index *, uint32_t number); /* Told of each new block that is read in */
} mvd_block_table;

/* How the summary in memory stands with the stored one. */
typedef enum mvd_summary_state {
  MVD_SUMMARY_UNREAD, /* Only its count of blocks holds: no block above that is cached */
  MVD_SUMMARY_CLEAN,  /* Memory and the store agree */
  MVD_SUMMARY_DIRTY   /* A flush is due. Only in this state may rows and blocks change */
} mvd_summary_state;

struct mvd_index {
  /* index.c, which sets them once */
  mvd_cache *cache;
  const mvd_host *host; /* The cache's */
  mvd_store store;
  mvd_shape shape;
  mvd_predicates *predicates;
  mvd_index *first;        /* Whose predicates, searcher and scratch it uses: most often itself */
  mvd_index *next, **link; /* In the cache's list of indexes, and what points to it there */

  mvd_block_table table; /* store/cache.c */

  /* graph/summary.c. A writer that has called mvd_summary_begin_change() keeps the counts true. */
  mvd_summary_state state;
  uint64_t version; /* Grows whenever refs or rows may have changed; never 0 */
  mvd_summary summary;

  struct mvd_starts *starts;     /* graph/starts.c */
  struct mvd_searcher *searcher; /* search/searcher.c */
  struct mvd_rim *rim;           /* search/rim.c; NULL until it is needed */
  struct mvd_scratch *scratch;   /* write/scratch.c; NULL until it is needed */
  size_t workspace;              /* bulk/plan.c; 0 but in tests */
};

#endif
