/*
** The multi-layer Voronoi diagram (MVD): an exact nearest-neighbour index over points.
**
** This is the whole public face of core/. The host lends memory, storage and a way to stop; the
** core keeps no global state and returns every failure. One cache and the indexes that share it
** belong to one thread at a time, and a callback must not call back into any of them.
**
** A point is `dimensions` finite doubles within MVD_COORDINATE_LIMIT. On the sphere it is a
** longitude within 360 and a latitude within 90 degrees, in that order. The caller checks this.
*/
#ifndef MVD_CORE_H
#define MVD_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MVD_MIN_DIMENSIONS 2
#define MVD_MAX_DIMENSIONS 6
#define MVD_MAX_LAYERS 32
#define MVD_MIN_FANOUT 2
#define MVD_MAX_FANOUT 1000
#define MVD_DEFAULT_FANOUT 16
#define MVD_COORDINATE_LIMIT 1e30
#define MVD_EARTH_RADIUS 6371008.8

/* What every function that returns an int returns. Negative numbers are for a host's failures. */
enum {
  MVD_OK = 0,
  MVD_DONE,      /* No more rows; not a failure */
  MVD_TOO_WIDE,  /* mvd_range() declines: a scan is cheaper; not a failure */
  MVD_NOMEM,     /* An allocation failed */
  MVD_STOPPED,   /* should_stop() said so */
  MVD_STORE,     /* A store callback failed; the host knows why */
  MVD_CORRUPT,   /* The stored index is damaged; see mvd_index_error() */
  MVD_TOO_DENSE, /* The graph would pass its budget; see mvd_index_error() */
  MVD_GEOMETRY,  /* A cell cannot be computed accurately; see mvd_index_error() */
  MVD_MISMATCH   /* A row is not where the caller says; see mvd_index_error() */
};

/* ---- What the host lends ---- */

/*
** Temporary files, for a build or a check that does not fit in memory. Each call returns MVD_OK, or
** a failure that the core passes on. Only bytes that were written are read.
*/
typedef struct mvd_files {
  /* Makes an empty file. A host that has none to give always leaves *file NULL: memory must do. */
  int (*open)(void *context, void **file);
  int (*read)(void *context, void *file, uint64_t offset, void *bytes, size_t size);
  /* It replaces bytes, or adds to the end. */
  int (*write)(void *context, void *file, uint64_t offset, const void *bytes, size_t size);
  /* Deletes the file. */
  void (*close)(void *context, void *file);
} mvd_files;

/*
** Helper threads, for the same work. They call only resize() and a file's read(), while the main
** thread may call anything. All are joined before the core returns.
*/
typedef struct mvd_threads {
  /* How many may run at once. */
  int (*allowed)(void *context);
  /* Calls work(argument) on a new thread. Gives NULL if it cannot, which is no failure. */
  void *(*start)(void *context, void (*work)(void *), void *argument);
  void (*join)(void *context, void *thread);
} mvd_threads;

typedef struct mvd_host {
  void *context;
  /* Like realloc(). A size of 0 frees and returns NULL. */
  void *(*resize)(void *context, void *memory, size_t size);
  /* Polled every few milliseconds of long work. May be NULL. */
  bool (*should_stop)(void *context);
  const mvd_files *files;     /* May be NULL */
  const mvd_threads *threads; /* May be NULL */
} mvd_host;

typedef struct mvd_bytes {
  const uint8_t *data;
  size_t size;
} mvd_bytes;

/*
** Where an index lives: a map from numbers to blocks, and the crowds. A site keeps its lowest few
** row ids in its block; the rest are its crowd, an ordered set of (spot, id), so that a write does
** not grow with the rows on one spot. A spot is an opaque key of at most 48 bytes.
**
** Each callback returns MVD_OK, or a failure that the core passes on. Searches only read.
*/
typedef struct mvd_store {
  void *context;
  /* The bytes stay valid until the next callback. A missing block has size 0. */
  int (*read_block)(void *context, uint32_t number, mvd_bytes *block);
  /* Adds or replaces a block. A size of 0 removes it. */
  int (*write_block)(void *context, uint32_t number, mvd_bytes block);
  /* Up to *count ids that are at least `from`, ascending; sets *count to how many. */
  int (*read_crowd)(void *context, mvd_bytes spot, int64_t from, int64_t *ids, size_t *count);
  /* Adds the id when `present`, and removes it otherwise. */
  int (*write_crowd)(void *context, mvd_bytes spot, int64_t id, bool present);
  /* Removes every block and every crowd. */
  int (*clear)(void *context);
} mvd_store;

/* ---- The block cache, shared by any number of indexes ---- */

