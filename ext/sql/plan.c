#include "ext/sql/plan.h"

#include <string.h>

#include "ext/base/value.h"

#define ASSUMED_ROWS 1000000
#define ASSUMED_K 10
#define KNOWN_LISTS 32 /* The constraints for which sqlite3_vtab_in() works */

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

/* Whether a constraint compares the column, usably or not. */
static bool compares(const sqlite3_index_info *info, int constraint, int column) {
  return comparison_of(info, constraint) && info->aConstraint[constraint].iColumn == column;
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
  return info->colUsed != UINT64_MAX && column < MVD_LAST_COLUMN_BIT &&
         (info->colUsed >> column & 1);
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

mvd_plan *mvd_plan_begin(sqlite3_index_info *info) {
  mvd_plan *plan = mvd_zeroed(sizeof *plan);
  info->idxStr = (char *)plan;
  info->needToFreeIdxStr = true;
  return plan;
}

static mvd_plan *plan_in(sqlite3_index_info *info) {
  return (mvd_plan *)(void *)info->idxStr;
}

void mvd_plan_estimate(sqlite3_index_info *info, const char *name, double cost, int64_t rows) {
  sqlite3_snprintf(sizeof plan_in(info)->name, plan_in(info)->name, "%s", name);
  info->estimatedCost = cost;
  info->estimatedRows = rows;
}

/* The rowid goes by its column's number, if it has one. */
static int column_of(const mvd_layout *layout, int column) {
  return column < 0 ? layout->rowid : column;
}

/* ---- Searches ---- */

/* Terms after the rank, or the rowid, cannot matter. */
void mvd_plan_order(sqlite3_index_info *info, mvd_answer answer) {
  mvd_wants wants = plan_in(info)->wants;
  const mvd_layout *layout = answer.layout;
  for (int i = 0; i < info->nOrderBy; i++) {
    int column = info->aOrderBy[i].iColumn;
    bool is_descending = info->aOrderBy[i].desc;
    if (column == answer.rank && !is_descending && wants.tie_count == 0) break;
    if (column == answer.distance && !is_descending) continue;
    if (layout) column = column_of(layout, column);
    bool is_tie =
        layout ? column != MVD_NO_COLUMN && column < layout->count : column == 0 && !is_descending;
    if (i == 0 || !is_tie || wants.tie_count == MVD_MAX_TIE_TERMS) return;
    if (layout && column >= 0 && layout->columns[column].lacks_collation) return;
    const char *collation = layout && column >= 0 ? layout->columns[column].collation : "BINARY";
    wants.ties[wants.tie_count++] = (mvd_sort_term){column, is_descending, collation};
    if (layout && column == layout->rowid) break;
  }
  plan_in(info)->wants = wants;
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

/* A LIMIT that is not a literal is taken to be large. */
static uint64_t guess_limit(sqlite3_index_info *info) {
  uint64_t limit = 0;
  for (int i = 0; i < info->nConstraint; i++) {
    int op = info->aConstraint[i].op;
    if (op != SQLITE_INDEX_CONSTRAINT_LIMIT && op != SQLITE_INDEX_CONSTRAINT_OFFSET) continue;
    sqlite3_value *literal;
    if (sqlite3_vtab_rhs_value(info, i, &literal) != SQLITE_OK) return UINT64_MAX;
    limit += (uint64_t)sqlite3_value_int64(literal);
  }
  return limit;
}

void mvd_plan_nearest(sqlite3_index_info *info, mvd_answer answer, int k) {
  mvd_plan *plan = plan_in(info);
  for (int i = 0; i < info->nConstraint && plan->radius_count < MVD_MAX_RADII; i++) {
    char comparison = comparison_of(info, i);
    if (!info->aConstraint[i].usable || !compares(info, i, answer.distance) || comparison == '>')
      continue;
    mvd_plan_pass(info, i, comparison == '<');
    plan->radius_ops[plan->radius_count++] =
        comparison == '<' ? info->aConstraint[i].op : SQLITE_INDEX_CONSTRAINT_LE;
  }
  bool bounded = plan->radius_count > 0;
  mvd_plan_order(info, answer);
  if (k == MVD_K_NONE) {
    plan->wants.limit = guess_limit(info);
    mvd_plan_estimate(info, bounded ? "radius" : "stream", MVD_SEARCH_COST * (bounded ? 2 : 3),
                      bounded ? 100 : 1000);
    return;
  }
  int64_t rows = guess_k(info, k);
  const char *route = rows == 1 ? "MVD-NN" : bounded ? "MVD-kNN, radius" : "MVD-kNN";
  mvd_plan_estimate(info, route, MVD_SEARCH_COST, rows);
}

/* ---- A search of the table ---- */

/* SQLite would go on comparing such a column's bytes, while the source obeys its collation. */
static int check_collations(const mvd_table *table, mvd_columns used) {
  const mvd_field *field = mvd_layout_outdated(&table->layout, table->connection->db, used);
  if (!field) return SQLITE_OK;
  return mvd_error(table->connection, SQLITE_ERROR,
                   "%s.%s: the collation %s was registered after the table's first use; register "
                   "it sooner, or SELECT mvd_sync(%Q)",
                   table->name, field->name, field->collation, table->name);
}

/* Whether the statement means a search, though it may not have said enough for one. */
static bool means_search(const mvd_layout *layout, const sqlite3_index_info *info) {
  for (int i = 0; i < info->nConstraint; i++) {
    if (comparison_of(info, i) && info->aConstraint[i].iColumn >= layout->count) return true;
  }
  return false;
}

/* Says which collation a constraint compares by. Returns false for one that a term cannot name. */
static bool find_collation(const mvd_layout *layout, sqlite3_index_info *info, int constraint,
                           mvd_term *term) {
  if (term->column < 0) return true;
  const mvd_field *field = &layout->columns[term->column];
  /* SQLite does not say for these, but equal bytes are equal by any collation. */
  bool is_unsaid = !comparison_of(info, constraint) && term->op != SQLITE_INDEX_CONSTRAINT_IS;
  const char *name = is_unsaid ? "BINARY" : sqlite3_vtab_collation(info, constraint);
  if (field->lacks_collation) return false;
  if (sqlite3_stricmp(name, field->collation) == 0) return true;
  for (term->collation = MVD_BINARY; term->collation <= MVD_RTRIM; term->collation++) {
    if (sqlite3_stricmp(name, mvd_collation_name(term->collation)) == 0) return true;
  }
  return false;
}

static bool is_literal(sqlite3_index_info *info, int constraint) {
  sqlite3_value *literal;
  return sqlite3_vtab_rhs_value(info, constraint, &literal) == SQLITE_OK;
}

/* SQLite adds bounds for the prefix of a pattern, which leave out the blobs that it matches. */
static bool may_bound_pattern(sqlite3_index_info *info, int constraint) {
  int column = info->aConstraint[constraint].iColumn;
  if (info->aConstraint[constraint].op != SQLITE_INDEX_CONSTRAINT_LT ||
      !is_literal(info, constraint)) {
    return false;
  }
  if (sqlite3_stricmp(sqlite3_vtab_collation(info, constraint), "NOCASE") == 0) {
    return constraint > 0 && compares(info, constraint - 1, column) &&
           info->aConstraint[constraint - 1].op == SQLITE_INDEX_CONSTRAINT_GE;
  }
  for (int i = 0; i < info->nConstraint; i++) {
    int op = info->aConstraint[i].op;
    if (info->aConstraint[i].iColumn == column &&
        (op == SQLITE_INDEX_CONSTRAINT_LIKE || op == SQLITE_INDEX_CONSTRAINT_GLOB)) {
      return true;
    }
  }
  return false;
}

static bool make_term(const mvd_layout *layout, sqlite3_index_info *info, int constraint,
                      mvd_term *term) {
  int op = info->aConstraint[constraint].op;
  bool is_test = comparison_of(info, constraint) ||
                 (op >= SQLITE_INDEX_CONSTRAINT_NE && op <= SQLITE_INDEX_CONSTRAINT_IS);
  if (!info->aConstraint[constraint].usable || !is_test) return false;
  int column = column_of(layout, info->aConstraint[constraint].iColumn);
  if (column == MVD_NO_COLUMN || column >= layout->count) return false;
  *term = (mvd_term){(int16_t)column, .op = (uint8_t)op,
                     .doubt = is_literal(info, constraint) ? MVD_NO_DOUBT : MVD_OR_AS_NUMBER};
  return find_collation(layout, info, constraint, term) && !may_bound_pattern(info, constraint);
}

/* Whether it gives one rowid, which perhaps comes from another table. */
static bool gives_rowid(const mvd_layout *layout, sqlite3_index_info *info, int constraint) {
  return info->aConstraint[constraint].usable && comparison_of(info, constraint) == '=' &&
         column_of(layout, info->aConstraint[constraint].iColumn) == layout->rowid &&
         !sqlite3_vtab_in(info, constraint, -1);
}

/* Passes on what a stream can filter by. Beyond a certain constraint, IN looks like `=`. */
static void plan_filter(const mvd_layout *layout, sqlite3_index_info *info) {
  mvd_plan *plan = plan_in(info);
  mvd_select *select = &plan->select;
  int count = info->nConstraint < KNOWN_LISTS ? info->nConstraint : KNOWN_LISTS, only = 0;
  while (only < count && !gives_rowid(layout, info, only)) only++;
  for (int i = 0; i < count; i++) {
    mvd_term term;
    if (!make_term(layout, info, i, &term)) continue;
    plan->offered_terms++;
    if (select->term_count == MVD_MAX_TERMS || (only < count && i != only)) continue;
    if (sqlite3_vtab_in(info, i, true)) term.op = MVD_IN;
    select->terms[select->term_count++] = term;
    mvd_plan_pass(info, i, false);
  }
}

static void name_filter(const mvd_layout *layout, mvd_plan *plan) {
  int picking = 0;
  for (int i = 0; i < plan->select.term_count; i++) {
    picking += !picking && mvd_term_picks_partitions(plan->select.terms[i], layout);
  }
  plan->picks_partitions = plan->has_partition || picking;
  size_t size = strlen(plan->name);
  sqlite3_snprintf((int)(sizeof plan->name - size), plan->name + size, "%s%s",
                   plan->picks_partitions ? ", partition" : "",
                   plan->select.term_count > picking ? ", filter" : "");
}

/*
** The last hidden column restricts the search itself, so it is an argument as k is. SQLite loses
** the collation of a hidden column, so BINARY stands for that of the partition's.
*/
static int plan_partition(const mvd_table *table, sqlite3_index_info *info, int column) {
  const mvd_layout *layout = &table->layout;
  mvd_plan *plan = plan_in(info);
  int constraint, rc = mvd_plan_find_arguments(info, column, 1, &constraint);
  if (constraint < 0) return rc;
  mvd_plan_pass(info, constraint, true);
  plan->has_partition = true;
  plan->partition = (mvd_term){(int16_t)layout->partition, .op = SQLITE_INDEX_CONSTRAINT_EQ};
  const char *collation = sqlite3_vtab_collation(info, constraint);
  if (sqlite3_stricmp(collation, "BINARY") == 0 ||
      find_collation(layout, info, constraint, &plan->partition)) {
    return check_collations(table, mvd_column_bit(layout->partition));
  }
  return mvd_error(table->connection, SQLITE_ERROR,
                   "%s.near_%s: it cannot be compared under the collation %s; use the column's "
                   "own, NOCASE or RTRIM",
                   table->name, table->schema.partition, collation);
}

static int plan_search(const mvd_table *table, sqlite3_index_info *info) {
  mvd_plan *plan = plan_in(info);
  int dimensions = table->schema.shape.dimensions, first = table->layout.count;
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
    plan->route = MVD_ROUTE_MISUSE;
    mvd_plan_estimate(info, "misuse", MVD_MISUSE_COST, ASSUMED_ROWS);
    return SQLITE_OK;
  }
  int k = arguments[dimensions];
  for (int i = 0; i < dimensions + (k >= 0); i++) mvd_plan_pass(info, arguments[i], true);
  plan->route = MVD_ROUTE_NEAREST;
  plan->has_k = k >= 0;
  if (table->schema.partition) rc = plan_partition(table, info, first + dimensions + 2);
  if (rc != SQLITE_OK) return rc;
  if (!plan->has_k) plan_filter(&table->layout, info);
  mvd_plan_nearest(info, (mvd_answer){first + dimensions + 1, MVD_NO_COLUMN, &table->layout}, k);
  name_filter(&table->layout, plan);
  return check_collations(table, info->colUsed);
}

/* ---- Reading the table ---- */

static bool is_coordinate(const mvd_table *table, int column) {
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    if (table->layout.coordinates[i] == column) return true;
  }
  return false;
}

