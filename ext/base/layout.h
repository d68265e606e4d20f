/* The visible columns of a table, as SQL sees them. */
#ifndef MVD_LAYOUT_H
#define MVD_LAYOUT_H

#include "ext/base/connection.h"
#include "ext/base/schema.h"

/* Where a column's number is wanted, these stand for the rowid and for none. */
enum { MVD_ROWID = -1, MVD_NO_COLUMN = -2 };

/* INTEGER counts as NUMERIC, which stores and compares alike. */
typedef enum mvd_affinity {
  MVD_BLOB_AFFINITY,
  MVD_TEXT_AFFINITY,
  MVD_NUMERIC_AFFINITY,
  MVD_REAL_AFFINITY
} mvd_affinity;

typedef struct mvd_field {
  char *name;
  char *type;      /* As declared, or "" */
  char *collation; /* Never NULL */
  mvd_affinity affinity;
  bool lacks_collation; /* The connection had none of that name, so SQLite is not told of it */
} mvd_field;

/* Start it zeroed. */
typedef struct mvd_layout {
  mvd_field *columns;
  int count; /* Also the number of the first hidden column */
  size_t capacity;
  int rowid; /* The column that is the rowid, or else MVD_ROWID, or MVD_NO_COLUMN without one */
  /* The column of each coordinate, if SQL compares it as the number that the index has */
  int coordinates[MVD_MAX_DIMENSIONS];
  int partition; /* The column that has an index for each value, or MVD_NO_COLUMN */
} mvd_layout;

/* A set of columns, as in sqlite3_index_info.colUsed: the last bit stands for all further ones. */
typedef uint64_t mvd_columns;
#define MVD_LAST_COLUMN_BIT 63

/* The empty set for MVD_ROWID and MVD_NO_COLUMN. */
static inline mvd_columns mvd_column_bit(int column) {
  if (column < 0) return 0;
  return UINT64_C(1) << (column < MVD_LAST_COLUMN_BIT ? column : MVD_LAST_COLUMN_BIT);
}

/* How many of a set come before a column. */
static inline int mvd_column_rank(mvd_columns set, int column) {
  int rank =
      column > MVD_LAST_COLUMN_BIT && set >> MVD_LAST_COLUMN_BIT ? column - MVD_LAST_COLUMN_BIT : 0;
  for (set &= mvd_column_bit(column) - 1; set; set &= set - 1) rank++;
  return rank;
}

static inline mvd_columns mvd_layout_all(const mvd_layout *layout) {
  return layout->count > MVD_LAST_COLUMN_BIT ? UINT64_MAX : (UINT64_C(1) << layout->count) - 1;
}

int mvd_layout_add(mvd_layout *layout, const char *name, const char *type, const char *collation);
/* The columns that a declaration names itself. */
int mvd_layout_of_schema(mvd_layout *layout, const mvd_schema *schema);
void mvd_layout_free(mvd_layout *layout);

/* The column of this name, in any letter case, or MVD_NO_COLUMN. */
int mvd_layout_find(const mvd_layout *layout, const char *name);
/* Whether a column's affinity is INTEGER, REAL or NUMERIC. The rowid's is. */
bool mvd_layout_is_numeric(const mvd_layout *layout, int column);
bool mvd_layout_is_text(const mvd_layout *layout, int column);
/* Whether two columns compare their values alike. */
bool mvd_fields_compare_alike(const mvd_field *a, const mvd_field *b);

/* Notes which collations the connection lacks, since no table can be declared with one of those. */
int mvd_layout_find_collations(mvd_layout *layout, sqlite3 *db);
/* The first of these columns whose collation has been registered since then, or NULL. */
const mvd_field *mvd_layout_outdated(const mvd_layout *layout, sqlite3 *db, mvd_columns columns);

/* The columns as CREATE TABLE lists them, for sqlite3_free(); NULL without memory. */
char *mvd_layout_text(const mvd_layout *layout);
/* Adds the columns of such a text. */
int mvd_layout_parse(mvd_layout *layout, const char *text);
/* The statement for sqlite3_declare_vtab(), with the hidden columns; NULL without memory. */
char *mvd_layout_declaration(const mvd_layout *layout, const mvd_schema *schema);

#endif
