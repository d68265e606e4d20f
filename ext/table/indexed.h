/*
** The row source of mvd_index(): an mvd table declared with `source=`, to which three triggers on
** the ordinary table pass each key that changes. Without its triggers it is an orphan.
*/
#ifndef MVD_INDEXED_H
#define MVD_INDEXED_H

#include "ext/base/connection.h"

/* An index is named after its source or, if it has one, its own name, with one of these. */
#define MVD_UNNAMED_SUFFIX "_mvd"
#define MVD_NAMED_SUFFIX "_mvdindex"
/* And its insert trigger after the index, with this. */
#define MVD_TRIGGER_SUFFIX "_insert"

int mvd_index_drop_triggers(mvd_connection *connection, const char *database, const char *name);

/* The call that would make the index again, for sqlite3_free(); NULL without memory. */
char *mvd_index_call(const mvd_table *table);

#endif
