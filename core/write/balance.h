/* Keeps blocks compact, well filled and numbered without gaps, as sites come and go. */
#ifndef MVD_BALANCE_H
#define MVD_BALANCE_H

#include "core/write/scratch.h"

/*
** Tends the cached blocks that an update added a site to or took one from, each named once: splits
** the full, merges the sparse, and lets a large one that has grown give a site away. Sites move.
*/
int mvd_balance(mvd_index *index, uint32_t *numbers, int count, bool have_grown);

#endif
