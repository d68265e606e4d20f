#include "core/base/hash.h"

void mvd_map_free(const mvd_host *host, mvd_map *map) {
  mvd_free(host, map->pairs);
  mvd_free(host, map->slots);
  *map = (mvd_map){0};
}

/* The slot that holds the key, or the empty one where it belongs. */
static uint32_t *find_slot(const mvd_map *map, uint64_t key) {
  size_t i = (size_t)((key ^ key >> 29) * UINT64_C(0x9e3779b97f4a7c15) >> 32);
  for (;; i++) {
    uint32_t *slot = &map->slots[i & (map->slot_count - 1)];
    if (*slot == 0 || map->pairs[*slot - 1].key == key) return slot;
  }
}

static int grow(const mvd_host *host, mvd_map *map) {
  size_t slot_count = map->slot_count ? 4 * map->slot_count : 128;
  if (slot_count > UINT32_MAX / 2) return MVD_NOMEM;
  int rc = MVD_RESERVE(host, map->pairs, map->pair_capacity, slot_count / 2);
  if (rc == MVD_OK) rc = MVD_RESERVE(host, map->slots, map->slot_capacity, slot_count);
  if (rc != MVD_OK) return rc;
  map->slot_count = slot_count;
  memset(map->slots, 0, slot_count * sizeof *map->slots);
  for (size_t i = 0; i < map->count; i++) *find_slot(map, map->pairs[i].key) = (uint32_t)i + 1;
  return MVD_OK;
}

uint64_t *mvd_map_at(const mvd_host *host, mvd_map *map, uint64_t key) {
  if (map->count == map->slot_count / 2 && grow(host, map) != MVD_OK) return NULL;
  uint32_t *slot = find_slot(map, key);
  if (*slot == 0) {
    map->pairs[map->count++] = (mvd_pair){key, 0};
    *slot = (uint32_t)map->count;
  }
  return &map->pairs[*slot - 1].value;
}
