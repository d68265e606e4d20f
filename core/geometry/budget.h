/* How large a Delaunay graph may grow: above 2-D, some inputs make it quadratic. */
#ifndef MVD_BUDGET_H
#define MVD_BUDGET_H

#include "core/mvd_core.h"

/* The most edges and simplices allowed for so many points. In 2-D no input reaches them. */
uint64_t mvd_edge_budget(int dimensions, uint64_t points);
uint64_t mvd_simplex_budget(int dimensions, uint64_t points);

#endif
