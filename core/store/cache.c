/*
** The block cache. Blocks load on demand. Clean ones stand in a ring that all indexes share and are
** evicted oldest first, with a second chance for those in recent use; dirty ones wait to be
** written.
*/
#include "core/store/index.h"

mvd_cache *mvd_cache_create(const mvd_host *host, size_t limit_bytes) {
  mvd_cache *cache = mvd_allocate(host, 1, sizeof *cache);
  if (!cache) return NULL;
  *cache = (mvd_cache){.host = *host, .limit = limit_bytes};
  cache->ring.older = cache->ring.newer = &cache->ring;
  return cache;
}

void mvd_cache_destroy(mvd_cache *cache) {
  if (!cache) return;
  mvd_host host = cache->host;
  mvd_free(&host, cache);
}

void mvd_cache_set_limit(mvd_cache *cache, size_t limit_bytes) {
  if (limit_bytes == cache->limit) return;
  cache->limit = limit_bytes;
  /* Start tables are sized by the limit. */
  for (mvd_index *index = cache->indexes; index; index = index->next) mvd_starts_drop(index);
  mvd_cache_trim(cache);
}

size_t mvd_cache_bytes(const mvd_cache *cache) {
  return cache->bytes;
}

static void join_ring(mvd_cache *cache, mvd_block *block) {
  block->newer = &cache->ring;
  block->older = cache->ring.older;
  block->older->newer = block->newer->older = block;
}

static void leave_ring(mvd_block *block) {
  block->older->newer = block->newer;
  block->newer->older = block->older;
}

/* Counts a block that is not yet counted, as a clean one. */
static void admit(mvd_index *index, mvd_block *block) {
  block->index = index;
  block->is_dirty = false;
  block->bytes = mvd_block_measure(block);
  index->cache->bytes += block->bytes;
  index->sites[block->number] = mvd_block_sites(block);
  join_ring(index->cache, block);
}

static void dismiss(mvd_block *block) {
  mvd_cache *cache = block->index->cache;
  cache->bytes -= block->bytes;
  if (block->is_dirty) {
    cache->dirty_bytes -= block->bytes;
  } else {
    leave_ring(block);
  }
  block->index->sites[block->number] = NULL;
}

void mvd_cache_discard(mvd_block *block) {
  dismiss(block);
  mvd_block_destroy(block->index->host, block);
}

void mvd_cache_discard_after(mvd_index *index, uint32_t last) {
  for (uint32_t number = last + 1; number <= index->summary.blocks; number++) {
    if (index->sites[number]) mvd_cache_discard(mvd_block_of_sites(index->sites[number]));
  }
}

void mvd_cache_evict(mvd_cache *cache) {
  while (cache->bytes > cache->limit && cache->ring.newer != &cache->ring) {
    mvd_block *oldest = cache->ring.newer;
    if (oldest->is_recent) {
      oldest->is_recent = false;
      leave_ring(oldest);
      join_ring(cache, oldest);
    } else {
      mvd_cache_discard(oldest);
    }
  }
}

int mvd_cache_cover(mvd_index *index, uint32_t last) {
  size_t old = index->site_capacity;
  int rc = MVD_RESERVE(index->host, index->sites, index->site_capacity, (size_t)last + 1);
  for (size_t number = old; number < index->site_capacity; number++) index->sites[number] = NULL;
  while (index->ref_mask < mvd_ref_at(last, MVD_BLOCK_SLOTS - 1))
    index->ref_mask += index->ref_mask + 1;
  return rc;
}

int mvd_cache_load(mvd_index *index, uint32_t number) {
  if (number > index->summary.blocks) return mvd_fail_dangling(index, mvd_ref_at(number, 0), 0);
  mvd_bytes bytes;
  int rc = mvd_index_read(index, number, &bytes);
  if (rc != MVD_OK) return rc;
  mvd_block *block = mvd_block_create(index->host, index->shape.dimensions, number, 0);
  if (!block) return MVD_NOMEM;
  rc = mvd_decode_block(index->host, bytes, &index->summary, block);
  if (rc != MVD_OK) {
    mvd_block_destroy(index->host, block);
    return mvd_fail(index, rc, "block %lu is malformed", (unsigned long)number);
  }
  admit(index, block);
  mvd_starts_seed(index, block);
  return MVD_OK;
}

