#include "ext/table/filter.h"

#include <math.h>
#include <stdlib.h>

#include "ext/table/table.h"

#define OPERANDS_KEPT 64

/* ---- Conditions ---- */

static void drop_operands(mvd_filter *filter, size_t kept) {
  while (filter->operand_count > kept) {
    sqlite3_value *copy = filter->operands[--filter->operand_count].copy;
    if (copy) sqlite3_value_free(copy);
  }
}

void mvd_filter_free(mvd_filter *filter) {
  drop_operands(filter, 0);
  sqlite3_free(filter->operands);
  filter->operands = NULL;
  filter->capacity = 0;
}

void mvd_filter_clear(mvd_filter *filter) {
  drop_operands(filter, 0);
  if (filter->capacity > OPERANDS_KEPT) mvd_filter_free(filter);
  filter->count = 0;
  filter->columns = 0;
  filter->admits_none = false;
}

static int add_operand(mvd_filter *filter, sqlite3_value *value, bool is_numeric) {
  int type = sqlite3_value_type(value);
  if (type == SQLITE_TEXT && is_numeric) type = sqlite3_value_numeric_type(value);
  if (type == SQLITE_NULL) return SQLITE_OK;
  int rc = mvd_make_room(&filter->operands, &filter->capacity, filter->operand_count + 1,
                         sizeof *filter->operands);
  if (rc != SQLITE_OK) return rc;
  sqlite3_value *copy = NULL;
  if (type == SQLITE_TEXT || type == SQLITE_BLOB) {
    value = copy = sqlite3_value_dup(value);
    if (!copy) return SQLITE_NOMEM;
  }
  filter->operands[filter->operand_count++] = (mvd_operand){mvd_datum_of(value), copy};
  return SQLITE_OK;
}

static int add_list(mvd_filter *filter, sqlite3_value *list, bool is_numeric) {
  sqlite3_value *value;
  int rc = sqlite3_vtab_in_first(list, &value);
  while (rc == SQLITE_OK && (rc = add_operand(filter, value, is_numeric)) == SQLITE_OK)
    rc = sqlite3_vtab_in_next(list, &value);
  return rc == SQLITE_DONE ? SQLITE_OK : rc;
}

static int compare_operands(const void *a, const void *b) {
  return mvd_datum_compare(&((const mvd_operand *)a)->datum, &((const mvd_operand *)b)->datum,
                           true);
}

/* A list comes in the order of its collation, which for numbers is the one wanted here. */
static void sort_operands(mvd_operand *operands, size_t count) {
  size_t sorted = 1;
  while (sorted < count && compare_operands(operands + sorted - 1, operands + sorted) <= 0)
    sorted++;
  if (sorted < count) qsort(operands, count, sizeof *operands, compare_operands);
}

static bool is_exclusion(int op) {
  return op == SQLITE_INDEX_CONSTRAINT_NE || op == SQLITE_INDEX_CONSTRAINT_ISNOT;
}

/*
** Decides what the operands' unknown affinity leaves in doubt. Returns false if that is everything:
** against a TEXT column, a number may be taken as text, or be less than all text.
*/
static bool settle_doubt(mvd_condition *c, const mvd_operand *operands, const mvd_layout *layout) {
  int op = c->term.op;
  bool has_number = false, may_be_numeric = c->term.doubt != MVD_NO_DOUBT;
  c->is_testable = true;
  for (size_t i = 0; i < c->count; i++) {
    int type = operands[i].datum.type;
    has_number |= mvd_datum_is_number(&operands[i].datum);
    c->has_text |= type == SQLITE_TEXT || type == MVD_UNKNOWN_TYPE;
    c->is_testable &= type != MVD_UNKNOWN_TYPE;
  }
  c->term.doubt = MVD_NO_DOUBT;
  if (mvd_layout_is_numeric(layout, c->term.column)) return true;
  bool converts = has_number && mvd_layout_is_text(layout, c->term.column);
  if (converts) c->is_testable = false;
  if (mvd_op_is_lower_bound(op) || is_exclusion(op)) return !converts;
  if (has_number || (c->has_text && may_be_numeric && mvd_op_is_upper_bound(op)))
    c->term.doubt = MVD_OR_AS_NUMBER;
  return true;
}

