/* What the block cache holds, for code that looks at it without reading or evicting a block. */
#ifndef MVD_CACHE_STATE_H
#define MVD_CACHE_STATE_H

#include "core/store/index.h"

struct mvd_cache {
  mvd_host host;
  size_t limit;         /* What a trim brings `bytes` down to, if clean blocks allow */
  size_t bytes;         /* Blocks, tiles, annexes, directories and hints */
  size_t dirty_bytes;   /* Of those, what cannot be evicted until it is written */
  size_t hint_bytes;    /* Of those, the start tables and boxes: at most half the limit */
  mvd_cache_entry ring; /* Clean blocks and tiles, from ring.newer, the oldest, to ring.older */
  mvd_index *indexes;   /* Those that are open; index.c keeps the list */

  /* What the indexes share, so that each of many small ones takes little memory */
  mvd_block *frames[MVD_MAX_DIMENSIONS + 1]; /* By dimension, or NULL. Outside the counts */
  mvd_buffer buffer;                         /* The encoded block that is being written */
  char error[200];                           /* failure.c */
};

/* A block's sites if it is cached, or NULL. Any number is safe, here and in the next two. */
static inline uint8_t *mvd_cached_sites(const mvd_index *index, uint32_t number) {
  return index->table.directory.sites[mvd_directory_place(&index->table.directory, number)];
}

/* A block if it is cached, or NULL. The frame's number gives NULL. */
static inline mvd_block *mvd_cache_peek(const mvd_index *index, uint32_t number) {
  uint8_t *sites = number > 0 ? mvd_cached_sites(index, number) : NULL;
  return sites ? mvd_block_of_sites(sites) : NULL;
}

/* A block's tile if it is cached, or NULL. */
static inline mvd_tile *mvd_cache_peek_tile(const mvd_index *index, uint32_t number) {
  return index->table.directory.tiles[mvd_directory_place(&index->table.directory, number)];
}

/* How many more bytes of hints the cache allows. */
static inline size_t mvd_cache_spare_hints(const mvd_cache *cache) {
  return cache->limit / 2 - cache->hint_bytes;
}

/* Counts `after` bytes for a hint that had `before`. */
static inline void mvd_cache_recount_hints(mvd_cache *cache, size_t before, size_t after) {
  assert(before <= cache->hint_bytes && after <= before + mvd_cache_spare_hints(cache));
  cache->bytes = cache->bytes - before + after;
  cache->hint_bytes = cache->hint_bytes - before + after;
}

#endif
