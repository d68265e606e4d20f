/*
** The index cannot tell a longitude of 190 from one of -170, but a box can. So each row in a box on
** the globe must be read, unless all of the table's longitudes are known to lie within -180 to 180.
*/
#ifndef MVD_LONGITUDES_H
#define MVD_LONGITUDES_H

#include "ext/base/connection.h"

struct mvd_table;

/* Start it zeroed. */
typedef struct mvd_longitudes {
  uint64_t version;   /* The upkeep's, for which the rest holds */
  uint64_t rows_read; /* For boxes, since the longitudes were last looked at */
  bool are_usual;
} mvd_longitudes;

bool mvd_longitudes_are_usual(const struct mvd_table *table);

/* Counts rows read in an mvd table's boxes, and scans it once they have cost as much as that. */
int mvd_longitudes_learn(struct mvd_table *table, size_t rows_read);

#endif
