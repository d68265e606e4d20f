#include "ext/base/point_list.h"

#include "ext/base/json.h"
#include "ext/base/number.h"

/* A string may spell the number, since a column of imported coordinates often holds text. */
static mvd_list_fault read_coordinate(const mvd_json *json, double *number) {
  switch (json->kind) {
  case MVD_JSON_NUMBER:
    *number = mvd_json_number(json);
    return MVD_LIST_OK;
  case MVD_JSON_STRING:
    return mvd_number_parse(json->token, json->size, false, number) == MVD_NUMBER_OK
               ? MVD_LIST_OK
               : MVD_LIST_NO_NUMBER;
  case MVD_JSON_ARRAY:
  case MVD_JSON_OBJECT:
    return MVD_LIST_TOO_DEEP;
  default:
    return MVD_LIST_NO_NUMBER;
  }
}

static mvd_list_fault read_points(mvd_json *json, size_t dimensions, double *values,
                                  mvd_point_list *list) {
  if (mvd_json_next(json) != MVD_JSON_ARRAY) return MVD_LIST_NO_ARRAY;
  for (; mvd_json_next(json) != MVD_JSON_CLOSE; list->count++) {
    if (json->kind != MVD_JSON_ARRAY) return MVD_LIST_NO_POINT;
    if (list->count == MVD_MAX_POINTS) return MVD_LIST_TOO_LONG;
    for (list->coordinates = 0; mvd_json_next(json) != MVD_JSON_CLOSE; list->coordinates++) {
      double number;
      mvd_list_fault fault = read_coordinate(json, &number);
      if (fault != MVD_LIST_OK) return fault;
      if (list->coordinates < dimensions) *values++ = number;
    }
    if (list->coordinates != dimensions) return MVD_LIST_WRONG_LENGTH;
  }
  mvd_json_next(json);
  return list->count > 0 ? MVD_LIST_OK : MVD_LIST_EMPTY;
}

mvd_list_fault mvd_point_list_read(const char *text, size_t size, int dimensions, double *values,
                                   mvd_point_list *list) {
  mvd_json json = mvd_json_start(text, size);
  *list = (mvd_point_list){0};
  mvd_list_fault fault = read_points(&json, (size_t)dimensions, values, list);
  bool is_malformed = mvd_json_failed(&json);
  if (fault == MVD_LIST_OK && !is_malformed) return MVD_LIST_OK;
  list->offset = (size_t)((is_malformed ? json.at : json.token) - text);
  list->size = is_malformed ? 0 : json.size;
  return is_malformed ? MVD_LIST_MALFORMED : fault;
}
