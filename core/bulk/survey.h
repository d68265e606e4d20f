/*
** Finds the stored sites that lie in each region of a layer, for a check. After updates they may be
** in any block, so the survey reads every block and notes which regions it has sites of.
*/
#ifndef MVD_SURVEY_H
#define MVD_SURVEY_H

#include "core/bulk/layer.h"

/* Blocks in a row that have sites of one part. */
typedef struct mvd_run {
  uint32_t first, last;
  uint32_t previous; /* The part's run before this one, or MVD_NONE */
} mvd_run;

/* Start it zeroed. */
typedef struct mvd_survey {
  uint32_t first_part, end_part; /* Those that it has runs for: as many as memory allows */
  uint32_t *last_run;            /* For each of them, or MVD_NONE */
  mvd_run *runs;
  size_t run_count, run_room, part_room;
} mvd_survey;

/*
** Calls visit() once for each stored site of the layer that lies in the region. Over all the
** regions in their order, it visits those that lie in none too.
*/
int mvd_survey_region(mvd_index *index, mvd_survey *survey, const mvd_layer *layer,
                      const mvd_region *region, int (*visit)(void *, const mvd_site_view *),
                      void *context);

void mvd_survey_free(const mvd_host *host, mvd_survey *survey);

#endif
