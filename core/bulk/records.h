/* The records that a layer is made from: in memory while they fit, and then in a pile. */
#ifndef MVD_RECORDS_H
#define MVD_RECORDS_H

#include "core/bulk/atlas.h"
#include "core/bulk/pile.h"

/* Start it zeroed but for the plan, the limit and the region's dimensions. */
typedef struct mvd_records {
  const mvd_plan *plan;
  uint32_t limit; /* How many may be in memory */
  mvd_region region;
  mvd_yard yard;
  mvd_pile pile;
} mvd_records;

static inline uint32_t mvd_records_count(const mvd_records *records) {
  return records->region.count + records->pile.count;
}

int mvd_records_add(mvd_records *records, const double *position, int64_t tag);

/*
** Makes sites of them: in `region` if the plan has room for all at once, and else in an atlas,
** which the caller closes. Either is left empty.
*/
int mvd_records_sort(mvd_records *records, mvd_region *region, mvd_atlas *atlas);

/* Frees all that they hold. */
void mvd_records_clear(mvd_records *records);

#endif
