#include <string.h>

#include "ext/base/geometry.h"
#include "ext/base/key.h"
#include "ext/base/value.h"
#include "ext/table/table.h"

_Static_assert(sizeof(mvd_select) == 16 + sizeof(mvd_term[MVD_MAX_TERMS]), "it has no padding");

/* ---- Statements ---- */

static const char *key_name(const mvd_relation *relation, int part) {
  return relation->rowid ? relation->rowid : relation->columns[relation->key[part].column];
}

static const char *name_in(const mvd_relation *relation, int column) {
  return column == MVD_ROWID ? relation->rowid : relation->columns[column];
}

/* Returns false if the relation no longer has the column. */
static bool append_column(sqlite3_str *sql, const mvd_relation *relation, const char *lead,
                          int column) {
  const char *name = name_in(relation, column);
  sqlite3_str_appendf(sql, "%s" MVD_COLUMN_SQL, lead, name);
  return name;
}

static bool append_select(sqlite3_str *sql, const mvd_table *table, const mvd_reader *reader) {
  const mvd_relation *relation = &table->relation;
  const mvd_select *select = &reader->select;
  bool is_whole = true;
  for (int i = 0; i < reader->key_count; i++) {
    sqlite3_str_appendf(sql, "%s" MVD_COLUMN_SQL, i ? ", " : "SELECT ", key_name(relation, i));
  }
  for (int i = 0; i < reader->first_column - reader->key_count; i++) {
    sqlite3_str_appendf(sql, ", " MVD_COLUMN_SQL, relation->positions[i]);
  }
  for (int i = 0; i < relation->column_count; i++) {
    if (select->columns & mvd_column_bit(i)) is_whole &= append_column(sql, relation, ", ", i);
  }
  if (select->has_partition && relation->partition)
    sqlite3_str_appendf(sql, ", " MVD_COLUMN_SQL, relation->partition);
  sqlite3_str_appendf(sql, " FROM \"%w\".\"%w\" s", relation->database, relation->name);
  for (int i = 0; select->is_lookup && i < reader->key_count; i++) {
    sqlite3_str_appendf(sql, "%s" MVD_COLUMN_SQL " = ?", i ? " AND " : " WHERE ",
                        key_name(relation, i));
    if (relation->key) sqlite3_str_appendf(sql, " COLLATE \"%w\"", relation->key[i].collation);
  }
  for (int i = 0, parameter = 1; i < select->term_count; i++) {
    const char *name = name_in(relation, select->terms[i].column);
    is_whole &= name != NULL;
    sqlite3_str_appendall(sql, i ? " AND " : " WHERE ");
    mvd_term_append(sql, select->terms[i], &table->layout, name, parameter);
    parameter += mvd_term_parameters(select->terms[i]);
  }
  if (select->order == MVD_ANY_ORDER) return is_whole;
  is_whole &= append_column(sql, relation, " ORDER BY ", select->order_column);
  if (select->order_column != relation->rowid_column) sqlite3_str_appendall(sql, " COLLATE BINARY");
  if (select->order == MVD_DESCENDING) sqlite3_str_appendall(sql, " DESC");
  return is_whole;
}

/* Says whether an authorizer hides the result that is this column of the relation. */
static int is_hidden(const mvd_reader *reader, mvd_table *table, int result, const char *column,
                     bool *hidden) {
  const char *name = sqlite3_column_name(reader->row, result);
  *hidden = false;
  if (!name) return SQLITE_NOMEM;
  if (strncmp(name, "s . ", 4) != 0) return SQLITE_OK;
  return mvd_column_is_masked(table->connection, table->relation.database, table->relation.name,
                              column, hidden);
}

static int find_hidden(mvd_reader *reader, mvd_table *table) {
  const mvd_relation *relation = &table->relation;
  int rc = SQLITE_OK, result = 0;
  bool hidden;
  for (; result < reader->first_column && rc == SQLITE_OK; result++) {
    bool is_key = result < reader->key_count;
    const char *name =
        is_key ? key_name(relation, result) : relation->positions[result - reader->key_count];
    rc = is_hidden(reader, table, result, name, &hidden);
    *(is_key ? &reader->hides_key : &reader->hides_position) |= hidden;
  }
  for (int i = 0; i < relation->column_count && rc == SQLITE_OK; i++) {
    if (!(reader->select.columns & mvd_column_bit(i))) continue;
    rc = is_hidden(reader, table, result++, relation->columns[i], &hidden);
    if (hidden) reader->hidden |= mvd_column_bit(i);
  }
  table->readers.have_hidden |= reader->hidden != 0;
  return rc;
}

