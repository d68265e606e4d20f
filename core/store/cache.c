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
  for (int i = 0; i <= MVD_MAX_DIMENSIONS; i++) mvd_block_destroy(&host, cache->frames[i]);
  mvd_free(&host, cache->buffer.data);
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
static void count_entry(mvd_cache_entry *entry) {
  entry->is_dirty = false;
  entry->index->cache->bytes += entry->bytes;
  join_ring(entry->index->cache, entry);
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

static void free_entry(mvd_cache_entry *entry) {
  if (entry->is_tile) {
    mvd_entry_free(entry->index->host, entry);
  } else {
    mvd_block_destroy(entry->index->host, (mvd_block *)entry);
  }
}

/* Takes a new block or tile into the directory and the counts, or frees it and fails. */
static int admit_entry(mvd_index *index, uint32_t number, mvd_cache_entry *entry) {
  entry->index = index;
  entry->number = number;
  if (!entry->is_tile) entry->bytes = mvd_block_measure((mvd_block *)entry);
  int rc = mvd_directory_add(entry);
  if (rc == MVD_OK) {
    count_entry(entry);
  } else {
    free_entry(entry);
  }
  return rc;
}

static void discard_entry(mvd_cache_entry *entry) {
  uncount_entry(entry);
  mvd_directory_remove(entry);
  free_entry(entry);
}

void mvd_cache_discard(mvd_index *index, uint32_t number) {
  mvd_block *block = mvd_cache_peek(index, number);
  mvd_tile *tile = mvd_cache_peek_tile(index, number);
  if (block) discard_entry(&block->entry);
  if (tile) discard_entry(&tile->entry);
  mvd_box_forget(index, number);
}

void mvd_cache_discard_all(mvd_index *index) {
  const mvd_directory *directory = &index->table.directory;
  for (uint32_t place = 1; place < mvd_directory_places(directory); place++) {
    uint8_t *sites = directory->sites[place];
    mvd_cache_entry *entries[] = {sites ? &mvd_block_of_sites(sites)->entry : NULL,
                                  (mvd_cache_entry *)directory->tiles[place]};
    for (int i = 0; i < 2; i++) {
      if (!entries[i]) continue;
      uncount_entry(entries[i]);
      free_entry(entries[i]);
    }
  }
  mvd_directory_clear(index);
  mvd_boxes_drop(index);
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
}

static mvd_block *make_frame(const mvd_host *host, int dimensions) {
  mvd_block *frame = mvd_block_create(host, dimensions, 0, 0);
  for (int corner = 0; frame && corner <= dimensions; corner++)
    mvd_block_occupy(frame, (uint32_t)corner, mvd_frame_corner(dimensions, corner));
  return frame;
}

int mvd_cache_open_table(mvd_index *index, void (*on_load)(mvd_index *, uint32_t)) {
  mvd_block **frame = &index->cache->frames[index->shape.dimensions];
  if (!*frame) *frame = make_frame(index->host, index->shape.dimensions);
  if (!*frame) return MVD_NOMEM;
  index->table.on_load = on_load;
  mvd_directory_open(&index->table.directory, mvd_block_sites(*frame));
  return MVD_OK;
}

void mvd_cache_close_table(mvd_index *index) {
  assert(index->table.directory.count == 0 && !index->table.boxes);
  mvd_free(index->host, index->table.dirty.ref);
}

void mvd_cache_set_stored(mvd_index *index, uint32_t blocks) {
  assert(index->table.dirty.count == 0);
  for (uint32_t number = blocks + 1; number <= index->summary.blocks; number++)
    mvd_cache_discard(index, number);
  index->table.stored = blocks;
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
  if (block) rc = admit_entry(index, number, &block->entry);
  if (rc == MVD_OK && !mvd_box_is_known(index, number)) index->table.on_load(index, number);
  return rc;
}

static int add_tile(mvd_index *index, uint32_t number, mvd_tile *tile) {
  int rc = admit_entry(index, number, &tile->entry);
  if (rc != MVD_OK) return rc;
  mvd_block *block = mvd_cache_peek(index, number);
  if (block) hand_over_annex(&block->entry, &tile->entry);
  if (mvd_box_is_known(index, number)) return MVD_OK;
  mvd_box_learn(index, tile);
  if (!block) index->table.on_load(index, number);
  return MVD_OK;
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
  if (old) rc = mvd_make_tile(index->host, old, &index->cache->buffer, tile);
  mvd_block_destroy(index->host, old);
  return rc;
}

int mvd_cache_load_tile(mvd_index *index, uint32_t number) {
  const mvd_block *block = mvd_cache_peek(index, number);
  mvd_tile *tile = NULL;
  int rc = block ? mvd_make_tile(index->host, block, &index->cache->buffer, &tile)
                 : read_tile(index, number, &tile);
  return tile ? add_tile(index, number, tile) : rc;
}

int mvd_cache_new_block(mvd_index *index, int layer, mvd_block **block) {
  uint32_t number = index->summary.blocks + 1;
  *block = mvd_block_create(index->host, index->shape.dimensions, number, layer);
  if (!*block) return MVD_NOMEM;
  int rc = admit_entry(index, number, &(*block)->entry);
  if (rc != MVD_OK) return rc;
  rc = mvd_cache_dirty(*block);
  if (rc != MVD_OK) discard_entry(&(*block)->entry);
  return rc;
}

int mvd_cache_dirty(mvd_block *block) {
  mvd_index *index = block->entry.index;
  assert(index->state == MVD_SUMMARY_DIRTY);
  mvd_tile *tile = mvd_cache_peek_tile(index, block->number);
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
  int rc = mvd_encode_block(index->host, block, &index->cache->buffer);
  *bytes = (mvd_bytes){index->cache->buffer.data, index->cache->buffer.size};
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
  if (rc == MVD_OK && index->cache->bytes < index->cache->limit)
    rc = mvd_decode_tile(index->host, bytes, &unfinished, block->dimensions, &tile);
  if (tile) rc = add_tile(index, block->number, tile);
  if (rc != MVD_OK) return rc;
  discard_entry(&block->entry);
  index->table.dirty.count = 0;
  return MVD_OK;
}

static int write_block(mvd_index *index, mvd_block *block) {
  mvd_bytes bytes;
  int rc = store_block(index, block, &bytes);
  if (rc != MVD_OK) return rc;
  uncount_entry(&block->entry);
  block->entry.bytes = mvd_block_measure(block);
  count_entry(&block->entry);
  return MVD_OK;
}

int mvd_cache_write_dirty(mvd_index *index) {
  /* In order, which is what a B-tree likes. A number may repeat, or have lost its block. */
  mvd_list_sort(index->table.dirty.ref, index->table.dirty.count);
  for (size_t i = 0; i < index->table.dirty.count; i++) {
    uint8_t *sites = mvd_cached_sites(index, index->table.dirty.ref[i]);
    if (!sites || !mvd_block_of_sites(sites)->entry.is_dirty) continue;
    if (i + 1 < index->table.dirty.count)
      mvd_prefetch_sites(mvd_cached_sites(index, index->table.dirty.ref[i + 1]),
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
  mvd_buffer *buffer = &index->cache->buffer;
  assert(index->state == MVD_SUMMARY_DIRTY && table->dirty.count == 0);
  int rc = MVD_OK;
  while (rc == MVD_OK && table->stored > index->summary.blocks) {
    rc = store->write_block(store->context, table->stored--, (mvd_bytes){NULL, 0});
  }
  if (rc == MVD_OK)
    rc = mvd_encode_summary(index->host, &index->summary, index->shape.dimensions, buffer);
  if (rc != MVD_OK) return rc;
  assert(table->stored == index->summary.blocks);
  return store->write_block(store->context, 0, (mvd_bytes){buffer->data, buffer->size});
}

int mvd_cache_spill(mvd_index *index) {
  mvd_cache *cache = index->cache;
  bool is_full = cache->dirty_bytes > (cache->limit - cache->hint_bytes) / 2;
  int rc = is_full ? mvd_cache_write_dirty(index) : MVD_OK;
  mvd_cache_trim(cache);
  return rc;
}

void mvd_cache_resize(mvd_cache *cache, size_t limit_bytes) {
  assert(cache->hint_bytes == 0);
  cache->limit = limit_bytes;
  mvd_cache_trim(cache);
}
