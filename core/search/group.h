/* Group kNN, as other searches use it. */
#ifndef MVD_GROUP_H
#define MVD_GROUP_H

#include "core/mvd_core.h"

/* mvd_knn_within() for any metric, even one that is not the graph's: a group of one point. */
int mvd_traverse_knn(mvd_index *index, const double *query, uint64_t k, double radius,
                     mvd_hits *hits);

#endif
