/*
** The lazy nearest-first stream: MVD-kNN with no k, in ever larger batches.
**
** Most streams are closed after a few rows, so the first batch is a plain kNN. The rest come from a
** flood of the stream's own, which holds no pointer between rounds, so the cache may evict. A write
** spoils its keys; the stream then searches again from the start, passing over what it has given.
*/
#include "core/graph/summary.h"
#include "core/search/group.h"
#include "core/search/nearest.h"
#include "core/search/searcher.h"

#define FIRST_BATCH 11u
#define BATCH_GROWTH 4u

/* Where the rows after those in hand come from. */
typedef enum stream_state {
  STREAM_NEW,      /* A kNN: none has been asked for yet */
  STREAM_RESTART,  /* A flood that is yet to begin */
  STREAM_FLOODING, /* The batch, and then further rounds */
  STREAM_ENDING,   /* Nowhere, unless the index changes */
  STREAM_DETACHED  /* Nowhere: the index no longer matters */
} stream_state;

struct mvd_stream {
  mvd_index *index;
  stream_state state;
  double query[MVD_MAX_DIMENSIONS];
  double radius;
  mvd_hits rows;    /* Those in hand, in order */
  size_t next;      /* The first of them that has not been given */
  mvd_hit last;     /* The last row given */
  uint64_t version; /* The index's when they were found */
  size_t wanted;    /* The size of the last batch */
  uint64_t given;   /* Rows since mvd_stream_start() */
  uint64_t wasted;  /* Those that were found again after writes */
  mvd_flood flood;
  mvd_batch batch;
};

int mvd_stream_open(mvd_index *index, mvd_stream **stream) {
  *stream = mvd_allocate(index->host, 1, sizeof **stream);
  if (!*stream) return MVD_NOMEM;
  **stream = (mvd_stream){.index = index, .state = STREAM_DETACHED, .flood.index = index};
  return MVD_OK;
}

static void free_arrays(mvd_stream *stream) {
  mvd_flood_free(&stream->flood);
  mvd_free(stream->index->host, stream->batch.sites.hit);
  mvd_free(stream->index->host, stream->rows.hit);
}

void mvd_stream_close(mvd_stream *stream) {
  if (!stream) return;
  free_arrays(stream);
  mvd_free(stream->index->host, stream);
}

void mvd_stream_start(mvd_stream *stream, const double *query, double radius) {
  memcpy(stream->query, query, (size_t)stream->index->shape.dimensions * sizeof *query);
  stream->state = STREAM_NEW;
  stream->radius = radius;
  stream->last = MVD_BEFORE_ALL;
  stream->wanted = FIRST_BATCH;
  stream->rows.count = stream->next = 0;
  stream->given = stream->wasted = 0;
}

/* Takes the next batch. A round costs a look at every block in hand, so it must give as much. */
static int take_batch(mvd_stream *stream) {
  mvd_flood *flood = &stream->flood;
  size_t most = MVD_MOST_IN_BATCH;
  if (stream->state == STREAM_FLOODING) most += flood->visit_count * MVD_GROUP;
  stream->wanted = stream->wanted * BATCH_GROWTH < most ? stream->wanted * BATCH_GROWTH : most;
  int rc;
  if (stream->state == STREAM_FLOODING) {
    rc = mvd_flood_resume(flood, stream->wanted);
  } else {
    mvd_flood_aim(flood, stream->query);
    mvd_flood_limit(flood, stream->radius);
    rc = mvd_flood_start(flood, stream->wanted, true);
  }
  stream->state = STREAM_FLOODING;
  return rc == MVD_OK ? mvd_batch_take(&stream->batch, flood, stream->radius) : rc;
}

/* The flood knows only the graph's order. So ask for ever more rows, and drop those given. */
static int refill_by_traversal(mvd_stream *stream) {
  mvd_hits *rows = &stream->rows;
  while (rows->count == 0) {
    if (stream->state == STREAM_ENDING || stream->state == STREAM_DETACHED) return MVD_DONE;
    if (stream->state != STREAM_NEW) stream->wanted *= BATCH_GROWTH;
    uint64_t k = stream->given + stream->wanted;
    int rc = mvd_traverse_knn(stream->index, stream->query, k, stream->radius, rows);
    if (rc != MVD_OK) return rc;
    stream->state = rows->count < k ? STREAM_ENDING : STREAM_RESTART;
    size_t found = rows->count;
    rows->count = 0;
    for (const mvd_hit *hit = rows->hit; found > 0; hit++, found--) {
      if (mvd_hit_precedes(stream->last, *hit)) rows->hit[rows->count++] = *hit;
    }
  }
  return MVD_OK;
}

