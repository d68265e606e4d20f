#include "ext/table/table.h"

/* Reading a row for a box costs about as much as scanning so many, if it is not cached. */
#define ROWS_A_READ 16
#define FEWEST_READS 1024

bool mvd_longitudes_are_usual(const mvd_table *table) {
  return table->longitudes.are_usual && table->longitudes.version == table->upkeep.version;
}

int mvd_longitudes_learn(mvd_table *table, size_t rows_read) {
  mvd_longitudes *known = &table->longitudes;
  assert(table->schema.kind == MVD_OWN_TABLE);
  if (known->version != table->upkeep.version)
    *known = (mvd_longitudes){.version = table->upkeep.version};
  known->rows_read += rows_read;
  if (known->rows_read < FEWEST_READS) return SQLITE_OK;
  int rc = mvd_upkeep_count(table);
  if (rc != SQLITE_OK || known->rows_read < table->upkeep.rows / ROWS_A_READ) return rc;
  char *unusual;
  rc = mvd_select_text(table->connection, &unusual, table->name,
                       "SELECT 1 FROM \"%w\".\"%w_rows\" AS s"
                       " WHERE (s.\"%w\" BETWEEN -180 AND 180) IS NOT 1 LIMIT 1",
                       table->database, table->name,
                       mvd_schema_coordinate(&table->schema, mvd_schema_axis(&table->schema, 0)));
  known->are_usual = rc == SQLITE_OK && !unusual;
  known->rows_read = 0;
  sqlite3_free(unusual);
  return rc;
}
