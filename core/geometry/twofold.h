/*
** Numbers of about 32 digits, each the sum of two doubles: T. J. Dekker, "A floating-point
** technique for extending the available precision" (1971). An error is relative to the operands,
** which must be below 2^990.
*/
#ifndef MVD_TWOFOLD_H
#define MVD_TWOFOLD_H

typedef struct mvd_twofold {
  double high, low;
} mvd_twofold;

/* a + b, exactly. */
static inline mvd_twofold mvd_twofold_of_sum(double a, double b) {
  double sum = a + b, part = sum - a;
  return (mvd_twofold){sum, (a - (sum - part)) + (b - part)};
}

static inline mvd_twofold mvd_twofold_add(mvd_twofold a, mvd_twofold b) {
  mvd_twofold sum = mvd_twofold_of_sum(a.high, b.high);
  return mvd_twofold_of_sum(sum.high, sum.low + (a.low + b.low));
}

static inline mvd_twofold mvd_twofold_subtract(mvd_twofold a, mvd_twofold b) {
  return mvd_twofold_add(a, (mvd_twofold){-b.high, -b.low});
}

/* The first 26 bits of a double. */
static inline double mvd_upper_half(double a) {
  double scaled = a * (0x1p27 + 1);
  return scaled - (scaled - a);
}

static inline mvd_twofold mvd_twofold_multiply(mvd_twofold a, mvd_twofold b) {
  double a1 = mvd_upper_half(a.high), a2 = a.high - a1, product = a.high * b.high;
  double b1 = mvd_upper_half(b.high), b2 = b.high - b1;
  double error = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
  return (mvd_twofold){product, error + (a.high * b.low + a.low * b.high)};
}

static inline mvd_twofold mvd_twofold_reciprocal(mvd_twofold a) {
  mvd_twofold guess = {1 / a.high, 0}, product = mvd_twofold_multiply(a, guess);
  return (mvd_twofold){guess.high, ((1 - product.high) - product.low) * guess.high};
}

#endif
