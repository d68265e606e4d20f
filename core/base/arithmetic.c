/* Finds the faults of arithmetic that no compiler admits to, by sums whose answers would change. */
#include "core/base/arithmetic.h"

#include "core/mvd_core.h"

#include <math.h>

/* The same number, of which the compiler knows nothing. */
static double unknown(double value) {
  volatile double copy = value;
  return copy;
}

typedef struct pair {
  double first, second;
} pair;

/* Unoptimised, clang fuses only in some functions, such as those that return a struct. */
static pair multiply_add(double a, double b, double c) {
  return (pair){a * b + c, c};
}

/* The product is 1 - 2^-60, which rounds to 1. */
static bool fuses(void) {
  return unknown(multiply_add(unknown(1 + 0x1p-30), unknown(1 - 0x1p-30), unknown(-1)).first) != 0;
}

/* The sum lies just above halfway between two doubles, and a first rounding puts it on halfway. */
static bool rounds_twice(void) {
  return unknown(unknown(1) + unknown(0x1p-53 + 0x1p-105)) == 1;
}

static bool rounds_one_way(void) {
  return unknown(unknown(1) + 0x1p-60) != 1 || unknown(unknown(1) - 0x1p-60) != 1;
}

static bool reorders(void) {
  double large = unknown(0x1p60), small = unknown(1);
  return unknown(large + small - large) != 0 || unknown(unknown(49) / 49) != 1;
}

static bool drops_tiny_numbers(void) {
  return unknown(unknown(DBL_MIN) / 4) * 4 != DBL_MIN;
}

static bool ignores_special_values(void) {
  double infinity = unknown(unknown(DBL_MAX) * 2);
  return !isinf(infinity) || !isnan(unknown(infinity - unknown(infinity))) ||
         1 / unknown(unknown(-0.0) + 0.0) < 0;
}

const char *mvd_arithmetic_fault(void) {
  if (rounds_one_way()) return "the program has changed the processor's rounding mode";
  if (rounds_twice()) return "doubles are rounded twice; compile with -msse2 -mfpmath=sse";
  if (fuses()) return "multiplications and additions are fused; remove -ffp-contract=fast";
  if (reorders() || ignores_special_values()) {
    return "the compiler has rewritten formulas; remove -ffast-math and the flags it stands for";
  }
  if (drops_tiny_numbers()) {
    return "the processor is set to flush tiny numbers to zero, which linking a program or a "
           "library with -ffast-math or -Ofast does";
  }
  return NULL;
}
