/*
** SQLite does not undo a single-row statement that fails half way, so each write is checked and
** prepared for first, and then changes the rows with one statement.
*/
#include <string.h>

#include "ext/base/value.h"
#include "ext/table/table.h"

/* A row as it is stored before the write. */
typedef struct old_row {
  int64_t id;
  bool found;
  bool damaged; /* Its point cannot be read */
  double point[MVD_MAX_DIMENSIONS];
  mvd_bytes label;
} old_row;

typedef struct new_row {
  int64_t id;
  bool automatic; /* The id is yet to be chosen */
  double point[MVD_MAX_DIMENSIONS];
  sqlite3_value **columns; /* For the extras */
  mvd_bytes label;
} new_row;

/* ---- Reading the values ---- */

static const char *why_not_a_key(sqlite3_value *key) {
  int type = sqlite3_value_type(key);
  const char *text = type == SQLITE_TEXT ? (const char *)sqlite3_value_text(key) : "";
  double number;
  if (!text || (type != SQLITE_TEXT && type != SQLITE_FLOAT)) return "";
  mvd_reading reading = mvd_value_coordinate(key, MVD_PLAIN, true, &number);
  if (reading == MVD_READ_OK) return ": are the columns shifted because the file has no id?";
  if (reading == MVD_READ_ABSENT) return ": it is empty, and only NULL has a key chosen for it";
  if (strpbrk(text, ";\t|") || strchr(text, ',') != strrchr(text, ',')) {
    return ": is this a whole line, read with the wrong separator (.separator), or a title row?";
  }
  return ": is this a header or title row (.import --skip 1), or has the file no id?";
}

static int fail_on_key(mvd_table *table, sqlite3_value *key) {
  return mvd_error(table->connection, SQLITE_MISMATCH,
                   "%s.%s: datatype mismatch: %z is not an integer key%s", table->name,
                   table->schema.columns[0].name, mvd_value_show(key), why_not_a_key(key));
}

static int read_integer(mvd_table *table, sqlite3_value *key, int64_t *id) {
  int rc = mvd_value_integer(key, id);
  return rc == SQLITE_MISMATCH ? fail_on_key(table, key) : rc;
}

/* The key has two names, rowid and its own, and a statement may set either. */
static int read_key(mvd_table *table, sqlite3_value **argv, new_row *row) {
  bool update = sqlite3_value_type(argv[0]) != SQLITE_NULL, given = false;
  row->id = sqlite3_value_int64(argv[0]);
  for (int i = 1; i <= 2; i++) {
    if (!update && sqlite3_value_type(argv[i]) == SQLITE_NULL) continue;
    int64_t id;
    int rc = read_integer(table, argv[i], &id);
    if (rc != SQLITE_OK) return rc;
    if (update && id == sqlite3_value_int64(argv[0])) continue;
    if (given && id != row->id) {
      return mvd_error(table->connection, SQLITE_ERROR,
                       "%s.%s: %lld differs from the rowid %lld; they are one column", table->name,
                       table->schema.columns[0].name, (sqlite3_int64)id, (sqlite3_int64)row->id);
    }
    row->id = id;
    given = true;
  }
  row->automatic = !update && !given;
  return SQLITE_OK;
}

/* UPDATE ... FROM passes a search's own hidden values back; they come with its distance. */
static int check_hidden(mvd_table *table, sqlite3_value **hidden, bool update) {
  int dimensions = table->schema.shape.dimensions;
  if (update && sqlite3_value_type(hidden[0]) != SQLITE_NULL &&
      sqlite3_value_type(hidden[dimensions + 1]) != SQLITE_NULL) {
    return SQLITE_OK;
  }
  const char *partition = table->schema.partition;
  for (int i = 0; i < dimensions + 2 + (partition != NULL); i++) {
    if (sqlite3_value_type(hidden[i]) == SQLITE_NULL) continue;
    const char *name = i == dimensions       ? "k"
                       : i == dimensions + 1 ? "distance"
                       : i > dimensions      ? partition
                                             : mvd_schema_coordinate(&table->schema, i);
    return mvd_error(table->connection, SQLITE_ERROR,
                     "%s.%s%s: a hidden column belongs to a search, and cannot be written",
                     table->name, i < dimensions || name == partition ? "near_" : "", name);
  }
  return SQLITE_OK;
}

