#include "ext/table/hit.h"

#include <math.h>
#include <string.h>

double mvd_hit_slack(const mvd_search *search, double distance) {
  static const double origin[2] = {0, 0}, most_degrees[2] = {720 * MVD_ROUNDING, 0};
  mvd_shape shape = search->table->upkeep.shape;
  if (mvd_metric_is_globe(shape.metric)) return mvd_shape_distance(shape, origin, most_degrees);
  double nudged[MVD_MAX_DIMENSIONS];
  for (int axis = 0; axis < shape.dimensions; axis++)
    nudged[axis] = search->query[axis] * (1 - MVD_ROUNDING);
  return mvd_shape_distance(shape, search->query, nudged) + 2 * distance * MVD_ROUNDING;
}

static mvd_verdict judge_distance(const mvd_search *search, const mvd_hit *hit,
                                  const double *point) {
  double distance = mvd_shape_distance(search->table->upkeep.shape, search->query, point);
  if (distance == hit->distance) return MVD_HIT_HOLDS;
  bool is_close = fabs(distance - hit->distance) <= mvd_hit_slack(search, distance);
  return is_close ? MVD_HIT_IS_OFF : MVD_HIT_IS_WRONG;
}

static bool is_in_box(const mvd_search *search, const double *point) {
  for (int axis = 0; axis < search->table->schema.shape.dimensions; axis++) {
    if (!(point[axis] >= search->low[axis] && point[axis] <= search->high[axis])) return false;
  }
  return true;
}

/* For a row that is not at the hit's site, which any write can have given to another position. */
static mvd_verdict judge_point(const mvd_search *search, const mvd_hit *hit, const double *point,
                               bool is_disturbed) {
  if (search->test == MVD_BY_DISTANCE) return judge_distance(search, hit, point);
  if (search->test == MVD_BY_SITE) return is_disturbed ? MVD_HIT_HOLDS : MVD_HIT_IS_WRONG;
  return search->is_ordinary || is_in_box(search, point) ? MVD_HIT_HOLDS : MVD_HIT_IS_WRONG;
}

int mvd_hit_read(mvd_search *search, const mvd_hit *hit, mvd_verdict *verdict) {
  mvd_table *table = search->table;
  mvd_reader *reader = &search->reader;
  mvd_select select = {.columns = search->wants.columns, .is_lookup = true, .has_position = true};
  double point[MVD_MAX_DIMENSIONS];
  bool has_point = false, is_at = false, is_disturbed = mvd_search_is_disturbed(search);
  search->detour.waste += MVD_COST_LOOKED_UP;
  search->is_on_row = false;
  *verdict = MVD_HIT_IS_WRONG;
  int rc = mvd_reader_open(reader, table, &select);
  if (rc == SQLITE_OK) rc = mvd_reader_find(reader, table, hit->id, &search->is_on_row);
  if (search->is_on_row) rc = mvd_reader_point(reader, table, SQLITE_OK, point, &has_point);
  if (rc != SQLITE_OK || !search->is_on_row) return rc;
  if (!has_point) {
    /* One of the table's own rows has a position, even if that is damaged or hidden. */
    if (!search->is_ordinary) *verdict = MVD_HIT_HOLDS;
    return SQLITE_OK;
  }
  mvd_index *index = mvd_search_index(search, hit);
  if (!is_disturbed) rc = mvd_table_result(table, mvd_site_is_at(index, hit->site, point, &is_at));
  *verdict = is_at ? MVD_HIT_HOLDS : judge_point(search, hit, point, is_disturbed);
  if (is_at && !mvd_reader_hides_any(reader) && !mvd_search_cached(search, hit)) {
    mvd_row_cache_add(table, index, hit, select.columns, reader->row, reader->first_column);
  }
  return rc;
}

int mvd_hit_is_in_box(mvd_search *search, const mvd_hit *hit, bool *is_inside) {
  mvd_table *table = search->table;
  double point[MVD_MAX_DIMENSIONS];
  const mvd_cached_row *row = mvd_search_cached(search, hit);
  bool has_point = row;
  for (int i = 0; has_point && i < table->schema.shape.dimensions; i++) {
    mvd_datum coordinate = mvd_cached_row_datum(row, table->layout.coordinates[i]);
    has_point = coordinate.type == SQLITE_FLOAT;
    if (has_point) point[mvd_schema_axis(&table->schema, i)] = coordinate.as.real;
  }
  int rc = SQLITE_OK;
  if (!has_point) {
    mvd_verdict verdict;
    rc = mvd_hit_read(search, hit, &verdict);
    if (rc == SQLITE_OK && search->is_on_row)
      rc = mvd_reader_point(&search->reader, table, SQLITE_OK, point, &has_point);
    search->is_on_row = false;
  }
  *is_inside = has_point && is_in_box(search, point);
  return rc;
}

int mvd_hits_sort_ties(mvd_search *search, uint64_t k) {
  mvd_table *table = search->table;
  mvd_hits *hits = &search->hits;
  mvd_order own = {table->relation.key, table->relation.key_count};
  int rc = own.count > 0 ? mvd_ties_sort(table, hits->hit, hits->count, own) : SQLITE_OK;
  if (hits->count > k) hits->count = (size_t)k;
  if (rc != SQLITE_OK || search->wants.tie_count == 0 || hits->count == 0) return rc;
  rc = mvd_make_room(&search->unsorted, &search->unsorted_capacity, hits->count, sizeof *hits->hit);
  if (rc != SQLITE_OK) return rc;
  memcpy(search->unsorted, hits->hit, hits->count * sizeof *hits->hit);
  return mvd_ties_sort(table, hits->hit, hits->count,
                       (mvd_order){search->wants.ties, search->wants.tie_count});
}
