#include "ext/base/key.h"

#include <string.h>

#define NUMBER_SIZE 8
#define LENGTH_SIZE 4

static void append_number(sqlite3_str *key, uint64_t number, int size) {
  while (size-- > 0) sqlite3_str_appendchar(key, 1, (char)(uint8_t)(number >> 8 * size));
}

static int append_value(sqlite3_str *key, sqlite3_value *value) {
  int type = sqlite3_value_type(value);
  sqlite3_str_appendchar(key, 1, (char)type);
  if (type == SQLITE_INTEGER) {
    append_number(key, (uint64_t)sqlite3_value_int64(value), NUMBER_SIZE);
  } else if (type == SQLITE_FLOAT) {
    double real = sqlite3_value_double(value);
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    append_number(key, bits, NUMBER_SIZE);
  } else if (type != SQLITE_NULL) {
    const void *data = type == SQLITE_TEXT ? sqlite3_value_text(value) : sqlite3_value_blob(value);
    int size = sqlite3_value_bytes(value);
    if (!data && (size > 0 || type == SQLITE_TEXT)) return SQLITE_NOMEM;
    append_number(key, (uint64_t)size, LENGTH_SIZE);
    if (size > 0) sqlite3_str_append(key, data, size);
  }
  return sqlite3_str_errcode(key);
}

int mvd_key_encode(sqlite3_str *key, sqlite3_stmt *row, int first, int count) {
  int rc = SQLITE_OK;
  sqlite3_str_reset(key);
  for (int i = 0; i < count && rc == SQLITE_OK; i++) {
    rc = append_value(key, sqlite3_column_value(row, first + i));
  }
  return rc;
}

/* Takes bytes off the front, or gives NULL if there are too few. */
static const uint8_t *take(mvd_bytes *key, uint64_t size) {
  if (size > key->size) return NULL;
  key->data += size;
  key->size -= (size_t)size;
  return key->data - size;
}

static uint64_t take_number(mvd_bytes *key, int size) {
  const uint8_t *bytes = take(key, (uint64_t)size);
  uint64_t number = 0;
  for (int i = 0; bytes && i < size; i++) number = number << 8 | bytes[i];
  return number;
}

static int bind_next(mvd_bytes *key, sqlite3_stmt *statement, int place) {
  uint64_t type = take_number(key, 1);
  if (type == SQLITE_TEXT || type == SQLITE_BLOB) {
    uint64_t size = take_number(key, LENGTH_SIZE);
    const void *data = take(key, size);
    return type == SQLITE_TEXT
               ? sqlite3_bind_text64(statement, place, data, size, SQLITE_TRANSIENT, SQLITE_UTF8)
               : sqlite3_bind_blob64(statement, place, data, size, SQLITE_TRANSIENT);
  }
  if (type != SQLITE_INTEGER && type != SQLITE_FLOAT) return sqlite3_bind_null(statement, place);
  uint64_t bits = take_number(key, NUMBER_SIZE);
  double real;
  memcpy(&real, &bits, sizeof real);
  return type == SQLITE_FLOAT ? sqlite3_bind_double(statement, place, real)
                              : sqlite3_bind_int64(statement, place, (int64_t)bits);
}

int mvd_key_bind(mvd_bytes key, sqlite3_stmt *statement, int count) {
  int rc = SQLITE_OK;
  for (int i = 1; i <= count && rc == SQLITE_OK; i++) rc = bind_next(&key, statement, i);
  return rc;
}

int64_t mvd_key_hash(mvd_bytes key) {
  uint64_t hash = key.size;
  for (size_t i = 0; i < key.size; i++) {
    hash = (hash ^ key.data[i]) * UINT64_C(0x9e3779b97f4a7c15);
    hash ^= hash >> 29;
  }
  return (int64_t)hash;
}

bool mvd_keys_equal(mvd_bytes a, mvd_bytes b) {
  return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}
