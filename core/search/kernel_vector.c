/* The kernels on AVX2 and on NEON. kernel_scalar.c says what each operation does. */
#include "core/search/kernel.h"

#define KERNEL_SET static const mvd_kernel vector_kernels

#if defined(MVD_HAS_AVX2)

#include <immintrin.h>

#define KERNEL_TARGET MVD_TARGET_AVX2
#define KERNEL_NAME "avx2"

typedef __m256d quad;
typedef __m256i octet;

#define quad_all _mm256_set1_pd
#define quad_load _mm256_loadu_pd
#define quad_add _mm256_add_pd
#define quad_subtract _mm256_sub_pd
#define quad_multiply _mm256_mul_pd
#define quad_divide _mm256_div_pd
#define octet_all _mm256_set1_epi32
#define octet_load(values) _mm256_loadu_si256((const __m256i *)(values))
#define octet_store(values, p) _mm256_storeu_si256((__m256i *)(values), p)
#define octet_min _mm256_min_epi32
#define octet_tally(tally, p, q) _mm256_sub_epi32(tally, _mm256_cmpgt_epi32(p, q))
#define octet_strike(keys, p, q)                                                                   \
  _mm256_or_si256(keys, _mm256_srli_epi32(_mm256_cmpgt_epi32(p, q), 1))
#define octet_above(p, q)                                                                          \
  (uint32_t) _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(p, q)))

KERNEL_TARGET static inline octet octet_of(quad low, quad high) {
  __m256 halves = _mm256_shuffle_ps(_mm256_castpd_ps(low), _mm256_castpd_ps(high), 0xdd);
  octet keys = _mm256_permute4x64_epi64(_mm256_castps_si256(halves), 0xd8);
  return _mm256_and_si256(keys, octet_all(INT32_MAX));
}

KERNEL_TARGET static inline int32_t octet_least(octet p) {
  __m128i four = _mm_min_epi32(_mm256_castsi256_si128(p), _mm256_extracti128_si256(p, 1));
  __m128i two = _mm_min_epi32(four, _mm_shuffle_epi32(four, 0x4e));
  return _mm_cvtsi128_si32(_mm_min_epi32(two, _mm_shuffle_epi32(two, 0xb1)));
}

KERNEL_TARGET static inline uint32_t octet_sum(octet p) {
  __m128i four = _mm_add_epi32(_mm256_castsi256_si128(p), _mm256_extracti128_si256(p, 1));
  __m128i two = _mm_add_epi32(four, _mm_shuffle_epi32(four, 0x4e));
  return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32(two, 0xb1)));
}

#include "core/search/kernel_loops.h"

const mvd_kernel *mvd_vector_kernels(void) {
  return mvd_cpu_has_avx2() ? vector_kernels : NULL;
}

#elif defined(MVD_HAS_NEON) && defined(MVD_IS_LITTLE_ENDIAN)

#include <arm_neon.h>

#define KERNEL_TARGET
#define KERNEL_NAME "neon"

typedef struct quad {
  float64x2_t low, high;
} quad;

typedef struct octet {
  int32x4_t low, high;
} octet;

#define DEFINE_OPERATION(type, name, instruction)                                                  \
  static inline type name(type p, type q) {                                                        \
    return (type){instruction(p.low, q.low), instruction(p.high, q.high)};                         \
  }
#define IS_ABOVE(p, q) vreinterpretq_s32_u32(vcgtq_s32(p, q))

DEFINE_OPERATION(quad, quad_add, vaddq_f64)
DEFINE_OPERATION(quad, quad_subtract, vsubq_f64)
DEFINE_OPERATION(quad, quad_multiply, vmulq_f64)
DEFINE_OPERATION(quad, quad_divide, vdivq_f64)
DEFINE_OPERATION(octet, octet_min, vminq_s32)
DEFINE_OPERATION(octet, octet_subtract, vsubq_s32)
DEFINE_OPERATION(octet, octet_and, vandq_s32)
DEFINE_OPERATION(octet, octet_or, vorrq_s32)
DEFINE_OPERATION(octet, octet_compare, IS_ABOVE)

static inline quad quad_all(double value) {
  return (quad){vdupq_n_f64(value), vdupq_n_f64(value)};
}

static inline quad quad_load(const double *values) {
  return (quad){vld1q_f64(values), vld1q_f64(values + 2)};
}

static inline octet octet_all(int32_t value) {
  return (octet){vdupq_n_s32(value), vdupq_n_s32(value)};
}

static inline octet octet_load(const int32_t *values) {
  return (octet){vld1q_s32(values), vld1q_s32(values + 4)};
}

static inline void octet_store(int32_t *values, octet p) {
  vst1q_s32(values, p.low);
  vst1q_s32(values + 4, p.high);
}

static inline int32x4_t upper_halves(quad q) {
  return vuzp2q_s32(vreinterpretq_s32_f64(q.low), vreinterpretq_s32_f64(q.high));
}

static inline octet octet_of(quad low, quad high) {
  return octet_and((octet){upper_halves(low), upper_halves(high)}, octet_all(INT32_MAX));
}

static inline octet octet_tally(octet tally, octet p, octet q) {
  return octet_subtract(tally, octet_compare(p, q));
}

static inline octet octet_strike(octet keys, octet p, octet q) {
  return octet_or(keys, octet_and(octet_compare(p, q), octet_all(MVD_KEY_NONE)));
}

static inline int32_t octet_least(octet p) {
  return vminvq_s32(vminq_s32(p.low, p.high));
}

static inline uint32_t octet_sum(octet p) {
  return (uint32_t)vaddvq_s32(vaddq_s32(p.low, p.high));
}

static inline uint32_t octet_above(octet p, octet q) {
  static const int32_t bits[MVD_GROUP] = {1, 2, 4, 8, 16, 32, 64, 128};
  return octet_sum(octet_and(octet_compare(p, q), octet_load(bits)));
}

#include "core/search/kernel_loops.h"

const mvd_kernel *mvd_vector_kernels(void) {
  return vector_kernels;
}

#else

const mvd_kernel *mvd_vector_kernels(void) {
  return NULL;
}

#endif
