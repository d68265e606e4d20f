/*
** xBestIndex. A plan's idxStr names its route for EXPLAIN QUERY PLAN. A wrong call is reported from
** xFilter, because SQLite also asks about plans that it will never run. LIMIT is never used: what
** has no k is lazy.
*/
#ifndef MVD_PLAN_H
#define MVD_PLAN_H

#include "ext/base/connection.h"
#include "ext/base/schema.h"

/* The idxNum of a plan for the table is a route and flags. */
enum {
  MVD_ROUTE_SCAN,    /* Takes the low and the high key, as far as its flags say */
  MVD_ROUTE_KEY,     /* Takes one key */
  MVD_ROUTE_BOX,     /* idxStr has a digit for the coordinate and one of <=> for each argument */
  MVD_ROUTE_NEAREST, /* Takes the point, k if flagged, and any upper bounds on the distance */
  MVD_ROUTE_MISUSE,  /* Takes the first coordinate of the query, if there is one */
  MVD_ROUTE_MASK = 7,
  MVD_PLAN_LOW_KEY = 8,
  MVD_PLAN_HIGH_KEY = 16,
  MVD_PLAN_BACKWARDS = 32,
  MVD_PLAN_EXTRAS = 64, /* An extra column may be read */
  MVD_PLAN_K = 128,
  MVD_PLAN_BLIND = 256 /* SQLite did not say which hidden columns the statement uses */
};
#define MVD_BOX_PREFIX "box "

int mvd_plan_table(const mvd_schema *schema, sqlite3_index_info *info);

/* ---- Parts that the table-valued functions share ---- */

/* A cost so high that SQLite runs a search once, as the outer loop, wherever it can. */
#define MVD_SEARCH_COST 1e6
#define MVD_MISUSE_COST 1e30

/*
** Finds the constraint that gives each of `count` hidden columns its value, or -1. Returns
** SQLITE_CONSTRAINT if one of them will have a value only in another join order.
*/
int mvd_plan_find_arguments(const sqlite3_index_info *info, int first, int count, int *constraints);

/* Makes a constraint the next argument of xFilter. Unless it is `exact`, SQLite checks it too. */
void mvd_plan_pass(sqlite3_index_info *info, int constraint, bool exact);

/* The first usable `=` on a column, or -1. */
int mvd_plan_find_equal(const sqlite3_index_info *info, int column);

/* The columns of a search's answer. The id is column 0. */
typedef struct mvd_answer {
  int distance, rank; /* -1 if there is no such column */
} mvd_answer;

/* Claims an ORDER BY that the answer's own order meets. */
void mvd_plan_order(sqlite3_index_info *info, mvd_answer answer);

/* Completes the plan of a search whose arguments are passed. `k` is its constraint, or as below. */
enum { MVD_K_NONE = -1, MVD_K_ONE = -2 };
void mvd_plan_nearest(sqlite3_index_info *info, mvd_answer answer, int k);

#endif
