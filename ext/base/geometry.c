#include "ext/base/geometry.h"

#include "ext/base/number.h"
#include "ext/base/outline.h"

/* The shortest WKB, an empty collection, has 9 bytes. */
#define FEWEST_HEX_DIGITS 18

/* PostGIS writes a geometry so in a CSV file or a dump. */
static bool is_hex(const char *text, size_t size) {
  if (size < FEWEST_HEX_DIGITS || size % 2 != 0) return false;
  for (size_t i = 0; i < size; i++) {
    if (mvd_hex_digit(text[i]) < 0) return false;
  }
  return true;
}

static const char *read_text(const char *text, size_t size, mvd_outline *outline) {
  mvd_text_trim(&text, &size);
  if (size == 0) return NULL;
  if (*text == '{') return mvd_outline_from_geojson(text, size, outline);
  if (is_hex(text, size)) return mvd_outline_from_binary(text, size, true, outline);
  return mvd_outline_from_wkt(text, size, outline);
}

static const char *why_no_point(const mvd_outline *outline) {
#define PHRASE(name) "is a " #name ", not a point",
  static const char *const phrases[] = {NULL, MVD_OUTLINE_TYPES(PHRASE)};
  if (outline->vertices == 1 && !(isfinite(outline->x) && isfinite(outline->y))) {
    return "has a coordinate that is not a finite number";
  }
  if (outline->vertices < 2) return NULL;
  return outline->type == MVD_OUTLINE_MULTIPOINT ? "is a MULTIPOINT of several points, not one"
                                                 : phrases[outline->type];
}

mvd_geometry_kind mvd_geometry_read(sqlite3_value *value, double *xy, const char **cause) {
  mvd_outline outline = {0};
  int type = sqlite3_value_type(value);
  *cause = NULL;
  if (type == SQLITE_TEXT) {
    const char *text = (const char *)sqlite3_value_text(value);
    if (!text) return MVD_GEOMETRY_NOMEM;
    *cause = read_text(text, (size_t)sqlite3_value_bytes(value), &outline);
  } else if (type == SQLITE_BLOB && sqlite3_value_bytes(value) > 0) {
    const char *blob = sqlite3_value_blob(value);
    if (!blob) return MVD_GEOMETRY_NOMEM;
    *cause = mvd_outline_from_binary(blob, (size_t)sqlite3_value_bytes(value), false, &outline);
  } else if (type == SQLITE_INTEGER || type == SQLITE_FLOAT) {
    *cause = "is a number, not a geometry";
  }
  if (!*cause) *cause = why_no_point(&outline);
  if (*cause) return MVD_GEOMETRY_INVALID;
  if (outline.vertices == 0) return MVD_GEOMETRY_EMPTY;
  xy[0] = outline.x == 0 ? 0 : outline.x;
  xy[1] = outline.y == 0 ? 0 : outline.y;
  return MVD_GEOMETRY_POINT;
}
