/* Voronoi neighbours and cells: the public calls. */
#include "core/cells/box.h"
#include "core/cells/globe.h"
#include "core/geometry/metric.h"

static bool is_on_globe(const mvd_sites *sites) {
  return mvd_is_globe(mvd_index_shape(sites->index));
}

static int keep_neighbours(mvd_sites *sites) {
  if (is_on_globe(sites)) return mvd_globe_keep_neighbours(sites);
  return sites->dimensions == 2 ? mvd_sites_keep_plane_ring(sites) : mvd_sites_keep_faces(sites);
}

int mvd_neighbours(mvd_index *index, const double *point, mvd_hits *hits) {
  mvd_sites sites;
  hits->count = 0;
  int rc = mvd_sites_gather(index, point, &sites);
  if (rc == MVD_OK) rc = keep_neighbours(&sites);
  for (size_t i = 0; rc == MVD_OK && i < sites.count; i++) {
    const double *from = sites.centre.position, *to = sites.site[i].position;
    double distance = mvd_distance_between(mvd_index_shape(index), from, to);
    rc = mvd_graph_rows(index, sites.site[i].ref, distance, hits);
  }
  if (rc == MVD_OK && hits->count) mvd_hits_sort(hits->hit, hits->count);
  mvd_sites_free(&sites);
  return rc;
}

int mvd_cell_of(mvd_index *index, const double *point, bool with_geojson, mvd_cell *cell) {
  mvd_sites sites;
  *cell = (mvd_cell){0};
  int rc = mvd_sites_gather(index, point, &sites);
  if (rc == MVD_OK)
    rc = is_on_globe(&sites) ? mvd_globe_cell(&sites, with_geojson, cell)
                             : mvd_box_cell(&sites, with_geojson, cell);
  mvd_sites_free(&sites);
  return rc;
}
