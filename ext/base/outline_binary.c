/*
** The binary geometries: WKB (OGC 06-103r4, section 8) with ISO's and PostGIS's type codes,
** GeoPackage's header before it (OGC 12-128, section 2.1.3), and SpatiaLite's BLOB-Geometry.
*/
#include <stdint.h>
#include <string.h>

#include "ext/base/number.h"
#include "ext/base/outline.h"

#define NOT_A_GEOMETRY "is not a GeoPackage, SpatiaLite or WKB geometry"
#define CUT_SHORT "is a geometry that is cut short"
#define DAMAGED "is a damaged geometry"
#define TOO_LONG "is a geometry with other bytes after it"

#define EWKB_Z 0x80000000U
#define EWKB_M 0x40000000U
#define EWKB_SRID 0x20000000U

#define GEOPACKAGE_HEADER 8
#define GEOPACKAGE_EMPTY 0x10
#define GEOPACKAGE_EXTENDED 0x20

#define SPATIALITE_BOX_END 38 /* The offset of the mark 0x7C, which the class follows */
#define SPATIALITE_SMALLEST 48
#define SPATIALITE_COMPRESSED 1000000
#define SPATIALITE_MEMBER 0x69
#define SPATIALITE_END 0xFE
#define TINY_POINT_TYPE 6 /* The offset of 1 for XY, 2 for XYZ, 3 for XYM or 4 for XYZM */

/* Reading past the end gives zeros and leaves `at` beyond `size`, so one test serves many reads. */
typedef struct reader {
  const char *data;
  size_t size, at; /* In bytes, whether or not those are written in hexadecimal */
  bool hex;
  bool little_endian;
  bool spatialite; /* A member starts with a mark, and not with its own byte order */
} reader;

static unsigned byte_at(const reader *in, size_t at) {
  if (at >= in->size) return 0;
  if (!in->hex) return (unsigned char)in->data[at];
  return (unsigned)(mvd_hex_digit(in->data[2 * at]) * 16 + mvd_hex_digit(in->data[2 * at + 1]));
}

static uint64_t take(reader *in, size_t size) {
  uint64_t bits = 0;
  for (size_t i = 0; i < size; i++) {
    bits = bits << 8 | byte_at(in, in->at + (in->little_endian ? size - 1 - i : i));
  }
  in->at += size;
  return bits;
}

static double take_double(reader *in) {
  uint64_t bits = take(in, sizeof bits);
  double number;
  memcpy(&number, &bits, sizeof number);
  return number;
}

/* Reads what starts a geometry: its type, and the doubles in a vertex. False if that is unknown. */
static bool take_type(reader *in, bool member, mvd_outline_type *type, int *dimensions) {
  if (!in->spatialite) {
    uint64_t order = take(in, 1);
    if (order > 1) return false;
    in->little_endian = order;
  } else if (member && take(in, 1) != SPATIALITE_MEMBER) {
    return false;
  }
  uint32_t code = (uint32_t)take(in, 4), flags = 0;
  if (in->spatialite) {
    if (code >= SPATIALITE_COMPRESSED) code -= SPATIALITE_COMPRESSED;
  } else {
    flags = code & (EWKB_Z | EWKB_M | EWKB_SRID);
    code -= flags;
  }
  if (code >= 4000 || code % 1000 == 0 || code % 1000 >= MVD_OUTLINE_TYPE_COUNT) return false;
  if (flags & EWKB_SRID) in->at += 4;
  bool z = (flags & EWKB_Z) || (code / 1000 & 1), m = (flags & EWKB_M) || (code / 1000 & 2);
  *type = (mvd_outline_type)(code % 1000);
  *dimensions = 2 + z + m;
  return true;
}

static void take_point(reader *in, int dimensions, mvd_outline *outline) {
  double x = take_double(in), y = take_double(in);
  in->at += sizeof(double) * (size_t)(dimensions - 2);
  mvd_outline_add(outline, x, y);
}

