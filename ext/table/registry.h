/* The tables that a connection has in use. */
#ifndef MVD_REGISTRY_H
#define MVD_REGISTRY_H

#include "ext/base/connection.h"

/*
** Finds or makes the state for xCreate's arguments if the table `is_new`, or for xConnect's. It
** reads no shadow table, so that even a ruined table can be dropped.
*/
int mvd_table_acquire(mvd_connection *connection, int argc, const char *const *argv, bool is_new,
                      mvd_table **acquired);
void mvd_table_retain(mvd_table *table);
/* Accepts NULL. */
void mvd_table_release(mvd_table *table);

#endif