/* A bad point is a constraint failure, which OR IGNORE skips; a bad key beside it explains more. */
static int explain_with_key(mvd_table *table, sqlite3_value **argv, new_row *row) {
  char *about_point = sqlite3_mprintf("%s", mvd_error_text(table->connection));
  if (!about_point) return SQLITE_NOMEM;
  int rc = read_key(table, argv, row);
  if (rc == SQLITE_OK) {
    rc = SQLITE_CONSTRAINT;
  } else if (rc != SQLITE_NOMEM) {
    rc = mvd_error(table->connection, SQLITE_CONSTRAINT, "%s (also %s)", about_point,
                   mvd_error_text(table->connection));
  }
  sqlite3_free(about_point);
  return rc;
}

static int fail_on_unread(mvd_table *table, const char *column) {
  return mvd_error(table->connection, SQLITE_AUTH,
                   "%s: an authorizer hides %s, which an update needs; let it be read", table->name,
                   column);
}

static int read_point(mvd_table *table, new_row *row) {
  const mvd_schema *schema = &table->schema;
  sqlite3_value *values[MVD_MAX_DIMENSIONS];
  for (int i = 0; i < schema->shape.dimensions; i++) {
    values[i] = row->columns[schema->coordinates[i]];
    if (sqlite3_value_nochange(values[i]))
      return fail_on_unread(table, mvd_schema_coordinate(schema, i));
  }
  return mvd_table_read_point(table, values, SQLITE_CONSTRAINT, row->point, NULL);
}

static int read_label(mvd_table *table, new_row *row) {
  mvd_label *label = &table->upkeep.members.after;
  int column = table->layout.partition;
  row->label = MVD_NO_BYTES;
  if (column < 0) return SQLITE_OK;
  if (sqlite3_value_nochange(row->columns[column]))
    return fail_on_unread(table, table->schema.partition);
  int rc = mvd_label_of(label, row->columns[column], table->layout.columns[column].affinity);
  row->label = mvd_label_bytes(label);
  return rc;
}

static int read_row(mvd_table *table, sqlite3_value **argv, new_row *row) {
  const mvd_schema *schema = &table->schema;
  row->columns = argv + 2;
  int rc = read_point(table, row);
  if (rc == SQLITE_CONSTRAINT) return explain_with_key(table, argv, row);
  if (rc == SQLITE_OK) rc = read_key(table, argv, row);
  if (rc == SQLITE_OK) rc = read_label(table, row);
  if (rc != SQLITE_OK) return rc;
  return check_hidden(table, row->columns + schema->column_count,
                      sqlite3_value_type(argv[0]) != SQLITE_NULL);
}

/* ---- Changing the rows ---- */

/* A row with a damaged point can still be replaced or deleted. */
static int find(mvd_table *table, int64_t id, mvd_label *label, old_row *row) {
  row->id = id;
  int rc = mvd_points_find(&table->storage, id, row->point, label, &row->found);
  row->label = mvd_label_bytes(label);
  row->damaged = row->found && rc == SQLITE_CORRUPT_VTAB;
  return row->damaged ? SQLITE_OK : rc;
}

static void note(mvd_table *table, int64_t id, const double *point, mvd_bytes label, bool insert) {
  mvd_upkeep_note(&table->upkeep, id, point, insert);
  mvd_upkeep_note_member(&table->upkeep, id, point, label, insert);
  mvd_upkeep_touch(&table->upkeep, false);
}

static void note_gone(mvd_table *table, const old_row *row) {
  if (row->found) note(table, row->id, row->damaged ? NULL : row->point, row->label, false);
}

