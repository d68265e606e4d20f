/*
** Reverse kNN: the rows that would count a point among their k nearest.
**
** Such a row is the centre of a ball through the point that holds at most k rows. So are all the
** places between the two, and the sites nearest to those places make a path to the row. Each site
** on it is thus on some ball through the point with fewer than k rows inside, and the traversal
** spreads only from sites that may be.
**
** To tell, it sorts the balls through the point into cones by the direction of their centres, and
** measures them by curvature: 1 / diameter, or on the globe the cotangent of the radius. A site at
** length l in the point's chart, and at an angle t from the centre's direction, is inside the balls
** of curvature below cos(t) / l. Each cone keeps the curvature at which k rows are surely inside.
**
** The sites that remain are then checked by counting, with reported distances.
*/
#include "core/geometry/chart.h"
#include "core/geometry/sphere.h"
#include "core/graph/summary.h"
#include "core/search/group.h"
#include "core/search/rim.h"
#include "core/search/traversal.h"

/* Far more than the rounding error of a cosine, as it is worked out below. */
#define COSINE_ERROR 1e-6

typedef struct cone {
  double axis[MVD_MAX_DIMENSIONS];
  double cos, sin; /* Of the angle between its axis and its side */
  double crowded;  /* Its balls of less curvature hold k rows. Minus infinity until some do */
  double *heap;    /* For up to k rows, the curvature below which each is inside; least first */
  size_t count;
} cone;

typedef struct reverse_search {
  mvd_traversal traversal;
  double point[MVD_MAX_DIMENSIONS]; /* As a position */
  uint64_t k;
  double slack; /* A row this far inside a ball is surely reported nearer to its centre */
  cone *cones;
  size_t cone_count;
  double *heaps; /* The memory of all their heaps */
  mvd_waypoint *candidates;
  size_t count, capacity;
} reverse_search;

/* Each face of a cube is cut into a grid, and a cone holds the ball around each piece. */
static int make_cones(reverse_search *search) {
  size_t dimensions = (size_t)search->traversal.shape.dimensions;
  size_t cuts = dimensions == 2 ? 8 : dimensions == 3 ? 4 : 2, count = 2 * dimensions;
  for (size_t axis = 1; axis < dimensions; axis++) count *= cuts;
  if (search->k > SIZE_MAX / sizeof(double) / count) return MVD_NOMEM;
  search->cones = mvd_allocate(search->traversal.host, count, sizeof *search->cones);
  search->heaps = mvd_allocate(search->traversal.host, count * (size_t)search->k, sizeof(double));
  if (!search->cones || !search->heaps) return MVD_NOMEM;

  double piece_radius = sqrt((double)dimensions - 1) / (double)cuts;
  for (uint32_t i = 0; i < count; i++) {
    cone *c = &search->cones[i];
    uint32_t face = i / 2 % (uint32_t)dimensions, piece = i / 2 / (uint32_t)dimensions;
    *c = (cone){.heap = search->heaps + i * (size_t)search->k};
    for (uint32_t axis = 0; axis < dimensions; axis++) {
      c->axis[axis] =
          axis == face ? (i % 2 ? 1 : -1) : (2.0 * (piece % cuts) + 1) / (double)cuts - 1;
      if (axis != face) piece /= (uint32_t)cuts;
    }
    double scale = 1 / sqrt(mvd_dot(c->axis, c->axis, (int)dimensions));
    for (size_t axis = 0; axis < dimensions; axis++) c->axis[axis] *= scale;
    c->sin = piece_radius * scale;
    c->cos = sqrt(1 - c->sin * c->sin);
  }
  search->cone_count = count;
  return MVD_OK;
}

/* Notes one more row that is inside a cone's balls below a curvature, which exceeds c->crowded. */
static void add_row(cone *c, uint64_t k, double curvature) {
  double *heap = c->heap;
  size_t place = 0;
  if (c->count < k) {
    for (place = c->count++; place > 0 && curvature < heap[(place - 1) / 2];
         place = (place - 1) / 2)
      heap[place] = heap[(place - 1) / 2];
  } else {
    for (size_t child = 1; child < c->count; place = child, child = 2 * child + 1) {
      child += child + 1 < c->count && heap[child + 1] < heap[child];
      if (curvature <= heap[child]) break;
      heap[place] = heap[child];
    }
  }
  heap[place] = curvature;
  if (c->count == k) c->crowded = heap[0];
}

typedef enum verdict {
  OUT_OF_REACH, /* Every ball through it and the point holds k rows */
  ON_THE_WAY,   /* Some may not, but the one around it does */
  CANDIDATE
} verdict;

/* Judges a site by the rows met before it, and then adds its own to the cones. */
static verdict judge(reverse_search *search, const mvd_waypoint *site) {
  mvd_shape shape = search->traversal.shape;
  if (site->distance <= 4 * search->slack) return CANDIDATE;
  double direction[MVD_MAX_DIMENSIONS];
  double nearness = 1 / mvd_chart_direction(shape, search->point, site->position, direction);
  /* The curvature of the ball around the site, and what the slack comes to in curvature. */
  double own = nearness / 2, doubt = search->slack * nearness * nearness;
  if (mvd_is_globe(shape)) {
    own -= 1 / (2 * nearness);
    doubt = (doubt + search->slack) / MVD_EARTH_RADIUS;
  }
  doubt += COSINE_ERROR * nearness;
  /* The antipode has no direction of its own, since every one leads to it. */
  bool is_antipode = mvd_is_globe(shape) && nearness < 0x1p-60;

  verdict found = OUT_OF_REACH;
  for (cone *c = search->cones; c < search->cones + search->cone_count; c++) {
    if (nearness + doubt < c->crowded) continue;
    double cos = mvd_dot(c->axis, direction, shape.dimensions), sin = sqrt(fabs(1 - cos * cos));
    bool is_within = is_antipode || cos >= c->cos - COSINE_ERROR;
    double most = is_within ? 1 : cos * c->cos + sin * c->sin;
    if (most * nearness + doubt < c->crowded) continue;
    if (found != CANDIDATE) found = is_within && c->crowded <= own ? CANDIDATE : ON_THE_WAY;
    double least = (cos <= -c->cos ? -1 : cos * c->cos - sin * c->sin) * nearness - doubt;
    for (uint64_t row = 0; row < site->rows && least > c->crowded; row++)
      add_row(c, search->k, least);
  }
  return found;
}

