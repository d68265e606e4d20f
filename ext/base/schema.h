/* The arguments of CREATE VIRTUAL TABLE. Needs SQLite's allocator, but no connection. */
#ifndef MVD_SCHEMA_H
#define MVD_SCHEMA_H

#include "core/mvd_core.h"

typedef struct mvd_column {
  char *name;
  char *type; /* Of an extra column, with any collation; NULL for the key and the coordinates */
} mvd_column;

typedef struct mvd_schema {
  mvd_column *columns; /* The key, then the others as declared; not the hidden ones */
  int column_count;    /* Also the number of the first hidden column */
  int coordinates[MVD_MAX_DIMENSIONS]; /* The column of each coordinate */
  mvd_shape shape;
  bool latitude_first; /* On the sphere: the columns come in the opposite order to the core's */
  bool decimal_comma;  /* Every comma in a coordinate is a decimal one */
  char *source;        /* For an index on an ordinary table: that table's name at the time */
} mvd_schema;

/*
** Reads the arguments, which may be any text. Returns SQLITE_OK, SQLITE_NOMEM, or SQLITE_ERROR with
** the cause in *error, for sqlite3_free(). Call mvd_schema_free() afterwards in every case.
*/
int mvd_schema_parse(mvd_schema *schema, int count, const char *const *arguments, char **error);
void mvd_schema_free(mvd_schema *schema);

/* The columns as CREATE TABLE lists them, for sqlite3_free(); NULL without memory. */
char *mvd_schema_columns(const mvd_schema *schema, bool with_hidden);

/* Where in a point, as the core takes it, a coordinate goes. */
static inline int mvd_schema_axis(const mvd_schema *schema, int coordinate) {
  return coordinate ^ (int)schema->latitude_first;
}

static inline const char *mvd_schema_coordinate(const mvd_schema *schema, int coordinate) {
  return schema->columns[schema->coordinates[coordinate]].name;
}

#endif
