#include "ext/table/feed.h"

#include <stdlib.h>

#define GIVEN_KEPT (1 << 20) /* A stream that has given more rows cannot start again */

void mvd_feed_end(mvd_search *search) {
  mvd_table *table = search->table;
  if (!search->stream) return;
  mvd_upkeep_count_stream(&table->upkeep, -1);
  if (table->spares.stream) mvd_stream_close(table->spares.stream);
  table->spares.stream = search->stream;
  search->stream = NULL;
}

static int borrow_stream(mvd_search *search) {
  mvd_table *table = search->table;
  search->stream = table->spares.stream;
  table->spares.stream = NULL;
  int rc = search->stream ? MVD_OK : mvd_stream_open(table->upkeep.index, &search->stream);
  if (rc == MVD_OK) mvd_upkeep_count_stream(&table->upkeep, 1);
  return mvd_table_result(table, rc);
}

static int compare_ids(const void *a, const void *b) {
  int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
  return (x > y) - (x < y);
}

int mvd_given_add(mvd_given *given, mvd_hit hit) {
  given->last = hit;
  given->is_full |= given->count == GIVEN_KEPT;
  if (given->is_full) return SQLITE_OK;
  if (given->count == given->capacity) {
    int rc = mvd_make_room(&given->ids, &given->capacity, given->count + 56, sizeof hit.id);
    if (rc != SQLITE_OK) return rc;
  }
  given->ids[given->count++] = hit.id;
  return SQLITE_OK;
}

static bool was_given(const mvd_given *given, int64_t id) {
  return given->sorted > 0 && bsearch(&id, given->ids, given->sorted, sizeof id, compare_ids);
}

/*
** A correction can put a row before the last one given, so the stream then passes over those by id.
*/
static int start_stream(mvd_search *search) {
  mvd_given *given = &search->given;
  if (given->is_full) {
    return mvd_error(
        search->table->connection, SQLITE_ABORT,
        "%s: the index had to be corrected late in a long search; run the statement again",
        mvd_table_label(search->table));
  }
  if (given->count > 0) qsort(given->ids, given->count, sizeof *given->ids, compare_ids);
  given->sorted = given->count;
  search->hits.count = search->next = 0;
  search->is_ahead = false;
  mvd_search_note_versions(search);
  double reach = search->radius + search->slack;
  mvd_stream_start(search->stream, search->query, reach);
  int rc = search->scope.is_set
               ? mvd_scope_start(&search->scope, search->table, search->query, reach)
               : MVD_OK;
  return rc == MVD_OK ? mvd_upkeep_admit_rows(search->table) : mvd_table_result(search->table, rc);
}

int mvd_feed_start(mvd_search *search) {
  int rc = borrow_stream(search);
  return rc == SQLITE_OK ? start_stream(search) : rc;
}

int mvd_feed_follow(mvd_search *search) {
  mvd_table *table = search->table;
  int rc = mvd_table_refresh(table, MVD_MIDWAY);
  if (rc == SQLITE_OK) rc = mvd_transaction_catch_up(table);
  if (rc != SQLITE_OK) return rc;
  search->caught_up = table->upkeep.version;
  return search->corrections == table->upkeep.corrections ? SQLITE_OK : start_stream(search);
}

static int next_hit(mvd_search *search, mvd_hit *hit) {
  return search->scope.is_set ? mvd_scope_next(&search->scope, search->table, hit)
                              : mvd_stream_next(search->stream, hit);
}

static int look_ahead(mvd_search *search) {
  int rc = MVD_OK;
  while (!search->is_ahead && (rc = next_hit(search, &search->ahead)) == MVD_OK) {
    search->is_ahead = !was_given(&search->given, search->ahead.id);
  }
  return rc == MVD_OK || rc == MVD_DONE ? SQLITE_OK : mvd_table_result(search->table, rc);
}

/* A hit whose row is missing or has moved may pass, so that the search meets the fault. */
static int test_hit(mvd_search *search, const mvd_hit *hit, mvd_outcome *outcome) {
  const mvd_filter *filter = &search->filter;
  *outcome = mvd_filter_admits_id(filter, hit->id) ? MVD_PASSES : MVD_FAILS;
  if (*outcome == MVD_FAILS || !filter->columns) return SQLITE_OK;
  const mvd_cached_row *row =
      mvd_search_is_disturbed(search) ? NULL : mvd_search_cached(search, hit);
  mvd_verdict verdict = MVD_HIT_HOLDS;
  int rc = row ? SQLITE_OK : mvd_hit_read(search, hit, &verdict);
  if (rc == SQLITE_OK && verdict == MVD_HIT_HOLDS)
    *outcome = mvd_filter_test(filter, row, &search->reader);
  search->is_on_row = false;
  return rc;
}

int mvd_feed_refill(mvd_search *search) {
  mvd_hits *hits = &search->hits;
  bool takes_ties = mvd_hits_need_sorting(search);
  hits->count = search->next = 0;
  while (hits->count == 0 || takes_ties) {
    int rc = look_ahead(search);
    if (rc != SQLITE_OK) return rc;
    if (!search->is_ahead || (hits->count > 0 && search->ahead.distance != hits->hit[0].distance))
      break;
    search->is_ahead = false;
    mvd_outcome outcome = MVD_PASSES;
    if (search->filter.count > 0) rc = test_hit(search, &search->ahead, &outcome);
    if (rc == SQLITE_OK && outcome != MVD_FAILS)
      rc = mvd_hits_add(search->table->connection, hits, search->ahead);
    if (rc != SQLITE_OK) return rc;
  }
  return takes_ties ? mvd_hits_sort_ties(search, MVD_NO_K) : SQLITE_OK;
}
