/* The functions knn(), nn(), nearby() and mvd_neighbors(). */
#include "ext/sql/search_functions.h"
#include "ext/table/placed.h"

#define RANKED "id INTEGER, distance REAL, rank INTEGER", 3, MVD_MAX_ARGUMENTS

static int start_nearest(mvd_search_call *c, int count, int argc, sqlite3_value **argv, bool has_k,
                         uint64_t fixed_k) {
  if (count != 1 + c->call.table->schema.shape.dimensions + has_k) {
    return mvd_call_miscounted(&c->call, has_k ? ", k" : "");
  }
  return mvd_start_nearest(&c->search, c->plan, &c->wants, argc - 1, argv + 1,
                           has_k ? argv[count - 1] : NULL, fixed_k);
}

static int start_knn(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  return start_nearest(c, count, argc, argv, true, 0);
}

static int start_nn(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  return start_nearest(c, count, argc, argv, false, 1);
}

static int start_nearby(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  return start_nearest(c, count, argc, argv, false, MVD_NO_K);
}

const mvd_search_function mvd_knn_function = {{"mvd_knn", RANKED, "knn('table', x, y, k)"},
                                              .alias = "knn",
                                              .k = MVD_K_IS_LAST,
                                              .start = start_knn};
const mvd_search_function mvd_nn_function = {
    {"mvd_nn", RANKED, "nn('table', x, y)"}, .alias = "nn", .k = MVD_K_IS_ONE, .start = start_nn};
const mvd_search_function mvd_nearby_function = {
    {"mvd_nearby", RANKED, "nearby('table', x, y)"}, .alias = "nearby", .start = start_nearby};

/* ---- Neighbours ---- */

static int find_neighbours(mvd_search *search, uint64_t k, void *context) {
  (void)k, (void)context;
  return mvd_neighbours(search->table->upkeep.index, search->query, &search->hits);
}

static int find_subject(mvd_search *search, sqlite3_value *id, mvd_request *request, bool *found) {
  mvd_reader reader = {0};
  *found = false;
  int rc = mvd_placed_open(&reader, search->table, id, false);
  if (rc == SQLITE_OK) rc = mvd_placed_step(&reader, search->table, search->query, found);
  if (*found) rc = mvd_placed_index_id(&reader, search->table, &request->subject);
  mvd_reader_close(&reader, search->table);
  return rc;
}

static int start_neighbours(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  (void)argc;
  if (count < 2) return mvd_call_misused(&c->call);
  mvd_request request = {.find = find_neighbours, .k = MVD_NO_K, .has_query = true};
  bool found = false;
  int rc =
      MVD_GUARDED(c->call.table->connection, find_subject(&c->search, argv[1], &request, &found));
  return rc == SQLITE_OK && found ? mvd_search_list(&c->search, &c->wants, &request) : rc;
}

const mvd_search_function mvd_neighbors_function = {
    {"mvd_neighbors", "id INTEGER, distance REAL", 2, 2, "mvd_neighbors('table', id)"},
    .route = "neighbors",
    .start = start_neighbours};
