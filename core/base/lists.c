#include "core/base/lists.h"

#include <stdlib.h>
#include <string.h>

static int compare_hits(const void *a, const void *b) {
  const mvd_hit *x = a, *y = b;
  return mvd_hit_precedes(*y, *x) - mvd_hit_precedes(*x, *y);
}

/* A search's hits are in order but for ties, so insertion is quickest, while it lasts. */
void mvd_hits_sort(mvd_hit *hit, size_t count) {
  size_t moves = 0;
  for (size_t i = 1; i < count; i++) {
    if (!mvd_hit_precedes(hit[i], hit[i - 1])) continue;
    if (moves > 4 * count + 1024) {
      qsort(hit, count, sizeof *hit, compare_hits);
      return;
    }
    mvd_hit late = hit[i];
    size_t j = i;
    for (; j > 0 && mvd_hit_precedes(late, hit[j - 1]); j--, moves++) hit[j] = hit[j - 1];
    hit[j] = late;
  }
}

/* Ids of either sign, as numbers in the same order. */
static inline uint64_t rank_of_id(int64_t id) {
  return (uint64_t)id ^ UINT64_C(1) << 63;
}

static void insert_by_id(mvd_hit *hit, size_t count) {
  for (size_t i = 1, j; i < count; i++) {
    mvd_hit late = hit[i];
    for (j = i; j > 0 && late.id < hit[j - 1].id; j--) hit[j] = hit[j - 1];
    hit[j] = late;
  }
}

/* A radix sort, on those bytes in which the ids differ. */
void mvd_sort_ids(mvd_hit *hit, size_t count, mvd_hit *spare) {
  if (count <= 48) {
    insert_by_id(hit, count);
    return;
  }
  uint64_t differences = 0;
  for (size_t i = 1; i < count; i++) differences |= (uint64_t)(hit[i].id ^ hit[0].id);
  mvd_hit *from = hit, *to = spare;
  for (int shift = 0; shift < 64; shift += 8) {
    if (!(differences >> shift & 0xff)) continue;
    size_t starts[257] = {0};
    for (size_t i = 0; i < count; i++) starts[(rank_of_id(from[i].id) >> shift & 0xff) + 1]++;
    for (size_t digit = 1; digit < 256; digit++) starts[digit] += starts[digit - 1];
    for (size_t i = 0; i < count; i++)
      to[starts[rank_of_id(from[i].id) >> shift & 0xff]++] = from[i];
    mvd_hit *sorted = to;
    to = from;
    from = sorted;
  }
  if (from != hit) memcpy(hit, from, count * sizeof *hit);
}
