/* Connections, files and answers for the programs that embed the extension. */
#ifndef DATABASE_H
#define DATABASE_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* SQL: a subquery that counts `i` from 1, and well scattered coordinates within 90 for each. */
#define NUMBERS(last)                                                                              \
  "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < " #last               \
  ") SELECT i FROM n)"
#define SCATTER(factor) "(i * i % 100003 * " #factor " + i) % 179999 / 1000.0 - 90"
#define XY SCATTER(7919) ", " SCATTER(104729)
#define XYZ XY ", " SCATTER(611953)

/* Makes a temporary folder the current one. It is removed at exit. */
void enter_scratch_folder(void);

/* The bytes of a database file. Free `data` with free(). */
typedef struct image {
  void *data;
  size_t size;
} image;

image read_image(const char *path);
/* Replaces a database and removes its journals. */
void write_image(const char *path, image contents);

/* These end the program if they fail: they are for the steps that no fault is aimed at. */
sqlite3 *open_database(const char *path);
sqlite3 *open_copy(image contents); /* In memory, with a fixed and modest room to grow */
void close_database(sqlite3 *db);
void execute(sqlite3 *db, const char *sql);
int64_t select_integer(sqlite3 *db, const char *sql);

/* What one statement gave. */
typedef struct answer {
  int rc;          /* An extended code; SQLITE_OK if it ran to its end */
  uint64_t digest; /* Of every value of every row, in order */
  char text[200];  /* The error, or else the first value if that is text */
} answer;

answer ask(sqlite3 *db, const char *sql);
bool same_answer(answer a, answer b);

/*
** Whether searches of `t`, which has columns id, x and y, answer as a scan of its rows does, and
** it passes its check. `distance` is SQL for a row's distance from `origin`. Prints what is wrong.
*/
typedef struct space {
  const char *origin, *distance;
  int dimensions;
} space;

extern const space plane, sphere, ellipsoid, solid;

bool is_sound(sqlite3 *db, const space *in);

#endif
