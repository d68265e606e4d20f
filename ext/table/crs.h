/* The coordinate reference system that a file declares for a geometry column. */
#ifndef MVD_CRS_H
#define MVD_CRS_H

#include "ext/base/api.h"

typedef enum mvd_crs {
  MVD_CRS_UNKNOWN,    /* Not declared, declared as undefined, or neither of the next two */
  MVD_CRS_GEOGRAPHIC, /* Longitude and latitude, in degrees */
  MVD_CRS_PROJECTED   /* A plane */
} mvd_crs;

/*
** Looks in the metadata tables of GeoPackage, SpatiaLite and GDAL's SQLite driver, any of which may
** be missing. Returns an SQLite code, whose message is sqlite3_errmsg()'s.
*/
int mvd_crs_of(sqlite3 *db, const char *database, const char *table, const char *column,
               mvd_crs *crs);

#endif