/* Finds at least those rows of the answer whose distance is small enough for the slack. */
static int find_candidates(reverse_search *search) {
  mvd_traversal *traversal = &search->traversal;
  for (cone *c = search->cones; c < search->cones + search->cone_count; c++)
    c->crowded = -INFINITY, c->count = 0;
  search->count = 0;
  mvd_waypoint site = {.ref = 0};
  int rc = mvd_traversal_start(traversal, search->point, 0);
  while (rc == MVD_OK && (rc = mvd_traversal_next(traversal, INFINITY, &site)) == MVD_OK) {
    verdict found = judge(search, &site);
    rc = mvd_traversal_work(traversal, search->cone_count / 4);
    if (rc == MVD_OK && found != OUT_OF_REACH)
      rc = mvd_traversal_spread(traversal, site.ref, MVD_NO_NOTE);
    if (rc != MVD_OK || found != CANDIDATE) continue;
    rc = MVD_RESERVE(traversal->host, search->candidates, search->capacity, search->count + 8);
    if (rc == MVD_OK) search->candidates[search->count++] = site;
  }
  return rc == MVD_DONE ? MVD_OK : rc;
}

/* In the plane, rounding error grows with distance, so the slack must suit the farthest row. */
static int find_in_plane(reverse_search *search) {
  mvd_shape shape = search->traversal.shape;
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS], span = 0;
  int rc = mvd_rim_bounds(search->traversal.index, low, high);
  if (rc != MVD_OK) return rc;
  for (int axis = 0; axis < shape.dimensions; axis++)
    span += fmax(high[axis] - search->point[axis], search->point[axis] - low[axis]);
  search->slack = span * 0x1p-47 + 0x1p-500;
  return find_candidates(search);
}

/* In metres, the radius of the largest ball through the point that may not hold k rows. */
static double largest_radius(const reverse_search *search) {
  double least = INFINITY;
  for (size_t i = 0; i < search->cone_count; i++) least = fmin(least, search->cones[i].crowded);
  return MVD_EARTH_RADIUS * (least > -0x1p100 ? mvd_arctangent(1, least) : MVD_PI);
}

/*
** The ellipsoid differs from the sphere in proportion to distance, so its slack suits only rows
** within some range. That is enough if the balls of half that radius are all crowded: the geodesic
** to a farther row passes through the centre of one, whose k rows are then nearer to that row too.
*/
static int find_on_globe(reverse_search *search) {
  const mvd_metric_rules *rules = mvd_rules_of(search->traversal.shape);
  for (double range = 0;;) {
    search->slack = 2 * (rules->stretch * range + rules->reach_margin);
    int rc = find_candidates(search);
    if (rc != MVD_OK || !mvd_is_stretched(search->traversal.shape)) return rc;
    double radius = largest_radius(search);
    if (2 * radius < range) return MVD_OK;
    range = 3 * radius;
  }
}

/* Takes a site's rows unless k other rows are strictly nearer to it than the point is. */
static int take_if_few_are_nearer(reverse_search *search, const mvd_waypoint *site,
                                  mvd_hits *hits) {
  mvd_traversal *traversal = &search->traversal;
  mvd_shape shape = traversal->shape;
  double distance = mvd_distance_between(shape, site->position, search->point);
  double radius = mvd_graph_bound(shape, distance);
  uint64_t nearer = 0; /* With the row itself */
  mvd_waypoint other;
  int rc = distance > 0 ? mvd_traversal_start(traversal, site->position, site->ref) : MVD_DONE;
  while (rc == MVD_OK && (rc = mvd_traversal_next(traversal, radius, &other)) == MVD_OK) {
    if (mvd_distance_between(shape, site->position, other.position) < distance)
      nearer += other.rows;
    if (nearer > search->k) return MVD_OK;
    rc = mvd_traversal_spread(traversal, other.ref, MVD_NO_NOTE);
  }
  return rc == MVD_DONE ? mvd_traversal_take(traversal, site->ref, distance, UINT64_MAX, hits) : rc;
}

int mvd_reverse_knn(mvd_index *index, const double *point, uint64_t k, mvd_hits *hits) {
  hits->count = 0;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || k == 0) return rc;
  if (k >= index->summary.rows) return mvd_traverse_knn(index, point, k, INFINITY, hits);

  reverse_search search = {.traversal = mvd_traversal_open(index), .k = k};
  mvd_shape shape = search.traversal.shape;
  mvd_position_of(shape, point, search.point);
  rc = make_cones(&search);
  if (rc == MVD_OK) rc = mvd_is_globe(shape) ? find_on_globe(&search) : find_in_plane(&search);
  for (size_t i = 0; rc == MVD_OK && i < search.count; i++)
    rc = take_if_few_are_nearer(&search, &search.candidates[i], hits);
  if (rc == MVD_OK && hits->count > 1) mvd_hits_sort(hits->hit, hits->count);
  mvd_free(search.traversal.host, search.cones);
  mvd_free(search.traversal.host, search.heaps);
  mvd_free(search.traversal.host, search.candidates);
  mvd_traversal_close(&search.traversal);
  return rc;
}
