/* Fetches the halo of a region from the other parts of its atlas. */
#ifndef MVD_SCOUT_H
#define MVD_SCOUT_H

#include "core/bulk/atlas.h"

/*
** Adds the halo to a region of one part, and to its triangulation. Gives MVD_TOO_DENSE when that
** would take a look at more than `patience` sites.
*/
int mvd_scout_halo(const mvd_host *host, const mvd_atlas *atlas, mvd_region *region,
                   mvd_delaunay *delaunay, uint64_t patience);

#endif
