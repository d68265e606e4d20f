#include "ext/sql/points_argument.h"

#include <string.h>

#include "ext/base/point_list.h"
#include "ext/base/value.h"

#define SHOWN_BYTES 40
#define EXAMPLE "; write it as '[[x, y], ...]'"

/* How much of a token a message shows: whole characters only. */
static int shown_size(const char *token, size_t size) {
  int shown = size < SHOWN_BYTES ? (int)size : SHOWN_BYTES;
  while (shown > 0 && (token[shown] & 0xC0) == 0x80) shown--;
  return shown;
}

/* Says what is wrong, for sqlite3_free(). NULL without memory. */
static char *explain(const mvd_table *table, sqlite3_value *json, const char *text,
                     mvd_list_fault fault, mvd_point_list list) {
  int point = (int)list.count + 1;
  switch (fault) {
  case MVD_LIST_MALFORMED:
    return sqlite3_mprintf("points is not JSON, at byte %lld of %z" EXAMPLE,
                           (sqlite3_int64)list.offset + 1, mvd_value_show(json));
  case MVD_LIST_NO_ARRAY:
    return sqlite3_mprintf("points is not an array, but %z" EXAMPLE, mvd_value_show(json));
  case MVD_LIST_EMPTY:
    return sqlite3_mprintf("there are no points; give at least one");
  case MVD_LIST_TOO_LONG:
    return sqlite3_mprintf("there are more than %d points; give fewer", MVD_MAX_POINTS);
  case MVD_LIST_NO_POINT:
    return sqlite3_mprintf("point %d is not an array, in %z" EXAMPLE, point, mvd_value_show(json));
  case MVD_LIST_TOO_DEEP:
    return sqlite3_mprintf("point %d is nested too deeply, in %z" EXAMPLE, point,
                           mvd_value_show(json));
  case MVD_LIST_NO_NUMBER:
    return sqlite3_mprintf("point %d has the coordinate '%.*s', which is not a number", point,
                           shown_size(text + list.offset, list.size), text + list.offset);
  default:
    return sqlite3_mprintf("point %d has %lld coordinate%s, but %s has %d", point,
                           (sqlite3_int64)list.coordinates, list.coordinates == 1 ? "" : "s",
                           mvd_table_label(table), table->schema.shape.dimensions);
  }
}

/* Checks the coordinates, which come in the table's order, and leaves them in the core's. */
static int admit_points(mvd_table *table, const char *function, double *values, size_t count) {
  mvd_shape shape = table->schema.shape;
  for (size_t point = 0; point < count; point++, values += shape.dimensions) {
    double given[MVD_MAX_DIMENSIONS];
    memcpy(given, values, (size_t)shape.dimensions * sizeof *given);
    for (int i = 0; i < shape.dimensions; i++) {
      int axis = mvd_schema_axis(&table->schema, i);
      mvd_role role = mvd_role_of(shape.metric, axis);
      values[axis] = given[i];
      if (mvd_role_admits(role, given[i])) continue;
      return mvd_error(table->connection, SQLITE_ERROR,
                       "%s: in point %d, %s.%s: %.15g is out of range: %s", function,
                       (int)point + 1, mvd_table_label(table), mvd_table_coordinate(table, i),
                       given[i], mvd_role_range(role));
    }
  }
  return SQLITE_OK;
}

int mvd_read_points(mvd_table *table, const char *function, sqlite3_value *json, double **values,
                    size_t *count) {
  *values = NULL;
  *count = 0;
  if (sqlite3_value_type(json) == SQLITE_NULL) return SQLITE_OK;
  if (sqlite3_value_type(json) == SQLITE_BLOB) {
    return mvd_error(table->connection, SQLITE_ERROR,
                     "%s: points is a blob; give JSON text, as json() makes of JSONB", function);
  }
  const char *text = (const char *)sqlite3_value_text(json);
  size_t size = (size_t)sqlite3_value_bytes(json);
  int dimensions = table->schema.shape.dimensions;
  *values = sqlite3_malloc64(mvd_point_list_room(size) * (size_t)dimensions * sizeof **values);
  if (!text || !*values) return SQLITE_NOMEM;

  mvd_point_list list;
  mvd_list_fault fault = mvd_point_list_read(text, size, dimensions, *values, &list);
  if (fault == MVD_LIST_OK) {
    *count = list.count;
    return admit_points(table, function, *values, list.count);
  }
  char *why = explain(table, json, text, fault, list);
  return why ? mvd_error(table->connection, SQLITE_ERROR, "%s: %z", function, why) : SQLITE_NOMEM;
}
