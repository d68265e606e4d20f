/*
** Fuzzes the reader of lists of points. It must stay within the room that it asked for, and what it
** accepts must be what SQLite's own JSON functions see there.
*/
#include "ext/base/point_list.h"
#include "test/fuzz/fuzz.h"

#include <math.h>
#include <sqlite3.h>

/* SQLite rounds long numbers less carefully, and mvd also takes them from strings. */
static void compare_with_sqlite(const char *text, size_t size, const double *values, size_t count) {
  static sqlite3 *db;
  static sqlite3_stmt *numbers;
  if (!db) {
    REQUIRE(sqlite3_open(":memory:", &db) == SQLITE_OK);
    REQUIRE(sqlite3_prepare_v2(db, "SELECT c.value FROM json_each(?) p, json_each(p.value) c", -1,
                               &numbers, NULL) == SQLITE_OK);
  }
  REQUIRE(sqlite3_bind_text(numbers, 1, text, (int)size, SQLITE_TRANSIENT) == SQLITE_OK);
  for (size_t i = 0; i < count; i++) {
    REQUIRE(sqlite3_step(numbers) == SQLITE_ROW);
    if (sqlite3_column_type(numbers, 0) == SQLITE_TEXT || !(fabs(values[i]) < 1e30)) continue;
    REQUIRE(fabs(sqlite3_column_double(numbers, 0) - values[i]) <= 1e-12 * (1 + fabs(values[i])));
  }
  REQUIRE(sqlite3_step(numbers) == SQLITE_DONE && sqlite3_reset(numbers) == SQLITE_OK);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const char *text = (const char *)data;
  size_t room = mvd_point_list_room(size);
  for (int dimensions = MVD_MIN_DIMENSIONS; dimensions <= MVD_MAX_DIMENSIONS; dimensions++) {
    double *values = malloc(room * (size_t)dimensions * sizeof *values);
    REQUIRE(values);
    mvd_point_list list;
    if (mvd_point_list_read(text, size, dimensions, values, &list) == MVD_LIST_OK) {
      REQUIRE(list.count >= 1 && list.count < room);
      compare_with_sqlite(text, size, values, list.count * (size_t)dimensions);
    }
    REQUIRE(list.offset <= size && list.size <= size - list.offset);
    free(values);
  }
  return 0;
}
