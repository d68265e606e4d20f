/* The kernels in plain C. They run anywhere, and define what each vector operation must do. */
#include "core/search/kernel.h"

#define KERNEL_TARGET
#define KERNEL_SET const mvd_kernel mvd_scalar_kernels
#define KERNEL_NAME "scalar"

typedef struct quad {
  double lane[4];
} quad;

typedef struct octet {
  int32_t lane[MVD_GROUP];
} octet;

static inline quad quad_all(double value) {
  return (quad){{value, value, value, value}};
}

static inline quad quad_load(const double *values) {
  return (quad){{values[0], values[1], values[2], values[3]}};
}

#define DEFINE_ARITHMETIC(name, sign)                                                              \
  static inline quad name(quad p, quad q) {                                                        \
    for (int i = 0; i < 4; i++) p.lane[i] = p.lane[i] sign q.lane[i];                              \
    return p;                                                                                      \
  }

DEFINE_ARITHMETIC(quad_add, +)
DEFINE_ARITHMETIC(quad_subtract, -)
DEFINE_ARITHMETIC(quad_multiply, *)
DEFINE_ARITHMETIC(quad_divide, /)

static inline octet octet_all(int32_t value) {
  return (octet){{value, value, value, value, value, value, value, value}};
}

static inline octet octet_load(const int32_t *values) {
  octet p;
  memcpy(p.lane, values, sizeof p.lane);
  return p;
}

static inline void octet_store(int32_t *values, octet p) {
  memcpy(values, p.lane, sizeof p.lane);
}

/* The keys of eight squares, whose signs are dropped. */
static inline octet octet_of(quad low, quad high) {
  octet p;
  for (int i = 0; i < 4; i++) {
    p.lane[i] = mvd_key_of(low.lane[i]);
    p.lane[i + 4] = mvd_key_of(high.lane[i]);
  }
  return p;
}

static inline octet octet_min(octet p, octet q) {
  for (size_t i = 0; i < MVD_GROUP; i++) p.lane[i] = q.lane[i] < p.lane[i] ? q.lane[i] : p.lane[i];
  return p;
}

/* Adds 1 in each lane where p is above q. */
static inline octet octet_tally(octet tally, octet p, octet q) {
  for (size_t i = 0; i < MVD_GROUP; i++) tally.lane[i] += p.lane[i] > q.lane[i];
  return tally;
}

/* Puts MVD_KEY_NONE in each lane where p is above q. */
static inline octet octet_strike(octet keys, octet p, octet q) {
  for (size_t i = 0; i < MVD_GROUP; i++) keys.lane[i] |= (p.lane[i] > q.lane[i]) * MVD_KEY_NONE;
  return keys;
}

/* A bit for each lane where p is above q. */
static inline uint32_t octet_above(octet p, octet q) {
  uint32_t bits = 0;
  for (size_t i = 0; i < MVD_GROUP; i++) bits |= (uint32_t)(p.lane[i] > q.lane[i]) << i;
  return bits;
}

static inline int32_t octet_least(octet p) {
  int32_t least = p.lane[0];
  for (size_t i = 1; i < MVD_GROUP; i++) least = p.lane[i] < least ? p.lane[i] : least;
  return least;
}

static inline uint32_t octet_sum(octet p) {
  uint32_t sum = 0;
  for (size_t i = 0; i < MVD_GROUP; i++) sum += (uint32_t)p.lane[i];
  return sum;
}

#include "core/search/kernel_loops.h"
