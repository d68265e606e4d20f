/* An open index, and the cache that holds its blocks. */
#ifndef MVD_INDEX_H
#define MVD_INDEX_H

#include "core/base/hash.h"
#include "core/graph/graph.h"
#include "core/graph/starts.h"
#include "core/search/kernel.h"
#include "core/store/codec.h"

struct mvd_cache {
  mvd_host host;
  size_t limit;
  size_t bytes;       /* Blocks and start tables */
  size_t dirty_bytes; /* Of those, what cannot be evicted until it is written */
  size_t start_bytes; /* Of those, the start tables */
  mvd_block ring;     /* Clean blocks, from ring.newer, the oldest, to ring.older */
  mvd_index *indexes;
};

/* Working memory that updates keep between calls. */
typedef struct mvd_workshop mvd_workshop;

struct mvd_index {
  mvd_cache *cache;
  const mvd_host *host;
  mvd_index *next; /* In the cache's list */
  mvd_store store;
  mvd_shape shape;
  const mvd_kernel *kernel;
  unsigned detuned;

  /* What mvd_index_forget() drops */
  bool is_ready; /* The summary has been read */
  bool is_dirty; /* The summary differs from the stored one */
  mvd_summary summary;
  uint32_t stored_blocks; /* How many the store holds */
  uint8_t **sites;        /* Each block's sites, by number; NULL when not cached */
  size_t site_capacity;
  uint64_t ref_mask; /* Covers every ref into that table */
  mvd_refs dirty;    /* Numbers of blocks that were made dirty */
  mvd_starts starts;

  uint64_t version;     /* Grows whenever refs or rows may have changed */
  mvd_refs rim;         /* What mvd_graph_rim() gave */
  uint64_t rim_version; /* And when */
  uint64_t blocks_read, blocks_written, sites_visited;

  mvd_predicates *predicates;
  mvd_workshop *workshop;
  mvd_stream *stream; /* For searches that end within one call */
  mvd_buffer buffer;
  char error[200];
  mvd_frontier frontier;
};

/* ---- index.c ---- */

int mvd_index_read_summary(mvd_index *index);
/* Starts from a summary instead of the stored one. The index must be forgotten. */
int mvd_index_adopt(mvd_index *index, const mvd_summary *summary);

/* Call this before touching the summary or any block. */
static inline int mvd_index_ready(mvd_index *index) {
  return index->is_ready ? MVD_OK : mvd_index_read_summary(index);
}

/* The bytes of a stored block, with a good checksum. */
int mvd_index_read(mvd_index *index, uint32_t number, mvd_bytes *bytes);

static inline int mvd_refs_add(const mvd_host *host, mvd_refs *refs, mvd_ref ref) {
  int rc = MVD_RESERVE(host, refs->ref, refs->capacity, refs->count + 1);
  if (rc == MVD_OK) refs->ref[refs->count++] = ref;
  return rc;
}

/* ---- cache.c. Pointers to blocks and sites last until mvd_cache_trim(). ---- */

/* Makes room in the table for block numbers up to `last`. */
int mvd_cache_cover(mvd_index *index, uint32_t last);
int mvd_cache_load(mvd_index *index, uint32_t number);
int mvd_cache_load_neighbours(mvd_index *index, const mvd_site *site);
/* Appends an empty, dirty block. */
int mvd_cache_append(mvd_index *index, int layer, mvd_block **block);
void mvd_cache_discard(mvd_block *block);
/* Discards every block whose number is above `last`. */
void mvd_cache_discard_after(mvd_index *index, uint32_t last);
/* Call this before changing a block. */
int mvd_cache_dirty(mvd_block *block);
int mvd_cache_write_dirty(mvd_index *index);
void mvd_cache_evict(mvd_cache *cache);
/* mvd_cache_trim() for a writer: dirty blocks may fill at most half the cache. */
int mvd_cache_spill(mvd_index *index);

static inline void mvd_cache_trim(mvd_cache *cache) {
  if (cache->bytes > cache->limit) mvd_cache_evict(cache);
}

static inline int mvd_cache_block(mvd_index *index, uint32_t number, mvd_block **block) {
  int rc = index->sites[number] ? MVD_OK : mvd_cache_load(index, number);
  if (rc == MVD_OK) *block = mvd_block_of_sites(index->sites[number]);
  return rc;
}

/* A slot's block and content, when the block is known to be cached. */
static inline mvd_block *mvd_cached_block(const mvd_index *index, mvd_ref ref) {
  return mvd_block_of_sites(index->sites[mvd_ref_block(ref)]);
}

static inline mvd_site *mvd_cached_site(const mvd_index *index, mvd_ref ref) {
  return mvd_site_in(index->sites[mvd_ref_block(ref)], mvd_ref_slot(ref), index->shape.dimensions);
}

/* Whether a slot holds a site of the layer. A frame corner is none. */
static inline bool mvd_site_is_in(const mvd_site *site, int layer) {
  return site->degree > 0 && site->layer == layer;
}

/* Reports that `ref` names no site of the layer. */
int mvd_fail_dangling(mvd_index *index, mvd_ref ref, int layer);

/* The site of a layer, or the frame corner, that a stored ref names. */
static inline int mvd_cache_site(mvd_index *index, mvd_ref ref, int layer, mvd_site **site) {
  mvd_block *block;
  int rc = mvd_cache_block(index, mvd_ref_block(ref), &block);
  if (rc != MVD_OK) return rc;
  *site = mvd_cached_site(index, ref);
  if (mvd_site_is_in(*site, layer) || mvd_ref_is_frame(ref)) return MVD_OK;
  return mvd_fail_dangling(index, ref, layer);
}

#endif
