/*
** Brings a table up to date with its rows before they are read, and corrects the index wherever it
** is found to disagree with them. Call these inside MVD_GUARDED(). None writes to the file but
** under this connection's own mark.
*/
#ifndef MVD_REFRESH_H
#define MVD_REFRESH_H

#include "ext/base/watch.h"

/* Start it zeroed. The generations are the upkeep's plus one, so that 0 is none. */
typedef struct mvd_freshness {
  mvd_watch watch;       /* On the relation's database */
  uint64_t epoch;        /* The transaction's, when the relation was described */
  uint64_t described;    /* The generation then */
  uint64_t compared;     /* The generation in which every row was compared with the copy */
  uint64_t swept;        /* The generation in which the copy was known to have no dead row */
  uint64_t stored;       /* The follower's count of changes when the file last had them all */
  int64_t own_changes;   /* sqlite3_total_changes() at the last refresh */
  bool is_mid_write;     /* A statement that writes was running when the last cursor started */
  bool was_doubted;      /* Ever. A rollback can bring that back without a change of the schema */
  bool is_provisional;   /* Corrections came from rows that a rollback may change unannounced */
  bool is_worth_storing; /* Whatever the number of changes */
  unsigned searches; /* That would have stored, outside a write transaction, since the last store */
} mvd_freshness;

/* Reads the token, and finds the relation again if the schema has changed. Enough for a scan. */
int mvd_table_open(mvd_table *table);
/* Finds the relation again in any case. */
int mvd_table_describe(mvd_table *table);

typedef enum mvd_moment {
  MVD_AT_START,   /* Of a cursor */
  MVD_ONCE_OPEN,  /* The same, just after mvd_table_open() */
  MVD_AT_RESTART, /* Of a cursor, for the next row of a join. The statement's own new rows can wait
                   */
  MVD_MIDWAY      /* Through a search */
} mvd_moment;

/* Opens the table, and takes in what has been written. mvd_transaction_catch_up() comes next. */
int mvd_table_refresh(mvd_table *table, mvd_moment moment);
/* After that: purges every dead row, for work that those can spoil from outside its answer. */
int mvd_table_sweep(mvd_table *table);

/*
** The index has a row that is not there, or not at that position. Corrects that, unless a write
** since `version` explains it. Afterwards the index must catch up before a new search.
*/
int mvd_table_correct(mvd_table *table, int64_t id, uint64_t version);

/*
** The file now has all that memory had. With `is_compared`, the copy was just filled from the rows.
*/
void mvd_table_note_stored(mvd_table *table, bool is_compared);
/*
** Whether a search outside a write transaction should try to: the first does, and then ever fewer.
*/
bool mvd_table_may_try_storing(mvd_table *table);
/* Forgets every correction that the file lacks. */
void mvd_table_forget_corrections(mvd_table *table);

#endif
