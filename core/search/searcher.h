/* What the searches of one index keep between calls, so that a query allocates nothing. */
#ifndef MVD_SEARCHER_H
#define MVD_SEARCHER_H

#include "core/search/kernel.h"

typedef struct mvd_searcher {
  const mvd_kernel *kernel; /* The quickest for this shape and processor, unless detuned */
  unsigned detuned;         /* What mvd_index_detune() was given */
  uint64_t sites_visited;   /* Since the index was opened; every search adds to it */
  mvd_stream *stream;       /* For any search that ends within one call */
  mvd_frontier frontier;    /* MVD-kNN's */
} mvd_searcher;

/* Gives the index its searcher. Close it even after a failure. */
int mvd_searcher_open(mvd_index *index);
void mvd_searcher_close(mvd_index *index);

#endif
