/*
** The block cache. Blocks load on demand. Clean ones stand in a ring that all indexes share and are
** evicted oldest first, with a second chance for those in recent use; dirty ones wait to be
** written.
*/
#include "core/store/cache.h"

mvd_cache *mvd_cache_create(const mvd_host *host, size_t limit_bytes) {
  mvd_cache *cache = mvd_allocate(host, 1, sizeof *cache);
  if (!cache) return NULL;
  *cache = (mvd_cache){.host = *host, .limit = limit_bytes};
  cache->ring.older = cache->ring.newer = &cache->ring;
  return cache;
}

void mvd_cache_destroy(mvd_cache *cache) {
  if (!cache) return;
  assert(!cache->indexes && cache->bytes == 0 && cache->dirty_bytes == 0);
  assert(cache->start_bytes == 0 && cache->ring.newer == &cache->ring);
  mvd_host host = cache->host;
  mvd_free(&host, cache);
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
  assert(!block->is_dirty && block->older->newer == block && block->newer->older == block);
  block->older->newer = block->newer;
  block->newer->older = block->older;
}

/* Counts a block that is not yet counted, as a clean one. */
static void count_block(mvd_index *index, mvd_block *block) {
  assert(block->number > 0 && !mvd_cached_sites(index, block->number));
  block->index = index;
  block->is_dirty = false;
  block->bytes = mvd_block_measure(block);
  index->cache->bytes += block->bytes;
  index->table.sites[block->number] = mvd_block_sites(block);
  join_ring(index->cache, block);
}

/* Takes a block out of the table and the counts. */
static void uncount_block(mvd_block *block) {
  mvd_cache *cache = block->index->cache;
  assert(mvd_cached_sites(block->index, block->number) == mvd_block_sites(block));
  assert(block->bytes <= (block->is_dirty ? cache->dirty_bytes : cache->bytes));
  assert(cache->dirty_bytes + cache->start_bytes <= cache->bytes);
  cache->bytes -= block->bytes;
  if (block->is_dirty) {
    cache->dirty_bytes -= block->bytes;
  } else {
    leave_ring(block);
  }
  block->index->table.sites[block->number] = NULL;
}

void mvd_cache_discard(mvd_block *block) {
  uncount_block(block);
  mvd_block_destroy(block->index->host, block);
}

static void discard_above(mvd_index *index, uint32_t last) {
  for (uint32_t number = last + 1; number <= index->summary.blocks; number++) {
    mvd_block *block = mvd_cache_peek(index, number);
    if (block) mvd_cache_discard(block);
  }
}

void mvd_cache_discard_all(mvd_index *index) {
  discard_above(index, 0);
  index->table.dirty.count = 0;
}

void mvd_cache_recount_block(mvd_block *block, size_t before, size_t after) {
  mvd_cache *cache = block->index->cache;
  assert(before <= block->bytes);
  block->bytes = block->bytes - before + after;
  cache->bytes = cache->bytes - before + after;
  if (block->is_dirty) cache->dirty_bytes = cache->dirty_bytes - before + after;
}

void mvd_cache_recount_starts(mvd_cache *cache, size_t before, size_t after) {
  assert(before <= cache->start_bytes);
  cache->bytes = cache->bytes - before + after;
  cache->start_bytes = cache->start_bytes - before + after;
  assert(cache->start_bytes <= cache->limit / 4);
}

void mvd_cache_shrink(mvd_cache *cache) {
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
  assert(cache->bytes <= cache->limit || cache->bytes == cache->dirty_bytes + cache->start_bytes);
}

/* Makes room in the table for block numbers up to `last`. */
static int cover_numbers(mvd_index *index, uint32_t last) {
  size_t old = index->table.capacity;
  int rc = MVD_RESERVE(index->host, index->table.sites, index->table.capacity, (size_t)last + 1);
  for (size_t number = old; number < index->table.capacity; number++)
    index->table.sites[number] = NULL;
  while (index->table.ref_mask < mvd_ref_at(last, MVD_BLOCK_SLOTS - 1))
    index->table.ref_mask += index->table.ref_mask + 1;
  return rc;
}

/* The frame stays for the life of the index, outside the cache's counts. */
int mvd_cache_open_table(mvd_index *index, void (*on_load)(mvd_index *, const mvd_block *)) {
  int dimensions = index->shape.dimensions;
  index->table.on_load = on_load;
  int rc = cover_numbers(index, 0);
  if (rc != MVD_OK) return rc;
  mvd_block *frame = mvd_block_create(index->host, dimensions, 0, 0);
  if (!frame) return MVD_NOMEM;
  for (int corner = 0; corner <= dimensions; corner++) {
    mvd_block_occupy(frame, (uint32_t)corner, mvd_frame_corner(dimensions, corner));
  }
  index->table.sites[0] = mvd_block_sites(frame);
  return MVD_OK;
}

void mvd_cache_close_table(mvd_index *index) {
  mvd_block_table *table = &index->table;
  for (size_t number = 1; number < table->capacity; number++) assert(!table->sites[number]);
  if (table->sites && table->sites[0]) mvd_block_destroy(index->host, mvd_cached_block(index, 0));
  mvd_free(index->host, table->sites);
  mvd_free(index->host, table->dirty.ref);
  mvd_free(index->host, table->buffer.data);
}

int mvd_cache_set_stored(mvd_index *index, uint32_t blocks) {
  assert(index->table.dirty.count == 0);
  discard_above(index, blocks);
  index->table.stored = blocks;
  return cover_numbers(index, blocks);
}

