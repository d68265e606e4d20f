/*
** Natural neighbours, and Sibson's weights.
**
** They are the sites that a new site would be joined to, and they make a ring around it. The
** nearest site is one. The next after any one is among its own neighbours: the one whose circle
** through it and the point holds no other. All of that is decided exactly, and since projection
** keeps circles it is the same on the globe.
*/
#include "core/cells/sibson.h"
#include "core/geometry/metric.h"
#include "core/graph/summary.h"
#include "core/search/rim.h"
#include "core/search/walk.h"
#include "core/store/cache.h"

/* A site or a corner of the frame, copied so that it outlasts the cache. */
typedef struct spot {
  double position[2];
  mvd_ref ref; /* 0 for none */
} spot;

static int read_spot(mvd_natural *natural, mvd_ref ref, spot *site) {
  mvd_site_view view;
  int rc = mvd_graph_view(natural->index, ref, &view);
  if (rc == MVD_OK) *site = (spot){{view.position[0], view.position[1]}, ref};
  return rc;
}

static int add_donor(mvd_natural *natural, spot site, double area) {
  int rc = MVD_RESERVE(natural->host, natural->donor, natural->capacity, natural->count + 12);
  if (rc != MVD_OK) return rc;
  natural->donor[natural->count++] =
      (mvd_donor){.position = {site.position[0], site.position[1]}, .ref = site.ref, .area = area};
  return MVD_OK;
}

static int turn_of(mvd_natural *natural, const double *a, const double *b, const double *c) {
  return mvd_orientation(natural->predicates, (const double *[]){a, b, c});
}

static bool sorts_before(const double *a, const double *b) {
  return a[0] < b[0] || (a[0] == b[0] && a[1] < b[1]);
}

/* Which way three positions go round their circle. A line is a circle that closes at infinity. */
static bool goes_forward(mvd_natural *natural, const double *a, const double *b, const double *c) {
  int turn = turn_of(natural, a, b, c);
  return turn ? turn > 0 : sorts_before(a, b) + sorts_before(b, c) + sorts_before(c, a) == 2;
}

/* Whether c, rather than b, follows the ring's last donor. */
static bool follows_sooner(mvd_natural *natural, const double *c, const double *b) {
  const mvd_donor *last = &natural->donor[natural->count - 1];
  const double *point = natural->point, *a = last->position;
  int side = mvd_natural_side(natural, point, a, b, c);
  if (side != 0) return side > 0;
  /* On one circle, take the sites in their order, and do not turn back. */
  bool way = goes_forward(natural, point, a, c);
  if (way == goes_forward(natural, point, a, b)) return way == goes_forward(natural, a, c, b);
  return natural->count > 1 && way != goes_forward(natural, point, a, last[-1].position);
}

/* Lets a site take the place of `next` as the one that follows the ring's last donor. */
static int challenge(mvd_natural *natural, mvd_ref ref, spot *next) {
  if (ref == next->ref || ref == natural->donor[natural->count - 1].ref) return MVD_OK;
  spot site;
  int rc = read_spot(natural, ref, &site);
  if (rc == MVD_OK && (!next->ref || follows_sooner(natural, site.position, next->position)))
    *next = site;
  return rc;
}

/* Finds the donor after the last. Its ref is 0 if there is only one site. */
static int find_next(mvd_natural *natural, spot *next) {
  const mvd_donor *last = &natural->donor[natural->count - 1];
  mvd_site_view view;
  uint32_t corners = 0;
  *next = (spot){.ref = 0};
  int rc = mvd_graph_view(natural->index, last->ref, &view);
  if (rc != MVD_OK) return rc;
  while (corners < view.degree && view.neighbours[corners] < MVD_FIRST_SITE) corners++;
  for (uint32_t i = corners; rc == MVD_OK && i < view.degree; i++)
    rc = challenge(natural, view.neighbours[i], next);

  /* Where the frame is in the circle, it may have displaced the edge to the true one. */
  bool meets_frame = !next->ref;
  for (uint32_t i = 0; rc == MVD_OK && i < corners && !meets_frame; i++) {
    spot corner;
    rc = read_spot(natural, view.neighbours[i], &corner);
    meets_frame = rc == MVD_OK && mvd_natural_side(natural, natural->point, last->position,
                                                   next->position, corner.position) >= 0;
  }
  const mvd_refs *rim = NULL;
  if (rc == MVD_OK && meets_frame) rc = mvd_rim_sites(natural->index, &rim);
  for (size_t i = 0; rc == MVD_OK && rim && i < rim->count; i++) {
    rc = challenge(natural, rim->ref[i], next);
    if (rc == MVD_OK) rc = mvd_natural_work(natural);
  }
  return rc == MVD_OK ? mvd_natural_work(natural) : rc;
}

