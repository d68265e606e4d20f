/* The row source of an mvd table that has its own rows, in t_rows. */
#include "ext/table/table.h"

static int describe_own(mvd_table *table, mvd_relation *relation) {
  const mvd_layout *layout = &table->layout;
  char *name = sqlite3_mprintf("%s_rows", table->name);
  int rc = mvd_relation_init(relation, table->database, name, layout->count);
  sqlite3_free(name);
  for (int i = 0; i < layout->count && rc == SQLITE_OK; i++) {
    rc = mvd_keep_text(&relation->columns[i], layout->columns[i].name);
  }
  relation->position_count = table->schema.shape.dimensions;
  for (int i = 0; i < relation->position_count && rc == SQLITE_OK; i++) {
    rc = mvd_keep_text(&relation->positions[i], mvd_schema_coordinate(&table->schema, i));
  }
  if (rc == SQLITE_OK && layout->partition >= 0) {
    rc = mvd_keep_text(&relation->partition, layout->columns[layout->partition].name);
  }
  return rc == SQLITE_OK ? mvd_keep_text(&relation->rowid, layout->columns[0].name) : rc;
}

const mvd_source mvd_own_source = {.describe = describe_own, .update = mvd_write_row};
