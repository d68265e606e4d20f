/*
** Bowyer-Watson insertion in any dimension: walk to the point, take out the simplices that conflict
** with it, and join it to each facet of the hole.
*/
#include "core/geometry/mesh.h"

#include <string.h>

#include "core/base/compiler.h"

#define UNLINKED UINT32_MAX

int mvd_mesh_reserve(mvd_delaunay *mesh, size_t simplices) {
  if (simplices <= mesh->capacity) return MVD_OK;
  size_t size = 2 * (size_t)(mesh->dimensions + 1) * sizeof *mesh->simplices;
  size_t capacity = mesh->capacity + mesh->capacity / 2 + 64;
  if (capacity < simplices || capacity > MVD_MAX_SIMPLICES) capacity = simplices;
  if (capacity > MVD_MAX_SIMPLICES || capacity > SIZE_MAX / size) return MVD_NOMEM;

  uint32_t *grown = mesh->host->resize(mesh->host->context, mesh->simplices, capacity * size);
  if (!grown) return MVD_NOMEM;
  mesh->simplices = grown;
  uint8_t *marks = mesh->host->resize(mesh->host->context, mesh->marks, capacity);
  if (!marks) return MVD_NOMEM;
  mesh->marks = marks;
  mesh->capacity = capacity;
  return MVD_OK;
}

/* A facet other than the entrance that has the point strictly beyond it, or -1. */
static int find_exit(mvd_delaunay *mesh, int entrance, const double *point) {
  int d = mesh->dimensions;
  const double *corners[MVD_MAX_DIMENSIONS + 1] = {0};
  mvd_mesh_corners(d, mesh, mesh->recent, corners);
  for (int i = 0, facet = mvd_mesh_draw(mesh, d + 1); i <= d; i++) {
    facet = facet < d ? facet + 1 : 0;
    if (facet == entrance) continue;
    const double *corner = corners[facet];
    corners[facet] = point;
    if (mvd_orientation(mesh->predicates, corners) < 0) return facet;
    corners[facet] = corner;
  }
  return -1;
}

/* In a Delaunay triangulation this walk never returns to a simplex, unless an answer is a guess. */
int mvd_mesh_locate(mvd_delaunay *mesh, const double *point) {
  int d = mesh->dimensions;
  for (int entrance = -1;;) {
    int facet = find_exit(mesh, entrance, point);
    int rc = mvd_predicates_status(mesh->predicates);
    if (rc != MVD_OK || facet < 0) return rc;
    if (mvd_mesh_should_stop(d, mesh)) return MVD_STOPPED;
    uint32_t link = mvd_mesh_links(d, mesh, mesh->recent)[facet];
    mesh->recent = mvd_link_simplex(link);
    entrance = mvd_link_facet(link);
  }
}

/* Starts `taken` with one simplex. */
static int take_first(mvd_delaunay *mesh, uint32_t simplex) {
  mesh->taken.count = mesh->boundary.count = 0;
  int rc = mvd_list_reserve(mesh, &mesh->taken, 1);
  if (rc != MVD_OK) return rc;
  mesh->taken.item[mesh->taken.count++] = simplex;
  mesh->marks[simplex] = MVD_TAKEN;
  return MVD_OK;
}

/*
** A cavity grows in waves, by three loops that each store an item and then count it or not. Whether
** a simplex conflicts is a toss of a coin, and wrong guesses would cost as much as the tests.
*/

/* Lists in `scratch` the unmarked neighbours of what was taken from `first` on, and marks them. */
MVD_SPECIALISED int list_candidates(int d, mvd_delaunay *mesh, size_t first) {
  size_t end = mesh->taken.count, count = mesh->scratch.count = 0;
  int rc = mvd_list_reserve(mesh, &mesh->scratch, (end - first) * (size_t)(d + 1));
  if (rc != MVD_OK) return rc;
  uint32_t *candidates = mesh->scratch.item;
  uint8_t *marks = mesh->marks;
  for (size_t i = first; i < end; i++) {
    const uint32_t *links = mvd_mesh_links(d, mesh, mesh->taken.item[i]);
    MVD_UNROLL
    for (int facet = 0; facet <= d; facet++) {
      uint32_t next = candidates[count] = mvd_link_simplex(links[facet]);
      bool is_new = marks[next] == MVD_UNMARKED;
      marks[next] |= is_new * MVD_SPARED;
      count += is_new;
      MVD_PREFETCH(mvd_mesh_links(d, mesh, next));
    }
  }
  mesh->scratch.count = count;
  return MVD_OK;
}

