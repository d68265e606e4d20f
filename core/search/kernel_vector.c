/* The kernels on AVX2 and on NEON, and the choice between them and their scalar twins. */
#include "core/search/kernel.h"

#define KERNEL_SET mvd_vector_kernels

#if defined(MVD_HAS_AVX2)

#include <immintrin.h>

#define KERNEL_TARGET MVD_TARGET_AVX2
#define KERNEL_NAME "avx2"

typedef __m256d quad;

#define quad_all _mm256_set1_pd
#define quad_load _mm256_loadu_pd
#define quad_store _mm256_storeu_pd
#define quad_add _mm256_add_pd
#define quad_subtract _mm256_sub_pd
#define quad_multiply _mm256_mul_pd
#define quad_divide _mm256_div_pd
#define quad_min _mm256_min_pd

KERNEL_TARGET static inline void quad_gather(mvd_site *const *four, int axis, quad *x, quad *y) {
  quad even = _mm256_loadu2_m128d(four[2]->position + axis, four[0]->position + axis);
  quad odd = _mm256_loadu2_m128d(four[3]->position + axis, four[1]->position + axis);
  *x = _mm256_unpacklo_pd(even, odd);
  *y = _mm256_unpackhi_pd(even, odd);
}

KERNEL_TARGET static inline double quad_least(quad q) {
  __m128d half = _mm_min_pd(_mm256_castpd256_pd128(q), _mm256_extractf128_pd(q, 1));
  return _mm_cvtsd_f64(_mm_min_sd(half, _mm_unpackhi_pd(half, half)));
}

KERNEL_TARGET static inline quad quad_with(uint64_t ref_mask, quad q, const mvd_ref *refs) {
  __m256i wide = _mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)refs));
  quad keys = _mm256_andnot_pd(_mm256_castsi256_pd(_mm256_set1_epi64x((int64_t)ref_mask)), q);
  return _mm256_or_pd(keys, _mm256_castsi256_pd(wide));
}

KERNEL_TARGET static inline quad strike_lanes(quad q, __m256i lanes) {
  return _mm256_max_pd(q, _mm256_and_pd(_mm256_castsi256_pd(lanes), quad_all(MVD_KEY_NONE)));
}

KERNEL_TARGET static inline quad quad_strike(quad q, quad taken) {
  return strike_lanes(q, _mm256_cmpeq_epi64(_mm256_castpd_si256(q), _mm256_castpd_si256(taken)));
}

KERNEL_TARGET static inline quad quad_strike_visited(quad q, mvd_site *const *four,
                                                     uint32_t visit) {
  __m256i marks = _mm256_set1_epi32((int)four[0]->visit);
  marks = _mm256_blend_epi32(marks, _mm256_set1_epi32((int)four[1]->visit), 0x0c);
  marks = _mm256_blend_epi32(marks, _mm256_set1_epi32((int)four[2]->visit), 0x30);
  marks = _mm256_blend_epi32(marks, _mm256_set1_epi32((int)four[3]->visit), 0xc0);
  return strike_lanes(q, _mm256_cmpeq_epi32(marks, _mm256_set1_epi32((int)visit)));
}

#include "core/search/kernel_loops.h"

static bool has_vectors(void) {
  return mvd_cpu_has_avx2();
}

#elif defined(MVD_HAS_NEON)

#include <arm_neon.h>

#define KERNEL_TARGET
#define KERNEL_NAME "neon"

typedef struct quad {
  float64x2_t low, high;
} quad;

#define DEFINE_OPERATION(name, instruction)                                                        \
  static inline quad name(quad p, quad q) {                                                        \
    return (quad){instruction(p.low, q.low), instruction(p.high, q.high)};                         \
  }

DEFINE_OPERATION(quad_add, vaddq_f64)
DEFINE_OPERATION(quad_subtract, vsubq_f64)
DEFINE_OPERATION(quad_multiply, vmulq_f64)
DEFINE_OPERATION(quad_divide, vdivq_f64)
DEFINE_OPERATION(quad_min, vminq_f64)

static inline quad quad_all(double value) {
  return (quad){vdupq_n_f64(value), vdupq_n_f64(value)};
}

static inline quad quad_load(const double *values) {
  return (quad){vld1q_f64(values), vld1q_f64(values + 2)};
}

static inline void quad_store(double *values, quad q) {
  vst1q_f64(values, q.low);
  vst1q_f64(values + 2, q.high);
}

static inline void quad_gather(mvd_site *const *four, int axis, quad *x, quad *y) {
  float64x2_t a = vld1q_f64(four[0]->position + axis), b = vld1q_f64(four[1]->position + axis);
  float64x2_t c = vld1q_f64(four[2]->position + axis), d = vld1q_f64(four[3]->position + axis);
  *x = (quad){vzip1q_f64(a, b), vzip1q_f64(c, d)};
  *y = (quad){vzip2q_f64(a, b), vzip2q_f64(c, d)};
}

static inline double quad_least(quad q) {
  return vminvq_f64(vminq_f64(q.low, q.high));
}

static inline float64x2_t pair_with(uint64_t ref_mask, float64x2_t keys, const mvd_ref *refs) {
  return vbslq_f64(vdupq_n_u64(ref_mask), vreinterpretq_f64_u64(vmovl_u32(vld1_u32(refs))), keys);
}

static inline quad quad_with(uint64_t ref_mask, quad q, const mvd_ref *refs) {
  return (quad){pair_with(ref_mask, q.low, refs), pair_with(ref_mask, q.high, refs + 2)};
}

static inline quad strike_lanes(quad q, uint64x2_t low, uint64x2_t high) {
  float64x2_t none = vdupq_n_f64(MVD_KEY_NONE);
  return (quad){vbslq_f64(low, none, q.low), vbslq_f64(high, none, q.high)};
}

static inline quad quad_strike(quad q, quad taken) {
  return strike_lanes(q, vceqq_f64(q.low, taken.low), vceqq_f64(q.high, taken.high));
}

static inline uint64x2_t pair_is_visited(mvd_site *const *two, uint32_t visit) {
  uint64x2_t marks = vcombine_u64(vcreate_u64(two[0]->visit), vcreate_u64(two[1]->visit));
  return vceqq_u64(marks, vdupq_n_u64(visit));
}

static inline quad quad_strike_visited(quad q, mvd_site *const *four, uint32_t visit) {
  return strike_lanes(q, pair_is_visited(four, visit), pair_is_visited(four + 2, visit));
}

#include "core/search/kernel_loops.h"

static bool has_vectors(void) {
  return true;
}

#else

#define mvd_vector_kernels mvd_scalar_kernels

static bool has_vectors(void) {
  return false;
}

#endif

const mvd_kernel *mvd_kernel_for(mvd_shape shape, bool may_use_vectors) {
  const mvd_kernel *set =
      may_use_vectors && has_vectors() ? mvd_vector_kernels : mvd_scalar_kernels;
  if (shape.dimensions == 2) return &set[mvd_is_globe(shape) ? 1 : 0];
  return &set[shape.dimensions == 3 ? 2 : 3];
}
