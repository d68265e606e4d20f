#include "ext/table/search.h"

#include <math.h>
#include <string.h>

#include "ext/base/value.h"

#define HITS_KEPT 4096  /* A larger buffer is freed after its query */
#define SMALL_K 32      /* Up to this, finding all k costs less than a stream that a radius ends */
#define SCANS_A_BUILD 8 /* About how many scans of the rows take as long as one build */

/* ---- What the table lends ---- */

static void return_stream(mvd_search *search) {
  mvd_table *table = search->table;
  if (!search->stream) return;
  table->streams--;
  if (table->spare_stream) mvd_stream_close(table->spare_stream);
  table->spare_stream = search->stream;
  search->stream = NULL;
}

static int borrow_stream(mvd_search *search) {
  mvd_table *table = search->table;
  search->stream = table->spare_stream;
  table->spare_stream = NULL;
  int rc = search->stream ? MVD_OK : mvd_stream_open(table->index, &search->stream);
  if (rc != MVD_OK) return mvd_table_result(table, rc);
  table->streams++;
  table->key_ceiling = INT64_MAX;
  return SQLITE_OK;
}

void mvd_search_close(mvd_search *search) {
  mvd_table *table = search->table;
  search->done = true;
  if (!table) return;
  return_stream(search);
  if (table->spare_hits.hit || search->hits.capacity > HITS_KEPT) {
    mvd_hits_free(table->connection->cache, &search->hits);
  } else {
    table->spare_hits = search->hits;
  }
  search->hits = (mvd_hits){0};
  search->table = NULL;
}

/* Leaves an empty answer. */
static void reset(mvd_search *search, mvd_table *table) {
  if (search->table != table) {
    mvd_search_close(search);
    search->table = table;
    search->hits = table->spare_hits;
    table->spare_hits = (mvd_hits){0};
  }
  return_stream(search);
  search->hits.count = search->next = 0;
  search->rank = 0;
  search->k = MVD_NO_K;
  search->done = true;
  search->unordered = false;
  search->version = search->caught_up = table->version;
}

/* ---- Rows that may have gone ---- */

int mvd_search_locate(mvd_table *table, int64_t id, double *point, bool *found) {
  int rc = mvd_shadow_find(table, id, point, found);
  if (rc != SQLITE_OK || !*found || !table->schema.source) return rc;
  double present[MVD_MAX_DIMENSIONS];
  rc = mvd_source_find(table, id, present, found);
  *found = *found && memcmp(point, present, table->schema.shape.dimensions * sizeof *point) == 0;
  return rc;
}

static bool lies_at(const mvd_search *search, const double *point, double distance) {
  mvd_shape shape = search->table->schema.shape;
  return distance == mvd_distance(shape.metric, shape.dimensions, search->query, point);
}

/* Whether the current row, found before a write or in spite of one, is still as it was found. */
static int still_holds(mvd_search *search, bool *holds) {
  double point[MVD_MAX_DIMENSIONS];
  int rc = mvd_search_locate(search->table, search->hit.id, point, holds);
  if (rc != SQLITE_OK || !*holds || search->unordered) return rc;
  *holds = lies_at(search, point, search->hit.distance) &&
           !(search->stream && search->hit.id > search->table->key_ceiling);
  return SQLITE_OK;
}

/* Whether the source of an index has the row where the index does. A key may have been reused. */
static int source_confirms(const mvd_search *search, mvd_hit hit, bool *confirmed) {
  double point[MVD_MAX_DIMENSIONS];
  int rc = mvd_source_find(search->table, hit.id, point, confirmed);
  *confirmed = *confirmed && lies_at(search, point, hit.distance);
  return rc;
}

/* Takes out of the answer the rows that only an index still has, and stops at k. */
static int drop_leftovers(mvd_search *search) {
  mvd_hits *hits = &search->hits;
  size_t kept = 0;
  for (size_t i = 0; i < hits->count && kept < search->k; i++) {
    bool confirmed;
    int rc = source_confirms(search, hits->hit[i], &confirmed);
    if (rc != SQLITE_OK) return rc;
    if (confirmed) hits->hit[kept++] = hits->hit[i];
  }
  hits->count = kept;
  return SQLITE_OK;
}

/* ---- Moving on ---- */

static int take_streamed(mvd_search *search) {
  mvd_table *table = search->table;
  search->done = true;
  if (search->caught_up != table->version) {
    int rc = mvd_table_open(table);
    if (rc == SQLITE_OK) rc = mvd_table_catch_up(table);
    if (rc != SQLITE_OK) return rc;
    search->caught_up = table->version;
  }
  int rc = mvd_stream_next(search->stream, &search->hit);
  search->done = rc != MVD_OK;
  return rc == MVD_DONE ? SQLITE_OK : mvd_table_result(table, rc);
}

static int advance(mvd_search *search) {
  mvd_table *table = search->table;
  int rc = SQLITE_OK;
  for (bool holds = false; !holds && rc == SQLITE_OK;) {
    if (search->stream) {
      rc = take_streamed(search);
    } else {
      mvd_search_take(search);
    }
    if (search->done) return rc;
    holds = true;
    if (search->version != table->version) {
      rc = still_holds(search, &holds);
    } else if (search->stream && table->schema.source) {
      rc = source_confirms(search, search->hit, &holds);
    }
  }
  search->rank++;
  return rc;
}

