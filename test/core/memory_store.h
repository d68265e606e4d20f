/* A host and a store on malloc(), for using core/ without SQLite. */
#ifndef MEMORY_STORE_H
#define MEMORY_STORE_H

#include "core/mvd_core.h"

#ifdef __cplusplus
extern "C" {
#endif

extern const mvd_host memory_host;

/* An empty store. Aborts without memory. */
mvd_store memory_store_create(void);
void memory_store_destroy(mvd_store store);
/* The size of all its blocks. */
size_t memory_store_bytes(mvd_store store);

/* Points in an array, as rows whose ids count up from `first_id`. */
typedef struct numbered_points {
  const double *values;
  size_t count;
  int dimensions;
  int64_t first_id;
} numbered_points;

mvd_rows numbered_rows(numbered_points *points);

#ifdef __cplusplus
}
#endif
#endif
