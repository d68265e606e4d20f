#include "ext/table/crs.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "ext/base/number.h"

#define SPACES " \t\r\n"
#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_"
#define RADIANS_IN_A_DEGREE 0.017453292519943295

/* Whether the text starts with one of these words, which spaces separate, in any letter case. */
static bool starts_with(const char *text, const char *words) {
  size_t size = strspn(text, LETTERS);
  while (*words) {
    size_t length = strcspn(words, " ");
    if (length == size && sqlite3_strnicmp(text, words, (int)size) == 0) return true;
    words += length + strspn(words + length, " ");
  }
  return false;
}

/* ---- WKT 1 and 2 (OGC 01-009 and 18-010), in which a node is KEYWORD[item, item, ...] ---- */

/* The item after the next comma or opening bracket; "" at the end of the list. */
static const char *item_after(const char *mark) {
  return *mark && strchr(",[(", *mark) ? mark + 1 + strspn(mark + 1, SPACES) : "";
}

static const char *first_item(const char *node) {
  return item_after(node + strspn(node, LETTERS SPACES));
}

static const char *next_item(const char *item) {
  bool quoted = false;
  for (size_t depth = 0; *item; item++) {
    if (*item == '"') quoted = !quoted;
    if (quoted) continue;
    if (depth == 0 && strchr(",])", *item)) break;
    depth += (*item == '[' || *item == '(');
    depth -= (*item == ']' || *item == ')');
  }
  return item_after(item);
}

/* The node's first item that has one of these keywords, or "". */
static const char *child(const char *node, const char *keywords) {
  const char *item = first_item(node);
  while (*item && !starts_with(item, keywords)) item = next_item(item);
  return item;
}

/* Some French systems count in grads, which the sphere metric would take for degrees. */
static bool counts_in_degrees(const char *node) {
  const char *unit = child(node, "UNIT ANGLEUNIT");
  if (!*unit) unit = child(child(node, "AXIS"), "UNIT ANGLEUNIT");
  if (!*unit) return true;
  const char *factor = next_item(first_item(unit));
  double radians;
  return mvd_number_parse(factor, strcspn(factor, ",])"), false, &radians) == MVD_NUMBER_OK &&
         fabs(radians / RADIANS_IN_A_DEGREE - 1) < 1e-4;
}

static mvd_crs from_wkt(const char *node) {
  /* The horizontal part comes first in a compound system, after its name. */
  while (starts_with(node, "COMPD_CS COMPOUNDCRS BOUNDCRS SOURCECRS")) {
    node = first_item(node);
    if (*node == '"') node = next_item(node);
  }
  if (starts_with(node, "PROJCS PROJCRS PROJECTEDCRS DERIVEDPROJCRS")) return MVD_CRS_PROJECTED;
  bool geographic = starts_with(node, "GEOGCS GEOGCRS GEOGRAPHICCRS") ||
                    (starts_with(node, "GEODCRS GEODETICCRS") &&
                     starts_with(first_item(child(node, "CS")), "ellipsoidal"));
  return geographic && counts_in_degrees(node) ? MVD_CRS_GEOGRAPHIC : MVD_CRS_UNKNOWN;
}

/* ---- PROJ strings, such as +proj=utm +zone=31 ---- */

static mvd_crs from_proj(const char *text) {
  const char *name = strstr(text, "+proj=");
  if (!name) return MVD_CRS_UNKNOWN;
  name += strlen("+proj=");
  if (starts_with(name, "longlat latlong lonlat latlon")) return MVD_CRS_GEOGRAPHIC;
  return starts_with(name, "geocent cart ob_tran pipeline") ? MVD_CRS_UNKNOWN : MVD_CRS_PROJECTED;
}

/* ---- The metadata tables ---- */

/*
** Each finds a system's row. The ids 0 and -1 are "undefined geographic" and "undefined Cartesian",
** but programs write them for any layer that has no system, so they say nothing of the numbers.
*/
static const char *const queries[] = {
    "SELECT s.* FROM \"%w\".gpkg_geometry_columns c JOIN \"%w\".gpkg_spatial_ref_sys s "
    "ON s.srs_id = c.srs_id WHERE c.table_name = %Q COLLATE NOCASE "
    "AND c.column_name = %Q COLLATE NOCASE AND c.srs_id NOT IN (0, -1)",
    "SELECT s.* FROM \"%w\".geometry_columns c JOIN \"%w\".spatial_ref_sys s "
    "ON s.srid = c.srid WHERE c.f_table_name = %Q COLLATE NOCASE "
    "AND c.f_geometry_column = %Q COLLATE NOCASE AND c.srid NOT IN (0, -1)"};

/* The columns that can hold a definition, best first: a PROJ string does not give the unit. */
static const char *const definitions[] = {"definition", "definition_12_063", "srtext", "srs_wkt",
                                          "proj4text"};

static int read_row(sqlite3_stmt *row, mvd_crs *crs) {
  for (int d = 0; d < MVD_COUNT_OF(definitions); d++) {
    for (int i = 0; i < sqlite3_column_count(row); i++) {
      const char *name = sqlite3_column_name(row, i);
      if (!name) return SQLITE_NOMEM;
      if (sqlite3_stricmp(name, definitions[d]) != 0) continue;
      if (sqlite3_column_type(row, i) != SQLITE_TEXT) continue;
      const char *text = (const char *)sqlite3_column_text(row, i);
      if (!text) return SQLITE_NOMEM;
      text += strspn(text, SPACES);
      if (*text != '+' && !*first_item(text)) continue; /* Such as "undefined" */
      *crs = *text == '+' ? from_proj(text) : from_wkt(text);
      return SQLITE_OK;
    }
  }
  return SQLITE_OK;
}

int mvd_crs_of(sqlite3 *db, const char *database, const char *table, const char *column,
               mvd_crs *crs) {
  *crs = MVD_CRS_UNKNOWN;
  for (int i = 0; i < MVD_COUNT_OF(queries) && *crs == MVD_CRS_UNKNOWN; i++) {
    char *sql = sqlite3_mprintf(queries[i], database, database, table, column);
    if (!sql) return SQLITE_NOMEM;
    sqlite3_stmt *query;
    int rc = sqlite3_prepare_v2(db, sql, -1, &query, NULL);
    sqlite3_free(sql);
    if (rc == SQLITE_ERROR) continue; /* The tables are missing, or are not these */
    if (rc == SQLITE_OK && sqlite3_step(query) == SQLITE_ROW) rc = read_row(query, crs);
    int stepped = sqlite3_finalize(query);
    if (rc != SQLITE_OK || stepped != SQLITE_OK) return rc != SQLITE_OK ? rc : stepped;
  }
  return SQLITE_OK;
}