int mvd_search_advance(mvd_search *search) {
  mvd_table *table = search->table;
  return MVD_GUARDED(table->connection, advance(search));
}

/* ---- Nearest rows ---- */

static int run_nn(mvd_search *search) {
  int rc = mvd_nn(search->table->index, search->query, &search->hit);
  search->done = rc != MVD_OK;
  search->rank = 1;
  return rc == MVD_DONE ? SQLITE_OK : mvd_table_result(search->table, rc);
}

/*
** All k rows are chosen at once, so that a row which moves under the cursor cannot take another's
** place. Asks for more than k when leftovers of REPLACE take some of the places.
*/
static int run_knn(mvd_search *search, double radius) {
  mvd_table *table = search->table;
  for (uint64_t asked = search->k;; asked *= 2) {
    int rc = asked > SMALL_K && radius < INFINITY
                 ? mvd_knn_within(table->index, search->query, asked, radius, &search->hits)
                 : mvd_knn(table->index, search->query, asked, &search->hits);
    rc = mvd_table_result(table, rc);
    bool exhausted = search->hits.count < asked;
    if (rc == SQLITE_OK && table->schema.source) rc = drop_leftovers(search);
    if (rc != SQLITE_OK) return rc;
    if (exhausted || search->hits.count >= search->k) return advance(search);
  }
}

static int run_stream(mvd_search *search, double radius) {
  int rc = borrow_stream(search);
  if (rc != SQLITE_OK) return rc;
  mvd_stream_start(search->stream, search->query, radius);
  return advance(search);
}

static int run_nearest(mvd_search *search, double radius) {
  int rc = mvd_table_catch_up(search->table);
  if (rc != SQLITE_OK) return rc;
  if (search->k == 1 && !search->table->schema.source) return run_nn(search);
  return search->k == MVD_NO_K ? run_stream(search, radius) : run_knn(search, radius);
}

static int read_k(mvd_search *search, sqlite3_value *value) {
  int64_t k;
  int rc = mvd_value_integer(value, &k);
  if (rc == SQLITE_MISMATCH && sqlite3_value_type(value) == SQLITE_FLOAT) {
    double large = sqlite3_value_double(value);
    k = large >= 0x1p63 && large < INFINITY ? INT64_MAX : -1;
    rc = SQLITE_OK;
  }
  if (rc == SQLITE_OK && k >= 0) {
    search->k = (uint64_t)k;
    return SQLITE_OK;
  }
  if (rc == SQLITE_NOMEM) return rc;
  return mvd_error(search->table->connection, SQLITE_ERROR,
                   "%s: k must be a whole number, 0 or more, not %z",
                   mvd_table_label(search->table), mvd_value_show(value));
}

int mvd_search_nearest(mvd_search *search, mvd_table *table, const mvd_query *query) {
  reset(search, table);
  bool absent;
  int rc = mvd_table_read_point(table, query->point, SQLITE_ERROR, search->query, &absent);
  search->k = query->fixed_k;
  if (rc == SQLITE_OK && query->k) rc = read_k(search, query->k);
  double zero = 0, radius = INFINITY;
  for (int i = 0; i < query->radius_count && rc == SQLITE_OK; i++) {
    rc = mvd_value_bound(query->radii[i], '<', &zero, &radius);
  }
  if (rc != SQLITE_OK || absent || search->k == 0 || radius < 0) return rc;
  return MVD_GUARDED(table->connection, run_nearest(search, radius));
}

/* ---- Neighbours and boxes ---- */

static int run_neighbours(mvd_search *search, int64_t id) {
  mvd_table *table = search->table;
  bool found = false;
  int rc = mvd_table_catch_up(table);
  if (rc == SQLITE_OK) rc = mvd_search_locate(table, id, search->query, &found);
  if (rc != SQLITE_OK || !found) return rc;
  rc = mvd_table_result(table, mvd_neighbours(table->index, search->query, &search->hits));
  if (rc == SQLITE_OK && table->schema.source) rc = drop_leftovers(search);
  return rc == SQLITE_OK ? advance(search) : rc;
}

int mvd_search_neighbours(mvd_search *search, mvd_table *table, int64_t id) {
  reset(search, table);
  return MVD_GUARDED(table->connection, run_neighbours(search, id));
}

static int run_box(mvd_search *search, const double *low, const double *high, bool *declined) {
  mvd_table *table = search->table;
  int rc = mvd_table_catch_up(table);
  if (rc != SQLITE_OK) return rc;
  rc = mvd_range(table->index, low, high, &search->hits);
  *declined = rc == MVD_TOO_WIDE;
  if (*declined) return SQLITE_OK;
  return rc == MVD_OK ? advance(search) : mvd_table_result(table, rc);
}

int mvd_search_box(mvd_search *search, mvd_table *table, const double *low, const double *high,
                   bool *declined) {
  reset(search, table);
  search->unordered = true;
  *declined = table->stale && table->stale_scans++ < SCANS_A_BUILD;
  if (*declined) return SQLITE_OK;
  return MVD_GUARDED(table->connection, run_box(search, low, high, declined));
}
