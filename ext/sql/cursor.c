/* Reading an mvd table: rows come from a statement on its relation, or from a search. */
#include "ext/sql/cursor.h"

#include <math.h>
#include <string.h>

#include "ext/base/value.h"
#include "ext/sql/arguments.h"
#include "ext/table/command.h"
#include "ext/table/registry.h"

typedef struct cursor {
  sqlite3_vtab_cursor base;
  mvd_table *table;
  const mvd_plan *plan;
  bool has_scanned, has_searched; /* Since it was opened */
  uint64_t version;               /* The upkeep's, when it last opened the table for a scan */
  bool is_scanning;               /* Otherwise `search` leads */
  bool done;
  mvd_reader scan;
  mvd_search search;
  mvd_echo arguments[MVD_MAX_DIMENSIONS + 1]; /* The query point and k */
  mvd_echo partition;
  /* For hidden_column() */
  unsigned read_arguments; /* Of the current row, as the plan's `used_arguments` */
  bool is_unanswered;
  int last_hidden;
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
  c->has_scanned = c->has_searched = false;
  *opened = &c->base;
  return SQLITE_OK;
}

int mvd_cursor_close(sqlite3_vtab_cursor *base) {
  cursor *c = (cursor *)base;
  mvd_vtab *vtab = (mvd_vtab *)base->pVtab;
  mvd_reader_close(&c->scan, c->table);
  mvd_search_close(&c->search);
  for (int i = 0; i <= c->table->schema.shape.dimensions; i++)
    mvd_echo_keep(&c->arguments[i], NULL);
  mvd_echo_keep(&c->partition, NULL);
  if (vtab->spare_cursor) sqlite3_free(vtab->spare_cursor);
  vtab->spare_cursor = c;
  return SQLITE_OK;
}

/* ---- Scans ---- */

static int step_scan(cursor *c) {
  bool row;
  int rc = mvd_reader_step(&c->scan, c->table, &row);
  c->done = !row;
  return rc;
}

/*
** A number may come from a numeric column, and SQLite then compares text in ours as a number too.
** A bound parameter has no such effect, so that term is left to SQLite.
*/
static bool compares_alike(const mvd_layout *layout, int column, sqlite3_value *value) {
  int type = sqlite3_value_type(value);
  return (type != SQLITE_INTEGER && type != SQLITE_FLOAT) || mvd_layout_is_numeric(layout, column);
}

static int start_scan(cursor *c, sqlite3_value **argv) {
  mvd_table *table = c->table;
  const mvd_select *planned = &c->plan->select;
  /* While the statement runs, only this connection can change the table. */
  int rc =
      c->has_scanned && c->version == table->upkeep.version ? SQLITE_OK : mvd_table_open(table);
  if (rc != SQLITE_OK) return rc;
  c->has_scanned = c->is_scanning = true;
  c->version = table->upkeep.version;
  sqlite3_value *values[MVD_MAX_TERMS];
  mvd_select select = {
      .columns = planned->columns, .order = planned->order, .order_column = planned->order_column};
  for (int i = 0; i < planned->term_count; i++) {
    int column = planned->terms[i].column;
    if (column != table->layout.rowid && !compares_alike(&table->layout, column, argv[i])) continue;
    values[select.term_count] = argv[i];
    select.terms[select.term_count++] = planned->terms[i];
  }
  rc = mvd_reader_open(&c->scan, table, &select);
  for (int i = 0; i < select.term_count && rc == SQLITE_OK; i++)
    rc = sqlite3_bind_value(c->scan.row, 1 + i, values[i]);
  return rc == SQLITE_OK ? step_scan(c) : rc;
}

/* ---- Searches ---- */

static int begin_search(cursor *c) {
  mvd_moment moment = c->has_searched ? MVD_AT_RESTART : MVD_AT_START;
  c->has_searched = true;
  return mvd_search_begin(&c->search, c->table, moment);
}

/*
** An ordinary table's column can hold what the index leaves out, such as text or a latitude of 100.
** A box is the index's if it has no room for those. Its margin covers integers that no double
** equals.
*/
static bool suits_ordinary(const mvd_table *table, double *low, double *high) {
  if (mvd_survey_is_usual(table)) mvd_survey_clamp(table, low, high);
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    int axis = mvd_schema_axis(&table->schema, i);
    mvd_role role = mvd_role_of(table->schema.shape.metric, axis);
    if (!mvd_table_compares_coordinate(table, i) || !mvd_role_admits(role, low[axis]) ||
        !mvd_role_admits(role, high[axis])) {
      return false;
    }
  }
  return true;
}

