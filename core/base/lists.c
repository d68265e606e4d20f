#include "core/base/lists.h"

#include <stdlib.h>

static inline bool hit_precedes(mvd_hit a, mvd_hit b) {
  return a.distance < b.distance || (a.distance == b.distance && a.id < b.id);
}

static int compare_hits(const void *a, const void *b) {
  const mvd_hit *x = a, *y = b;
  return hit_precedes(*y, *x) - hit_precedes(*x, *y);
}

/* A search's hits are in order but for ties, so insertion is quickest, while it lasts. */
void mvd_hits_sort(mvd_hit *hit, size_t count) {
  size_t moves = 0;
  for (size_t i = 1; i < count; i++) {
    if (!hit_precedes(hit[i], hit[i - 1])) continue;
    if (moves > 4 * count + 1024) {
      qsort(hit, count, sizeof *hit, compare_hits);
      return;
    }
    mvd_hit late = hit[i];
    size_t j = i;
    for (; j > 0 && hit_precedes(late, hit[j - 1]); j--, moves++) hit[j] = hit[j - 1];
    hit[j] = late;
  }
}
