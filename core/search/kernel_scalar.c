/* The kernels in plain C, which run anywhere and are the vector ones' twins. */
#include "core/search/kernel.h"

#define KERNEL_TARGET
#define KERNEL_SET mvd_scalar_kernels
#define KERNEL_NAME "scalar"

typedef struct quad {
  double a, b, c, d;
} quad;

static inline quad quad_all(double value) {
  return (quad){value, value, value, value};
}

static inline quad quad_load(const double *values) {
  return (quad){values[0], values[1], values[2], values[3]};
}

static inline void quad_store(double *values, quad q) {
  memcpy(values, &q, sizeof q);
}

/* Coordinates `axis` and `axis` + 1 of four sites. The second may be any 8 bytes. */
static inline void quad_gather(mvd_site *const *four, int axis, quad *x, quad *y) {
  double pairs[4][2];
  for (int lane = 0; lane < 4; lane++)
    memcpy(pairs[lane], four[lane]->position + axis, sizeof pairs[0]);
  *x = (quad){pairs[0][0], pairs[1][0], pairs[2][0], pairs[3][0]};
  *y = (quad){pairs[0][1], pairs[1][1], pairs[2][1], pairs[3][1]};
}

static inline quad quad_add(quad p, quad q) {
  return (quad){p.a + q.a, p.b + q.b, p.c + q.c, p.d + q.d};
}

static inline quad quad_subtract(quad p, quad q) {
  return (quad){p.a - q.a, p.b - q.b, p.c - q.c, p.d - q.d};
}

static inline quad quad_multiply(quad p, quad q) {
  return (quad){p.a * q.a, p.b * q.b, p.c * q.c, p.d * q.d};
}

static inline quad quad_divide(quad p, quad q) {
  return (quad){p.a / q.a, p.b / q.b, p.c / q.c, p.d / q.d};
}

static inline double lesser(double a, double b) {
  return a < b ? a : b;
}

static inline quad quad_min(quad p, quad q) {
  return (quad){lesser(p.a, q.a), lesser(p.b, q.b), lesser(p.c, q.c), lesser(p.d, q.d)};
}

static inline double quad_least(quad q) {
  return lesser(lesser(q.a, q.b), lesser(q.c, q.d));
}

static inline quad quad_with(uint64_t ref_mask, quad q, const mvd_ref *refs) {
  return (quad){mvd_key_with(ref_mask, q.a, refs[0]), mvd_key_with(ref_mask, q.b, refs[1]),
                mvd_key_with(ref_mask, q.c, refs[2]), mvd_key_with(ref_mask, q.d, refs[3])};
}

/* A choice that no compiler turns into a branch, which would be unpredictable. */
static inline double strike_if(double key, bool condition) {
  static const double addend[2] = {0, MVD_KEY_NONE};
  return key + addend[condition];
}

/* MVD_KEY_NONE in the lanes that equal `taken`. */
static inline quad quad_strike(quad q, quad taken) {
  uint64_t bits = mvd_double_bits(taken.a);
  return (quad){
      strike_if(q.a, mvd_double_bits(q.a) == bits), strike_if(q.b, mvd_double_bits(q.b) == bits),
      strike_if(q.c, mvd_double_bits(q.c) == bits), strike_if(q.d, mvd_double_bits(q.d) == bits)};
}

/* MVD_KEY_NONE in the lanes whose sites bear the mark. */
static inline quad quad_strike_visited(quad q, mvd_site *const *four, uint32_t visit) {
  return (quad){strike_if(q.a, four[0]->visit == visit), strike_if(q.b, four[1]->visit == visit),
                strike_if(q.c, four[2]->visit == visit), strike_if(q.d, four[3]->visit == visit)};
}

#include "core/search/kernel_loops.h"
