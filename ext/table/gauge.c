#include <string.h>

#include "ext/table/table.h"

/* A B-tree that leads to many rows meets them close together. */
#define MOST_SCANS 5

/* ---- Asking SQLite for its plan. Were its wording to change, only speed would suffer. ---- */

/* As in "SEARCH s USING INDEX i (a=? AND b>?)". */
static bool names_column(const char *plan, const char *name) {
  size_t size = strlen(name);
  for (const char *at = plan; size > 0 && (at = strstr(at + 1, name));) {
    if ((at[-1] == '(' || at[-1] == ' ') && at[size] && strchr("=<>", at[size])) return true;
  }
  return false;
}

static int explain(mvd_table *table, mvd_access *access, bool *is_indexed) {
  const mvd_select *select = &access->select;
  char *plan;
  int rc = mvd_reader_explain(table, select, &plan);
  if (rc != SQLITE_OK) return rc;
  for (int i = 0; i < select->term_count; i++) {
    int column = select->terms[i].column;
    const char *name = column == MVD_ROWID ? "rowid" : table->relation.columns[column];
    if (*plan && names_column(plan, name)) access->leading |= 1u << i;
  }
  access->is_by_key = !strstr(plan, " INDEX ");
  *is_indexed = access->leading || strstr(plan, "USING INDEX");
  sqlite3_free(plan);
  return SQLITE_OK;
}

/* A partial index serves terms that the plan does not name. */
static int learn_access(mvd_table *table, mvd_access *access) {
  const mvd_select *select = &access->select;
  mvd_access narrowed = {0};
  bool is_indexed, suffices = false;
  int rc = explain(table, access, &is_indexed);
  if (rc != SQLITE_OK || !is_indexed) return rc;
  for (int i = 0; i < select->term_count; i++) {
    if (access->leading >> i & 1)
      narrowed.select.terms[narrowed.select.term_count++] = select->terms[i];
  }
  if (narrowed.select.term_count == select->term_count) return SQLITE_OK;
  if (access->leading) rc = explain(table, &narrowed, &suffices);
  if (!suffices) access->leading = (1u << select->term_count) - 1;
  return rc;
}

static int find_access(mvd_table *table, const mvd_select *select, const mvd_access **found) {
  mvd_accesses *accesses = &table->accesses;
  if (accesses->generation != table->readers.generation) accesses->count = 0;
  accesses->generation = table->readers.generation;
  for (unsigned i = 0; i < accesses->count && i < MVD_KNOWN_ACCESSES; i++) {
    *found = &accesses->known[i];
    if (memcmp(&(*found)->select, select, sizeof *select) == 0) return SQLITE_OK;
  }
  mvd_access access = {.select = *select};
  int rc = learn_access(table, &access);
  if (rc != SQLITE_OK) return rc;
  mvd_access *place = &accesses->known[accesses->count++ % MVD_KNOWN_ACCESSES];
  *place = access;
  *found = place;
  return SQLITE_OK;
}

/* ---- The statement ---- */

mvd_select mvd_gauge_select(const mvd_gauge *gauge, const mvd_filter *filter, mvd_columns columns) {
  mvd_select select = {.columns = columns, .has_position = true};
  for (int i = 0; i < filter->count; i++) {
    if (!(gauge->tested >> i & 1)) continue;
    mvd_term term = filter->conditions[i].term;
    bool is_text_list = term.op == MVD_IN && filter->conditions[i].has_text;
    if (is_text_list && !(gauge->leading >> i & 1) && term.collation == MVD_AS_DECLARED)
      term.collation = MVD_ANY_COLLATION;
    select.terms[select.term_count++] = term;
  }
  return select;
}

