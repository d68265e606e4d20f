/* How a build or a check divides its memory. */
#ifndef MVD_PLAN_H
#define MVD_PLAN_H

#include "core/store/index.h"

#define MVD_MOST_HELPERS 8

typedef struct mvd_plan {
  const mvd_host *host;
  int dimensions;
  size_t workspace;   /* Bytes for all of the work */
  uint32_t whole;     /* A layer from so many rows or sites, or fewer, is made in memory */
  uint32_t region;    /* The most that a region is made from, unless they share one spot */
  uint32_t fan;       /* The most piles that one is dealt into */
  uint32_t page_size; /* Records in a page of a pile */
  int helpers;        /* Threads */
} mvd_plan;

mvd_plan mvd_plan_of(const mvd_index *index);

#endif
