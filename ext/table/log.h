/*
** A content table's log: an ordinary table, t_log, to which plain triggers on the source add the
** key of each row that is written. It holds the writes since the index was last stored, or only the
** latest of them if they are very many. docs/format.md has the definitions.
*/
#ifndef MVD_LOG_H
#define MVD_LOG_H

#include "ext/table/source.h"
#include "ext/table/triggers.h"

/* Start it zeroed. */
typedef struct mvd_log {
  sqlite3_stmt *read;  /* The entries from ?1 on */
  uint64_t generation; /* Of the upkeep, for which the rest holds */
  int64_t taken;       /* The last entry that has been taken in, or 0 */
  int64_t nonce;   /* Its random number, which an entry written after a rollback will not have */
  int64_t skimmed; /* Up to here, the entries after it are all of new rows */
} mvd_log;

void mvd_log_close(mvd_log *log);

/* Finds the triggers on the source. The first names the columns of the position after UPDATE OF. */
int mvd_log_find_triggers(mvd_table *table, mvd_triggers *triggers);
/* Says how far the log can be trusted to hold every change of a relation with these triggers. */
int mvd_log_judge(mvd_table *table, const mvd_relation *relation, const mvd_triggers *triggers,
                  mvd_link_state *link);

/* The rest are about the table's own relation, and are as in mvd_source. */

/* Makes the log's tables, which must be new unless this is a `repair`, and the triggers. */
int mvd_log_create(mvd_table *table, bool repair);
int mvd_log_prepare_repair(mvd_table *table);
int mvd_log_rename(mvd_table *table, const char *name);
int mvd_log_drop(mvd_table *table);
int mvd_log_take(mvd_table *table, mvd_intake intake, mvd_news *news);
/* Empties it, once the stored index has all that it held; and sets the canary, if asked to. */
int mvd_log_clear(mvd_table *table, bool sets_canary);

#endif
