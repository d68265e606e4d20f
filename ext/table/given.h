/* The rows that a stream has given, so that it can go on by another way and repeat none. */
#ifndef MVD_GIVEN_H
#define MVD_GIVEN_H

#include "ext/base/connection.h"

/* Start it zeroed; sqlite3_free() the ids. */
typedef struct mvd_given {
  int64_t *ids;
  size_t count, capacity;
  size_t sorted; /* So many of the first are in order */
  mvd_hit last;  /* If there are any */
  bool is_full;  /* There were too many to keep */
} mvd_given;

/* The part of mvd_given_add() that is not inline. */
int mvd_given_grow(mvd_given *given);

static inline int mvd_given_add(mvd_given *given, mvd_hit hit) {
  given->last = hit;
  int rc = given->count < given->capacity ? SQLITE_OK : mvd_given_grow(given);
  if (given->count < given->capacity) given->ids[given->count++] = hit.id;
  return rc;
}

void mvd_given_sort(mvd_given *given);
/* Whether a row was given before the last sort. */
bool mvd_given_has(const mvd_given *given, int64_t id);

#endif
