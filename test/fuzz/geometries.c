/*
** Fuzzes the geometry readers. Each gets the exact bytes, so that reading past them is caught. The
** JSON scanner must accept what SQLite's own does, and bytes must read as their hexadecimal does.
** The same text also stands for a coordinate system's definition, and for a CSV file's header.
*/
#define SQLITE_CORE /* The library is linked in, and not loaded */
#include "ext/base/header.h"
#include "ext/base/json.h"
#include "ext/base/outline.h"
#include "ext/table/crs.h"
#include "test/faults/database.h"
#include "test/fuzz/fuzz.h"

#include <string.h>

static void compare_with_hex(const char *data, size_t size) {
  char *hex = malloc(2 * size + 1);
  REQUIRE(hex);
  for (size_t i = 0; i < 2 * size; i++) {
    hex[i] = "0123456789abcdef"[(unsigned char)data[i / 2] >> (i % 2 ? 0 : 4) & 15];
  }
  mvd_outline a = {0}, b = {0};
  REQUIRE(mvd_outline_from_binary(data, size, false, &a) ==
          mvd_outline_from_binary(hex, 2 * size, true, &b));
  REQUIRE(a.type == b.type && a.vertices == b.vertices && (a.x == b.x || isnan(a.x)));
  free(hex);
}

/* The first column of a query of one value, which may only fail in the extension's own words. */
static double ask_of(sqlite3_stmt *query, const char *data, size_t size, bool text) {
  sqlite3_reset(query);
  if (text) sqlite3_bind_text(query, 1, data, (int)size, SQLITE_TRANSIENT);
  if (!text) sqlite3_bind_blob(query, 1, data, (int)size, SQLITE_TRANSIENT);
  if (sqlite3_step(query) == SQLITE_ROW) return sqlite3_column_double(query, 0);
  REQUIRE(strncmp(sqlite3_errmsg(sqlite3_db_handle(query)), "mvd: mvd_y: ", 12) == 0);
  return 0;
}

static void read_as_metadata(sqlite3 *db, const char *data, size_t size) {
  char *text = sqlite3_mprintf("%.*s", (int)size, data), *explanation;
  char *update = sqlite3_mprintf("UPDATE spatial_ref_sys SET srtext = %Q", text);
  execute(db, update);
  mvd_crs crs;
  REQUIRE(mvd_crs_of(db, "main", "t", "g", &crs) == SQLITE_OK);
  const char *columns[] = {text, text + strlen(text) / 2};
  REQUIRE(mvd_header_matches(text, text));
  REQUIRE(mvd_header_explain(db, "main", "spatial_ref_sys", columns, 1 + size % 2, "x",
                             &explanation) == SQLITE_OK);
  REQUIRE(strlen(explanation) < 1000 && !strpbrk(explanation, "\r\n"));
  sqlite3_free(explanation);
  sqlite3_free(update);
  sqlite3_free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static sqlite3_stmt *y, *valid;
  if (!y) {
    sqlite3 *db = open_database(":memory:");
    execute(db, "CREATE TABLE geometry_columns AS SELECT 't' f_table_name, 'g' f_geometry_column, "
                "1 srid; CREATE TABLE spatial_ref_sys AS SELECT 1 srid, '' srtext");
    REQUIRE(sqlite3_prepare_v2(db, "SELECT mvd_y(?)", -1, &y, NULL) == SQLITE_OK);
    REQUIRE(sqlite3_prepare_v2(db, "SELECT json_valid(?)", -1, &valid, NULL) == SQLITE_OK);
  }
  const char *text = (const char *)data;
  compare_with_hex(text, size);
  mvd_outline_from_wkt(text, size, &(mvd_outline){0});
  mvd_outline_from_geojson(text, size, &(mvd_outline){0});
  REQUIRE(isfinite(ask_of(y, text, size, true)) && isfinite(ask_of(y, text, size, false)));
  if (size % 5 == 0) read_as_metadata(sqlite3_db_handle(y), text, size);

  mvd_json json = mvd_json_start(text, size);
  while (mvd_json_next(&json) != MVD_JSON_END && !mvd_json_failed(&json)) continue;
  if (json.kind != MVD_JSON_TOO_DEEP && !memchr(text, '\0', size)) {
    REQUIRE((json.kind == MVD_JSON_END) == (ask_of(valid, text, size, true) == 1));
  }
  return 0;
}
