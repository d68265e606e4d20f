/*
** The block cache. Blocks load on demand. Clean ones stand in a ring that all indexes share and are
** evicted oldest first, with a second chance for those in recent use; dirty ones wait to be
** written.
*/
#include "core/store/cache.h"

#include "core/store/boxes.h"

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
  assert(cache->hint_bytes == 0 && cache->ring.newer == &cache->ring);
  mvd_host host = cache->host;
  mvd_free(&host, cache);
}

size_t mvd_cache_bytes(const mvd_cache *cache) {
  return cache->bytes;
}

static void join_ring(mvd_cache *cache, mvd_cache_entry *entry) {
  entry->newer = &cache->ring;
  entry->older = cache->ring.older;
  entry->older->newer = entry->newer->older = entry;
}

static void leave_ring(mvd_cache_entry *entry) {
  assert(!entry->is_dirty && entry->older->newer == entry && entry->newer->older == entry);
  entry->older->newer = entry->newer;
  entry->newer->older = entry->older;
}

/* Counts an entry that is not yet counted, as a clean one. */
static void count_entry(mvd_index *index, uint32_t number, mvd_cache_entry *entry) {
  assert(number > 0);
  entry->index = index;
  entry->number = number;
  entry->is_dirty = false;
  index->cache->bytes += entry->bytes;
  join_ring(index->cache, entry);
}

static void uncount_entry(mvd_cache_entry *entry) {
  mvd_cache *cache = entry->index->cache;
  assert(entry->bytes <= (entry->is_dirty ? cache->dirty_bytes : cache->bytes));
  assert(cache->dirty_bytes + cache->hint_bytes <= cache->bytes);
  cache->bytes -= entry->bytes;
  if (entry->is_dirty) {
    cache->dirty_bytes -= entry->bytes;
  } else {
    leave_ring(entry);
  }
}

static void count_block(mvd_index *index, mvd_block *block) {
  block->entry.bytes = mvd_block_measure(block);
  count_entry(index, block->number, &block->entry);
  index->table.sites[block->number] = mvd_block_sites(block);
}

/* Takes a block or a tile out of the table and the counts, and frees it. */
static void discard_entry(mvd_cache_entry *entry) {
  mvd_index *index = entry->index;
  uncount_entry(entry);
  if (entry->is_tile) {
    assert(index->table.tiles[entry->number] == (mvd_tile *)entry);
    index->table.tiles[entry->number] = NULL;
    mvd_entry_free(index->host, entry);
  } else {
    assert(mvd_cached_sites(index, entry->number) == mvd_block_sites((mvd_block *)entry));
    index->table.sites[entry->number] = NULL;
    mvd_block_destroy(index->host, (mvd_block *)entry);
  }
}

void mvd_cache_discard(mvd_index *index, uint32_t number) {
  mvd_block *block = mvd_cache_peek(index, number);
  mvd_tile *tile = mvd_cache_peek_tile(index, number);
  if (block) discard_entry(&block->entry);
  if (tile) discard_entry(&tile->entry);
  mvd_box_forget(index, number);
}

static void discard_above(mvd_index *index, uint32_t last) {
  for (uint32_t number = last + 1; number <= index->summary.blocks; number++)
    mvd_cache_discard(index, number);
}

void mvd_cache_discard_all(mvd_index *index) {
  mvd_boxes_drop(index);
  discard_above(index, 0);
  index->table.dirty.count = 0;
}

void mvd_cache_recount(mvd_cache_entry *entry, size_t before, size_t after) {
  mvd_cache *cache = entry->index->cache;
  assert(before <= entry->bytes);
  entry->bytes = entry->bytes - before + after;
  cache->bytes = cache->bytes - before + after;
  if (entry->is_dirty) cache->dirty_bytes = cache->dirty_bytes - before + after;
}

static void hand_over_annex(mvd_cache_entry *from, mvd_cache_entry *to) {
  if (!from->annex) return;
  assert(!to->annex);
  mvd_cache_recount(from, (size_t)from->annex->bytes, 0);
  mvd_cache_recount(to, 0, (size_t)from->annex->bytes);
  to->annex = from->annex;
  from->annex = NULL;
}

