/* Adjusts the cost of a table's plan, so that SQLite chooses well between that and others. */
#ifndef MVD_WEIGH_H
#define MVD_WEIGH_H

#include "ext/sql/plan.h"

/*
** Call it after mvd_plan_table(). Older versions of SQLite show each side of an OR without the
** terms around it. So *band lasts from one call to the next: it has the columns that a statement
** uses if that may be a viewport across the date line, and otherwise none.
*/
void mvd_plan_weigh(const mvd_table *table, sqlite3_index_info *info, mvd_columns *band);

#endif
