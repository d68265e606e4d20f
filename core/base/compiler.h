/* Hints to the compiler. Code is written once for all dimensions, and it makes a copy for each. */
#ifndef MVD_UNROLL_H
#define MVD_UNROLL_H

/* Unrolling a sanitizer's checks takes clang many minutes. */
#if defined(__clang__)
#if __has_feature(address_sanitizer) || __has_feature(undefined_behavior_sanitizer)
#define MVD_NO_HINTS
#endif
#endif

#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(MVD_NO_HINTS)
#define MVD_SPECIALISED static inline __attribute__((always_inline))
#ifdef __clang__
/* Given a count, clang unrolls before it knows the dimensions, and keeps the loop. */
#pragma clang diagnostic ignored "-Wpass-failed"
#define MVD_UNROLL _Pragma("clang loop unroll(full)")
#else
#define MVD_UNROLL _Pragma("GCC unroll 8")
#endif
#define MVD_PREFETCH(address) __builtin_prefetch(address)
#else
#define MVD_SPECIALISED static inline
#define MVD_UNROLL
#define MVD_PREFETCH(address) ((void)0)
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

#endif
