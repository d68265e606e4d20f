/*
** Temporary files, made as SQLite's sorter makes its own: through the connection's VFS, without a
** name, and to be deleted on closing. So they go where SQLite's go, and outlive no process.
**
** These give SQLite's codes, but no message: mvd_temp_explain() adds that.
*/
#ifndef MVD_TEMP_H
#define MVD_TEMP_H

#include "ext/base/connection.h"

typedef struct mvd_temp mvd_temp;

/* Whether PRAGMA temp_store, or the way SQLite was compiled, keeps temporary data in memory. */
int mvd_temp_is_in_memory(mvd_connection *connection, bool *is_in_memory);

/*
** Leaves *result NULL if the data is to stay in memory: for that reason, or because there is no
** folder to write in. It never does while the connection has another of these open.
*/
int mvd_temp_open(mvd_connection *connection, mvd_temp **result);
/* Accepts NULL. */
void mvd_temp_close(mvd_temp *temp);
/* Several threads may read at once. */
int mvd_temp_read(mvd_temp *temp, uint64_t offset, void *bytes, size_t size);
int mvd_temp_write(mvd_temp *temp, uint64_t offset, const void *bytes, size_t size);

/* Gives a failure of these its message, about `subject`. Passes SQLITE_OK through. */
int mvd_temp_explain(mvd_connection *connection, int rc, const char *subject);

/* The same files for the core. A failure is SQLite's code, negated. */
const mvd_files *mvd_temp_files(void);

#endif
