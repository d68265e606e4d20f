/*
** The stored graph as its readers see it: sites, their neighbours and their rows.
*/
#ifndef MVD_GRAPH_H
#define MVD_GRAPH_H

#include "core/base/host.h"
#include "core/geometry/delaunay.h"

/* A growing list of sites. Start it zeroed; free `ref` with mvd_free(). */
typedef struct mvd_refs {
  mvd_ref *ref;
  size_t count, capacity;
} mvd_refs;

const mvd_host *mvd_index_host(const mvd_index *index);
mvd_shape mvd_index_shape(const mvd_index *index);
mvd_predicates *mvd_index_predicates(mvd_index *index);

/* Records a cause for mvd_index_error(), and returns `status`. */
int mvd_fail(mvd_index *index, int status, const char *format, ...);

/* The bottom-layer site of a row's point. MVD_MISMATCH if there is none. */
int mvd_graph_find(mvd_index *index, const double *point, mvd_ref *ref);

/* A site or a frame corner, whose ref is its number. Valid until mvd_graph_trim(). */
int mvd_graph_view(mvd_index *index, mvd_ref ref, mvd_site_view *view);

/* Appends every row of a bottom-layer site to `hits`, at the given distance. */
int mvd_graph_rows(mvd_index *index, mvd_ref ref, double distance, mvd_hits *hits);

/* Every bottom-layer site beside the frame, valid until the next write. */
int mvd_graph_rim(mvd_index *index, const mvd_refs **rim);

/* The exact bounding box of the sites of an index that has some. */
int mvd_graph_bounds(mvd_index *index, double *low, double *high);

/* Brings the cache back under its limit. Call it when done with the views. */
void mvd_graph_trim(mvd_index *index);

/* Sorts by distance, then id. */
void mvd_hits_sort(mvd_hit *hit, size_t count);

#endif
