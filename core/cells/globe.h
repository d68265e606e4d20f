/* Cells on the sphere. */
#ifndef MVD_GLOBE_H
#define MVD_GLOBE_H

#include "core/cells/sites.h"

/* Keeps the sites that share an edge of a millimetre or more with the centre. */
int mvd_globe_keep_neighbours(mvd_sites *sites);

int mvd_globe_cell(mvd_sites *sites, bool with_geojson, mvd_cell *cell);

#endif
