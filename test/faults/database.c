#define _POSIX_C_SOURCE 200809L
#include "test/faults/database.h"

#include "ext/mvd.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ROOM_TO_GROW 50000

const space plane = {"1, 2", "sqrt((x - 1) * (x - 1) + (y - 2) * (y - 2))", 2};
const space sphere = {"1, 2", "mvd_sphere_distance(1, 2, x, y)", 2};
const space ellipsoid = {"1, 2", "mvd_wgs84_distance(1, 2, x, y)", 2};
const space solid = {"1, 2, 0", "sqrt((x - 1) * (x - 1) + (y - 2) * (y - 2) + z * z)", 3};

static _Noreturn void give_up(const char *what, const char *why) {
  printf("%s: %s\n", what, why);
  exit(1);
}

static char scratch_folder[1024];

static void remove_scratch_folder(void) {
  DIR *folder = opendir(".");
  if (!folder) return;
  for (struct dirent *entry; (entry = readdir(folder));) unlink(entry->d_name);
  closedir(folder);
  if (chdir("..") == 0) rmdir(strrchr(scratch_folder, '/') + 1);
}

void enter_scratch_folder(void) {
  const char *parent = getenv("TMPDIR");
  snprintf(scratch_folder, sizeof scratch_folder, "%s/mvd-XXXXXX", parent ? parent : "/tmp");
  if (!mkdtemp(scratch_folder) || chdir(scratch_folder)) give_up(scratch_folder, "cannot be made");
  atexit(remove_scratch_folder);
}

image read_image(const char *path) {
  FILE *file = fopen(path, "rb");
  if (!file || fseek(file, 0, SEEK_END)) give_up(path, "cannot be opened");
  image contents = {.size = (size_t)ftell(file)};
  contents.data = malloc(contents.size + 1);
  rewind(file);
  if (fread(contents.data, 1, contents.size, file) < contents.size) give_up(path, "cannot be read");
  fclose(file);
  return contents;
}

void write_image(const char *path, image contents) {
  static const char *const suffixes[] = {"", "-journal", "-wal", "-shm", NULL};
  for (const char *const *suffix = suffixes; *suffix; suffix++) {
    char name[100];
    snprintf(name, sizeof name, "%s%s", path, *suffix);
    unlink(name);
  }
  FILE *file = fopen(path, "wb");
  if (!file) give_up(path, "cannot be made");
  if (contents.size) fwrite(contents.data, 1, contents.size, file);
  if (fclose(file)) give_up(path, "cannot be written");
}

static sqlite3 *open_plainly(const char *path) {
  sqlite3 *db;
  if (sqlite3_open(path, &db) != SQLITE_OK) give_up(path, sqlite3_errmsg(db));
  sqlite3_extended_result_codes(db, true);
  return db;
}

static sqlite3 *with_extension(sqlite3 *db) {
  char *error = NULL;
  if (sqlite3_mvd_init(db, &error, NULL) != SQLITE_OK) give_up("mvd", error ? error : "no memory");
  return db;
}

sqlite3 *open_database(const char *path) {
  return with_extension(open_plainly(path));
}

sqlite3 *open_copy(image contents) {
  sqlite3 *db = open_plainly(":memory:");
  sqlite3_int64 size = (sqlite3_int64)contents.size;
  unsigned char *copy = sqlite3_malloc64(contents.size + ROOM_TO_GROW);
  if (copy) memcpy(copy, contents.data, contents.size);
  if (!copy || sqlite3_deserialize(db, "main", copy, size, size + ROOM_TO_GROW,
                                   SQLITE_DESERIALIZE_FREEONCLOSE) != SQLITE_OK) {
    give_up("copy", sqlite3_errmsg(db));
  }
  return with_extension(db);
}

void close_database(sqlite3 *db) {
  if (sqlite3_close(db) != SQLITE_OK) give_up("close", sqlite3_errmsg(db));
}

void execute(sqlite3 *db, const char *sql) {
  if (sqlite3_exec(db, sql, NULL, NULL, NULL) != SQLITE_OK) give_up(sql, sqlite3_errmsg(db));
}

int64_t select_integer(sqlite3 *db, const char *sql) {
  sqlite3_stmt *statement;
  sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
  if (!statement || sqlite3_step(statement) != SQLITE_ROW) give_up(sql, sqlite3_errmsg(db));
  int64_t value = sqlite3_column_int64(statement, 0);
  sqlite3_finalize(statement);
  return value;
}

/* FNV-1a. */
static void absorb(answer *result, const void *data, size_t size) {
  for (const uint8_t *byte = data; size > 0; size--) {
    result->digest = (result->digest ^ *byte++) * UINT64_C(0x100000001b3);
  }
}

/* Reads each value as the type that it has, so that reading allocates nothing. */
static void absorb_row(answer *result, sqlite3_stmt *statement) {
  bool is_first = result->digest == 0;
  for (int column = 0; column < sqlite3_column_count(statement); column++) {
    int type = sqlite3_column_type(statement, column);
    absorb(result, &type, sizeof type);
    if (type == SQLITE_INTEGER || type == SQLITE_FLOAT) {
      double number = sqlite3_column_double(statement, column);
      absorb(result, &number, sizeof number);
      continue;
    }
    const char *bytes = sqlite3_column_blob(statement, column);
    int size = sqlite3_column_bytes(statement, column);
    absorb(result, bytes, (size_t)size);
    if (is_first && column == 0 && bytes) {
      snprintf(result->text, sizeof result->text, "%.*s", size, bytes);
    }
  }
}

answer ask(sqlite3 *db, const char *sql) {
  sqlite3_stmt *statement;
  answer result = {.rc = sqlite3_prepare_v2(db, sql, -1, &statement, NULL)};
  if (result.rc == SQLITE_OK) {
    while ((result.rc = sqlite3_step(statement)) == SQLITE_ROW) absorb_row(&result, statement);
  }
  if (result.rc == SQLITE_DONE) result.rc = SQLITE_OK;
  if (result.rc != SQLITE_OK) snprintf(result.text, sizeof result.text, "%s", sqlite3_errmsg(db));
  sqlite3_finalize(statement);
  return result;
}

bool same_answer(answer a, answer b) {
  return a.rc == b.rc && a.digest == b.digest;
}

/* Searches come first, because the check drops a cache that might be stale. */
bool is_sound(sqlite3 *db, const space *in) {
  char sql[300];
  snprintf(sql, sizeof sql, "SELECT id, distance FROM nearby('t', %s)", in->origin);
  answer search = ask(db, sql);
  snprintf(sql, sizeof sql, "SELECT id, %s AS d FROM t WHERE d NOT NULL ORDER BY d, id",
           in->distance);
  answer scan = ask(db, sql), check = ask(db, "SELECT mvd_check('t')");
  bool is_exact = scan.rc == SQLITE_OK && same_answer(search, scan);
  bool is_ok = strcmp(check.text, "ok") == 0;
  if (!is_exact) printf("a search differs from the scan: %s %s\n", search.text, scan.text);
  if (!is_ok) printf("mvd_check: %s\n", check.text);
  return is_exact && is_ok;
}
