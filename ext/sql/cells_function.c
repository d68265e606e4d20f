/* The table-valued function mvd_cells(). A cell is computed only when a column needs it. */
#include "ext/sql/function.h"
#include "ext/sql/module.h"
#include "ext/sql/plan.h"
#include "ext/table/placed.h"

enum { ID, VOLUME, GEOJSON };

static const mvd_signature signature = {"mvd_cells", "id INTEGER, volume REAL, geojson TEXT", 3, 2,
                                        "mvd_cells('table'[, id])"};

/* Added to idxNum, above the count of arguments. */
enum { COUNT_MASK = 3, WITH_GEOJSON = 4, IN_ORDER = 8 };

typedef struct cursor {
  mvd_call call;
  mvd_reader scan;
  int id_column;
  int64_t id;       /* By which the index knows the current row */
  uint64_t version; /* The upkeep's when the table was last refreshed, */
  int64_t changes;  /* and sqlite3_total_changes() then */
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
  mvd_plan_estimate(info, one ? "key" : "scan", one ? 100 : 1e8, one ? 1 : 1000000);
  info->orderByConsumed =
      info->nOrderBy == 1 && info->aOrderBy[0].iColumn == ID && !info->aOrderBy[0].desc;
  if (info->orderByConsumed) info->idxNum |= IN_ORDER;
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
  mvd_reader_close(&c->scan, c->call.table);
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
  double point[MVD_MAX_DIMENSIONS];
  forget_cell(c);
  int rc = mvd_placed_step(&c->scan, c->call.table, point, &c->on_row);
  return c->on_row ? mvd_placed_index_id(&c->scan, c->call.table, &c->id) : rc;
}

static int refresh(cursor *c, mvd_moment moment) {
  mvd_table *table = c->call.table;
  int64_t changes = table->source->is_ordinary ? sqlite3_total_changes64(table->connection->db) : 0;
  if (moment != MVD_ONCE_OPEN && c->version == table->upkeep.version && c->changes == changes)
    return SQLITE_OK;
  int rc = mvd_table_refresh(table, moment);
  c->version = table->upkeep.version;
  c->changes = changes;
  return rc;
}

/* Scans every row, or those with an id unless that is NULL. */
static int start_scan(cursor *c, mvd_moment moment, sqlite3_value *id, bool in_order) {
  int rc = refresh(c, moment);
  if (rc == SQLITE_OK) rc = mvd_call_id_column(&c->call, &c->id_column);
  if (rc == SQLITE_OK) rc = mvd_placed_open(&c->scan, c->call.table, id, in_order);
  return rc == SQLITE_OK ? step(c) : rc;
}

static int on_filter(sqlite3_vtab_cursor *base, int plan, const char *route, int argc,
                     sqlite3_value **argv) {
  (void)route;
  cursor *c = (cursor *)base;
  stop(c);
  mvd_moment moment =
      mvd_call_is_at(&c->call, plan & COUNT_MASK, argv) ? MVD_MIDWAY : MVD_ONCE_OPEN;
  int rc = mvd_call_start(&c->call, plan & COUNT_MASK, argv);
  if (rc == SQLITE_OK) {
    c->with_geojson = (plan & WITH_GEOJSON) && c->call.table->schema.shape.dimensions == 2;
    rc = MVD_GUARDED(c->call.table->connection,
                     start_scan(c, moment, argc > 1 ? argv[1] : NULL, plan & IN_ORDER));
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

/* The row's point as it is now, for a write may have come since the scan reached it. */
static int read_again(cursor *c, double *point, bool *found) {
  static const mvd_select position = {.is_lookup = true, .has_position = true};
  mvd_table *table = c->call.table;
  mvd_reader reader = {0};
  *found = false;
  int rc = mvd_reader_open(&reader, table, &position);
  if (rc == SQLITE_OK) rc = mvd_reader_find(&reader, table, c->id, found);
  if (*found) rc = mvd_reader_point(&reader, table, SQLITE_OK, point, found);
  mvd_reader_close(&reader, table);
  return rc;
}

/* A first correction puts the copy right, and a second the index. */
static int compute(cursor *c) {
  mvd_table *table = c->call.table;
  int rc = refresh(c, MVD_MIDWAY), status = MVD_MISMATCH;
  if (rc == SQLITE_OK) rc = mvd_table_sweep(table);
  for (int attempt = 0; rc == SQLITE_OK && status == MVD_MISMATCH && attempt < 3; attempt++) {
    double point[MVD_MAX_DIMENSIONS];
    bool found = false;
    if (attempt > 0) rc = mvd_table_correct(table, c->id, table->upkeep.version);
    if (rc == SQLITE_OK) rc = mvd_transaction_catch_up(table);
    if (rc == SQLITE_OK) rc = read_again(c, point, &found);
    c->cell.volume = -1;
    status = found ? mvd_cell_of(table->upkeep.index, point, c->with_geojson, &c->cell) : MVD_OK;
  }
  if (rc == SQLITE_OK) rc = mvd_table_result(table, status);
  c->computed = rc == SQLITE_OK;
  return rc;
}

static int on_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  cursor *c = (cursor *)base;
  if (column == ID) {
    sqlite3_result_value(context, c->id_column == MVD_ROWID
                                      ? sqlite3_column_value(c->scan.row, 0)
                                      : mvd_reader_value(&c->scan, c->id_column));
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
