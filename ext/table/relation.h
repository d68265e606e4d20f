/* The ordinary table that holds the rows, as it is now: t_rows, or the source. */
#ifndef MVD_RELATION_H
#define MVD_RELATION_H

#include "ext/base/layout.h"

/* One step of a sort order. */
typedef struct mvd_sort_term {
  int column; /* Of the layout */
  bool is_descending;
  const char *collation;
} mvd_sort_term;

/* How the table's writes come to be known. */
typedef enum mvd_link_state {
  MVD_LINK_WHOLE,   /* Every write since the index was stored has been reported */
  MVD_LINK_DOUBTED, /* Writes are reported, but rows may have changed in other ways */
  MVD_LINK_REMADE,  /* The same, and storing the index again would not end the doubt */
  MVD_LINK_BROKEN   /* Triggers are missing, or may not fire */
} mvd_link_state;

/* Start it zeroed. It owns what it points to. */
typedef struct mvd_relation {
  char *database, *name;
  char **
      columns; /* For each column of the layout, its name here; NULL if it is no longer as it was */
  int column_count;
  char *positions[MVD_MAX_DIMENSIONS]; /* The columns of the coordinates, or the one geometry */
  int position_count;
  char *partition; /* The partition's column, or NULL */

  char *rowid;        /* A name for it; NULL in a WITHOUT ROWID table */
  int rowid_column;   /* The column that is the rowid, or else MVD_ROWID or MVD_NO_COLUMN */
  int id_column;      /* What the functions give as `id`, in the same terms */
  mvd_sort_term *key; /* The primary key of a WITHOUT ROWID table */
  int key_count;
  size_t key_capacity;

  bool has_unique;           /* So REPLACE can delete rows without firing a trigger */
  bool has_constraint_index; /* So VACUUM keeps its rowids */
  bool has_other_columns;    /* Than the layout, which SQLite has yet to ask for again */
  bool is_remote; /* It is not in the table's own database, so others' writes go unreported */
  mvd_link_state link;
} mvd_relation;

/* Names the table, and gives it so many columns, as yet without names. */
int mvd_relation_init(mvd_relation *relation, const char *database, const char *name, int columns);
int mvd_relation_add_key(mvd_relation *relation, int column, bool is_descending,
                         const char *collation);
void mvd_relation_free(mvd_relation *relation);

/* Makes it the table's. Takes it, and leaves it zeroed. NULL leaves the table without one. */
void mvd_relation_adopt(mvd_table *table, mvd_relation *relation);

/*
** SQLite keeps a virtual table's columns until it reloads the schema, which DROP TABLE and CREATE
** TABLE do not make it do. This does, and can abort a running statement that goes on to open a
** table.
*/
void mvd_reload_columns(sqlite3 *db);
/* Does that, and fails because the source lacks a column as the layout has it. */
int mvd_fail_on_columns(const mvd_table *table, const char *source);

/* Fails for a shadow table, whose triggers would run in the middle of its module's writes. */
int mvd_refuse_shadow(mvd_connection *connection, const char *database, const char *name);

#endif
