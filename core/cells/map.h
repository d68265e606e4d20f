/* Cells on the sphere as GeoJSON, on a map of longitude and latitude. */
#ifndef MVD_MAP_H
#define MVD_MAP_H

#include "core/cells/geojson.h"

/* A map's coordinates are whole numbers of this part of a degree: about a micrometre. */
#define MVD_MAP_DEGREE 1e11
/* No side of a cell is drawn with a straight line of more degrees than this. */
#define MVD_MAP_LONGEST_LINE 2.0

/*
** Cuts a trace into valid polygons. With no trace it draws the world; with too thin a one, `site`.
*/
int mvd_map_write(const mvd_host *host, const mvd_path *trace, mvd_xy site, char **geojson);

#endif
