#include "core/store/tile.h"

#include <math.h>
#include <string.h>

_Static_assert(sizeof(mvd_tile) <= MVD_CACHE_LINE, "a tile's head fits before its arrays");

mvd_tile *mvd_tile_create(const mvd_host *host, int dimensions, uint64_t used, uint64_t shared,
                          uint32_t borders) {
  uint32_t span = MVD_BLOCK_SLOTS;
  while (span > MVD_GROUP && !(used >> (span - MVD_GROUP))) span -= MVD_GROUP;
  uint32_t padded = (borders + MVD_GROUP - 1) / MVD_GROUP * MVD_GROUP;
  size_t size = MVD_CACHE_LINE + span * ((size_t)dimensions * sizeof(double) + sizeof(int64_t)) +
                padded * (sizeof(uint64_t) + sizeof(uint32_t)) +
                (size_t)mvd_count_bits(shared) * sizeof(mvd_shared);
  mvd_tile *tile = mvd_entry_allocate(host, size);
  if (!tile) return NULL;
  tile->entry.is_tile = true;
  tile->shared = shared;
  tile->borders = padded;
  tile->span = (uint8_t)span;
  tile->dimensions = (uint8_t)dimensions;

  double *coordinates = mvd_tile_coordinates(tile);
  for (uint64_t m = ~used & UINT64_MAX >> (MVD_BLOCK_SLOTS - span); m; m &= m - 1) {
    for (int axis = 0; axis < dimensions; axis++)
      coordinates[(size_t)axis * span + mvd_first_slot(m)] = NAN;
  }
  memset(mvd_tile_border_sites(tile), 0, padded * (sizeof(uint64_t) + sizeof(uint32_t)));
  return tile;
}

uint64_t mvd_tile_used(const mvd_tile *tile) {
  const double *x = mvd_tile_coordinates(tile);
  uint64_t used = 0;
  for (uint32_t slot = 0; slot < tile->span; slot++) used |= (uint64_t)!isnan(x[slot]) << slot;
  return used;
}
