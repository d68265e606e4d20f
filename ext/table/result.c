/* What a failure of the core means to SQLite. */
#include "ext/table/table.h"

int mvd_table_result(mvd_table *table, int core_rc) {
  if (core_rc < 0) return mvd_temp_explain(table->connection, -core_rc, mvd_table_label(table));
  switch (core_rc) {
  case MVD_OK:
    return SQLITE_OK;
  case MVD_NOMEM:
    return SQLITE_NOMEM;
  case MVD_STOPPED:
    return SQLITE_INTERRUPT;
  case MVD_STORE:
    return table->storage.failure;
  case MVD_CORRUPT:
  case MVD_MISMATCH:
    return mvd_shadow_damaged(&table->storage.file, mvd_index_error(table->upkeep.index));
  default:
    return mvd_error(table->connection, core_rc == MVD_TOO_DENSE ? SQLITE_TOOBIG : SQLITE_ERROR,
                     "%s: %s", mvd_table_label(table), mvd_index_error(table->upkeep.index));
  }
}