int mvd_filter_add(mvd_filter *filter, const mvd_table *table, mvd_term term,
                   sqlite3_value *argument) {
  const mvd_layout *layout = &table->layout;
  bool is_numeric = mvd_layout_is_numeric(layout, term.column);
  size_t first = filter->operand_count;
  assert(filter->count < MVD_MAX_TERMS);
  int rc = term.op == MVD_IN           ? add_list(filter, argument, is_numeric)
           : mvd_term_parameters(term) ? add_operand(filter, argument, is_numeric)
                                       : SQLITE_OK;
  if (rc != SQLITE_OK) return rc;
  size_t count = filter->operand_count - first;
  if (term.op == SQLITE_INDEX_CONSTRAINT_IS)
    term.op = count ? SQLITE_INDEX_CONSTRAINT_EQ : SQLITE_INDEX_CONSTRAINT_ISNULL;
  if (term.op == SQLITE_INDEX_CONSTRAINT_ISNOT && !count)
    term.op = SQLITE_INDEX_CONSTRAINT_ISNOTNULL;
  if (term.op == MVD_IN) {
    term.width = 1;
    while (term.width < count && term.width < MVD_LIST_WIDTH) term.width *= 2;
  }
  filter->admits_none |= count == 0 && mvd_term_parameters(term);

  mvd_condition c = {term, mvd_term_is_binary(term, layout), .first = first, .count = count};
  mvd_operand *operands = count ? filter->operands + first : NULL;
  if (!settle_doubt(&c, operands, layout)) {
    drop_operands(filter, first);
    return SQLITE_OK;
  }
  if (c.is_testable) sort_operands(operands, count);
  if (term.column == table->relation.rowid_column) c.term.column = MVD_ROWID;
  filter->columns |= mvd_column_bit(c.term.column);
  filter->conditions[filter->count++] = c;
  return SQLITE_OK;
}

/* ---- Testing a row ---- */

static bool satisfies(int op, int order) {
  switch (op) {
  case SQLITE_INDEX_CONSTRAINT_EQ:
    return order == 0;
  case SQLITE_INDEX_CONSTRAINT_LT:
    return order < 0;
  case SQLITE_INDEX_CONSTRAINT_LE:
    return order <= 0;
  case SQLITE_INDEX_CONSTRAINT_GT:
    return order > 0;
  case SQLITE_INDEX_CONSTRAINT_GE:
    return order >= 0;
  default:
    assert(is_exclusion(op));
    return order != 0;
  }
}

/* SQLite does not say if a list's subquery asks for NOCASE or RTRIM, so it rules on near misses. */
static mvd_outcome find_in_list(const mvd_operand *list, size_t count, const mvd_datum *value) {
  while (count > 0) {
    size_t half = count / 2;
    int order = mvd_datum_compare(value, &list[half].datum, true);
    if (order == 0)
      return mvd_datum_compare(value, &list[half].datum, false) == 0 ? MVD_PASSES : MVD_MAY_PASS;
    if (order > 0) list += half + 1;
    count = order > 0 ? count - half - 1 : half;
  }
  return MVD_FAILS;
}

static mvd_outcome test_value(const mvd_filter *filter, const mvd_condition *c,
                              const mvd_datum *value) {
  int op = c->term.op;
  bool passes;
  if (value->type == MVD_UNKNOWN_TYPE) return MVD_MAY_PASS;
  if (value->type == SQLITE_NULL) {
    passes = op == SQLITE_INDEX_CONSTRAINT_ISNULL || op == SQLITE_INDEX_CONSTRAINT_ISNOT;
  } else if (c->count == 0) {
    passes = op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL;
  } else if (!c->is_testable || (value->type == SQLITE_TEXT && c->has_text && !c->is_binary)) {
    return MVD_MAY_PASS;
  } else if (op == MVD_IN) {
    mvd_outcome outcome = find_in_list(filter->operands + c->first, c->count, value);
    if (outcome != MVD_FAILS) return outcome;
    passes = false;
  } else {
    passes = satisfies(op, mvd_datum_compare(value, &filter->operands[c->first].datum, false));
  }
  if (passes) return MVD_PASSES;
  bool may_be_number = c->term.doubt != MVD_NO_DOUBT && value->type == SQLITE_TEXT &&
                       value->size > 0 && (unsigned char)value->as.bytes[0] < ':';
  return may_be_number ? MVD_MAY_PASS : MVD_FAILS;
}

