/* What the searches of one index keep between calls, so that a query allocates nothing. */
#ifndef MVD_SEARCHER_H
#define MVD_SEARCHER_H

#include "core/base/hash.h"
#include "core/search/batch.h"

typedef struct mvd_searcher {
  const mvd_kernel *kernel;  /* The quickest for this shape and processor, unless detuned */
  const mvd_kernel *vectors; /* What mvd_vector_kernels() gave */
  unsigned detuned;          /* What mvd_index_detune() was given */
  uint64_t sites_visited;    /* Since the index was opened: sites taken, and blocks measured */

  /* For any search that ends within one call */
  mvd_flood flood;
  mvd_batch batch;
  mvd_hits candidates; /* The paper's MVD-kNN's */
  mvd_map blocks;      /* What it has noted of each block */
} mvd_searcher;

/* Gives the index its searcher. Close it even after a failure. */
int mvd_searcher_open(mvd_index *index);
void mvd_searcher_close(mvd_index *index);

#endif
