/* The argument `points`, of the searches around several points. */
#ifndef MVD_POINTS_ARGUMENT_H
#define MVD_POINTS_ARGUMENT_H

#include "ext/table/table.h"

/*
** Reads JSON as points of the table, as the core takes them; NULL gives none. `function` is named
** in any error. The caller frees *values with sqlite3_free(), even after a failure.
*/
int mvd_read_points(mvd_table *table, const char *function, sqlite3_value *json, double **values,
                    size_t *count);

#endif
