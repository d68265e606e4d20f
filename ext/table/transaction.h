/*
** Keeps memory and the file in step through transactions. The token in t_config says how:
**
**   positive  The stored index matches t_rows. Each flush draws a new random token.
**   negative  A mark: rows have changed since. One is written before the first change after each
**             flush or savepoint, and a flush replaces it before the transaction commits.
**
** So memory is valid exactly while the stored token is the one remembered, whatever other
** connections or rollbacks did; and a rollback that ends on a mark calls for a rebuild. SQLite's
** data version is no cheaper stand-in: it misses rollbacks, and in a shared cache it is the reading
** of the token that locks other writers out.
**
** The file is written only under a mark of this connection's. Any other change goes to a draft.
*/
#ifndef MVD_TRANSACTION_H
#define MVD_TRANSACTION_H

#include "ext/base/connection.h"

typedef enum mvd_writer_state {
  MVD_READING, /* The file may have changed since the token was read */
  MVD_WRITING, /* This connection is the writer, and nothing was rolled back: the token is known */
  MVD_MARKED   /* The token is a mark that no savepoint has followed, so rows can change under it */
} mvd_writer_state;

/* Start it zeroed. */
typedef struct mvd_transaction {
  mvd_writer_state state;
  bool is_updating; /* Inside xUpdate */
  int64_t token;    /* As last read or written; 0 if unknown or damaged */
  int format;       /* The file's, under that token */
  uint64_t seed;    /* Mixes every token seen, so that forked processes draw different ones */
  int64_t first_mark, last_mark; /* This transaction's count down from the first; 0 without any */
  uint64_t epoch;                /* Grows whenever the schema or the authorizer may have changed */
} mvd_transaction;

static inline bool mvd_transaction_has_written(const mvd_transaction *transaction) {
  return transaction->first_mark != 0;
}

/* Drops all that memory holds of the table's contents. */
void mvd_transaction_discard(mvd_table *table);

/* ---- Inside MVD_GUARDED() ---- */

/* Reads the token, drops whatever in memory it shows to be out of date, and repeats any refusal. */
int mvd_transaction_sync(mvd_table *table);
/* After that: makes the index current, for a search. */
int mvd_transaction_catch_up(mvd_table *table);
/* After that: writes what this transaction owes the file. Fails if another's mark is there. */
int mvd_transaction_flush(mvd_table *table);

/* The start and the end of xUpdate. The start stores any draft. */
int mvd_transaction_begin_update(mvd_table *table);
void mvd_transaction_end_update(mvd_table *table);
/* Before each write to t_rows: marks the file inside xUpdate, and otherwise opens a draft. */
int mvd_transaction_prepare_change(mvd_table *table);
/* Writes the config afresh, whatever its state, and leaves a lost index in an update. */
int mvd_transaction_start_over(mvd_table *table);
/* In an update: makes the stored index match the rows. */
int mvd_transaction_publish(mvd_table *table);

/* ---- SQLite's events, which guard themselves. Each may come twice. ---- */

int mvd_transaction_on_savepoint(mvd_table *table);
int mvd_transaction_on_sync(mvd_table *table);
void mvd_transaction_on_rollback_to(mvd_table *table);
void mvd_transaction_on_end(mvd_table *table, bool committed);

/* Stops trusting the token, in a transaction whose rollbacks SQLite may not report. */
void mvd_transaction_distrust(mvd_transaction *transaction);

#endif
