/* The triangulation's life and its order of insertion. */
#include <math.h>

#include "core/geometry/determinant.h"
#include "core/geometry/mesh.h"

/* Each round of a bulk insertion has 2^ROUND_BITS times the points of the one before. */
#define ROUND_BITS 3

mvd_delaunay *mvd_delaunay_create(const mvd_host *host, mvd_predicates *predicates,
                                  int dimensions) {
  mvd_delaunay *mesh = mvd_allocate(host, 1, sizeof *mesh);
  if (!mesh) return NULL;
  *mesh = (mvd_delaunay){.host = host, .predicates = predicates, .dimensions = dimensions};
  for (int i = 0; i <= dimensions; i++) mesh->frame[i] = mvd_frame_corner(dimensions, i);
  return mesh;
}

void mvd_delaunay_destroy(mvd_delaunay *delaunay) {
  if (!delaunay) return;
  const mvd_host *host = delaunay->host;
  mvd_free(host, delaunay->simplices);
  mvd_free(host, delaunay->marks);
  mvd_free(host, delaunay->taken.item);
  mvd_free(host, delaunay->boundary.item);
  mvd_free(host, delaunay->scratch.item);
  mvd_free(host, delaunay);
}

int mvd_delaunay_reset(mvd_delaunay *delaunay, const double *points, uint32_t count) {
  int d = delaunay->dimensions;
  int rc = count < MVD_MAX_SIMPLICES ? mvd_mesh_reserve(delaunay, 2) : MVD_NOMEM;
  if (rc != MVD_OK) return rc;
  delaunay->points = points;
  delaunay->point_count = count;
  delaunay->inserted = 0;
  delaunay->used = 2;
  delaunay->alive = delaunay->recent = 1;
  delaunay->unused = MVD_OUTSIDE;
  delaunay->work = 0;
  delaunay->marks[MVD_OUTSIDE] = MVD_SPARED;
  delaunay->marks[1] = MVD_UNMARKED;
  for (int i = 0; i <= d; i++) {
    mvd_mesh_vertices(d, delaunay, 1)[i] = (uint32_t)i;
    mvd_mesh_join(d, delaunay, 1, i, mvd_link(MVD_OUTSIDE, i));
  }
  return MVD_OK;
}

/* A point of a damaged file may be anywhere, and a walk towards it would leave the frame. */
static int locate(mvd_delaunay *mesh, const double *point) {
  for (int axis = 0; axis < mesh->dimensions; axis++) {
    if (!(fabs(point[axis]) <= MVD_FRAME_THRESHOLD)) return MVD_CORRUPT;
  }
  return mesh->dimensions == 2 ? mvd_plane_locate(mesh, point) : mvd_mesh_locate(mesh, point);
}

/* The vertex at a point that has just been located, or 0 if there is none. */
static uint32_t vertex_at(const mvd_delaunay *mesh, const double *point) {
  int d = mesh->dimensions;
  const uint32_t *vertices = mvd_mesh_vertices(d, mesh, mesh->recent);
  for (int i = 0; i <= d; i++) {
    const double *position = mvd_mesh_position(d, mesh, vertices[i]);
    int axis = 0;
    while (axis < d && position[axis] == point[axis]) axis++;
    if (axis == d) return vertices[i];
  }
  return 0;
}

/* A simplex that holds a point has it strictly inside its circumsphere, unless it is a vertex. */
int mvd_mesh_open_cavity(mvd_delaunay *mesh, const double *point) {
  int rc = locate(mesh, point);
  if (rc != MVD_OK) return rc;
  if (vertex_at(mesh, point)) return MVD_CORRUPT;
  return mesh->dimensions == 2 ? mvd_plane_find_cavity(mesh, point)
                               : mvd_mesh_find_cavity(mesh, point);
}

int mvd_mesh_fill_cavity(mvd_delaunay *mesh, uint32_t vertex) {
  mesh->inserted++;
  return mesh->dimensions == 2 ? mvd_plane_fill(mesh, vertex) : mvd_mesh_fill(mesh, vertex);
}

void mvd_mesh_leave_cavity(mvd_delaunay *mesh) {
  if (mesh->dimensions > 2) mvd_mesh_unmark(mesh);
}

