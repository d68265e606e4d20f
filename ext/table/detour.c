#include "ext/table/detour.h"

#include <math.h>

#include "ext/table/placed.h"

#define NOT_DUE UINT64_MAX
#define FIRST_GAUGE (UINT64_C(8) * MVD_COST_STREAMED) /* A stream's first rows come together */
#define LEAST_UNFILTERED (UINT64_C(256) * MVD_COST_LOOKED_UP)
#define FIRST_BOX 1024 /* The most rows of a first try */
#define FEW_GIVEN 64   /* A statement that has taken fewer rows probably has a small LIMIT */
#define FEWEST_LISTED 2048

/* ---- What has been given ---- */

/* A rounding can put a row on either side of where the last way ended. */
static void note_reach(mvd_search *search) {
  mvd_detour *detour = &search->detour;
  detour->given = search->given.count;
  detour->last = search->given.last;
  if (detour->given > 0 && detour->last.distance > detour->reached)
    detour->reached = detour->last.distance;
  detour->margin = detour->reached < 0 ? 0 : mvd_hit_slack(search, detour->reached);
}

bool mvd_detour_is_new(mvd_search *search, const mvd_hit *hit) {
  const mvd_detour *detour = &search->detour;
  mvd_given *given = &search->given;
  double beyond = hit->distance - detour->reached;
  if (fabs(beyond) > detour->margin && (!detour->was_corrected || given->is_full))
    return beyond > 0;
  if (detour->given == 0 || hit->id == detour->last.id) return detour->given == 0;
  if (given->is_full) {
    if (hit->distance != detour->last.distance) return hit->distance > detour->last.distance;
    return hit->id > detour->last.id && !mvd_hits_need_sorting(search);
  }
  if (given->sorted < detour->given) mvd_given_sort(given);
  return !mvd_given_has(given, hit->id);
}

/* ---- A shortlist from the index: the filter's box ---- */

/*
** In an ordinary table, text passes any lower bound, though the index may have it as some number.
*/
static bool find_box(mvd_search *search, double *low, double *high) {
  const mvd_table *table = search->table;
  bool is_usual = mvd_survey_is_usual(table), is_bounded = false;
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    int axis = mvd_schema_axis(&table->schema, i);
    low[axis] = -INFINITY;
    high[axis] = INFINITY;
    if (!mvd_table_compares_coordinate(table, i)) continue;
    mvd_filter_bound(&search->filter, table->layout.coordinates[i], low + axis, high + axis);
    is_bounded |= low[axis] > -INFINITY || high[axis] < INFINITY;
    if (search->is_ordinary && !is_usual && high[axis] == INFINITY) low[axis] = -INFINITY;
  }
  if (is_usual) mvd_survey_clamp(table, low, high);
  return is_bounded;
}

/* Whether the box would be smaller if the table were known to be usual. */
static bool needs_survey(const mvd_search *search, const double *low, const double *high) {
  mvd_shape shape = search->table->schema.shape;
  bool is_open = false;
  for (int axis = 0; axis < shape.dimensions; axis++) is_open |= high[axis] == INFINITY;
  if (mvd_metric_is_globe(shape.metric) && (low[0] < -180 || high[0] > 180)) return true;
  return search->is_ordinary && is_open;
}

/* Each try may cost a few times what has been wasted, and the next waits for as much again. */
static int list_box(mvd_search *search, bool *is_listed) {
  mvd_table *table = search->table;
  mvd_detour *detour = &search->detour;
  mvd_hits *hits = &detour->list.hits;
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS];
  find_box(search, low, high);
  bool is_doubtful = needs_survey(search, low, high);
  for (int axis = 0; axis < table->schema.shape.dimensions; axis++) {
    low[axis] *= low[axis] > 0 ? 1 - MVD_ROUNDING : 1 + MVD_ROUNDING;
    high[axis] *= high[axis] > 0 ? 1 + MVD_ROUNDING : 1 - MVD_ROUNDING;
  }
  uint64_t most = FIRST_BOX + 2 * detour->waste / MVD_COST_IN_BOX;
  detour->next_box = 2 * most * MVD_COST_IN_BOX;
  mvd_shortlist_clear(&detour->list);
  int rc = mvd_range_from(table->upkeep.index, search->query, low, high, most, hits);
  if (rc != MVD_OK && rc != MVD_TOO_WIDE) return mvd_table_result(table, rc);
  size_t found = hits->count;
  hits->count = 0;
  *is_listed = rc == MVD_OK;
  if (*is_listed) note_reach(search);
  for (size_t i = 0; *is_listed && i < found; i++) {
    mvd_hit hit = hits->hit[i];
    if (hit.distance <= search->radius + search->slack && mvd_detour_is_new(search, &hit))
      hits->hit[hits->count++] = hit;
  }
  return is_doubtful ? mvd_survey_learn(table, found) : SQLITE_OK;
}

/* ---- A shortlist from the rows: filtering first ---- */

typedef struct gathering {
  mvd_search *search;
  mvd_reader reader;
  size_t most_rows, most_bytes; /* Then the list is halved */
  int64_t id_ceiling;
  bool must_test; /* The statement leaves some condition out */
} gathering;

