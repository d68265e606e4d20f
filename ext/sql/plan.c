#include "ext/sql/plan.h"

#include "ext/base/value.h"

#define ASSUMED_ROWS 1000000
#define ASSUMED_K 10
#define LAST_COLUMN_BIT 63 /* Of colUsed; it stands for all further columns */

/* '<', '>' or '=' for a comparison, strict or not; otherwise 0. */
static char comparison_of(const sqlite3_index_info *info, int constraint) {
  switch (info->aConstraint[constraint].op) {
  case SQLITE_INDEX_CONSTRAINT_EQ:
    return '=';
  case SQLITE_INDEX_CONSTRAINT_LT:
  case SQLITE_INDEX_CONSTRAINT_LE:
    return '<';
  case SQLITE_INDEX_CONSTRAINT_GT:
  case SQLITE_INDEX_CONSTRAINT_GE:
    return '>';
  default:
    return 0;
  }
}

/* The rowid is the key, which is column 0. */
static int column_of(int column) {
  return column < 0 ? 0 : column;
}

/* Whether a constraint compares the column, usably or not. */
static bool compares(const sqlite3_index_info *info, int constraint, int column) {
  return comparison_of(info, constraint) &&
         column_of(info->aConstraint[constraint].iColumn) == column;
}

static int find(const sqlite3_index_info *info, int column, char comparison, bool usable) {
  for (int i = 0; i < info->nConstraint; i++) {
    if (compares(info, i, column) && comparison_of(info, i) == comparison &&
        (info->aConstraint[i].usable != 0) == usable) {
      return i;
    }
  }
  return -1;
}

int mvd_plan_find_equal(const sqlite3_index_info *info, int column) {
  return find(info, column, '=', true);
}

/* UPDATE marks every column as used, which says nothing. */
static bool is_named(const sqlite3_index_info *info, int column) {
  return info->colUsed != UINT64_MAX && column < LAST_COLUMN_BIT && (info->colUsed >> column & 1);
}

int mvd_plan_find_arguments(const sqlite3_index_info *info, int first, int count,
                            int *constraints) {
  int rc = SQLITE_OK;
  for (int i = 0; i < count; i++) {
    constraints[i] = mvd_plan_find_equal(info, first + i);
    /* An argument from the right of a CROSS JOIN is not offered at all, but its column is used. */
    if (constraints[i] < 0 &&
        (find(info, first + i, '=', false) >= 0 || is_named(info, first + i))) {
      rc = SQLITE_CONSTRAINT;
    }
  }
  return rc;
}

void mvd_plan_pass(sqlite3_index_info *info, int constraint, bool exact) {
  int passed = 0;
  for (int i = 0; i < info->nConstraint; i++) passed += info->aConstraintUsage[i].argvIndex > 0;
  info->aConstraintUsage[constraint].argvIndex = passed + 1;
  info->aConstraintUsage[constraint].omit = exact;
}

static void estimate(sqlite3_index_info *info, const char *route, double cost, int64_t rows) {
  info->idxStr = (char *)route;
  info->estimatedCost = cost;
  info->estimatedRows = rows;
}

/* ---- Searches ---- */

/* Terms after the id or the rank, which are unique, cannot matter. */
void mvd_plan_order(sqlite3_index_info *info, mvd_answer answer) {
  for (int i = 0; i < info->nOrderBy; i++) {
    int column = column_of(info->aOrderBy[i].iColumn);
    if (info->aOrderBy[i].desc) return;
    if (column == answer.rank || (column == 0 && i > 0)) break;
    if (column != answer.distance) return;
  }
  info->orderByConsumed = info->nOrderBy > 0;
}

