/* The sort is a quicksort that puts off each farther part, so the first few rows cost one pass. */
#include "ext/table/shortlist.h"

#include <math.h>

#define SHORT_RUN 12 /* Is sorted by insertion */
#define EXPECTED_ROWS 96
#define TYPICAL_ROW 48 /* Bytes */

void mvd_shortlist_clear(mvd_shortlist *list) {
  list->hits.count = list->next = list->sorted = list->expected = list->rows.size = 0;
  list->pivot_count = 0;
  list->horizon = INFINITY;
}

void mvd_shortlist_free(mvd_shortlist *list, mvd_connection *connection) {
  mvd_hits_free(connection->cache, &list->hits);
  sqlite3_free(list->rows.bytes);
  *list = (mvd_shortlist){0};
}

static void exchange(mvd_hit *a, mvd_hit *b) {
  mvd_hit spare = *a;
  *a = *b;
  *b = spare;
}

/* Puts one hit in its place, with the nearer ones before it, and gives that place. */
static size_t divide(mvd_hit *hit, size_t first, size_t end) {
  size_t count = end - first, third = count / 3, place = first;
  assert(count >= 3);
  /* The samples are irregular, for rows often come in some pattern. */
  size_t offset = (size_t)((count + first) * UINT64_C(0x9e3779b97f4a7c15) >> 32) % third;
  mvd_hit *low = hit + first + offset, *middle = low + third, *high = middle + third;
  if (mvd_hit_precedes(*middle, *low)) exchange(low, middle);
  if (mvd_hit_precedes(*high, *middle)) middle = mvd_hit_precedes(*high, *low) ? low : high;
  exchange(middle, hit + end - 1);
  const mvd_hit pivot = hit[end - 1];
  for (size_t i = first; i < end - 1; i++) {
    bool goes_before = mvd_hit_precedes(hit[i], pivot);
    exchange(hit + i, hit + place);
    place += goes_before;
  }
  exchange(hit + place, hit + end - 1);
  return place;
}

static void sort_short_run(mvd_hit *hit, size_t first, size_t end) {
  for (size_t i = first + 1; i < end; i++) {
    mvd_hit moved = hit[i];
    size_t place = i;
    for (; place > first && mvd_hit_precedes(moved, hit[place - 1]); place--)
      hit[place] = hit[place - 1];
    hit[place] = moved;
  }
}

/* Has the rows of the next few hits fetched from memory together, before their order is known. */
static void expect_rows(mvd_shortlist *list, size_t end) {
  if (list->rows.size == 0 || end - list->next > EXPECTED_ROWS) return;
  for (; list->expected < end; list->expected++) {
    const char *row =
        (const char *)mvd_row_pile_at(&list->rows, list->hits.hit[list->expected].site);
    if (!row) continue;
    mvd_expect_memory(row);
    if (row + TYPICAL_ROW < list->rows.bytes + list->rows.size)
      mvd_expect_memory(row + TYPICAL_ROW);
  }
}

static void sort_more(mvd_shortlist *list) {
  size_t end = list->pivot_count ? list->pivots[list->pivot_count - 1] : list->hits.count;
  while (end - list->next > SHORT_RUN) {
    expect_rows(list, end);
    end = divide(list->hits.hit, list->next, end);
    if (list->pivot_count == MVD_MAX_PIVOTS) list->pivot_count--; /* That only costs time */
    list->pivots[list->pivot_count++] = (uint32_t)end;
  }
  expect_rows(list, end);
  sort_short_run(list->hits.hit, list->next, end);
  list->sorted = end + (list->pivot_count > 0);
  if (list->pivot_count > 0) list->pivot_count--;
}

bool mvd_shortlist_take(mvd_shortlist *list, mvd_hit *hit) {
  if (list->next == list->hits.count) return false;
  if (list->next == list->sorted) sort_more(list);
  *hit = list->hits.hit[list->next++];
  return true;
}

void mvd_shortlist_halve(mvd_shortlist *list) {
  mvd_hit *hit = list->hits.hit;
  size_t count = list->hits.count, first = 0, end = count, half = count / 2;
  assert(list->next == 0 && count > 0);
  while (end - first > SHORT_RUN) {
    size_t place = divide(hit, first, end);
    if (place <= half) first = place + (place < half);
    if (place >= half) end = place + 1 - (place > half);
  }
  sort_short_run(hit, first, end);
  list->horizon = hit[half].distance;

  mvd_row_pile rows = {0};
  list->hits.count = 0;
  for (size_t i = 0; i < count; i++) {
    if (hit[i].distance > list->horizon) continue;
    hit[i].site = mvd_row_pile_copy(&rows, mvd_row_pile_at(&list->rows, hit[i].site));
    hit[list->hits.count++] = hit[i];
  }
  sqlite3_free(list->rows.bytes);
  list->rows = rows;
}
