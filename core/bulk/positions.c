#include "core/bulk/positions.h"

#include "core/geometry/metric.h"

int mvd_position_set_init(const mvd_host *host, mvd_position_set *set, const double *positions,
                          int dimensions, size_t count) {
  size_t size = 16;
  while (size < 2 * count) size *= 2;
  *set = (mvd_position_set){positions, dimensions, size - 1,
                            mvd_allocate(host, size, sizeof(uint32_t))};
  if (!set->slots) return MVD_NOMEM;
  memset(set->slots, 0xff, size * sizeof(uint32_t));
  return MVD_OK;
}

uint32_t *mvd_position_set_slot(const mvd_position_set *set, const double *position) {
  for (size_t i = (size_t)mvd_hash_position(position, set->dimensions);; i++) {
    uint32_t *slot = &set->slots[i & set->mask];
    if (*slot == MVD_NONE) return slot;
    const double *held = set->positions + (size_t)*slot * (size_t)set->dimensions;
    if (mvd_same_position(held, position, set->dimensions)) return slot;
  }
}