/* k, as far as a literal reveals it. */
static int64_t guess_k(sqlite3_index_info *info, int constraint) {
  sqlite3_value *literal;
  int64_t k;
  if (constraint == MVD_K_ONE) return 1;
  bool known = sqlite3_vtab_rhs_value(info, constraint, &literal) == SQLITE_OK &&
               mvd_value_integer(literal, &k) == SQLITE_OK && k > 0;
  return !known ? ASSUMED_K : k < ASSUMED_ROWS ? k : ASSUMED_ROWS;
}

void mvd_plan_nearest(sqlite3_index_info *info, mvd_answer answer, int k) {
  bool bounded = false;
  for (int i = 0; i < info->nConstraint; i++) {
    if (info->aConstraint[i].usable && compares(info, i, answer.distance) &&
        comparison_of(info, i) != '>') {
      mvd_plan_pass(info, i, false);
      bounded = true;
    }
  }
  mvd_plan_order(info, answer);
  if (k == MVD_K_NONE) {
    estimate(info, bounded ? "radius" : "stream", MVD_SEARCH_COST * (bounded ? 2 : 3),
             bounded ? 100 : 1000);
    return;
  }
  int64_t rows = guess_k(info, k);
  const char *route = rows == 1 ? "MVD-NN" : bounded ? "MVD-kNN, radius" : "MVD-kNN";
  estimate(info, route, MVD_SEARCH_COST, rows);
}

/* ---- The table ---- */

/* Whether the statement means a search, though it may not have said enough for one. */
static bool means_search(const mvd_schema *schema, const sqlite3_index_info *info) {
  for (int i = 0; i < info->nConstraint; i++) {
    if (comparison_of(info, i) && info->aConstraint[i].iColumn >= schema->column_count) return true;
  }
  for (int i = 0; i < schema->shape.dimensions; i++) {
    if (is_named(info, schema->column_count + i)) return true;
  }
  return false;
}

static int plan_search(const mvd_schema *schema, sqlite3_index_info *info) {
  int dimensions = schema->shape.dimensions, first = schema->column_count;
  int arguments[MVD_MAX_DIMENSIONS + 1] = {0}, given = 0;
  int rc = mvd_plan_find_arguments(info, first, dimensions + 1, arguments);
  bool offered = false;
  for (int i = 0; i < dimensions; i++) {
    given += arguments[i] >= 0;
    offered |= arguments[i] >= 0 || find(info, first + i, '=', false) >= 0;
  }
  if (rc != SQLITE_OK && offered) return rc;
  if (given < dimensions) {
    if (arguments[0] >= 0) mvd_plan_pass(info, arguments[0], true);
    info->idxNum = MVD_ROUTE_MISUSE;
    estimate(info, "misuse", MVD_MISUSE_COST, ASSUMED_ROWS);
    return SQLITE_OK;
  }
  int k = arguments[dimensions];
  for (int i = 0; i < dimensions + (k >= 0); i++) mvd_plan_pass(info, arguments[i], true);
  info->idxNum |= MVD_ROUTE_NEAREST | (k >= 0 ? MVD_PLAN_K : 0);
  mvd_plan_nearest(info, (mvd_answer){first + dimensions + 1, -1}, k);
  return SQLITE_OK;
}

static bool is_point(const mvd_schema *schema, const sqlite3_index_info *info) {
  for (int i = 0; i < schema->shape.dimensions; i++) {
    if (mvd_plan_find_equal(info, schema->coordinates[i]) < 0) return false;
  }
  return true;
}

/* Each value of an IN list is a search of its own, which for a thin box would be a scan. */
static bool bounds_box(const mvd_schema *schema, sqlite3_index_info *info, int constraint,
                       int coordinate) {
  return info->aConstraint[constraint].usable &&
         compares(info, constraint, schema->coordinates[coordinate]) &&
         (!sqlite3_vtab_in(info, constraint, -1) || is_point(schema, info));
}

/* How many of the sides of a box the constraints give. */
static int count_sides(const mvd_schema *schema, sqlite3_index_info *info) {
  int sides = 0;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    bool low = false, high = false;
    for (int j = 0; j < info->nConstraint; j++) {
      if (!bounds_box(schema, info, j, i)) continue;
      low |= comparison_of(info, j) != '<';
      high |= comparison_of(info, j) != '>';
    }
    sides += low + high;
  }
  return sides;
}

