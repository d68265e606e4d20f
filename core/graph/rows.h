/*
** The rows of a bottom-layer site: one id, a few in its block, or those and a crowd in the store.
*/
#ifndef MVD_ROWS_H
#define MVD_ROWS_H

#include "core/store/cache.h"

static inline int64_t mvd_site_first_row(const mvd_site *site) {
  return site->is_shared ? site->shared->ids[0] : site->id;
}

static inline uint64_t mvd_site_row_count(const mvd_site *site) {
  return site->is_shared ? site->shared->count : 1;
}

/* The lowest id above `after`, or MVD_DONE. */
int mvd_site_next_row(mvd_index *index, const mvd_site *site, int64_t after, int64_t *id);

/* MVD_OK if the row is one of the site's, and MVD_DONE if not. */
int mvd_site_find_row(mvd_index *index, const mvd_site *site, int64_t id);

/* Counts the rows that are really there. MVD_CORRUPT if they are fewer than the site says. */
int mvd_site_count_stored(mvd_index *index, const mvd_site *site, uint64_t *count);

/* Appends a cached site's lowest rows, `most` at the most, at the given distance. */
int mvd_site_rows(mvd_index *index, mvd_ref ref, double distance, uint64_t most, mvd_hits *hits);

/* The same for a site with several rows, by way of its tile: those from this row's id on. */
int mvd_tile_rows(mvd_index *index, mvd_hit from, uint64_t most, mvd_hits *hits);

/* Add a further row, and remove one of several. The site's block must be dirty. */
int mvd_site_add_row(mvd_index *index, mvd_site *site, int64_t id);
int mvd_site_remove_row(mvd_index *index, mvd_site *site, int64_t id);

/* Reports that the index does not have a row where it should, and returns `status`. */
int mvd_fail_missing_row(mvd_index *index, int status, int64_t id);

#endif
