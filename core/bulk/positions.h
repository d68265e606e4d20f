/* An index of positions in an array, for finding one by value. */
#ifndef MVD_POSITIONS_H
#define MVD_POSITIONS_H

#include "core/base/hash.h"

#define MVD_NONE UINT32_MAX

typedef struct mvd_position_set {
  const double *positions;
  int dimensions;
  size_t mask;     /* One less than the number of slots, a power of two */
  uint32_t *slots; /* An index into the array, or MVD_NONE. Free it with mvd_free() */
} mvd_position_set;

/* An empty set with room for `count`. */
int mvd_position_set_init(const mvd_host *host, mvd_position_set *set, const double *positions,
                          int dimensions, size_t count);
/* The slot that holds the position's index, or the empty one where that belongs. */
uint32_t *mvd_position_set_slot(const mvd_position_set *set, const double *position);

#endif
