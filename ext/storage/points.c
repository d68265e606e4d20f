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

int mvd_points_find(mvd_storage *storage, int64_t id, double *point, bool *found) {
  sqlite3_stmt *row;
  int rc = seek_row(storage, id, &row);
  *found = row;
  if (row) rc = read_point(storage, row, point);
  sqlite3_reset(row);
  return rc;
}

/* ---- All the rows ---- */

/* A scan of one t_rows. */
typedef struct scan {
  mvd_shadow *shadow;
  sqlite3_stmt *row;
  bool has_row;
  int64_t id; /* That row's */
} scan;

static int step_scan(scan *s) {
  int rc = s->row ? SQLITE_OK : mvd_shadow_statement(s->shadow, MVD_SQL_SCAN_POINTS, &s->row);
  if (rc == SQLITE_OK) rc = mvd_shadow_step(s->shadow, s->row, &s->has_row);
  if (s->has_row) s->id = sqlite3_value_int64(sqlite3_column_value(s->row, 0));
  return rc;
}

/* Makes room for exactly so many rows, and one more, since a size of 0 would mean no memory. */
static int resize_rows(mvd_storage *storage, mvd_point_arrays *rows, size_t room) {
  mvd_connection *connection = storage->file.connection;
  size_t point_size = dimensions_of(storage) * sizeof(double);
  if (room >= SIZE_MAX / 2 / point_size) return SQLITE_NOMEM;
  int64_t *ids = mvd_connection_resize(connection, (void *)rows->ids, (room + 1) * sizeof *ids);
  if (ids) rows->ids = ids;
  double *points =
      ids ? mvd_connection_resize(connection, (void *)rows->points, (room + 1) * point_size) : NULL;
  if (points) rows->points = points;
  return points ? SQLITE_OK : SQLITE_NOMEM;
}

static int add_row(mvd_storage *storage, mvd_point_arrays *rows, size_t *room, const scan *from) {
  if (rows->count > 0 && from->id <= rows->ids[rows->count - 1]) {
    return mvd_error(storage->file.connection, SQLITE_CORRUPT_VTAB,
                     "%s: the rows are damaged: key %lld is out of order", storage->file.label,
                     (sqlite3_int64)from->id);
  }
  int rc = rows->count < *room ? SQLITE_OK : resize_rows(storage, rows, *room = 2 * *room + 256);
  if (rc != SQLITE_OK) return rc;
  ((int64_t *)rows->ids)[rows->count] = from->id;
  return read_point(storage, from->row,
                    (double *)rows->points + rows->count++ * dimensions_of(storage));
}

int mvd_points_load(mvd_storage *storage, mvd_point_arrays *rows) {
  scan file = {.shadow = &storage->file}, draft = {.shadow = &storage->draft};
  size_t room = 0;
  *rows = (mvd_point_arrays){.dimensions = dimensions_of(storage)};
  int rc = step_scan(&file);
  if (rc == SQLITE_OK) rc = mvd_shadow_check_visible(&storage->file, file.row);
  if (rc == SQLITE_OK && mvd_storage_has_draft(storage)) rc = step_scan(&draft);
  while (rc == SQLITE_OK && (file.has_row || draft.has_row)) {
    scan *next = draft.has_row && (!file.has_row || draft.id <= file.id) ? &draft : &file;
    if (next == &file || !is_gone(storage, next->row)) rc = add_row(storage, rows, &room, next);
    if (rc == SQLITE_OK && next == &draft && file.has_row && file.id == draft.id)
      rc = step_scan(&file);
    if (rc == SQLITE_OK) rc = step_scan(next);
  }
  sqlite3_reset(file.row);
  sqlite3_reset(draft.row);
  return rc == SQLITE_OK ? resize_rows(storage, rows, rows->count) : rc;
}

static int read_from_arrays(void *context, uint64_t row, int64_t *id, double *point) {
  const mvd_point_arrays *arrays = context;
  if (row == arrays->count) return MVD_DONE;
  *id = arrays->ids[row];
  for (int i = 0; i < arrays->dimensions; i++)
    point[i] = arrays->points[row * arrays->dimensions + i];
  return MVD_OK;
}

mvd_rows mvd_points_as_rows(mvd_point_arrays *arrays) {
  return (mvd_rows){arrays, read_from_arrays};
}

void mvd_points_free(mvd_storage *storage, mvd_point_arrays rows) {
  mvd_connection_resize(storage->file.connection, (void *)rows.ids, 0);
  mvd_connection_resize(storage->file.connection, (void *)rows.points, 0);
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
static int replace_row(mvd_shadow *shadow, int64_t id, const double *point, mvd_bytes key) {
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
  if (rc == SQLITE_OK) rc = mvd_shadow_write(shadow, write);
  if (key.data) sqlite3_bind_null(write, place);
  return rc;
}

int mvd_points_put(mvd_storage *storage, int64_t id, const double *point, mvd_bytes key) {
  mvd_shadow *shadow = mvd_storage_top(storage);
  int rc = key.data ? mvd_shadow_run_with(shadow, MVD_SQL_WRITE_KEY, key, id) : SQLITE_OK;
  return rc == SQLITE_OK ? replace_row(shadow, id, point, key) : rc;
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
  if (mvd_storage_has_draft(storage)) return replace_row(&storage->draft, id, NULL, MVD_NO_BYTES);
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

static int copy_draft_row(mvd_storage *storage, const scan *draft) {
  if (is_gone(storage, draft->row)) return mvd_points_remove(storage, draft->id);
  double point[MVD_MAX_DIMENSIONS];
  mvd_bytes key = MVD_NO_BYTES;
  int rc = read_point(storage, draft->row, point);
  if (rc == SQLITE_OK && storage->file.schema->kind == MVD_CONTENT_TABLE) {
    rc = mvd_column_bytes(draft->row, 1 + dimensions_of(storage), &key);
  }
  return rc == SQLITE_OK ? mvd_points_put(storage, draft->id, point, key) : rc;
}

int mvd_points_copy_draft(mvd_storage *storage) {
  assert(!mvd_storage_has_draft(storage));
  scan draft = {.shadow = &storage->draft};
  int rc = step_scan(&draft);
  while (rc == SQLITE_OK && draft.has_row) {
    rc = copy_draft_row(storage, &draft);
    if (rc == SQLITE_OK) rc = step_scan(&draft);
  }
  sqlite3_reset(draft.row);
  return rc;
}
