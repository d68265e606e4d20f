/* Column names as the headers of CSV files leave them, and why a wanted one is missing. */
#ifndef MVD_HEADER_H
#define MVD_HEADER_H

#include <stdbool.h>

#include "ext/base/api.h"

/*
** Whether two names differ at most in the case of Latin, Greek and Cyrillic letters, and in the
** white space, no-break spaces and byte-order marks around them. Several columns can match.
*/
bool mvd_header_matches(const char *column, const char *wanted);

/*
** Whether the names hold a whole file whose lines end in CR alone. The table then has no rows,
** though the wanted names may well be among the first.
*/
bool mvd_header_holds_rows(const char *const *columns, int count);

/*
** Says what columns the table has in place of `wanted`, and the likely cause and cure: the end of a
** message that starts "stops has no column 'lon'; ". It may read the table's first rows. Returns an
** SQLite code; with SQLITE_OK, *explanation is for sqlite3_free().
*/
int mvd_header_explain(sqlite3 *db, const char *database, const char *table,
                       const char *const *columns, int count, const char *wanted,
                       char **explanation);

#endif