int mvd_cache_load_neighbours(mvd_index *index, const mvd_site *site) {
  const mvd_ref *neighbours = mvd_site_neighbours(site, index->shape.dimensions);
  int rc = MVD_OK;
  for (uint32_t i = 0; rc == MVD_OK && i < site->degree; i++) {
    uint32_t number = mvd_ref_block(neighbours[i]);
    if (!index->sites[number]) rc = mvd_cache_load(index, number);
  }
  return rc;
}

int mvd_cache_append(mvd_index *index, int layer, mvd_block **block) {
  uint32_t number = index->summary.blocks + 1;
  if (number > MVD_MAX_BLOCKS) {
    return mvd_fail(index, MVD_TOO_DENSE, "an index holds at most %u blocks", MVD_MAX_BLOCKS);
  }
  int rc = mvd_cache_cover(index, number);
  if (rc != MVD_OK) return rc;
  *block = mvd_block_create(index->host, index->shape.dimensions, number, layer);
  if (!*block) return MVD_NOMEM;
  index->summary.blocks = number;
  admit(index, *block);
  return mvd_cache_dirty(*block);
}

int mvd_cache_dirty(mvd_block *block) {
  if (block->is_dirty) return MVD_OK;
  mvd_index *index = block->index;
  int rc = mvd_refs_add(index->host, &index->dirty, block->number);
  if (rc != MVD_OK) return rc;
  leave_ring(block);
  block->is_dirty = true;
  index->cache->dirty_bytes += block->bytes;
  return MVD_OK;
}

static int write_block(mvd_index *index, mvd_block *block) {
  int rc = mvd_encode_block(index->host, block, &index->buffer);
  if (rc != MVD_OK) return rc;
  mvd_bytes bytes = {index->buffer.data, index->buffer.size};
  rc = index->store.write_block(index->store.context, block->number, bytes);
  if (rc != MVD_OK) return rc;
  if (block->number > index->stored_blocks) index->stored_blocks = block->number;
  index->blocks_written++;
  dismiss(block);
  admit(index, block);
  return MVD_OK;
}

int mvd_cache_write_dirty(mvd_index *index) {
  /* In order, which is what a B-tree likes. A number may repeat, or have lost its block. */
  mvd_list_sort(index->dirty.ref, index->dirty.count);
  for (size_t i = 0; i < index->dirty.count; i++) {
    uint8_t *sites = index->sites[index->dirty.ref[i]];
    if (!sites || !mvd_block_of_sites(sites)->is_dirty) continue;
    if (i + 1 < index->dirty.count)
      mvd_prefetch_sites(index->sites[index->dirty.ref[i + 1]], index->shape.dimensions);
    int rc = write_block(index, mvd_block_of_sites(sites));
    if (rc != MVD_OK) return rc;
  }
  index->dirty.count = 0;
  return MVD_OK;
}

int mvd_cache_spill(mvd_index *index) {
  mvd_cache *cache = index->cache;
  int rc = cache->dirty_bytes > cache->limit / 2 ? mvd_cache_write_dirty(index) : MVD_OK;
  mvd_cache_trim(cache);
  return rc;
}

/* A ref's block, if that is cached and of the bottom layer. */
static mvd_block *annex_owner(const mvd_index *index, mvd_ref site) {
  uint32_t number = mvd_ref_block(site);
  if (number == 0 || number > index->summary.blocks || !index->sites[number]) return NULL;
  mvd_block *block = mvd_cached_block(index, site);
  return block->layer == 0 ? block : NULL;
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
  block->bytes = block->bytes - before + after;
  mvd_cache *cache = index->cache;
  cache->bytes = cache->bytes - before + after;
  if (block->is_dirty) cache->dirty_bytes = cache->dirty_bytes - before + after;
  if (!annex) return NULL;
  annex->bytes = after;
  return annex->data;
}
