/*
** Shares work on regions between the main thread and its helpers. Whichever does the work, the main
** thread finishes each region, in the order that they were added.
*/
#ifndef MVD_CREW_H
#define MVD_CREW_H

#include "core/bulk/plan.h"
#include "core/bulk/region.h"

typedef struct mvd_task {
  void *context;
  /*
  ** On any thread, so it only reads the context, and allocates and polls through `host`. After
  ** MVD_STOPPED it may be called again for the same region.
  */
  int (*work)(void *context, const mvd_host *host, mvd_region *region);
  /* On the main thread, with the result of that. */
  int (*finish)(void *context, mvd_region *region, int result);
  /* How many regions a helper can do while the main thread does one and finishes all of them. */
  int pace;
} mvd_task;

typedef struct mvd_job {
  const struct mvd_crew *crew;
  mvd_region region;
  void *thread; /* NULL once the result is known */
  int result;
  int polls; /* By the helper */
} mvd_job;

/* Start it zeroed but for the first two. */
typedef struct mvd_crew {
  const mvd_plan *plan;
  mvd_task task;
  mvd_job jobs[MVD_MOST_HELPERS + 2]; /* A ring, by the number of the region */
  uint32_t added, finished;
  int running;
} mvd_crew;

/* Takes over all that the region holds, even if it fails. It may finish this one or earlier ones.
 */
int mvd_crew_add(mvd_crew *crew, mvd_region *region);

/* Finishes the rest if `status` is MVD_OK, and otherwise drops them. Joins every helper. */
int mvd_crew_close(mvd_crew *crew, int status);

#endif
