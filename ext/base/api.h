/* SQLite's API: called directly with SQLITE_CORE, and otherwise through the host's table. */
#ifndef MVD_API_H
#define MVD_API_H

#include <assert.h>
#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

#define MVD_COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

#endif
