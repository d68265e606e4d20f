/* The positions in t_rows, and t_keys. In a draft, a row that is gone has NULL coordinates. */
#include "ext/base/value.h"
#include "ext/storage/storage.h"

static int dimensions_of(const mvd_storage *storage) {
  return storage->file.schema->shape.dimensions;
}

static bool is_gone(const mvd_storage *storage, sqlite3_stmt *row) {
  return sqlite3_db_handle(row) != storage->file.db && sqlite3_column_type(row, 1) == SQLITE_NULL;
}

static int fail_on_point(mvd_shadow *file, sqlite3_stmt *row, int coordinate) {
  sqlite3_int64 id = sqlite3_column_int64(row, 0);
  int rc = mvd_shadow_check_visible(file, row);
  if (rc != SQLITE_OK) return rc;
  if (file->schema->kind != MVD_OWN_TABLE) {
    char cause[80];
    sqlite3_snprintf(sizeof cause, cause, "its copy of row %lld has no valid position", id);
    return mvd_shadow_damaged(file, cause);
  }
  return mvd_error(
      file->connection, SQLITE_CORRUPT_VTAB,
      "%s.%s: row %lld is damaged: %z is not a valid coordinate; update or delete the row",
      file->label, mvd_schema_coordinate(file->schema, coordinate), id,
      mvd_value_show(sqlite3_column_value(row, 1 + coordinate)));
}

/*
** SQLite holds the connection's mutex around every call into an extension, so the values of
** sqlite3_column_value() are safe to read, and cheaper than a locking call for each.
*/
static int read_point(mvd_storage *storage, sqlite3_stmt *row, double *point) {
  const mvd_schema *schema = storage->file.schema;
  for (int i = 0; i < schema->shape.dimensions; i++) {
    sqlite3_value *value = sqlite3_column_value(row, 1 + i);
    int axis = mvd_schema_axis(schema, i), type = sqlite3_value_type(value);
    mvd_role role = mvd_role_of(schema->shape.metric, axis);
    if ((type != SQLITE_FLOAT && type != SQLITE_INTEGER) ||
        mvd_value_coordinate(value, role, false, &point[axis]) != MVD_READ_OK) {
      return fail_on_point(&storage->file, row, i);
    }
  }
  return SQLITE_OK;
}

/* The column of one of the table's own rows has applied its affinity already. */
static int read_label(mvd_storage *storage, sqlite3_stmt *row, mvd_label *label) {
  const mvd_schema *schema = storage->file.schema;
  label->size = 0;
  if (!schema->partition) return SQLITE_OK;
  int last = sqlite3_column_count(row) - 1;
  if (sqlite3_column_type(row, last) == SQLITE_NULL)
    return mvd_shadow_check_partition(&storage->file, row);
  if (schema->kind == MVD_OWN_TABLE) {
    return mvd_label_of(label, sqlite3_column_value(row, last), MVD_BLOB_AFFINITY);
  }
  mvd_bytes bytes;
  int rc = mvd_column_bytes(row, last, &bytes);
  return rc == SQLITE_OK ? mvd_label_copy(label, bytes) : rc;
}

/* Leaves *row on the row with a key, for the caller to reset; or NULL. */
static int seek_row(mvd_storage *storage, int64_t id, sqlite3_stmt **row) {
  bool found;
  int rc =
      mvd_shadow_seek(mvd_storage_top(storage), MVD_SQL_READ_POINT, MVD_NO_BYTES, id, row, &found);
  if (rc == SQLITE_OK && !found && mvd_storage_has_draft(storage)) {
    rc = mvd_shadow_seek(&storage->file, MVD_SQL_READ_POINT, MVD_NO_BYTES, id, row, &found);
  } else if (found && mvd_storage_has_draft(storage) && is_gone(storage, *row)) {
    sqlite3_reset(*row);
    found = false;
  }
  if (found) return rc;
  if (rc == SQLITE_OK) rc = mvd_shadow_check_visible(&storage->file, *row);
  *row = NULL;
  return rc;
}

