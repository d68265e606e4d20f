/* The table-valued functions knn(), nn(), nearby() and mvd_neighbors(). */
#include "ext/sql/function.h"
#include "ext/sql/module.h"
#include "ext/sql/plan.h"
#include "ext/table/search.h"

enum { ID, DISTANCE, RANK };
enum { KNN, NN, NEARBY, NEIGHBORS };

#define RANKED "id INTEGER, distance REAL, rank INTEGER", 3, MVD_MAX_ARGUMENTS

/* Each is registered under this name, and the first three also without the prefix. */
#define PREFIX_SIZE 4
static const mvd_signature signatures[] = {
    [KNN] = {"mvd_knn", RANKED, "knn('table', x, y, k)"},
    [NN] = {"mvd_nn", RANKED, "nn('table', x, y)"},
    [NEARBY] = {"mvd_nearby", RANKED, "nearby('table', x, y)"},
    [NEIGHBORS] = {"mvd_neighbors", "id INTEGER, distance REAL", 2, 2,
                   "mvd_neighbors('table', id)"},
};

typedef struct cursor {
  mvd_call call;
  mvd_search search;
} cursor;

static int kind_of(const sqlite3_vtab *base) {
  return (int)(((const mvd_function *)base)->signature - signatures);
}

static int on_connect(sqlite3 *db, void *connection, int argc, const char *const *argv,
                      sqlite3_vtab **connected, char **error) {
  (void)db, (void)argc, (void)error;
  int kind = KNN;
  while (kind < NEIGHBORS && sqlite3_stricmp(argv[0], signatures[kind].name) != 0 &&
         sqlite3_stricmp(argv[0], signatures[kind].name + PREFIX_SIZE) != 0) {
    kind++;
  }
  return mvd_function_connect(connection, &signatures[kind], connected);
}

static int on_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
  int constraints[MVD_MAX_ARGUMENTS], kind = kind_of(base);
  int rc = mvd_function_plan((mvd_function *)base, info, constraints);
  if (rc != SQLITE_OK || info->idxNum == 0) return rc;
  if (kind == NEIGHBORS) {
    info->idxStr = "neighbors";
    info->estimatedRows = 10;
    mvd_plan_order(info, (mvd_answer){DISTANCE, -1});
  } else {
    int k = kind == KNN ? constraints[info->idxNum - 1] : kind == NN ? MVD_K_ONE : MVD_K_NONE;
    mvd_plan_nearest(info, (mvd_answer){DISTANCE, RANK}, k);
  }
  return SQLITE_OK;
}

static int on_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
  return mvd_call_open(base, sizeof(cursor), opened);
}

static int on_close(sqlite3_vtab_cursor *base) {
  cursor *c = (cursor *)base;
  mvd_search_close(&c->search);
  mvd_call_close(&c->call);
  return SQLITE_OK;
}

static int fail_on_count(mvd_table *table, int kind, sqlite3_value *name) {
  sqlite3_str *coordinates = sqlite3_str_new(NULL);
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    sqlite3_str_appendf(coordinates, ", %s", mvd_table_coordinate(table, i));
  }
  return mvd_error(table->connection, SQLITE_ERROR,
                   "wrong number of arguments: %s has %d coordinates, so the call is %s(%Q%z%s)",
                   mvd_table_label(table), table->schema.shape.dimensions,
                   signatures[kind].name + PREFIX_SIZE, sqlite3_value_text(name),
                   sqlite3_str_finish(coordinates), kind == KNN ? ", k" : "");
}

/* An id that is no integer is one that no row has. */
static int start_neighbours(cursor *c, int count, sqlite3_value **argv) {
  if (count < 2) return mvd_call_misused(&c->call);
  int64_t id;
  int rc = mvd_value_integer(argv[1], &id);
  if (rc == SQLITE_OK) return mvd_search_neighbours(&c->search, c->call.table, id);
  mvd_search_close(&c->search);
  return rc == SQLITE_MISMATCH ? SQLITE_OK : rc;
}

/* Has the likeliest table's sites fetched from memory while its token is being read. */
static void expect(const cursor *c, int count, sqlite3_value **argv) {
  const mvd_table *table = mvd_call_latest_table(&c->call);
  if (!table || !table->index || count <= table->schema.shape.dimensions) return;
  double query[MVD_MAX_DIMENSIONS];
  for (int axis = 0; axis < table->schema.shape.dimensions; axis++) {
    if (sqlite3_value_type(argv[1 + axis]) != SQLITE_FLOAT) return;
    query[axis] = sqlite3_value_double(argv[1 + axis]);
  }
  mvd_expect(table->index, query);
}

static int start(cursor *c, int count, int argc, sqlite3_value **argv) {
  if (!mvd_call_is_at(&c->call, count, argv)) {
    mvd_search_close(&c->search);
    expect(c, count, argv);
  }
  int rc = mvd_call_start(&c->call, count, argv), kind = kind_of(c->call.base.pVtab);
  if (rc != SQLITE_OK) return rc;
  if (kind == NEIGHBORS) return start_neighbours(c, count, argv);
  mvd_table *table = c->call.table;
  if (count != 1 + table->schema.shape.dimensions + (kind == KNN)) {
    return fail_on_count(table, kind, argv[0]);
  }
  mvd_query query = {argv + 1, kind == KNN ? argv[count - 1] : NULL, kind == NN ? 1 : MVD_NO_K,
                     argv + count, argc - count};
  return mvd_search_nearest(&c->search, table, &query);
}

static int on_filter(sqlite3_vtab_cursor *base, int count, const char *route, int argc,
                     sqlite3_value **argv) {
  (void)route;
  cursor *c = (cursor *)base;
  return mvd_call_report(&c->call, start(c, count, argc, argv));
}

static int on_next(sqlite3_vtab_cursor *base) {
  cursor *c = (cursor *)base;
  int rc = mvd_search_next(&c->search);
  return rc == SQLITE_OK ? rc : mvd_call_report(&c->call, rc);
}

static int on_eof(sqlite3_vtab_cursor *base) {
  return ((cursor *)base)->search.done;
}

static int on_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  const cursor *c = (cursor *)base;
  if (column == ID) {
    sqlite3_result_int64(context, c->search.hit.id);
  } else if (column == DISTANCE) {
    sqlite3_result_double(context, c->search.hit.distance);
  } else if (column == RANK && kind_of(base->pVtab) != NEIGHBORS) {
    sqlite3_result_int64(context, c->search.rank);
  } else {
    mvd_call_argument(&c->call, context, column);
  }
  return SQLITE_OK;
}

static int on_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = ((cursor *)base)->search.hit.id;
  return SQLITE_OK;
}

static const sqlite3_module module = {.xConnect = on_connect,
                                      .xBestIndex = on_best_index,
                                      .xDisconnect = mvd_function_disconnect,
                                      .xOpen = on_open,
                                      .xClose = on_close,
                                      .xFilter = on_filter,
                                      .xNext = on_next,
                                      .xEof = on_eof,
                                      .xColumn = on_column,
                                      .xRowid = on_rowid};

int mvd_register_search_functions(mvd_connection *connection) {
  int rc = SQLITE_OK;
  for (int kind = KNN; kind <= NEIGHBORS && rc == SQLITE_OK; kind++) {
    const char *name = signatures[kind].name;
    if (kind != NEIGHBORS) rc = mvd_add_module(connection, name + PREFIX_SIZE, &module);
    if (rc == SQLITE_OK) rc = mvd_add_module(connection, name, &module);
  }
  return rc;
}
