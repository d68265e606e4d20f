/*
** The shape and area of a cell on the sphere.
**
** Unit vectors are too coarse for sites that are close together, so Qhull cannot help here. The
** exact ring of neighbours gives the cell's sides, and all else comes from differences of projected
** positions, on a globe that is turned to put the centre at the north pole. With the centre at p as
** a complex number, that turn takes q to w = (q - p) / (1 + conj(p) q).
*/
#include "core/cells/globe.h"

#include "core/cells/trace.h"
#include "core/geometry/sphere.h"

#define SHORTEST_EDGE 1e-3 /* Metres */

/* Complex numbers, since <complex.h> is optional in C11. */
static mvd_xy times(mvd_xy a, mvd_xy b) {
  return (mvd_xy){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

static mvd_xy conjugate(mvd_xy a) {
  return (mvd_xy){a.x, -a.y};
}

static mvd_xy minus(const double *a, const double *b) {
  return (mvd_xy){a[0] - b[0], a[1] - b[1]};
}

/* The number of size 1 with the same argument, even if `a` is subnormal. */
static mvd_xy direction(mvd_xy a) {
  double larger = fmax(fabs(a.x), fabs(a.y));
  if (larger == 0) return (mvd_xy){1, 0};
  double x = a.x / larger, y = a.y / larger, size = sqrt(x * x + y * y);
  return (mvd_xy){x / size, y / size};
}

/* A site's image 1 / conj(w). Its wall has the normal (image.x, image.y, -1). */
static mvd_xy image_of(const double *p, const double *q) {
  mvd_xy offset = minus(q, p);
  mvd_xy turn = {1 + p[0] * q[0] + p[1] * q[1], p[1] * q[0] - p[0] * q[1]};
  mvd_xy image = times(direction(offset), turn);
  double distance = fmax(hypot(offset.x, offset.y), 1e-100); /* So that squares stay finite */
  return (mvd_xy){image.x / distance, image.y / distance};
}

/*
** Where the walls of a and then b meet. The images' difference is found without subtracting them.
*/
static mvd_vector corner_of(const double *p, const double *a, const double *b) {
  mvd_xy along = times(direction(minus(a, p)), direction(minus(b, p)));
  along = times(along, conjugate(direction(minus(a, b))));
  mvd_xy u = image_of(p, a), v = image_of(p, b);
  if (fabs(v.x) + fabs(v.y) < fabs(u.x) + fabs(u.y)) u = v;
  return mvd_vector_unit((mvd_vector){along.y, -along.x, u.x * along.y - u.y * along.x});
}

static const double *ring_position(const mvd_sites *ring, size_t i) {
  return ring->site[i % ring->count].position;
}

/* The arcs around the centre, on the turned globe. Returns NULL without memory. */
static mvd_arc *arcs_of(const mvd_sites *ring) {
  const double *p = ring->centre.position;
  mvd_arc *arcs = mvd_allocate(ring->host, ring->count, sizeof *arcs);
  for (size_t i = 0; arcs && i < ring->count; i++) {
    mvd_xy image = image_of(p, ring_position(ring, i)), toward = direction(image);
    arcs[i].normal = mvd_vector_unit((mvd_vector){image.x, image.y, -1});
    arcs[i].start = ring->count == 1 ? (mvd_vector){toward.y, -toward.x, 0}
                                     : corner_of(p, ring_position(ring, i + ring->count - 1),
                                                 ring_position(ring, i));
  }
  return arcs;
}

/*
** How many metres the rounding of positions may have moved the start of arc i. That is next to
** nothing unless three sites are close together and nearly in line, as along a meridian; there it
** would otherwise draw a far corner out into edges. What rounding blurs is the curvature of the
** sites' circle, so it can never bring a corner all the way in.
*/
static double corner_doubt(const mvd_sites *ring, const mvd_arc *arcs, size_t i) {
  const double *p = ring->centre.position;
  const double *a = ring_position(ring, i + ring->count - 1), *b = ring_position(ring, i);
  double pa = mvd_sphere_metres(p, a), pb = mvd_sphere_metres(p, b), ab = mvd_sphere_metres(a, b);
  double shortest = fmin(fmin(pa, pb), ab), longest = fmax(fmax(pa, pb), ab);
  if (shortest < SHORTEST_EDGE) return 0;
  mvd_vector corner = arcs[i % ring->count].start;
  double radius = MVD_EARTH_RADIUS * hypot(corner.x, corner.y);
  double blur = 4e-15 * MVD_EARTH_RADIUS * radius / (shortest * longest); /* Of the curvature */
  return fmin(radius * blur / (1 + blur), MVD_EARTH_RADIUS / 4);
}

int mvd_globe_keep_neighbours(mvd_sites *sites) {
  int rc = mvd_sites_keep_sphere_ring(sites);
  if (rc != MVD_OK || sites->count <= 2) return rc;
  mvd_arc *arcs = arcs_of(sites);
  if (!arcs) return MVD_NOMEM;
  double first_doubt = corner_doubt(sites, arcs, 0), doubt = first_doubt;
  size_t kept = 0;
  for (size_t i = 0; i < sites->count; i++) {
    double next_doubt = i + 1 < sites->count ? corner_doubt(sites, arcs, i + 1) : first_doubt;
    double chord = mvd_vector_chord(arcs[i].start, arcs[(i + 1) % sites->count].start);
    if (chord * MVD_EARTH_RADIUS >= fmax(SHORTEST_EDGE, doubt + next_doubt))
      sites->site[kept++] = sites->site[i];
    doubt = next_doubt;
  }
  sites->count = kept;
  mvd_free(sites->host, arcs);
  return MVD_OK;
}

/*
** A cell that stays near its site is a fan of triangles, which is accurate however small. One that
** reaches far may have opposite corners; its area is a full turn less the turns at its corners.
*/
static double steradians(const mvd_arc *arcs, size_t count) {
  double fan = 0, turns = 0;
  bool stays_near = count > 2;
  for (size_t i = 0; i < count; i++) {
    const mvd_arc *arc = &arcs[i], *next = &arcs[(i + 1) % count];
    mvd_vector a = arc->start, b = next->start;
    stays_near = stays_near && a.z > 0.25;
    fan += 2 * atan2(a.x * b.y - a.y * b.x, 1 + a.z + b.z + mvd_vector_dot(a, b));
    turns += atan2(mvd_vector_length(mvd_vector_cross(arc->normal, next->normal)),
                   mvd_vector_dot(arc->normal, next->normal));
  }
  return count ? fmax(0, stays_near ? fan : 2 * MVD_PI - turns) : 4 * MVD_PI;
}

/* Turns the globe back, taking the north pole to the site at p. */
static mvd_vector turn_back(const double *p, mvd_vector v) {
  mvd_vector axis = {-p[1], p[0], 0}, swing = mvd_vector_cross(axis, v);
  swing = mvd_vector_add(swing, 1, mvd_vector_cross(axis, swing));
  return mvd_vector_add(v, 2 / (1 + mvd_vector_dot(axis, axis)), swing);
}

static int draw(const mvd_sites *ring, mvd_arc *arcs, char **geojson) {
  const double *p = ring->centre.position;
  mvd_vector site = turn_back(p, (mvd_vector){0, 0, 1});
  for (size_t i = 0; i < ring->count; i++)
    arcs[i] = (mvd_arc){turn_back(p, arcs[i].normal), turn_back(p, arcs[i].start)};
  mvd_path trace = {.host = ring->host};
  mvd_globe_trace(arcs, ring->count, site, &trace);
  int rc = trace.failed ? MVD_NOMEM
                        : mvd_map_write(ring->host, ring->count ? &trace : NULL,
                                        mvd_globe_to_map(site), geojson);
  mvd_free(ring->host, trace.point);
  return rc;
}

int mvd_globe_cell(mvd_sites *sites, bool with_geojson, mvd_cell *cell) {
  int rc = mvd_sites_keep_sphere_ring(sites);
  if (rc != MVD_OK) return rc;
  mvd_arc *arcs = arcs_of(sites);
  if (!arcs) return MVD_NOMEM;
  cell->volume = steradians(arcs, sites->count) * MVD_EARTH_RADIUS * MVD_EARTH_RADIUS;
  if (with_geojson) rc = draw(sites, arcs, &cell->geojson);
  mvd_free(sites->host, arcs);
  return rc;
}