int mvd_points_find(mvd_storage *storage, int64_t id, double *point, mvd_label *label,
                    bool *found) {
  sqlite3_stmt *row;
  int rc = seek_row(storage, id, &row);
  *found = row;
  if (label) label->size = 0;
  if (row && label) rc = read_label(storage, row, label);
  if (row && rc == SQLITE_OK) rc = read_point(storage, row, point);
  sqlite3_reset(row);
  return rc;
}

/* ---- All the rows ---- */

static int step_cursor(mvd_shadow *shadow, mvd_points_cursor *cursor) {
  int rc = mvd_shadow_step(shadow, cursor->row, &cursor->has_row);
  if (cursor->has_row) cursor->id = sqlite3_value_int64(sqlite3_column_value(cursor->row, 0));
  return rc;
}

static int start_cursor(mvd_shadow *shadow, mvd_points_cursor *cursor, mvd_sql sql) {
  int rc = mvd_shadow_statement(shadow, sql, &cursor->row);
  return rc == SQLITE_OK ? step_cursor(shadow, cursor) : rc;
}

static int start_scan(mvd_points_scan *scan) {
  mvd_storage *storage = scan->storage;
  mvd_sql sql = scan->is_by_label ? MVD_SQL_SORT_POINTS : MVD_SQL_SCAN_POINTS;
  int rc = start_cursor(&storage->file, &scan->file, sql);
  if (rc == SQLITE_OK) rc = mvd_shadow_check_visible(&storage->file, scan->file.row);
  if (rc == SQLITE_OK && scan->is_by_label)
    rc = mvd_shadow_check_partition(&storage->file, scan->file.row);
  if (rc != SQLITE_OK || !mvd_storage_has_draft(storage)) return rc;
  return start_cursor(&storage->draft, &scan->draft, sql);
}

static int give_row(mvd_points_scan *scan, const mvd_points_cursor *from) {
  mvd_shadow *file = &scan->storage->file;
  if (!scan->is_by_label && scan->count > 0 && from->id <= scan->id) {
    return mvd_error(file->connection, SQLITE_CORRUPT_VTAB,
                     "%s: the rows are damaged: key %lld is out of order", file->label,
                     (sqlite3_int64)from->id);
  }
  scan->count++;
  scan->has_row = true;
  scan->id = from->id;
  int rc = read_point(scan->storage, from->row, scan->point);
  return rc == SQLITE_OK && scan->has_labels ? read_label(scan->storage, from->row, &scan->label)
                                             : rc;
}

/* Gives the row with the lesser label, unless it is the file's and the draft has a newer one. */
static int take_by_label(mvd_points_scan *scan) {
  mvd_storage *storage = scan->storage;
  mvd_points_cursor *file = &scan->file, *draft = &scan->draft;
  bool in_draft = draft->has_row, is_replaced = false;
  int rc = SQLITE_OK;
  if (in_draft && file->has_row) {
    int last = sqlite3_column_count(file->row) - 1;
    mvd_bytes drafted, filed = MVD_NO_BYTES;
    rc = mvd_column_bytes(draft->row, last, &drafted);
    if (rc == SQLITE_OK) rc = mvd_column_bytes(file->row, last, &filed);
    in_draft = mvd_labels_compare(drafted, filed) < 0;
  }
  if (rc == SQLITE_OK && !in_draft && mvd_storage_has_draft(storage)) {
    sqlite3_stmt *newer;
    rc = mvd_shadow_seek(&storage->draft, MVD_SQL_READ_POINT, MVD_NO_BYTES, file->id, &newer,
                         &is_replaced);
    sqlite3_reset(newer);
  }
  if (rc == SQLITE_OK && !is_replaced) rc = give_row(scan, in_draft ? draft : file);
  if (rc != SQLITE_OK) return rc;
  return in_draft ? step_cursor(&storage->draft, draft) : step_cursor(&storage->file, file);
}

