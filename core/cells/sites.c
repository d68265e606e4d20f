/* Copies the sites around a cell out of the stored graph. */
#include "core/cells/sites.h"

#include "core/search/walk.h"

#include <string.h>

static mvd_nearby_site copy_of(const mvd_site_view *view, int dimensions) {
  mvd_nearby_site site = {.ref = view->ref};
  memcpy(site.position, view->position, (size_t)dimensions * sizeof(double));
  return site;
}

static int add_site(mvd_sites *sites, mvd_ref ref) {
  if (ref == sites->centre.ref) return MVD_OK;
  if (ref < MVD_FIRST_SITE) {
    if (ref <= (mvd_ref)sites->dimensions) sites->frame |= 1u << ref;
    return MVD_OK;
  }
  mvd_site_view view;
  int rc = MVD_RESERVE(sites->host, sites->site, sites->capacity, sites->count + 1);
  if (rc == MVD_OK) rc = mvd_graph_view(sites->index, ref, &view);
  if (rc == MVD_OK) sites->site[sites->count++] = copy_of(&view, sites->dimensions);
  return rc;
}

int mvd_sites_gather(mvd_index *index, const double *point, mvd_sites *sites) {
  *sites = (mvd_sites){.index = index,
                       .host = mvd_index_host(index),
                       .dimensions = mvd_index_shape(index).dimensions};
  mvd_ref ref;
  mvd_site_view view;
  int rc = mvd_locate_point(index, point, &ref);
  if (rc == MVD_OK) rc = mvd_graph_view(index, ref, &view);
  if (rc != MVD_OK) return rc;
  sites->centre = copy_of(&view, sites->dimensions);
  for (uint32_t i = 0; rc == MVD_OK && i < view.degree; i++)
    rc = add_site(sites, view.neighbours[i]);
  return rc;
}

int mvd_sites_add_rim(mvd_sites *sites) {
  const mvd_refs *rim = NULL;
  int rc = mvd_rim_sites(sites->index, &rim);
  for (size_t i = 0; rc == MVD_OK && i < rim->count; i++) {
    if (i % 4096 == 4095) {
      mvd_graph_trim(sites->index);
      if (mvd_should_stop(sites->host)) return MVD_STOPPED;
    }
    rc = add_site(sites, rim->ref[i]);
  }
  return rc;
}

void mvd_sites_free(mvd_sites *sites) {
  mvd_free(sites->host, sites->site);
  mvd_graph_trim(sites->index);
}
