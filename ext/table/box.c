/* A search for the rows in a box, in no order of distance. */
#include <math.h>

#include "ext/table/hit.h"
#include "ext/table/search.h"

#define BOX_ALWAYS_READ 4096 /* A box of fewer rows is never left to a scan */
#define ROWS_A_LOOKUP 12
#define EXPECTED_HITS 64 /* Whose cached rows are fetched from memory together */

/*
** Reading a row by its id costs about as much as scanning a dozen. Three hits stand for them all.
*/
static bool scan_is_cheaper(mvd_search *search) {
  const mvd_hits *hits = &search->hits;
  if (hits->count < BOX_ALWAYS_READ || mvd_upkeep_count(search->table) != SQLITE_OK ||
      hits->count < search->table->upkeep.rows / ROWS_A_LOOKUP) {
    return false;
  }
  for (size_t i = 0; i < 3; i++) {
    if (!mvd_search_cached(search, &hits->hit[i * (hits->count - 1) / 2])) return true;
  }
  return false;
}

/* Near a side, or if longitudes may wrap, only a row itself can say whether it is in the box. */
static int keep_inside(mvd_search *search, bool may_wrap) {
  mvd_hits *hits = &search->hits;
  size_t kept = 0;
  for (size_t i = 0; i < hits->count; i++) {
    bool is_inside = !may_wrap && hits->hit[i].distance > search->slack;
    if (may_wrap && i % EXPECTED_HITS == 0) {
      mvd_row_cache_expect_hits(search->table, search->table->upkeep.index, hits->hit + i,
                                hits->count - i < EXPECTED_HITS ? hits->count - i : EXPECTED_HITS);
    }
    int rc = is_inside ? SQLITE_OK : mvd_hit_is_in_box(search, &hits->hit[i], &is_inside);
    if (rc != SQLITE_OK) return rc;
    if (is_inside) hits->hit[kept++] = hits->hit[i];
  }
  hits->count = kept;
  return may_wrap ? mvd_survey_learn(search->table, hits->count) : SQLITE_OK;
}

/* Moves a box's side outwards by as much as a rounding can move a row. */
static double widen(mvd_search *search, double side, double direction) {
  if (!(fabs(side) <= MVD_COORDINATE_LIMIT)) return side;
  double margin = fabs(side) * MVD_ROUNDING;
  if (search->slack < 3 * margin) search->slack = 3 * margin;
  return side + direction * margin;
}

static int run_box(mvd_search *search, bool by_id, bool *declined) {
  mvd_table *table = search->table;
  mvd_hits *hits = &search->hits;
  int rc = mvd_search_catch_up(search);
  if (rc != SQLITE_OK) return rc;
  bool may_wrap = mvd_metric_is_globe(table->schema.shape.metric);
  if (may_wrap && mvd_survey_is_usual(table)) {
    may_wrap = false;
    mvd_survey_clamp(table, search->low, search->high);
  }
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS];
  for (int axis = 0; axis < table->schema.shape.dimensions; axis++) {
    low[axis] = widen(search, search->low[axis], -1);
    high[axis] = widen(search, search->high[axis], 1);
  }
  rc = mvd_range(table->upkeep.index, low, high, hits);
  *declined = rc == MVD_TOO_WIDE;
  if (rc != MVD_OK) return *declined ? SQLITE_OK : mvd_table_result(table, rc);
  *declined = (search->checks_rows || may_wrap) && scan_is_cheaper(search);
  if (*declined) return SQLITE_OK;
  if (!search->is_ordinary) rc = keep_inside(search, may_wrap);
  if (rc != SQLITE_OK) return rc;
  if (by_id && mvd_hits_sort_by_id(table->connection->cache, hits) != MVD_OK) return SQLITE_NOMEM;
  return mvd_search_step(search);
}

/* A statement names the coordinates of its box, but need not read them. */
int mvd_search_box(mvd_search *search, const mvd_wants *wants, const double *low,
                   const double *high, bool by_id, bool *declined) {
  mvd_table *table = search->table;
  *declined = mvd_upkeep_prefers_scan(&table->upkeep);
  if (*declined) return SQLITE_OK;
  mvd_search_set_wants(search, wants);
  mvd_columns surely_read = search->wants.columns;
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    search->low[i] = low[i];
    search->high[i] = high[i];
    mvd_columns coordinate = mvd_column_bit(table->layout.coordinates[i]);
    surely_read &= ~coordinate;
    if (!search->is_ordinary) search->wants.columns |= coordinate; /* For keep_inside() */
  }
  search->test = MVD_BY_BOX;
  search->checks_rows = search->is_ordinary || surely_read;
  return MVD_GUARDED(table->connection, run_box(search, by_id, declined));
}