/* A scan that a survey of the table might have spared. */
static int scan_unsuited(cursor *c, sqlite3_value **argv) {
  int rc = start_scan(c, argv);
  return rc == SQLITE_OK ? mvd_survey_note_scans(c->table, c->scan.row) : rc;
}

static int start_box(cursor *c, sqlite3_value **argv) {
  mvd_table *table = c->table;
  const mvd_select *select = &c->plan->select;
  double low[MVD_MAX_DIMENSIONS] = {0}, high[MVD_MAX_DIMENSIONS] = {0};
  bool is_empty = false;
  int rc = begin_search(c);
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    int axis = mvd_schema_axis(&table->schema, i);
    low[axis] = -INFINITY;
    high[axis] = INFINITY;
    for (int j = 0; j < select->term_count; j++) {
      if (select->terms[j].column != table->layout.coordinates[i]) continue;
      mvd_value_bound(argv[j], select->terms[j].op, &low[axis], &high[axis]);
    }
    is_empty |= low[axis] > high[axis];
  }
  if (rc != SQLITE_OK || (is_empty && !table->source->is_ordinary)) return rc;
  bool declined = is_empty || (table->source->is_ordinary && !suits_ordinary(table, low, high));
  if (declined) return MVD_GUARDED(table->connection, scan_unsuited(c, argv));
  rc = mvd_search_box(&c->search, &c->plan->wants, low, high, select->order != MVD_ANY_ORDER,
                      &declined);
  c->done = c->search.done;
  if (rc != SQLITE_OK || !declined) return rc;
  bool wraps = mvd_metric_is_globe(table->schema.shape.metric) && (low[0] < -180 || high[0] > 180);
  return MVD_GUARDED(table->connection, wraps ? scan_unsuited(c, argv) : start_scan(c, argv));
}

/* SQLite tests every term again, so one that mvd cannot judge is passed over. */
static bool can_judge(const cursor *c, mvd_term term, sqlite3_value *value) {
  return term.op != MVD_IN || term.column == c->table->layout.rowid ||
         !mvd_list_may_hide_collation(c->table->connection->db, value);
}

/* The values follow k. No partition holds NULL, which IS can ask for. */
static int choose_partitions(cursor *c, sqlite3_value **values) {
  const mvd_plan *plan = c->plan;
  int rc = SQLITE_OK;
  if (plan->has_partition) {
    rc = mvd_echo_keep(&c->partition, *values);
    return rc == SQLITE_OK ? mvd_search_confine(&c->search, plan->partition, *values, true) : rc;
  }
  for (int i = 0; i < plan->select.term_count && rc == SQLITE_OK && !c->search.scope.is_set; i++) {
    mvd_term term = plan->select.terms[i];
    if (mvd_term_picks_partitions(term, &c->table->layout) &&
        (term.op == MVD_IN || sqlite3_value_type(values[i]) != SQLITE_NULL) &&
        can_judge(c, term, values[i])) {
      rc = mvd_search_confine(&c->search, term, values[i], false);
    }
  }
  return rc;
}

static int start_nearest(cursor *c, int argc, sqlite3_value **argv) {
  const mvd_plan *plan = c->plan;
  mvd_ref start = c->has_searched || plan->picks_partitions ? 0 : mvd_search_expect(c->table, argv);
  int dimensions = c->table->schema.shape.dimensions, rc = begin_search(c);
  if (start && rc == SQLITE_OK) mvd_row_cache_expect(c->table, c->table->upkeep.index, start);
  for (int i = 0; i <= dimensions && rc == SQLITE_OK; i++) {
    rc = mvd_echo_keep(&c->arguments[i], i < dimensions + plan->has_k ? argv[i] : NULL);
  }
  sqlite3_value **values = argv + dimensions + plan->has_k;
  for (int i = 0; i < plan->select.term_count && rc == SQLITE_OK; i++) {
    mvd_term term = plan->select.terms[i];
    sqlite3_value *value = values[plan->has_partition + i];
    if (can_judge(c, term, value)) rc = mvd_filter_add(&c->search.filter, c->table, term, value);
  }
  if (rc == SQLITE_OK && plan->picks_partitions) rc = choose_partitions(c, values);
  if (rc != SQLITE_OK) return rc;
  rc = mvd_start_nearest(&c->search, plan, &plan->wants, argc, argv,
                         plan->has_k ? argv[dimensions] : NULL, MVD_NO_K);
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
                   "search after the tables that give its arguments",
                   table->name, table->schema.shape.dimensions, table->name,
                   sqlite3_str_finish(call), sqlite3_str_finish(terms));
}

