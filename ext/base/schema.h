/* The arguments of CREATE VIRTUAL TABLE. Needs SQLite's allocator, but no connection. */
#ifndef MVD_SCHEMA_H
#define MVD_SCHEMA_H

#include "core/mvd_core.h"
#include "ext/base/api.h"

/* Whose rows a table searches. ext/table/source.h says what each kind does. */
typedef enum mvd_table_kind {
  MVD_OWN_TABLE,    /* Its own */
  MVD_INDEX_TABLE,  /* An ordinary table's, by mvd_index() */
  MVD_CONTENT_TABLE /* An ordinary table's, by content= */
} mvd_table_kind;

typedef struct mvd_column {
  char *name;
  char *type; /* Of an extra column, with any collation; NULL for the key and the coordinates */
} mvd_column;

typedef struct mvd_schema {
  mvd_table_kind kind;
  mvd_column *columns; /* The key, then the others as declared; not the hidden ones */
  int column_count;
  int coordinates[MVD_MAX_DIMENSIONS]; /* The column of each coordinate */
  mvd_shape shape;
  const char *units;    /* The option's value, or NULL */
  bool has_metric;      /* The option was given */
  bool latitude_first;  /* On the globe: the columns come in the opposite order to the core's */
  bool decimal_comma;   /* The option was given */
  bool skips_invalid;   /* The option was given */
  char *source;         /* The ordinary table's name as it was declared, or NULL */
  char *geometry;       /* The name of its column that holds both coordinates, or NULL */
  char *partition;      /* The name of the column that has an index for each value, or NULL */
  int partition_column; /* Which of `columns` that is; 0 if none, as in a content table */
} mvd_schema;

/*
** Reads the arguments, which may be any text. Returns SQLITE_OK, SQLITE_NOMEM, or SQLITE_ERROR with
** the cause in *error, for sqlite3_free(). Call mvd_schema_free() afterwards in every case. Some
** mistakes are refused only if the table `is_new`, since files that hold them must still open.
*/
int mvd_schema_parse(mvd_schema *schema, int count, const char *const *arguments, bool is_new,
                     char **error);
void mvd_schema_free(mvd_schema *schema);

/* Appends each option that shapes the index and is not the default, in quotes and after a comma. */
void mvd_schema_append_options(sqlite3_str *text, const mvd_schema *schema, const char *quote);

/* Finds a metric by its name, in any letter case. */
bool mvd_metric_named(const char *name, mvd_metric *metric);

#define MVD_UNITS_IN_THE_PLANE                                                                     \
  "units=%s needs a metric on the globe, such as metric=sphere; in the plane, distances are in "   \
  "the coordinates' own unit"

/* Whether the metric comes from the file's coordinate system, and from then on from the config. */
static inline bool mvd_schema_lacks_metric(const mvd_schema *schema) {
  return schema->geometry && !schema->has_metric;
}

/* Whether every comma in a coordinate is a decimal one. */
static inline bool mvd_schema_has_decimal_comma(const mvd_schema *schema) {
  return schema->decimal_comma || mvd_metric_is_globe(schema->shape.metric);
}

/* Where in a point, as the core takes it, a coordinate goes. */
static inline int mvd_schema_axis(const mvd_schema *schema, int coordinate) {
  return coordinate ^ (int)schema->latitude_first;
}

static inline const char *mvd_schema_coordinate(const mvd_schema *schema, int coordinate) {
  return schema->columns[schema->coordinates[coordinate]].name;
}

#endif
