/* GeoJSON's geometry objects (RFC 7946, section 3.1). */
#include "ext/base/json.h"
#include "ext/base/outline.h"

#define BAD_TYPE "is JSON without a GeoJSON geometry's \"type\""
#define BAD_COORDINATES "is GeoJSON without the right \"coordinates\": a point's are [x, y]"

/*
** What a "coordinates" or "geometries" member held. It can come before the type that explains it.
*/
typedef struct contents {
  bool present;  /* The member was there, and was an array */
  bool regular;  /* It held only arrays and positions of two numbers or more, all at one depth */
  int depth;     /* The arrays around a position's numbers; 1 for a point */
  int positions; /* 0, 1, or 2 for more */
  double xy[2];  /* Of the first */
} contents;

/* Moves to the last token of the value that the current token starts. */
static void skip_value(mvd_json *json) {
  if (json->kind != MVD_JSON_ARRAY && json->kind != MVD_JSON_OBJECT) return;
  for (int depth = json->depth; json->depth >= depth && !mvd_json_failed(json);) {
    mvd_json_next(json);
  }
}

/* The same for an array, noting its positions. With `stop`, goes no further than the second. */
static contents read_contents(mvd_json *json, bool stop) {
  contents found = {.present = true, .regular = true};
  int outside = json->depth - 1, numbers = 0;
  while (json->depth > outside && !mvd_json_failed(json) && !(stop && found.positions > 1)) {
    bool after_array = json->kind == MVD_JSON_CLOSE;
    if (mvd_json_next(json) != MVD_JSON_NUMBER) {
      found.regular &= json->kind == MVD_JSON_CLOSE ? numbers != 1
                                                    : json->kind == MVD_JSON_ARRAY && numbers == 0;
      found.regular &= found.positions == 0 || json->depth - outside <= found.depth;
      numbers = 0;
      continue;
    }
    if (found.positions == 0) found.depth = json->depth - outside;
    if (numbers == 0 && found.positions < 2) found.positions++;
    if (numbers < 2 && found.positions == 1) found.xy[numbers] = mvd_json_number(json);
    if (numbers < 2) numbers++;
    found.regular &= json->depth - outside == found.depth && !after_array;
  }
  return found;
}

static const char *read_type(const mvd_json *json, mvd_outline *outline) {
#define NAME(name) #name,
  static const char *const names[] = {NULL, MVD_OUTLINE_TYPES(NAME)};
  if (mvd_json_is(json, "Feature")) {
    return "is a GeoJSON Feature, not a point: take its geometry, with ->> 'geometry'";
  }
  if (mvd_json_is(json, "FeatureCollection")) {
    return "is a GeoJSON FeatureCollection, not a point: give each feature's geometry a row";
  }
  for (int type = MVD_OUTLINE_POINT; type <= MVD_OUTLINE_GEOMETRYCOLLECTION; type++) {
    if (mvd_json_is(json, names[type])) outline->type = (mvd_outline_type)type;
  }
  return outline->type == MVD_OUTLINE_UNKNOWN ? BAD_TYPE : NULL;
}

static const char *settle(const contents *found, mvd_outline *outline) {
  if (outline->type == MVD_OUTLINE_UNKNOWN) return BAD_TYPE;
  if (!found->present) return BAD_COORDINATES;
  if (mvd_outline_is_points(outline)) {
    int depth = outline->type == MVD_OUTLINE_POINT ? 1 : 2;
    if (!found->regular || (found->positions > 0 && found->depth != depth)) return BAD_COORDINATES;
  }
  for (int i = 0; i < found->positions; i++) mvd_outline_add(outline, found->xy[0], found->xy[1]);
  return NULL;
}

const char *mvd_outline_from_geojson(const char *text, size_t size, mvd_outline *outline) {
  mvd_json json = mvd_json_start(text, size);
  contents members[2] = {{0}}; /* "coordinates", and a collection's "geometries" */
  mvd_json_next(&json);
  while (mvd_json_next(&json) == MVD_JSON_KEY) {
    bool type = mvd_json_is(&json, "type"), geometries = mvd_json_is(&json, "geometries");
    bool wanted = geometries || mvd_json_is(&json, "coordinates");
    mvd_json_next(&json);
    if (mvd_json_failed(&json)) break;
    if ((type && outline->type != MVD_OUTLINE_UNKNOWN) || (wanted && members[geometries].present)) {
      return "is GeoJSON that repeats a member";
    }
    const char *cause = type ? read_type(&json, outline) : NULL;
    if (cause) return cause;
    if (wanted && json.kind == MVD_JSON_ARRAY) {
      bool known = outline->type != MVD_OUTLINE_UNKNOWN &&
                   geometries == (outline->type == MVD_OUTLINE_GEOMETRYCOLLECTION);
      members[geometries] = read_contents(&json, known);
      if (known && members[geometries].positions > 1) return settle(&members[geometries], outline);
    } else {
      skip_value(&json);
    }
  }
  if (mvd_json_next(&json) == MVD_JSON_TOO_DEEP) return "is JSON that is nested too deeply";
  if (json.kind != MVD_JSON_END) return "is malformed JSON";
  return settle(&members[outline->type == MVD_OUTLINE_GEOMETRYCOLLECTION], outline);
}
