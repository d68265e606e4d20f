/*
** Insertion in 2-D. A cavity there is a tree of triangles, so a depth-first search meets each one
** once and its boundary in counter-clockwise order; and two more triangles always fill it.
*/
#include "core/geometry/determinant.h"
#include "core/geometry/mesh.h"

/* The corners that follow and precede a corner, counter-clockwise. */
static const int after[] = {1, 2, 0}, before[] = {2, 0, 1};

static inline const double *triangle_corner(const mvd_delaunay *mesh, uint32_t triangle,
                                            int corner) {
  return mvd_mesh_position(2, mesh, mvd_mesh_vertices(2, mesh, triangle)[corner]);
}

/* Whether the point is strictly beyond the side. Sets *rc if the answer is a guess. */
static inline bool is_beyond(mvd_delaunay *mesh, uint32_t triangle, int side, const double *point,
                             int *rc) {
  const double *from = triangle_corner(mesh, triangle, after[side]);
  const double *to = triangle_corner(mesh, triangle, before[side]);
  int turn = mvd_estimate_turn(point, from, to);
  if (turn == 0) {
    turn = mvd_orientation(mesh->predicates, (const double *[]){point, from, to});
    if (*rc == MVD_OK) *rc = mvd_predicates_status(mesh->predicates);
  }
  return turn < 0;
}

int mvd_plane_locate(mvd_delaunay *mesh, const double *point) {
  int rc = MVD_OK;
  uint32_t link = mvd_link(mesh->recent, 0);
  if (is_beyond(mesh, mesh->recent, 0, point, &rc)) link = mvd_mesh_links(2, mesh, mesh->recent)[0];
  while (rc == MVD_OK) {
    uint32_t triangle = mesh->recent = mvd_link_simplex(link);
    const int *next = mvd_mesh_draw(mesh, 2) ? after : before;
    int side = next[mvd_link_facet(link)];
    if (!is_beyond(mesh, triangle, side, point, &rc)) {
      side = next[side];
      if (!is_beyond(mesh, triangle, side, point, &rc)) break;
    }
    link = mvd_mesh_links(2, mesh, triangle)[side];
    if (mvd_mesh_should_stop(2, mesh)) rc = MVD_STOPPED;
  }
  return rc;
}

/* Whether the triangle conflicts with the point. Sets *rc if the answer is a guess. */
static inline bool conflicts(mvd_delaunay *mesh, uint32_t triangle, const double *point, int *rc) {
  if (triangle == MVD_OUTSIDE) return false;
  const double *a = triangle_corner(mesh, triangle, 0), *b = triangle_corner(mesh, triangle, 1);
  const double *c = triangle_corner(mesh, triangle, 2);
  int side = mvd_estimate_in_circle(a, b, c, point);
  if (side != 0) return side > 0;
  bool inside = mvd_conflicts(mesh->predicates, (const double *[]){a, b, c}, point);
  *rc = mvd_predicates_status(mesh->predicates);
  return inside;
}

/* A cavity of n triangles has n+2 sides, and the stack never holds more than that. */
static inline int reserve_cavity(mvd_delaunay *mesh, size_t triangles) {
  const mvd_host *host = mesh->host;
  int rc = MVD_RESERVE(host, mesh->taken.item, mesh->taken.capacity, triangles + 2);
  if (rc != MVD_OK) return rc;
  rc = MVD_RESERVE(host, mesh->boundary.item, mesh->boundary.capacity, triangles + 2);
  if (rc != MVD_OK) return rc;
  return MVD_RESERVE(host, mesh->scratch.item, mesh->scratch.capacity, triangles + 2);
}

int mvd_plane_find_cavity(mvd_delaunay *mesh, const double *point) {
  size_t room = 30, triangles = 0, sides = 0, depth = 0;
  int rc = reserve_cavity(mesh, room);
  if (rc != MVD_OK) return rc;
  mesh->taken.item[triangles++] = mesh->recent;
  for (int side = 2; side >= 0; side--) mesh->scratch.item[depth++] = mvd_link(mesh->recent, side);

  while (depth > 0 && rc == MVD_OK) {
    uint32_t *stack = mesh->scratch.item, side = stack[--depth];
    uint32_t link = mvd_mesh_links(2, mesh, mvd_link_simplex(side))[mvd_link_facet(side)];
    uint32_t next = mvd_link_simplex(link);
    if (!conflicts(mesh, next, point, &rc)) {
      mesh->boundary.item[sides++] = side;
      continue;
    }
    mesh->taken.item[triangles++] = next;
    stack[depth++] = mvd_link(next, before[mvd_link_facet(link)]);
    stack[depth++] = mvd_link(next, after[mvd_link_facet(link)]);
    if (rc == MVD_OK && triangles == room) rc = reserve_cavity(mesh, room *= 2);
    if (mvd_mesh_should_stop(2, mesh)) rc = MVD_STOPPED;
  }
  mesh->taken.count = triangles;
  mesh->boundary.count = sides;
  return rc;
}

int mvd_plane_fill(mvd_delaunay *mesh, uint32_t vertex) {
  int rc = mesh->used + 2 <= mesh->capacity ? MVD_OK : mvd_mesh_reserve(mesh, mesh->used + 2);
  if (rc != MVD_OK) return rc;
  size_t count = mesh->boundary.count;
  uint32_t *triangles = mesh->taken.item;
  for (size_t i = count - 2; i < count; i++) {
    mesh->marks[mesh->used] = MVD_UNMARKED;
    triangles[i] = (uint32_t)mesh->used++;
  }
  mesh->alive += 2;

  /* The new triangles take the old ones' places, so first note where each side starts and leads. */
  uint32_t *starts = mesh->scratch.item, *links = mesh->boundary.item;
  for (size_t i = 0; i < count; i++) {
    uint32_t old = mvd_link_simplex(links[i]);
    int side = mvd_link_facet(links[i]);
    starts[i] = mvd_mesh_vertices(2, mesh, old)[after[side]];
    links[i] = mvd_mesh_links(2, mesh, old)[side];
  }
  for (size_t last = count - 1, i = 0; i < count; last = i++) {
    uint32_t *vertices = mvd_mesh_vertices(2, mesh, triangles[last]);
    vertices[0] = vertex;
    vertices[1] = starts[last];
    vertices[2] = starts[i];
    mvd_mesh_join(2, mesh, triangles[last], 0, links[last]);
    mvd_mesh_join(2, mesh, triangles[last], 1, mvd_link(triangles[i], 2));
  }
  mesh->recent = triangles[0];
  return MVD_OK;
}
