/* Lists of sites and of rows. */
#ifndef MVD_LISTS_H
#define MVD_LISTS_H

#include "core/base/host.h"

/* A growing list of sites. Start it zeroed; free `ref` with mvd_free(). */
typedef struct mvd_refs {
  mvd_ref *ref;
  size_t count, capacity;
} mvd_refs;

/* Appends a ref. Gives MVD_OK or MVD_NOMEM. */
static inline int mvd_refs_add(const mvd_host *host, mvd_refs *refs, mvd_ref ref) {
  int rc = MVD_RESERVE(host, refs->ref, refs->capacity, refs->count + 1);
  if (rc == MVD_OK) refs->ref[refs->count++] = ref;
  return rc;
}

/* Sorts by distance, then id. */
void mvd_hits_sort(mvd_hit *hit, size_t count);
/* Sorts by id alone, with room for as many again in `spare`. */
void mvd_sort_ids(mvd_hit *hit, size_t count, mvd_hit *spare);

#endif
