/* What MVD-Insert and MVD-Delete are made of. Nothing is evicted while one of them runs. */
#ifndef MVD_UPDATE_H
#define MVD_UPDATE_H

#include "core/store/index.h"

typedef struct mvd_edge {
  mvd_ref a, b;
} mvd_edge;

/* A positively oriented Delaunay simplex of the stored graph. */
typedef struct mvd_simplex {
  mvd_ref ref[MVD_MAX_DIMENSIONS + 1];
} mvd_simplex;

struct mvd_workshop {
  /* A triangulation of a few sites of the graph */
  mvd_delaunay *delaunay;
  mvd_refs sites;
  double *positions;
  size_t position_capacity;

  /* The search for a cavity */
  mvd_simplex *simplices;
  size_t simplex_count, simplex_capacity;
  mvd_map facets, edges;
  mvd_refs candidates;

  /* Its result */
  mvd_refs star;  /* The new site's neighbours, ascending */
  mvd_edge *lost; /* The edges that it breaks */
  size_t lost_count, lost_capacity;
};

int mvd_workshop_open(mvd_index *index);
void mvd_workshop_close(mvd_index *index);

/*
** Resets the workshop's triangulation, with no point inserted yet, to the neighbours of a site,
** after the site itself if `with_site`.
*/
int mvd_workshop_gather(mvd_index *index, mvd_ref ref, bool with_site);

/* The site or frame corner of a vertex of that triangulation. */
static inline mvd_ref mvd_workshop_ref(const mvd_workshop *workshop, uint32_t vertex) {
  return vertex < MVD_FIRST_VERTEX ? vertex : workshop->sites.ref[vertex - MVD_FIRST_VERTEX];
}

/* Finds `star` and `lost` for a new position, given the site of its layer that is nearest to it. */
int mvd_find_cavity(mvd_index *index, const double *position, mvd_ref nearest);

/* Splits the blocks that are full, merges the nearly empty, and thins the plump that have grown. */
int mvd_balance(mvd_index *index, uint32_t *numbers, int count, bool have_grown);

/* Reports a graph that is not the Delaunay graph of its sites, around a site. */
int mvd_fail_graph(mvd_index *index, mvd_ref ref);

#endif