MVD_SPECIALISED int take_conflicts(int d, mvd_delaunay *mesh, const double *point) {
  int rc = mvd_list_reserve(mesh, &mesh->taken, mesh->scratch.count);
  if (rc != MVD_OK) return rc;
  for (size_t i = 0; i < mesh->scratch.count; i++) {
    if (mvd_mesh_should_stop(d, mesh)) return MVD_STOPPED;
    uint32_t simplex = mesh->taken.item[mesh->taken.count] = mesh->scratch.item[i];
    const double *corners[MVD_MAX_DIMENSIONS + 1];
    mvd_mesh_corners(d, mesh, simplex, corners);
    bool conflicts = mvd_conflicts(mesh->predicates, corners, point);
    mesh->marks[simplex] = conflicts ? MVD_TAKEN : MVD_SPARED;
    mesh->taken.count += conflicts;
  }
  return mvd_predicates_status(mesh->predicates);
}

MVD_SPECIALISED int list_boundary(int d, mvd_delaunay *mesh) {
  int rc = mvd_list_reserve(mesh, &mesh->boundary, mesh->taken.count * (size_t)(d + 1));
  if (rc != MVD_OK) return rc;
  size_t count = 0;
  for (size_t i = 0; i < mesh->taken.count; i++) {
    uint32_t simplex = mesh->taken.item[i];
    const uint32_t *links = mvd_mesh_links(d, mesh, simplex);
    MVD_UNROLL
    for (int facet = 0; facet <= d; facet++) {
      mesh->boundary.item[count] = mvd_link(simplex, facet);
      count += mesh->marks[mvd_link_simplex(links[facet])] == MVD_SPARED;
    }
  }
  mesh->boundary.count = count;
  return MVD_OK;
}

MVD_SPECIALISED int dig(int d, mvd_delaunay *mesh, const double *point) {
  int rc = take_first(mesh, mesh->recent);
  for (size_t first = 0; rc == MVD_OK && first < mesh->taken.count;) {
    rc = list_candidates(d, mesh, first);
    first = mesh->taken.count;
    if (rc == MVD_OK) rc = take_conflicts(d, mesh, point);
  }
  return rc == MVD_OK ? list_boundary(d, mesh) : rc;
}

int mvd_mesh_find_cavity(mvd_delaunay *mesh, const double *point) {
  MVD_RETURN_SPECIALISED(dig, mesh->dimensions, mesh, point)
}

static void unmark_taken(mvd_delaunay *mesh) {
  for (size_t i = 0; i < mesh->taken.count; i++) mesh->marks[mesh->taken.item[i]] = MVD_UNMARKED;
}

void mvd_mesh_unmark(mvd_delaunay *mesh) {
  unmark_taken(mesh);
  for (size_t i = 0; i < mesh->boundary.count; i++) {
    uint32_t facet = mesh->boundary.item[i];
    const uint32_t *links = mvd_mesh_links(mesh->dimensions, mesh, mvd_link_simplex(facet));
    mesh->marks[mvd_link_simplex(links[mvd_link_facet(facet)])] = MVD_UNMARKED;
  }
  mesh->marks[MVD_OUTSIDE] = MVD_SPARED;
}

/*
** Makes the simplex between a boundary facet and the new vertex. It is the old one with that vertex
** in the place of the one behind the facet, and the old one's link now leads to it.
*/
MVD_SPECIALISED void raise_simplex(int d, mvd_delaunay *mesh, uint32_t base, uint32_t vertex) {
  uint32_t simplex = mesh->unused, old = mvd_link_simplex(base);
  if (simplex == MVD_OUTSIDE) {
    simplex = (uint32_t)mesh->used++;
  } else {
    mesh->unused = mvd_mesh_vertices(d, mesh, simplex)[0];
  }
  int facet = mvd_link_facet(base);
  uint32_t *vertices = mvd_mesh_vertices(d, mesh, simplex);
  memcpy(vertices, mvd_mesh_vertices(d, mesh, old), (size_t)(d + 1) * sizeof *vertices);
  vertices[facet] = vertex;
  MVD_UNROLL
  for (int i = 0; i <= d; i++) mvd_mesh_links(d, mesh, simplex)[i] = UNLINKED;

  uint32_t *link = &mvd_mesh_links(d, mesh, old)[facet];
  mvd_mesh_join(d, mesh, simplex, facet, *link);
  mesh->marks[simplex] = mesh->marks[mvd_link_simplex(*link)] = MVD_UNMARKED;
  *link = mvd_link(simplex, facet);
  mesh->recent = simplex;
}

/* Where a simplex has the vertex. */
MVD_SPECIALISED int find_vertex(int d, const uint32_t *vertices, uint32_t vertex) {
  int place = 0;
  MVD_UNROLL
  for (int i = 1; i <= d; i++) place |= -(vertices[i] == vertex) & i;
  return place;
}

