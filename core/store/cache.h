/*
** The block cache, through which every block is read and written.
**
** Only the functions under "The limit" evict, so pointers to blocks and sites last until one
** of them is called, on any index of the cache.
*/
#ifndef MVD_CACHE_H
#define MVD_CACHE_H

#include "core/store/cache_state.h"

/* ---- An index's table of blocks ---- */

/* Starts the table, with the frame as block 0. Close it even after a failure. */
int mvd_cache_open_table(mvd_index *index, void (*on_load)(mvd_index *, uint32_t));
/* Frees the table, which must hold no block but the frame. */
void mvd_cache_close_table(mvd_index *index);
/* Notes that the store holds so many blocks, and discards any that are cached above that number. */
void mvd_cache_set_stored(mvd_index *index, uint32_t blocks);
/* Discards every block, dirty or not. */
void mvd_cache_discard_all(mvd_index *index);
/* Frees all that is cached of a block, without writing it. Any number is safe. */
void mvd_cache_discard(mvd_index *index, uint32_t number);

/* ---- Reading. Damage gives MVD_CORRUPT, with its cause. ---- */

int mvd_cache_read_summary(mvd_index *index, mvd_summary *summary);
/* Reads a block that is not cached. */
int mvd_cache_load(mvd_index *index, uint32_t number);
/* Makes a tile that is not cached, from its block if that is, or else from the store. */
int mvd_cache_load_tile(mvd_index *index, uint32_t number);

/* A hint that a tile will be looked up shortly. */
MVD_ALWAYS_INLINE void mvd_cache_expect_tile(const mvd_index *index, uint32_t number) {
  const mvd_directory *directory = &index->table.directory;
  if (MVD_LIKELY(number < directory->direct)) MVD_PREFETCH(&directory->tiles[number]);
}

/* A block, which is read if need be. */
static inline int mvd_cache_block(mvd_index *index, uint32_t number, mvd_block **block) {
  uint8_t *sites = mvd_cached_sites(index, number);
  if (MVD_UNLIKELY(!sites)) {
    int rc = mvd_cache_load(index, number);
    if (rc != MVD_OK) return rc;
    sites = mvd_cached_sites(index, number);
  }
  *block = mvd_block_of_sites(sites);
  return MVD_OK;
}

/* A block's tile, which is made if need be. Only a second use counts as a recent one. */
static inline int mvd_cache_tile(mvd_index *index, uint32_t number, const mvd_tile **tile) {
  assert(number > 0);
  mvd_tile *cached = mvd_cache_peek_tile(index, number);
  if (MVD_UNLIKELY(!cached)) {
    int rc = mvd_cache_load_tile(index, number);
    *tile = mvd_cache_peek_tile(index, number);
    return rc;
  }
  /* The mark costs a write to memory, so make it only when eviction is in sight. */
  if (index->cache->bytes > index->cache->limit / 4 * 3) cached->entry.is_recent = true;
  *tile = cached;
  return MVD_OK;
}

/* A slot's block and content, when the block is known to be cached. */
static inline mvd_block *mvd_cached_block(const mvd_index *index, mvd_ref ref) {
  uint8_t *sites = mvd_cached_sites(index, mvd_ref_block(ref));
  assert(sites);
  return mvd_block_of_sites(sites);
}

static inline mvd_site *mvd_cached_site(const mvd_index *index, mvd_ref ref) {
  uint8_t *sites = mvd_cached_sites(index, mvd_ref_block(ref));
  assert(sites);
  return mvd_site_in(sites, mvd_ref_slot(ref), index->shape.dimensions);
}

/* Whether a slot holds a site of the layer. A frame corner is none. */
static inline bool mvd_site_is_in(const mvd_site *site, int layer) {
  return site->degree > 0 && site->layer == layer;
}

/* The site of a layer, or the frame corner, that a stored ref names. */
static inline int mvd_cache_site(mvd_index *index, mvd_ref ref, int layer, mvd_site **site) {
  mvd_block *block;
  int rc = mvd_cache_block(index, mvd_ref_block(ref), &block);
  if (rc != MVD_OK) return rc;
  *site = mvd_site_in(mvd_block_sites(block), mvd_ref_slot(ref), index->shape.dimensions);
  if (mvd_site_is_in(*site, layer) || mvd_ref_is_frame(ref)) return MVD_OK;
  return mvd_fail_dangling(index, ref, layer);
}

/* ---- Writing. The summary must be dirty. ---- */

/* Makes an empty, dirty block, whose number is one more than the summary's count. */
int mvd_cache_new_block(mvd_index *index, int layer, mvd_block **block);
/* Call this before changing a block. It fails only without memory. */
int mvd_cache_dirty(mvd_block *block);
/* Writes the index's dirty blocks, which stay cached as clean ones. */
int mvd_cache_write_dirty(mvd_index *index);
/* For a build: writes the index's only dirty block, and keeps at most its tile. */
int mvd_cache_write_as_tile(mvd_block *block);
/* Writes the summary, and removes the stored blocks that it no longer counts. */
int mvd_cache_write_summary(mvd_index *index);

/* ---- The limit ---- */

/* Counts `after` bytes for a part of a cached entry that had `before`. */
void mvd_cache_recount(mvd_cache_entry *entry, size_t before, size_t after);

/* Sets the limit, and trims. No index may have hints. */
void mvd_cache_resize(mvd_cache *cache, size_t limit_bytes);

/* mvd_cache_shrink(), without a call when there is nothing to do. */
static inline void mvd_cache_trim(mvd_cache *cache) {
  if (cache->bytes > cache->limit) mvd_cache_shrink(cache);
}

/* mvd_cache_trim() for a writer: dirty blocks may fill at most half of what the hints leave. */
int mvd_cache_spill(mvd_index *index);

#endif
