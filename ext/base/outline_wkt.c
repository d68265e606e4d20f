/* Well-known text (OGC 06-103r4, section 7), and PostGIS's EWKT: SRID=4326;POINTM(1 2 3). */
#include <string.h>

#include "ext/base/api.h"
#include "ext/base/number.h"
#include "ext/base/outline.h"

#define NOT_A_GEOMETRY "is not a geometry: a point is POINT(x y) in WKT, GeoJSON, or a blob"
#define MALFORMED "is malformed WKT: a point is POINT(x y), with no comma in it"

typedef struct span {
  const char *at, *end;
} span;

static bool is_space(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}
static bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static bool at_end(span *text) {
  while (text->at < text->end && is_space(*text->at)) text->at++;
  return text->at == text->end;
}

/* Moves past white space, and then past this symbol or word, in any letter case, if it is there. */
static bool take(span *text, const char *word) {
  size_t size = strlen(word);
  if (at_end(text) || (size_t)(text->end - text->at) < size) return false;
  if (sqlite3_strnicmp(text->at, word, (int)size) != 0) return false;
  text->at += size;
  return true;
}

/* GEOS and PostGIS write NaN for a missing Z, and for both coordinates of some empty points. */
static bool take_number(span *text, double *number) {
  if (at_end(text)) return false;
  span rest = *text;
  while (rest.at < rest.end && !is_space(*rest.at) && !strchr("(),;", *rest.at)) rest.at++;
  size_t size = (size_t)(rest.at - text->at);
  if (size == 3 && take(text, "NaN")) {
    *number = NAN;
    return true;
  }
  if (mvd_number_parse(text->at, size, false, number) != MVD_NUMBER_OK) return false;
  *text = rest;
  return true;
}

/* Reads a type's name and its Z, M or ZM. *dimensions is then 3 or 4, and without those 0. */
static mvd_outline_type take_type(span *text, int *dimensions) {
#define NAME(name) #name,
  static const char *const names[] = {NULL, MVD_OUTLINE_TYPES(NAME)};
  if (at_end(text) || !is_letter(*text->at)) return MVD_OUTLINE_UNKNOWN;
  for (int type = MVD_OUTLINE_POINT; type < MVD_OUTLINE_TYPE_COUNT; type++) {
    span rest = *text;
    if (!take(&rest, names[type])) continue;
    *dimensions = take(&rest, "ZM") ? 4 : take(&rest, "Z") || take(&rest, "M") ? 3 : 0;
    if (rest.at < rest.end && is_letter(*rest.at) && !is_space(rest.at[-1])) continue;
    *text = rest;
    return (mvd_outline_type)type;
  }
  return MVD_OUTLINE_UNKNOWN;
}

static bool take_vertex(span *text, int dimensions, mvd_outline *outline) {
  double numbers[4];
  int count = 0;
  while (count < MVD_COUNT_OF(numbers) && take_number(text, &numbers[count])) count++;
  if (count < 2 || (dimensions > 0 && count != dimensions)) return false;
  mvd_outline_add(outline, numbers[0], numbers[1]);
  return true;
}

/*
** Reads what follows the outermost type: lists in brackets, whose members are vertices, EMPTY or
** lists. In a collection a member can have its own type. False if the text is malformed.
*/
static bool take_body(span *text, int dimensions, mvd_outline *outline) {
  size_t depth = 0, deepest = outline->type == MVD_OUTLINE_POINT ? 1 : 2;
  bool points = mvd_outline_is_points(outline);
  for (;;) {
    if (depth > 0 && !points) take_type(text, &dimensions);
    if (take(text, "(")) {
      if (++depth > deepest && points) return false;
      continue;
    }
    bool innermost = points && depth == deepest;
    if (innermost || !take(text, "EMPTY")) {
      if (depth == 0 || !take_vertex(text, dimensions, outline)) return false;
      if (outline->vertices > 1) return true;
    }
    while (depth > 0 && take(text, ")")) depth--;
    if (depth == 0) return at_end(text);
    if ((points && depth == deepest) || !take(text, ",")) return false;
  }
}

const char *mvd_outline_from_wkt(const char *text, size_t size, mvd_outline *outline) {
  span rest = {text, text + size};
  double srid;
  if (take(&rest, "SRID") && !(take(&rest, "=") && take_number(&rest, &srid) && take(&rest, ";"))) {
    return "is malformed EWKT: a point is SRID=4326;POINT(x y)";
  }
  int dimensions;
  outline->type = take_type(&rest, &dimensions);
  if (outline->type == MVD_OUTLINE_UNKNOWN) return NOT_A_GEOMETRY;
  return take_body(&rest, dimensions, outline) ? NULL : MALFORMED;
}
