/* SQL values as coordinates, keys, counts and bounds, with messages that say what is wrong. */
#ifndef MVD_VALUE_H
#define MVD_VALUE_H

#include "ext/base/connection.h"

/* What a coordinate is, which decides its range. */
typedef enum mvd_role { MVD_PLAIN, MVD_LONGITUDE, MVD_LATITUDE } mvd_role;

static inline mvd_role mvd_role_of(mvd_metric metric, int axis) {
  return !mvd_metric_is_globe(metric) ? MVD_PLAIN : axis == 0 ? MVD_LONGITUDE : MVD_LATITUDE;
}

static inline bool mvd_role_admits(mvd_role role, double number) {
  double limit = role == MVD_PLAIN ? MVD_COORDINATE_LIMIT : role == MVD_LONGITUDE ? 360 : 90;
  return number >= -limit && number <= limit;
}

/* The range in words, for a message about a number that is outside it. */
const char *mvd_role_range(mvd_role role);

typedef enum mvd_reading {
  MVD_READ_OK,
  MVD_READ_ABSENT, /* NULL or empty text */
  MVD_READ_AMBIGUOUS,
  MVD_READ_INVALID,
  MVD_READ_OUT_OF_RANGE,
  MVD_READ_NOMEM
} mvd_reading;

mvd_reading mvd_value_coordinate(sqlite3_value *value, mvd_role role, bool decimal_comma,
                                 double *number);

/* Says why a value that read so cannot be a coordinate in `table`.`column`. Returns `rc`. */
int mvd_error_coordinate(mvd_connection *connection, int rc, const char *table, const char *column,
                         sqlite3_value *value, mvd_role role, mvd_reading reading);

/* Reads 3, 3.0 or '3'. Returns SQLITE_MISMATCH, without a message, for anything else. */
int mvd_value_integer(sqlite3_value *value, int64_t *integer);

/* The value as a message shows it, for sqlite3_free() or "%z"; NULL without memory. */
char *mvd_value_show(sqlite3_value *value);

/* A value that must be text, such as a name. `what` says which, for the message. */
int mvd_value_name(mvd_connection *connection, sqlite3_value *value, const char *what,
                   const char **name);

/*
** Narrows [*low, *high] to exactly the finite doubles of a REAL column for which `column <op>
** value` is true. `op` is SQLITE_INDEX_CONSTRAINT_EQ, LT, LE, GT or GE. Leaves *low above *high if
** none is. The value takes on the column's affinity, and must be an argument of xFilter: in some
** versions of SQLite, that crashes on a copy.
*/
void mvd_value_bound(sqlite3_value *value, int op, double *low, double *high);

/* An argument of a table-valued function, kept because SQLite may compare it with its column. */
typedef struct mvd_echo {
  int type;
  union {
    int64_t integer;
    double real;
  } number;
  sqlite3_value *copy; /* Of text; numbers need no allocation */
} mvd_echo;

/* Start it zeroed. Replaces what the echo held; a NULL `value` only frees that. */
int mvd_echo_keep(mvd_echo *echo, sqlite3_value *value);
void mvd_echo_result(const mvd_echo *echo, sqlite3_context *context);

#endif
