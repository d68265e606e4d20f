#include "ext/table/given.h"

#include <stdlib.h>

#define MOST_KEPT (1 << 20)

int mvd_given_grow(mvd_given *given) {
  given->is_full = given->count == MOST_KEPT;
  if (given->is_full) return SQLITE_OK;
  int rc = mvd_make_room(&given->ids, &given->capacity, given->count + 56, sizeof *given->ids);
  if (given->capacity > MOST_KEPT) given->capacity = MOST_KEPT;
  return rc;
}

static int compare_ids(const void *a, const void *b) {
  int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
  return (x > y) - (x < y);
}

void mvd_given_sort(mvd_given *given) {
  if (given->count > 0) qsort(given->ids, given->count, sizeof *given->ids, compare_ids);
  given->sorted = given->count;
}

bool mvd_given_has(const mvd_given *given, int64_t id) {
  return given->sorted > 0 && bsearch(&id, given->ids, given->sorted, sizeof id, compare_ids);
}