static bool is_ordered_by_key(const sqlite3_index_info *info) {
  return info->nOrderBy > 0 && column_of(info->aOrderBy[0].iColumn) == 0;
}

/* A closed box is taken to be small; any other costs about a scan. */
static int plan_box(const mvd_schema *schema, sqlite3_index_info *info, bool closed) {
  sqlite3_str *route = sqlite3_str_new(NULL);
  sqlite3_str_appendall(route, MVD_BOX_PREFIX);
  for (int i = 0; i < schema->shape.dimensions; i++) {
    for (int j = 0; j < info->nConstraint; j++) {
      if (!bounds_box(schema, info, j, i)) continue;
      mvd_plan_pass(info, j, false);
      sqlite3_str_appendf(route, "%d%c", i, comparison_of(info, j));
    }
  }
  info->idxNum |= MVD_ROUTE_BOX;
  info->orderByConsumed = is_ordered_by_key(info) && !info->aOrderBy[0].desc;
  info->needToFreeIdxStr = true;
  estimate(info, sqlite3_str_finish(route), closed ? 1000 : ASSUMED_ROWS * 0.9,
           closed ? 100 : ASSUMED_ROWS / 4);
  return info->idxStr ? SQLITE_OK : SQLITE_NOMEM;
}

static void plan_scan(sqlite3_index_info *info, int low, int high) {
  if (low >= 0) mvd_plan_pass(info, low, false);
  if (high >= 0) mvd_plan_pass(info, high, false);
  info->idxNum |= (low >= 0 ? MVD_PLAN_LOW_KEY : 0) | (high >= 0 ? MVD_PLAN_HIGH_KEY : 0);
  info->orderByConsumed = is_ordered_by_key(info);
  if (info->orderByConsumed && info->aOrderBy[0].desc) info->idxNum |= MVD_PLAN_BACKWARDS;
  int64_t rows = ASSUMED_ROWS / (low >= 0 ? 8 : 1) / (high >= 0 ? 8 : 1);
  estimate(info, low >= 0 || high >= 0 ? "key range" : "scan", (double)rows, rows);
}

static bool uses_extras(const mvd_schema *schema, const sqlite3_index_info *info) {
  for (int i = 0; i < schema->column_count; i++) {
    int bit = i < LAST_COLUMN_BIT ? i : LAST_COLUMN_BIT;
    if (schema->columns[i].type && (info->colUsed >> bit & 1)) return true;
  }
  return false;
}

int mvd_plan_table(const mvd_schema *schema, sqlite3_index_info *info) {
  info->idxNum = uses_extras(schema, info) ? MVD_PLAN_EXTRAS : 0;
  int k = schema->column_count + schema->shape.dimensions;
  if (info->colUsed == UINT64_MAX || k >= LAST_COLUMN_BIT) info->idxNum |= MVD_PLAN_BLIND;
  /* A search comes first: no other constraint may change which k rows are chosen. */
  if (means_search(schema, info)) return plan_search(schema, info);
  int key = mvd_plan_find_equal(info, 0);
  if (key >= 0) {
    mvd_plan_pass(info, key, false);
    info->idxNum |= MVD_ROUTE_KEY;
    info->idxFlags = SQLITE_INDEX_SCAN_UNIQUE;
    estimate(info, "key", 10, 1);
    return SQLITE_OK;
  }
  int low = find(info, 0, '>', true), high = find(info, 0, '<', true);
  int sides = count_sides(schema, info);
  bool closed = sides == 2 * schema->shape.dimensions;
  if (closed || (sides > 0 && low < 0 && high < 0)) return plan_box(schema, info, closed);
  plan_scan(info, low, high);
  return SQLITE_OK;
}