static int fail_on_hidden(mvd_table *table, const char *what, const char *column) {
  return mvd_error(
      table->connection, SQLITE_AUTH,
      "%s: an authorizer hides the %s %s.%s, which this statement needs; let it be read",
      mvd_table_label(table), what, table->relation.name, column);
}

/* Without its key a row cannot be found, and the index must not show a position that is hidden. */
static int check_visible(const mvd_reader *reader, mvd_table *table) {
  if (reader->hides_key && (reader->select.is_lookup || reader->select.has_position)) {
    return fail_on_hidden(table, "key", key_name(&table->relation, 0));
  }
  const char *partition = reader->select.has_partition ? table->relation.partition : NULL;
  bool hides_partition = false;
  int rc = partition ? is_hidden(reader, table, sqlite3_column_count(reader->row) - 1, partition,
                                 &hides_partition)
                     : SQLITE_OK;
  if (rc != SQLITE_OK) return rc;
  if (hides_partition) return fail_on_hidden(table, "partition", partition);
  if (!reader->hides_position || table->schema.kind == MVD_OWN_TABLE) return SQLITE_OK;
  int position = 0;
  for (bool hidden = false; position < table->relation.position_count - 1; position++) {
    is_hidden(reader, table, reader->key_count + position, table->relation.positions[position],
              &hidden);
    if (hidden) break;
  }
  return fail_on_hidden(table, "position", table->relation.positions[position]);
}

static int prepare_select(mvd_reader *reader, mvd_table *table, const mvd_select *select,
                          bool explains) {
  const mvd_relation *relation = &table->relation;
  *reader = (mvd_reader){.select = *select, .generation = table->readers.generation};
  if (!relation->name) {
    return mvd_error(table->connection, SQLITE_ABORT,
                     "%s: its source has gone during the statement", mvd_table_label(table));
  }
  reader->has_rowid = relation->rowid;
  reader->key_count = relation->rowid ? 1 : relation->key_count;
  reader->first_column = reader->key_count + (select->has_position ? relation->position_count : 0);
  sqlite3_str *sql = sqlite3_str_new(NULL);
  if (explains) sqlite3_str_appendall(sql, "EXPLAIN QUERY PLAN ");
  if (append_select(sql, table, reader))
    return mvd_shadow_prepare(&table->storage.file, sqlite3_str_finish(sql), &reader->row);
  sqlite3_free(sqlite3_str_finish(sql));
  return mvd_fail_on_columns(table, relation->name);
}

int mvd_reader_explain(mvd_table *table, const mvd_select *select, char **plan) {
  enum { DETAIL = 3 };
  mvd_reader reader;
  sqlite3_str *lines = sqlite3_str_new(NULL);
  int rc = prepare_select(&reader, table, select, true);
  for (bool row = true; row && rc == SQLITE_OK;) {
    rc = mvd_shadow_step(&table->storage.file, reader.row, &row);
    if (row) sqlite3_str_appendf(lines, "%s\n", sqlite3_column_text(reader.row, DETAIL));
  }
  sqlite3_finalize(reader.row);
  if (rc == SQLITE_OK) return mvd_finish_text(lines, plan);
  sqlite3_free(sqlite3_str_finish(lines));
  return rc;
}

static int prepare_reader(mvd_reader *reader, mvd_table *table, const mvd_select *select) {
  int rc = prepare_select(reader, table, select, false);
  if (rc == SQLITE_OK) rc = find_hidden(reader, table);
  if (rc == SQLITE_OK) rc = check_visible(reader, table);
  if (rc == SQLITE_OK) return rc;
  sqlite3_finalize(reader->row);
  reader->row = NULL;
  return rc;
}

