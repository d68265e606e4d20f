/* The life of an index: opening, its summary, flushing and forgetting. */
#include "core/store/index.h"

#include "core/write/scratch.h"

#include <stdarg.h>
#include <stdio.h>

void mvd_index_detune(mvd_index *index, unsigned flags) {
  index->detuned = flags;
  index->kernel = mvd_kernel_for(index->shape, !(flags & MVD_SCALAR));
}

const char *mvd_index_kernel(const mvd_index *index) {
  return index->kernel->name;
}

/* Block 0 stays for the life of the index, outside the cache's accounts. */
static int create_frame(mvd_index *index) {
  int dimensions = index->shape.dimensions;
  int rc = mvd_cache_cover(index, 0);
  if (rc != MVD_OK) return rc;
  mvd_block *frame = mvd_block_create(index->host, dimensions, 0, 0);
  if (!frame) return MVD_NOMEM;
  for (int corner = 0; corner <= dimensions; corner++) {
    mvd_block_occupy(frame, (uint32_t)corner, mvd_frame_corner(dimensions, corner));
  }
  index->sites[0] = mvd_block_sites(frame);
  return MVD_OK;
}

int mvd_index_open(mvd_cache *cache, const mvd_store *store, mvd_shape shape, mvd_index **result) {
  mvd_index *index = mvd_allocate(&cache->host, 1, sizeof *index);
  *result = NULL;
  if (!index) return MVD_NOMEM;
  memset(index, 0, sizeof *index);
  index->cache = cache;
  index->host = &cache->host;
  index->next = cache->indexes;
  cache->indexes = index;
  index->store = *store;
  index->shape = shape;
  index->version = 1;
  mvd_index_detune(index, 0);

  index->predicates = mvd_predicates_create(index->host, shape.dimensions);
  int rc = index->predicates ? create_frame(index) : MVD_NOMEM;
  if (rc == MVD_OK) rc = mvd_stream_open(index, &index->stream);
  if (rc != MVD_OK) {
    mvd_index_close(index);
    return rc;
  }
  *result = index;
  return MVD_OK;
}

void mvd_index_close(mvd_index *index) {
  if (!index) return;
  const mvd_host *host = index->host;
  mvd_index_forget(index);
  mvd_index **link = &index->cache->indexes;
  while (*link != index) link = &(*link)->next;
  *link = index->next;

  mvd_stream_close(index->stream);
  if (index->predicates) mvd_predicates_destroy(index->predicates);
  if (index->sites && index->sites[0]) mvd_block_destroy(host, mvd_cached_block(index, 0));
  mvd_free(host, index->sites);
  mvd_free(host, index->dirty.ref);
  mvd_free(host, index->rim.ref);
  mvd_free(host, index->buffer.data);
  mvd_free(host, index);
}

void mvd_index_forget(mvd_index *index) {
  mvd_cache_discard_after(index, 0);
  index->summary.blocks = 0;
  index->dirty.count = 0;
  mvd_starts_drop(index);
  mvd_workshop_close(index);
  index->is_ready = index->is_dirty = false;
  index->version++;
}

void mvd_index_forget_blocks(mvd_index *index, const uint32_t *numbers, size_t count) {
  if (index->is_dirty) {
    mvd_index_forget(index);
    return;
  }
  for (size_t i = 0; i < count; i++) {
    uint32_t number = numbers[i];
    if (number == 0) continue;
    mvd_starts_age(index);
    if (number <= index->summary.blocks && index->sites[number])
      mvd_cache_discard(mvd_block_of_sites(index->sites[number]));
  }
  index->is_ready = false;
  index->version++;
}

int mvd_index_adopt(mvd_index *index, const mvd_summary *summary) {
  int rc = mvd_cache_cover(index, summary->blocks);
  if (rc != MVD_OK) return rc;
  mvd_cache_discard_after(index, summary->blocks);
  index->summary = *summary;
  index->stored_blocks = summary->blocks;
  index->is_ready = true;
  return MVD_OK;
}

int mvd_index_read(mvd_index *index, uint32_t number, mvd_bytes *bytes) {
  int rc = index->store.read_block(index->store.context, number, bytes);
  if (rc != MVD_OK) return rc;
  index->blocks_read++;
  if (mvd_checksum_holds(number, *bytes)) return MVD_OK;
  return mvd_fail(index, MVD_CORRUPT, "block %lu %s", (unsigned long)number,
                  bytes->size ? "fails its checksum" : "is missing");
}

int mvd_index_read_summary(mvd_index *index) {
  mvd_bytes bytes;
  mvd_summary summary;
  int rc = mvd_index_read(index, 0, &bytes);
  if (rc != MVD_OK) return rc;
  if (mvd_decode_summary(bytes, index->shape.dimensions, &summary) != MVD_OK) {
    return mvd_fail(index, MVD_CORRUPT, "block 0 is malformed");
  }
  return mvd_index_adopt(index, &summary);
}

int mvd_index_flush(mvd_index *index) {
  if (!index->is_dirty) return MVD_OK;
  const mvd_store *store = &index->store;
  int rc = mvd_cache_write_dirty(index);
  while (rc == MVD_OK && index->stored_blocks > index->summary.blocks) {
    rc = store->write_block(store->context, index->stored_blocks--, (mvd_bytes){NULL, 0});
  }
  mvd_buffer *buffer = &index->buffer;
  if (rc == MVD_OK)
    rc = mvd_encode_summary(index->host, &index->summary, index->shape.dimensions, buffer);
  if (rc == MVD_OK)
    rc = store->write_block(store->context, 0, (mvd_bytes){buffer->data, buffer->size});
  if (rc == MVD_OK) index->is_dirty = false;
  mvd_cache_trim(index->cache);
  return rc;
}

bool mvd_index_is_dirty(const mvd_index *index) {
  return index->is_dirty;
}

int mvd_index_info(mvd_index *index, mvd_info *info) {
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK) return rc;
  const mvd_summary *summary = &index->summary;
  *info = (mvd_info){.rows = summary->rows,
                     .edges = summary->edges,
                     .layers = summary->layers,
                     .blocks = summary->blocks,
                     .blocks_read = index->blocks_read,
                     .blocks_written = index->blocks_written,
                     .sites_visited = index->sites_visited};
  memcpy(info->sites, summary->sites, sizeof info->sites);
  return MVD_OK;
}

const char *mvd_index_error(const mvd_index *index) {
  return index->error;
}

int mvd_fail(mvd_index *index, int status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(index->error, sizeof index->error, format, arguments);
  va_end(arguments);
  return status;
}

int mvd_fail_dangling(mvd_index *index, mvd_ref ref, int layer) {
  return mvd_fail(index, MVD_CORRUPT, "layer %d refers to a site that block %lu does not hold",
                  layer, (unsigned long)mvd_ref_block(ref));
}

const mvd_host *mvd_index_host(const mvd_index *index) {
  return index->host;
}

mvd_shape mvd_index_shape(const mvd_index *index) {
  return index->shape;
}

mvd_predicates *mvd_index_predicates(mvd_index *index) {
  return index->predicates;
}
