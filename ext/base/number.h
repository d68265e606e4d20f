/* Numbers in text, as spreadsheets and CSV files write them. Needs nothing of SQLite. */
#ifndef MVD_NUMBER_H
#define MVD_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum mvd_number_kind {
  MVD_NUMBER_OK,
  MVD_NUMBER_EMPTY,     /* Nothing but white space */
  MVD_NUMBER_AMBIGUOUS, /* Like 1,500, whose comma may separate thousands */
  MVD_NUMBER_INVALID
} mvd_number_kind;

/*
** Reads UTF-8 text as the nearest double, whatever the locale; too large a number is an infinity.
** With `decimal_comma`, no comma is ambiguous.
*/
mvd_number_kind mvd_number_parse(const char *text, size_t size, bool decimal_comma, double *number);

/* Reads a whole number, in any notation of mvd_number_parse(). False unless it fits 64 bits. */
bool mvd_integer_parse(const char *text, size_t size, int64_t *integer);

/* False unless the double is a whole number that fits 64 bits. */
bool mvd_integer_from(double number, int64_t *integer);

/* Narrows UTF-8 text past the white space, no-break spaces and byte-order marks at either end. */
void mvd_text_trim(const char **text, size_t *size);

/* The value of a hexadecimal digit, or -1. */
static inline int mvd_hex_digit(char digit) {
  if (digit >= '0' && digit <= '9') return digit - '0';
  if (digit >= 'a' && digit <= 'f') return digit - 'a' + 10;
  return digit >= 'A' && digit <= 'F' ? digit - 'A' + 10 : -1;
}

#endif
