/* The working memory of updates. */
#include "core/write/scratch.h"
#include "core/geometry/curve.h"

/* More neighbours than this, a hub's, are worth sorting before they are all triangulated. */
#define FEW_SITES(dimensions) (8u << (dimensions))

int mvd_workshop_open(mvd_index *index) {
  if (index->workshop) return MVD_OK;
  mvd_workshop *workshop = mvd_allocate(index->host, 1, sizeof *workshop);
  if (!workshop) return MVD_NOMEM;
  *workshop = (mvd_workshop){
      .delaunay = mvd_delaunay_create(index->host, index->predicates, index->shape.dimensions)};
  if (!workshop->delaunay) {
    mvd_free(index->host, workshop);
    return MVD_NOMEM;
  }
  index->workshop = workshop;
  return MVD_OK;
}

void mvd_workshop_close(mvd_index *index) {
  const mvd_host *host = index->host;
  mvd_workshop *workshop = index->workshop;
  if (!workshop) return;
  mvd_delaunay_destroy(workshop->delaunay);
  mvd_free(host, workshop->sites.ref);
  mvd_free(host, workshop->positions);
  mvd_free(host, workshop->simplices);
  mvd_map_free(host, &workshop->facets);
  mvd_map_free(host, &workshop->edges);
  mvd_free(host, workshop->candidates.ref);
  mvd_free(host, workshop->star.ref);
  mvd_free(host, workshop->lost);
  mvd_free(host, workshop);
  index->workshop = NULL;
}

static int gather_site(mvd_index *index, mvd_ref ref, int layer) {
  mvd_workshop *workshop = index->workshop;
  size_t width = (size_t)index->shape.dimensions;
  mvd_site *site;
  int rc = mvd_cache_site(index, ref, layer, &site);
  if (rc != MVD_OK || mvd_ref_is_frame(ref)) return rc;
  memcpy(workshop->positions + workshop->sites.count * width, site->position,
         width * sizeof(double));
  return mvd_refs_add(index->host, &workshop->sites, ref);
}

int mvd_workshop_gather(mvd_index *index, mvd_ref ref, bool with_site) {
  mvd_workshop *workshop = index->workshop;
  const mvd_site *site = mvd_cached_site(index, ref);
  const mvd_ref *neighbours = mvd_site_neighbours(site, index->shape.dimensions);
  size_t doubles = ((size_t)site->degree + 1) * (size_t)index->shape.dimensions;
  workshop->sites.count = 0;
  int rc = MVD_RESERVE(index->host, workshop->positions, workshop->position_capacity, doubles);
  if (rc == MVD_OK && with_site) rc = gather_site(index, ref, site->layer);
  for (uint32_t i = 0; rc == MVD_OK && i < site->degree; i++) {
    rc = gather_site(index, neighbours[i], site->layer);
  }
  if (rc == MVD_OK && !with_site && workshop->sites.count > FEW_SITES(index->shape.dimensions)) {
    rc = mvd_curve_sort(index->host, index->shape.dimensions, workshop->positions,
                        workshop->sites.ref, workshop->sites.count, 1);
  }
  if (rc != MVD_OK) return rc;
  return mvd_delaunay_reset(workshop->delaunay, workshop->positions,
                            (uint32_t)workshop->sites.count);
}

int mvd_fail_graph(mvd_index *index, mvd_ref ref) {
  int rc = mvd_predicates_status(index->predicates); /* A guessed sign looks like damage. */
  if (rc != MVD_OK) return rc;
  return mvd_fail(index, MVD_CORRUPT, "the graph around block %lu is not a Delaunay graph",
                  (unsigned long)mvd_ref_block(ref));
}