static int take_by_id(mvd_points_scan *scan) {
  mvd_storage *storage = scan->storage;
  mvd_points_cursor *file = &scan->file, *draft = &scan->draft;
  bool in_draft = draft->has_row && (!file->has_row || draft->id <= file->id);
  bool in_file = file->has_row && (!in_draft || file->id == draft->id);
  int rc = in_draft && is_gone(storage, draft->row) ? SQLITE_OK
                                                    : give_row(scan, in_draft ? draft : file);
  if (rc == SQLITE_OK && in_file) rc = step_cursor(&storage->file, file);
  return rc == SQLITE_OK && in_draft ? step_cursor(&storage->draft, draft) : rc;
}

int mvd_points_next(mvd_points_scan *scan) {
  int rc = scan->file.row ? SQLITE_OK : start_scan(scan);
  scan->has_row = false;
  while (rc == SQLITE_OK && !scan->has_row && (scan->file.has_row || scan->draft.has_row)) {
    rc = scan->is_by_label ? take_by_label(scan) : take_by_id(scan);
  }
  return rc;
}

void mvd_points_end(mvd_points_scan *scan) {
  sqlite3_reset(scan->file.row);
  sqlite3_reset(scan->draft.row);
  sqlite3_free(scan->label.data);
  scan->label = (mvd_label){0};
}

static int read_for_core(void *context, uint64_t given, int64_t *id, double *point) {
  mvd_points_scan *scan = context;
  assert(given == scan->count);
  (void)given;
  int rc = mvd_points_next(scan);
  if (rc != SQLITE_OK) {
    scan->storage->failure = rc;
    return MVD_STORE;
  }
  *id = scan->id;
  for (int i = 0; i < dimensions_of(scan->storage); i++) point[i] = scan->point[i];
  return scan->has_row ? MVD_OK : MVD_DONE;
}

mvd_rows mvd_points_as_rows(mvd_points_scan *scan) {
  return (mvd_rows){scan, read_for_core};
}

int mvd_points_last_id(mvd_storage *storage, int64_t *id) {
  int64_t in_draft = 0;
  int rc = mvd_shadow_integer(&storage->file, MVD_SQL_LAST_KEY, id);
  if (rc == SQLITE_OK && mvd_storage_has_draft(storage))
    rc = mvd_shadow_integer(&storage->draft, MVD_SQL_LAST_KEY, &in_draft);
  if (in_draft > *id) *id = in_draft;
  return rc;
}

/* ---- A copy of the source's positions ---- */

/* A NULL point leaves the coordinates NULL. */
static int replace_row(mvd_shadow *shadow, int64_t id, const double *point, mvd_bytes key,
                       mvd_bytes label) {
  const mvd_schema *schema = shadow->schema;
  assert(schema->kind != MVD_OWN_TABLE);
  sqlite3_stmt *write;
  int rc = mvd_shadow_statement(shadow, MVD_SQL_REPLACE_ROW, &write);
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int64(write, 1, id);
  for (int i = 0; i < schema->shape.dimensions; i++) {
    if (point) sqlite3_bind_double(write, 2 + i, point[mvd_schema_axis(schema, i)]);
    if (!point) sqlite3_bind_null(write, 2 + i);
  }
  int place = 2 + schema->shape.dimensions;
  if (key.data) rc = sqlite3_bind_blob64(write, place, key.data, key.size, SQLITE_STATIC);
  if (rc == SQLITE_OK && label.data)
    rc = sqlite3_bind_blob64(write, place + 1, label.data, label.size, SQLITE_STATIC);
  if (rc == SQLITE_OK) rc = mvd_shadow_write(shadow, write);
  if (key.data || label.data) sqlite3_clear_bindings(write);
  return rc;
}

int mvd_points_put(mvd_storage *storage, int64_t id, const double *point, mvd_bytes key,
                   mvd_bytes label) {
  mvd_shadow *shadow = mvd_storage_top(storage);
  int rc = key.data ? mvd_shadow_run_with(shadow, MVD_SQL_WRITE_KEY, key, id) : SQLITE_OK;
  return rc == SQLITE_OK ? replace_row(shadow, id, point, key, label) : rc;
}

