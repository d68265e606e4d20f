#include "ext/table/placed.h"

#include "ext/base/key.h"
#include "ext/base/value.h"

/* A rowid may be written in any form that a key may. */
static int bind_id(mvd_reader *reader, const mvd_table *table, sqlite3_value *id) {
  int64_t rowid;
  int rc = table->relation.id_column == table->relation.rowid_column ? mvd_value_integer(id, &rowid)
                                                                     : SQLITE_MISMATCH;
  if (rc == SQLITE_OK) return sqlite3_bind_int64(reader->row, 1, rowid);
  return rc == SQLITE_MISMATCH ? sqlite3_bind_value(reader->row, 1, id) : rc;
}

int mvd_placed_open(mvd_reader *reader, mvd_table *table, sqlite3_value *id, bool in_order) {
  int16_t column = (int16_t)table->relation.id_column;
  assert(column != MVD_NO_COLUMN);
  mvd_select select = {.columns = mvd_column_bit(column), .has_position = true};
  if (id) select.terms[select.term_count++] = (mvd_term){column, .op = SQLITE_INDEX_CONSTRAINT_EQ};
  if (in_order) {
    select.order = MVD_ASCENDING;
    select.order_column = column;
  }
  int rc = mvd_reader_open(reader, table, &select);
  return rc == SQLITE_OK && id ? bind_id(reader, table, id) : rc;
}

int mvd_placed_step(mvd_reader *reader, mvd_table *table, double *point, bool *row) {
  for (bool has_point = false; !has_point;) {
    int rc = mvd_reader_step(reader, table, row);
    if (*row) rc = mvd_reader_point(reader, table, SQLITE_OK, point, &has_point);
    if (rc == SQLITE_OK && *row && !has_point && !table->source->is_ordinary) {
      rc = mvd_points_find(&table->storage, sqlite3_column_int64(reader->row, 0), point, NULL,
                           &has_point);
    }
    if (rc != SQLITE_OK) *row = false;
    if (!*row) return rc;
  }
  return SQLITE_OK;
}

int mvd_placed_index_id(const mvd_reader *reader, mvd_table *table, int64_t *id) {
  if (reader->has_rowid) return mvd_reader_rowid(reader, table, id);
  sqlite3_str *key = sqlite3_str_new(NULL);
  bool found;
  *id = 0;
  int rc = mvd_key_encode(key, reader->row, 0, reader->key_count);
  if (rc == SQLITE_OK) rc = mvd_points_id_of(&table->storage, mvd_key_bytes(key), id, &found);
  sqlite3_free(sqlite3_str_finish(key));
  return rc;
}
