/*
** SQL can see a coordinate otherwise than the index does. The index cannot tell a longitude of 190
** from one of -170, and an ordinary table's column may hold text or a number out of range. So a box
** is narrower, and needs fewer rows read, once a scan has shown that a table has none of those.
*/
#ifndef MVD_SURVEY_H
#define MVD_SURVEY_H

#include "ext/base/connection.h"

/* Start it zeroed. */
typedef struct mvd_survey {
  uint64_t version, cleared; /* The upkeep's and the row cache's, for which the rest holds */
  uint64_t rows_read;        /* For boxes, since the last scan */
  bool is_usual;
} mvd_survey;

/* Whether SQL compares a coordinate's column as a number, and the index has that column. */
bool mvd_table_compares_coordinate(const mvd_table *table, int coordinate);

/* Whether each row is known to have only NULLs, or numbers in range; a longitude, within 180. */
bool mvd_survey_is_usual(const mvd_table *table);
/* Narrows a box of such a table to that range. */
void mvd_survey_clamp(const mvd_table *table, double *low, double *high);

/* Counts rows read for want of knowing, and scans the table once they have cost as much as that. */
int mvd_survey_learn(mvd_table *table, size_t rows_read);
/* The same for the rows that a statement has scanned, in place of a box, since the last call. */
int mvd_survey_note_scans(mvd_table *table, sqlite3_stmt *statement);

#endif
