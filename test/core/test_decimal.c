/* mvd_decimal_value() against the C library's strtod(). */
#include <float.h>
#include <math.h>
#include <string.h>

#include "core/mvd_core.h"
#include "test/core/check.h"

static void agrees(const char *digits, int exponent) {
  char text[MVD_MAX_DIGITS + 16];
  snprintf(text, sizeof text, "%se%d", digits, exponent);
  if (!CHECK(mvd_decimal_value(digits, strlen(digits), exponent) == strtod(text, NULL))) puts(text);
}

static void random_digits_at_every_magnitude(void) {
  char digits[MVD_MAX_DIGITS + 1];
  for (int i = 0; i < 30000; i++) {
    size_t count = 1 + random_below(i % 50 ? 25 : MVD_MAX_DIGITS);
    for (size_t j = 0; j < count; j++) digits[j] = (char)('9' - random_below(j ? 10 : 9));
    digits[count] = '\0';
    agrees(digits, (int)random_below(660) - 340 - (int)count);
  }
}

/* Spells odd * 2^power in full, and returns the power of ten that goes with those digits. */
static int spell(uint64_t odd, int power, char *digits) {
  size_t count = (size_t)snprintf(digits, MVD_MAX_DIGITS, "%" PRIu64, odd);
  for (int i = 0; i < abs(power); i++) {
    int carry = 0;
    for (size_t j = count; j-- > 0; carry /= 10) {
      carry += (digits[j] - '0') * (power > 0 ? 2 : 5);
      digits[j] = (char)('0' + carry % 10);
    }
    if (carry == 0) continue;
    memmove(digits + 1, digits, ++count);
    digits[0] = (char)('0' + carry);
  }
  return power > 0 ? 0 : power;
}

/* The number halfway from `below` * 2^power to the next double, and one a little above that. */
static void check_halfway(uint64_t below, int power) {
  char digits[MVD_MAX_DIGITS + 1];
  int exponent = spell(2 * below + 1, power - 1, digits);
  size_t count = strlen(digits);
  CHECK(mvd_decimal_value(digits, count, exponent) == ldexp((double)(below + below % 2), power));
  memset(digits + count, '0', MVD_MAX_DIGITS - count);
  digits[MVD_MAX_DIGITS - 1] = '1';
  exponent -= (int)(MVD_MAX_DIGITS - count);
  CHECK(mvd_decimal_value(digits, MVD_MAX_DIGITS, exponent) == ldexp((double)(below + 1), power));
}

static void ties_go_to_the_even_neighbour(void) {
  uint64_t one = UINT64_C(1) << 52;
  for (int power = -1074; power <= 971; power += 5) check_halfway(one | random_bits() % one, power);
  for (int bits = 0; bits <= 52; bits++) check_halfway(random_bits() % one >> bits, -1074);
  check_halfway(one - 1, -1074);
  check_halfway(2 * one - 1, 971);
}

static void the_ends_of_the_range(void) {
  CHECK(mvd_decimal_value("", 0, 400) == 0);
  CHECK(mvd_decimal_value("17976931348623157", 17, 292) == DBL_MAX);
  CHECK(mvd_decimal_value("2", 1, -324) == 0);
  CHECK(mvd_decimal_value("3", 1, -324) == 0x1p-1074);
  CHECK(mvd_decimal_value("1", 1, -INT64_C(99999999999)) == 0);
  CHECK(mvd_decimal_value("1", 1, INT64_C(99999999999)) == HUGE_VAL);
}

int main(void) {
  RUN(random_digits_at_every_magnitude);
  RUN(ties_go_to_the_even_neighbour);
  RUN(the_ends_of_the_range);
  return check_summary();
}
