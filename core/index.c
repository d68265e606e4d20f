/* The life of an index: it opens each layer's part, and closes them in the opposite order. */
#include "core/graph/starts.h"
#include "core/graph/summary.h"
#include "core/search/rim.h"
#include "core/search/searcher.h"
#include "core/store/boxes.h"
#include "core/write/scratch.h"

/* Indexes beside another may be many, so each counts in the cache's bytes. */
#define IDLE_SIZE (sizeof(mvd_index) + sizeof(mvd_starts))

static int open_index(mvd_cache *cache, const mvd_store *store, mvd_shape shape, mvd_index *first,
                      mvd_index **result) {
  mvd_index *index = mvd_allocate(&cache->host, 1, sizeof *index);
  *result = NULL;
  if (!index) return MVD_NOMEM;
  *index = (mvd_index){.cache = cache,
                       .host = &cache->host,
                       .store = *store,
                       .shape = shape,
                       .first = first ? first : index,
                       .next = cache->indexes,
                       .link = &cache->indexes,
                       .state = MVD_SUMMARY_UNREAD,
                       .version = 1};
  if (index->next) index->next->link = &index->next;
  cache->indexes = index;
  if (first) cache->bytes += IDLE_SIZE;

  index->searcher = first ? first->searcher : NULL;
  index->predicates =
      first ? first->predicates : mvd_predicates_create(index->host, shape.dimensions);
  int rc = index->predicates ? mvd_cache_open_table(index, mvd_starts_offer) : MVD_NOMEM;
  if (rc == MVD_OK) rc = mvd_starts_open(index);
  if (rc == MVD_OK && !first) rc = mvd_searcher_open(index);
  if (rc != MVD_OK) {
    mvd_index_close(index);
    return rc;
  }
  *result = index;
  return MVD_OK;
}

int mvd_index_open(mvd_cache *cache, const mvd_store *store, mvd_shape shape, mvd_index **result) {
  return open_index(cache, store, shape, NULL, result);
}

int mvd_index_open_beside(mvd_index *first, const mvd_store *store, mvd_index **result) {
  assert(first->first == first);
  return open_index(first->cache, store, first->shape, first, result);
}

void mvd_index_close(mvd_index *index) {
  if (!index) return;
  if (index->starts) mvd_index_forget(index);
  mvd_rim_close(index);
  mvd_searcher_close(index);
  mvd_starts_close(index);
  mvd_cache_close_table(index);
  if (index->first == index) mvd_predicates_destroy(index->predicates);

  if (index->first != index) index->cache->bytes -= IDLE_SIZE;
  *index->link = index->next;
  if (index->next) index->next->link = index->link;
  mvd_free(index->host, index);
}

void mvd_index_forget(mvd_index *index) {
  mvd_scratch_close(index);
  mvd_summary_forget(index);
}

int mvd_index_info(mvd_index *index, mvd_info *info) {
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK) return rc;
  const mvd_summary *summary = &index->summary;
  *info = (mvd_info){.rows = summary->rows,
                     .edges = summary->edges,
                     .layers = summary->layers,
                     .blocks = summary->blocks,
                     .blocks_read = index->table.reads,
                     .blocks_written = index->table.writes,
                     .sites_visited = index->searcher->sites_visited};
  memcpy(info->sites, summary->sites, sizeof info->sites);
  return MVD_OK;
}

void mvd_cache_set_limit(mvd_cache *cache, size_t limit_bytes) {
  if (limit_bytes == cache->limit) return;
  /* Hints are sized by the limit. */
  for (mvd_index *index = cache->indexes; index; index = index->next) {
    mvd_starts_drop(index);
    mvd_boxes_drop(index);
  }
  mvd_cache_resize(cache, limit_bytes);
}

void mvd_hits_free(const mvd_cache *cache, mvd_hits *hits) {
  mvd_free(&cache->host, hits->hit);
  *hits = (mvd_hits){0};
}
