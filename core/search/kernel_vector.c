/* The kernels on AVX2, NEON and WebAssembly. kernel_scalar.c says what each operation does. */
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

KERNEL_TARGET static inline uint32_t octet_above(octet p, octet q) {
  return (uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(p, q)));
}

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

#elif defined(MVD_HAS_WASM_SIMD)

#include <wasm_simd128.h>

#define KERNEL_TARGET
#define KERNEL_NAME "wasm-simd"

/* One type serves for both, since WebAssembly's vectors do not say what their lanes hold. */
typedef struct halves {
  v128_t low, high;
} halves;
typedef halves quad;
typedef halves octet;

#define ON_HALVES(name, instruction)                                                               \
  static inline halves name(halves p, halves q) {                                                  \
    return (halves){instruction(p.low, q.low), instruction(p.high, q.high)};                       \
  }

ON_HALVES(quad_add, wasm_f64x2_add)
ON_HALVES(quad_subtract, wasm_f64x2_sub)
ON_HALVES(quad_multiply, wasm_f64x2_mul)
ON_HALVES(quad_divide, wasm_f64x2_div)
ON_HALVES(octet_min, wasm_i32x4_min)
ON_HALVES(octet_subtract, wasm_i32x4_sub)
ON_HALVES(octet_and, wasm_v128_and)
ON_HALVES(octet_or, wasm_v128_or)
ON_HALVES(octet_compare, wasm_i32x4_gt)

#define quad_all(value) twice(wasm_f64x2_splat(value))
#define quad_load load_halves
#define octet_all(value) twice(wasm_i32x4_splat(value))
#define octet_load load_halves
#define octet_tally(tally, p, q) octet_subtract(tally, octet_compare(p, q))
#define octet_strike(keys, p, q)                                                                   \
  octet_or(keys, octet_and(octet_compare(p, q), octet_all(MVD_KEY_NONE)))

static inline halves twice(v128_t half) {
  return (halves){half, half};
}

static inline halves load_halves(const void *values) {
  return (halves){wasm_v128_load(values), wasm_v128_load((const char *)values + sizeof(v128_t))};
}

static inline void octet_store(int32_t *values, octet p) {
  wasm_v128_store(values, p.low);
  wasm_v128_store(values + 4, p.high);
}

static inline octet octet_of(quad low, quad high) {
  octet upper = {wasm_i32x4_shuffle(low.low, low.high, 1, 3, 5, 7),
                 wasm_i32x4_shuffle(high.low, high.high, 1, 3, 5, 7)};
  return octet_and(upper, octet_all(INT32_MAX));
}

static inline uint32_t octet_above(octet p, octet q) {
  octet above = octet_compare(p, q);
  return wasm_i32x4_bitmask(above.low) | wasm_i32x4_bitmask(above.high) << 4;
}

static inline int32_t octet_least(octet p) {
  v128_t four = wasm_i32x4_min(p.low, p.high);
  v128_t two = wasm_i32x4_min(four, wasm_i32x4_shuffle(four, four, 2, 3, 0, 1));
  return wasm_i32x4_extract_lane(wasm_i32x4_min(two, wasm_i32x4_shuffle(two, two, 1, 0, 3, 2)), 0);
}

static inline uint32_t octet_sum(octet p) {
  v128_t four = wasm_i32x4_add(p.low, p.high);
  v128_t two = wasm_i32x4_add(four, wasm_i32x4_shuffle(four, four, 2, 3, 0, 1));
  return wasm_u32x4_extract_lane(two, 0) + wasm_u32x4_extract_lane(two, 1);
}

#include "core/search/kernel_loops.h"

/* A browser without these instructions refuses the whole module, so there is nothing to ask. */
const mvd_kernel *mvd_vector_kernels(void) {
  return vector_kernels;
}

#else

const mvd_kernel *mvd_vector_kernels(void) {
  return NULL;
}

#endif
