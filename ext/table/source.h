/*
** An index on an ordinary table, its source, is an mvd table declared with `source=`. Three
** triggers on the source, named after the index, tell it which keys to look at again.
**
** The triggers are the only lasting link. ALTER TABLE rewrites them, so the insert trigger always
** has the present names of the source and its columns; DROP TABLE takes them along, and leaves an
** orphan that no name resolves to.
**
** REPLACE can remove a row without firing a trigger, and a newer trigger fires before ours.
** Searches therefore ask the source about each row that they find.
**
** Call all but mvd_source_close() inside MVD_GUARDED().
*/
#ifndef MVD_SOURCE_H
#define MVD_SOURCE_H

#include "ext/base/connection.h"

/* An index is named after its source or, if it has one, its own name, with one of these. */
#define MVD_UNNAMED_SUFFIX "_mvd"
#define MVD_NAMED_SUFFIX "_mvdindex"
/* And its insert trigger after the index, with this. */
#define MVD_TRIGGER_SUFFIX "_insert"

typedef struct mvd_source {
  char *table;
  char *columns[1 + MVD_MAX_DIMENSIONS]; /* The key, then the coordinates */
  sqlite3_stmt *read;                    /* Those columns of the row with a key */
} mvd_source;

int mvd_source_create_triggers(mvd_table *table);
int mvd_source_drop_triggers(mvd_table *table);

/* Reads the present names into table->source. */
int mvd_source_open(mvd_table *table);
void mvd_source_close(mvd_source *source);

/* Says whether the source has this row with all its coordinates, and gives them. */
int mvd_source_find(mvd_table *table, int64_t id, double *point, bool *indexed);
/* Replaces the index's rows with the source's. */
int mvd_source_copy(mvd_table *table);
/* SQLITE_CORRUPT_VTAB unless the index's rows agree with the source's. */
int mvd_source_check(mvd_table *table);

#endif