bool mvd_filter_admits_id(const mvd_filter *filter, int64_t id) {
  mvd_datum value = {.type = SQLITE_INTEGER, .as.integer = id};
  for (const mvd_condition *c = filter->conditions; c < filter->conditions + filter->count; c++) {
    if (c->term.column == MVD_ROWID && test_value(filter, c, &value) == MVD_FAILS) return false;
  }
  return true;
}

mvd_outcome mvd_filter_test(const mvd_filter *filter, const mvd_cached_row *row,
                            const mvd_reader *reader) {
  mvd_outcome least = MVD_PASSES;
  for (const mvd_condition *c = filter->conditions; c < filter->conditions + filter->count; c++) {
    if (c->term.column == MVD_ROWID) continue;
    mvd_datum value = row ? mvd_cached_row_datum(row, c->term.column)
                          : mvd_datum_of(mvd_reader_value(reader, c->term.column));
    mvd_outcome outcome = test_value(filter, c, &value);
    if (outcome == MVD_FAILS) return outcome;
    if (outcome < least) least = outcome;
  }
  return least;
}

/* Text and blobs come after every number. Rounding an integer passes over no double. */
static double as_bound(const mvd_datum *datum) {
  return datum->type == SQLITE_INTEGER ? (double)datum->as.integer
         : datum->type == SQLITE_FLOAT ? datum->as.real
                                       : INFINITY;
}

void mvd_filter_bound(const mvd_filter *filter, int column, double *low, double *high) {
  for (const mvd_condition *c = filter->conditions; c < filter->conditions + filter->count; c++) {
    int op = c->term.op;
    if (c->term.column != column || c->count == 0 || !c->is_testable || is_exclusion(op)) continue;
    double least = as_bound(&filter->operands[c->first].datum);
    double most = as_bound(&filter->operands[c->first + c->count - 1].datum);
    if (!mvd_op_is_upper_bound(op) && least > *low) *low = least;
    if (!mvd_op_is_lower_bound(op) && most < *high) *high = most;
  }
}

/* ---- As a statement ---- */

size_t mvd_filter_count_ids(const mvd_filter *filter, mvd_conditions which) {
  for (int i = 0; i < filter->count; i++) {
    mvd_term term = filter->conditions[i].term;
    if (which >> i & 1 && term.column == MVD_ROWID &&
        (term.op == MVD_IN || term.op == SQLITE_INDEX_CONSTRAINT_EQ)) {
      return filter->conditions[i].count;
    }
  }
  return 0;
}

static int bind_operand(sqlite3_stmt *statement, int parameter, const mvd_operand *operand) {
  if (operand->copy) return sqlite3_bind_value(statement, parameter, operand->copy);
  return operand->datum.type == SQLITE_FLOAT
             ? sqlite3_bind_double(statement, parameter, operand->datum.as.real)
             : sqlite3_bind_int64(statement, parameter, operand->datum.as.integer);
}

int mvd_filter_bind(const mvd_filter *filter, mvd_conditions which, sqlite3_stmt *statement,
                    size_t run, bool *has_more) {
  int rc = SQLITE_OK, parameter = 0;
  *has_more = false;
  for (int i = 0; i < filter->count; i++) {
    const mvd_condition *c = &filter->conditions[i];
    if (!(which >> i & 1)) continue;
    size_t next = c->count > MVD_LIST_WIDTH ? run * MVD_LIST_WIDTH : 0;
    /* The last value fills a list up. */
    for (int left = mvd_term_parameters(c->term); left > 0 && rc == SQLITE_OK; left--, next++) {
      size_t place = next < c->count ? next : c->count - 1;
      rc = bind_operand(statement, ++parameter, &filter->operands[c->first + place]);
    }
    *has_more |= next < c->count;
  }
  return rc;
}
