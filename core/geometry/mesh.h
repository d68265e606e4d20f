/*
** Inside a triangulation: its simplices, and the steps that delaunay.c puts together.
**
** A simplex is d+1 vertices, positively oriented, followed by d+1 links. Facet i is the one without
** vertex i, and link i names the same facet from its other side, as simplex * 8 + facet. Simplex 0
** stands for all that is outside the frame.
*/
#ifndef MVD_MESH_H
#define MVD_MESH_H

#include "core/base/host.h"
#include "core/geometry/delaunay.h"
#include "core/geometry/scramble.h"

#define MVD_OUTSIDE 0u
#define MVD_MAX_SIMPLICES ((size_t)1 << 29)

/* A simplex's mark. Between calls, every simplex of the triangulation is unmarked. */
enum {
  MVD_UNMARKED,
  MVD_TAKEN,  /* In the cavity or star at hand */
  MVD_SPARED, /* Known not to be in it; the outside always is */
  MVD_UNUSED  /* Waiting in the free list */
};

typedef struct mvd_list {
  uint32_t *item;
  size_t count, capacity;
} mvd_list;

struct mvd_delaunay {
  const mvd_host *host;
  mvd_predicates *predicates;
  int dimensions;
  const double *frame[MVD_FIRST_VERTEX];
  const double *points;
  uint32_t point_count, inserted;

  uint32_t *simplices;
  uint8_t *marks;
  size_t used, capacity; /* Of both arrays, in simplices */
  size_t alive;          /* Simplices of the triangulation */
  uint32_t unused;       /* The free list, chained by first vertices; ends with MVD_OUTSIDE */
  uint32_t recent;       /* Where the next walk starts */
  size_t work;           /* Steps since should_stop() was last asked */

  mvd_list taken;    /* The simplices of a cavity or star */
  mvd_list boundary; /* The cavity's facets, as links from the inside */
  mvd_list scratch;
};

static inline uint32_t mvd_link(uint32_t simplex, int facet) {
  return simplex << 3 | (uint32_t)facet;
}

static inline uint32_t mvd_link_simplex(uint32_t link) {
  return link >> 3;
}

static inline int mvd_link_facet(uint32_t link) {
  return (int)(link & 7);
}

/* These take the dimensions, d, so that it can be a constant. */
static inline uint32_t *mvd_mesh_vertices(int d, const mvd_delaunay *mesh, uint32_t simplex) {
  return mesh->simplices + (size_t)simplex * 2 * (size_t)(d + 1);
}

static inline uint32_t *mvd_mesh_links(int d, const mvd_delaunay *mesh, uint32_t simplex) {
  return mvd_mesh_vertices(d, mesh, simplex) + d + 1;
}

static inline const double *mvd_mesh_position(int d, const mvd_delaunay *mesh, uint32_t vertex) {
  if (vertex < MVD_FIRST_VERTEX) return mesh->frame[vertex];
  return mesh->points + (size_t)(vertex - MVD_FIRST_VERTEX) * (size_t)d;
}

MVD_SPECIALISED void mvd_mesh_corners(int d, const mvd_delaunay *mesh, uint32_t simplex,
                                      const double **corners) {
  const uint32_t *vertices = mvd_mesh_vertices(d, mesh, simplex);
  MVD_UNROLL
  for (int i = 0; i <= d; i++) corners[i] = mvd_mesh_position(d, mesh, vertices[i]);
}

/* Makes the facet and the one that `link` names each other's other side. */
static inline void mvd_mesh_join(int d, mvd_delaunay *mesh, uint32_t simplex, int facet,
                                 uint32_t link) {
  mvd_mesh_links(d, mesh, simplex)[facet] = link;
  mvd_mesh_links(d, mesh, mvd_link_simplex(link))[mvd_link_facet(link)] = mvd_link(simplex, facet);
}

/* Makes room for so many more items. */
static inline int mvd_list_reserve(const mvd_delaunay *mesh, mvd_list *list, size_t more) {
  return MVD_RESERVE(mesh->host, list->item, list->capacity, list->count + more);
}

/* Counts a step, and now and then asks the host. Steps take longer in more dimensions. */
static inline bool mvd_mesh_should_stop(int d, mvd_delaunay *mesh) {
  if (++mesh->work * (size_t)(d * d * d) < 65536) return false;
  mesh->work = 0;
  return mvd_should_stop(mesh->host);
}

/*
** Which of so many facets a walk tries first. With a fixed order it can circle a vertex of high
** degree the long way round for point after point, as on a line that rounding has roughened.
*/
static inline int mvd_mesh_draw(const mvd_delaunay *mesh, int choices) {
  return (int)mvd_scramble(mesh->work, (uint64_t)choices);
}

/* Makes room for so many simplices in all. */
int mvd_mesh_reserve(mvd_delaunay *mesh, size_t simplices);

/* Moves `recent` to a simplex that holds the point, inside or on its boundary. */
int mvd_mesh_locate(mvd_delaunay *mesh, const double *point);

/* Fills `taken` and `boundary` with the point's cavity, which `recent` must be part of. */
int mvd_mesh_find_cavity(mvd_delaunay *mesh, const double *point);

/*
** After mvd_mesh_find_cavity(), one of these: join the vertex to the boundary, or leave all as it
** was.
*/
int mvd_mesh_fill(mvd_delaunay *mesh, uint32_t vertex);
void mvd_mesh_unmark(mvd_delaunay *mesh);

/* Fills `taken` with the simplices around a vertex of the given one. */
int mvd_mesh_gather_star(mvd_delaunay *mesh, uint32_t simplex, uint32_t vertex);

/*
** mvd_mesh_locate(), mvd_mesh_find_cavity() and mvd_mesh_fill() in 2-D, where they need no marks.
*/
int mvd_plane_locate(mvd_delaunay *mesh, const double *point);
int mvd_plane_find_cavity(mvd_delaunay *mesh, const double *point);
int mvd_plane_fill(mvd_delaunay *mesh, uint32_t vertex);

/*
** Those steps in any dimension. The first walks to a point and finds its cavity, or gives
** MVD_CORRUPT if the point is there already. One of the other two must follow.
*/
int mvd_mesh_open_cavity(mvd_delaunay *mesh, const double *point);
int mvd_mesh_fill_cavity(mvd_delaunay *mesh, uint32_t vertex);
void mvd_mesh_leave_cavity(mvd_delaunay *mesh);

#endif
