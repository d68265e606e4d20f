/* The rim: the bottom-layer sites beside the frame. It holds the convex hull. */
#ifndef MVD_RIM_H
#define MVD_RIM_H

#include "core/base/lists.h"

/* Every site of the rim, ascending; valid until the next write. */
int mvd_rim_sites(mvd_index *index, const mvd_refs **sites);

/* The exact bounding box of the positions of an index that has some. */
int mvd_rim_bounds(mvd_index *index, double *low, double *high);

/* Frees what those two remember. */
void mvd_rim_close(mvd_index *index);

#endif
