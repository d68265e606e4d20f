/* An SQL value as plain C data, which is cheaper to compare than an sqlite3_value. */
#ifndef MVD_DATUM_H
#define MVD_DATUM_H

#include "ext/base/connection.h"

/* The type of a value that is not at hand, or is text in another encoding than UTF-8. */
#define MVD_UNKNOWN_TYPE 0

typedef struct mvd_datum {
  int type; /* One of SQLite's, or MVD_UNKNOWN_TYPE */
  int size; /* Of text or a blob */
  union {
    int64_t integer;
    double real;
    const char *bytes;
  } as;
} mvd_datum;

/* Any bytes remain the value's. */
mvd_datum mvd_datum_of(sqlite3_value *value);

static inline bool mvd_datum_is_number(const mvd_datum *datum) {
  return datum->type == SQLITE_INTEGER || datum->type == SQLITE_FLOAT;
}

/*
** Negative, zero or positive, in SQLite's order for values of known types: that of the collation
** BINARY, or a loose one that equates whatever NOCASE or RTRIM does.
*/
int mvd_datum_compare(const mvd_datum *a, const mvd_datum *b, bool is_loose);

#endif
