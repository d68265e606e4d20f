/* What the user's last statement left for last_insert_rowid() and changes(). */
#ifndef MVD_COUNTERS_H
#define MVD_COUNTERS_H

#include "ext/storage/shadow.h"

typedef struct mvd_counters {
  int64_t rowid, changes;
} mvd_counters;

mvd_counters mvd_counters_save(sqlite3 *db);

/*
** Puts them back, as far as it can, after writes to the shadow tables of a table of so many rows.
** Those came to `rc`, and so does this, unless SQLite itself fails the user's statement meanwhile,
** as it does when any write is interrupted or runs out of memory. Inside MVD_GUARDED().
*/
int mvd_counters_restore(mvd_shadow *shadow, mvd_counters saved, uint64_t rows, int rc);

#endif
