/* The readers of each geometry format, behind mvd_geometry_read(). */
#ifndef MVD_SHAPE_H
#define MVD_SHAPE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Simple Features' types in the order of their codes, from 1. */
/* clang-format off */
#define MVD_SHAPE_TYPES(X) \
  X(POINT) X(LINESTRING) X(POLYGON) X(MULTIPOINT) X(MULTILINESTRING) X(MULTIPOLYGON) \
  X(GEOMETRYCOLLECTION) X(CIRCULARSTRING) X(COMPOUNDCURVE) X(CURVEPOLYGON) X(MULTICURVE) \
  X(MULTISURFACE) X(CURVE) X(SURFACE) X(POLYHEDRALSURFACE) X(TIN) X(TRIANGLE)
/* clang-format on */

#define MVD_SHAPE_CODE(name) MVD_SHAPE_##name,
typedef enum mvd_shape_type {
  MVD_SHAPE_UNKNOWN,
  MVD_SHAPE_TYPES(MVD_SHAPE_CODE) MVD_SHAPE_TYPE_COUNT
} mvd_shape_type;

/*
** What a reader found. It stops as soon as it knows that the value is neither one point nor empty,
** so a huge geometry is refused as quickly as a small one.
*/
typedef struct mvd_shape {
  mvd_shape_type type; /* Of the outermost geometry */
  int vertices;        /* 0 for an empty geometry, 1 for one point, 2 for anything more */
  double x, y;         /* Of that one point */
} mvd_shape;

static inline bool mvd_shape_is_points(const mvd_shape *shape) {
  return shape->type == MVD_SHAPE_POINT || shape->type == MVD_SHAPE_MULTIPOINT;
}

/* Counts a vertex, unless it is the pair of NaNs that stands for an empty point. */
static inline void mvd_shape_add(mvd_shape *shape, double x, double y) {
  if (isnan(x) && isnan(y)) return;
  shape->vertices = shape->vertices == 0 && mvd_shape_is_points(shape) ? 1 : 2;
  shape->x = x;
  shape->y = y;
}

/*
** Each fills a zeroed shape and returns NULL, or returns a phrase that completes "the value ...".
** The binary formats are GeoPackage's, SpatiaLite's and WKB; with `hex`, a byte is two digits.
*/
const char *mvd_shape_from_binary(const char *data, size_t size, bool hex, mvd_shape *shape);
const char *mvd_shape_from_wkt(const char *text, size_t size, mvd_shape *shape);
const char *mvd_shape_from_geojson(const char *text, size_t size, mvd_shape *shape);

#endif
