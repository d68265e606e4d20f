/* The functions mvd_reverse_knn(), mvd_group_knn(), mvd_skyline() and mvd_natural_neighbors(). */
#include <string.h>

#include "ext/sql/points_argument.h"
#include "ext/sql/search_functions.h"

/* An id has no type, so that a key of text compares as text. */
#define FOUND "id, distance REAL"

/* ---- Reverse kNN ---- */

static int find_reverse(mvd_search *search, uint64_t most, void *k) {
  (void)most;
  return mvd_reverse_knn(search->table->upkeep.index, search->query, *(uint64_t *)k, &search->hits);
}

static int start_reverse(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  (void)argc;
  mvd_table *table = c->call.table;
  if (count != 2 + table->schema.shape.dimensions) return mvd_call_miscounted(&c->call, ", k");
  bool absent;
  uint64_t k;
  int rc = mvd_table_read_point(table, argv + 1, SQLITE_ERROR, c->search.query, &absent);
  if (rc == SQLITE_OK) rc = mvd_read_k(table, argv[count - 1], &k);
  if (rc != SQLITE_OK || absent) return rc;
  mvd_request request = {
      .find = find_reverse, .context = &k, .k = MVD_NO_K, .has_query = true, .needs_sweep = true};
  return mvd_search_list(&c->search, &c->wants, &request);
}

const mvd_search_function mvd_reverse_knn_function = {
    {"mvd_reverse_knn", FOUND, 2, MVD_MAX_ARGUMENTS, "mvd_reverse_knn('table', x, y, k)"},
    .route = "reverse knn",
    .start = start_reverse};

/* ---- Around several points ---- */

typedef struct group_question {
  mvd_points points;
  mvd_aggregate how;
} group_question;

static int find_group(mvd_search *search, uint64_t k, void *context) {
  const group_question *asked = context;
  return mvd_group_knn(search->table->upkeep.index, asked->points, k, asked->how, &search->hits);
}

static int find_skyline(mvd_search *search, uint64_t k, void *context) {
  (void)k;
  const group_question *asked = context;
  return mvd_skyline(search->table->upkeep.index, asked->points, &search->hits);
}

/* Reads the points, and makes the request with them. */
static int ask_around(mvd_search_call *c, const char *function, sqlite3_value *json,
                      mvd_aggregate how, mvd_request request) {
  double *values;
  group_question asked = {.how = how};
  int rc = mvd_read_points(c->call.table, function, json, &values, &asked.points.count);
  asked.points.values = values;
  request.context = &asked;
  if (rc == SQLITE_OK && asked.points.count > 0)
    rc = mvd_search_list(&c->search, &c->wants, &request);
  sqlite3_free(values);
  return rc;
}

static int read_aggregate(mvd_table *table, sqlite3_value *value, mvd_aggregate *how) {
  static const char *const names[] = {[MVD_SUM] = "sum", [MVD_MAX] = "max", [MVD_MIN] = "min"};
  if (sqlite3_value_type(value) == SQLITE_TEXT) {
    const char *name = (const char *)sqlite3_value_text(value);
    if (!name) return SQLITE_NOMEM;
    for (int i = 0; i < MVD_COUNT_OF(names); i++) {
      *how = (mvd_aggregate)i;
      if (sqlite3_stricmp(name, names[i]) == 0) return SQLITE_OK;
    }
  }
  return mvd_error(table->connection, SQLITE_ERROR,
                   "mvd_group_knn: the aggregate must be 'sum', 'max' or 'min', not %z",
                   mvd_value_show(value));
}

static int start_group(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  (void)argc;
  if (count < 3) return mvd_call_misused(&c->call);
  mvd_request request = {.find = find_group};
  mvd_aggregate how = MVD_SUM;
  int rc = mvd_read_k(c->call.table, argv[2], &request.k);
  if (rc == SQLITE_OK && count > 3) rc = read_aggregate(c->call.table, argv[3], &how);
  return rc == SQLITE_OK ? ask_around(c, "mvd_group_knn", argv[1], how, request) : rc;
}

