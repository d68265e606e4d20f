/* The host's own memory beside cached blocks. */
#include "core/store/cache.h"

/* A ref's tile, or else its block, if that is cached and of the bottom layer. */
static mvd_cache_entry *annex_owner(const mvd_index *index, mvd_ref site) {
  mvd_tile *tile = mvd_cache_peek_tile(index, mvd_ref_block(site));
  if (tile) return tile->layer == 0 ? &tile->entry : NULL;
  mvd_block *block = mvd_cache_peek(index, mvd_ref_block(site));
  return block && block->layer == 0 ? &block->entry : NULL;
}

void *mvd_annex(const mvd_index *index, mvd_ref site) {
  const mvd_cache_entry *owner = annex_owner(index, site);
  return owner && owner->annex ? owner->annex->data : NULL;
}

void mvd_expect_memory(const void *address) {
  MVD_PREFETCH(address);
}

/* To learn its true size would be to wait for it, and a prefetch of other memory does no harm. */
void mvd_annex_expect(const mvd_index *index, mvd_ref site, size_t size) {
  uintptr_t start = (uintptr_t)mvd_annex(index, site);
  for (size_t at = 0; start && at < size; at += MVD_CACHE_LINE) {
    MVD_PREFETCH((const void *)(start + at)); /* NOLINT(performance-no-int-to-ptr) */
  }
}

void *mvd_annex_resize(mvd_index *index, mvd_ref site, size_t size) {
  mvd_cache_entry *owner = annex_owner(index, site);
  if (!owner || size > SIZE_MAX / 2 || (size == 0 && !owner->annex)) return NULL;
  size_t before = owner->annex ? (size_t)owner->annex->bytes : 0;
  size_t after = size ? sizeof(mvd_block_annex) + size : 0;
  mvd_block_annex *annex = index->host->resize(index->host->context, owner->annex, after);
  if (!annex && after) return NULL;
  owner->annex = annex;
  mvd_cache_recount(owner, before, after);
  if (!annex) return NULL;
  annex->bytes = after;
  return annex->data;
}
