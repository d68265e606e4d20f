/*
** The stored graph as its readers see it: sites, their neighbours and their rows.
*/
#ifndef MVD_GRAPH_H
#define MVD_GRAPH_H

#include "core/base/lists.h"
#include "core/geometry/delaunay.h"
#include "core/store/failure.h"

/* What the index was opened with. */
const mvd_host *mvd_index_host(const mvd_index *index);
mvd_shape mvd_index_shape(const mvd_index *index);
mvd_predicates *mvd_index_predicates(mvd_index *index);

/* A site or a frame corner, whose ref is its number. Valid until mvd_graph_trim(). */
int mvd_graph_view(mvd_index *index, mvd_ref ref, mvd_site_view *view);

/* Appends every row of a bottom-layer site to `hits`, at the given distance. */
int mvd_graph_rows(mvd_index *index, mvd_ref ref, double distance, mvd_hits *hits);

/* mvd_each_site(), for the blocks from `first` to `last`. */
int mvd_each_site_in(mvd_index *index, int layer, uint32_t first, uint32_t last,
                     int (*visit)(void *, const mvd_site_view *), void *context);

/* Brings the cache back under its limit. Call it when done with the views. */
void mvd_graph_trim(mvd_index *index);

#endif