void mvd_readers_expire(mvd_readers *readers) {
  for (int i = 0; i < MVD_IDLE_READERS; i++) sqlite3_finalize(readers->idle[i].row);
  memset(readers->idle, 0, sizeof readers->idle);
  readers->generation++;
  readers->have_hidden = false;
}

static bool serves(const mvd_reader *reader, const mvd_readers *readers, const mvd_select *select) {
  return reader->row && reader->generation == readers->generation &&
         memcmp(&reader->select, select, sizeof *select) == 0;
}

int mvd_reader_open(mvd_reader *reader, mvd_table *table, const mvd_select *select) {
  mvd_readers *readers = &table->readers;
  if (serves(reader, readers, select)) {
    sqlite3_reset(reader->row);
    return SQLITE_OK;
  }
  mvd_reader_close(reader, table);
  for (int i = 0; i < MVD_IDLE_READERS; i++) {
    if (!serves(&readers->idle[i], readers, select)) continue;
    *reader = readers->idle[i];
    readers->idle[i].row = NULL;
    return SQLITE_OK;
  }
  return prepare_reader(reader, table, select);
}

/*
** A statement that hides columns is not kept, for SQLite may not notice when the authorizer goes.
*/
void mvd_reader_close(mvd_reader *reader, mvd_table *table) {
  if (!reader->row) return;
  mvd_reader *idle = table->readers.idle;
  if (mvd_reader_hides_any(reader) || reader->generation != table->readers.generation) {
    sqlite3_finalize(reader->row);
  } else {
    int vacant = 0;
    while (vacant < MVD_IDLE_READERS - 1 && idle[vacant].row) vacant++;
    if (idle[vacant].row) sqlite3_finalize(idle[vacant].row);
    memmove(idle + 1, idle, (size_t)vacant * sizeof *idle);
    sqlite3_reset(reader->row);
    idle[0] = *reader;
  }
  reader->row = NULL;
}

/* ---- Moving ---- */

int mvd_reader_step(mvd_reader *reader, mvd_table *table, bool *row) {
  int rc = mvd_shadow_step(&table->storage.file, reader->row, row);
  if (reader->select.is_lookup) {
    table->readers.rows_looked_up++;
  } else {
    table->readers.rows_scanned += *row;
  }
  return rc;
}

void mvd_reader_count_passed_over(mvd_reader *reader, mvd_table *table, uint64_t rows_given) {
  uint64_t steps =
      (unsigned)sqlite3_stmt_status(reader->row, SQLITE_STMTSTATUS_FULLSCAN_STEP, true);
  if (steps > 0 && steps >= rows_given) table->readers.rows_scanned += steps + 1 - rows_given;
}

int mvd_reader_find_key(mvd_reader *reader, mvd_table *table, mvd_bytes key, bool *found) {
  assert(reader->select.is_lookup && !reader->has_rowid);
  *found = false;
  sqlite3_reset(reader->row);
  int rc = mvd_key_bind(key, reader->row, reader->key_count);
  if (rc == SQLITE_OK) rc = mvd_reader_step(reader, table, found);
  if (!*found) return rc;
  sqlite3_str *own = sqlite3_str_new(NULL);
  rc = mvd_key_encode(own, reader->row, 0, reader->key_count);
  *found = rc == SQLITE_OK && mvd_keys_equal(key, mvd_key_bytes(own));
  sqlite3_free(sqlite3_str_finish(own));
  return rc;
}

int mvd_reader_find(mvd_reader *reader, mvd_table *table, int64_t id, bool *found) {
  assert(reader->select.is_lookup);
  if (reader->has_rowid) {
    sqlite3_reset(reader->row);
    sqlite3_bind_int64(reader->row, 1, id);
    return mvd_reader_step(reader, table, found);
  }
  sqlite3_str *key = sqlite3_str_new(NULL);
  *found = false;
  int rc = mvd_points_key_of(&table->storage, id, key);
  if (rc == SQLITE_OK) rc = mvd_reader_find_key(reader, table, mvd_key_bytes(key), found);
  sqlite3_free(sqlite3_str_finish(key));
  return rc;
}

/* ---- The current row ---- */

