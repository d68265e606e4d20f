/*
** The conditions of a statement that its search knows of, with their values. SQLite tests every
** row again, so a filter may admit too many rows, but never too few.
*/
#ifndef MVD_FILTER_H
#define MVD_FILTER_H

#include "ext/base/datum.h"
#include "ext/table/reader.h"
#include "ext/table/row_cache.h"

/* A value that a column is compared with. */
typedef struct mvd_operand {
  mvd_datum datum;     /* After the column's affinity, if that is numeric */
  sqlite3_value *copy; /* Of anything but a number, which needs no allocation */
} mvd_operand;

typedef struct mvd_condition {
  mvd_term term;    /* IS has become = or IS NULL, and a column that is the rowid MVD_ROWID */
  bool is_binary;   /* Text can be compared here */
  bool is_testable; /* So can the operands */
  bool has_text;    /* Among them */
  size_t first;     /* Its operands, none of which is NULL */
  size_t count;
} mvd_condition;

/* Start it zeroed. */
typedef struct mvd_filter {
  int count;
  bool admits_none;
  mvd_columns columns; /* That it tests, apart from the rowid */
  mvd_condition conditions[MVD_MAX_TERMS];
  mvd_operand *operands;
  size_t operand_count, capacity;
} mvd_filter;

/*
** Adds a term with its argument of xFilter. The term has MVD_OR_AS_NUMBER unless that is known to
** have no numeric affinity. One that could rule no row out is passed over.
*/
int mvd_filter_add(mvd_filter *filter, const mvd_table *table, mvd_term term,
                   sqlite3_value *argument);
/* Removes the conditions, and keeps the memory unless that is large. */
void mvd_filter_clear(mvd_filter *filter);
void mvd_filter_free(mvd_filter *filter);

/* ---- Testing a row ---- */

typedef enum mvd_outcome { MVD_FAILS, MVD_MAY_PASS, MVD_PASSES } mvd_outcome;

/* Tests the conditions on the rowid, which needs no row. */
bool mvd_filter_admits_id(const mvd_filter *filter, int64_t id);
/* Tests the others, on a cached row or else on the reader's. Either has the filter's columns. */
mvd_outcome mvd_filter_test(const mvd_filter *filter, const mvd_cached_row *row,
                            const mvd_reader *reader);

/* Narrows [*low, *high] to the numbers that a column can hold and pass, or a little more. */
void mvd_filter_bound(const mvd_filter *filter, int column, double *low, double *high);

/* ---- As a statement ---- */

/* A set of its conditions. */
typedef unsigned mvd_conditions;

/* The most values of an IN list that one run of a statement takes. */
#define MVD_LIST_WIDTH 32

/* How many rowids some conditions list, or 0 if they do not. */
size_t mvd_filter_count_ids(const mvd_filter *filter, mvd_conditions which);

/*
** Binds some conditions' values. A longer list than MVD_LIST_WIDTH takes several runs, which count
** from 0; there may be one such. *has_more says whether another run follows.
*/
int mvd_filter_bind(const mvd_filter *filter, mvd_conditions which, sqlite3_stmt *statement,
                    size_t run, bool *has_more);

#endif
