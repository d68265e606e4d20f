/* The module behind every function that searches. */
#include "ext/sql/search_functions.h"

#include "ext/sql/module.h"
#include "ext/table/command.h"

static const mvd_search_function *const functions[] = {&mvd_knn_function,
                                                       &mvd_nn_function,
                                                       &mvd_nearby_function,
                                                       &mvd_neighbors_function,
                                                       &mvd_reverse_knn_function,
                                                       &mvd_group_knn_function,
                                                       &mvd_skyline_function,
                                                       &mvd_natural_neighbors_function,
                                                       NULL};

enum { ID, DISTANCE, THIRD };

static const mvd_search_function *entry_of(const sqlite3_vtab *base) {
  return (const mvd_search_function *)((const mvd_function *)base)->signature;
}

static int on_connect(sqlite3 *db, void *connection, int argc, const char *const *argv,
                      sqlite3_vtab **connected, char **error) {
  (void)db, (void)argc, (void)error;
  int i = 0;
  while (functions[i + 1] && sqlite3_stricmp(argv[0], functions[i]->signature.name) != 0 &&
         sqlite3_stricmp(argv[0], functions[i]->alias) != 0) {
    i++;
  }
  return mvd_function_connect(connection, &functions[i]->signature, connected);
}

static int on_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
  const mvd_search_function *entry = entry_of(base);
  int constraints[MVD_MAX_ARGUMENTS];
  int rc = mvd_function_plan((mvd_function *)base, info, constraints);
  if (rc != SQLITE_OK || info->idxNum == 0) return rc;
  bool has_rank = entry->signature.column_count > THIRD && !entry->third_column;
  mvd_answer answer = {DISTANCE, has_rank ? THIRD : MVD_NO_COLUMN, NULL};
  if (entry->route) {
    mvd_plan_estimate(info, entry->route, MVD_SEARCH_COST, 10);
    mvd_plan_order(info, answer);
  } else {
    int k = entry->k == MVD_K_IS_LAST  ? constraints[info->idxNum - 1]
            : entry->k == MVD_K_IS_ONE ? MVD_K_ONE
                                       : MVD_K_NONE;
    mvd_plan_nearest(info, answer, k);
  }
  return SQLITE_OK;
}

static int on_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
  return mvd_call_open(base, sizeof(mvd_search_call), opened);
}

static void stop(mvd_search_call *c) {
  if (c->state) entry_of(c->call.base.pVtab)->close(c);
  c->state = NULL;
  mvd_search_close(&c->search);
}

static int on_close(sqlite3_vtab_cursor *base) {
  mvd_search_call *c = (mvd_search_call *)base;
  stop(c);
  mvd_call_close(&c->call);
  return SQLITE_OK;
}

static int start(mvd_search_call *c, int count, int argc, sqlite3_value **argv) {
  bool is_restart = mvd_call_is_at(&c->call, count, argv);
  if (!is_restart) {
    stop(c);
    const mvd_table *likeliest = mvd_call_latest_table(&c->call);
    if (likeliest && count > likeliest->schema.shape.dimensions)
      mvd_search_expect(likeliest, argv + 1);
  }
  int rc = mvd_call_start(&c->call, count, argv);
  if (rc != SQLITE_OK) return rc;
  mvd_table *table = c->call.table;
  rc = mvd_search_begin(&c->search, table, is_restart ? MVD_AT_RESTART : MVD_ONCE_OPEN);
  if (rc == SQLITE_OK) rc = mvd_call_id_column(&c->call, &c->id_column);
  if (rc != SQLITE_OK) return rc;
  c->wants.columns = mvd_column_bit(c->id_column);
  c->wants.limit = c->plan->wants.limit;
  c->wants.tie_count = c->plan->wants.tie_count > 0;
  c->wants.ties[0] = (mvd_sort_term){c->id_column, false, "BINARY"};
  rc = entry_of(c->call.base.pVtab)->start(c, count, argc, argv);
  return rc == SQLITE_OK && !is_restart ? mvd_table_consider_storing(table) : rc;
}

static int on_filter(sqlite3_vtab_cursor *base, int count, const char *plan, int argc,
                     sqlite3_value **argv) {
  mvd_search_call *c = (mvd_search_call *)base;
  c->plan = mvd_plan_of(plan);
  return mvd_call_report(&c->call, start(c, count, argc, argv));
}

static int on_next(sqlite3_vtab_cursor *base) {
  mvd_search_call *c = (mvd_search_call *)base;
  int rc = mvd_search_next(&c->search);
  return rc == SQLITE_OK ? rc : mvd_call_report(&c->call, rc);
}

static int on_eof(sqlite3_vtab_cursor *base) {
  return ((mvd_search_call *)base)->search.done;
}

static int on_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  mvd_search_call *c = (mvd_search_call *)base;
  const mvd_search_function *entry = entry_of(base->pVtab);
  if (column == ID && c->id_column == c->search.rowid_column) {
    sqlite3_result_int64(context, c->search.hit.id);
  } else if (column == ID) {
    return mvd_call_report(&c->call, mvd_search_column(&c->search, context, c->id_column));
  } else if (column == DISTANCE) {
    sqlite3_result_double(context, c->search.hit.distance);
  } else if (column >= entry->signature.column_count) {
    mvd_call_argument(&c->call, context, column);
  } else if (entry->third_column) {
    entry->third_column(c, context);
  } else {
    sqlite3_result_int64(context, mvd_search_rank(&c->search));
  }
  return SQLITE_OK;
}

static int on_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = ((mvd_search_call *)base)->search.hit.id;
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
  for (int i = 0; functions[i] && rc == SQLITE_OK; i++) {
    if (functions[i]->alias) rc = mvd_add_module(connection, functions[i]->alias, &module);
    if (rc == SQLITE_OK) rc = mvd_add_module(connection, functions[i]->signature.name, &module);
  }
  return rc;
}
