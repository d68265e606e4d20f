/* What the insertion of a site changes in the graph. */
#ifndef MVD_CAVITY_H
#define MVD_CAVITY_H

#include "core/write/scratch.h"

/*
** Fills the scratch's `star` and `lost` for a new position, given the cached site of its layer that
** is nearest to it. It changes no site, and leaves the blocks of all those that it names cached.
*/
int mvd_find_cavity(mvd_index *index, const double *position, mvd_ref nearest);

#endif
