#include "ext/table/search.h"

#include <math.h>

#include "ext/table/feed.h"

#define HITS_KEPT 4096 /* A larger buffer is freed after its query */
#define SMALL_K 32     /* Up to this, finding all k costs less than a stream that a radius ends */
/* Of one search. Two put any index right, unless the rows change by themselves. */
#define MAX_REBUILDS 4
/* A search that meets so many dead rows has all of them purged at once. */
#define PURGES_A_SWEEP 16

void mvd_search_close(mvd_search *search) {
  mvd_table *table = search->table;
  search->done = true;
  if (!table) return;
  mvd_feed_end(search);
  mvd_scope_close(&search->scope);
  mvd_reader_close(&search->reader, table);
  if (table->spares.hits.hit || search->hits.capacity > HITS_KEPT) {
    mvd_hits_free(table->connection->cache, &search->hits);
  } else {
    table->spares.hits = search->hits;
  }
  mvd_filter_clear(&search->filter);
  if (search->filter.operands) mvd_filter_free(&search->filter);
  if (search->detour.list.hits.hit || search->detour.list.rows.bytes)
    mvd_shortlist_free(&search->detour.list, table->connection);
  if (search->given.ids) sqlite3_free(search->given.ids);
  if (search->unsorted) sqlite3_free(search->unsorted);
  search->hits = (mvd_hits){0};
  search->given = (mvd_given){0};
  search->unsorted = NULL;
  search->unsorted_capacity = 0;
  search->table = NULL;
}

/* ---- Starting ---- */

mvd_ref mvd_search_expect(const mvd_table *table, sqlite3_value **point) {
  double query[MVD_MAX_DIMENSIONS];
  for (int axis = 0; axis < table->schema.shape.dimensions; axis++) {
    if (sqlite3_value_type(point[axis]) != SQLITE_FLOAT) return 0;
    query[axis] = sqlite3_value_double(point[axis]);
  }
  return table->upkeep.index ? mvd_expect(table->upkeep.index, query) : 0;
}

int mvd_search_begin(mvd_search *search, mvd_table *table, mvd_moment moment) {
  /* While the statement runs, only this connection can change the table. */
  bool is_fresh =
      moment == MVD_AT_RESTART && search->table == table && !mvd_search_is_disturbed(search);
  if (search->table != table) {
    mvd_search_close(search);
    search->table = table;
    search->hits = table->spares.hits;
    table->spares.hits = (mvd_hits){0};
  }
  mvd_feed_end(search);
  mvd_scope_clear(&search->scope);
  mvd_filter_clear(&search->filter);
  search->hits.count = search->next = search->given.count = search->given.sorted = 0;
  search->count = search->rebuilds = 0;
  search->radius = INFINITY;
  search->slack = 0;
  search->done = true;
  search->checks_rows = search->is_ahead = search->is_on_row = search->given.is_full = false;
  search->is_ordinary = table->source->is_ordinary;
  search->numberings = table->follower.numberings;
  if (is_fresh) return SQLITE_OK;
  int rc = MVD_GUARDED(table->connection, mvd_table_refresh(table, moment));
  mvd_search_note_versions(search);
  if (rc != SQLITE_OK) search->version--;
  return rc;
}

void mvd_search_set_wants(mvd_search *search, const mvd_wants *wants) {
  const mvd_table *table = search->table;
  search->rowid_column = table->relation.rowid_column;
  search->wants.columns = wants->columns & mvd_layout_all(&table->layout);
  if (search->rowid_column < MVD_LAST_COLUMN_BIT)
    search->wants.columns &= ~mvd_column_bit(search->rowid_column);
  search->wants.limit = wants->limit;
  search->wants.tie_count = 0;
  for (int i = 0; i < wants->tie_count; i++) {
    if (wants->ties[i].column == search->rowid_column && !wants->ties[i].is_descending) break;
    search->wants.ties[search->wants.tie_count++] = wants->ties[i];
  }
}

static bool reads_rows(const mvd_search *search) {
  return search->is_ordinary || search->wants.columns;
}