typedef struct mvd_cache mvd_cache;

/* Copies *host. Returns NULL without memory. */
mvd_cache *mvd_cache_create(const mvd_host *host, size_t limit_bytes);
/* Close its indexes first. */
void mvd_cache_destroy(mvd_cache *cache);
void mvd_cache_set_limit(mvd_cache *cache, size_t limit_bytes);
/* Evicts down to the limit, as every search does at its end. */
void mvd_cache_shrink(mvd_cache *cache);
size_t mvd_cache_bytes(const mvd_cache *cache);

/* ---- An index ---- */

typedef struct mvd_index mvd_index;

typedef enum mvd_metric { MVD_EUCLIDEAN, MVD_SPHERE, MVD_WGS84 } mvd_metric;

/* As users spell it. NULL past the last metric, so that a loop from 0 can list them all. */
const char *mvd_metric_name(mvd_metric metric);
/* Whether its points are longitudes and latitudes. */
bool mvd_metric_is_globe(mvd_metric metric);

/* Fixed for the life of the stored index; the host keeps it. */
typedef struct mvd_shape {
  int dimensions;
  mvd_metric metric;
  int fanout; /* The paper's construction parameter k */
  double
      unit; /* Distances and radii are divided by it, and rows ordered by the result. 0 means 1 */
} mvd_shape;

/* Names a site of one layer until the next write. Values below MVD_FIRST_SITE are the frame. */
typedef uint32_t mvd_ref;
#define MVD_FIRST_SITE 64u

/* Reads nothing yet. A new store needs mvd_build(), with no rows if need be, before other use. */
int mvd_index_open(mvd_cache *cache, const mvd_store *store, mvd_shape shape, mvd_index **result);
/*
** The same, with the cache and the shape of another index, whose working memory and count of sites
** visited it shares. Many small indexes cost little so. Close them before that one.
*/
int mvd_index_open_beside(mvd_index *first, const mvd_store *store, mvd_index **result);
/* Drops what was not flushed. Close the index's streams first. Accepts NULL. */
void mvd_index_close(mvd_index *index);
/* Drops all that is in memory, flushed or not: the store has changed underneath. */
void mvd_index_forget(mvd_index *index);
/*
** Drops only the summary and these blocks, which another writer has changed or removed. Numbers may
** repeat, or name no block. An index that is dirty is forgotten whole.
*/
void mvd_index_forget_blocks(mvd_index *index, const uint32_t *numbers, size_t count);
/* Writes every change to the store. */
int mvd_index_flush(mvd_index *index);
/* Whether mvd_index_flush() has anything to write. */
bool mvd_index_is_dirty(const mvd_index *index);
/* The cause of the cache's last failure whose status refers here, as a lower-case phrase. */
const char *mvd_index_error(const mvd_index *index);

typedef struct mvd_info {
  uint64_t rows;
  uint64_t edges;                 /* Between the sites of the bottom layer */
  uint64_t sites[MVD_MAX_LAYERS]; /* In each layer, bottom first */
  int layers;
  uint32_t blocks;
  uint64_t blocks_read, blocks_written, sites_visited; /* Since mvd_index_open() */
} mvd_info;

int mvd_index_info(mvd_index *index, mvd_info *info);

/* ---- Writes ----
**
** Any of these, and mvd_index_flush(), may write to the store. After a failure the store is half
** written: the host rolls it back and calls mvd_index_forget(), or calls mvd_build() again.
** MVD_MISMATCH is the exception: it changes nothing, in the store or in memory.
*/

/*
** Rows with distinct ids, in any order. A build or a check reads them once, to the end, before it
** uses the store. Up to 3-D, and if the host has files, it then works in three quarters of the
** cache's limit or of MVD_LEAST_WORKSPACE, whichever is more.
*/
typedef struct mvd_rows {
  void *context;
  /* The next row, after so many: MVD_OK, MVD_DONE, or a failure that the core passes on. */
  int (*read)(void *context, uint64_t given, int64_t *id, double *point);
} mvd_rows;

#define MVD_LEAST_WORKSPACE ((size_t)16 << 20)

/* Algorithm 1, MVD: replaces whatever the store holds, which it never reads, and flushes. */
int mvd_build(mvd_index *index, mvd_rows rows);
/* Algorithm 5, MVD-Insert. The id must be new: MVD_MISMATCH if it is on that spot already. */
int mvd_insert(mvd_index *index, int64_t id, const double *point);
/* Algorithm 6, MVD-Delete. MVD_MISMATCH unless the row is there, at that point. */
int mvd_delete(mvd_index *index, int64_t id, const double *point);
/* Whether one mvd_build() costs less than so many inserts and deletes on an index of `rows`. */
bool mvd_prefers_build(mvd_shape shape, uint64_t rows, uint64_t changes);

