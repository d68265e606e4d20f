/*
** Fuzzes the number parser against a plainer one: rewrite the text in ASCII, and give it to
** strtod() in the C locale. The two must accept the same texts, and agree to the bit.
*/
#include "ext/base/number.h"
#include "test/fuzz/fuzz.h"

#include <errno.h>
#include <string.h>

static const struct {
  const char *text;
  char ascii;
} spellings[] = {{"\xc2\xa0", ' '},     {"\xe2\x80\x87", ' '},
                 {"\xe2\x80\xaf", ' '}, {"\xef\xbb\xbf", ' '},
                 {"\xe2\x88\x92", '-'}, {"\t", ' '},
                 {"\n", ' '},           {"\v", ' '},
                 {"\f", ' '},           {"\r", ' '}};

/* Without the white space at either end. */
static void rewrite(const char *text, size_t size, char *ascii) {
  size_t count = 0;
  for (size_t at = 0, taken; at < size; at += taken) {
    char next = text[at] ? text[at] : '?';
    taken = 1;
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
      size_t length = strlen(spellings[i].text);
      if (length > size - at || memcmp(text + at, spellings[i].text, length) != 0) continue;
      next = spellings[i].ascii;
      taken = length;
    }
    if (count > 0 || next != ' ') ascii[count++] = next;
  }
  while (count > 0 && ascii[count - 1] == ' ') count--;
  ascii[count] = '\0';
}

static mvd_number_kind parse_plainly(char *ascii, bool decimal_comma, double *number) {
  if (!*ascii) return MVD_NUMBER_EMPTY;
  if (ascii[strspn(ascii, "0123456789+-.,eE")]) return MVD_NUMBER_INVALID;
  char *comma = strchr(ascii, ','), *end;
  if (comma) *comma = '.';
  *number = strtod(ascii, &end);
  if (*end) return MVD_NUMBER_INVALID;
  if (!comma) return MVD_NUMBER_OK;

  const char *first = ascii + strspn(ascii, "+-");
  size_t decimals = strspn(comma + 1, "0123456789");
  if (decimals == 0) return MVD_NUMBER_INVALID;
  bool may_be_thousands = decimals == 3 && comma > first && comma <= first + 3 && *first != '0';
  return may_be_thousands && !decimal_comma ? MVD_NUMBER_AMBIGUOUS : MVD_NUMBER_OK;
}

static void compare_integers(const char *text, size_t size, char *ascii) {
  int64_t integer;
  bool is_integer = mvd_integer_parse(text, size, &integer);
  char *end;
  errno = 0;
  long long plain = strtoll(ascii, &end, 10);
  if (*ascii && !*end) REQUIRE(errno ? !is_integer : is_integer && integer == plain);
  double number;
  if (is_integer) {
    REQUIRE(parse_plainly(ascii, false, &number) == MVD_NUMBER_OK && number == (double)integer);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const char *text = (const char *)data;
  char *ascii = malloc(size + 1);
  REQUIRE(ascii);
  for (int decimal_comma = 0; decimal_comma < 2; decimal_comma++) {
    double number = 0, expected = 0;
    rewrite(text, size, ascii);
    mvd_number_kind kind = mvd_number_parse(text, size, decimal_comma, &number);
    REQUIRE(kind == parse_plainly(ascii, decimal_comma, &expected));
    REQUIRE(kind != MVD_NUMBER_OK || number == expected);
  }
  rewrite(text, size, ascii);
  compare_integers(text, size, ascii);
  free(ascii);
  return 0;
}