/* The bytes of a stored block, with a good checksum. */
static int read_checked(mvd_index *index, uint32_t number, mvd_bytes *bytes) {
  int rc = index->store.read_block(index->store.context, number, bytes);
  if (rc != MVD_OK) return rc;
  index->table.reads++;
  if (mvd_checksum_holds(number, *bytes)) return MVD_OK;
  return mvd_fail(index, MVD_CORRUPT, "block %lu %s", (unsigned long)number,
                  bytes->size ? "fails its checksum" : "is missing");
}

int mvd_cache_read_summary(mvd_index *index, mvd_summary *summary) {
  mvd_bytes bytes;
  int rc = read_checked(index, 0, &bytes);
  if (rc != MVD_OK || mvd_decode_summary(bytes, index->shape.dimensions, summary) == MVD_OK)
    return rc;
  return mvd_fail(index, MVD_CORRUPT, "block 0 is malformed");
}

int mvd_cache_load(mvd_index *index, uint32_t number) {
  assert(index->state != MVD_SUMMARY_UNREAD);
  if (number > index->summary.blocks) return mvd_fail_dangling(index, mvd_ref_at(number, 0), 0);
  mvd_bytes bytes;
  int rc = read_checked(index, number, &bytes);
  if (rc != MVD_OK) return rc;
  mvd_block *block = mvd_block_create(index->host, index->shape.dimensions, number, 0);
  if (!block) return MVD_NOMEM;
  rc = mvd_decode_block(index->host, bytes, &index->summary, block);
  if (rc != MVD_OK) {
    mvd_block_destroy(index->host, block);
    return mvd_fail(index, rc, "block %lu is malformed", (unsigned long)number);
  }
  count_block(index, block);
  index->table.on_load(index, block);
  return MVD_OK;
}

int mvd_cache_load_neighbours(mvd_index *index, const mvd_site *site) {
  const mvd_ref *neighbours = mvd_site_neighbours(site, index->shape.dimensions);
  int rc = MVD_OK;
  for (uint32_t i = 0; rc == MVD_OK && i < site->degree; i++) {
    uint32_t number = mvd_ref_block(neighbours[i]);
    if (!index->table.sites[number]) rc = mvd_cache_load(index, number);
  }
  return rc;
}

int mvd_cache_new_block(mvd_index *index, int layer, mvd_block **block) {
  uint32_t number = index->summary.blocks + 1;
  int rc = cover_numbers(index, number);
  if (rc != MVD_OK) return rc;
  *block = mvd_block_create(index->host, index->shape.dimensions, number, layer);
  if (!*block) return MVD_NOMEM;
  count_block(index, *block);
  rc = mvd_cache_dirty(*block);
  if (rc != MVD_OK) mvd_cache_discard(*block);
  return rc;
}

int mvd_cache_dirty(mvd_block *block) {
  assert(block->index->state == MVD_SUMMARY_DIRTY);
  if (block->is_dirty) return MVD_OK;
  mvd_index *index = block->index;
  int rc = mvd_refs_add(index->host, &index->table.dirty, block->number);
  if (rc != MVD_OK) return rc;
  leave_ring(block);
  block->is_dirty = true;
  index->cache->dirty_bytes += block->bytes;
  return MVD_OK;
}

static int write_block(mvd_index *index, mvd_block *block) {
  assert(block->is_dirty && block->number <= index->summary.blocks);
  int rc = mvd_encode_block(index->host, block, &index->table.buffer);
  if (rc != MVD_OK) return rc;
  mvd_bytes bytes = {index->table.buffer.data, index->table.buffer.size};
  rc = index->store.write_block(index->store.context, block->number, bytes);
  if (rc != MVD_OK) return rc;
  if (block->number > index->table.stored) index->table.stored = block->number;
  index->table.writes++;
  uncount_block(block);
  count_block(index, block);
  return MVD_OK;
}

int mvd_cache_write_dirty(mvd_index *index) {
  /* In order, which is what a B-tree likes. A number may repeat, or have lost its block. */
  mvd_list_sort(index->table.dirty.ref, index->table.dirty.count);
  for (size_t i = 0; i < index->table.dirty.count; i++) {
    uint8_t *sites = index->table.sites[index->table.dirty.ref[i]];
    if (!sites || !mvd_block_of_sites(sites)->is_dirty) continue;
    if (i + 1 < index->table.dirty.count)
      mvd_prefetch_sites(index->table.sites[index->table.dirty.ref[i + 1]],
                         index->shape.dimensions);
    int rc = write_block(index, mvd_block_of_sites(sites));
    if (rc != MVD_OK) return rc;
  }
  index->table.dirty.count = 0;
  return MVD_OK;
}

int mvd_cache_write_summary(mvd_index *index) {
  const mvd_store *store = &index->store;
  mvd_block_table *table = &index->table;
  assert(index->state == MVD_SUMMARY_DIRTY && table->dirty.count == 0);
  int rc = MVD_OK;
  while (rc == MVD_OK && table->stored > index->summary.blocks) {
    rc = store->write_block(store->context, table->stored--, (mvd_bytes){NULL, 0});
  }
  if (rc == MVD_OK)
    rc = mvd_encode_summary(index->host, &index->summary, index->shape.dimensions, &table->buffer);
  if (rc != MVD_OK) return rc;
  assert(table->stored == index->summary.blocks);
  return store->write_block(store->context, 0, (mvd_bytes){table->buffer.data, table->buffer.size});
}

int mvd_cache_spill(mvd_index *index) {
  mvd_cache *cache = index->cache;
  int rc = cache->dirty_bytes > cache->limit / 2 ? mvd_cache_write_dirty(index) : MVD_OK;
  mvd_cache_trim(cache);
  return rc;
}

void mvd_cache_resize(mvd_cache *cache, size_t limit_bytes) {
  assert(cache->start_bytes == 0);
  cache->limit = limit_bytes;
  mvd_cache_trim(cache);
}
