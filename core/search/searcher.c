#include "core/search/searcher.h"

void mvd_index_detune(mvd_index *index, unsigned flags) {
  mvd_searcher *searcher = index->searcher;
  const mvd_kernel *set = searcher->vectors;
#ifndef MVD_HAS_WASM_SIMD /* A browser would download the scalar set and never run it. */
  if (!set || flags & MVD_SCALAR) set = mvd_scalar_kernels;
#endif
  int dimensions = index->shape.dimensions;
  searcher->detuned = flags;
  searcher->kernel = &set[dimensions == 2 ? mvd_is_globe(index->shape) : dimensions == 3 ? 2 : 3];
}

const char *mvd_index_kernel(const mvd_index *index) {
  return index->searcher->kernel->name;
}

int mvd_searcher_open(mvd_index *index) {
  index->searcher = mvd_allocate(index->host, 1, sizeof *index->searcher);
  if (!index->searcher) return MVD_NOMEM;
  *index->searcher = (mvd_searcher){.vectors = mvd_vector_kernels(), .flood.index = index};
  mvd_index_detune(index, 0);
  return MVD_OK;
}

void mvd_searcher_close(mvd_index *index) {
  mvd_searcher *searcher = index->searcher;
  if (!searcher) return;
  searcher->flood.index = index->first;
  if (index != index->first) return;
  mvd_flood_free(&searcher->flood);
  mvd_free(index->host, searcher->batch.sites.hit);
  mvd_free(index->host, searcher->candidates.hit);
  mvd_map_free(index->host, &searcher->blocks);
  mvd_free(index->host, searcher);
}
