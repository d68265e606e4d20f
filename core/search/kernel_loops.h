/*
** The kernels, written once over two types: a `quad` of four doubles and an `octet` of eight keys.
** A file that includes this has defined them, the operations that kernel_scalar.c spells out, the
** attribute KERNEL_TARGET, and the set's KERNEL_SET and KERNEL_NAME.
*/
#define LOOP KERNEL_TARGET MVD_SPECIALISED

LOOP quad add_square(quad sum, quad value) {
  return quad_add(sum, quad_multiply(value, value));
}

/* The squares of the four sites whose first coordinates are at `x`. */
LOOP quad measure_four(const mvd_probe *probe, const double *x, size_t span, int dimensions,
                       bool is_globe) {
  quad sum = quad_all(-probe->base);
  MVD_UNROLL
  for (int axis = 0; axis < dimensions; axis++) {
    quad offset =
        quad_subtract(quad_load(x + (size_t)axis * span), quad_all(probe->position[axis]));
    sum = add_square(sum, offset);
  }
  if (!is_globe) return sum;
  quad stretch = add_square(add_square(quad_all(1), quad_load(x)), quad_load(x + span));
  return quad_divide(quad_multiply(sum, quad_all(probe->weight)), stretch);
}

LOOP mvd_key measure(const mvd_probe *query, const mvd_tile *tile, mvd_key *keys, mvd_key *minima,
                     int dimensions, bool is_globe) {
  const mvd_probe probe = *query; /* A copy stays in registers while keys are stored. */
  const double *x = mvd_tile_coordinates(tile);
  size_t span = tile->span;
  octet least[2] = {octet_all(MVD_KEY_NONE), octet_all(MVD_KEY_NONE)};
  MVD_UNROLL
  for (size_t slot = 0; slot < MVD_BLOCK_SLOTS; slot += MVD_GROUP) {
    octet group = octet_all(MVD_KEY_NONE);
    if (slot < span) {
      group = octet_of(measure_four(&probe, x + slot, span, dimensions, is_globe),
                       measure_four(&probe, x + slot + 4, span, dimensions, is_globe));
      least[slot / MVD_GROUP % 2] = octet_min(least[slot / MVD_GROUP % 2], group);
    }
    octet_store(keys + slot, group);
  }
  octet_store(minima, octet_min(least[0], octet_load(minima)));
  octet_store(minima + MVD_GROUP, octet_min(least[1], octet_load(minima + MVD_GROUP)));
  return octet_least(octet_min(least[0], least[1]));
}

/* The k-th least is the least of those that have at most MVD_MINIMA - k above them. */
KERNEL_TARGET static mvd_key select_minimum(const mvd_key *minima, uint32_t k) {
  octet low = octet_load(minima), high = octet_load(minima + MVD_GROUP);
  octet above_low = octet_all(0), above_high = octet_all(0);
  for (size_t i = 0; i < MVD_MINIMA; i++) {
    above_low = octet_tally(above_low, octet_all(minima[i]), low);
    above_high = octet_tally(above_high, octet_all(minima[i]), high);
  }
  octet most = octet_all((int32_t)(MVD_MINIMA - k));
  return octet_least(
      octet_min(octet_strike(low, above_low, most), octet_strike(high, above_high, most)));
}

KERNEL_TARGET static uint64_t find_within(const mvd_key *keys, mvd_key bound) {
  uint64_t beyond = 0;
  MVD_UNROLL
  for (size_t slot = 0; slot < MVD_BLOCK_SLOTS; slot += MVD_GROUP) {
    beyond |= (uint64_t)octet_above(octet_load(keys + slot), octet_all(bound)) << slot;
  }
  return ~beyond;
}

KERNEL_TARGET static size_t count_within(const mvd_key *keys, size_t blocks, mvd_key bound) {
  octet beyond = octet_all(0);
  for (size_t block = 0; block < blocks; block++) {
    MVD_UNROLL
    for (size_t slot = 0; slot < MVD_BLOCK_SLOTS; slot += MVD_GROUP, keys += MVD_GROUP) {
      beyond = octet_tally(beyond, octet_load(keys), octet_all(bound));
    }
  }
  return blocks * MVD_BLOCK_SLOTS - octet_sum(beyond);
}

/* Counting is quadratic, but has no branch to guess. The groups go in pairs. */
KERNEL_TARGET static void rank_keys(const mvd_key *keys, size_t count, int32_t *ranks) {
  for (size_t first = 0; first < count; first += MVD_MINIMA) {
    octet low = octet_load(keys + first), high = octet_load(keys + first + MVD_GROUP);
    octet below_low = octet_all(0), below_high = octet_all(0);
    for (size_t group = 0; group < count; group += MVD_MINIMA) {
      for (size_t i = 0; i < MVD_MINIMA; i++) {
        below_low = octet_tally(below_low, low, octet_all(keys[group + i]));
        below_high = octet_tally(below_high, high, octet_all(keys[group + i]));
      }
    }
    octet_store(ranks + first, below_low);
    octet_store(ranks + first + MVD_GROUP, below_high);
  }
}

#define DEFINE_MEASURE(name, dimensions, is_globe)                                                 \
  KERNEL_TARGET static mvd_key name(const mvd_probe *probe, const mvd_tile *tile, mvd_key *keys,   \
                                    mvd_key *minima) {                                             \
    return measure(probe, tile, keys, minima, dimensions, is_globe);                               \
  }

DEFINE_MEASURE(measure_plane, 2, false)
DEFINE_MEASURE(measure_globe, 2, true)
DEFINE_MEASURE(measure_space, 3, false)
DEFINE_MEASURE(measure_any, tile->dimensions, false)

KERNEL_SET[MVD_KERNEL_VARIANTS] = {
    {KERNEL_NAME, measure_plane, select_minimum, find_within, count_within, rank_keys},
    {KERNEL_NAME, measure_globe, select_minimum, find_within, count_within, rank_keys},
    {KERNEL_NAME, measure_space, select_minimum, find_within, count_within, rank_keys},
    {KERNEL_NAME, measure_any, select_minimum, find_within, count_within, rank_keys},
};
