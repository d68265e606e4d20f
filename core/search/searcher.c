#include "core/search/searcher.h"

#include "core/store/index.h"

void mvd_index_detune(mvd_index *index, unsigned flags) {
  index->searcher->detuned = flags;
  index->searcher->kernel = mvd_kernel_for(index->shape, !(flags & MVD_SCALAR));
}

const char *mvd_index_kernel(const mvd_index *index) {
  return index->searcher->kernel->name;
}

int mvd_searcher_open(mvd_index *index) {
  index->searcher = mvd_allocate(index->host, 1, sizeof *index->searcher);
  if (!index->searcher) return MVD_NOMEM;
  memset(index->searcher, 0, sizeof *index->searcher);
  mvd_index_detune(index, 0);
  return mvd_stream_open(index, &index->searcher->stream);
}

void mvd_searcher_close(mvd_index *index) {
  if (index->searcher) mvd_stream_close(index->searcher->stream);
  mvd_free(index->host, index->searcher);
}