int mvd_reader_rowid(const mvd_reader *reader, mvd_table *table, int64_t *rowid) {
  if (reader->hides_key) {
    return mvd_error(table->connection, SQLITE_AUTH,
                     "%s: an authorizer hides the key, which this statement needs; let it be read",
                     mvd_table_label(table));
  }
  if (reader->has_rowid) {
    *rowid = sqlite3_column_int64(reader->row, 0);
    return SQLITE_OK;
  }
  sqlite3_str *key = sqlite3_str_new(NULL);
  int rc = mvd_key_encode(key, reader->row, 0, reader->key_count);
  *rowid = mvd_key_hash(mvd_key_bytes(key));
  sqlite3_free(sqlite3_str_finish(key));
  return rc;
}

int mvd_reader_label(const mvd_reader *reader, mvd_table *table, mvd_label *label) {
  assert(reader->select.has_partition);
  label->size = 0;
  if (!table->schema.partition) return SQLITE_OK;
  sqlite3_value *value = sqlite3_column_value(reader->row, sqlite3_column_count(reader->row) - 1);
  return mvd_label_of(label, value, MVD_BLOB_AFFINITY);
}

/* A failure is SQLITE_NOMEM, or with `failure` unless that is SQLITE_OK. */
static int read_coordinates(mvd_table *table, const char *label, sqlite3_value **values,
                            int failure, double *point, bool *absent) {
  const mvd_schema *schema = &table->schema;
  bool decimal_comma = mvd_schema_has_decimal_comma(schema);
  for (int i = 0; i < schema->shape.dimensions; i++) {
    int axis = mvd_schema_axis(schema, i);
    mvd_role role = mvd_role_of(schema->shape.metric, axis);
    mvd_reading reading = mvd_value_coordinate(values[i], role, decimal_comma, point + axis);
    if (reading == MVD_READ_OK) continue;
    if (reading == MVD_READ_NOMEM || !absent ||
        (reading != MVD_READ_ABSENT && failure != SQLITE_OK)) {
      return mvd_error_coordinate(table->connection, failure, label, mvd_table_coordinate(table, i),
                                  values[i], role, reading);
    }
    *absent = true;
  }
  return SQLITE_OK;
}

/* The number's signs, digits and exponent in ASCII, with a decimal point; for sqlite3_free(). */
static char *plain_spelling(const char *text) {
  char *plain = sqlite3_malloc64(strlen(text) + 1), *end = plain;
  for (; plain && *text; text++) {
    if (strncmp(text, "\xE2\x88\x92", 3) == 0) *end++ = '-';
    if (strchr("0123456789eE+-.,", *text)) *end++ = *text == ',' ? '.' : *text;
  }
  if (plain) *end = '\0';
  return plain;
}

/*
** Some versions of SQLite read a number one bit away from the nearest double. An mvd table takes
** text as SQLite reads it, so that it equals the same number in a statement, as in a REAL column.
*/
static int round_as_sqlite(mvd_table *table, sqlite3_value *text, mvd_role role, double *number) {
  mvd_shadow *file = &table->storage.file;
  sqlite3_stmt *cast;
  bool row = false;
  int rc = mvd_shadow_statement(file, MVD_SQL_READ_REAL, &cast);
  if (rc != SQLITE_OK) return rc;
  char *plain = plain_spelling((const char *)sqlite3_value_text(text));
  rc = plain ? sqlite3_bind_text(cast, 1, plain, -1, sqlite3_free) : SQLITE_NOMEM;
  if (rc == SQLITE_OK) rc = mvd_shadow_step(file, cast, &row);
  double rounded = row ? sqlite3_column_double(cast, 0) + 0.0 : *number;
  sqlite3_reset(cast);
  if (mvd_role_admits(role, rounded)) *number = rounded;
  return rc;
}

int mvd_table_read_point(mvd_table *table, sqlite3_value **values, int failure, double *point,
                         bool *absent) {
  if (absent) *absent = false;
  const mvd_schema *schema = &table->schema;
  int rc = read_coordinates(table, mvd_table_label(table), values, failure, point, absent);
  if (schema->kind != MVD_OWN_TABLE || (absent && *absent)) return rc;
  for (int i = 0; i < schema->shape.dimensions && rc == SQLITE_OK; i++) {
    if (sqlite3_value_type(values[i]) != SQLITE_TEXT) continue;
    int axis = mvd_schema_axis(schema, i);
    mvd_role role = mvd_role_of(schema->shape.metric, axis);
    /* A write is inside the guard already. */
    rc =
        table->connection->busy
            ? round_as_sqlite(table, values[i], role, &point[axis])
            : MVD_GUARDED(table->connection, round_as_sqlite(table, values[i], role, &point[axis]));
  }
  return rc;
}