static bool stays(const mvd_table *table, const old_row *old, const new_row *row) {
  if (!old->found || old->damaged || old->id != row->id) return false;
  for (int i = 0; i < table->schema.shape.dimensions; i++) {
    if (old->point[i] != row->point[i]) return false;
  }
  return true;
}

/* A row has been written, in the place of an old one if that was found. */
static void note_written(mvd_table *table, const old_row *old, const new_row *row) {
  if (!stays(table, old, row)) {
    note_gone(table, old);
    note(table, row->id, row->point, row->label, true);
  } else if (mvd_labels_compare(old->label, row->label) != 0) {
    mvd_upkeep_note_member(&table->upkeep, row->id, row->point, old->label, false);
    mvd_upkeep_note_member(&table->upkeep, row->id, row->point, row->label, true);
    mvd_upkeep_touch(&table->upkeep, false);
  }
}

static int fail_on_conflict(mvd_table *table, int64_t id) {
  const char *key = table->schema.columns[0].name;
  return mvd_error(table->connection, SQLITE_CONSTRAINT_PRIMARYKEY,
                   "UNIQUE constraint failed: %s.%s: a row with key %lld exists", table->name, key,
                   (sqlite3_int64)id);
}

/* Even a write that moves no row marks the file, for the sake of others' cached columns. */
static int begin_change(mvd_table *table, int64_t id) {
  mvd_row_cache_forget(&table->row_cache, id);
  return mvd_transaction_prepare_change(table);
}

/* Runs a statement that has a parameter for each column; for an update, then the `old` key. */
static int store(mvd_table *table, sqlite3_stmt *write, const new_row *row, const old_row *old) {
  const mvd_schema *schema = &table->schema;
  int rc = row->automatic ? sqlite3_bind_null(write, 1) : sqlite3_bind_int64(write, 1, row->id);
  for (int i = 1, coordinate = 0; i < schema->column_count && rc == SQLITE_OK; i++) {
    rc = schema->columns[i].type
             ? sqlite3_bind_value(write, i + 1, row->columns[i])
             : sqlite3_bind_double(write, i + 1, row->point[mvd_schema_axis(schema, coordinate++)]);
  }
  if (old) sqlite3_bind_int64(write, schema->column_count + 1, old->id);
  if (rc == SQLITE_OK) rc = mvd_shadow_write(&table->storage.file, write);
  /* An extra may be large. */
  if (schema->column_count > 1 + schema->shape.dimensions) sqlite3_clear_bindings(write);
  return rc;
}

static int insert_row(mvd_table *table, new_row *row, bool replace) {
  old_row replaced = {.found = false};
  sqlite3_stmt *write = NULL;
  int rc = replace && !row->automatic
               ? find(table, row->id, &table->upkeep.members.replaced, &replaced)
               : SQLITE_OK;
  mvd_sql sql = replaced.found ? MVD_SQL_REPLACE_ROW : MVD_SQL_INSERT_ROW;
  if (rc == SQLITE_OK) rc = mvd_shadow_statement(&table->storage.file, sql, &write);
  if (rc == SQLITE_OK) rc = begin_change(table, row->id);
  if (rc != SQLITE_OK) return rc;
  rc = store(table, write, row, NULL);
  if ((rc & 0xff) == SQLITE_CONSTRAINT) return fail_on_conflict(table, row->id);
  if (rc != SQLITE_OK) return rc;
  if (row->automatic) row->id = sqlite3_last_insert_rowid(table->connection->db);
  note_written(table, &replaced, row);
  return SQLITE_OK;
}

/*
** Says whether an update leaves an extra column alone, though the cursor could not give its value
** because an authorizer hides it. Older SQLite does not say what UPDATE ... FROM leaves unchanged,
** as the hidden columns show; there a NULL is taken for that, since it may never lose data.
*/
static int is_kept(mvd_table *table, const new_row *row, int column, bool *kept) {
  *kept = sqlite3_value_nochange(row->columns[column]);
  if (*kept || sqlite3_value_type(row->columns[column]) != SQLITE_NULL ||
      sqlite3_value_nochange(row->columns[table->schema.column_count])) {
    return SQLITE_OK;
  }
  return mvd_column_is_masked(table->connection, table->database, table->relation.name,
                              table->schema.columns[column].name, kept);
}

