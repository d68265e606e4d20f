#include "core/graph/layers.h"

int mvd_explain_geometry(mvd_index *index, int status, uint64_t sites) {
  int dimensions = index->shape.dimensions;
  if (status == MVD_CORRUPT)
    return mvd_fail(index, status, "two sites of a layer share a position");
  if (status != MVD_TOO_DENSE) return status;
  return mvd_fail(
      index, status,
      "the Voronoi graph is too dense: %llu points in %d-D have a budget of %llu edges, "
      "which points along skew lines or curves exceed",
      (unsigned long long)sites, dimensions,
      (unsigned long long)mvd_edge_budget(dimensions, sites));
}