/*
** Two facets of an old simplex, `behind` and `ahead`, meet in a ridge of the cavity's boundary.
** Turns about it through the cavity to the new simplex on its far side, and gives that one's facet
** through the ridge and the new vertex.
*/
MVD_SPECIALISED uint32_t turn_about_ridge(int d, const mvd_delaunay *mesh, uint32_t simplex,
                                          int behind, int ahead) {
  for (;;) {
    uint32_t link = mvd_mesh_links(d, mesh, simplex)[ahead], next = mvd_link_simplex(link);
    if (mesh->marks[next] != MVD_TAKEN) return mvd_link(next, behind);
    uint32_t shared = mvd_mesh_vertices(d, mesh, simplex)[behind];
    ahead = find_vertex(d, mvd_mesh_vertices(d, mesh, next), shared);
    behind = mvd_link_facet(link);
    simplex = next;
  }
}

/* Links the new simplex on a boundary facet to the other new ones. */
MVD_SPECIALISED void stitch_simplex(int d, mvd_delaunay *mesh, uint32_t base) {
  uint32_t old = mvd_link_simplex(base);
  int behind = mvd_link_facet(base);
  uint32_t simplex = mvd_link_simplex(mvd_mesh_links(d, mesh, old)[behind]);
  for (int facet = 0; facet <= d; facet++) {
    if (mvd_mesh_links(d, mesh, simplex)[facet] != UNLINKED) continue;
    mvd_mesh_join(d, mesh, simplex, facet, turn_about_ridge(d, mesh, old, behind, facet));
  }
}

MVD_SPECIALISED int fill(int d, mvd_delaunay *mesh, uint32_t vertex) {
  const uint32_t *boundary = mesh->boundary.item;
  size_t count = mesh->boundary.count;
  for (size_t i = 0; i < count; i++) raise_simplex(d, mesh, boundary[i], vertex);
  mesh->marks[MVD_OUTSIDE] = MVD_SPARED;
  for (size_t i = 0; i < count; i++) {
    if (i % 8 == 0 && mvd_mesh_should_stop(d, mesh)) return MVD_STOPPED;
    stitch_simplex(d, mesh, boundary[i]);
  }
  for (size_t i = 0; i < mesh->taken.count; i++) {
    uint32_t simplex = mesh->taken.item[i];
    mesh->marks[simplex] = MVD_UNUSED;
    mvd_mesh_vertices(d, mesh, simplex)[0] = mesh->unused;
    mesh->unused = simplex;
  }
  return MVD_OK;
}

int mvd_mesh_fill(mvd_delaunay *mesh, uint32_t vertex) {
  size_t alive = mesh->alive + mesh->boundary.count - mesh->taken.count;
  if (alive > mvd_simplex_budget(mesh->dimensions, mesh->inserted)) return MVD_TOO_DENSE;
  int rc = mvd_mesh_reserve(mesh, 1 + mesh->alive + mesh->boundary.count);
  if (rc != MVD_OK) return rc;
  mesh->alive = alive;
  MVD_RETURN_SPECIALISED(fill, mesh->dimensions, mesh, vertex)
}

MVD_SPECIALISED int gather_star(int d, mvd_delaunay *mesh, uint32_t first, uint32_t vertex) {
  int rc = take_first(mesh, first);
  for (size_t i = 0; rc == MVD_OK && i < mesh->taken.count; i++) {
    rc = mvd_list_reserve(mesh, &mesh->taken, (size_t)d + 1);
    if (rc != MVD_OK) return rc;
    if (mvd_mesh_should_stop(d, mesh)) return MVD_STOPPED;
    uint32_t simplex = mesh->taken.item[i], *taken = mesh->taken.item;
    const uint32_t *vertices = mvd_mesh_vertices(d, mesh, simplex);
    uint8_t *marks = mesh->marks;
    size_t count = mesh->taken.count;
    MVD_UNROLL
    for (int facet = 0; facet <= d; facet++) {
      /* The facet without the vertex leads out of the star; look at this simplex again instead. */
      uint32_t across = mvd_link_simplex(vertices[d + 1 + facet]);
      uint32_t next = vertices[facet] == vertex ? simplex : across;
      taken[count] = next;
      count += marks[next] == MVD_UNMARKED;
      marks[next] = MVD_TAKEN;
      MVD_PREFETCH(mvd_mesh_links(d, mesh, next));
    }
    mesh->taken.count = count;
  }
  unmark_taken(mesh);
  return rc;
}

int mvd_mesh_gather_star(mvd_delaunay *mesh, uint32_t simplex, uint32_t vertex) {
  MVD_RETURN_SPECIALISED(gather_star, mesh->dimensions, mesh, simplex, vertex)
}