/* Puts at least one more row in hand, or returns MVD_DONE. */
static int refill(mvd_stream *stream) {
  mvd_index *index = stream->index;
  mvd_batch *batch = &stream->batch;
  int rc = MVD_OK;
  stream->rows.count = stream->next = 0;
  if (mvd_is_stretched(index->shape)) return refill_by_traversal(stream);
  if (stream->state == STREAM_NEW) {
    rc = mvd_nearest_rows(index, stream->query, FIRST_BATCH, stream->radius, &stream->rows);
    stream->state = stream->rows.count < FIRST_BATCH ? STREAM_ENDING : STREAM_RESTART;
  }
  while (rc == MVD_OK && stream->rows.count == 0) {
    bool is_spent = stream->state != STREAM_FLOODING || batch->next == batch->sites.count;
    if (stream->state == STREAM_ENDING || stream->state == STREAM_DETACHED) return MVD_DONE;
    if (stream->state == STREAM_FLOODING && is_spent && batch->is_last) return MVD_DONE;
    if (stream->wanted > MVD_MOST_IN_BATCH / 2 && mvd_should_stop(index->host)) return MVD_STOPPED;
    if (is_spent) {
      rc = take_batch(stream);
    } else if (stream->wanted < MVD_MOST_IN_BATCH) {
      stream->wanted *= 2; /* It is deep in a crowd. */
    }
    size_t most = stream->wanted + batch->sites.count;
    if (rc == MVD_OK) rc = mvd_batch_rows(batch, index, stream->last, most, &stream->rows);
    mvd_cache_trim(index->cache);
  }
  return rc;
}

/* Appends all the rows that are left, until there are `most`. */
static int drain(mvd_stream *stream, uint64_t most, mvd_hits *hits) {
  int rc = MVD_OK;
  while (hits->count < most && (rc = refill(stream)) == MVD_OK) {
    size_t count = stream->rows.count;
    assert(count > 0);
    if (count > most - hits->count) count = (size_t)(most - hits->count);
    rc = MVD_RESERVE(stream->index->host, hits->hit, hits->capacity, hits->count + count);
    if (rc != MVD_OK) return rc;
    memcpy(hits->hit + hits->count, stream->rows.hit, count * sizeof *hits->hit);
    hits->count += count;
    stream->last = hits->hit[hits->count - 1];
  }
  return rc == MVD_DONE ? MVD_OK : rc;
}

/* Starting over after every write would be quadratic: once that has cost a pass, make one. */
static int start_over(mvd_stream *stream) {
  mvd_index *index = stream->index;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK) return rc;
  stream->version = index->version;
  if (stream->state == STREAM_NEW) return MVD_OK;
  stream->state = index->summary.layers > 0 ? STREAM_RESTART : STREAM_ENDING;
  stream->rows.count = stream->next = 0;
  stream->wanted = FIRST_BATCH / BATCH_GROWTH;
  stream->wasted += stream->given + 1;
  if (stream->wasted <= index->summary.sites[0]) return MVD_OK;
  mvd_hits rest = {0};
  rc = drain(stream, UINT64_MAX, &rest);
  mvd_free(index->host, stream->rows.hit);
  stream->rows = rest;
  stream->state = STREAM_DETACHED;
  return rc;
}

int mvd_stream_next(mvd_stream *stream, mvd_hit *hit) {
  int rc = MVD_OK;
  if (stream->version != stream->index->version && stream->state != STREAM_DETACHED)
    rc = start_over(stream);
  if (rc == MVD_OK && stream->next == stream->rows.count) rc = refill(stream);
  if (rc != MVD_OK) return rc;
  *hit = stream->last = stream->rows.hit[stream->next++];
  stream->given++;
  return MVD_OK;
}

mvd_ref mvd_stream_foresee(const mvd_stream *stream, size_t others) {
  size_t place = stream->next + others;
  return place < stream->rows.count ? stream->rows.hit[place].site : 0;
}

int mvd_knn_within(mvd_index *index, const double *query, uint64_t k, double radius,
                   mvd_hits *hits) {
  hits->count = 0;
  if (k == 0) return MVD_OK;
  if (mvd_is_stretched(index->shape)) return mvd_traverse_knn(index, query, k, radius, hits);
  if (k <= MVD_MOST_IN_BATCH) return mvd_nearest_rows(index, query, (size_t)k, radius, hits);
  int rc = mvd_nearest_rows(index, query, MVD_MOST_IN_BATCH, radius, hits);
  if (rc != MVD_OK || hits->count < MVD_MOST_IN_BATCH) return rc;
  mvd_stream stream = {.index = index, .flood.index = index};
  mvd_stream_start(&stream, query, radius);
  stream.state = STREAM_RESTART;
  stream.wanted = MVD_MOST_IN_BATCH;
  stream.last = hits->hit[hits->count - 1];
  rc = drain(&stream, k, hits);
  free_arrays(&stream);
  return rc;
}

int mvd_knn(mvd_index *index, const double *query, uint64_t k, mvd_hits *hits) {
  if (index->searcher->detuned & MVD_SITE_BY_SITE) return mvd_knn_from(index, 0, query, k, hits);
  return mvd_knn_within(index, query, k, INFINITY, hits);
}