/* Gives SQLITE_MISMATCH for one of the table's own rows whose position only the index can tell. */
static int gather_row(gathering *g) {
  mvd_search *search = g->search;
  mvd_table *table = search->table;
  mvd_shortlist *list = &search->detour.list;
  const mvd_filter *filter = &search->filter;
  double point[MVD_MAX_DIMENSIONS];
  bool has_point;
  if (g->must_test && mvd_filter_test(filter, NULL, &g->reader) == MVD_FAILS) return SQLITE_OK;
  int rc = mvd_reader_point(&g->reader, table, SQLITE_OK, point, &has_point);
  if (!has_point) return rc != SQLITE_OK || search->is_ordinary ? rc : SQLITE_MISMATCH;
  mvd_hit hit = {.distance = mvd_shape_distance(table->upkeep.shape, search->query, point)};
  if (hit.distance > search->radius || hit.distance > list->horizon) return SQLITE_OK;
  rc = mvd_placed_index_id(&g->reader, table, &hit.id);
  if (rc != SQLITE_OK || hit.id > g->id_ceiling || !mvd_detour_is_new(search, &hit) ||
      (g->must_test && !mvd_filter_admits_id(filter, hit.id))) {
    return rc;
  }
  if (search->wants.columns) {
    hit.site =
        mvd_row_pile_add(&list->rows, search->wants.columns, g->reader.row, g->reader.first_column);
  }
  rc = mvd_hits_add(table->connection, &list->hits, hit);
  if (rc != SQLITE_OK ||
      (list->hits.count < g->most_rows && mvd_shortlist_bytes(list) < g->most_bytes)) {
    return rc;
  }
  mvd_shortlist_halve(list);
  /* Ties can keep it from shrinking. */
  if (list->hits.count > g->most_rows / 4 * 3) g->most_rows *= 2;
  if (mvd_shortlist_bytes(list) > g->most_bytes / 4 * 3) g->most_bytes *= 2;
  return SQLITE_OK;
}

static int gather(gathering *g) {
  mvd_search *search = g->search;
  const mvd_gauge *gauge = &search->detour.gauge;
  mvd_select select = mvd_gauge_select(gauge, &search->filter, search->wants.columns);
  int rc = SQLITE_OK;
  bool has_more = true;
  for (size_t run = 0; has_more && rc == SQLITE_OK; run++) {
    rc = mvd_reader_open(&g->reader, search->table, &select);
    if (rc == SQLITE_OK && mvd_reader_hides_any(&g->reader)) rc = SQLITE_AUTH;
    if (rc != SQLITE_OK) break;
    rc = mvd_filter_bind(&search->filter, gauge->tested, g->reader.row, run, &has_more);
    uint64_t count = 0;
    for (bool row = true; row && rc == SQLITE_OK; count += row) {
      rc = mvd_reader_step(&g->reader, search->table, &row);
      if (row) rc = gather_row(g);
    }
    mvd_reader_count_passed_over(&g->reader, search->table, count);
  }
  mvd_reader_close(&g->reader, search->table);
  return rc;
}

static int list_rows(mvd_search *search) {
  mvd_table *table = search->table;
  mvd_detour *detour = &search->detour;
  int64_t megabytes = table->connection->cache_mb / 2;
  gathering g = {search, .most_rows = SIZE_MAX,
                 .most_bytes = (size_t)(megabytes < 1     ? 1
                                        : megabytes > 512 ? 512
                                                          : megabytes)
                               << 20,
                 .id_ceiling =
                     mvd_search_is_disturbed(search) ? table->upkeep.id_ceiling : INT64_MAX,
                 .must_test = detour->gauge.tested + 1 != 1u << search->filter.count};
  detour->is_trial = detour->way != MVD_BY_ROWS && search->given.count < FEW_GIVEN;
  if (detour->is_trial)
    g.most_rows = FEWEST_LISTED + (size_t)(mvd_gauge_cost(&detour->gauge) / MVD_COST_LISTED / 16);
  note_reach(search);
  mvd_shortlist_clear(&detour->list);
  return gather(&g);
}

/* ---- Choosing ---- */

/*
** Rows that mvd passes are copied into the list. That is not counted if they may be failing a
** condition that only SQLite knows of, since the stream might then have to read every row.
*/
static uint64_t cost_of_rows(const mvd_search *search) {
  const mvd_detour *detour = &search->detour;
  uint64_t cost = mvd_gauge_cost(&detour->gauge), given = (uint64_t)search->count;
  if (given < search->wants.limit || search->radius < INFINITY) {
    uint64_t passed = given - (given < detour->doubted ? given : detour->doubted);
    if (!detour->gauge.leading)
      cost += detour->gauge.rows * (MVD_COST_LISTED * passed / (given + detour->failed + 1));
  }
  return search->filter.count == 0 && cost < LEAST_UNFILTERED ? LEAST_UNFILTERED : cost;
}

