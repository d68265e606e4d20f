/* The functions mvd_x() and mvd_y(). */
#include "ext/base/geometry.h"
#include "ext/base/value.h"
#include "ext/sql/module.h"

/* NULL or an empty geometry gives NULL. */
static void coordinate(sqlite3_context *context, sqlite3_value *value, int axis) {
  double xy[2];
  const char *cause;
  mvd_geometry_kind kind = mvd_geometry_read(value, xy, &cause);
  if (kind == MVD_GEOMETRY_POINT) sqlite3_result_double(context, xy[axis]);
  if (kind == MVD_GEOMETRY_POINT || kind == MVD_GEOMETRY_EMPTY) return;
  mvd_connection *connection = sqlite3_user_data(context);
  char *shown = kind == MVD_GEOMETRY_INVALID ? mvd_value_show(value) : NULL;
  int rc = shown ? mvd_error(connection, SQLITE_ERROR, "mvd_%c: %z %s", "xy"[axis], shown, cause)
                 : SQLITE_NOMEM;
  mvd_report_result(connection, context, rc);
}

static void x_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  coordinate(context, argv[0], 0);
}

static void y_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  coordinate(context, argv[0], 1);
}

int mvd_register_geometry_functions(mvd_connection *connection) {
  int flags = SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;
  int rc = mvd_add_function(connection, "mvd_x", 1, flags, x_function);
  return rc == SQLITE_OK ? mvd_add_function(connection, "mvd_y", 1, flags, y_function) : rc;
}
