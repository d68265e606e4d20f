/* From the name that a function is given to the table or index that it means. */
#ifndef MVD_LOOKUP_H
#define MVD_LOOKUP_H

#include "ext/table/table.h"

typedef enum mvd_place_kind {
  MVD_PLACE_NONE,     /* No table has the name, though an index may */
  MVD_PLACE_MVD,      /* An mvd table */
  MVD_PLACE_ORDINARY, /* An ordinary table */
  MVD_PLACE_OTHER     /* A view, or another module's table */
} mvd_place_kind;

/* What a name stands for in one database. */
typedef struct mvd_place {
  char *database; /* NULL if nothing has the name */
  mvd_place_kind kind;
  char *table;        /* As the schema spells it */
  char *unnamed;      /* The mvd table of its index without a name */
  char *attached;     /* Of one of its named indexes, */
  int attached_count; /* and how many of those it has */
  char *named;        /* The mvd table of the index that has this name */
  bool is_elsewhere;  /* That index is on another table */
  bool qualified;     /* The name was read as database.table */
} mvd_place;

/* Looks in one database, or in all of them in SQL's order. Free the place in any case. */
int mvd_place_find_in(mvd_connection *connection, const char *database, const char *name,
                      mvd_place *place);
int mvd_place_find(mvd_connection *connection, const char *name, mvd_place *place);
void mvd_place_free(mvd_place *place);

/*
** The mvd table, or index of mvd_index(), that the place's name means; or a failure, which shows
** `usage` if that is given.
*/
int mvd_place_choose(mvd_connection *connection, const mvd_place *place, const char *name,
                     const char *usage, const char **chosen);

/* Fails because a table that has or wants an index bears the name of another table's. */
int mvd_place_refuse_clash(mvd_connection *connection, const mvd_place *place);

/* Whether CREATE VIRTUAL TABLE's text uses this module; and if so, what kind of table it makes. */
bool mvd_sql_is_ours(const char *sql, mvd_table_kind *kind);

/* Whether an index of mvd_index() was made for a table that is there now, with its columns. */
bool mvd_orphan_has_source(const mvd_table *index);

/* Gives a reference to the mvd table of exactly this name. Release it in any case. */
int mvd_lookup_in(mvd_connection *connection, const char *database, const char *name,
                  mvd_table **table);

/*
** Gives a reference to the table, without reading it. *settled, if asked for, says that the name
** will mean this table for as long as its own database's schema stays the same.
*/
int mvd_lookup(mvd_connection *connection, const char *name, const char *usage, mvd_table **table,
               bool *settled);

#endif
