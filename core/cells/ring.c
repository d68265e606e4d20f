/*
** The exact ring of Voronoi neighbours of a site in the plane or on the sphere.
**
** Invert the plane in a circle about the centre. Circles through the centre become lines, so the
** neighbours on the sphere are the corners of the convex hull of the inverted sites. In the plane
** the centre, which stands for infinity, joins the hull and hides its inner side. Graham's scan
** finds either hull without inverting anything: a turn of three images is an in-circle test.
*/
#include "core/cells/sites.h"

#include <stdlib.h>

typedef struct fan fan;

/* A site as seen from the centre. It carries its fan because qsort() passes no context. */
typedef struct spoke {
  const fan *fan;
  const double *position;
  size_t site;
} spoke;

struct fan {
  mvd_predicates *predicates;
  const double *centre;
  spoke *spoke; /* Counter-clockwise, and outward along each direction */
  size_t count;
  size_t *ring; /* The spokes on the hull so far */
  size_t length;
};

static int turn(const fan *f, const double *a, const double *b) {
  return mvd_orientation(f->predicates, (const double *[]){f->centre, a, b});
}

static bool points_down(const fan *f, const double *a) {
  return a[1] != f->centre[1] ? a[1] < f->centre[1] : a[0] < f->centre[0];
}

/* Orders directions counter-clockwise from the positive x axis. */
static int compare_directions(const fan *f, const double *a, const double *b) {
  int halves = points_down(f, a) - points_down(f, b);
  return halves ? halves : -turn(f, a, b);
}

static int compare_spokes(const void *left, const void *right) {
  const fan *f = ((const spoke *)left)->fan;
  const double *a = ((const spoke *)left)->position, *b = ((const spoke *)right)->position;
  if (a[0] == b[0] && a[1] == b[1]) return 0;
  int order = compare_directions(f, a, b);
  if (order) return order;
  int axis = a[0] == b[0];
  return (a[axis] < b[axis]) == (f->centre[axis] < a[axis]) ? -1 : 1;
}

/* Spokes are numbered round and round. */
static const double *tip(const fan *f, size_t i) {
  return f->spoke[i % f->count].position;
}

static void fan_close(const mvd_sites *sites, fan *f) {
  mvd_free(sites->host, f->spoke);
  mvd_free(sites->host, f->ring);
}

/* Sorts the sites around the centre. Close the fan even after a failure. */
static int fan_open(const mvd_sites *sites, fan *f) {
  *f = (fan){.predicates = mvd_index_predicates(sites->index),
             .centre = sites->centre.position,
             .spoke = mvd_allocate(sites->host, sites->count, sizeof(spoke)),
             .count = sites->count,
             .ring = mvd_allocate(sites->host, sites->count + 1, 2 * sizeof(size_t))};
  if (!f->spoke || !f->ring) return MVD_NOMEM;
  for (size_t i = 0; i < f->count; i++) f->spoke[i] = (spoke){f, sites->site[i].position, i};
  qsort(f->spoke, f->count, sizeof(spoke), compare_spokes);
  return mvd_predicates_status(f->predicates);
}

/* Whether b, in direction between a and c, fails to lie on that side of the circle through both. */
static bool is_hidden(const fan *f, const double *a, const double *b, const double *c, int side) {
  return turn(f, a, c) > 0 &&
         mvd_in_sphere(f->predicates, (const double *[]){f->centre, a, c}, b) != side;
}

/* Adds the nearest spoke in each direction from `first` to `last`, dropping those it hides. */
static void scan_outer_side(fan *f, size_t first, size_t last) {
  for (size_t i = first; i <= last; i++) {
    if (i > first && compare_directions(f, tip(f, i - 1), tip(f, i)) == 0) continue;
    while (f->length >= 2 && is_hidden(f, tip(f, f->ring[f->length - 2]),
                                       tip(f, f->ring[f->length - 1]), tip(f, i), 1))
      f->length--;
    f->ring[f->length++] = i;
  }
}

static bool same_spot(const double *a, const double *b) {
  return a[0] == b[0] && a[1] == b[1];
}

