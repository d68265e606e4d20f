/* The primary key of a WITHOUT ROWID table as one string of bytes. docs/format.md specifies it. */
#ifndef MVD_KEY_H
#define MVD_KEY_H

#include "ext/base/connection.h"

/* Replaces *key with the values of `count` columns of a statement's row, from `first` on. */
int mvd_key_encode(sqlite3_str *key, sqlite3_stmt *row, int first, int count);

/* Binds a key's values to parameters 1 to `count`. Those that a damaged key lacks are NULL. */
int mvd_key_bind(mvd_bytes key, sqlite3_stmt *statement, int count);

/* A stand-in for a rowid. */
int64_t mvd_key_hash(mvd_bytes key);

static inline mvd_bytes mvd_key_bytes(sqlite3_str *key) {
  return (mvd_bytes){(const uint8_t *)sqlite3_str_value(key), (size_t)sqlite3_str_length(key)};
}

bool mvd_keys_equal(mvd_bytes a, mvd_bytes b);

#endif
