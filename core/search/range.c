/* Boxes: search a ball that covers the box, and give up when that grows towards a scan. */
#include "core/graph/summary.h"
#include "core/search/searcher.h"
#include "core/search/stream.h"

typedef struct ball {
  double centre[MVD_MAX_DIMENSIONS];
  double radius; /* No row in the box is reported farther away. Negative if the box is empty */
} ball;

/* Rounding is monotonic, so no point of the box measures farther than its farthest corner. */
static ball cover_box(const mvd_index *index, const double *low, const double *high) {
  ball cover = {.radius = -1};
  double corner[MVD_MAX_DIMENSIONS] = {0};
  for (int axis = 0; axis < index->shape.dimensions; axis++) {
    double from = fmax(low[axis], index->summary.low[axis]);
    double to = fmin(high[axis], index->summary.high[axis]);
    if (from > to) return cover;
    double middle = cover.centre[axis] = (from + to) / 2;
    corner[axis] = fabs(middle - from) > fabs(to - middle) ? from : to;
  }
  cover.radius = mvd_distance_between(index->shape, cover.centre, corner);
  return cover;
}

/* Up to half way round the globe the farthest point is a corner; a wider box takes a polar cap. */
static ball cover_lon_lat(mvd_shape shape, const double *low, const double *high) {
  double west = fmax(low[0], -360), east = fmin(high[0], 360);
  double south = fmax(low[1], -90), north = fmin(high[1], 90);
  ball cover = {{(west + east) / 2, (south + north) / 2}, -1};
  if (west > east || south > north) return cover;
  if (east - west > 180) cover.centre[1] = cover.centre[1] < 0 ? -90 : 90;
  double corners[2][2] = {{west, south}, {west, north}};
  cover.radius =
      mvd_in_units(shape, 1e-3) + fmax(mvd_shape_distance(shape, cover.centre, corners[0]),
                                       mvd_shape_distance(shape, cover.centre, corners[1]));
  return cover;
}

/* Keeps a row of the stream, unless its site shows that it is outside the box. */
static int keep_if_inside(mvd_index *index, const double *low, const double *high, mvd_hit hit,
                          mvd_hits *hits) {
  mvd_site *site;
  int rc = mvd_cache_site(index, hit.site, 0, &site);
  if (rc != MVD_OK) return rc;
  for (int axis = 0; !mvd_is_globe(index->shape) && axis < index->shape.dimensions; axis++) {
    if (site->position[axis] < low[axis] || site->position[axis] > high[axis]) return MVD_OK;
  }
  rc = MVD_RESERVE(index->host, hits->hit, hits->capacity, hits->count + 1);
  if (rc == MVD_OK) hits->hit[hits->count++] = (mvd_hit){0, hit.id, hit.site};
  return rc;
}

int mvd_range(mvd_index *index, const double *low, const double *high, mvd_hits *hits) {
  hits->count = 0;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK) return rc;
  ball cover = mvd_is_globe(index->shape) ? cover_lon_lat(index->shape, low, high)
                                          : cover_box(index, low, high);
  if (cover.radius < 0) return MVD_OK;

  /* A site costs a few rows of a scan, and more with the degree. */
  uint64_t rows_left = 256 + index->summary.rows / (index->shape.dimensions == 2 ? 16 : 48);
  mvd_stream_start(index->searcher->stream, cover.centre, cover.radius);
  mvd_stream_limit(index->searcher->stream, rows_left);
  mvd_hit hit;
  while (rc == MVD_OK && (rc = mvd_stream_next(index->searcher->stream, &hit)) == MVD_OK) {
    rc = rows_left-- > 0 ? keep_if_inside(index, low, high, hit, hits) : MVD_TOO_WIDE;
  }
  mvd_cache_trim(index->cache);
  if (rc != MVD_DONE) return rc;
  mvd_hits_sort(hits->hit, hits->count);
  return MVD_OK;
}
