/*
** The kernels, written once over a type `quad` of four doubles. A file that includes this has
** defined that type, its operations, the attribute KERNEL_TARGET, and the set's KERNEL_SET and
** KERNEL_NAME.
*/
#define LOOP KERNEL_TARGET MVD_ALWAYS_INLINE

/* The four sites that refs[] names, or false if one is not cached. */
LOOP bool find_four(const mvd_probe *probe, const mvd_ref *refs, int dimensions, mvd_site **four) {
  MVD_UNROLL_BY(4)
  for (int lane = 0; lane < 4; lane++) {
    uint8_t *sites = probe->sites[mvd_ref_block(refs[lane])];
    if (MVD_UNLIKELY(!sites)) return false;
    four[lane] = mvd_site_in(sites, mvd_ref_slot(refs[lane]), dimensions);
  }
  return true;
}

LOOP quad add_square(quad sum, quad coordinates, double origin) {
  quad offset = quad_subtract(coordinates, quad_all(origin));
  return quad_add(sum, quad_multiply(offset, offset));
}

/* mvd_key_of() for four sites. Axes are read in pairs; past an odd last one lie the neighbours. */
LOOP quad measure_four(const mvd_probe *probe, mvd_site *const *four, int dimensions,
                       bool is_sphere) {
  quad x, y;
  quad_gather(four, 0, &x, &y);
  quad keys =
      add_square(add_square(quad_all(MVD_KEY_FLOOR), x, probe->position[0]), y, probe->position[1]);
  if (is_sphere) {
    quad scale =
        quad_divide(quad_all(probe->weight), add_square(add_square(quad_all(1), x, 0), y, 0));
    return quad_add(quad_multiply(keys, scale), quad_all(MVD_KEY_FLOOR));
  }
  for (int axis = 2; axis < dimensions; axis += 2) {
    quad_gather(four, axis, &x, &y);
    keys = add_square(keys, x, probe->position[axis]);
    if (axis + 1 < dimensions) keys = add_square(keys, y, probe->position[axis + 1]);
  }
  return keys;
}

LOOP double nearest(const mvd_probe *probe, const mvd_site *site, int dimensions, bool is_sphere) {
  const mvd_ref *refs = mvd_site_neighbours(site, dimensions);
  quad least = quad_all(MVD_KEY_NONE);
  for (uint32_t i = 0, span = mvd_list_span(site->degree); i < span; i += 4) {
    mvd_site *four[4];
    if (!find_four(probe, refs + i, dimensions, four)) return MVD_KEY_UNCACHED;
    quad keys = measure_four(probe, four, dimensions, is_sphere);
    least = quad_min(least, quad_with(probe->ref_mask, keys, refs + i));
  }
  return quad_least(least);
}

LOOP quad strike_four(double *keys, quad taken) {
  quad left = quad_strike(quad_load(keys), taken);
  quad_store(keys, left);
  return left;
}

/* Strikes every copy of a key from the frontier, and keeps the least of the rest in each lane. */
LOOP quad strike(mvd_frontier *frontier, double key) {
  quad taken = quad_all(key), least = quad_all(MVD_KEY_NONE);
  double *keys = frontier->keys, *end = keys + frontier->count;
  quad_store(end, least);
  for (; keys < end; keys += 8) {
    least = quad_min(least, quad_min(strike_four(keys, taken), strike_four(keys + 4, taken)));
  }
  return least;
}

LOOP double expand(const mvd_probe *probe, const mvd_site *site, double key, mvd_frontier *frontier,
                   int dimensions, bool is_sphere) {
  const mvd_ref *refs = mvd_site_neighbours(site, dimensions);
  uint32_t span = mvd_list_span(site->degree);
  double older = quad_least(strike(frontier, key));
  quad least = quad_all(MVD_KEY_NONE);
  double *end = frontier->keys + frontier->count;
  for (uint32_t i = 0; i < span; i += 4) {
    mvd_site *four[4];
    if (!find_four(probe, refs + i, dimensions, four)) return MVD_KEY_UNCACHED;
    quad keys =
        quad_with(probe->ref_mask, measure_four(probe, four, dimensions, is_sphere), refs + i);
    keys = quad_strike_visited(keys, four, frontier->visit);
    quad_store(end + i, keys);
    least = quad_min(least, keys);
  }
  frontier->count += span;
  /*
  ** Mostly an older key is the least. Kept as a branch, this lets the
  ** processor start on that site while it still waits for these neighbours.
  */
  double newer = quad_least(least);
  if (MVD_LIKELY(older <= newer)) return older;
  MVD_KEEP_BRANCH();
  return newer;
}

#define DEFINE_VARIANT(variant, dimensions, is_sphere)                                             \
  KERNEL_TARGET static double nearest_##variant(const mvd_probe *probe, const mvd_site *site) {    \
    return nearest(probe, site, dimensions, is_sphere);                                            \
  }                                                                                                \
  KERNEL_TARGET static double expand_##variant(const mvd_probe *probe, const mvd_site *site,       \
                                               double key, mvd_frontier *frontier) {               \
    return expand(probe, site, key, frontier, dimensions, is_sphere);                              \
  }

DEFINE_VARIANT(plane, 2, false)
DEFINE_VARIANT(sphere, 2, true)
DEFINE_VARIANT(space, 3, false)
DEFINE_VARIANT(any, probe->dimensions, false)

const mvd_kernel KERNEL_SET[MVD_KERNEL_VARIANTS] = {
    {KERNEL_NAME, nearest_plane, expand_plane},
    {KERNEL_NAME, nearest_sphere, expand_sphere},
    {KERNEL_NAME, nearest_space, expand_space},
    {KERNEL_NAME, nearest_any, expand_any},
};