void mvd_cache_shrink(mvd_cache *cache) {
  while (cache->bytes > cache->limit && cache->ring.newer != &cache->ring) {
    mvd_cache_entry *oldest = cache->ring.newer;
    if (oldest->is_recent) {
      oldest->is_recent = false;
      leave_ring(oldest);
      join_ring(cache, oldest);
    } else {
      discard_entry(oldest);
    }
  }
  assert(cache->bytes <= cache->limit || cache->bytes == cache->dirty_bytes + cache->hint_bytes);
}

/* Makes room in the table for block numbers up to `last`. */
static int cover_numbers(mvd_index *index, uint32_t last) {
  mvd_block_table *table = &index->table;
  size_t capacity = table->capacity, twin = capacity;
  int rc = MVD_RESERVE(index->host, table->sites, capacity, (size_t)last + 1);
  if (rc == MVD_OK && twin < capacity)
    rc = mvd_grow(index->host, &table->tiles, &twin, (size_t)last + 1, sizeof(mvd_tile *));
  if (rc != MVD_OK) return rc;
  assert(twin == capacity);
  for (; table->capacity < capacity; table->capacity++) {
    table->sites[table->capacity] = NULL;
    table->tiles[table->capacity] = NULL;
  }
  return MVD_OK;
}

/* The frame stays for the life of the index, outside the cache's counts. */
int mvd_cache_open_table(mvd_index *index, void (*on_load)(mvd_index *, uint32_t)) {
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
  for (size_t number = 1; number < table->capacity; number++)
    assert(!table->sites[number] && !table->tiles[number]);
  if (table->capacity && table->sites[0])
    mvd_block_destroy(index->host, mvd_cached_block(index, 0));
  mvd_free(index->host, table->sites);
  mvd_free(index->host, (void *)table->tiles);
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

static int read_numbered(mvd_index *index, uint32_t number, mvd_bytes *bytes) {
  assert(index->state != MVD_SUMMARY_UNREAD);
  if (number <= index->summary.blocks) return read_checked(index, number, bytes);
  return mvd_fail_dangling(index, mvd_ref_at(number, 0), 0);
}

static int fail_decoding(mvd_index *index, int rc, uint32_t number) {
  return mvd_fail(index, rc, "block %lu is malformed", (unsigned long)number);
}

/* Makes a block that the cache does not count. */
static int decode(mvd_index *index, uint32_t number, mvd_bytes bytes, mvd_block **block) {
  *block = mvd_block_create(index->host, index->shape.dimensions, number, 0);
  if (!*block) return MVD_NOMEM;
  int rc = mvd_decode_block(index->host, bytes, &index->summary, *block);
  if (rc == MVD_OK) return MVD_OK;
  mvd_block_destroy(index->host, *block);
  *block = NULL;
  return fail_decoding(index, rc, number);
}

int mvd_cache_load(mvd_index *index, uint32_t number) {
  mvd_bytes bytes = {0};
  mvd_block *block = NULL;
  int rc = read_numbered(index, number, &bytes);
  if (rc == MVD_OK) rc = decode(index, number, bytes, &block);
  if (!block) return rc;
  count_block(index, block);
  if (!mvd_box_is_known(index, number)) index->table.on_load(index, number);
  return MVD_OK;
}

static void add_tile(mvd_index *index, uint32_t number, mvd_tile *tile) {
  count_entry(index, number, &tile->entry);
  index->table.tiles[number] = tile;
  mvd_block *block = mvd_cache_peek(index, number);
  if (block) hand_over_annex(&block->entry, &tile->entry);
  if (mvd_box_is_known(index, number)) return;
  mvd_box_learn(index, tile);
  if (!block) index->table.on_load(index, number);
}

/* Encoding 1 has no borders, so such a block is decoded whole to find them. */
static int read_tile(mvd_index *index, uint32_t number, mvd_tile **tile) {
  mvd_bytes bytes = {0};
  int rc = read_numbered(index, number, &bytes);
  if (rc != MVD_OK) return rc;
  if (!mvd_block_is_old(bytes)) {
    rc = mvd_decode_tile(index->host, bytes, &index->summary, index->shape.dimensions, tile);
    return rc == MVD_OK ? MVD_OK : fail_decoding(index, rc, number);
  }
  mvd_block *old;
  rc = decode(index, number, bytes, &old);
  if (old) rc = mvd_make_tile(index->host, old, &index->table.buffer, tile);
  mvd_block_destroy(index->host, old);
  return rc;
}

int mvd_cache_load_tile(mvd_index *index, uint32_t number) {
  const mvd_block *block = mvd_cache_peek(index, number);
  mvd_tile *tile = NULL;
  int rc = block ? mvd_make_tile(index->host, block, &index->table.buffer, &tile)
                 : read_tile(index, number, &tile);
  if (tile) add_tile(index, number, tile);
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
  if (rc != MVD_OK) discard_entry(&(*block)->entry);
  return rc;
}

int mvd_cache_dirty(mvd_block *block) {
  mvd_index *index = block->entry.index;
  assert(index->state == MVD_SUMMARY_DIRTY);
  mvd_tile *tile = index->table.tiles[block->number];
  if (tile) {
    hand_over_annex(&tile->entry, &block->entry);
    discard_entry(&tile->entry);
  }
  mvd_box_forget(index, block->number);
  if (block->entry.is_dirty) return MVD_OK;
  int rc = mvd_refs_add(index->host, &index->table.dirty, block->number);
  if (rc != MVD_OK) return rc;
  leave_ring(&block->entry);
  block->entry.is_dirty = true;
  index->cache->dirty_bytes += block->entry.bytes;
  return MVD_OK;
}

/* Stores a dirty block, and gives the bytes, which last until the buffer is next used. */
static int store_block(mvd_index *index, const mvd_block *block, mvd_bytes *bytes) {
  assert(block->entry.is_dirty && block->number <= index->summary.blocks);
  int rc = mvd_encode_block(index->host, block, &index->table.buffer);
  *bytes = (mvd_bytes){index->table.buffer.data, index->table.buffer.size};
  if (rc == MVD_OK) rc = index->store.write_block(index->store.context, block->number, *bytes);
  if (rc != MVD_OK) return rc;
  if (block->number > index->table.stored) index->table.stored = block->number;
  index->table.writes++;
  return MVD_OK;
}

int mvd_cache_write_as_tile(mvd_block *block) {
  mvd_index *index = block->entry.index;
  assert(index->table.dirty.count == 1);
  mvd_bytes bytes;
  int rc = store_block(index, block, &bytes);
  /* It has neighbours in blocks that are yet to come. */
  static const mvd_summary unfinished = {.layers = MVD_MAX_LAYERS, .blocks = MVD_MAX_BLOCKS};
  mvd_tile *tile = NULL;
  if (rc == MVD_OK) rc = mvd_decode_tile(index->host, bytes, &unfinished, block->dimensions, &tile);
  if (!tile) return rc;
  add_tile(index, block->number, tile);
  discard_entry(&block->entry);
  index->table.dirty.count = 0;
  return MVD_OK;
}

static int write_block(mvd_index *index, mvd_block *block) {
  mvd_bytes bytes;
  int rc = store_block(index, block, &bytes);
  if (rc != MVD_OK) return rc;
  uncount_entry(&block->entry);
  count_block(index, block);
  return MVD_OK;
}

int mvd_cache_write_dirty(mvd_index *index) {
  /* In order, which is what a B-tree likes. A number may repeat, or have lost its block. */
  mvd_list_sort(index->table.dirty.ref, index->table.dirty.count);
  for (size_t i = 0; i < index->table.dirty.count; i++) {
    uint8_t *sites = index->table.sites[index->table.dirty.ref[i]];
    if (!sites || !mvd_block_of_sites(sites)->entry.is_dirty) continue;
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
  assert(cache->hint_bytes == 0);
  cache->limit = limit_bytes;
  mvd_cache_trim(cache);
}
