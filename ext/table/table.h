/*
** The state of one table on one connection. SQLite may hold several sqlite3_vtab objects for it at
** once, and the functions hold it by name; all of them share this.
**
** Each part is written only by the file that its note names, and a file uses only the parts above
** its own.
*/
#ifndef MVD_TABLE_H
#define MVD_TABLE_H

#include "ext/storage/storage.h"
#include "ext/table/follow.h"
#include "ext/table/gauge.h"
#include "ext/table/log.h"
#include "ext/table/reader.h"
#include "ext/table/refresh.h"
#include "ext/table/row_cache.h"
#include "ext/table/scope.h"
#include "ext/table/source.h"
#include "ext/table/survey.h"
#include "ext/table/ties.h"
#include "ext/table/transaction.h"
#include "ext/table/upkeep.h"
#include "ext/table/write.h"

/* What a table lends to one search at a time, so that a query allocates nothing. */
typedef struct mvd_spares {
  mvd_hits hits;
  mvd_stream *stream;
} mvd_spares;

struct mvd_table {
  /* registry.c sets these once, but for what the config decides in the schema */
  mvd_connection *connection;
  char *database, *name;
  char *identity; /* The arguments of CREATE and the columns, which also tell tables apart */
  mvd_schema schema;
  mvd_layout layout;
  const mvd_source *source;

  mvd_storage storage;         /* ext/storage/ */
  mvd_row_cache row_cache;     /* row_cache.c */
  mvd_upkeep upkeep;           /* upkeep.c */
  mvd_transaction transaction; /* transaction.c */
  mvd_relation relation;       /* relation.c, from what the source describes */
  mvd_readers readers;         /* reader.c */
  mvd_follower follower;       /* follow.c */
  mvd_log log;                 /* log.c */
  mvd_writer writer;           /* write.c */
  mvd_freshness freshness;     /* refresh.c */
  mvd_comparer comparer;       /* ties.c */
  mvd_matcher matcher;         /* scope.c */
  mvd_spares spares;           /* search.c */
  mvd_survey survey;           /* survey.c */
  mvd_accesses accesses;       /* gauge.c */

  mvd_table *next; /* registry.c: in the connection's list */
  int references;  /* registry.c */
};

/* SQLite's code, with a message, for one of the core's or for a temporary file's, negated. */
int mvd_table_result(mvd_table *table, int core_rc);

/* What messages call the table. For an index of mvd_index(), that is the ordinary table. */
static inline const char *mvd_table_label(const mvd_table *table) {
  bool is_named = table->schema.kind == MVD_INDEX_TABLE && table->relation.name;
  return is_named ? table->relation.name : table->storage.file.label;
}

/* What they call a coordinate: its column's present name, if it has a column to itself. */
static inline const char *mvd_table_coordinate(const mvd_table *table, int coordinate) {
  const char *name = table->schema.geometry ? NULL : table->relation.positions[coordinate];
  return name ? name : mvd_schema_coordinate(&table->schema, coordinate);
}

#endif
