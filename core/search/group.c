/*
** Group kNN: the rows with the least sum, greatest or least of their distances to several points.
**
** The least is one traversal around each point. The other two are one traversal around the place
** where they would be best, which goes on until no place farther out could beat the k-th row.
*/
#include "core/search/group.h"

#include "core/base/lists.h"
#include "core/search/centre.h"

/* The radius costs about as much as a few sites, so it is worked out after every so many. */
#define VISITS_PER_RADIUS 8u

/* A site whose value is known, and which so bounds the values of the sites around it. */
typedef struct landmark {
  double position[MVD_MAX_DIMENSIONS];
  double value;
} landmark;

typedef struct group_search {
  mvd_traversal traversal;
  mvd_group group;
  mvd_aggregate how;
  uint64_t k;
  mvd_hits *hits; /* The best rows so far, and some that are no longer */
  double bar;     /* No row with a greater value is in the answer */
  landmark *landmarks;
  size_t landmark_count, landmark_capacity;
} group_search;

static void keep_best(group_search *search) {
  mvd_hits *hits = search->hits;
  if (hits->count > 1) mvd_hits_sort(hits->hit, hits->count);
  if (hits->count < search->k) return;
  hits->count = (size_t)search->k;
  search->bar = fmin(search->bar, hits->hit[hits->count - 1].distance);
}

/* Takes a site's rows if their value is good enough. Sorting waits until it has several to drop. */
static int offer(group_search *search, mvd_ref ref, double value) {
  if (value > search->bar) return MVD_OK;
  size_t before = search->hits->count;
  int rc = mvd_traversal_take(&search->traversal, ref, value, search->k, search->hits);
  size_t count = search->hits->count;
  if (count >= search->k && (before < search->k || count - search->k > search->k / 8))
    keep_best(search);
  return rc;
}

/* Whether no member is nearer to a position than this one, nor as near and earlier. */
static bool is_nearest_member(group_search *search, size_t member, const double *position,
                              double distance) {
  const mvd_group *group = &search->group;
  for (size_t i = 0; i < group->count; i++) {
    if (i == member) continue;
    search->traversal.work++;
    double other = mvd_distance_between(group->shape, position, group->member[i].position);
    if (other < distance || (other == distance && i < member)) return false;
  }
  return true;
}

/* Offers the sites for which this member is the nearest. */
static int search_around_member(group_search *search, size_t member) {
  mvd_traversal *traversal = &search->traversal;
  const double *centre = search->group.member[member].position;
  uint64_t rows = 0;
  double farthest = 0;
  mvd_waypoint site;
  int rc = mvd_traversal_start(traversal, centre, 0);
  while (rc == MVD_OK) {
    rc = mvd_traversal_next(traversal, mvd_graph_bound(traversal->shape, search->bar), &site);
    if (rc != MVD_OK) break;
    double distance = mvd_distance_between(traversal->shape, site.position, centre);
    if (distance <= search->bar && is_nearest_member(search, member, site.position, distance))
      rc = offer(search, site.ref, distance);
    /* Any k rows set a bar, even those that another member will offer. */
    farthest = distance > farthest ? distance : farthest;
    if ((rows += site.rows) >= search->k && farthest < search->bar) search->bar = farthest;
    if (rc == MVD_OK) rc = mvd_traversal_spread(traversal, site.ref, MVD_NO_NOTE);
  }
  return rc == MVD_DONE ? mvd_traversal_work(traversal, 1) : rc;
}

static double value_at(const group_search *search, const double *position) {
  const mvd_group *group = &search->group;
  double value = 0;
  for (size_t i = 0; i < group->count; i++) {
    double distance = mvd_distance_between(group->shape, position, group->member[i].position);
    value = search->how == MVD_SUM ? value + distance : distance > value ? distance : value;
  }
  return value;
}

/* A value in terms of one distance: it changes no faster than a place moves. */
static double per_member(const group_search *search, double value) {
  return search->how == MVD_SUM ? value / (double)search->group.count : value;
}

/* Whether a site is too near a poor one to be any good. It saves most in large or wide groups. */
static bool is_ruled_out(const group_search *search, const mvd_waypoint *site) {
  if (site->note >= search->landmark_count) return false;
  const landmark *known = &search->landmarks[site->note];
  mvd_shape shape = search->group.shape;
  double best = per_member(search, search->bar) +
                mvd_distance_between(shape, known->position, site->position);
  return per_member(search, known->value) > mvd_distance_reach(shape, best * (1 + 1e-10));
}

/* Offers a site, and makes it the landmark for those beyond. */
static int evaluate(group_search *search, mvd_waypoint *site) {
  mvd_traversal *traversal = &search->traversal;
  int rc = MVD_RESERVE(traversal->host, search->landmarks, search->landmark_capacity,
                       search->landmark_count + 32);
  if (rc == MVD_OK) rc = mvd_traversal_work(traversal, search->group.count);
  if (rc != MVD_OK) return rc;
  site->note = (uint32_t)search->landmark_count++;
  landmark *known = &search->landmarks[site->note];
  memcpy(known->position, site->position, sizeof known->position);
  known->value = value_at(search, site->position);
  return offer(search, site->ref, known->value);
}

static int search_around_centre(group_search *search) {
  mvd_traversal *traversal = &search->traversal;
  double radius = INFINITY;
  mvd_waypoint site = {.ref = 0};
  int rc = mvd_traversal_start(traversal, search->group.centre, 0);
  for (uint32_t visits = 1; rc == MVD_OK; visits++) {
    rc = mvd_traversal_next(traversal, radius, &site);
    if (rc == MVD_OK && !is_ruled_out(search, &site)) rc = evaluate(search, &site);
    if (rc == MVD_OK) rc = mvd_traversal_spread(traversal, site.ref, site.note);
    if (rc == MVD_OK && visits % VISITS_PER_RADIUS == 0 && search->bar < INFINITY) {
      double most = mvd_graph_bound(traversal->shape, per_member(search, search->bar));
      radius = fmin(radius, search->how == MVD_SUM
                                ? mvd_group_radius_for_mean(&search->group, most, site.distance)
                                : mvd_group_radius_for_max(&search->group, most));
    }
  }
  return rc == MVD_DONE ? MVD_OK : rc;
}

static int search_group(mvd_index *index, mvd_points points, uint64_t k, mvd_aggregate how,
                        double bar, mvd_hits *hits) {
  hits->count = 0;
  if (k == 0 || points.count == 0) return MVD_OK;
  group_search search = {
      .traversal = mvd_traversal_open(index), .how = how, .k = k, .hits = hits, .bar = bar};
  int rc = mvd_group_gather(&search.traversal, points, how, &search.group);
  if (rc == MVD_OK && how != MVD_MIN) rc = search_around_centre(&search);
  for (size_t i = 0; rc == MVD_OK && how == MVD_MIN && i < points.count; i++)
    rc = search_around_member(&search, i);
  if (rc == MVD_OK) keep_best(&search);
  mvd_free(search.traversal.host, search.group.member);
  mvd_free(search.traversal.host, search.landmarks);
  mvd_traversal_close(&search.traversal);
  return rc;
}

int mvd_group_knn(mvd_index *index, mvd_points points, uint64_t k, mvd_aggregate how,
                  mvd_hits *hits) {
  return search_group(index, points, k, how, INFINITY, hits);
}

int mvd_traverse_knn(mvd_index *index, const double *query, uint64_t k, double radius,
                     mvd_hits *hits) {
  return search_group(index, (mvd_points){query, 1}, k, MVD_MIN, radius, hits);
}
