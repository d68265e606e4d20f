#include "ext/base/datum.h"

#include <string.h>

mvd_datum mvd_datum_of(sqlite3_value *value) {
  mvd_datum datum = {.type = sqlite3_value_type(value)};
  if (datum.type == SQLITE_INTEGER) {
    datum.as.integer = sqlite3_value_int64(value);
  } else if (datum.type == SQLITE_FLOAT) {
    datum.as.real = sqlite3_value_double(value);
  } else if (datum.type == SQLITE_TEXT && sqlite3_value_encoding(value) != SQLITE_UTF8) {
    datum.type = MVD_UNKNOWN_TYPE;
  } else if (datum.type != SQLITE_NULL) {
    datum.size = sqlite3_value_bytes(value);
    datum.as.bytes = datum.size > 0 ? sqlite3_value_blob(value) : "";
    if (!datum.as.bytes) datum.type = MVD_UNKNOWN_TYPE;
  }
  return datum;
}

static int compare_mixed(int64_t integer, double real) {
  double rounded = (double)integer;
  if (rounded != real) return rounded < real ? -1 : 1;
  if (real >= 0x1p63) return -1;
  return (integer > (int64_t)real) - (integer < (int64_t)real);
}

static int compare_numbers(const mvd_datum *a, const mvd_datum *b) {
  if (a->type != b->type) {
    return a->type == SQLITE_INTEGER ? compare_mixed(a->as.integer, b->as.real)
                                     : -compare_mixed(b->as.integer, a->as.real);
  }
  return a->type == SQLITE_FLOAT
             ? (a->as.real > b->as.real) - (a->as.real < b->as.real)
             : (a->as.integer > b->as.integer) - (a->as.integer < b->as.integer);
}

/* NULL comes first, and then numbers, text and blobs. */
static int rank_of_type(int type) {
  assert(type != MVD_UNKNOWN_TYPE);
  return type == SQLITE_NULL ? 0 : type < SQLITE_FLOAT ? SQLITE_FLOAT : type;
}

/* NOCASE stops at a NUL. */
static int loose_size(const mvd_datum *text) {
  const char *end = memchr(text->as.bytes, 0, (size_t)text->size);
  int size = end ? (int)(end - text->as.bytes) : text->size;
  while (size > 0 && text->as.bytes[size - 1] == ' ') size--;
  return size;
}

int mvd_datum_compare(const mvd_datum *a, const mvd_datum *b, bool is_loose) {
  int order = rank_of_type(a->type) - rank_of_type(b->type);
  if (order != 0 || a->type == SQLITE_NULL) return order;
  if (mvd_datum_is_number(a)) return compare_numbers(a, b);
  is_loose &= a->type == SQLITE_TEXT;
  int a_size = is_loose ? loose_size(a) : a->size, b_size = is_loose ? loose_size(b) : b->size;
  int size = a_size < b_size ? a_size : b_size;
  order = is_loose ? sqlite3_strnicmp(a->as.bytes, b->as.bytes, size)
                   : memcmp(a->as.bytes, b->as.bytes, (size_t)size);
  return order != 0 ? order : a_size - b_size;
}