/* Compares the flushed store with the rows, and each layer with a fresh build. */
int mvd_check(mvd_index *index, mvd_rows rows);

/* ---- Searches ----
**
** Rows come by ascending distance, then id, exactly as a full scan with mvd_shape_distance() would.
*/

/* The distance between two points, as an index of this shape reports it. */
double mvd_shape_distance(mvd_shape shape, const double *a, const double *b);
/* The same with a unit of 1. */
double mvd_distance(mvd_metric metric, int dimensions, const double *a, const double *b);

typedef struct mvd_hit {
  double distance;
  int64_t id;
  mvd_ref site; /* Where the row was found: a hint for mvd_annex(), which a write may spoil */
} mvd_hit;

/* The order of every answer: by distance, then id. */
static inline bool mvd_hit_precedes(mvd_hit a, mvd_hit b) {
  return a.distance < b.distance || (a.distance == b.distance && a.id < b.id);
}

/* An answer. Start it zeroed and reuse it: once it is large enough, a query allocates nothing. */
typedef struct mvd_hits {
  mvd_hit *hit;
  size_t count, capacity;
} mvd_hits;

void mvd_hits_free(const mvd_cache *cache, mvd_hits *hits);

/*
** A hint that a search will follow shortly. The query need not be valid, nor the index current.
** Gives a site that is probably near it, or 0.
*/
mvd_ref mvd_expect(const mvd_index *index, const double *query);

/* MVD-NN. Returns MVD_DONE when the index is empty. */
int mvd_nn(mvd_index *index, const double *query, mvd_hit *hit);
/* MVD-kNN. Memory grows with the rows found, not with k. */
int mvd_knn(mvd_index *index, const double *query, uint64_t k, mvd_hits *hits);
/* The same, but it stops at a radius. */
int mvd_knn_within(mvd_index *index, const double *query, uint64_t k, double radius,
                   mvd_hits *hits);

/*
** Finds the rows whose coordinates lie in [low, high], in any order. A hit's distance is at most
** that from the box's nearest side. On the globe it is in degrees, longitudes count modulo 360, and
** a few rows just outside may come too. The bounds may be infinite or out of range, but not NaN.
** Returns MVD_TOO_WIDE, at a part of a scan's cost, when the box holds more than about a third of
** the rows, or takes as long to search.
*/
int mvd_range(mvd_index *index, const double *low, const double *high, mvd_hits *hits);
/* The same with each hit's distance from a query. It also declines at `most` rows, or their cost.
 */
int mvd_range_from(mvd_index *index, const double *query, const double *low, const double *high,
                   uint64_t most, mvd_hits *hits);
/* Puts hits in order of id. It fails only without memory. */
int mvd_hits_sort_by_id(const mvd_cache *cache, mvd_hits *hits);

/*
** Every row within a radius, which may be infinite, nearest first and lazily. The index may change
** or be forgotten between calls: untouched rows still come once each and in order, while a row that
** was inserted, moved or deleted since the start may or may not come.
*/
typedef struct mvd_stream mvd_stream;

int mvd_stream_open(mvd_index *index, mvd_stream **stream);
void mvd_stream_start(mvd_stream *stream, const double *query, double radius);
/* Returns MVD_OK with the next row, or MVD_DONE. After a failure, start again. */
int mvd_stream_next(mvd_stream *stream, mvd_hit *hit);
/* A hint: the site of the row that is to come after so many others, or 0 if that is not known. */
mvd_ref mvd_stream_foresee(const mvd_stream *stream, size_t others);
void mvd_stream_close(mvd_stream *stream);

/* ---- Searches of the Voronoi diagram itself. They too compare reported distances. ---- */

/* The rows to which fewer than k other rows are strictly nearer than the point is. */
int mvd_reverse_knn(mvd_index *index, const double *point, uint64_t k, mvd_hits *hits);

/* Point i is at values[i * dimensions]. */
typedef struct mvd_points {
  const double *values;
  size_t count; /* At most MVD_MAX_POINTS */
} mvd_points;

#define MVD_MAX_POINTS 10000

/* What is made of a row's distances to several points. A sum is added in their order. */
typedef enum mvd_aggregate { MVD_SUM, MVD_MAX, MVD_MIN } mvd_aggregate;

/* The k rows with the least aggregate, which is given as their distance. */
int mvd_group_knn(mvd_index *index, mvd_points points, uint64_t k, mvd_aggregate how,
                  mvd_hits *hits);