static bool is_point(const mvd_table *table, const sqlite3_index_info *info) {
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    if (mvd_plan_find_equal(info, table->layout.coordinates[i]) < 0) return false;
  }
  return true;
}

/*
** Whether the statement that reads the rows can test a constraint, and pass every row that SQLite
** would. Each value of an IN list is a read of its own, which for most columns would be a scan.
*/
static bool can_hand_over(const mvd_table *table, sqlite3_index_info *info, int constraint) {
  const mvd_layout *layout = &table->layout;
  int column = column_of(layout, info->aConstraint[constraint].iColumn);
  char comparison = comparison_of(info, constraint);
  if (!info->aConstraint[constraint].usable || !comparison || column == MVD_NO_COLUMN) return false;
  if (column == layout->rowid) return true;
  if (sqlite3_vtab_in(info, constraint, -1) &&
      !(is_coordinate(table, column) && is_point(table, info)))
    return false;
  if (table->schema.kind == MVD_OWN_TABLE && is_coordinate(table, column)) return true;
  return sqlite3_stricmp(sqlite3_vtab_collation(info, constraint),
                         layout->columns[column].collation) == 0 &&
         (comparison == '=' || mvd_layout_is_numeric(layout, column));
}

/* A box of a table's own rows is exact, so SQLite need not read their coordinates to test them. */
static void hand_over_terms(const mvd_table *table, sqlite3_index_info *info) {
  mvd_select *select = &plan_in(info)->select;
  bool box_is_exact = table->schema.kind == MVD_OWN_TABLE;
  for (int i = 0; i < info->nConstraint && select->term_count < MVD_MAX_TERMS; i++) {
    if (!can_hand_over(table, info, i)) continue;
    int column = column_of(&table->layout, info->aConstraint[i].iColumn);
    select->terms[select->term_count++] =
        (mvd_term){(int16_t)column, .op = info->aConstraint[i].op};
    mvd_plan_pass(info, i, box_is_exact && is_coordinate(table, column));
  }
}

