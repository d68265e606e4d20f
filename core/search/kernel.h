/*
** The inner loops of a search, which measure a site's neighbours four at a time.
**
** They compare keys, not distances. A key is the squared distance, or on the sphere the squared
** half chord, kept clear of the denormals. Its low bits give way to the site's ref, so that one
** floating-point minimum finds both how near the nearest site is and which it is, without a branch.
*/
#ifndef MVD_KERNEL_H
#define MVD_KERNEL_H

#include "core/base/hash.h"
#include "core/geometry/metric.h"
#include "core/store/block.h"

#define MVD_FRONTIER_KEYS 4096u
#define MVD_KEY_FLOOR 0x1p-1000
#define MVD_KEY_NONE INFINITY
/* What a kernel returns when it meets a block that is not cached. It may then be called again. */
#define MVD_KEY_UNCACHED (-1.0)

/* A query, ready to be measured from. */
typedef struct mvd_probe {
  uint8_t *const *sites; /* The index's table of cached blocks */
  uint64_t ref_mask;     /* The bits of a key that hold a ref */
  int dimensions;
  double weight; /* On the sphere, 1 / (1 + |position|^2); otherwise 0 */
  double position[MVD_MAX_DIMENSIONS];
} mvd_probe;

/*
** The keys of the sites that MVD-kNN has reached and not yet taken, in no order. A site may be
** there several times, since that costs less than to find out; MVD_KEY_NONE fills the holes.
*/
typedef struct mvd_frontier {
  uint32_t count; /* A multiple of 4 */
  uint32_t visit; /* What marks a site as taken by this search */
  double keys[MVD_FRONTIER_KEYS + 4];
} mvd_frontier;

typedef struct mvd_kernel {
  const char *name;
  /* The least key among a site's neighbours. */
  double (*nearest)(const mvd_probe *probe, const mvd_site *site);
  /* Replaces a site's key with those of its untaken neighbours, which must fit. Gives the least. */
  double (*expand)(const mvd_probe *probe, const mvd_site *site, double key,
                   mvd_frontier *frontier);
} mvd_kernel;

/* Each set has kernels for the plane, the sphere, 3-D, and any dimension. */
#define MVD_KERNEL_VARIANTS 4
extern const mvd_kernel mvd_scalar_kernels[MVD_KERNEL_VARIANTS];
extern const mvd_kernel mvd_vector_kernels[MVD_KERNEL_VARIANTS];

const mvd_kernel *mvd_kernel_for(mvd_shape shape, bool may_use_vectors);

static inline mvd_ref mvd_key_ref(const mvd_probe *probe, double key) {
  return (mvd_ref)(mvd_double_bits(key) & probe->ref_mask);
}

static inline double mvd_key_with(uint64_t ref_mask, double key, mvd_ref ref) {
  return mvd_bits_double((mvd_double_bits(key) & ~ref_mask) | ref);
}

static inline double mvd_key_of(const mvd_probe *probe, const double *position, int dimensions,
                                bool is_sphere) {
  double key = mvd_squared_distance(position, probe->position, dimensions);
  if (is_sphere) key *= probe->weight / (1 + position[0] * position[0] + position[1] * position[1]);
  return key + MVD_KEY_FLOOR;
}

/*
** mvd_distance_reach() for keys. The ref moves a key by less than ref_mask + 1 units in its last
** place, which dwarfs its rounding. On the sphere a reported angle is off by under 1e-14.
*/
static inline double mvd_key_reach(const mvd_probe *probe, double key) {
  double reach = mvd_bits_double(mvd_double_bits(key) + 8 * (probe->ref_mask + 1));
  return probe->weight > 0 ? reach + 4e-14 * (sqrt(key) + 1e-14) : reach;
}

#endif