/* The rows than which no other is as near to every point and nearer to one, each at its sum. */
int mvd_skyline(mvd_index *index, mvd_points points, mvd_hits *hits);

/* A number for each hit. Start it zeroed, and reuse it. */
typedef struct mvd_weights {
  double *weight;
  size_t capacity;
} mvd_weights;

void mvd_weights_free(const mvd_cache *cache, mvd_weights *weights);

/*
** In 2-D and on the globe, the rows whose cells would lose area to a row at the point, with
** Sibson's weights. In the plane there are none outside the convex hull.
*/
int mvd_natural_neighbours(mvd_index *index, const double *point, mvd_hits *hits,
                           mvd_weights *weights);

/* ---- Annexes ----
**
** An annex is the host's own memory beside a cached block of the bottom layer. It counts in the
** cache's bytes and is freed with the block, which any call that searches or writes may evict.
** Writes move sites and leave annexes alone, so the host checks what it finds there.
*/

/* The annex of a site's block, aligned to 8 bytes, or NULL. Any ref is safe. */
void *mvd_annex(const mvd_index *index, mvd_ref site);
/* A hint that about so many of its first bytes will be read shortly. */
void mvd_annex_expect(const mvd_index *index, mvd_ref site, size_t size);
/* The same for the cache line at any address. */
void mvd_expect_memory(const void *address);
/*
** Like realloc(); a size of 0 frees. Gives NULL, and keeps the old annex, if the block is not
** cached or there is no memory. It evicts nothing: the next search does.
*/
void *mvd_annex_resize(mvd_index *index, mvd_ref site, size_t size);

/* Whether a ref names a bottom-layer site at the point. Any ref is safe. It may read and evict. */
int mvd_site_is_at(mvd_index *index, mvd_ref site, const double *point, bool *is_at);

/* ---- Voronoi cells. `point` is that of a row in the index, or the result is MVD_MISMATCH. ---- */

/* Every row of every cell that shares a face with this one, nearest first. */
int mvd_neighbours(mvd_index *index, const double *point, mvd_hits *hits);

typedef struct mvd_cell {
  double volume; /* Within the rows' bounding box; on the sphere unclipped, in square metres */
  char *geojson; /* NULL unless asked for, in 2-D. The caller frees it with the host's resize() */
} mvd_cell;

int mvd_cell_of(mvd_index *index, const double *point, bool with_geojson, mvd_cell *cell);

/* NULL if this build, on this thread, rounds as IEEE 754 says. Otherwise, what is wrong. */
const char *mvd_arithmetic_fault(void);

/* ---- Numbers in text ---- */

/* Digits past the 768th can only break a tie between two doubles. */
#define MVD_MAX_DIGITS 800

/* The double nearest to digits * 10^exponent. The digits are ASCII, and the first is not 0. */
double mvd_decimal_value(const char *digits, size_t count, int64_t exponent);

/* ---- A look inside, for tests, benchmarks and pictures ---- */

typedef struct mvd_site_view {
  mvd_ref ref;
  const double *position; /* On the sphere, the projected point */
  const mvd_ref *neighbours;
  uint32_t degree;
  int64_t id; /* Its lowest row id, in the bottom layer */
} mvd_site_view;

/* Calls visit() for each site of a layer, until it returns anything but MVD_OK. */
int mvd_each_site(mvd_index *index, int layer, int (*visit)(void *, const mvd_site_view *),
                  void *context);
/*
** Algorithm 4, MVD-kNN, a site at a time. It starts from its own MVD-NN if `start` is 0, or else
** from a bottom-layer site that the caller found, as the second half of a VoR-tree does.
** It follows the graph's order, and so is not for MVD_WGS84.
*/
int mvd_knn_from(mvd_index *index, mvd_ref start, const double *query, uint64_t k, mvd_hits *hits);

/* Gives builds and checks so many bytes, however few, in place of their share of the limit. */
void mvd_index_set_workspace(mvd_index *index, size_t bytes);

/* Switch parts of the tuning off. The answers stay the same. */
enum {
  MVD_PLAIN_DESCENT = 1, /* Always descend the layers, as the paper does */
  MVD_SCALAR = 2,        /* No vector instructions */
  MVD_SITE_BY_SITE = 4,  /* mvd_nn() and mvd_knn() take a site at a time, as the paper does */
  MVD_AS_PUBLISHED = MVD_PLAIN_DESCENT | MVD_SITE_BY_SITE
};
void mvd_index_detune(mvd_index *index, unsigned flags);
/* "avx2", "neon", "wasm-simd" or "scalar": what searches of this index run on. */
const char *mvd_index_kernel(const mvd_index *index);

#ifdef __cplusplus
}
#endif
#endif
