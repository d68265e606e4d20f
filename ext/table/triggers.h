/*
** The triggers that tie a table to its source. They are the only lasting link: ALTER TABLE rewrites
** them, so they have the present names of the source and its columns, and DROP TABLE takes them
** along. Each is named after the table, with a suffix.
*/
#ifndef MVD_TRIGGERS_H
#define MVD_TRIGGERS_H

#include "ext/base/connection.h"

/* Start it zeroed. */
typedef struct mvd_triggers {
  int count;      /* How many of them there are */
  char *on, *sql; /* The table and the text of the first, if that is there */
  bool is_split;  /* One is on another table than that */
  int64_t
      newest; /* The highest of their rowids in sqlite_schema, whose order VACUUM and .dump keep */
} mvd_triggers;

/* The suffixes end with NULL. Free the result in any case. */
int mvd_triggers_find(mvd_connection *connection, const char *database, const char *name,
                      const char *const *suffixes, mvd_triggers *triggers);
void mvd_triggers_free(mvd_triggers *triggers);

/* Drops those that are there, the first one last. */
int mvd_triggers_drop(mvd_connection *connection, const char *database, const char *name,
                      const char *const *suffixes);

/*
** A trigger in temp outlives a table that another connection drops or renames. DROP TRIGGER cannot
** see it then, yet it fires again once the name is back. Call this after mvd_triggers_drop() to
** erase any such. They stay if the connection forbids writing to the schema.
*/
int mvd_triggers_erase_orphans(mvd_connection *connection, const char *name,
                               const char *const *suffixes);

#endif
