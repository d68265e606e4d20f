/*
** The lazy nearest-first stream: MVD-kNN with heaps, and no k.
**
** It holds refs and ids, never pointers, so the cache may evict between any two steps. A write
** spoils refs; the stream then searches again from the start, passing over what it has given.
*/
#include "core/search/stream.h"

#include "core/graph/rows.h"
#include "core/search/rim.h"
#include "core/search/walk.h"

typedef struct entry {
  double distance;
  int64_t id;
  mvd_ref ref;
  bool has_more; /* Its site has several rows, and the next enters when this one leaves */
} entry;

typedef struct heap {
  entry *entries;
  size_t count, capacity;
} heap;

struct mvd_stream {
  mvd_index *index;
  double query[MVD_MAX_DIMENSIONS], position[MVD_MAX_DIMENSIONS];
  double radius;    /* No row beyond it is given */
  heap sites;       /* Reached, and not yet expanded */
  heap rows;        /* Of expanded sites, and not yet given */
  mvd_map reached;  /* From a block's number to a mask of its slots */
  entry last;       /* The last row given */
  uint64_t version; /* The index's when the search began, or 0 */
  uint64_t work;    /* Sites reached since mvd_stream_start() */
  uint64_t limit;   /* Of that work */
  bool is_detached; /* `rows` holds all that is left, so the index no longer matters */
};

static inline bool precedes(const entry *a, const entry *b) {
  return (a->distance < b->distance) | ((a->distance == b->distance) & (a->id < b->id));
}

static inline void sift_up(entry *entries, size_t i, entry item) {
  for (; i > 0 && precedes(&item, &entries[(i - 1) / 2]); i = (i - 1) / 2) {
    entries[i] = entries[(i - 1) / 2];
  }
  entries[i] = item;
}

static int push(const mvd_host *host, heap *h, entry item) {
  int rc = MVD_RESERVE(host, h->entries, h->capacity, h->count + 1);
  if (rc == MVD_OK) sift_up(h->entries, h->count++, item);
  return rc;
}

/* The hole sinks to a leaf without a branch, and the last entry rises from there. */
static entry pop(heap *h) {
  entry *entries = h->entries, first = entries[0];
  assert(h->count > 0);
  size_t count = --h->count, i = 0;
  for (size_t child; (child = 2 * i + 1) < count; i = child) {
    child += precedes(&entries[child + 1], &entries[child]);
    entries[i] = entries[child];
  }
  if (i < count) sift_up(entries, i, entries[count]);
  return first;
}

int mvd_stream_open(mvd_index *index, mvd_stream **stream) {
  *stream = mvd_allocate(index->host, 1, sizeof **stream);
  if (!*stream) return MVD_NOMEM;
  **stream = (mvd_stream){.index = index, .is_detached = true};
  return MVD_OK;
}

void mvd_stream_close(mvd_stream *stream) {
  if (!stream) return;
  const mvd_host *host = stream->index->host;
  mvd_free(host, stream->sites.entries);
  mvd_free(host, stream->rows.entries);
  mvd_map_free(host, &stream->reached);
  mvd_free(host, stream);
}

void mvd_stream_start(mvd_stream *stream, const double *query, double radius) {
  memcpy(stream->query, query, (size_t)stream->index->shape.dimensions * sizeof *query);
  stream->radius = radius;
  stream->last = (entry){.distance = -1};
  stream->version = stream->work = 0;
  stream->limit = UINT64_MAX;
  stream->is_detached = false;
}

void mvd_stream_limit(mvd_stream *stream, uint64_t sites) {
  stream->limit = sites;
}

/* Queues those of some sites, ascending, that the search has not reached before. */
static int reach(mvd_stream *stream, const mvd_ref *refs, size_t count) {
  mvd_index *index = stream->index;
  uint64_t *slots = NULL;
  for (size_t i = 0; i < count; i++) {
    mvd_ref ref = refs[i];
    /* The sphere's frame is one place on it, the pole. The plane's is farther than any site. */
    if (mvd_ref_is_frame(ref) && !mvd_is_globe(index->shape)) continue;
    if (mvd_ref_is_frame(ref)) ref = 0;
    if (!slots || mvd_ref_block(ref) != mvd_ref_block(refs[i - 1])) {
      slots = mvd_map_at(index->host, &stream->reached, mvd_ref_block(ref));
      if (!slots) return MVD_NOMEM;
    }
    if (*slots >> mvd_ref_slot(ref) & 1) continue;
    *slots |= UINT64_C(1) << mvd_ref_slot(ref);

    if (++stream->work > stream->limit) return MVD_TOO_WIDE;
    if (stream->work % 8192 == 0 && mvd_should_stop(index->host)) return MVD_STOPPED;
    mvd_site *site;
    int rc = mvd_cache_site(index, ref, 0, &site);
    if (rc != MVD_OK) return rc;
    double distance = mvd_distance_between(index->shape, site->position, stream->position);
    rc = push(index->host, &stream->sites, (entry){.distance = distance, .ref = ref});
    if (rc != MVD_OK) return rc;
  }
  return MVD_OK;
}

