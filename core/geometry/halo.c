/*
** A point changes the neighbours of the triangulation's own points only if its cavity has one of
** them as a vertex. The cavity is connected, and the simplex that holds an outside point has a
** vertex from the halo or the frame. So such a cavity has a simplex with both kinds of vertex, a
** border simplex, and it is enough to look in the circumspheres of those.
**
** No point needs a second look: an insertion only shrinks the union of the circumspheres around any
** vertex.
**
** Simplices and points are taken in a scrambled order. In the order of a line, each point would
** undo nearly all that the one before it did.
*/
#include "core/geometry/halo.h"

#include <string.h>

#include "core/geometry/mesh.h"
#include "core/geometry/scramble.h"

#define STRIDE 2147483647u /* A prime, so its multiples go round any smaller count */

typedef struct halo {
  mvd_delaunay *mesh;
  mvd_others others;
  uint32_t own;        /* Points */
  mvd_list doubtful;   /* Every border simplex that may not be empty, and others that were */
  uint8_t *is_listed;  /* In that list, for each simplex */
  size_t listed_count; /* Of that array */
} halo;

static bool is_own(const halo *h, uint32_t vertex) {
  return vertex - MVD_FIRST_VERTEX < h->own;
}

static bool is_on_border(const halo *h, uint32_t simplex) {
  int d = h->mesh->dimensions, own = 0;
  if (h->mesh->marks[simplex] == MVD_UNUSED) return false;
  const uint32_t *vertices = mvd_mesh_vertices(d, h->mesh, simplex);
  for (int i = 0; i <= d; i++) own += is_own(h, vertices[i]);
  return own > 0 && own <= d;
}

static int doubt(halo *h, uint32_t simplex) {
  if (!is_on_border(h, simplex)) return MVD_OK;
  size_t before = h->listed_count;
  int rc = MVD_RESERVE(h->mesh->host, h->is_listed, h->listed_count, h->mesh->capacity);
  if (rc == MVD_OK) rc = mvd_list_reserve(h->mesh, &h->doubtful, 1);
  if (rc != MVD_OK) return rc;
  memset(h->is_listed + before, false, h->listed_count - before);
  if (!h->is_listed[simplex]) h->doubtful.item[h->doubtful.count++] = simplex;
  h->is_listed[simplex] = true;
  return MVD_OK;
}

/* Inserts point i of the last that were given, if it is a neighbour of an own point. */
static int offer(halo *h, uint32_t i, const double *point) {
  mvd_delaunay *mesh = h->mesh;
  int rc = mvd_mesh_open_cavity(mesh, point);
  if (rc != MVD_OK) return rc;
  bool matters = false;
  for (size_t j = 0; !matters && j < mesh->taken.count; j++)
    matters = is_on_border(h, mesh->taken.item[j]);
  if (!matters) {
    mvd_mesh_leave_cavity(mesh);
    return MVD_OK;
  }
  rc = h->others.keep(h->others.context, i, &mesh->points);
  if (rc != MVD_OK) return rc;
  uint32_t vertex = MVD_FIRST_VERTEX + mesh->point_count++;
  rc = mvd_mesh_fill_cavity(mesh, vertex);
  if (rc == MVD_OK) rc = mvd_mesh_gather_star(mesh, mesh->recent, vertex);
  for (size_t j = 0; rc == MVD_OK && j < mesh->taken.count; j++) rc = doubt(h, mesh->taken.item[j]);
  return rc;
}

/* Offers some points from a simplex's circumsphere. It is in doubt until there are none. */
static int look_inside(halo *h, uint32_t simplex) {
  mvd_delaunay *mesh = h->mesh;
  int d = mesh->dimensions;
  const double *corners[MVD_BALL_DIMENSIONS + 1], *points;
  mvd_mesh_corners(d, mesh, simplex, corners);
  mvd_ball ball;
  mvd_ball_around(d, corners, &ball);
  uint32_t count;
  int rc = h->others.near(h->others.context, &ball, &points, &count);
  if (rc != MVD_OK) return rc == MVD_DONE ? MVD_OK : rc;
  rc = doubt(h, simplex);
  mesh->recent = simplex;
  for (uint64_t turn = 0; rc == MVD_OK && turn < count; turn++) {
    uint32_t i = (uint32_t)(turn * STRIDE % count);
    rc = offer(h, i, points + (size_t)d * i);
  }
  return rc;
}

int mvd_halo_add(mvd_delaunay *delaunay, mvd_others others) {
  assert(delaunay->dimensions <= MVD_BALL_DIMENSIONS);
  assert(delaunay->inserted == delaunay->point_count);
  halo h = {.mesh = delaunay, .others = others, .own = delaunay->point_count};
  int rc = MVD_OK;
  for (uint32_t simplex = 1; rc == MVD_OK && simplex < delaunay->used; simplex++)
    rc = doubt(&h, simplex);
  for (size_t step = 1; rc == MVD_OK && h.doubtful.count > 0; step++) {
    uint32_t *pick = &h.doubtful.item[mvd_scramble(step, h.doubtful.count)], simplex = *pick;
    *pick = h.doubtful.item[--h.doubtful.count];
    h.is_listed[simplex] = false;
    if (is_on_border(&h, simplex)) rc = look_inside(&h, simplex);
    if (rc == MVD_OK && step % 1024 == 0 && mvd_should_stop(delaunay->host)) rc = MVD_STOPPED;
  }
  mvd_free(delaunay->host, h.doubtful.item);
  mvd_free(delaunay->host, h.is_listed);
  return rc;
}