static int start_skyline(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  (void)argc;
  if (count < 2) return mvd_call_misused(&c->call);
  mvd_request request = {.find = find_skyline, .k = MVD_NO_K};
  return ask_around(c, "mvd_skyline", argv[1], MVD_SUM, request);
}

const mvd_search_function mvd_group_knn_function = {
    {"mvd_group_knn", FOUND ", rank INTEGER", 3, 4, "mvd_group_knn('table', points, k[, how])"},
    .route = "group knn",
    .start = start_group};
const mvd_search_function mvd_skyline_function = {
    {"mvd_skyline", FOUND, 2, 2, "mvd_skyline('table', points)"},
    .route = "skyline",
    .start = start_skyline};

/* ---- Natural neighbours ---- */

/* The search may sort its ties again, so the weights keep the rows in their first order. */
typedef struct weighed_rows {
  mvd_hit *hit;
  size_t count, capacity;
  mvd_weights weights;
} weighed_rows;

static int find_natural(mvd_search *search, uint64_t k, void *context) {
  (void)k;
  weighed_rows *rows = context;
  mvd_hits *hits = &search->hits;
  int rc = mvd_natural_neighbours(search->table->upkeep.index, search->query, hits, &rows->weights);
  if (rc != MVD_OK || hits->count == 0) return rc;
  if (mvd_make_room(&rows->hit, &rows->capacity, hits->count, sizeof *rows->hit) != SQLITE_OK)
    return MVD_NOMEM;
  rows->count = hits->count;
  memcpy(rows->hit, hits->hit, hits->count * sizeof *rows->hit);
  return MVD_OK;
}

static int start_natural(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  (void)argc;
  mvd_table *table = c->call.table;
  if (table->schema.shape.dimensions != 2) {
    return mvd_error(
        table->connection, SQLITE_ERROR,
        "mvd_natural_neighbors: %s has %d coordinates, but weights need a table with 2",
        mvd_table_label(table), table->schema.shape.dimensions);
  }
  if (count != 3) return mvd_call_miscounted(&c->call, "");
  bool absent;
  int rc = mvd_table_read_point(table, argv + 1, SQLITE_ERROR, c->search.query, &absent);
  if (rc != SQLITE_OK || absent) return rc;
  if (!c->state) {
    c->state = sqlite3_malloc(sizeof(weighed_rows));
    if (!c->state) return SQLITE_NOMEM;
    *(weighed_rows *)c->state = (weighed_rows){0};
  }
  mvd_request request = {
      .find = find_natural, .context = c->state, .k = MVD_NO_K, .has_query = true};
  return mvd_search_list(&c->search, &c->wants, &request);
}

static void give_weight(mvd_search_call *c, sqlite3_context *context) {
  const weighed_rows *rows = c->state;
  const mvd_hit *row = &c->search.hit;
  size_t low = 0;
  for (size_t high = rows->count - 1; low < high;) {
    const mvd_hit *middle = &rows->hit[(low + high) / 2];
    if (middle->distance < row->distance ||
        (middle->distance == row->distance && middle->id < row->id)) {
      low = (low + high) / 2 + 1;
    } else {
      high = (low + high) / 2;
    }
  }
  assert(rows->hit[low].id == row->id);
  sqlite3_result_double(context, rows->weights.weight[low]);
}

static void close_natural(mvd_search_call *c) {
  weighed_rows *rows = c->state;
  mvd_weights_free(((mvd_function *)c->call.base.pVtab)->connection->cache, &rows->weights);
  sqlite3_free(rows->hit);
  sqlite3_free(rows);
}

const mvd_search_function mvd_natural_neighbors_function = {
    {"mvd_natural_neighbors", FOUND ", weight REAL", 3, MVD_MAX_ARGUMENTS,
     "mvd_natural_neighbors('table', x, y)"},
    .route = "natural neighbors",
    .start = start_natural,
    .third_column = give_weight,
    .close = close_natural};
