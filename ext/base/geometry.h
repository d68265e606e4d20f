/* The point in a geometry value, whichever format it is in. */
#ifndef MVD_EXT_GEOMETRY_H
#define MVD_EXT_GEOMETRY_H

#include "ext/base/api.h"

typedef enum mvd_geometry_kind {
  MVD_GEOMETRY_POINT,   /* A point, or a multipoint of one */
  MVD_GEOMETRY_EMPTY,   /* NULL, blank text, or an empty geometry of any type */
  MVD_GEOMETRY_INVALID, /* Any other geometry, or no geometry at all */
  MVD_GEOMETRY_NOMEM
} mvd_geometry_kind;

/*
** Reads a GeoPackage or SpatiaLite blob, WKB or EWKB (as a blob or in hexadecimal), WKT, EWKT or
** GeoJSON. For a point, xy[0] and xy[1] are finite and not -0; their range is the caller's to
** check. For an invalid value, *cause is a static phrase that completes "the value ...".
*/
mvd_geometry_kind mvd_geometry_read(sqlite3_value *value, double *xy, const char **cause);

#endif
