#include "ext/base/number.h"

#include <string.h>

#include "core/mvd_core.h"

#define MAX_EXPONENT 10000000000

typedef struct span {
  const char *at, *end;
} span;

/* The number digits * 10^exponent, without leading zeros. */
typedef struct decimal {
  char digits[MVD_MAX_DIGITS]; /* The last is kept for a digit that breaks a tie */
  size_t count;
  int64_t exponent;
  bool negative;
  bool inexact; /* A digit other than 0 did not fit */
} decimal;

static bool take(span *text, const char *prefix) {
  size_t size = strlen(prefix);
  if ((size_t)(text->end - text->at) < size || memcmp(text->at, prefix, size) != 0) return false;
  text->at += size;
  return true;
}

static bool at_digit(const span *text) {
  return text->at < text->end && *text->at >= '0' && *text->at <= '9';
}

static bool is_ascii_space(char byte) {
  return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* Whether the bytes are one of the no-break spaces U+00A0, U+2007 and U+202F, or U+FEFF. */
static bool is_wide_space(const char *text, size_t size) {
  if (size == 2) return memcmp(text, "\xC2\xA0", 2) == 0;
  return memcmp(text, "\xE2\x80\x87", 3) == 0 || memcmp(text, "\xE2\x80\xAF", 3) == 0 ||
         memcmp(text, "\xEF\xBB\xBF", 3) == 0;
}

/* The bytes in the first or the last character if that is a space, and otherwise 0. */
static size_t space_size(span text, bool last) {
  for (size_t size = 1; size <= 3 && size <= (size_t)(text.end - text.at); size++) {
    const char *first = last ? text.end - size : text.at;
    if (size == 1 && !(*first & 0x80)) return is_ascii_space(*first);
    if (size > 1 && is_wide_space(first, size)) return size;
  }
  return 0;
}

static void trim(span *text) {
  for (size_t size; (size = space_size(*text, false)) > 0;) text->at += size;
  for (size_t size; (size = space_size(*text, true)) > 0;) text->end -= size;
}

void mvd_text_trim(const char **text, size_t *size) {
  span trimmed = {*text, *text + *size};
  trim(&trimmed);
  *text = trimmed.at;
  *size = (size_t)(trimmed.end - trimmed.at);
}

/* Returns whether the sign, if there is one, is a minus. */
static bool take_sign(span *text) {
  return !take(text, "+") && (take(text, "-") || take(text, "\xE2\x88\x92"));
}

/* Returns how many digits there were. */
static size_t take_digits(span *text, decimal *number, bool fraction) {
  const char *start = text->at;
  for (; at_digit(text); text->at++) {
    if (fraction) number->exponent--;
    if (number->count == MVD_MAX_DIGITS - 1) {
      number->exponent++;
      number->inexact |= *text->at != '0';
    } else if (number->count > 0 || *text->at != '0') {
      number->digits[number->count++] = *text->at;
    }
  }
  return (size_t)(text->at - start);
}

/* Returns false for an `e` without digits. */
static bool take_exponent(span *text, decimal *number) {
  if (!take(text, "e") && !take(text, "E")) return true;
  bool negative = take_sign(text);
  if (!at_digit(text)) return false;
  int64_t exponent = 0;
  for (; at_digit(text); text->at++) {
    if (exponent < MAX_EXPONENT) exponent = exponent * 10 + (*text->at - '0');
  }
  number->exponent += negative ? -exponent : exponent;
  return true;
}

static mvd_number_kind scan(span text, bool decimal_comma, decimal *number) {
  number->count = 0;
  number->exponent = 0;
  number->inexact = false;
  trim(&text);
  if (text.at == text.end) return MVD_NUMBER_EMPTY;
  number->negative = take_sign(&text);
  const char *first = text.at;
  size_t whole = take_digits(&text, number, false);
  bool comma = take(&text, ",");
  size_t fraction = comma || take(&text, ".") ? take_digits(&text, number, true) : 0;
  if (fraction == 0 && (whole == 0 || comma)) return MVD_NUMBER_INVALID;
  if (!take_exponent(&text, number)) return MVD_NUMBER_INVALID;
  if (text.at != text.end) return MVD_NUMBER_INVALID;
  bool thousands = comma && whole >= 1 && whole <= 3 && *first != '0' && fraction == 3;
  return thousands && !decimal_comma ? MVD_NUMBER_AMBIGUOUS : MVD_NUMBER_OK;
}

static double to_double(decimal *number) {
  if (number->count == 0) return 0;
  if (number->inexact) {
    number->digits[number->count++] = '1';
    number->exponent--;
  }
  double magnitude = mvd_decimal_value(number->digits, number->count, number->exponent);
  return number->negative ? -magnitude : magnitude;
}

mvd_number_kind mvd_number_parse(const char *text, size_t size, bool decimal_comma,
                                 double *number) {
  decimal scanned;
  mvd_number_kind kind = scan((span){text, text + size}, decimal_comma, &scanned);
  if (kind == MVD_NUMBER_OK) *number = to_double(&scanned);
  return kind;
}

bool mvd_integer_parse(const char *text, size_t size, int64_t *integer) {
  decimal number;
  if (scan((span){text, text + size}, false, &number) != MVD_NUMBER_OK) return false;
  while (number.count > 0 && number.digits[number.count - 1] == '0') {
    number.count--;
    number.exponent++;
  }
  *integer = 0;
  if (number.count == 0) return true;
  if (number.inexact || number.exponent < 0) return false;
  if (number.exponent + (int64_t)number.count > 19) return false;
  uint64_t magnitude = 0;
  for (size_t i = 0; i < number.count; i++) magnitude = magnitude * 10 + (number.digits[i] - '0');
  for (int64_t i = 0; i < number.exponent; i++) magnitude *= 10;
  if (magnitude - number.negative > INT64_MAX) return false;
  *integer = number.negative ? -(int64_t)(magnitude - 1) - 1 : (int64_t)magnitude;
  return true;
}

bool mvd_integer_from(double number, int64_t *integer) {
  if (!(number >= -0x1p63 && number < 0x1p63)) return false;
  *integer = (int64_t)number;
  return (double)*integer == number;
}
