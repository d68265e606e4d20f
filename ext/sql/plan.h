/*
** xBestIndex. A wrong call is reported from xFilter, because SQLite also asks about plans that it
** will never run. LIMIT is never used: what has no k is lazy.
*/
#ifndef MVD_PLAN_H
#define MVD_PLAN_H

#include "ext/table/search.h"

#define MVD_MAX_RADII 4

typedef enum mvd_route {
  MVD_ROUTE_SCAN,    /* Takes the values of the select's terms */
  MVD_ROUTE_BOX,     /* The same, and those on coordinates make a box */
  MVD_ROUTE_NEAREST, /* Takes the point, any k, any partition, the values of the terms, and the
                        radii */
  MVD_ROUTE_MISUSE   /* Takes the first coordinate of the query, if there is one */
} mvd_route;

/* This is the idxStr. As a string it is just the name, which EXPLAIN QUERY PLAN shows. */
typedef struct mvd_plan {
  char name[32];
  mvd_route route;
  mvd_select select; /* For reading the rows without the index. A stream has only its terms */
  mvd_wants wants;   /* For a search */
  bool has_k;
  bool picks_partitions; /* By a term, or else */
  bool has_partition;    /* near_ gives the partition a value, */
  mvd_term partition;    /* and compares it so */
  int offered_terms;     /* That a stream could filter by, passed or not */
  int radius_count;
  unsigned char radius_ops[MVD_MAX_RADII];
  bool uses_are_unknown;   /* SQLite did not say which hidden columns the statement uses */
  unsigned used_arguments; /* Outside a search: a bit for each of near_... and k that it does use */
} mvd_plan;

int mvd_plan_table(const mvd_table *table, sqlite3_index_info *info);

/* ---- Parts that the table-valued functions share ---- */

/* A cost so high that SQLite runs a search once, as the outer loop, wherever it can. */
#define MVD_SEARCH_COST 1e6
#define MVD_MISUSE_COST 1e30

/* Gives the info an empty plan. Returns NULL without memory. */
mvd_plan *mvd_plan_begin(sqlite3_index_info *info);
void mvd_plan_estimate(sqlite3_index_info *info, const char *name, double cost, int64_t rows);

static inline const mvd_plan *mvd_plan_of(const char *idxStr) {
  return (const mvd_plan *)(const void *)idxStr;
}

/*
** Finds the constraint that gives each of `count` hidden columns its value, or -1. Returns
** SQLITE_CONSTRAINT if one of them will have a value only in another join order.
*/
int mvd_plan_find_arguments(const sqlite3_index_info *info, int first, int count, int *constraints);

/* Makes a constraint the next argument of xFilter. Unless it is `exact`, SQLite checks it too. */
void mvd_plan_pass(sqlite3_index_info *info, int constraint, bool exact);

/* The first usable `=` on a column, or -1. */
int mvd_plan_find_equal(const sqlite3_index_info *info, int column);

/* The columns of a search's answer. */
typedef struct mvd_answer {
  int distance, rank; /* MVD_NO_COLUMN if there is no such column */
  const mvd_layout
      *layout; /* Of the others; NULL for a function, whose only other is column 0, `id` */
} mvd_answer;

/* Claims an ORDER BY that starts with the answer's own order, and notes how it sorts ties. */
void mvd_plan_order(sqlite3_index_info *info, mvd_answer answer);

/* Completes the plan of a search whose arguments are passed. `k` is its constraint, or as below. */
enum { MVD_K_NONE = -1, MVD_K_ONE = -2 };
void mvd_plan_nearest(sqlite3_index_info *info, mvd_answer answer, int k);

#endif
