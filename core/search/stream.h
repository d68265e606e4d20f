/* What the core's own searches need of a stream beyond its public face. */
#ifndef MVD_STREAM_H
#define MVD_STREAM_H

#include "core/mvd_core.h"

/* After mvd_stream_start(): end with MVD_TOO_WIDE rather than reach more than so many sites. */
void mvd_stream_limit(mvd_stream *stream, uint64_t sites);

#endif
