/* The functions mvd_distance(), mvd_sphere_distance() and mvd_wgs84_distance(). */
#include "ext/base/value.h"
#include "ext/sql/module.h"

/* Coordinates are read as a query's are: NULL or empty text gives NULL. */
static void measure(sqlite3_context *context, const char *name, mvd_metric metric, int dimensions,
                    sqlite3_value **argv) {
  static const char *const angles[] = {"lon1", "lat1", "lon2", "lat2"};
  mvd_connection *connection = sqlite3_user_data(context);
  double points[2 * MVD_MAX_DIMENSIONS];
  bool sphere = mvd_metric_is_globe(metric), absent = false;
  for (int i = 0; i < 2 * dimensions; i++) {
    mvd_role role = mvd_role_of(metric, i % dimensions);
    mvd_reading reading = mvd_value_coordinate(argv[i], role, sphere, &points[i]);
    absent |= reading == MVD_READ_ABSENT;
    if (reading == MVD_READ_OK || reading == MVD_READ_ABSENT) continue;
    char argument[16];
    sqlite3_snprintf(sizeof argument, argument, "argument%d", i + 1);
    int rc = mvd_error_coordinate(connection, SQLITE_ERROR, name, sphere ? angles[i] : argument,
                                  argv[i], role, reading);
    mvd_report_result(connection, context, rc);
    return;
  }
  if (absent) return;
  sqlite3_result_double(context, mvd_distance(metric, dimensions, points, points + dimensions));
}

static void euclidean_distance(sqlite3_context *context, int argc, sqlite3_value **argv) {
  if (argc % 2 == 0 && argc >= 2 * MVD_MIN_DIMENSIONS && argc <= 2 * MVD_MAX_DIMENSIONS) {
    measure(context, "mvd_distance", MVD_EUCLIDEAN, argc / 2, argv);
    return;
  }
  mvd_connection *connection = sqlite3_user_data(context);
  int rc = mvd_error(connection, SQLITE_ERROR,
                     "wrong number of arguments: mvd_distance(x1, y1, ..., x2, y2, ...) takes two "
                     "points of %d to %d coordinates",
                     MVD_MIN_DIMENSIONS, MVD_MAX_DIMENSIONS);
  mvd_report_result(connection, context, rc);
}

static void sphere_distance(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  measure(context, "mvd_sphere_distance", MVD_SPHERE, 2, argv);
}

static void wgs84_distance(sqlite3_context *context, int argc, sqlite3_value **argv) {
  (void)argc;
  measure(context, "mvd_wgs84_distance", MVD_WGS84, 2, argv);
}

int mvd_register_distances(mvd_connection *connection) {
  int flags = SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;
  int rc = mvd_add_function(connection, "mvd_distance", -1, flags, euclidean_distance);
  if (rc == SQLITE_OK)
    rc = mvd_add_function(connection, "mvd_wgs84_distance", 4, flags, wgs84_distance);
  if (rc != SQLITE_OK) return rc;
  return mvd_add_function(connection, "mvd_sphere_distance", 4, flags, sphere_distance);
}
