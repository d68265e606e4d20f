#include "ext/sql/weigh.h"

#define COST_STEP 1.15 /* SQLite rounds costs, but tells these apart */
#define KEYS_A_STREAM 1000
#define BAND_FACTOR 8
#define HALF_ROWS 500

/* ---- Joins ---- */

/*
** A term that takes its value from another table, or from a row-value IN, has SQLite search once
** for each value, and the rows then come in no order. So terms raise the cost, and are used only
** where they come for free. But under an ORDER BY, a search for each of a few rowids is better than
** a stream, and so is a filter by a table's single row.
*/
static void weigh_filter(const mvd_layout *layout, sqlite3_index_info *info, const mvd_plan *plan) {
  for (int i = 0; i < plan->offered_terms; i++) info->estimatedCost *= COST_STEP;
  int unknown = 0, column = MVD_NO_COLUMN;
  for (int i = 0; i < plan->select.term_count; i++) {
    mvd_term term = plan->select.terms[i];
    if (term.op != SQLITE_INDEX_CONSTRAINT_EQ || term.doubt == MVD_NO_DOUBT) continue;
    unknown++;
    column = term.column;
  }
  /* SQLite tests a part of a row-value IN with its column's affinity alone. */
  if (unknown != 1 || info->nOrderBy == 0 || !mvd_layout_is_numeric(layout, column)) return;
  info->estimatedCost /= column == layout->rowid ? KEYS_A_STREAM : COST_STEP * COST_STEP;
  if (column == layout->rowid) info->estimatedRows = 1;
}

/* ---- Viewports across the date line ----
**
** Of `(x >= ? OR x <= ?) AND y BETWEEN ? AND ?`, SQLite shows only the band of y. It also offers to
** run each half of the OR as a box of its own, and does so if the band seems to cost more.
*/

enum { LOW = 1, HIGH = 2, OTHERWISE = 4 };

/* How the constraints, usable or not, restrict an axis. */
static int sides_of_axis(const mvd_table *table, const sqlite3_index_info *info, int axis) {
  int column = table->layout.coordinates[mvd_schema_axis(&table->schema, axis)], sides = 0;
  for (int i = 0; i < info->nConstraint; i++) {
    int op = info->aConstraint[i].op;
    if (info->aConstraint[i].iColumn != column || op >= SQLITE_INDEX_CONSTRAINT_LIMIT) continue;
    sides |= mvd_op_is_lower_bound(op) ? LOW : mvd_op_is_upper_bound(op) ? HIGH : OTHERWISE;
  }
  return sides;
}

static bool is_band(const mvd_table *table, const sqlite3_index_info *info) {
  int x = table->layout.coordinates[mvd_schema_axis(&table->schema, 0)];
  return table->schema.shape.dimensions == 2 && (info->colUsed & mvd_column_bit(x)) &&
         sides_of_axis(table, info, 0) == 0 && sides_of_axis(table, info, 1) == (LOW | HIGH);
}

/*
** The halves get every argument of a call such as t(x, y), but no term of the WHERE clause that
** holds a subquery. A call's arguments follow the clause's own terms, of which there are two here.
*/
static bool halves_have_query(const mvd_table *table, sqlite3_index_info *info) {
  int x = mvd_plan_find_equal(info, table->layout.count);
  int y = mvd_plan_find_equal(info, table->layout.count + 1);
  return (mvd_plan_is_literal(info, x) && mvd_plan_is_literal(info, y)) ||
         (info->aConstraint[x].iTermOffset >= 2 &&
          info->aConstraint[y].iTermOffset == info->aConstraint[x].iTermOffset + 1);
}

/* Otherwise SQLite's sorter would put the first half's rows before any of the second's that tie. */
static bool orders_by_rowid(const mvd_layout *layout, const sqlite3_index_info *info) {
  for (int i = 0; i < info->nOrderBy; i++) {
    if (info->aOrderBy[i].iColumn == layout->rowid) return true;
  }
  return false;
}

static void weigh_read(const mvd_table *table, sqlite3_index_info *info, mvd_columns *band) {
  const mvd_plan *plan = mvd_plan_of(info->idxStr);
  int x = sides_of_axis(table, info, 0), y = sides_of_axis(table, info, 1);
  bool lacks_query = info->estimatedCost == MVD_MISUSE_COST;
  if (x != LOW && x != HIGH) {
    *band = is_band(table, info) && !lacks_query ? info->colUsed : 0;
    return;
  }
  bool is_bare_half = y == 0 && *band == info->colUsed && plan->select.term_count > 0;
  if (lacks_query && is_bare_half) {
    info->estimatedCost = 2 * MVD_STREAM_COST;
    info->estimatedRows = HALF_ROWS;
  } else if (!lacks_query &&
             (is_bare_half || (y == (LOW | HIGH) && plan->route == MVD_ROUTE_BOX))) {
    info->estimatedCost /= BAND_FACTOR;
    info->estimatedRows /= BAND_FACTOR;
  }
}

void mvd_plan_weigh(const mvd_table *table, sqlite3_index_info *info, int rc, mvd_columns *band) {
  const mvd_plan *plan = rc == SQLITE_OK ? mvd_plan_of(info->idxStr) : NULL;
  if (plan && (plan->route == MVD_ROUTE_SCAN || plan->route == MVD_ROUTE_BOX)) {
    weigh_read(table, info, band);
    return;
  }
  *band = 0;
  if (!plan || plan->route != MVD_ROUTE_NEAREST || plan->has_k) return;
  weigh_filter(&table->layout, info, plan);
  if (!orders_by_rowid(&table->layout, info) || plan->has_partition || !is_band(table, info) ||
      !halves_have_query(table, info))
    return;
  *band = info->colUsed;
  info->estimatedCost *= BAND_FACTOR;
}
