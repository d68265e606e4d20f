/* Writes GeoJSON geometries. */
#include "core/cells/geojson.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Room for a number, as in -1.2345678901234567e-308, with any locale's decimal point. */
#define NUMBER_SIZE 40

void mvd_path_add(mvd_path *path, mvd_xy point) {
  if (MVD_RESERVE(path->host, path->point, path->capacity, path->count + 1) == MVD_OK)
    path->point[path->count++] = point;
  else
    path->failed = true;
}

static char *put_text(char *out, const char *text) {
  while (*text) *out++ = *text++;
  return out;
}

/* The magnitude of a finite number that printf() wrote, whatever the locale's decimal point. */
static double read_back(const char *text) {
  char digits[NUMBER_SIZE];
  size_t count = 0;
  int64_t exponent = 0;
  bool is_fraction = false;
  for (text += *text == '-'; *text && *text != 'e'; text++) {
    if (*text < '0' || *text > '9') {
      is_fraction = true;
      continue;
    }
    exponent -= is_fraction;
    if (count > 0 || *text != '0') digits[count++] = *text;
  }
  return mvd_decimal_value(digits, count, exponent + (*text ? strtoll(text + 1, NULL, 10) : 0));
}

/* printf() uses the locale's decimal point, which is swapped for '.' afterwards. */
static char *put_number(char *out, double value) {
  char text[NUMBER_SIZE];
  for (int digits = 15; digits <= 17; digits++) {
    (void)snprintf(text, sizeof text, "%.*g", digits, value + 0.0);
    if (digits == 17 || read_back(text) == fabs(value)) break;
  }
  for (const char *c = text; *c; c++) {
    if (strchr("0123456789+-e", *c))
      *out++ = *c;
    else if (out[-1] != '.')
      *out++ = '.';
  }
  return out;
}

/* The first `count` points of a ring, going round again if need be. */
static char *put_points(char *out, const mvd_path *ring, size_t count) {
  for (size_t i = 0; i < count; i++) {
    mvd_xy point = ring->point[i < ring->count ? i : 0];
    out = put_number(put_text(out, i ? ",[" : "["), point.x);
    out = put_number(put_text(out, ","), point.y);
    out = put_text(out, "]");
  }
  return out;
}

int mvd_geojson_write(const mvd_path *rings, size_t count, char **geojson) {
  static const struct {
    const char *type, *open, *close;
  } kinds[] = {{"MultiPolygon", "[[[", "]]]"},
               {"Point", "", ""},
               {"LineString", "[", "]"},
               {"Polygon", "[[", "]]"}};
  size_t points = 1; /* The spare one pays for the type */
  for (size_t i = 0; i < count; i++) {
    if (rings[i].failed) return MVD_NOMEM;
    points += rings[i].count + 1;
  }
  char *out = *geojson = mvd_allocate(rings->host, points, (size_t)2 * NUMBER_SIZE);
  if (!out) return MVD_NOMEM;

  size_t kind = count > 1 ? 0 : rings->count < 3 ? rings->count : 3;
  out = put_text(put_text(out, "{\"type\":\""), kinds[kind].type);
  out = put_text(put_text(out, "\",\"coordinates\":"), kinds[kind].open);
  for (size_t i = 0; i < count; i++)
    out = put_points(put_text(out, i ? "]],[[" : ""), &rings[i],
                     rings[i].count + (rings[i].count >= 3));
  *put_text(put_text(out, kinds[kind].close), "}") = '\0';
  return MVD_OK;
}
