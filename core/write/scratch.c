#include "core/write/scratch.h"

#include "core/geometry/curve.h"

/* More neighbours than this, a hub's, are worth sorting before they are all triangulated. */
#define FEW_SITES(dimensions) (8u << (dimensions))

int mvd_scratch_open(mvd_index *index) {
  index->scratch = index->first->scratch;
  if (index->scratch) return MVD_OK;
  mvd_scratch *scratch = mvd_allocate(index->host, 1, sizeof *scratch);
  if (!scratch) return MVD_NOMEM;
  *scratch = (mvd_scratch){
      .delaunay = mvd_delaunay_create(index->host, index->predicates, index->shape.dimensions)};
  if (!scratch->delaunay) {
    mvd_free(index->host, scratch);
    return MVD_NOMEM;
  }
  index->scratch = index->first->scratch = scratch;
  return MVD_OK;
}

void mvd_scratch_close(mvd_index *index) {
  const mvd_host *host = index->host;
  mvd_scratch *scratch = index->scratch;
  if (!scratch || index->first != index) return;
  mvd_delaunay_destroy(scratch->delaunay);
  mvd_free(host, scratch->sites.ref);
  mvd_free(host, scratch->positions);
  mvd_free(host, scratch->simplices);
  mvd_map_free(host, &scratch->facets);
  mvd_map_free(host, &scratch->edges);
  mvd_map_free(host, &scratch->borders);
  mvd_free(host, scratch->candidates.ref);
  mvd_free(host, scratch->star.ref);
  mvd_free(host, scratch->lost);
  mvd_free(host, scratch);
  index->scratch = NULL;
}

static int gather_site(mvd_index *index, mvd_ref ref, int layer) {
  mvd_scratch *scratch = index->scratch;
  size_t width = (size_t)index->shape.dimensions;
  mvd_site *site;
  int rc = mvd_cache_site(index, ref, layer, &site);
  if (rc != MVD_OK || mvd_ref_is_frame(ref)) return rc;
  memcpy(scratch->positions + scratch->sites.count * width, site->position, width * sizeof(double));
  return mvd_refs_add(index->host, &scratch->sites, ref);
}

int mvd_scratch_gather(mvd_index *index, mvd_ref ref, bool with_site) {
  mvd_scratch *scratch = index->scratch;
  const mvd_site *site = mvd_cached_site(index, ref);
  const mvd_ref *neighbours = mvd_site_neighbours(site, index->shape.dimensions);
  size_t doubles = ((size_t)site->degree + 1) * (size_t)index->shape.dimensions;
  scratch->sites.count = 0;
  int rc = MVD_RESERVE(index->host, scratch->positions, scratch->position_capacity, doubles);
  if (rc == MVD_OK && with_site) rc = gather_site(index, ref, site->layer);
  for (uint32_t i = 0; rc == MVD_OK && i < site->degree; i++) {
    rc = gather_site(index, neighbours[i], site->layer);
  }
  if (rc == MVD_OK && !with_site && scratch->sites.count > FEW_SITES(index->shape.dimensions)) {
    rc = mvd_curve_sort(index->host, index->shape.dimensions, scratch->positions,
                        scratch->sites.ref, scratch->sites.count, 1);
  }
  if (rc != MVD_OK) return rc;
  return mvd_delaunay_reset(scratch->delaunay, scratch->positions, (uint32_t)scratch->sites.count);
}

int mvd_fail_graph(mvd_index *index, mvd_ref ref) {
  int rc = mvd_predicates_status(index->predicates); /* A guessed sign looks like damage. */
  if (rc != MVD_OK) return rc;
  return mvd_fail(index, MVD_CORRUPT, "the graph around block %lu is not a Delaunay graph",
                  (unsigned long)mvd_ref_block(ref));
}