static bool has_members(mvd_outline_type type) {
  return type >= MVD_OUTLINE_MULTIPOINT && type != MVD_OUTLINE_CIRCULARSTRING &&
         type != MVD_OUTLINE_TRIANGLE;
}

/* Members follow their collection, so a count of those still due takes the place of recursion. */
static const char *read_geometry(reader *in, mvd_outline *outline) {
  for (uint64_t due = 1; due > 0 && outline->vertices < 2; due--) {
    mvd_outline_type type;
    int dimensions;
    bool member = outline->type != MVD_OUTLINE_UNKNOWN;
    if (!take_type(in, member, &type, &dimensions)) {
      return !member && in->at <= 5 ? NOT_A_GEOMETRY : in->at > in->size ? CUT_SHORT : DAMAGED;
    }
    if (!member) outline->type = type;
    if (member && outline->type == MVD_OUTLINE_MULTIPOINT && type != MVD_OUTLINE_POINT)
      return DAMAGED;
    if (type == MVD_OUTLINE_POINT) {
      take_point(in, dimensions, outline);
    } else if (has_members(type)) {
      due += take(in, 4);
    } else if (take(in, 4) > 0) {
      outline->vertices = 2;
    }
    if (in->at > in->size || due - 1 > in->size - in->at) return CUT_SHORT;
  }
  return outline->vertices < 2 && in->at < in->size ? TOO_LONG : NULL;
}

static const char *read_geopackage(reader *in, mvd_outline *outline) {
  static const size_t envelope_sizes[] = {0, 32, 48, 48, 64};
  unsigned flags = byte_at(in, 3), envelope = flags >> 1 & 7;
  if (byte_at(in, 2) != 0) return "is a GeoPackage geometry of an unknown version";
  if (flags & GEOPACKAGE_EXTENDED) return "is an extended GeoPackage geometry, not a point";
  if (envelope > 4) return DAMAGED;
  in->at = GEOPACKAGE_HEADER + envelope_sizes[envelope];
  if (in->at > in->size) return CUT_SHORT;
  return flags & GEOPACKAGE_EMPTY ? NULL : read_geometry(in, outline);
}

/* The doubles of a SpatiaLite TinyPoint, or 0 if this is none. */
static int tiny_point_dimensions(const reader *in) {
  static const int by_type[] = {0, 2, 3, 3, 4};
  unsigned type = byte_at(in, TINY_POINT_TYPE);
  if ((byte_at(in, 1) | 1) != 0x81 || type > 4) return 0;
  return in->size == TINY_POINT_TYPE + 2 + sizeof(double) * by_type[type] ? by_type[type] : 0;
}

static bool has_spatialite_box(const reader *in) {
  return in->size >= SPATIALITE_SMALLEST && byte_at(in, 1) <= 1 &&
         byte_at(in, SPATIALITE_BOX_END) == 0x7C;
}

const char *mvd_outline_from_binary(const char *data, size_t size, bool hex, mvd_outline *outline) {
  reader in = {.data = data, .size = hex ? size / 2 : size, .hex = hex};
  if (byte_at(&in, 0) == 'G' && byte_at(&in, 1) == 'P') return read_geopackage(&in, outline);

  /*
  ** Big-endian WKB starts with a zero too. No point in it has these marks and one of these sizes.
  */
  if (byte_at(&in, 0) == 0 && byte_at(&in, in.size - 1) == SPATIALITE_END) {
    in.little_endian = byte_at(&in, 1) & 1;
    int dimensions = tiny_point_dimensions(&in);
    if (dimensions > 0) {
      in.at = TINY_POINT_TYPE + 1;
      outline->type = MVD_OUTLINE_POINT;
      take_point(&in, dimensions, outline);
      return NULL;
    }
    if (has_spatialite_box(&in)) {
      in.spatialite = true;
      in.at = SPATIALITE_BOX_END + 1;
      in.size--;
    }
  }
  return read_geometry(&in, outline);
}
