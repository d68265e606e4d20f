/*
** Exact answers, and files that every machine reads alike, need each operation on doubles to be
** rounded once, as IEEE 754 says. This header asks the compiler for that, and stops one that admits
** it will do otherwise. It must come before any function that computes with doubles, so the
** Makefile and the one-file build put it ahead of everything.
*/
#ifndef MVD_ARITHMETIC_H
#define MVD_ARITHMETIC_H

#include <float.h>

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || defined(__ASSOCIATIVE_MATH__) ||              \
    defined(__RECIPROCAL_MATH__) || defined(__NO_SIGNED_ZEROS__) ||                                \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "mvd: exact answers need IEEE 754 arithmetic: remove -ffast-math, -Ofast or /fp:fast"
#endif

/* 0 and 1 keep doubles as doubles, and so do the values from 16 to 64, which concern _Float16. */
#if (defined(FLT_EVAL_METHOD) && (FLT_EVAL_METHOD < 0 || FLT_EVAL_METHOD == 2)) ||                 \
    (defined(_M_IX86_FP) && _M_IX86_FP < 2)
#error "mvd: x87 arithmetic rounds twice, which makes answers inexact: add -msse2 -mfpmath=sse"
#endif

#ifndef __cplusplus
_Static_assert(DBL_MANT_DIG == 53 && sizeof 0.1 == sizeof(double),
               "mvd: exact answers need 64-bit doubles: remove -fsingle-precision-constant");
#endif

/*
** No fused multiply-add, in vector intrinsics either. GCC ignores the standard's pragma, but needs
** none in its ISO modes unless a flag overrides them, which clears __GCC_IEC_559. Clang ignores
** every pragma under -ffp-contract=fast and defines no macro for it, so mvd_arithmetic_fault()
** catches that.
*/
#if defined(_MSC_VER) && !defined(__clang__)
#pragma fp_contract(off)
#elif defined(__GNUC__) && !defined(__clang__)
#if !defined(__STRICT_ANSI__) || __GCC_IEC_559 == 0
#pragma GCC optimize("fp-contract=off")
#endif
/* Its vectoriser still fuses what looks like a product of complex numbers, if the processor can. */
#if defined(__FMA__) || defined(__FMA4__) || defined(__AVX512F__) || defined(__ARM_FEATURE_COMPLEX)
#pragma GCC optimize("no-tree-loop-vectorize", "no-tree-slp-vectorize")
#endif
#else
#pragma STDC FP_CONTRACT OFF
#endif

#endif