/* From how many sides the terms bound a column; 3 stands for `=`. */
static int sides_of(const mvd_select *select, int column) {
  bool low = false, high = false;
  for (int i = 0; i < select->term_count; i++) {
    int op = select->terms[i].op;
    if (select->terms[i].column != column) continue;
    if (op == SQLITE_INDEX_CONSTRAINT_EQ) return 3;
    low |= op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE;
    high |= op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE;
  }
  return low + high;
}

static void order_by_rowid(const mvd_layout *layout, sqlite3_index_info *info, bool may_descend) {
  mvd_select *select = &plan_in(info)->select;
  if (info->nOrderBy == 0 || layout->rowid == MVD_NO_COLUMN ||
      column_of(layout, info->aOrderBy[0].iColumn) != layout->rowid ||
      (info->aOrderBy[0].desc && !may_descend)) {
    return;
  }
  select->order = info->aOrderBy[0].desc ? MVD_DESCENDING : MVD_ASCENDING;
  select->order_column = (int16_t)layout->rowid;
  info->orderByConsumed = true;
}

/* A closed box is taken to be small; any other costs about a scan. */
static void plan_read(const mvd_table *table, sqlite3_index_info *info) {
  mvd_plan *plan = plan_in(info);
  hand_over_terms(table, info);
  int key_sides = sides_of(&plan->select, table->layout.rowid), box_sides = 0;
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    int sides = sides_of(&plan->select, table->layout.coordinates[i]);
    box_sides += sides < 2 ? sides : 2;
  }
  bool is_closed = box_sides == 2 * table->schema.shape.dimensions;
  /* An ordinary table's indexes may serve other terms, but not half of a viewport. */
  int x = table->layout.coordinates[mvd_schema_axis(&table->schema, 0)];
  bool is_half = sides_of(&plan->select, x) == 1 && plan->select.term_count == box_sides;
  bool is_box = is_closed || is_half ||
                (box_sides > 0 && key_sides == 0 && table->schema.kind == MVD_OWN_TABLE);
  if (key_sides == 3) {
    info->idxFlags = SQLITE_INDEX_SCAN_UNIQUE;
    mvd_plan_estimate(info, "key", 10, 1);
  } else if (is_box) {
    plan->route = MVD_ROUTE_BOX;
    order_by_rowid(&table->layout, info, false);
    mvd_plan_estimate(info, "box", is_closed ? 1000 : ASSUMED_ROWS * 0.9,
                      is_closed ? 100 : ASSUMED_ROWS / 4);
  } else {
    int64_t rows = ASSUMED_ROWS >> 3 * key_sides;
    /* An ordinary table may well have an index for the other terms. */
    if (table->source->is_ordinary && plan->select.term_count > key_sides) rows /= 2;
    order_by_rowid(&table->layout, info, true);
    mvd_plan_estimate(info, key_sides ? "key range" : "scan", (double)rows, rows);
  }
}

int mvd_plan_table(const mvd_table *table, sqlite3_index_info *info) {
  mvd_plan *plan = mvd_plan_begin(info);
  if (!plan) return SQLITE_NOMEM;
  int dimensions = table->schema.shape.dimensions, first = table->layout.count;
  int last_argument = table->schema.partition ? dimensions + 2 : dimensions;
  plan->wants.columns = plan->select.columns = info->colUsed & mvd_layout_all(&table->layout);
  plan->uses_are_unknown =
      info->colUsed == UINT64_MAX || first + last_argument >= MVD_LAST_COLUMN_BIT;
  /* A search comes first: no other constraint may change which k rows are chosen. */
  if (means_search(&table->layout, info)) return plan_search(table, info);
  plan_read(table, info);
  for (int i = 0; i <= last_argument; i++)
    plan->used_arguments |= (unsigned)(i != dimensions + 1 && is_named(info, first + i)) << i;
  /* Either the statement lists the hidden columns, or it is a search in some other plan. */
  if (plan->used_arguments & ~(1u << dimensions)) info->estimatedCost = MVD_MISUSE_COST;
  return check_collations(table, info->colUsed);
}
