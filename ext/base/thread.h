/* The helper threads that a connection lends to the core: as many as PRAGMA threads allows. */
#ifndef MVD_THREAD_H
#define MVD_THREAD_H

#include "ext/base/connection.h"

/* NULL in a build without threads. */
const mvd_threads *mvd_helper_threads(void);

#endif