static int read_geometry(mvd_table *table, sqlite3_value *value, int failure, double *point,
                         bool *absent) {
  mvd_metric metric = table->schema.shape.metric;
  const char *cause = "";
  mvd_geometry_kind kind = mvd_geometry_read(value, point, &cause);
  if (kind == MVD_GEOMETRY_NOMEM) return SQLITE_NOMEM;
  *absent = kind != MVD_GEOMETRY_POINT || !mvd_role_admits(mvd_role_of(metric, 0), point[0]) ||
            !mvd_role_admits(mvd_role_of(metric, 1), point[1]);
  if (!*absent || kind == MVD_GEOMETRY_EMPTY || failure == SQLITE_OK) return SQLITE_OK;
  const char *name = table->relation.name, *column = table->relation.positions[0];
  if (kind == MVD_GEOMETRY_INVALID) {
    return mvd_error(table->connection, failure, "%s.%s: %z %s", name, column,
                     mvd_value_show(value), cause);
  }
  return mvd_error(table->connection, failure,
                   "%s.%s: the point (%!.15g, %!.15g) is out of range: %s", name, column, point[0],
                   point[1],
                   mvd_metric_is_globe(metric)
                       ? "on the globe it must be a longitude within 360 and a latitude within 90 "
                         "degrees; projected coordinates need metric=euclidean"
                       : "a coordinate lies within -1e30 to 1e30");
}

/* A row is best known by the id that the functions give. */
char *mvd_reader_name_row(const mvd_reader *reader, mvd_table *table) {
  const mvd_relation *relation = &table->relation;
  char *id = NULL;
  if (relation->rowid && relation->id_column >= 0 &&
      relation->id_column != relation->rowid_column) {
    mvd_select_text(table->connection, &id, relation->name,
                    "SELECT quote(" MVD_COLUMN_SQL ") FROM \"%w\".\"%w\" s WHERE " MVD_COLUMN_SQL
                    " = %lld",
                    relation->columns[relation->id_column], relation->database, relation->name,
                    relation->rowid, sqlite3_column_int64(reader->row, 0));
  }
  if (id) return sqlite3_mprintf("%!.80z", id);
  sqlite3_str *key = sqlite3_str_new(NULL);
  for (int i = 0; i < reader->key_count; i++) {
    char *part = mvd_value_show(sqlite3_column_value(reader->row, i));
    sqlite3_str_appendf(key, "%s%s", i ? ", " : "", part);
    sqlite3_free(part);
  }
  return sqlite3_str_finish(key);
}

static int add_row_to_message(const mvd_reader *reader, mvd_table *table, int rc) {
  char *message = sqlite3_mprintf("%s", mvd_error_text(table->connection));
  char *row = message ? mvd_reader_name_row(reader, table) : NULL;
  rc = row ? mvd_error(table->connection, rc, "%s (in the row with %s %s)", message,
                       table->relation.id_column == MVD_ROWID ? "rowid" : "key", row)
           : SQLITE_NOMEM;
  sqlite3_free(message);
  sqlite3_free(row);
  return rc;
}

int mvd_reader_point(const mvd_reader *reader, mvd_table *table, int failure, double *point,
                     bool *has_point) {
  assert(reader->select.has_position);
  sqlite3_value *values[MVD_MAX_DIMENSIONS] = {NULL};
  for (int i = reader->key_count; i < reader->first_column; i++) {
    values[i - reader->key_count] = sqlite3_column_value(reader->row, i);
  }
  bool absent = false;
  int rc = table->schema.geometry
               ? read_geometry(table, values[0], failure, point, &absent)
               : read_coordinates(table, table->relation.name, values, failure, point, &absent);
  *has_point = rc == SQLITE_OK && !absent;
  return rc == SQLITE_OK || rc == SQLITE_NOMEM ? rc : add_row_to_message(reader, table, rc);
}
