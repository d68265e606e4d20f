/* The working memory of MVD-Insert and MVD-Delete. Nothing is evicted while one of them runs. */
#ifndef MVD_SCRATCH_H
#define MVD_SCRATCH_H

#include "core/base/hash.h"
#include "core/geometry/delaunay.h"
#include "core/graph/summary.h"

typedef struct mvd_edge {
  mvd_ref a, b;
} mvd_edge;

/* A positively oriented Delaunay simplex of the stored graph. */
typedef struct mvd_simplex {
  mvd_ref ref[MVD_MAX_DIMENSIONS + 1];
} mvd_simplex;

typedef struct mvd_scratch {
  /* A triangulation of a few sites of the graph */
  mvd_delaunay *delaunay;
  mvd_refs sites;    /* In the order of its points */
  double *positions; /* Those points */
  size_t position_capacity;

  /* The search for a cavity */
  mvd_simplex *simplices; /* Found to be in it so far */
  size_t simplex_count, simplex_capacity;
  mvd_map facets;      /* Theirs, by a hash of the vertices */
  mvd_map edges;       /* Theirs, by both refs: whether it stays */
  mvd_refs candidates; /* For the vertex across a facet */

  /* Its result */
  mvd_refs star;  /* The new site's neighbours, ascending */
  mvd_edge *lost; /* The edges that it breaks */
  size_t lost_count, lost_capacity;

  mvd_map borders; /* From a block's number to its edges with the block being balanced */
} mvd_scratch;

/* Makes index->scratch if there is none, and frees it if there is. */
int mvd_scratch_open(mvd_index *index);
void mvd_scratch_close(mvd_index *index);

/*
** Resets the scratch's triangulation, with no point inserted yet, to the neighbours of a site,
** after the site itself if `with_site`.
*/
int mvd_scratch_gather(mvd_index *index, mvd_ref ref, bool with_site);

/* The site or frame corner of a vertex of that triangulation. */
static inline mvd_ref mvd_scratch_ref(const mvd_scratch *scratch, uint32_t vertex) {
  return vertex < MVD_FIRST_VERTEX ? vertex : scratch->sites.ref[vertex - MVD_FIRST_VERTEX];
}

/* Reports a graph that is not the Delaunay graph of its sites, around a site. */
int mvd_fail_graph(mvd_index *index, mvd_ref ref);

#endif
