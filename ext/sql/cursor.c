/* Reading an mvd table: rows come from a scan of the shadow table, or by id from a search. */
#include <math.h>
#include <string.h>

#include "ext/base/value.h"
#include "ext/sql/module.h"
#include "ext/sql/plan.h"
#include "ext/table/search.h"

typedef struct cursor {
  sqlite3_vtab_cursor base;
  mvd_table *table;
  int plan;
  bool opened;      /* mvd_table_open() was called, */
  uint64_t version; /* and the table then had this version */
  bool scanning;    /* Otherwise `search` leads */
  bool done;
  sqlite3_stmt *row; /* Borrowed as `row_sql` */
  mvd_sql row_sql;
  bool on_row; /* `row` has the current row. A search fetches it only for a column that needs it */
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS]; /* Of a box, as the core orders them */
  bool unanswered;                                          /* See hidden_column() */
  int last_hidden;
  mvd_search search;
  mvd_echo arguments[MVD_MAX_DIMENSIONS + 1]; /* The query point and k */
} cursor;

static int report(cursor *c, int rc) {
  return mvd_report(c->table->connection, c->base.pVtab, rc);
}

int mvd_cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
  mvd_vtab *vtab = (mvd_vtab *)base;
  cursor *c = vtab->spare_cursor ? vtab->spare_cursor : mvd_zeroed(sizeof *c);
  if (!c) return SQLITE_NOMEM;
  vtab->spare_cursor = NULL;
  c->table = vtab->table;
  c->opened = false;
  *opened = &c->base;
  return SQLITE_OK;
}

static void return_statement(cursor *c) {
  if (c->row) mvd_shadow_give_back(c->table, c->row_sql, c->row);
  c->row = NULL;
}

int mvd_cursor_close(sqlite3_vtab_cursor *base) {
  cursor *c = (cursor *)base;
  mvd_vtab *vtab = (mvd_vtab *)base->pVtab;
  return_statement(c);
  mvd_search_close(&c->search);
  for (int i = 0; i <= c->table->schema.shape.dimensions; i++)
    mvd_echo_keep(&c->arguments[i], NULL);
  if (vtab->spare_cursor) sqlite3_free(vtab->spare_cursor);
  vtab->spare_cursor = c;
  return SQLITE_OK;
}

/* Leaves c->row ready to bind. */
static int use_statement(cursor *c, mvd_sql sql) {
  if (c->row && c->row_sql == sql) {
    sqlite3_reset(c->row);
    return SQLITE_OK;
  }
  return_statement(c);
  c->row_sql = sql;
  return mvd_shadow_borrow(c->table, sql, &c->row);
}

static int use_lookup(cursor *c) {
  return use_statement(c, c->plan & MVD_PLAN_EXTRAS ? MVD_SQL_READ_ROW : MVD_SQL_READ_POINT);
}

/* ---- Scans ---- */

/* SQLite checks the box again; this spares it the rows that are plainly outside. */
static bool may_be_in_box(const cursor *c) {
  const mvd_schema *schema = &c->table->schema;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    int axis = mvd_schema_axis(schema, i);
    if (c->low[axis] == -INFINITY && c->high[axis] == INFINITY) continue;
    double coordinate = sqlite3_column_double(c->row, schema->coordinates[i]);
    if (coordinate < c->low[axis] || coordinate > c->high[axis]) return false;
  }
  return true;
}

static int step_scan(cursor *c) {
  bool boxed = (c->plan & MVD_ROUTE_MASK) == MVD_ROUTE_BOX;
  int rc;
  do {
    rc = mvd_shadow_step(c->table, c->row, &c->on_row);
    c->table->rows_scanned += c->on_row;
  } while (c->on_row && boxed && !may_be_in_box(c));
  c->done = !c->on_row;
  return rc;
}

