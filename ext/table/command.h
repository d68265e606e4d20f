/* What can be done to a table as a whole. Each of these guards itself. */
#ifndef MVD_COMMAND_H
#define MVD_COMMAND_H

#include "ext/table/table.h"

/* The module's xCreate, xRename and xDestroy, once the state exists. */
int mvd_table_create(mvd_table *table);
int mvd_table_rename(mvd_table *table, const char *name);
int mvd_table_drop(mvd_table *table);

/*
** xUpdate. `is_first` says that the table has not been written since xCreate, in this transaction.
*/
int mvd_table_update(mvd_table *table, bool is_first, int argc, sqlite3_value **argv,
                     sqlite3_int64 *rowid);

/* mvd_rebuild() and mvd_sync(). */
int mvd_table_rebuild(mvd_table *table);
int mvd_table_store(mvd_table *table);
/* Sets *damage, for sqlite3_free(), to what is wrong with the table, or to NULL. */
int mvd_table_check(mvd_table *table, char **damage);

/* The part of mvd_table_consider_storing() that is not inline. */
int mvd_table_try_storing(mvd_table *table);

/*
** After a search has started: stores what it took in, if that is enough to be worth it and can be
** done without waiting. Fails only for an interrupt or want of memory, or if the user's transaction
** was rolled back.
*/
static inline int mvd_table_consider_storing(mvd_table *table) {
  /* A new connection then takes in a small part of what a build would cost. */
  uint64_t many = 16 + (table->upkeep.rows < 1 << 22 ? table->upkeep.rows : 1 << 22) / 128;
  bool is_worth_it = table->freshness.is_worth_storing || (uint64_t)table->log.taken >= many ||
                     table->follower.changes - table->freshness.stored >= many;
  return is_worth_it ? mvd_table_try_storing(table) : SQLITE_OK;
}

#endif
