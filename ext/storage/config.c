#include "ext/storage/config.h"

#include <stdlib.h>
#include <string.h>

static const char *const keys[] = {NULL,     "format",   "token",   "dimensions", "metric",
                                   "fanout", "latitude", "history", "source",     "columns"};

/* Leaves only the value, parameter 3, to be bound. */
static int begin_save(mvd_shadow *shadow, mvd_setting setting, sqlite3_stmt **write) {
  int rc = mvd_shadow_statement(shadow, MVD_SQL_WRITE_CONFIG, write);
  if (rc != SQLITE_OK || sqlite3_stmt_readonly(*write)) {
    return rc == SQLITE_OK ? mvd_shadow_write(shadow, *write) : rc; /* An authorizer's doing */
  }
  sqlite3_bind_int(*write, 1, (int)setting);
  return sqlite3_bind_text(*write, 2, keys[setting], -1, SQLITE_STATIC);
}

int mvd_config_save_integer(mvd_shadow *shadow, mvd_setting setting, int64_t integer) {
  sqlite3_stmt *write;
  int rc = begin_save(shadow, setting, &write);
  if (rc == SQLITE_OK) rc = sqlite3_bind_int64(write, 3, integer);
  return rc == SQLITE_OK ? mvd_shadow_write(shadow, write) : rc;
}

int mvd_config_save_text(mvd_shadow *shadow, mvd_setting setting, const char *text) {
  sqlite3_stmt *write;
  int rc = begin_save(shadow, setting, &write);
  if (rc == SQLITE_OK) rc = sqlite3_bind_text(write, 3, text, -1, SQLITE_TRANSIENT);
  return rc == SQLITE_OK ? mvd_shadow_write(shadow, write) : rc;
}

int mvd_config_save_bytes(mvd_shadow *shadow, mvd_setting setting, mvd_bytes bytes) {
  sqlite3_stmt *write;
  int rc = begin_save(shadow, setting, &write);
  if (rc == SQLITE_OK) rc = sqlite3_bind_blob64(write, 3, bytes.data, bytes.size, SQLITE_TRANSIENT);
  return rc == SQLITE_OK ? mvd_shadow_write(shadow, write) : rc;
}

int mvd_config_save(mvd_shadow *shadow) {
  const mvd_schema *schema = shadow->schema;
  mvd_shape shape = schema->shape;
  int rc = mvd_config_save_integer(shadow, MVD_CONFIG_FORMAT, MVD_FORMAT);
  if (rc == SQLITE_OK)
    rc = mvd_config_save_integer(shadow, MVD_CONFIG_DIMENSIONS, shape.dimensions);
  if (rc == SQLITE_OK) rc = mvd_config_save_integer(shadow, MVD_CONFIG_FANOUT, shape.fanout);
  if (rc == SQLITE_OK) {
    rc = mvd_config_save_text(shadow, MVD_CONFIG_METRIC, mvd_metric_name(shape.metric));
  }
  if (rc != SQLITE_OK || !mvd_metric_is_globe(shape.metric)) return rc;
  return mvd_config_save_text(shadow, MVD_CONFIG_LATITUDE,
                              mvd_schema_coordinate(schema, schema->latitude_first ? 0 : 1));
}

static int refuse_format(const mvd_shadow *shadow, sqlite3_int64 format) {
  return mvd_error(shadow->connection, SQLITE_ERROR,
                   "%s: the table has format %lld, and this version of mvd reads only up to format "
                   "%d; use a newer one",
                   shadow->label, format, MVD_FORMAT);
}

