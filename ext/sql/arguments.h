/* The arguments of a search, as SQL gives them. */
#ifndef MVD_ARGUMENTS_H
#define MVD_ARGUMENTS_H

#include "ext/sql/plan.h"

/* A whole number from 0 up, in any form. */
int mvd_read_k(mvd_table *table, sqlite3_value *value, uint64_t *k);

/*
** Starts a search that has begun, for the rows nearest a point in column order. The plan's radii
** are the last of its `argc` values. `k` is a value, or if that is NULL, `fixed_k`.
*/
int mvd_start_nearest(mvd_search *search, const mvd_plan *plan, const mvd_wants *wants, int argc,
                      sqlite3_value **argv, sqlite3_value *k, uint64_t fixed_k);

#endif
