/*
** Reads the relation's rows through statements of its own, so that the relation's indexes,
** affinities and collations apply, and an authorizer has its say. Call all but mvd_reader_close()
** inside MVD_GUARDED().
*/
#ifndef MVD_READER_H
#define MVD_READER_H

#include "ext/base/label.h"
#include "ext/table/term.h"

#define MVD_IDLE_READERS 8

typedef enum mvd_select_order { MVD_ANY_ORDER, MVD_ASCENDING, MVD_DESCENDING } mvd_select_order;

/* Which rows and columns to read. Equal ones have equal bytes, so it has no padding. */
typedef struct mvd_select {
  mvd_columns columns;
  mvd_term terms[MVD_MAX_TERMS];
  int16_t order_column; /* Sorted as BINARY */
  uint8_t order;        /* An mvd_select_order */
  uint8_t term_count;
  bool is_lookup; /* Of one row by its key, in place of any terms */
  bool has_position;
  bool has_partition; /* Any partition's column is the last result */
  uint8_t unused[1];
} mvd_select;

/* Start it zeroed. Its statement gives the key, any position, and the columns in order. */
typedef struct mvd_reader {
  sqlite3_stmt *row;
  mvd_select select;
  uint64_t generation;            /* Of the relation that it was prepared for */
  int key_count;                  /* How many results the key takes */
  int first_column;               /* The result that is the first of the columns */
  bool has_rowid;                 /* The key is one */
  bool hides_key, hides_position; /* An authorizer has put NULL there, */
  mvd_columns hidden;             /* and in these columns */
} mvd_reader;

/* Start it zeroed. */
typedef struct mvd_readers {
  mvd_reader idle[MVD_IDLE_READERS];     /* Prepared and not in use, latest first */
  uint64_t generation;                   /* Grows whenever the relation is described anew */
  uint64_t rows_scanned, rows_looked_up; /* For mvd_stats() */
  bool have_hidden; /* An authorizer has hidden some column in this generation */
} mvd_readers;

static inline bool mvd_reader_hides_any(const mvd_reader *reader) {
  return reader->hides_key || reader->hides_position || reader->hidden;
}

/* The relation has changed, or the table is closing. */
void mvd_readers_expire(mvd_readers *readers);

/* Leaves the reader ready for the terms' values to be bound, in order. It may be open already. */
int mvd_reader_open(mvd_reader *reader, mvd_table *table, const mvd_select *select);
/* Leaves it as if zeroed. */
void mvd_reader_close(mvd_reader *reader, mvd_table *table);

/* The lines of EXPLAIN QUERY PLAN for a select, for sqlite3_free(). */
int mvd_reader_explain(mvd_table *table, const mvd_select *select, char **plan);

int mvd_reader_step(mvd_reader *reader, mvd_table *table, bool *row);
/* After a whole run, adds the rows of a full scan that failed its terms to `rows_scanned`. */
void mvd_reader_count_passed_over(mvd_reader *reader, mvd_table *table, uint64_t rows_given);
/* Moves a lookup to the row that the index knows by this id. */
int mvd_reader_find(mvd_reader *reader, mvd_table *table, int64_t id, bool *found);
/* The same by an encoded key, which the row must have to the byte. */
int mvd_reader_find_key(mvd_reader *reader, mvd_table *table, mvd_bytes key, bool *found);

/* ---- The current row ---- */

static inline sqlite3_value *mvd_reader_value(const mvd_reader *reader, int column) {
  assert(reader->select.columns & mvd_column_bit(column));
  int rank = mvd_column_rank(reader->select.columns, column);
  return sqlite3_column_value(reader->row, reader->first_column + rank);
}

/* Makes a column the result. An UPDATE is told to leave one alone that an authorizer hides. */
static inline void mvd_reader_result(const mvd_reader *reader, int column,
                                     sqlite3_context *context) {
  if ((reader->hidden & mvd_column_bit(column)) && sqlite3_vtab_nochange(context)) return;
  sqlite3_result_value(context, mvd_reader_value(reader, column));
}

/* Its rowid, or in a WITHOUT ROWID table a hash of its key. */
int mvd_reader_rowid(const mvd_reader *reader, mvd_table *table, int64_t *rowid);

/* Its label, which is empty if the table has no partitions. */
int mvd_reader_label(const mvd_reader *reader, mvd_table *table, mvd_label *label);

/* Its key as a message shows it, for sqlite3_free(); NULL without memory. */
char *mvd_reader_name_row(const mvd_reader *reader, mvd_table *table);

/*
** Its point, if it has one that can be read. One that cannot is a failure with the code `failure`
** and a message that names the row, unless that is SQLITE_OK.
*/
int mvd_reader_point(const mvd_reader *reader, mvd_table *table, int failure, double *point,
                     bool *has_point);

/* Reads one value a coordinate. If one is NULL or empty and `absent` is not NULL, that is set. */
int mvd_table_read_point(mvd_table *table, sqlite3_value **values, int failure, double *point,
                         bool *absent);

#endif