/* Whether a stored value suits the declaration. Takes it over where the stored one decides. */
static bool adopt(mvd_schema *schema, mvd_setting setting, int64_t integer, const char *text) {
  switch (setting) {
  case MVD_CONFIG_FORMAT:
    return integer >= 1;
  case MVD_CONFIG_DIMENSIONS:
    return integer == schema->shape.dimensions;
  case MVD_CONFIG_METRIC:
    if (mvd_schema_lacks_metric(schema)) return mvd_metric_named(text, &schema->shape.metric);
    return strcmp(text, mvd_metric_name(schema->shape.metric)) == 0;
  case MVD_CONFIG_FANOUT:
    if (integer < MVD_MIN_FANOUT || integer > MVD_MAX_FANOUT) return false;
    schema->shape.fanout = (int)integer;
    return true;
  default:
    for (int i = 0; i < 2; i++) {
      if (strcmp(text, mvd_schema_coordinate(schema, i)) != 0) continue;
      schema->latitude_first = i == 0;
      return true;
    }
    return false;
  }
}

static int load(mvd_shadow *shadow, mvd_schema *schema, mvd_setting setting, int64_t *integer) {
  sqlite3_stmt *read;
  bool row;
  int rc = mvd_shadow_seek(shadow, MVD_SQL_READ_CONFIG, MVD_NO_BYTES, setting, &read, &row);
  if (rc != SQLITE_OK) return rc;
  int type = row ? sqlite3_column_type(read, 0) : SQLITE_NULL;
  *integer = type == SQLITE_INTEGER ? sqlite3_column_int64(read, 0) : 0;
  const char *text = type == SQLITE_TEXT ? mvd_column_text(read, 0) : "";
  if (!text) {
    rc = SQLITE_NOMEM;
  } else if (setting == MVD_CONFIG_FORMAT && *integer > MVD_FORMAT) {
    rc = refuse_format(shadow, *integer);
  } else if (!adopt(schema, setting, *integer, text)) {
    char cause[64];
    sqlite3_snprintf(sizeof cause, cause, "the %s in its config is missing or wrong",
                     keys[setting]);
    rc = mvd_shadow_damaged(shadow, cause);
  }
  sqlite3_reset(read);
  return rc;
}

int mvd_config_load(mvd_shadow *shadow, mvd_schema *schema, int *format) {
  assert(schema == shadow->schema);
  int64_t integer = 0;
  int rc = load(shadow, schema, MVD_CONFIG_FORMAT, &integer);
  if (rc == SQLITE_OK) *format = (int)integer;
  for (int setting = MVD_CONFIG_DIMENSIONS; setting <= MVD_CONFIG_FANOUT; setting++) {
    if (rc == SQLITE_OK) rc = load(shadow, schema, (mvd_setting)setting, &integer);
  }
  if (rc != SQLITE_OK || !mvd_metric_is_globe(schema->shape.metric)) return rc;
  return load(shadow, schema, MVD_CONFIG_LATITUDE, &integer);
}

int mvd_config_peek(const mvd_shadow *shadow, mvd_setting setting, char **text) {
  char *sql = sqlite3_mprintf("SELECT value FROM \"%w\".\"%w_config\" WHERE number = %d",
                              shadow->database, shadow->name, (int)setting);
  sqlite3_stmt *read = NULL;
  *text = NULL;
  int rc = sql ? sqlite3_prepare_v3(shadow->db, sql, -1, SQLITE_PREPARE_NO_VTAB, &read, NULL)
               : SQLITE_NOMEM;
  sqlite3_free(sql);
  if (rc == SQLITE_OK) rc = sqlite3_step(read);
  if (rc == SQLITE_ROW) rc = mvd_keep_text(text, mvd_column_text(read, 0));
  bool is_harmless = rc == SQLITE_DONE || rc == SQLITE_ERROR || (rc & 0xff) == SQLITE_CORRUPT;
  rc = is_harmless ? SQLITE_OK : mvd_error_sqlite(shadow->connection, rc, shadow->label);
  sqlite3_finalize(read);
  return rc;
}

int mvd_config_check_format(const mvd_shadow *shadow) {
  char *text;
  int rc = mvd_config_peek(shadow, MVD_CONFIG_FORMAT, &text);
  sqlite3_int64 format = text ? strtoll(text, NULL, 10) : 0;
  sqlite3_free(text);
  return format > MVD_FORMAT ? refuse_format(shadow, format) : rc;
}
