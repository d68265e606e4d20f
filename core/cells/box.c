/*
** The volume of a Euclidean cell within the bounding box.
**
** The work is done on offsets from the cell's site, in units of the box's sides, so neither where
** the table lies nor how large or how oblong it is costs any accuracy.
*/
#include "core/cells/box.h"

#include <math.h>

/* A wall is put at least this far from the site, which keeps all that follows from overflowing. */
#define LEAST_OFFSET 0x1p-960

/* Writes the normal of the wall between the centre and a site, and returns the wall's offset. */
static double bisector(const mvd_sites *sites, size_t i, const mvd_box *box, double *normal) {
  double span = 0, square = 0, largest = 0;
  for (int j = 0; j < sites->dimensions; j++) {
    normal[j] = sites->site[i].position[j] - sites->centre.position[j];
    span = fmax(span, fabs(normal[j]));
  }
  for (int j = 0; j < sites->dimensions; j++) {
    normal[j] /= span;
    square += normal[j] * normal[j];
    normal[j] *= box->high[j] - box->low[j];
    largest = fmax(largest, fabs(normal[j]));
  }
  for (int j = 0; j < sites->dimensions; j++) normal[j] /= largest;
  return fmax(span / largest * square / 2, LEAST_OFFSET);
}

/* The same for side 2j, which is low on axis j, or 2j + 1, which is high. */
static double box_side(const mvd_sites *sites, size_t side, const mvd_box *box, double *normal) {
  size_t axis = side / 2;
  double at = sites->centre.position[axis];
  for (int j = 0; j < sites->dimensions; j++) normal[j] = 0;
  normal[axis] = side % 2 ? 1 : -1;
  return (side % 2 ? box->high[axis] - at : at - box->low[axis]) /
         (box->high[axis] - box->low[axis]);
}

static double wall_of(const mvd_sites *sites, size_t i, const mvd_box *box, double *normal) {
  return i < sites->count ? bisector(sites, i, box, normal)
                          : box_side(sites, i - sites->count, box, normal);
}

static double dot(int dimensions, const double *a, const double *b) {
  double sum = 0;
  for (int j = 0; j < dimensions; j++) sum += a[j] * b[j];
  return sum;
}

/* The site may lie on the box, so the origin is put a safe part of the way to the box's middle. */
static void set_walls(mvd_polytope *p, const mvd_sites *sites, const mvd_box *box) {
  int d = p->dimensions;
  double part = 1;
  for (int j = 0; j < d; j++)
    p->origin[j] = 0.5 - (sites->centre.position[j] - box->low[j]) / (box->high[j] - box->low[j]);
  for (size_t i = 0; i < p->wall_count; i++) {
    double *wall = mvd_polytope_wall(p, i), offset = wall_of(sites, i, box, wall);
    double approach = 4 * dot(d, wall, p->origin);
    if (approach * part > offset) part = offset / approach;
  }
  for (int j = 0; j < d; j++) p->origin[j] *= part;
  for (size_t i = 0; i < p->wall_count; i++) {
    double *wall = mvd_polytope_wall(p, i), offset = wall_of(sites, i, box, wall);
    offset -= dot(d, wall, p->origin);
    for (int j = 0; j < d; j++) wall[j] /= offset;
  }
}

static int measure(mvd_polytope *p, bool joggle, double *volume) {
  int rc = mvd_polytope_find_corners(p, joggle);
  return rc == MVD_OK ? mvd_polytope_volume(p, volume) : rc;
}

/* Multiplies with the exponents set aside, since only the whole product need be in range. */
static double volume_in_table_units(const mvd_polytope *p, const mvd_box *box, double volume) {
  int exponent = 0;
  for (int j = 0; j < p->dimensions; j++) {
    int of_scale, of_side;
    volume *= frexp(p->scale[j], &of_scale) * frexp(box->high[j] - box->low[j], &of_side);
    exponent += of_scale + of_side;
  }
  return ldexp(volume, exponent);
}

static void corners_to_table_units(mvd_polytope *p, const mvd_box *box) {
  for (size_t i = 0; i < p->corner_count; i++) {
    double *at = p->corner[i].at, x = at[0] * p->scale[0], y = at[1] * p->scale[1];
    for (int j = 0; j < 2; j++)
      at[j] = (p->origin[j] + x * p->axis[0][j] + y * p->axis[1][j]) * (box->high[j] - box->low[j]);
  }
}

static int solid_cell(const mvd_sites *sites, const mvd_box *box, bool with_geojson,
                      mvd_cell *cell) {
  size_t d = (size_t)sites->dimensions;
  mvd_polytope p = {
      .index = sites->index, .dimensions = sites->dimensions, .wall_count = sites->count + 2 * d};
  p.walls = mvd_allocate(sites->host, p.wall_count, d * sizeof(double));
  if (!p.walls) return MVD_NOMEM;
  set_walls(&p, sites, box);
  double volume = 0;
  int rc = mvd_polytope_round(&p);
  if (rc == MVD_OK) {
    rc = measure(&p, false, &volume);
    if (rc == MVD_GEOMETRY) rc = measure(&p, true, &volume);
  }
  if (rc == MVD_OK) cell->volume = volume_in_table_units(&p, box, volume);
  if (rc == MVD_OK && with_geojson) {
    corners_to_table_units(&p, box);
    rc = mvd_box_outline(sites, box, p.corner, p.corner_count, &cell->geojson);
  }
  mvd_free(sites->host, p.walls);
  mvd_free(sites->host, p.corner);
  return rc;
}

int mvd_box_cell(mvd_sites *sites, bool with_geojson, mvd_cell *cell) {
  mvd_box box;
  int rc = mvd_rim_bounds(sites->index, box.low, box.high);
  if (rc != MVD_OK) return rc;
  bool flat = false;
  for (int j = 0; j < sites->dimensions; j++) flat = flat || box.low[j] == box.high[j];
  with_geojson = with_geojson && sites->dimensions == 2;
  if (!flat) return solid_cell(sites, &box, with_geojson, cell);
  return with_geojson ? mvd_box_outline(sites, &box, NULL, 0, &cell->geojson) : MVD_OK;
}