/* The readers forget what is hidden when they expire, which can be in the middle of a statement. */
static bool may_keep_columns(const mvd_table *table, const new_row *row) {
  for (int i = 1; i < table->schema.column_count; i++) {
    if (sqlite3_value_nochange(row->columns[i])) return true;
  }
  return table->readers.have_hidden;
}

static int prepare_update(mvd_table *table, const new_row *row, sqlite3_stmt **update) {
  const mvd_schema *schema = &table->schema;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  int rc = SQLITE_OK;
  sqlite3_str_appendf(sql, "UPDATE OR REPLACE \"%w\".\"%w_rows\" AS s", table->database,
                      table->name);
  for (int i = 0; i < schema->column_count && rc == SQLITE_OK; i++) {
    bool kept = false;
    if (may_keep_columns(table, row) && schema->columns[i].type) rc = is_kept(table, row, i, &kept);
    if (!kept)
      sqlite3_str_appendf(sql, "%s\"%w\" = ?%d", i ? ", " : " SET ", schema->columns[i].name,
                          i + 1);
  }
  sqlite3_str_appendf(sql, " WHERE s.\"%w\" = ?%d", schema->columns[0].name,
                      schema->column_count + 1);
  char *text = sqlite3_str_finish(sql);
  if (rc == SQLITE_OK) return mvd_shadow_prepare(&table->storage.file, text, update);
  sqlite3_free(text);
  return rc;
}

/* It replaces any row that has the new key. */
static int store_update(mvd_table *table, const new_row *row, const old_row *old) {
  sqlite3_stmt *special = NULL,
               **update = may_keep_columns(table, row) ? &special : &table->writer.update;
  int rc = *update ? SQLITE_OK : prepare_update(table, row, update);
  if (rc == SQLITE_OK) rc = begin_change(table, old->id);
  mvd_row_cache_forget(&table->row_cache, row->id);
  if (rc == SQLITE_OK) rc = store(table, *update, row, old);
  sqlite3_finalize(special);
  return rc;
}

static int update_row(mvd_table *table, int64_t id, const new_row *row, bool replace) {
  old_row old, replaced = {.found = false};
  int rc = find(table, id, &table->upkeep.members.before, &old);
  if (rc != SQLITE_OK || !old.found) return rc; /* An earlier row of the statement replaced it */
  if (row->id != id) rc = find(table, row->id, &table->upkeep.members.replaced, &replaced);
  if (replaced.found && !replace) return fail_on_conflict(table, row->id);
  if (rc == SQLITE_OK) rc = store_update(table, row, &old);
  if (rc != SQLITE_OK) return rc;
  note_gone(table, &replaced);
  note_written(table, &old, row);
  return SQLITE_OK;
}

static int delete_row(mvd_table *table, int64_t id) {
  old_row old;
  int rc = find(table, id, &table->upkeep.members.before, &old);
  if (rc != SQLITE_OK || !old.found) return rc;
  rc = begin_change(table, id);
  if (rc == SQLITE_OK) rc = mvd_shadow_run(&table->storage.file, MVD_SQL_DELETE_ROW, id);
  if (rc == SQLITE_OK) note_gone(table, &old);
  return rc;
}

int mvd_write_row(mvd_table *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
  if (argc == 1) return delete_row(table, sqlite3_value_int64(argv[0]));
  bool replace = sqlite3_vtab_on_conflict(table->connection->db) == SQLITE_REPLACE;
  new_row row;
  int rc = read_row(table, argv, &row);
  if (rc != SQLITE_OK) return rc;
  if (sqlite3_value_type(argv[0]) != SQLITE_NULL) {
    return update_row(table, sqlite3_value_int64(argv[0]), &row, replace);
  }
  rc = insert_row(table, &row, replace);
  *rowid = row.id;
  return rc;
}

void mvd_writer_close(mvd_writer *writer) {
  sqlite3_finalize(writer->update);
}