/* The rows table's key has the affinity of ours, so the values go to it as they came. */
static int bind_keys(cursor *c, sqlite3_value **keys) {
  if ((c->plan & MVD_ROUTE_MASK) == MVD_ROUTE_KEY) {
    int rc = use_lookup(c);
    return rc == SQLITE_OK ? sqlite3_bind_value(c->row, 1, *keys) : rc;
  }
  int rc = use_statement(c, c->plan & MVD_PLAN_BACKWARDS ? MVD_SQL_SCAN_BACKWARDS
                            : c->plan & MVD_PLAN_EXTRAS  ? MVD_SQL_SCAN_ROWS
                                                         : MVD_SQL_SCAN_POINTS);
  if (rc != SQLITE_OK) return rc;
  rc = c->plan & MVD_PLAN_LOW_KEY ? sqlite3_bind_value(c->row, 1, *keys++)
                                  : sqlite3_bind_int64(c->row, 1, INT64_MIN);
  if (rc != SQLITE_OK) return rc;
  return c->plan & MVD_PLAN_HIGH_KEY ? sqlite3_bind_value(c->row, 2, *keys)
                                     : sqlite3_bind_int64(c->row, 2, INT64_MAX);
}

static int start_scan(cursor *c, sqlite3_value **keys) {
  c->scanning = true;
  int rc = MVD_GUARDED(c->table->connection, bind_keys(c, keys));
  return rc == SQLITE_OK ? MVD_GUARDED(c->table->connection, step_scan(c)) : rc;
}

/* ---- Searches ---- */

static int start_box(cursor *c, const char *sides, int argc, sqlite3_value **argv) {
  const mvd_schema *schema = &c->table->schema;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    c->low[i] = -INFINITY;
    c->high[i] = INFINITY;
  }
  for (int i = 0; i < argc; i++, sides += 2) {
    int axis = mvd_schema_axis(schema, sides[0] - '0');
    int rc = mvd_value_bound(argv[i], sides[1], &c->low[axis], &c->high[axis]);
    if (rc != SQLITE_OK || c->low[axis] > c->high[axis]) return rc;
  }
  bool declined;
  int rc = mvd_search_box(&c->search, c->table, c->low, c->high, &declined);
  c->done = c->search.done;
  return rc == SQLITE_OK && declined ? start_scan(c, argv) : rc;
}

static int start_nearest(cursor *c, int argc, sqlite3_value **argv) {
  bool with_k = c->plan & MVD_PLAN_K;
  int dimensions = c->table->schema.shape.dimensions, given = dimensions + with_k;
  for (int i = 0; i <= dimensions; i++) {
    int rc = mvd_echo_keep(&c->arguments[i], i < given ? argv[i] : NULL);
    if (rc != SQLITE_OK) return rc;
  }
  mvd_query query = {argv, with_k ? argv[dimensions] : NULL, MVD_NO_K, argv + given, argc - given};
  int rc = mvd_search_nearest(&c->search, c->table, &query);
  c->done = c->search.done;
  return rc;
}

static int fail_on_arguments(mvd_table *table) {
  sqlite3_str *call = sqlite3_str_new(NULL), *terms = sqlite3_str_new(NULL);
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    const char *name = mvd_schema_coordinate(&table->schema, i);
    sqlite3_str_appendf(call, "%s%s", i ? ", " : "", name);
    sqlite3_str_appendf(terms, "%snear_%s = ?", i ? " AND " : "", name);
  }
  return mvd_error(table->connection, SQLITE_ERROR,
                   "%s: no query solution without all %d coordinates of a query point: write "
                   "%s(%z[, k]) or WHERE %z, not under an OR; in a CROSS or outer JOIN, put the "
                   "search after the "
                   "tables that give its arguments",
                   table->name, table->schema.shape.dimensions, table->name,
                   sqlite3_str_finish(call), sqlite3_str_finish(terms));
}

/* The one call without a whole query point that is no mistake is a lookup of the table. */
static int start_misuse(cursor *c, int argc, sqlite3_value **argv) {
  mvd_table **found = argc > 0 ? sqlite3_value_pointer(argv[0], MVD_LOOKUP_POINTER) : NULL;
  if (!found) return fail_on_arguments(c->table);
  if (!*found) c->table->references++;
  *found = c->table;
  return SQLITE_OK;
}