static bool is_marginal(const mvd_search *search, const mvd_hit *hit) {
  return hit->distance >= search->radius - search->slack;
}

static void drop_beyond(mvd_hits *hits, double radius) {
  while (hits->count > 0 && hits->hit[hits->count - 1].distance > radius) hits->count--;
}

int mvd_search_catch_up(mvd_search *search) {
  int rc = mvd_transaction_catch_up(search->table);
  if (rc == SQLITE_OK) mvd_search_note_versions(search);
  return rc;
}

static int confine(mvd_search *search, mvd_term term, sqlite3_value *argument, bool is_exact) {
  int rc = mvd_search_catch_up(search);
  return rc == SQLITE_OK ? mvd_scope_choose(&search->scope, search->table, term, argument, is_exact)
                         : rc;
}

int mvd_search_confine(mvd_search *search, mvd_term term, sqlite3_value *argument, bool is_exact) {
  return MVD_GUARDED(search->table->connection, confine(search, term, argument, is_exact));
}

static int correct(mvd_search *search, int64_t id, uint64_t version) {
  mvd_table *table = search->table;
  uint64_t corrections = table->upkeep.corrections;
  mvd_reader_close(&search->reader, table);
  search->is_on_row = false;
  int rc = mvd_table_correct(table, id, version);
  search->rebuilds += table->upkeep.corrections != corrections;
  if (rc != SQLITE_OK || search->rebuilds <= MAX_REBUILDS) return rc;
  return mvd_error(table->connection, SQLITE_ERROR,
                   "%s: the rows' positions change each time that they are read",
                   mvd_table_label(table));
}

/* ---- Moving on ---- */

/* The ids in hand may now be those of other rows. */
static int check_numbering(const mvd_search *search) {
  mvd_table *table = search->table;
  if (search->numberings == table->follower.numberings || table->relation.key_count == 0)
    return SQLITE_OK;
  return mvd_error(table->connection, SQLITE_ABORT,
                   "%s: mvd_rebuild() was run or rolled back during a search; run the search again",
                   mvd_table_label(table));
}

/*
** Says whether the current row is to be given. In a list, one that a write has changed may or may
** not come. In a stream, only the copy can tell such a row from a fault in the index.
*/
static int accept(mvd_search *search, bool *is_accepted) {
  const mvd_upkeep *upkeep = &search->table->upkeep;
  bool is_disturbed = mvd_search_is_disturbed(search);
  *is_accepted = !(search->stream && is_disturbed && search->hit.id > upkeep->id_ceiling);
  bool is_in_doubt =
      is_disturbed || search->checks_rows || (search->stream && is_marginal(search, &search->hit));
  if (search->stream && search->detour.way == MVD_BY_ROWS) {
    search->listed = mvd_row_pile_at(&search->detour.list.rows, search->hit.site);
    search->hit.site = 0;
    is_in_doubt = is_disturbed;
  }
  if (!*is_accepted || !is_in_doubt) return SQLITE_OK;
  mvd_verdict verdict;
  int rc = mvd_hit_judge(search, &search->hit, is_disturbed, &verdict);
  *is_accepted = verdict == MVD_HIT_HOLDS || (verdict == MVD_HIT_IS_OFF && !search->stream);
  if (rc != SQLITE_OK || *is_accepted || (is_disturbed && !search->stream)) return rc;
  return correct(search, search->hit.id,
                 verdict == MVD_HIT_IS_OFF ? upkeep->version : search->version);
}

int mvd_search_step(mvd_search *search) {
  int rc = check_numbering(search);
  search->done = true;
  if (rc != SQLITE_OK) return rc;
  for (bool is_accepted = false; !is_accepted;) {
    if (search->stream && search->caught_up != search->table->upkeep.version)
      rc = mvd_feed_follow(search);
    if (rc == SQLITE_OK && search->stream && search->next == search->hits.count)
      rc = mvd_feed_refill(search);
    if (rc != SQLITE_OK || search->next == search->hits.count) return rc;
    search->hit = search->hits.hit[search->next++];
    search->listed = NULL;
    rc = accept(search, &is_accepted);
    if (rc != SQLITE_OK) return rc;
    is_accepted &= search->hit.distance <= search->radius;
  }
  search->done = false;
  search->count++;
  return search->stream ? mvd_given_add(&search->given, search->hit) : SQLITE_OK;
}

