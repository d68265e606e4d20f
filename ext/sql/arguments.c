#include "ext/sql/arguments.h"

#include <math.h>

#include "ext/base/value.h"

int mvd_read_k(mvd_table *table, sqlite3_value *value, uint64_t *k) {
  int64_t integer;
  int rc = mvd_value_integer(value, &integer);
  if (rc == SQLITE_MISMATCH && sqlite3_value_type(value) == SQLITE_FLOAT) {
    double large = sqlite3_value_double(value);
    integer = large >= 0x1p63 && large < INFINITY ? INT64_MAX : -1;
    rc = SQLITE_OK;
  }
  if (rc == SQLITE_OK && integer >= 0) {
    *k = (uint64_t)integer;
    return SQLITE_OK;
  }
  if (rc == SQLITE_NOMEM) return rc;
  return mvd_error(table->connection, SQLITE_ERROR,
                   "%s: k must be a whole number, 0 or more, not %z", mvd_table_label(table),
                   mvd_value_show(value));
}

int mvd_start_nearest(mvd_search *search, const mvd_plan *plan, const mvd_wants *wants, int argc,
                      sqlite3_value **argv, sqlite3_value *k, uint64_t fixed_k) {
  bool absent;
  int rc = mvd_table_read_point(search->table, argv, SQLITE_ERROR, search->query, &absent);
  if (rc == SQLITE_OK && k) rc = mvd_read_k(search->table, k, &fixed_k);
  double zero = 0, radius = INFINITY;
  for (int i = 0; i < plan->radius_count && rc == SQLITE_OK; i++) {
    mvd_value_bound(argv[argc - plan->radius_count + i], plan->radius_ops[i], &zero, &radius);
  }
  if (rc != SQLITE_OK || absent || radius < 0) return rc;
  return mvd_search_nearest(search, wants, fixed_k, radius);
}
