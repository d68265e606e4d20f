/*
** What it would cost to filter first. A scan's cost is known from the number of rows. If a B-tree
** serves the filter, the gauge counts along it, but only as far as it is asked to. Inside
** MVD_GUARDED(), but for mvd_gauge_close().
*/
#ifndef MVD_GAUGE_H
#define MVD_GAUGE_H

#include "ext/table/filter.h"

/* What a row costs, roughly, in nanoseconds. Only the ratios matter. */
enum {
  MVD_COST_IN_BOX = 40,     /* To find it in a box of the index */
  MVD_COST_SCANNED = 56,    /* For a statement to pass over it */
  MVD_COST_IN_RANGE = 150,  /* To read it, as one of a range of keys */
  MVD_COST_STREAMED = 250,  /* To take it from a stream, and test it in the row cache */
  MVD_COST_LISTED = 400,    /* To copy and sort it */
  MVD_COST_INDEXED = 450,   /* To reach it through a B-tree */
  MVD_COST_LOOKED_UP = 1500 /* To read it by its id, and cache it */
};

/* How SQLite runs a statement. */
typedef struct mvd_access {
  mvd_select select;
  unsigned leading; /* A bit for each of its terms that a B-tree serves */
  bool is_by_key;   /* That is the table's own */
} mvd_access;

#define MVD_KNOWN_ACCESSES 4

/* Those that a table has lately asked about. Start it zeroed. */
typedef struct mvd_accesses {
  mvd_access known[MVD_KNOWN_ACCESSES];
  unsigned count;      /* Ever, in this generation */
  uint64_t generation; /* Of the readers */
} mvd_accesses;

/* Start it zeroed. */
typedef struct mvd_gauge {
  enum { MVD_GAUGE_IDLE, MVD_GAUGE_COUNTING, MVD_GAUGE_SETTLED } state;
  uint64_t rows, row_cost; /* The statement visits at least so many; no more, once it is settled */
  mvd_conditions tested;   /* By the statement */
  mvd_conditions leading;  /* Those of them that a B-tree serves */
  mvd_reader counter;
  size_t run; /* As for mvd_filter_bind() */
  bool has_more;
} mvd_gauge;

static inline uint64_t mvd_gauge_cost(const mvd_gauge *gauge) {
  return gauge->rows * gauge->row_cost;
}

/* Counts until it is settled, or the cost is above `enough`. The statement reads these columns. */
int mvd_gauge_measure(mvd_gauge *gauge, mvd_table *table, const mvd_filter *filter,
                      mvd_columns columns, uint64_t enough);

/* After that: the statement, which takes the values of the conditions in `tested`. */
mvd_select mvd_gauge_select(const mvd_gauge *gauge, const mvd_filter *filter, mvd_columns columns);

/* Leaves it idle. */
void mvd_gauge_close(mvd_gauge *gauge, mvd_table *table);

#endif