int mvd_search_advance(mvd_search *search) {
  mvd_connection *connection = search->table->connection;
  return MVD_GUARDED(connection, mvd_search_step(search));
}

/* ---- Lists ---- */

/* Where ties go by a key, the k-th row can be chosen only from all that tie with it. */
static int find_with_ties(mvd_search *search, const mvd_request *request) {
  const mvd_hits *hits = &search->hits;
  uint64_t k = request->k;
  if (search->table->relation.key_count == 0 || k >= INT64_MAX)
    return request->find(search, k, request->context);
  for (uint64_t asked = k + 1;; asked *= 2) {
    int rc = request->find(search, asked, request->context);
    if (rc != MVD_OK || hits->count < asked ||
        hits->hit[asked - 1].distance != hits->hit[k - 1].distance)
      return rc;
  }
}

/* Sets *fault to the first hit that its row belies, or to NULL. */
static int find_fault(mvd_search *search, const mvd_hit **fault) {
  *fault = NULL;
  if (search->hits.count > 1)
    mvd_row_cache_expect_hits(search->table, mvd_search_index(search, search->hits.hit),
                              search->hits.hit, search->hits.count);
  for (size_t i = 0; i < search->hits.count && !*fault; i++) {
    mvd_verdict verdict;
    int rc = mvd_hit_judge(search, &search->hits.hit[i], false, &verdict);
    if (rc != SQLITE_OK) return rc;
    if (verdict != MVD_HIT_HOLDS) *fault = &search->hits.hit[i];
  }
  search->is_on_row = false;
  return SQLITE_OK;
}

/*
** All k rows are chosen at once, so that a row which moves under the cursor cannot take another's
** place.
*/
static int run_list(mvd_search *search, const mvd_request *request) {
  mvd_table *table = search->table;
  mvd_hits *hits = &search->hits;
  for (int attempt = 1;; attempt++) {
    const mvd_hit *fault = NULL, subject = {.id = request->subject};
    int rc =
        request->needs_sweep || attempt % PURGES_A_SWEEP == 0 ? mvd_table_sweep(table) : SQLITE_OK;
    if (rc == SQLITE_OK) rc = mvd_search_catch_up(search);
    if (rc != SQLITE_OK) return rc;
    int status = find_with_ties(search, request);
    if (status == MVD_MISMATCH) {
      fault = &subject;
    } else if (status != MVD_OK) {
      return mvd_table_result(table, status);
    } else if (reads_rows(search) ||
               (hits->count > 0 && is_marginal(search, &hits->hit[hits->count - 1]))) {
      rc = find_fault(search, &fault);
    }
    if (!fault) drop_beyond(hits, search->radius);
    if (rc == SQLITE_OK && fault) rc = correct(search, fault->id, search->version);
    if (rc == SQLITE_OK && !fault && mvd_hits_need_sorting(search))
      rc = mvd_hits_sort_ties(search, request->k);
    if (rc != SQLITE_OK || !fault) return rc == SQLITE_OK ? mvd_search_step(search) : rc;
  }
}

int mvd_search_list(mvd_search *search, const mvd_wants *wants, const mvd_request *request) {
  mvd_connection *connection = search->table->connection;
  mvd_search_set_wants(search, wants);
  search->test = request->has_query ? MVD_BY_DISTANCE : MVD_BY_SITE;
  return request->k == 0 ? SQLITE_OK : MVD_GUARDED(connection, run_list(search, request));
}

/* ---- Nearest rows ---- */