/* The one call without a whole query point that is no mistake is a lookup of the table. */
static int start_misuse(cursor *c, int argc, sqlite3_value **argv) {
  mvd_table **found = argc > 0 ? sqlite3_value_pointer(argv[0], MVD_LOOKUP_POINTER) : NULL;
  if (!found) return fail_on_arguments(c->table);
  if (!*found) mvd_table_retain(c->table);
  *found = c->table;
  return SQLITE_OK;
}

int mvd_cursor_filter(sqlite3_vtab_cursor *base, int number, const char *plan, int argc,
                      sqlite3_value **argv) {
  (void)number;
  cursor *c = (cursor *)base;
  c->plan = mvd_plan_of(plan);
  c->done = true;
  c->is_scanning = c->is_unanswered = false;
  c->read_arguments = 0;
  c->last_hidden = 0;
  mvd_route route = c->plan->route;
  if (route == MVD_ROUTE_MISUSE) return report(c, start_misuse(c, argc, argv));
  if (route == MVD_ROUTE_SCAN)
    return report(c, MVD_GUARDED(c->table->connection, start_scan(c, argv)));
  bool is_first = !c->has_searched;
  int rc = route == MVD_ROUTE_BOX ? start_box(c, argv) : start_nearest(c, argc, argv);
  return report(c, rc == SQLITE_OK && is_first ? mvd_table_consider_storing(c->table) : rc);
}

int mvd_cursor_next(sqlite3_vtab_cursor *base) {
  cursor *c = (cursor *)base;
  if (c->is_unanswered || (c->read_arguments && c->read_arguments != c->plan->used_arguments)) {
    return report(c, fail_on_arguments(c->table));
  }
  c->read_arguments = 0;
  if (c->is_scanning) return report(c, MVD_GUARDED(c->table->connection, step_scan(c)));
  int rc = mvd_search_next(&c->search);
  c->done = c->search.done;
  return report(c, rc);
}

int mvd_cursor_eof(sqlite3_vtab_cursor *base) {
  return ((cursor *)base)->done;
}

/* ---- Columns ---- */

/*
** An argument that xFilter was not given is NULL. A statement that lists the hidden columns reads
** all that it uses, and UPDATE ... FROM copies every one in order. If SQLite reads only some, then
** a term that the planner could not see is about to drop rows silently, so the next step fails.
*/
static void hidden_column(cursor *c, sqlite3_context *context, int hidden) {
  if (sqlite3_vtab_nochange(context)) return;
  int k = c->table->schema.shape.dimensions;
  bool is_search = c->plan->route == MVD_ROUTE_NEAREST;
  if (hidden == k + 1) {
    if (is_search) sqlite3_result_double(context, c->search.hit.distance);
    if (c->last_hidden == k) c->is_unanswered = false;
  } else if (is_search && (hidden < k || (hidden == k ? c->plan->has_k : c->plan->has_partition))) {
    mvd_echo_result(hidden > k ? &c->partition : &c->arguments[hidden], context);
  } else if (c->plan->uses_are_unknown) {
    c->is_unanswered |= hidden <= k || c->last_hidden != k + 1;
  } else if (!is_search) {
    c->read_arguments |= 1u << hidden;
  }
  c->last_hidden = hidden;
}

int mvd_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  cursor *c = (cursor *)base;
  int count = c->table->layout.count;
  if (column >= count) {
    hidden_column(c, context, column - count);
  } else if (c->is_scanning) {
    mvd_reader_result(&c->scan, column, context);
  } else {
    return report(c, mvd_search_column(&c->search, context, column));
  }
  return SQLITE_OK;
}

int mvd_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  cursor *c = (cursor *)base;
  int64_t id = 0;
  int rc = c->is_scanning ? mvd_reader_rowid(&c->scan, c->table, &id)
                          : mvd_search_rowid(&c->search, &id);
  *rowid = id;
  return report(c, rc);
}
