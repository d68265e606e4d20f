#include "ext/table/feed.h"

#include <math.h>

#include "ext/table/detour.h"

#define NEAR_ROWS 16
#define FORESIGHT ((size_t)4) /* Rows that take about as long as one fetch from memory */

void mvd_feed_end(mvd_search *search) {
  mvd_table *table = search->table;
  if (!search->stream) return;
  if (search->detour.gauge.state != MVD_GAUGE_IDLE) mvd_gauge_close(&search->detour.gauge, table);
  search->listed = NULL;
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

/* Drops the hits in hand, and takes any stream back to its start. */
static int rewind_stream(mvd_search *search) {
  search->hits.count = search->next = 0;
  search->is_ahead = false;
  if (search->detour.way != MVD_BY_STREAM) return SQLITE_OK;
  double reach = search->radius + search->slack;
  mvd_stream_start(search->stream, search->query, reach);
  if (!search->scope.is_set) return SQLITE_OK;
  return mvd_table_result(search->table,
                          mvd_scope_start(&search->scope, search->table, search->query, reach));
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
  mvd_given_sort(given);
  mvd_search_note_versions(search);
  mvd_detour_start(search);
  int rc = rewind_stream(search);
  return rc == SQLITE_OK ? mvd_upkeep_admit_rows(search->table) : rc;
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

/* A long list can name a row twice. */
static void take_listed(mvd_search *search) {
  mvd_shortlist *list = &search->detour.list;
  if (search->detour.way == MVD_BY_INDEX_BOX && list->next + 2 * FORESIGHT < list->hits.count) {
    const mvd_hit *next = list->hits.hit + list->next;
    mvd_row_cache_expect_in_turn(search->table->upkeep.index, next[FORESIGHT].site,
                                 next[2 * FORESIGHT].site);
  }
  while (!search->is_ahead && mvd_shortlist_take(list, &search->ahead))
    search->is_ahead = list->next == 1 || list->hits.hit[list->next - 2].id != search->ahead.id;
}

/* Far from the query, each row of a stream is in another block than the last. */
static inline int next_hit(mvd_search *search, mvd_hit *hit) {
  if (search->scope.is_set) return mvd_scope_next(&search->scope, search->table, hit);
  if (search->checks_rows && (uint64_t)search->count + search->detour.failed > NEAR_ROWS) {
    mvd_row_cache_expect_in_turn(search->table->upkeep.index,
                                 mvd_stream_foresee(search->stream, FORESIGHT),
                                 mvd_stream_foresee(search->stream, 2 * FORESIGHT));
  }
  return mvd_stream_next(search->stream, hit);
}

static int look_ahead(mvd_search *search) {
  if (search->detour.way != MVD_BY_STREAM) {
    take_listed(search);
    return SQLITE_OK;
  }
  int rc = MVD_OK;
  while (!search->is_ahead && (rc = next_hit(search, &search->ahead)) == MVD_OK) {
    search->is_ahead = search->detour.reached < 0 || mvd_detour_is_new(search, &search->ahead);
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

static int offer_hit(mvd_search *search, const mvd_hit *hit) {
  mvd_detour *detour = &search->detour;
  mvd_outcome outcome = MVD_PASSES;
  int rc = search->filter.count > 0 && detour->way != MVD_BY_ROWS ? test_hit(search, hit, &outcome)
                                                                  : SQLITE_OK;
  if (outcome != MVD_PASSES) {
    detour->waste += MVD_COST_STREAMED;
    ++*(outcome == MVD_FAILS ? &detour->failed : &detour->doubted);
  }
  if (rc != SQLITE_OK || outcome == MVD_FAILS) return rc;
  return mvd_hits_add(search->table->connection, &search->hits, *hit);
}

static int reconsider(mvd_search *search) {
  bool has_changed;
  int rc = mvd_detour_consider(search, &has_changed);
  return rc == SQLITE_OK && has_changed ? rewind_stream(search) : rc;
}

static bool is_at_horizon(const mvd_search *search) {
  const mvd_shortlist *list = &search->detour.list;
  return search->detour.way == MVD_BY_ROWS && list->horizon < INFINITY && !search->is_ahead &&
         list->next == list->hits.count && search->hits.count == 0;
}

static int find_passing(mvd_search *search) {
  mvd_hits *hits = &search->hits;
  bool takes_ties = mvd_hits_need_sorting(search);
  hits->count = search->next = 0;
  while (hits->count == 0 || takes_ties) {
    int rc = SQLITE_OK;
    while (rc == SQLITE_OK && (mvd_detour_is_due(&search->detour) || is_at_horizon(search)))
      rc = reconsider(search);
    if (rc == SQLITE_OK) rc = look_ahead(search);
    if (rc != SQLITE_OK) return rc;
    if (is_at_horizon(search)) continue;
    if (!search->is_ahead || (hits->count > 0 && search->ahead.distance != hits->hit[0].distance))
      break;
    search->is_ahead = false;
    rc = offer_hit(search, &search->ahead);
    if (rc != SQLITE_OK) return rc;
  }
  return takes_ties ? mvd_hits_sort_ties(search, MVD_NO_K) : SQLITE_OK;
}

/* Most streams have no filter and stay on their way, so each row is simply the next. */
int mvd_feed_refill(mvd_search *search) {
  const mvd_detour *detour = &search->detour;
  mvd_hits *hits = &search->hits;
  if (search->filter.count > 0 || detour->reached >= 0 || detour->way != MVD_BY_STREAM ||
      detour->waste >= detour->next_gauge || search->is_ahead || hits->capacity == 0 ||
      mvd_hits_need_sorting(search)) {
    return find_passing(search);
  }
  int rc = next_hit(search, hits->hit);
  search->next = 0;
  hits->count = rc == MVD_OK;
  return rc == MVD_OK || rc == MVD_DONE ? SQLITE_OK : mvd_table_result(search->table, rc);
}
