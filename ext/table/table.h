/*
** The state of one table on one connection. SQLite may hold several sqlite3_vtab objects for it at
** once, and the functions hold it by name; all of them share this.
**
** The rows are the truth and the index follows them. The token in t_config says how far:
**
**   positive  The stored index matches the rows. Each flush draws a new random token.
**   negative  A mark: rows have changed since. One is written before the first change after each
**             flush or savepoint, and a flush replaces it before the transaction commits.
**
** So memory is valid exactly while the stored token is the one remembered, whatever other
** connections or rollbacks did; and a rollback that ends on a mark calls for a rebuild. SQLite's
** data version is no cheaper stand-in: it misses rollbacks, and in a shared cache it is the reading
** of the token that locks other writers out.
*/
#ifndef MVD_TABLE_H
#define MVD_TABLE_H

#include "ext/base/schema.h"
#include "ext/storage/shadow.h"
#include "ext/table/source.h"

/* A row that the index has yet to gain or lose. */
typedef struct mvd_change {
  int64_t id;
  bool insert;
  double point[MVD_MAX_DIMENSIONS];
} mvd_change;

struct mvd_table {
  mvd_connection *connection;
  mvd_table *next;
  int references;
  char *database, *name;
  char *declaration; /* The arguments of CREATE. With the two names, the table's identity */
  mvd_schema schema;
  mvd_source source; /* Used if schema.source is set */

  /* Storage */
  sqlite3_stmt *statements[MVD_SQL_COUNT];
  mvd_index *index; /* NULL until the config has been read */
  int index_fanout; /* What it was opened with */
  uint8_t *block;   /* The block last read */
  size_t block_capacity;
  int store_rc;

  /* How memory stands to the file */
  int64_t token;    /* As last read or written; 0 if unknown or damaged */
  uint64_t seed;    /* Mixes every token seen, so that forked processes draw different ones */
  uint64_t version; /* Grows whenever the rows may have changed */
  int epoch;        /* Grows whenever the database's schema may have changed */
  bool trusted;     /* We are the writer and nothing was rolled back: the token needs no reading */
  bool undone;      /* A rollback came while the connection was busy */

  /* The transaction */
  int64_t first_mark, last_mark; /* Our marks count down from the first */
  bool marked;                   /* This transaction wrote one */
  bool mark_is_fresh;            /* And no savepoint or flush came since */
  bool stale;                    /* The index awaits a build; there are no pending changes */
  mvd_change *pending;
  size_t pending_count, pending_capacity;
  int stale_scans;   /* Boxes since the last build that scanned rather than wait for one */
  uint64_t rows;     /* In the table, while `trusted`; only an estimate while `stale` */
  uint64_t unneeded; /* Changes of this transaction that no search has looked at */
  char *refusal;     /* Why the index cannot follow the rows; repeated until they are rolled back */
  int refusal_rc;

  /* Lent to one search at a time, so that a query allocates nothing */
  mvd_hits spare_hits;
  mvd_stream *spare_stream;
  int streams;         /* How many are running */
  int64_t key_ceiling; /* A higher key is newer than every running stream; INT64_MAX if unknown */

  uint64_t builds, rows_scanned; /* For mvd_stats() */
};

/* ---- table.c: life ---- */

/* Finds or makes the state for xCreate's or xConnect's arguments. Reads nothing. */
int mvd_table_acquire(mvd_connection *connection, int argc, const char *const *argv,
                      mvd_table **table);
/* Accepts NULL. */
void mvd_table_release(mvd_table *table);

/*
** All work with the core or the shadow tables is the `work` of MVD_GUARDED(), an expression that
** gives an SQLite code. The guard turns away SQL that would lead back here, as a view or trigger
** in the place of a shadow table could.
*/
#define MVD_GUARDED(connection, work)                                                              \
  (mvd_guard_enter(connection) ? mvd_guard_leave(connection, work) : mvd_guard_refuse(connection))

int mvd_guard_refuse(mvd_connection *connection);
void mvd_guard_tidy(mvd_connection *connection);

static inline bool mvd_guard_enter(mvd_connection *connection) {
  bool vacant = !connection->busy;
  connection->busy = true;
  return vacant;
}

static inline int mvd_guard_leave(mvd_connection *connection, int rc) {
  connection->busy = false;
  if (connection->untidy) mvd_guard_tidy(connection);
  return rc;
}

/* Runs one guarded step of work on a table. */
int mvd_table_do(mvd_table *table, int (*work)(mvd_table *));

/* What messages call the table and a coordinate. For an index these are the ordinary table's. */
const char *mvd_table_label(const mvd_table *table);
const char *mvd_table_coordinate(const mvd_table *table, int coordinate);

/* SQLite's code for one of the core's, with a message. */
int mvd_table_result(mvd_table *table, int core_rc);
/* Fails with SQLITE_CORRUPT_VTAB. */
int mvd_table_damaged(mvd_table *table, const char *cause);

/* Reads one value a coordinate. If one is NULL or empty and `absent` is not NULL, that is set. */
int mvd_table_read_point(mvd_table *table, sqlite3_value **values, int failure, double *point,
                         bool *absent);

/* ---- transaction.c: keeping the index in step. Inside MVD_GUARDED(). ---- */

/* Reads the token, and drops whatever in memory it shows to be out of date. */
int mvd_table_sync(mvd_table *table);
/* Syncs unless the token is known, and repeats any refusal. Enough for reading rows. */
int mvd_table_open(mvd_table *table);
/* After either of those: brings the index up to date in memory, for a search. */
int mvd_table_catch_up(mvd_table *table);
/* After either of those: brings it up to date in the file. */
int mvd_table_flush(mvd_table *table);

/* Before a write. */
int mvd_table_begin_write(mvd_table *table);
/* Before rows move: writes a mark, and makes room for three calls of mvd_table_note(). */
int mvd_table_mark(mvd_table *table);
/* A row has come or gone. A NULL point is one that was damaged. */
void mvd_table_note(mvd_table *table, int64_t id, const double *point, bool insert);
/* Writes the config and the index afresh, whatever their state. */
int mvd_table_rebuild(mvd_table *table);
/* Drops all that memory holds of the table's contents. */
void mvd_table_discard(mvd_table *table);

/* SQLite's transaction events, which guard themselves. Each may come twice. */
int mvd_table_on_savepoint(mvd_table *table);
int mvd_table_on_sync(mvd_table *table);
void mvd_table_on_rollback_to(mvd_table *table);
void mvd_table_on_end(mvd_table *table, bool committed);

/* ---- write.c ---- */

/* xUpdate, inside MVD_GUARDED(). */
int mvd_table_update(mvd_table *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid);
/* The type of the pointer that, inserted as a key, makes xUpdate rebuild the index. */
#define MVD_REBUILD_POINTER "mvd_rebuild"

/* ---- admin.c ---- */

/* Sets *damage, for sqlite3_free(), to what is wrong with the table, or to NULL. */
int mvd_table_check(mvd_table *table, char **damage);

#endif
