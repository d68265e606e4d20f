/*
** The rows that have a position, found by the `id` that the functions give. Inside MVD_GUARDED().
*/
#ifndef MVD_PLACED_H
#define MVD_PLACED_H

#include "ext/table/table.h"

/* Opens a reader on the rows with this id, or on all for NULL. Its columns are the id. */
int mvd_placed_open(mvd_reader *reader, mvd_table *table, sqlite3_value *id, bool in_order);
/* Moves it to the next row that has a position. One of the table's own that has none is damaged. */
int mvd_placed_step(mvd_reader *reader, mvd_table *table, double *point, bool *row);
/* The id by which the index knows the current row, or 0 if it knows none. */
int mvd_placed_index_id(const mvd_reader *reader, mvd_table *table, int64_t *id);

#endif
