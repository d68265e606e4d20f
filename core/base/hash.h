/* Hashing, and a map from one 64-bit number to another. */
#ifndef MVD_HASH_H
#define MVD_HASH_H

#include "core/base/host.h"

#include <string.h>

static inline uint64_t mvd_double_bits(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static inline double mvd_bits_double(uint64_t bits) {
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

/* One step of SplitMix64. Levels and checksums rest on it, so it is part of the file format. */
static inline uint64_t mvd_mix(uint64_t bits) {
  bits += UINT64_C(0x9e3779b97f4a7c15);
  bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
  bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
  return bits ^ bits >> 31;
}

static inline uint64_t mvd_hash_position(const double *position, int dimensions) {
  uint64_t hash = 0;
  for (int axis = 0; axis < dimensions; axis++)
    hash = mvd_mix(hash ^ mvd_double_bits(position[axis]));
  return hash;
}

typedef struct mvd_pair {
  uint64_t key, value;
} mvd_pair;

/* Start it zeroed. Emptying it takes constant time and keeps its memory. */
typedef struct mvd_map {
  mvd_pair *pairs; /* In order of arrival */
  size_t count, pair_capacity;
  uint32_t *slots; /* Open addressing: a pair's place plus one, or 0 */
  size_t slot_count, slot_capacity;
} mvd_map;

static inline void mvd_map_clear(mvd_map *map) {
  map->count = map->slot_count = 0;
}

void mvd_map_free(const mvd_host *host, mvd_map *map);

/* The key's value, which starts as 0; valid until the next call. NULL without memory. */
uint64_t *mvd_map_at(const mvd_host *host, mvd_map *map, uint64_t key);

#endif
