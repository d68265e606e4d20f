/* Writes GeoJSON geometries (RFC 7946), the same in every locale. */
#ifndef MVD_GEOJSON_H
#define MVD_GEOJSON_H

#include "core/base/host.h"

typedef struct mvd_xy {
  double x, y;
} mvd_xy;

/* A growing list of points. Start it zeroed but for the host; free `point` with mvd_free(). */
typedef struct mvd_path {
  const mvd_host *host;
  mvd_xy *point;
  size_t count, capacity;
  bool failed; /* Some point was lost for want of memory */
} mvd_path;

void mvd_path_add(mvd_path *path, mvd_xy point);

/*
** A MultiPolygon of several rings, or a Polygon of one; a ring does not repeat its first point. A
** lone ring of two points is a LineString, and of one a Point. The caller frees the text.
*/
int mvd_geojson_write(const mvd_path *rings, size_t count, char **geojson);

#endif
