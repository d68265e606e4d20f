/* The readers of each geometry format, behind mvd_geometry_read(). */
#ifndef MVD_OUTLINE_H
#define MVD_OUTLINE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Simple Features' types in the order of their codes, from 1. */
/* clang-format off */
#define MVD_OUTLINE_TYPES(X) \
  X(POINT) X(LINESTRING) X(POLYGON) X(MULTIPOINT) X(MULTILINESTRING) X(MULTIPOLYGON) \
  X(GEOMETRYCOLLECTION) X(CIRCULARSTRING) X(COMPOUNDCURVE) X(CURVEPOLYGON) X(MULTICURVE) \
  X(MULTISURFACE) X(CURVE) X(SURFACE) X(POLYHEDRALSURFACE) X(TIN) X(TRIANGLE)
/* clang-format on */

#define MVD_OUTLINE_CODE(name) MVD_OUTLINE_##name,
typedef enum mvd_outline_type {
  MVD_OUTLINE_UNKNOWN,
  MVD_OUTLINE_TYPES(MVD_OUTLINE_CODE) MVD_OUTLINE_TYPE_COUNT
} mvd_outline_type;

/*
** What a reader found. It stops as soon as it knows that the value is neither one point nor empty,
** so a huge geometry is refused as quickly as a small one.
*/
typedef struct mvd_outline {
  mvd_outline_type type; /* Of the outermost geometry */
  int vertices;          /* 0 for an empty geometry, 1 for one point, 2 for anything more */
  double x, y;           /* Of that one point */
} mvd_outline;

static inline bool mvd_outline_is_points(const mvd_outline *outline) {
  return outline->type == MVD_OUTLINE_POINT || outline->type == MVD_OUTLINE_MULTIPOINT;
}

/* Counts a vertex, unless it is the pair of NaNs that stands for an empty point. */
static inline void mvd_outline_add(mvd_outline *outline, double x, double y) {
  if (isnan(x) && isnan(y)) return;
  outline->vertices = outline->vertices == 0 && mvd_outline_is_points(outline) ? 1 : 2;
  outline->x = x;
  outline->y = y;
}

/*
** Each fills a zeroed outline and returns NULL, or returns a phrase that completes "the value ...".
** The binary formats are GeoPackage's, SpatiaLite's and WKB; with `hex`, a byte is two digits.
*/
const char *mvd_outline_from_binary(const char *data, size_t size, bool hex, mvd_outline *outline);
const char *mvd_outline_from_wkt(const char *text, size_t size, mvd_outline *outline);
const char *mvd_outline_from_geojson(const char *text, size_t size, mvd_outline *outline);

#endif
