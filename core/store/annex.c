/* The host's own memory beside cached blocks. */
#include "core/store/cache.h"

/* A ref's block, if that is cached and of the bottom layer. */
static mvd_block *annex_owner(const mvd_index *index, mvd_ref site) {
  mvd_block *block = mvd_cache_peek(index, mvd_ref_block(site));
  return block && block->layer == 0 ? block : NULL;
}

void *mvd_annex(const mvd_index *index, mvd_ref site) {
  const mvd_block *block = annex_owner(index, site);
  return block && block->annex ? block->annex->data : NULL;
}

void *mvd_annex_resize(mvd_index *index, mvd_ref site, size_t size) {
  mvd_block *block = annex_owner(index, site);
  if (!block || size > SIZE_MAX / 2 || (size == 0 && !block->annex)) return NULL;
  size_t before = block->annex ? (size_t)block->annex->bytes : 0;
  size_t after = size ? sizeof(mvd_block_annex) + size : 0;
  mvd_block_annex *annex = index->host->resize(index->host->context, block->annex, after);
  if (!annex && after) return NULL;
  block->annex = annex;
  mvd_cache_recount_block(block, before, after);
  if (!annex) return NULL;
  annex->bytes = after;
  return annex->data;
}
