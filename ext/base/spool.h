/*
** A list of records of one size, for whatever can grow with a table. It keeps the latest in memory,
** and the rest in a temporary file. Like the functions of temp.h, these set no message.
*/
#ifndef MVD_SPOOL_H
#define MVD_SPOOL_H

#include <string.h>

#include "ext/base/temp.h"

/* Start it zeroed, but for the first two. */
typedef struct mvd_spool {
  mvd_connection *connection;
  size_t record_size;
  uint64_t count;
  uint64_t filed; /* How many of those are in the file */
  mvd_temp *file;
  char *latest; /* The others */
  size_t room;  /* For those, in records */
  char *window; /* A copy of the filed records from `window_start` up to `window_end` */
  uint64_t window_start, window_end;
} mvd_spool;

/* Makes room for a few more records. A failure loses none. */
int mvd_spool_reserve(mvd_spool *spool, size_t more);

/* There must be room. */
static inline void mvd_spool_put(mvd_spool *spool, const void *record) {
  assert(spool->count - spool->filed < spool->room);
  memcpy(spool->latest + (size_t)(spool->count++ - spool->filed) * spool->record_size, record,
         spool->record_size);
}

/* Both of those, for one record. */
int mvd_spool_add(mvd_spool *spool, const void *record);
/* Copies a record out. Reading them in order is quick. */
int mvd_spool_get(mvd_spool *spool, uint64_t number, void *record);
/* Empties it, but may keep a little memory for the next use. */
void mvd_spool_clear(mvd_spool *spool);
/* Empties it, and keeps nothing. */
void mvd_spool_free(mvd_spool *spool);

#endif