/*
** In the plane, with no site to the left of the line from the point to the last donor. The point is
** then outside the hull, or on the hull's edge from that donor, whose ends share it.
*/
static int share_along_hull(mvd_natural *natural) {
  const mvd_donor *last = &natural->donor[natural->count - 1];
  const double *point = natural->point;
  spot from = {{last->position[0], last->position[1]}, last->ref}, to = {.ref = 0};
  bool way = sorts_before(from.position, point);
  const mvd_refs *rim = NULL;
  int rc = mvd_rim_sites(natural->index, &rim);
  for (size_t i = 0; rc == MVD_OK && i < rim->count; i++) {
    spot site;
    rc = read_spot(natural, rim->ref[i], &site);
    if (rc != MVD_OK) break;
    if (sorts_before(point, site.position) == way &&
        (!to.ref || sorts_before(site.position, to.position) == way) &&
        turn_of(natural, from.position, point, site.position) == 0) {
      to = site;
    }
    rc = mvd_natural_work(natural);
  }
  natural->count = 0;
  if (rc != MVD_OK || !to.ref) return rc;
  int axis = fabs(to.position[1] - from.position[1]) > fabs(to.position[0] - from.position[0]);
  rc = add_donor(natural, from, fabs(to.position[axis] - point[axis]));
  return rc == MVD_OK ? add_donor(natural, to, fabs(from.position[axis] - point[axis])) : rc;
}

/* A site that is on one circle with the point and the two beside it would lose only a corner. */
static void drop_grazed(mvd_natural *natural) {
  mvd_donor *donor = natural->donor;
  size_t count = natural->count, kept = 0;
  for (size_t i = 0; i < count; i++) {
    const mvd_donor *before = &donor[i ? i - 1 : count - 1], *after = &donor[(i + 1) % count];
    donor[i].area =
        before->ref == after->ref || mvd_natural_side(natural, natural->point, before->position,
                                                      donor[i].position, after->position) != 0;
  }
  for (size_t i = 0; i < count; i++) {
    if (i == 0 || donor[i].area > 0) donor[kept++] = donor[i];
  }
  natural->count = kept;
}

/* Finds the donors and their areas. */
static int find_donors(mvd_natural *natural) {
  spot first, next;
  int rc = mvd_locate(natural->index, natural->point, 0, &first.ref);
  if (rc == MVD_OK) rc = read_spot(natural, first.ref, &first);
  if (rc != MVD_OK) return rc;
  if (mvd_same_position(first.position, natural->point, 2)) return add_donor(natural, first, 1);

  for (spot site = first;; site = next) {
    /* Sites that are all on one circle with the point come twice, going out and coming back. */
    if (natural->count > 2 * natural->index->summary.sites[0])
      return mvd_fail(natural->index, MVD_CORRUPT, "the sites around a point make no ring");
    rc = add_donor(natural, site, 1);
    if (rc == MVD_OK) rc = find_next(natural, &next);
    if (rc != MVD_OK) return rc;
    if (!mvd_is_globe(natural->shape) &&
        (!next.ref || turn_of(natural, natural->point, site.position, next.position) <= 0)) {
      return share_along_hull(natural);
    }
    if (!next.ref) return MVD_OK;
    if (next.ref == first.ref) break;
  }
  drop_grazed(natural);
  return mvd_natural_areas(natural);
}

/* Appends the donors' rows, and leaves in each donor's area the weight of one of its rows. */
static int take_rows(mvd_natural *natural, mvd_hits *hits) {
  double total = 0;
  for (size_t i = 0; i < natural->count; i++) total += natural->donor[i].area;
  for (mvd_donor *d = natural->donor; d < natural->donor + natural->count; d++) {
    size_t before = hits->count;
    d->area /= total;
    if (d->area == 0) continue;
    double distance = mvd_distance_between(natural->shape, d->position, natural->point);
    int rc = mvd_graph_rows(natural->index, d->ref, distance, hits);
    if (rc == MVD_OK) rc = mvd_natural_work(natural);
    if (rc != MVD_OK) return rc;
    d->area /= (double)(hits->count - before);
    for (size_t row = before; row < hits->count; row++)
      hits->hit[row].site = (mvd_ref)(d - natural->donor); /* Until they are sorted */
  }
  return MVD_OK;
}

static int weigh_rows(mvd_natural *natural, mvd_hits *hits, mvd_weights *weights) {
  int rc = take_rows(natural, hits);
  if (rc == MVD_OK)
    rc = MVD_RESERVE(natural->host, weights->weight, weights->capacity, hits->count);
  if (rc != MVD_OK) return rc;
  mvd_hits_sort(hits->hit, hits->count);
  for (size_t row = 0; row < hits->count; row++) {
    const mvd_donor *donor = &natural->donor[hits->hit[row].site];
    weights->weight[row] = donor->area;
    hits->hit[row].site = donor->ref;
  }
  return MVD_OK;
}

int mvd_natural_neighbours(mvd_index *index, const double *point, mvd_hits *hits,
                           mvd_weights *weights) {
  mvd_natural natural = {.index = index,
                         .host = mvd_index_host(index),
                         .predicates = mvd_index_predicates(index),
                         .shape = mvd_index_shape(index)};
  assert(natural.shape.dimensions == 2);
  hits->count = 0;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || index->summary.layers == 0) return rc;
  mvd_position_of(natural.shape, point, natural.point);
  rc = find_donors(&natural);
  int guessed = mvd_predicates_status(natural.predicates);
  if (guessed != MVD_OK) rc = guessed;
  if (rc == MVD_OK && natural.count > 0) rc = weigh_rows(&natural, hits, weights);
  mvd_free(natural.host, natural.donor);
  mvd_graph_trim(index);
  return rc;
}

void mvd_weights_free(const mvd_cache *cache, mvd_weights *weights) {
  mvd_free(&cache->host, weights->weight);
  *weights = (mvd_weights){0};
}
