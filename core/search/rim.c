#include "core/search/rim.h"

#include "core/search/walk.h"

struct mvd_rim {
  mvd_refs sites;
  uint64_t version; /* The index's when they were found, or 0 */
};

static bool is_on_rim(const mvd_site *site, int dimensions) {
  return mvd_ref_is_frame(mvd_site_neighbours(site, dimensions)[0]);
}

/* Any site inside the frame has a neighbour farther along the first axis, so a climb gets there. */
static int climb_to_rim(mvd_index *index, mvd_ref *ref) {
  int dimensions = index->shape.dimensions;
  mvd_site *site = NULL;
  int rc = mvd_locate(index, index->summary.high, 0, ref);
  if (rc == MVD_OK) rc = mvd_cache_site(index, *ref, 0, &site);
  while (rc == MVD_OK && !is_on_rim(site, dimensions)) {
    const mvd_site *from = site;
    const mvd_ref *refs = mvd_site_neighbours(from, dimensions);
    for (uint32_t i = 0; rc == MVD_OK && i < from->degree; i++) {
      mvd_site *next;
      rc = mvd_cache_site(index, refs[i], 0, &next);
      if (rc == MVD_OK && next->position[0] > site->position[0]) {
        site = next;
        *ref = refs[i];
      }
    }
    if (rc == MVD_OK && site == from) rc = mvd_fail(index, MVD_CORRUPT, "the graph has no rim");
  }
  return rc;
}

/* Adds a site to the rim if it belongs there and is not there yet. */
static int extend_rim(mvd_index *index, mvd_map *seen, mvd_ref ref) {
  mvd_site *site;
  int rc = mvd_cache_site(index, ref, 0, &site);
  if (rc != MVD_OK || mvd_ref_is_frame(ref) || !is_on_rim(site, index->shape.dimensions)) return rc;
  uint64_t *is_seen = mvd_map_at(index->host, seen, ref);
  if (!is_seen) return MVD_NOMEM;
  if (*is_seen) return MVD_OK;
  *is_seen = true;
  return mvd_refs_add(index->host, &index->rim->sites, ref);
}

/* The sites' cells together are star-shaped, so those on their boundary are connected. */
static int flood_rim(mvd_index *index) {
  mvd_map seen = {0};
  mvd_ref first;
  int rc = climb_to_rim(index, &first);
  if (rc == MVD_OK) rc = extend_rim(index, &seen, first);
  for (size_t i = 0; rc == MVD_OK && i < index->rim->sites.count; i++) {
    const mvd_site *site = mvd_cached_site(index, index->rim->sites.ref[i]);
    const mvd_ref *refs = mvd_site_neighbours(site, index->shape.dimensions);
    for (uint32_t j = 0; rc == MVD_OK && j < site->degree; j++)
      rc = extend_rim(index, &seen, refs[j]);
  }
  mvd_map_free(index->host, &seen);
  return rc;
}

int mvd_rim_sites(mvd_index *index, const mvd_refs **sites) {
  if (!index->rim) {
    index->rim = mvd_allocate(index->host, 1, sizeof *index->rim);
    if (!index->rim) return MVD_NOMEM;
    *index->rim = (struct mvd_rim){.version = 0};
  }
  struct mvd_rim *rim = index->rim;
  *sites = &rim->sites;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || rim->version == index->version) return rc;
  rim->sites.count = 0;
  if (index->summary.layers > 0) rc = flood_rim(index);
  mvd_list_sort(rim->sites.ref, rim->sites.count);
  if (rc == MVD_OK) rim->version = index->version;
  return rc;
}

void mvd_rim_close(mvd_index *index) {
  if (index->rim) mvd_free(index->host, index->rim->sites.ref);
  mvd_free(index->host, index->rim);
}

/* The outermost site in any direction is on the rim. */
static int tighten_bounds(mvd_index *index) {
  const mvd_refs *rim;
  mvd_summary tight = index->summary;
  int rc = mvd_rim_sites(index, &rim);
  for (size_t i = 0; rc == MVD_OK && i < rim->count; i++) {
    mvd_site *site;
    rc = mvd_cache_site(index, rim->ref[i], 0, &site);
    if (rc == MVD_OK) mvd_summary_include(&tight, site->position, index->shape.dimensions, i == 0);
  }
  if (rc == MVD_OK) mvd_summary_tighten(index, tight.low, tight.high);
  return rc;
}

int mvd_rim_bounds(mvd_index *index, double *low, double *high) {
  int rc = mvd_index_ready(index);
  if (rc == MVD_OK && index->summary.is_loose) rc = tighten_bounds(index);
  memcpy(low, index->summary.low, (size_t)index->shape.dimensions * sizeof *low);
  memcpy(high, index->summary.high, (size_t)index->shape.dimensions * sizeof *high);
  return rc;
}