static int weigh_rows(mvd_search *search, bool *is_worth_it) {
  mvd_detour *detour = &search->detour;
  int rc = mvd_gauge_measure(&detour->gauge, search->table, &search->filter, search->wants.columns,
                             detour->waste + detour->waste / 4);
  detour->next_gauge = cost_of_rows(search);
  uint64_t left = detour->list.hits.count - detour->list.next;
  if (detour->way == MVD_BY_INDEX_BOX && left * MVD_COST_LOOKED_UP < detour->next_gauge) {
    detour->next_gauge = NOT_DUE; /* The rest of the box costs less, even at the worst */
    return rc;
  }
  /* The share that passes may fall. */
  if (detour->next_gauge > 2 * detour->waste + FIRST_GAUGE &&
      detour->next_gauge > mvd_gauge_cost(&detour->gauge)) {
    detour->next_gauge = 2 * detour->waste + FIRST_GAUGE;
  }
  *is_worth_it = detour->gauge.state == MVD_GAUGE_SETTLED &&
                 (detour->next_gauge <= detour->waste || detour->is_by_ids);
  return rc;
}

static void take_way(mvd_detour *detour, mvd_way way, uint64_t next_gauge) {
  detour->way = way;
  detour->next_box = NOT_DUE;
  detour->next_gauge = next_gauge;
}

/* Such as an authorizer, a low limit on a statement's size, or an error in a generated column. */
static bool is_obstacle(int rc) {
  return rc == SQLITE_AUTH || rc == SQLITE_MISMATCH || rc == SQLITE_ERROR || rc == SQLITE_TOOBIG;
}

/* If the rows cannot be listed, the stream either copes or meets the same obstacle. */
static int turn_to_rows(mvd_search *search, bool is_decided, bool *has_changed) {
  mvd_detour *detour = &search->detour;
  int rc = is_decided ? SQLITE_OK : weigh_rows(search, &is_decided);
  if (rc == SQLITE_OK && !is_decided) return rc;
  if (rc == SQLITE_OK) rc = list_rows(search);
  if (rc != SQLITE_OK && !is_obstacle(rc)) return rc;
  if (rc != SQLITE_OK) note_reach(search);
  take_way(detour, rc == SQLITE_OK ? MVD_BY_ROWS : MVD_BY_STREAM, NOT_DUE);
  *has_changed = true;
  return SQLITE_OK;
}

int mvd_detour_consider(mvd_search *search, bool *has_changed) {
  mvd_detour *detour = &search->detour;
  *has_changed = false;
  if (detour->way == MVD_BY_ROWS) {
    assert(detour->list.next == detour->list.hits.count && detour->list.horizon < INFINITY);
    detour->reached = detour->list.horizon;
    if (detour->is_trial) return turn_to_rows(search, true, has_changed);
    /* Memory ran out. A list after each list could cost far more than the stream. */
    note_reach(search);
    take_way(detour, MVD_BY_STREAM, cost_of_rows(search) + detour->waste);
    detour->waste = 0;
    detour->is_by_ids = false;
    *has_changed = true;
    return SQLITE_OK;
  }
  if (detour->waste < detour->next_box) return turn_to_rows(search, false, has_changed);
  int rc = list_box(search, has_changed);
  if (!*has_changed) return rc;
  take_way(detour, MVD_BY_INDEX_BOX, detour->next_gauge);
  mvd_scope_clear(&search->scope); /* The hits are the whole table's, and the filter has its term */
  return rc;
}

/* A closed box is probably small. One with the query inside may still give rows enough at once. */
static uint64_t first_box(mvd_search *search) {
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS];
  if (!find_box(search, low, high)) return NOT_DUE;
  bool is_inside = true;
  int open_sides = 0;
  for (int axis = 0; axis < search->table->schema.shape.dimensions; axis++) {
    is_inside &= search->query[axis] >= low[axis] && search->query[axis] <= high[axis];
    open_sides += (low[axis] == -INFINITY) + (high[axis] == INFINITY);
  }
  return open_sides > 1 ? FIRST_BOX * MVD_COST_IN_BOX / 2 : is_inside ? MVD_COST_STREAMED : 0;
}

void mvd_detour_start(mvd_search *search) {
  mvd_detour *detour = &search->detour;
  if (detour->gauge.state != MVD_GAUGE_IDLE) mvd_gauge_close(&detour->gauge, search->table);
  take_way(detour, MVD_BY_STREAM, FIRST_GAUGE);
  detour->waste = detour->failed = detour->doubted = 0;
  detour->reached = -1;
  detour->was_corrected = search->given.count > 0;
  note_reach(search);
  detour->is_by_ids = false;
  if (search->filter.count == 0 || search->scope.is_exact) {
    detour->next_gauge = search->scope.is_exact ? NOT_DUE : LEAST_UNFILTERED;
    return;
  }
  uint64_t ids = mvd_filter_count_ids(&search->filter, ~0u);
  detour->is_by_ids = ids > 0 && ids <= MVD_LIST_WIDTH;
  if (detour->is_by_ids) detour->next_gauge = 0;
  if (!detour->is_by_ids) detour->next_box = first_box(search);
}