static int find_nearest(mvd_search *search, uint64_t k, void *context) {
  (void)context;
  mvd_index *index = search->table->upkeep.index;
  mvd_hits *hits = &search->hits;
  double reach = search->radius + search->slack;
  int rc;
  if (search->scope.is_set) {
    rc = mvd_scope_knn(&search->scope, search->table, search->query, k, reach, hits);
  } else if (k == 1 && hits->capacity > 0) {
    rc = mvd_nn(index, search->query, hits->hit);
    hits->count = rc == MVD_OK;
    if (rc == MVD_DONE) rc = MVD_OK;
  } else if (k > SMALL_K && reach < INFINITY) {
    rc = mvd_knn_within(index, search->query, k, reach, hits);
  } else {
    rc = mvd_knn(index, search->query, k, hits);
  }
  if (rc == MVD_OK) drop_beyond(hits, reach);
  return rc;
}

static int run_stream(mvd_search *search) {
  int rc = mvd_search_catch_up(search);
  if (rc == SQLITE_OK) rc = mvd_feed_start(search);
  return rc == SQLITE_OK ? mvd_search_step(search) : rc;
}

int mvd_search_nearest(mvd_search *search, const mvd_wants *wants, uint64_t k, double radius) {
  mvd_connection *connection = search->table->connection;
  if (search->filter.admits_none) return SQLITE_OK;
  search->radius = radius;
  if (radius < INFINITY) search->slack = mvd_hit_slack(search, radius);
  if (k != MVD_NO_K) {
    return mvd_search_list(search, wants,
                           &(mvd_request){.find = find_nearest, .k = k, .has_query = true});
  }
  mvd_search_set_wants(search, wants);
  search->test = MVD_BY_DISTANCE;
  search->checks_rows = reads_rows(search);
  return MVD_GUARDED(connection, run_stream(search));
}

/* ---- The current row ---- */

/* A row that was deleted since the cursor reached it reads as NULLs, as in an ordinary table. */
static int read_row(mvd_search *search) {
  mvd_verdict verdict;
  int rc = check_numbering(search);
  if (rc == SQLITE_OK) rc = mvd_hit_read(search, &search->hit, &verdict);
  if (rc != SQLITE_OK || search->is_on_row || mvd_search_is_disturbed(search)) return rc;
  rc = correct(search, search->hit.id, search->version);
  if (rc != SQLITE_OK) return rc;
  return mvd_error(
      search->table->connection, SQLITE_CORRUPT_VTAB,
      "%s: the index held row %lld, which the table lacks; it has been corrected, so run "
      "the statement again",
      mvd_table_label(search->table), (sqlite3_int64)search->hit.id);
}

int64_t mvd_search_rank(const mvd_search *search) {
  if (search->wants.tie_count == 0) return search->count;
  size_t now = search->next - 1, place = now;
  while (place > 0 && search->unsorted[place - 1].distance == search->hit.distance) place--;
  while (search->unsorted[place].id != search->hit.id) place++;
  return search->count + (int64_t)place - (int64_t)now;
}

int mvd_search_column(mvd_search *search, sqlite3_context *context, int column) {
  if (column == search->rowid_column) {
    sqlite3_result_int64(context, search->hit.id);
    return SQLITE_OK;
  }
  if (!search->is_on_row) {
    const mvd_cached_row *row = search->listed && !mvd_search_is_disturbed(search)
                                    ? search->listed
                                    : mvd_search_cached(search, &search->hit);
    if (row && mvd_cached_row_result(row, column, context)) return SQLITE_OK;
    int rc = MVD_GUARDED(search->table->connection, read_row(search));
    if (rc != SQLITE_OK || !search->is_on_row) return rc;
  }
  mvd_reader_result(&search->reader, column, context);
  return SQLITE_OK;
}

int mvd_search_rowid(mvd_search *search, int64_t *rowid) {
  *rowid = search->hit.id;
  if (search->rowid_column != MVD_NO_COLUMN) return SQLITE_OK;
  int rc = search->is_on_row ? SQLITE_OK : MVD_GUARDED(search->table->connection, read_row(search));
  return rc == SQLITE_OK && search->is_on_row
             ? mvd_reader_rowid(&search->reader, search->table, rowid)
             : rc;
}
