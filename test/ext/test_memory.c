/* The allocator that the core borrows, at sizes that SQLite's refuses. Few pages are touched. */
#include <string.h>

#define SQLITE_CORE 1
#include "ext/base/connection.h"
#include "test/core/check.h"

#define LARGE ((size_t)0x7fffff00)

static mvd_connection *connection;

static char *resize(char *memory, size_t size) {
  return mvd_connection_resize(connection, memory, size);
}

static void memory_grows_past_2_gb_and_keeps_its_contents(void) {
  sqlite3_int64 used = sqlite3_memory_used();
  char *first = resize(NULL, 8), *second = resize(NULL, LARGE);
  if (!CHECK(first && second)) return;
  memcpy(first, "content", 8);
  first = resize(first, LARGE + 1);
  if (!CHECK(first)) return;
  first[LARGE] = 1;
  CHECK(strcmp(first, "content") == 0);
  CHECK(sqlite3_memory_used() == used);
  CHECK(resize(second, 0) == NULL);
  first = resize(first, 8);
  CHECK(first && strcmp(first, "content") == 0);
  CHECK(resize(first, 0) == NULL);
  CHECK(connection->large == NULL);
}

static void a_hard_heap_limit_also_holds_past_2_gb(void) {
  sqlite3_hard_heap_limit64(1 << 30);
  CHECK(resize(NULL, LARGE) == NULL);
  sqlite3_hard_heap_limit64(0);
}

int main(void) {
  connection = mvd_connection_create(NULL, NULL, NULL);
  if (!connection) return 1;
  if (SIZE_MAX > UINT32_MAX) RUN(memory_grows_past_2_gb_and_keeps_its_contents);
  RUN(a_hard_heap_limit_also_holds_past_2_gb);
  mvd_connection_release(connection);
  return check_summary();
}