int mvd_delaunay_insert(mvd_delaunay *delaunay, uint32_t i) {
  uint32_t vertex = MVD_FIRST_VERTEX + i;
  const double *point = mvd_mesh_position(delaunay->dimensions, delaunay, vertex);
  int rc = mvd_mesh_open_cavity(delaunay, point);
  return rc == MVD_OK ? mvd_mesh_fill_cavity(delaunay, vertex) : rc;
}

/* Which of its parts stands for a run of points. The runs of level 0 are single points. */
static uint64_t chosen_part(int level, uint64_t run) {
  return run << ROUND_BITS | mvd_scramble(run << 4 | (uint64_t)level, 1 << ROUND_BITS);
}

/* Inserts the point that stands for each run of a level, unless it stood for a longer run too. */
static int insert_round(mvd_delaunay *mesh, int level, bool is_first) {
  uint64_t runs = (((uint64_t)mesh->point_count - 1) >> level * ROUND_BITS) + 1;
  for (uint64_t i = 0; i < runs; i++) {
    uint64_t run = level % 2 ? runs - 1 - i : i; /* Start where the last round ended */
    if (!is_first && chosen_part(level + 1, run >> ROUND_BITS) == run) continue;
    for (int below = level; below > 0; below--) run = chosen_part(below, run);
    int rc = run < mesh->point_count ? mvd_delaunay_insert(mesh, (uint32_t)run) : MVD_OK;
    if (rc != MVD_OK) return rc;
  }
  return MVD_OK;
}

/*
** A biased randomised insertion order. Each round is a random sample, which keeps cavities small on
** grids, lines and circles; and it follows the curve, which keeps walks short and memory near.
*/
int mvd_delaunay_insert_all(mvd_delaunay *delaunay) {
  uint64_t count = delaunay->point_count;
  if (count == 0) return MVD_OK;
  int top = 0, rc = MVD_OK;
  while (count >> (top + 1) * ROUND_BITS > 1) top++;
  if (delaunay->dimensions == 2) rc = mvd_mesh_reserve(delaunay, 2 * (size_t)count + 2);
  for (int level = top; rc == MVD_OK && level >= 0; level--) {
    rc = insert_round(delaunay, level, level == top);
  }
  return rc;
}

static int list_taken(mvd_delaunay *mesh, mvd_simplices *simplices) {
  int d = mesh->dimensions;
  size_t count = mesh->taken.count, width = (size_t)d + 1;
  int rc = MVD_RESERVE(mesh->host, mesh->scratch.item, mesh->scratch.capacity, count * width);
  if (rc != MVD_OK) return rc;
  for (size_t i = 0; i < count; i++) {
    const uint32_t *vertices = mvd_mesh_vertices(d, mesh, mesh->taken.item[i]);
    for (size_t j = 0; j < width; j++) mesh->scratch.item[i * width + j] = vertices[j];
  }
  *simplices = (mvd_simplices){mesh->scratch.item, count};
  return MVD_OK;
}

int mvd_delaunay_cavity(mvd_delaunay *delaunay, const double *point, mvd_simplices *cavity) {
  *cavity = (mvd_simplices){0};
  int rc = mvd_mesh_open_cavity(delaunay, point);
  if (rc != MVD_OK) return rc;
  mvd_mesh_leave_cavity(delaunay);
  return list_taken(delaunay, cavity);
}

static bool recent_has_vertex(const mvd_delaunay *mesh, uint32_t vertex) {
  const uint32_t *vertices = mvd_mesh_vertices(mesh->dimensions, mesh, mesh->recent);
  bool found = false;
  for (int i = 0; i <= mesh->dimensions; i++) found |= vertices[i] == vertex;
  return found;
}

int mvd_delaunay_star(mvd_delaunay *delaunay, uint32_t i, mvd_simplices *star) {
  *star = (mvd_simplices){0};
  uint32_t vertex = MVD_FIRST_VERTEX + i;
  if (!recent_has_vertex(delaunay, vertex)) {
    int rc = locate(delaunay, mvd_mesh_position(delaunay->dimensions, delaunay, vertex));
    if (rc != MVD_OK) return rc;
    if (!recent_has_vertex(delaunay, vertex)) return MVD_CORRUPT;
  }
  int rc = mvd_mesh_gather_star(delaunay, delaunay->recent, vertex);
  return rc == MVD_OK ? list_taken(delaunay, star) : rc;
}