/*
** Two kinds of list are left to the filter's own test, unless they are the way in. A long one takes
** several runs. One of text may have a collation that is not known; with an index, SQLite overlooks
** that too.
*/
static int choose_terms(mvd_gauge *gauge, mvd_table *table, const mvd_filter *filter,
                        mvd_columns columns) {
  mvd_conditions long_list = 0, text_lists = 0;
  gauge->tested = 0;
  gauge->row_cost = MVD_COST_INDEXED;
  for (int i = 0; i < filter->count; i++) {
    const mvd_condition *c = &filter->conditions[i];
    bool is_long = c->count > MVD_LIST_WIDTH;
    if (c->term.op == MVD_IN && c->has_text && c->is_binary && c->is_testable)
      text_lists |= 1u << i;
    if (is_long && long_list) continue;
    if (is_long) long_list = 1u << i;
    gauge->tested |= 1u << i;
  }
  gauge->leading = gauge->tested;
  if (filter->count == 0) return SQLITE_OK;

  mvd_select select = mvd_gauge_select(gauge, filter, columns);
  const mvd_access *access;
  int rc = find_access(table, &select, &access);
  if (rc != SQLITE_OK) return rc;
  for (int i = 0, term = 0; i < filter->count; i++) {
    if (!(gauge->tested >> i & 1)) continue;
    if (!(access->leading >> term++ & 1)) {
      gauge->leading &= ~(1u << i);
    } else if (access->is_by_key && filter->conditions[i].term.op != MVD_IN) {
      gauge->row_cost = MVD_COST_IN_RANGE;
    }
  }
  gauge->tested &= ~(long_list | text_lists) | gauge->leading;
  return SQLITE_OK;
}

/* ---- Counting ---- */

static void settle(mvd_gauge *gauge, mvd_table *table) {
  mvd_reader_close(&gauge->counter, table);
  gauge->state = MVD_GAUGE_SETTLED;
}

static int start_run(mvd_gauge *gauge, mvd_table *table, const mvd_filter *filter) {
  mvd_select select = {0};
  for (int i = 0; i < filter->count; i++) {
    if (!(gauge->leading >> i & 1)) continue;
    mvd_term *term = &select.terms[select.term_count++];
    *term = filter->conditions[i].term;
    if (term->doubt != MVD_NO_DOUBT) term->doubt = MVD_OR_IN_DOUBT;
  }
  int rc = mvd_reader_open(&gauge->counter, table, &select);
  if (rc != SQLITE_OK) return rc;
  return mvd_filter_bind(filter, gauge->leading, gauge->counter.row, gauge->run++,
                         &gauge->has_more);
}

static int start_gauge(mvd_gauge *gauge, mvd_table *table, const mvd_filter *filter,
                       mvd_columns columns) {
  int rc = mvd_upkeep_count(table);
  if (rc == SQLITE_OK) rc = choose_terms(gauge, table, filter, columns);
  if (rc != SQLITE_OK) return rc;
  gauge->state = MVD_GAUGE_SETTLED;
  if (!gauge->leading) {
    gauge->rows = table->upkeep.rows;
    gauge->row_cost = MVD_COST_SCANNED;
    return SQLITE_OK;
  }
  gauge->rows = mvd_filter_count_ids(filter, gauge->leading);
  if (gauge->rows > 0) return SQLITE_OK;
  gauge->state = MVD_GAUGE_COUNTING;
  gauge->run = 0;
  return start_run(gauge, table, filter);
}

int mvd_gauge_measure(mvd_gauge *gauge, mvd_table *table, const mvd_filter *filter,
                      mvd_columns columns, uint64_t enough) {
  int rc = gauge->state == MVD_GAUGE_IDLE ? start_gauge(gauge, table, filter, columns) : SQLITE_OK;
  while (rc == SQLITE_OK && gauge->state == MVD_GAUGE_COUNTING && mvd_gauge_cost(gauge) <= enough) {
    bool row;
    rc = mvd_reader_step(&gauge->counter, table, &row);
    if (rc != SQLITE_OK) break;
    gauge->rows += row || gauge->has_more;
    if (mvd_gauge_cost(gauge) > table->upkeep.rows * MOST_SCANS * MVD_COST_SCANNED ||
        (!row && !gauge->has_more)) {
      settle(gauge, table);
    } else if (!row) {
      rc = start_run(gauge, table, filter);
    }
  }
  return rc;
}

void mvd_gauge_close(mvd_gauge *gauge, mvd_table *table) {
  mvd_reader_close(&gauge->counter, table);
  gauge->state = MVD_GAUGE_IDLE;
}
