/* The table-valued function mvd_cells(). A cell is computed only when a column needs it. */
#include "ext/sql/function.h"
#include "ext/sql/module.h"
#include "ext/sql/plan.h"
#include "ext/table/search.h"

enum { ID, VOLUME, GEOJSON };

static const mvd_signature signature = {"mvd_cells", "id INTEGER, volume REAL, geojson TEXT", 3, 2,
                                        "mvd_cells('table'[, id])"};

/* Added to idxNum, above the count of arguments. */
enum { COUNT_MASK = 3, WITH_GEOJSON = 4 };

typedef struct cursor {
  mvd_call call;
  sqlite3_stmt *scan; /* Borrowed from call.table */
  int64_t id;
  bool on_row, with_geojson;
  bool computed; /* `cell` is the current row's; a negative volume says that the row has gone */
  mvd_cell cell;
} cursor;

static int on_connect(sqlite3 *db, void *connection, int argc, const char *const *argv,
                      sqlite3_vtab **connected, char **error) {
  (void)db, (void)argc, (void)argv, (void)error;
  return mvd_function_connect(connection, &signature, connected);
}

/* WHERE id = ? serves as well as the second argument. */
static int on_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
  int constraints[MVD_MAX_ARGUMENTS];
  int rc = mvd_function_plan((mvd_function *)base, info, constraints);
  if (rc != SQLITE_OK || info->idxNum == 0) return rc;
  int id = info->idxNum == 1 ? mvd_plan_find_equal(info, ID) : -1;
  if (id >= 0) mvd_plan_pass(info, id, false);
  bool one = id >= 0 || info->idxNum == 2;
  if (info->colUsed >> GEOJSON & 1) info->idxNum |= WITH_GEOJSON;
  info->idxStr = one ? "key" : "scan";
  info->estimatedRows = one ? 1 : 1000000;
  info->estimatedCost = 100.0 * (double)info->estimatedRows;
  info->orderByConsumed =
      info->nOrderBy > 0 && info->aOrderBy[0].iColumn <= ID && !info->aOrderBy[0].desc;
  return SQLITE_OK;
}

static int on_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
  return mvd_call_open(base, sizeof(cursor), opened);
}

static void forget_cell(cursor *c) {
  if (c->cell.geojson) mvd_connection_resize(c->call.table->connection, c->cell.geojson, 0);
  c->cell.geojson = NULL;
  c->computed = false;
}

static void stop(cursor *c) {
  if (c->scan) mvd_shadow_give_back(c->call.table, MVD_SQL_SCAN_POINTS, c->scan);
  c->scan = NULL;
  c->on_row = false;
  forget_cell(c);
}

static int on_close(sqlite3_vtab_cursor *base) {
  cursor *c = (cursor *)base;
  stop(c);
  mvd_call_close(&c->call);
  return SQLITE_OK;
}

static int step(cursor *c) {
  mvd_table *table = c->call.table;
  forget_cell(c);
  int rc = SQLITE_OK;
  for (bool present = false; !present && rc == SQLITE_OK;) {
    rc = mvd_shadow_step(table, c->scan, &c->on_row);
    if (!c->on_row) break;
    c->id = sqlite3_column_int64(c->scan, 0);
    present = !table->schema.source;
    double point[MVD_MAX_DIMENSIONS];
    if (!present) rc = mvd_search_locate(table, c->id, point, &present);
  }
  return rc;
}

/* Scans every row, or the one with key `id` unless that is NULL. */
static int start_scan(cursor *c, sqlite3_value *id) {
  int rc = mvd_shadow_borrow(c->call.table, MVD_SQL_SCAN_POINTS, &c->scan);
  for (int i = 1; i <= 2 && rc == SQLITE_OK; i++) {
    rc = id ? sqlite3_bind_value(c->scan, i, id)
            : sqlite3_bind_int64(c->scan, i, i == 1 ? INT64_MIN : INT64_MAX);
  }
  return rc == SQLITE_OK ? step(c) : rc;
}

static int on_filter(sqlite3_vtab_cursor *base, int plan, const char *route, int argc,
                     sqlite3_value **argv) {
  (void)route;
  cursor *c = (cursor *)base;
  stop(c);
  int rc = mvd_call_start(&c->call, plan & COUNT_MASK, argv);
  if (rc == SQLITE_OK) {
    c->with_geojson = (plan & WITH_GEOJSON) && c->call.table->schema.shape.dimensions == 2;
    rc = MVD_GUARDED(c->call.table->connection, start_scan(c, argc > 1 ? argv[1] : NULL));
  }
  return mvd_call_report(&c->call, rc);
}

static int on_next(sqlite3_vtab_cursor *base) {
  cursor *c = (cursor *)base;
  return mvd_call_report(&c->call, MVD_GUARDED(c->call.table->connection, step(c)));
}

static int on_eof(sqlite3_vtab_cursor *base) {
  return !((cursor *)base)->on_row;
}

/* Reads the row again, for a write may have come since the scan reached it. */
static int compute(cursor *c) {
  mvd_table *table = c->call.table;
  double point[MVD_MAX_DIMENSIONS];
  bool found = false;
  int rc = c->call.version == table->version ? SQLITE_OK : mvd_table_open(table);
  if (rc == SQLITE_OK) rc = mvd_table_catch_up(table);
  if (rc == SQLITE_OK) rc = mvd_shadow_find(table, c->id, point, &found);
  c->cell.volume = -1;
  if (rc == SQLITE_OK && found) {
    rc = mvd_table_result(table, mvd_cell_of(table->index, point, c->with_geojson, &c->cell));
  }
  c->computed = rc == SQLITE_OK;
  return rc;
}

static int on_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  cursor *c = (cursor *)base;
  if (column == ID) {
    sqlite3_result_int64(context, c->id);
  } else if (column > GEOJSON) {
    mvd_call_argument(&c->call, context, column);
  } else if (column == VOLUME || c->with_geojson) {
    int rc = c->computed ? SQLITE_OK : MVD_GUARDED(c->call.table->connection, compute(c));
    if (rc != SQLITE_OK || c->cell.volume < 0) return mvd_call_report(&c->call, rc);
    if (column == VOLUME) sqlite3_result_double(context, c->cell.volume);
    if (column == GEOJSON) sqlite3_result_text(context, c->cell.geojson, -1, SQLITE_TRANSIENT);
  }
  return SQLITE_OK;
}

static int on_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = ((cursor *)base)->id;
  return SQLITE_OK;
}

static const sqlite3_module module = {.xConnect = on_connect,
                                      .xDisconnect = mvd_function_disconnect,
                                      .xBestIndex = on_best_index,
                                      .xOpen = on_open,
                                      .xFilter = on_filter,
                                      .xEof = on_eof,
                                      .xColumn = on_column,
                                      .xRowid = on_rowid,
                                      .xNext = on_next,
                                      .xClose = on_close};

int mvd_register_cells(mvd_connection *connection) {
  return mvd_add_module(connection, signature.name, &module);
}