int mvd_points_key_of(mvd_storage *storage, int64_t id, sqlite3_str *key) {
  sqlite3_stmt *row;
  mvd_bytes bytes = MVD_NO_BYTES;
  sqlite3_str_reset(key);
  int rc = seek_row(storage, id, &row);
  if (row) rc = mvd_column_bytes(row, 1 + dimensions_of(storage), &bytes);
  if (bytes.data) sqlite3_str_append(key, (const char *)bytes.data, (int)bytes.size);
  sqlite3_reset(row);
  return rc == SQLITE_OK ? sqlite3_str_errcode(key) : rc;
}

static int remove_key(mvd_storage *storage, int64_t id) {
  sqlite3_str *key = sqlite3_str_new(NULL);
  int rc = mvd_points_key_of(storage, id, key);
  mvd_bytes bytes = {(const uint8_t *)sqlite3_str_value(key), (size_t)sqlite3_str_length(key)};
  if (rc == SQLITE_OK && bytes.data) {
    rc = mvd_shadow_run_with(mvd_storage_top(storage), MVD_SQL_DELETE_KEY, bytes, id);
  }
  sqlite3_free(sqlite3_str_finish(key));
  return rc;
}

int mvd_points_remove(mvd_storage *storage, int64_t id) {
  int rc = storage->file.schema->kind == MVD_CONTENT_TABLE ? remove_key(storage, id) : SQLITE_OK;
  if (rc != SQLITE_OK) return rc;
  if (mvd_storage_has_draft(storage))
    return replace_row(&storage->draft, id, NULL, MVD_NO_BYTES, MVD_NO_BYTES);
  return mvd_shadow_run(&storage->file, MVD_SQL_DELETE_ROW, id);
}

int mvd_points_clear(mvd_storage *storage) {
  assert(!mvd_storage_has_draft(storage) && storage->file.schema->kind != MVD_OWN_TABLE);
  int rc = mvd_shadow_run(&storage->file, MVD_SQL_CLEAR_ROWS, 0);
  if (rc != SQLITE_OK || storage->file.schema->kind != MVD_CONTENT_TABLE) return rc;
  return mvd_shadow_run(&storage->file, MVD_SQL_CLEAR_KEYS, 0);
}

static int read_id(mvd_shadow *shadow, mvd_bytes key, int64_t *id, bool *found) {
  sqlite3_stmt *read;
  int rc = mvd_shadow_seek(shadow, MVD_SQL_READ_KEY, key, 0, &read, found);
  if (*found) *id = sqlite3_column_int64(read, 0);
  sqlite3_reset(read);
  return rc;
}

/* An id stays with its key even while the draft says that the row is gone. */
int mvd_points_id_of(mvd_storage *storage, mvd_bytes key, int64_t *id, bool *found) {
  int rc = read_id(mvd_storage_top(storage), key, id, found);
  if (rc != SQLITE_OK || *found || !mvd_storage_has_draft(storage)) return rc;
  return read_id(&storage->file, key, id, found);
}

static int copy_draft_row(mvd_storage *storage, const mvd_points_cursor *draft) {
  if (is_gone(storage, draft->row)) return mvd_points_remove(storage, draft->id);
  double point[MVD_MAX_DIMENSIONS];
  mvd_bytes key = MVD_NO_BYTES, label = MVD_NO_BYTES;
  int rc = read_point(storage, draft->row, point);
  if (rc == SQLITE_OK && storage->file.schema->kind == MVD_CONTENT_TABLE) {
    rc = mvd_column_bytes(draft->row, 1 + dimensions_of(storage), &key);
  }
  if (rc == SQLITE_OK && storage->file.schema->partition) {
    rc = mvd_column_bytes(draft->row, 2 + dimensions_of(storage), &label);
  }
  return rc == SQLITE_OK ? mvd_points_put(storage, draft->id, point, key, label) : rc;
}

int mvd_points_copy_draft(mvd_storage *storage) {
  assert(!mvd_storage_has_draft(storage));
  mvd_points_cursor draft = {0};
  int rc = start_cursor(&storage->draft, &draft, MVD_SQL_SCAN_POINTS);
  while (rc == SQLITE_OK && draft.has_row) {
    rc = copy_draft_row(storage, &draft);
    if (rc == SQLITE_OK) rc = step_cursor(&storage->draft, &draft);
  }
  sqlite3_reset(draft.row);
  return rc;
}
