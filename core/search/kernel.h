/*
** The inner loops of a search, which take a block's sites eight at a time.
**
** They compare keys, not distances. A site's key is the upper half of a double: its squared
** distance, or on the globe its squared half chord. Keys rise with distance, and tell apart those
** that differ by a millionth. A search treats the rest as ties, and leaves them to exact distances.
*/
#ifndef MVD_KERNEL_H
#define MVD_KERNEL_H

#include "core/base/hash.h"
#include "core/store/tile.h"

typedef int32_t mvd_key;

/* Above every site's key. A free slot's is higher still, as is MVD_KEY_NONE. */
#define MVD_KEY_ALL 0x70000000
#define MVD_KEY_NONE INT32_MAX
/* How many running minima a search keeps. */
#define MVD_MINIMA 16u

/* A query, ready to be measured from. */
typedef struct mvd_probe {
  double position[MVD_MAX_DIMENSIONS];
  /* No site's square is less. Keys leave it out, and so stay sharp when the query is far away */
  double base;
  double weight; /* On the globe, 1 / (1 + |position|^2); otherwise 0 */
  double margin; /* Covers the part of a square's error that does not shrink with it */
  mvd_key sharp; /* Above this key, that part is too small to matter */
} mvd_probe;

/* In what follows, a block's keys are MVD_BLOCK_SLOTS of them, by slot. */
typedef struct mvd_kernel {
  const char *name;
  /* Gives a block its keys, lowers minima[slot % MVD_MINIMA] to each, and returns the least. */
  mvd_key (*measure)(const mvd_probe *probe, const mvd_tile *tile, mvd_key *keys, mvd_key *minima);
  /* The k-th least of the minima, counting from 1. At least k sites have no greater key. */
  mvd_key (*select)(const mvd_key *minima, uint32_t k);
  /* A mask of the slots of one block whose keys are at most `bound`. */
  uint64_t (*within)(const mvd_key *keys, mvd_key bound);
  /* How many keys of some blocks are at most `bound`. */
  size_t (*count)(const mvd_key *keys, size_t blocks, mvd_key bound);
  /* For each of some keys, how many are less. Both arrays are padded to 16s. */
  void (*rank)(const mvd_key *keys, size_t count, int32_t *ranks);
} mvd_kernel;

/* Each set has kernels for the plane, the globe, 3-D, and any dimension. */
#define MVD_KERNEL_VARIANTS 4
extern const mvd_kernel mvd_scalar_kernels[MVD_KERNEL_VARIANTS];

/* The set for this processor's vector instructions, or NULL. It is slow: keep the result. */
const mvd_kernel *mvd_vector_kernels(void);

/* The key of a square that is not negative. */
static inline mvd_key mvd_key_of(double square) {
  return (mvd_key)(mvd_double_bits(square) >> 32 & INT32_MAX);
}

/* The least square that is above all those with this key. */
static inline double mvd_key_ceiling(mvd_key key) {
  return mvd_bits_double(((uint64_t)key + 1) << 32);
}

#endif
