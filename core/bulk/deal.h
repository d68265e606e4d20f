/* A distribution sort, which divides space as a kd-tree does. */
#ifndef MVD_DEAL_H
#define MVD_DEAL_H

#include "core/bulk/pile.h"

/*
** Deals a sealed pile into others, and calls visit() with each, which should take it. None is empty
** and no two have boxes that touch. Only one whose records all share a spot is above plan->region.
*/
int mvd_deal(mvd_yard *yard, const mvd_pile *pile, int (*visit)(void *, const mvd_pile *),
             void *context);

#endif
