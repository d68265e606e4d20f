/* The cause of a failure, kept for mvd_index_error(). */
#ifndef MVD_FAILURE_H
#define MVD_FAILURE_H

#include "core/mvd_core.h"

/* Records a cause, formatted as by printf(), and returns `status`. */
int mvd_fail(mvd_index *index, int status, const char *format, ...);

/* Reports that `ref` names no site of the layer, and returns MVD_CORRUPT. */
int mvd_fail_dangling(mvd_index *index, mvd_ref ref, int layer);

#endif
