/* What the extension registers. */
#ifndef MVD_MODULE_H
#define MVD_MODULE_H

#include "ext/base/connection.h"

int mvd_register_table(mvd_connection *connection);
int mvd_register_search_functions(mvd_connection *connection);
int mvd_register_cells(mvd_connection *connection);
int mvd_register_distances(mvd_connection *connection);
int mvd_register_geometry_functions(mvd_connection *connection);
int mvd_register_admin(mvd_connection *connection);
int mvd_register_index_functions(mvd_connection *connection);

#endif
