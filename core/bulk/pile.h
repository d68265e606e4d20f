/*
** Piles of records in a temporary file. A record is a position and a tag: a row's id, or a site's
** place in the layer below.
*/
#ifndef MVD_PILE_H
#define MVD_PILE_H

#include "core/base/lists.h"
#include "core/bulk/plan.h"
#include "core/bulk/spill.h"

/* The file that piles share. Pages that were taken off one are used again for the next. */
typedef struct mvd_yard {
  const mvd_plan *plan;
  mvd_spill spill;
  mvd_refs spare; /* Some pages that no pile has */
} mvd_yard;

/* Leaves spill.file NULL if the host has no files. Close it in every case. */
int mvd_yard_open(const mvd_plan *plan, mvd_yard *yard);
void mvd_yard_close(mvd_yard *yard);

/* Pages, of which each names the one under it. Start it zeroed. */
typedef struct mvd_pile {
  uint32_t count; /* Records */
  uint32_t top;   /* The last page that was written */
  uint32_t held;  /* Records in `page` */
  uint8_t *page;  /* The one being filled, or NULL. Free it with mvd_free() */
} mvd_pile;

int mvd_pile_add(mvd_yard *yard, mvd_pile *pile, const double *position, int64_t tag);
/* Writes and frees the last page. Nothing more may be added. */
int mvd_pile_seal(mvd_yard *yard, mvd_pile *pile);

typedef int mvd_record_visitor(void *context, const double *position, int64_t tag);

/* Visit each record of a sealed pile, page by page from the top. Taking them uses the pile up. */
int mvd_pile_read(mvd_yard *yard, const mvd_pile *pile, mvd_record_visitor *visit, void *context);
int mvd_pile_take(mvd_yard *yard, const mvd_pile *pile, mvd_record_visitor *visit, void *context);

#endif