int mvd_cursor_filter(sqlite3_vtab_cursor *base, int plan, const char *route, int argc,
                      sqlite3_value **argv) {
  cursor *c = (cursor *)base;
  c->plan = plan;
  c->done = true;
  c->scanning = c->on_row = c->unanswered = false;
  if ((plan & MVD_ROUTE_MASK) == MVD_ROUTE_MISUSE) return report(c, start_misuse(c, argc, argv));
  /* While the statement runs, only this connection can change the table. */
  if (!c->opened || c->version != c->table->version) {
    int rc = mvd_table_do(c->table, mvd_table_open);
    if (rc != SQLITE_OK) return report(c, rc);
    c->opened = true;
    c->version = c->table->version;
  }
  switch (plan & MVD_ROUTE_MASK) {
  case MVD_ROUTE_NEAREST:
    return report(c, start_nearest(c, argc, argv));
  case MVD_ROUTE_BOX:
    return report(c, start_box(c, route + strlen(MVD_BOX_PREFIX), argc, argv));
  default:
    return report(c, start_scan(c, argv));
  }
}

int mvd_cursor_next(sqlite3_vtab_cursor *base) {
  cursor *c = (cursor *)base;
  if (c->unanswered) return report(c, fail_on_arguments(c->table));
  if (c->scanning) return report(c, MVD_GUARDED(c->table->connection, step_scan(c)));
  c->on_row = false;
  int rc = mvd_search_next(&c->search);
  c->done = c->search.done;
  return report(c, rc);
}

int mvd_cursor_eof(sqlite3_vtab_cursor *base) {
  return ((cursor *)base)->done;
}

/* ---- Columns ---- */

/* A row that was deleted since the cursor reached it reads as NULLs, as in an ordinary table. */
static int fetch_row(cursor *c) {
  int rc = use_lookup(c);
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int64(c->row, 1, c->search.hit.id);
  rc = mvd_shadow_step(c->table, c->row, &c->on_row);
  if (rc != SQLITE_OK || c->on_row || c->search.version != c->table->version) return rc;
  char cause[64];
  sqlite3_snprintf(sizeof cause, cause, "it holds row %lld, which the table lacks",
                   (sqlite3_int64)c->search.hit.id);
  return mvd_table_damaged(c->table, cause);
}

/*
** An argument that xFilter was not given is NULL. If SQLite reads one, then a term that the planner
** could not see is about to drop rows silently, so the next step fails. The exception is
** UPDATE ... FROM, which copies all the hidden columns in order.
*/
static void hidden_column(cursor *c, sqlite3_context *context, int hidden) {
  if (sqlite3_vtab_nochange(context)) return;
  int k = c->table->schema.shape.dimensions;
  bool searching = (c->plan & MVD_ROUTE_MASK) == MVD_ROUTE_NEAREST;
  if (hidden > k) {
    if (searching) sqlite3_result_double(context, c->search.hit.distance);
    if (c->last_hidden == k) c->unanswered = false;
  } else if (searching && (hidden < k || (c->plan & MVD_PLAN_K))) {
    mvd_echo_result(&c->arguments[hidden], context);
  } else if (c->plan & MVD_PLAN_BLIND) {
    c->unanswered = true;
  }
  c->last_hidden = hidden;
}

int mvd_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  cursor *c = (cursor *)base;
  int rc = SQLITE_OK;
  if (column >= c->table->schema.column_count) {
    hidden_column(c, context, column - c->table->schema.column_count);
  } else if (column == 0 && !c->scanning) {
    sqlite3_result_int64(context, c->search.hit.id);
  } else {
    if (!c->on_row) rc = MVD_GUARDED(c->table->connection, fetch_row(c));
    if (c->on_row) sqlite3_result_value(context, sqlite3_column_value(c->row, column));
  }
  return report(c, rc);
}

int mvd_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  const cursor *c = (cursor *)base;
  *rowid = c->scanning ? sqlite3_column_int64(c->row, 0) : c->search.hit.id;
  return SQLITE_OK;
}