/* Queues the first row of a site that comes after the last one given, if there is one. */
static int queue_row(mvd_stream *stream, const mvd_site *site, entry row) {
  if (row.distance < stream->last.distance) return MVD_OK;
  row.id = mvd_site_first_row(site);
  row.has_more = site->is_shared;
  if (row.distance == stream->last.distance) {
    int rc = mvd_site_next_row(stream->index, site, stream->last.id, &row.id);
    if (rc != MVD_OK) return rc == MVD_DONE ? MVD_OK : rc;
  }
  return push(stream->index->host, &stream->rows, row);
}

static int expand_nearest(mvd_stream *stream) {
  mvd_index *index = stream->index;
  assert(!stream->is_detached && stream->version == index->version);
  entry nearest = pop(&stream->sites);
  index->searcher->sites_visited++;
  if (mvd_ref_is_frame(nearest.ref)) {
    const mvd_refs *rim;
    int rc = mvd_rim_sites(index, &rim);
    return rc == MVD_OK ? reach(stream, rim->ref, rim->count) : rc;
  }
  mvd_site *site;
  int rc = mvd_cache_site(index, nearest.ref, 0, &site);
  if (rc == MVD_OK) rc = queue_row(stream, site, nearest);
  if (rc == MVD_OK)
    rc = reach(stream, mvd_site_neighbours(site, index->shape.dimensions), site->degree);
  mvd_cache_trim(index->cache);
  return rc;
}

static int begin_search(mvd_stream *stream) {
  mvd_index *index = stream->index;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK) return rc;
  stream->version = index->version;
  stream->sites.count = stream->rows.count = 0;
  mvd_map_clear(&stream->reached);
  if (index->summary.layers == 0) return MVD_OK;
  mvd_walk walk;
  mvd_walk_aim(index, stream->query, &walk);
  memcpy(stream->position, walk.probe.position, (size_t)index->shape.dimensions * sizeof(double));
  rc = mvd_walk_near(index, &walk);
  return rc == MVD_OK ? reach(stream, &walk.ref, 1) : rc;
}

/* Whether a site that is not yet expanded could lead to a row before the first in the queue. */
static bool must_explore(const mvd_stream *stream) {
  if (stream->sites.count == 0) return false;
  if (stream->rows.count == 0) return true;
  double first = stream->rows.entries[0].distance;
  return stream->sites.entries[0].distance <= mvd_distance_reach(stream->index->shape, first);
}

/* Moves the next row to stream->last. */
static int advance(mvd_stream *stream) {
  int rc = MVD_OK;
  while (rc == MVD_OK && must_explore(stream)) rc = expand_nearest(stream);
  if (rc != MVD_OK) return rc;
  if (stream->rows.count == 0 || stream->rows.entries[0].distance > stream->radius) return MVD_DONE;
  stream->last = pop(&stream->rows);
  if (!stream->last.has_more) return MVD_OK;
  mvd_site *site;
  rc = mvd_cache_site(stream->index, stream->last.ref, 0, &site);
  if (rc == MVD_OK) rc = queue_row(stream, site, stream->last);
  mvd_cache_trim(stream->index->cache);
  return rc;
}

/* Finds all the rows that are left. In order, they make a heap. */
static int detach(mvd_stream *stream) {
  const mvd_host *host = stream->index->host;
  heap rest = {0};
  int rc;
  while ((rc = advance(stream)) == MVD_OK) {
    rc = push(
        host, &rest,
        (entry){.distance = stream->last.distance, .id = stream->last.id, .ref = stream->last.ref});
    if (rc != MVD_OK) break;
  }
  mvd_free(host, stream->rows.entries);
  stream->rows = rest;
  stream->sites.count = 0;
  stream->is_detached = true;
  return rc == MVD_DONE ? MVD_OK : rc;
}

int mvd_stream_next(mvd_stream *stream, mvd_hit *hit) {
  int rc = MVD_OK;
  if (!stream->is_detached && stream->version != stream->index->version) {
    /* Starting over after every write would be quadratic: once that has cost a pass, make one. */
    bool is_costly = stream->work > 0 && stream->work >= stream->index->summary.sites[0];
    rc = begin_search(stream);
    if (rc == MVD_OK && is_costly) rc = detach(stream);
  }
  if (rc == MVD_OK) rc = advance(stream);
  if (rc == MVD_OK) *hit = (mvd_hit){stream->last.distance, stream->last.id, stream->last.ref};
  return rc;
}
