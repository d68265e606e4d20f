/* Finds a content table's source in the schema, and reads its columns and its key. */
#ifndef MVD_ORIGIN_H
#define MVD_ORIGIN_H

#include "ext/table/relation.h"
#include "ext/table/triggers.h"

/* The source as it is now. Start it zeroed. */
typedef struct mvd_origin {
  mvd_layout layout;
  mvd_relation relation; /* In terms of that layout. Its link is not judged */
  mvd_triggers triggers;
} mvd_origin;

/*
** Goes by the names in the triggers; without those, by the names that were last stored, and then by
** the declared ones. Fails with SQLITE_ERROR if the source or a coordinate is gone. Free the result
** in any case.
*/
int mvd_origin_find(mvd_table *table, mvd_origin *origin);
void mvd_origin_free(mvd_origin *origin);

/* The names to store, for sqlite3_free(); NULL without memory. */
char *mvd_origin_names(const mvd_relation *relation);

#endif
