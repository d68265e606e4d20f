/* The nearest rows, found in one round of the searcher's flood. */
#ifndef MVD_NEAREST_H
#define MVD_NEAREST_H

#include "core/mvd_core.h"

/* mvd_knn_within() for a k from 1 to MVD_MOST_IN_BATCH. */
int mvd_nearest_rows(mvd_index *index, const double *query, size_t k, double radius,
                     mvd_hits *hits);

#endif
