/*
** Every extension to C11 that the core uses, each with a standard fallback. A compiler that is not
** GNU's or clang takes the fallbacks, and so does any with -DMVD_PORTABLE. Answers are the same.
*/
#ifndef MVD_COMPILER_H
#define MVD_COMPILER_H

#include "core/base/arithmetic.h"

#include <stdbool.h>
#include <stdint.h>

#if defined(__GNUC__) && !defined(MVD_PORTABLE)
#define MVD_GNU 1
#endif

/* ---- Hints ---- */

#ifdef MVD_GNU
#define MVD_PRAGMA(text) _Pragma(#text)
#define MVD_ALWAYS_INLINE static inline __attribute__((always_inline))
#define MVD_UNROLL_BY(count) MVD_PRAGMA(GCC unroll count)
#define MVD_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define MVD_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define MVD_PREFETCH(address) __builtin_prefetch(address)
/* Stops the branch around it from becoming a conditional move. */
#define MVD_KEEP_BRANCH() __asm__ volatile("")
#else
#define MVD_ALWAYS_INLINE static inline
#define MVD_UNROLL_BY(count)
#define MVD_LIKELY(condition) (condition)
#define MVD_UNLIKELY(condition) (condition)
#define MVD_PREFETCH(address) ((void)(address))
#define MVD_KEEP_BRANCH() ((void)0)
#endif

/* ---- Code that is written once for all dimensions, and copied for each ---- */

/* A browser downloads every copy, so there the rarer ones do not pay. */
#ifdef __wasm__
#define MVD_FEW_COPIES true
#else
#define MVD_FEW_COPIES false
#endif

/* Unrolling a sanitizer's checks takes clang many minutes. */
#if defined(__clang__)
#if __has_feature(address_sanitizer) || __has_feature(undefined_behavior_sanitizer)
#define MVD_NO_COPIES 1
#endif
#endif

#if defined(MVD_GNU) && defined(__OPTIMIZE__) && !defined(MVD_NO_COPIES)
#define MVD_SPECIALISED MVD_ALWAYS_INLINE
#ifdef __clang__
/* Given a count, clang unrolls before it knows the dimensions, and keeps the loop. */
#pragma clang diagnostic ignored "-Wpass-failed"
#define MVD_UNROLL MVD_PRAGMA(clang loop unroll(full))
#else
#define MVD_UNROLL MVD_UNROLL_BY(8)
#endif
#else
#define MVD_SPECIALISED static inline
#define MVD_UNROLL
#endif

/* Returns function(d, ...), with the dimensions as a constant. */
#define MVD_RETURN_SPECIALISED(function, dimensions, ...)                                          \
  switch (dimensions) {                                                                            \
  case 2:                                                                                          \
    return function(2, __VA_ARGS__);                                                               \
  case 3:                                                                                          \
    return function(3, __VA_ARGS__);                                                               \
  case 4:                                                                                          \
    return function(4, __VA_ARGS__);                                                               \
  case 5:                                                                                          \
    return function(5, __VA_ARGS__);                                                               \
  default:                                                                                         \
    return function(6, __VA_ARGS__);                                                               \
  }

/* ---- Bits ---- */

static inline int mvd_count_bits(uint64_t bits) {
#ifdef MVD_GNU
  return __builtin_popcountll(bits);
#else
  bits -= bits >> 1 & UINT64_C(0x5555555555555555);
  bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
  bits = (bits + (bits >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
  return (int)(bits * UINT64_C(0x0101010101010101) >> 56);
#endif
}

/* Of a number other than 0. */
static inline int mvd_trailing_zeros(uint64_t bits) {
#ifdef MVD_GNU
  return __builtin_ctzll(bits);
#else
  return mvd_count_bits(~bits & (bits - 1));
#endif
}

/* ---- Types and instructions. Code that tests for one of these has a plain twin. ---- */

#ifdef MVD_GNU

#define MVD_HAS_DOUBLE_PAIR 1
typedef double mvd_double_pair __attribute__((vector_size(16)));

#ifdef __SIZEOF_INT128__
#define MVD_HAS_UINT128 1
__extension__ typedef unsigned __int128 mvd_uint128;
#endif

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define MVD_IS_LITTLE_ENDIAN 1
#endif

/* On Windows, GCC spills vectors to a stack that it has not aligned for them. */
#if defined(__x86_64__) && (defined(__clang__) || !defined(_WIN32))
#define MVD_HAS_AVX2 1
/* Marks a function that may run only if mvd_cpu_has_avx2(). */
#define MVD_TARGET_AVX2 __attribute__((target("avx2")))
#ifdef __clang__
/* The builtin needs a runtime library that cross compilers lack. This is slow: keep the answer. */
#include <cpuid.h>
static inline bool mvd_cpu_has_avx2(void) {
  unsigned a, b, c, d, saved_registers;
  __cpuid(1, a, b, c, d);
  if (!(c & bit_OSXSAVE) || !(c & bit_AVX)) return false;
  __asm__ volatile("xgetbv" : "=a"(saved_registers), "=d"(d) : "c"(0));
  __cpuid_count(7, 0, a, b, c, d);
  return (saved_registers & 6) == 6 && (b & bit_AVX2);
}
#else
static inline bool mvd_cpu_has_avx2(void) {
  return __builtin_cpu_supports("avx2");
}
#endif
#elif defined(__aarch64__) && defined(__ARM_NEON)
#define MVD_HAS_NEON 1
#elif defined(__wasm_simd128__)
#define MVD_HAS_WASM_SIMD 1
#endif

#endif

#endif
