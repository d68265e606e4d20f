#include "ext/sql/weigh.h"

#define COST_STEP 1.15 /* SQLite rounds costs, but tells these apart */
#define KEYS_A_STREAM 1000
#define HALVES_A_BAND 8

/* ---- Joins ---- */

/*
** A term that takes its value from another table, or from a row-value IN, has SQLite search once
** for each value, and the rows then come in no order. So terms raise the cost, and are used only
** where they come for free. But under an ORDER BY, a search for each of a few rowids is better than
** a stream.
*/
static void weigh_filter(const mvd_layout *layout, sqlite3_index_info *info, const mvd_plan *plan) {
  for (int i = 0; i < plan->offered_terms; i++) info->estimatedCost *= COST_STEP;
  mvd_term first = plan->select.terms[0];
  if (first.op != SQLITE_INDEX_CONSTRAINT_EQ || first.column != layout->rowid || !info->nOrderBy)
    return;
  info->estimatedCost /= KEYS_A_STREAM;
  info->estimatedRows = 1;
}

/* ---- Viewports across the date line ----
**
** Of `(x >= ? OR x <= ?) AND y BETWEEN ? AND ?`, SQLite shows only the band of y. It also offers to
** run each half of the OR as a box of its own, and does so if the band seems to cost more. A search
** keeps to the band, since halves would lose the order of ties, and could not stop at a LIMIT.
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

static void weigh_read(const mvd_table *table, sqlite3_index_info *info, mvd_columns *band) {
  int x = sides_of_axis(table, info, 0), y = sides_of_axis(table, info, 1);
  if (x != LOW && x != HIGH) {
    *band = is_band(table, info) ? info->colUsed : 0;
  } else if (mvd_plan_of(info->idxStr)->route == MVD_ROUTE_BOX &&
             (y == (LOW | HIGH) || (y == 0 && *band == info->colUsed))) {
    info->estimatedCost /= HALVES_A_BAND;
    info->estimatedRows /= HALVES_A_BAND;
  }
}

void mvd_plan_weigh(const mvd_table *table, sqlite3_index_info *info, mvd_columns *band) {
  const mvd_plan *plan = mvd_plan_of(info->idxStr);
  if (plan->route == MVD_ROUTE_NEAREST) weigh_filter(&table->layout, info, plan);
  if (plan->route != MVD_ROUTE_NEAREST && info->estimatedCost < MVD_MISUSE_COST)
    weigh_read(table, info, band);
}