/* Comes back from `last` to `first` by the farthest spoke in each direction. */
static void scan_inner_side(fan *f, size_t first, size_t last) {
  if (same_spot(tip(f, f->ring[f->length - 1]), tip(f, last))) f->length--;
  size_t base = f->length;
  for (size_t i = last + 1; i-- > first;) {
    if (i < last && compare_directions(f, tip(f, i + 1), tip(f, i)) == 0) continue;
    while (f->length >= base + 2 && is_hidden(f, tip(f, i), tip(f, f->ring[f->length - 1]),
                                              tip(f, f->ring[f->length - 2]), -1))
      f->length--;
    f->ring[f->length++] = i;
  }
}

/* The spoke after a gap of more than a half turn, or f->count if there is no such gap. */
static size_t spoke_after_gap(const fan *f) {
  if (compare_directions(f, tip(f, 0), tip(f, f->count - 1)) == 0) return 0;
  size_t i = 0;
  while (i < f->count && turn(f, tip(f, i + f->count - 1), tip(f, i)) >= 0) i++;
  return i;
}

static size_t nearest_spoke(const fan *f) {
  size_t nearest = 0;
  for (size_t i = 1; i < f->count; i++)
    if (mvd_is_nearer(f->predicates, f->centre, tip(f, i), tip(f, nearest))) nearest = i;
  return nearest;
}

static void scan(fan *f, bool on_sphere) {
  size_t first = spoke_after_gap(f);
  if (first == f->count) {
    first = nearest_spoke(f);
    scan_outer_side(f, first, first + f->count);
  } else {
    scan_outer_side(f, first, first + f->count - 1);
    if (on_sphere) scan_inner_side(f, first, first + f->count - 1);
  }
  if (f->length > 1 && same_spot(tip(f, f->ring[0]), tip(f, f->ring[f->length - 1]))) f->length--;
}

static int replace_with_ring(mvd_sites *sites, const fan *f) {
  int rc = mvd_predicates_status(f->predicates);
  if (rc != MVD_OK) return rc;
  mvd_nearby_site *ring = mvd_allocate(sites->host, f->length, sizeof *ring);
  if (!ring) return MVD_NOMEM;
  for (size_t i = 0; i < f->length; i++)
    ring[i] = sites->site[f->spoke[f->ring[i] % f->count].site];
  mvd_free(sites->host, sites->site);
  sites->site = ring;
  sites->count = sites->capacity = f->length;
  return MVD_OK;
}

static int keep_ring(mvd_sites *sites, bool on_sphere) {
  if (sites->count == 0) return MVD_OK;
  fan f;
  int rc = fan_open(sites, &f);
  if (rc == MVD_OK) {
    scan(&f, on_sphere);
    rc = replace_with_ring(sites, &f);
  }
  fan_close(sites, &f);
  return rc;
}

/* Whether the centre has a neighbour on either hand along the line on which `axis` is constant. */
static bool is_flanked(const mvd_sites *sites, int axis) {
  const double *centre = sites->centre.position;
  bool before = false, after = false;
  for (size_t i = 0; i < sites->count; i++) {
    const double *position = sites->site[i].position;
    if (position[axis] != centre[axis]) continue;
    *(position[!axis] < centre[!axis] ? &before : &after) = true;
  }
  return before && after;
}

/*
** Whether the frame may hide a neighbour. It does not from a site between two others on a side of
** the bounding box, if that is the only way out to the frame: the edge of a grid, or a level line.
*/
static int may_lack_neighbours(const mvd_sites *sites, bool *may) {
  double low[2], high[2];
  *may = sites->frame != 0;
  int rc = *may ? mvd_rim_bounds(sites->index, low, high) : MVD_OK;
  for (int axis = 0; rc == MVD_OK && *may && axis < 2; axis++) {
    double at = sites->centre.position[axis];
    if (!is_flanked(sites, axis)) continue;
    *may = false;
    for (int corner = 0; corner <= 2; corner++) {
      double side = mvd_frame_corner(2, corner)[axis] < at ? low[axis] : high[axis];
      if (sites->frame >> corner & 1 && side != at) *may = true;
    }
  }
  return rc;
}

int mvd_sites_keep_plane_ring(mvd_sites *sites) {
  bool incomplete;
  int rc = may_lack_neighbours(sites, &incomplete);
  if (rc == MVD_OK && incomplete) rc = mvd_sites_add_rim(sites);
  return rc == MVD_OK ? keep_ring(sites, false) : rc;
}

int mvd_sites_keep_sphere_ring(mvd_sites *sites) {
  int rc = sites->frame ? mvd_sites_add_rim(sites) : MVD_OK;
  return rc == MVD_OK ? keep_ring(sites, true) : rc;
}
