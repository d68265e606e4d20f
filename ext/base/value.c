#include "ext/base/value.h"

#include <math.h>
#include <string.h>

#include "ext/base/number.h"

#define SHOWN_CHARACTERS 60

static mvd_reading read_text(sqlite3_value *value, bool decimal_comma, double *number) {
  const char *text = (const char *)sqlite3_value_text(value);
  if (!text) return MVD_READ_NOMEM;
  switch (mvd_number_parse(text, (size_t)sqlite3_value_bytes(value), decimal_comma, number)) {
  case MVD_NUMBER_OK:
    return MVD_READ_OK;
  case MVD_NUMBER_EMPTY:
    return MVD_READ_ABSENT;
  case MVD_NUMBER_AMBIGUOUS:
    return MVD_READ_AMBIGUOUS;
  default:
    return MVD_READ_INVALID;
  }
}

mvd_reading mvd_value_coordinate(sqlite3_value *value, mvd_role role, bool decimal_comma,
                                 double *number) {
  int type = sqlite3_value_type(value);
  if (type == SQLITE_FLOAT || type == SQLITE_INTEGER) {
    *number = sqlite3_value_double(value);
  } else if (type == SQLITE_TEXT) {
    mvd_reading reading = read_text(value, decimal_comma, number);
    if (reading != MVD_READ_OK) return reading;
  } else {
    return type == SQLITE_NULL ? MVD_READ_ABSENT : MVD_READ_INVALID;
  }
  if (*number == 0) *number = 0; /* Not -0 */
  return mvd_role_admits(role, *number) ? MVD_READ_OK : MVD_READ_OUT_OF_RANGE;
}

/* ---- Messages ---- */

#define SPACES " \t\r\n"
#define DIGITS "0123456789"
#define NUMERALS DIGITS ".,+-"

static bool has_only(const char *text, const char *characters) {
  return text[strspn(text, characters)] == '\0';
}

static bool marks_missing_value(const char *text) {
  static const char *const marks[] = {"n/a", "na", "#n/a", "nan", "null", "none", "-", "?", "\\N"};
  size_t size = strcspn(text, SPACES);
  if (!has_only(text + size, SPACES)) return false;
  for (int i = 0; i < MVD_COUNT_OF(marks); i++) {
    if (strlen(marks[i]) == size && sqlite3_strnicmp(text, marks[i], (int)size) == 0) return true;
  }
  return false;
}

/* Like 1,234.5 or 1 500, but not 48 51 24. */
static bool looks_grouped(const char *text) {
  const char *space = strchr(text, ' ');
  return has_only(text, NUMERALS " ") && (!space || strspn(space + 1, DIGITS) != 2);
}

/* Like 48°51'24"N, 48 51′24″N, 48:51:24, 48 51 24 or 48.85N. */
static bool looks_like_angle(const char *text) {
  if (!strpbrk(text, DIGITS)) return false;
  if (strstr(text, "\xC2\xB0") || strstr(text, "\xC2\xBA") || strstr(text, "\xE2\x80\xB2")) {
    return true;
  }
  return has_only(text, NUMERALS " :'\"dmsNSEW");
}

/* Like (33.8) or 33.8-, as accountants write a negative number. */
static bool has_odd_sign(const char *text) {
  size_t size = strspn(text + (*text == '('), DIGITS ".,") + (*text == '(');
  return size > 1 && text[size] == (*text == '(' ? ')' : '-') && has_only(text + size + 1, SPACES);
}

static const char *why_not_a_number(sqlite3_value *value, bool is_stored) {
  const char *text =
      sqlite3_value_type(value) == SQLITE_TEXT ? (const char *)sqlite3_value_text(value) : NULL;
  if (!text) return "";
  text += strspn(text, SPACES);
  if (marks_missing_value(text)) {
    return ": it marks a missing value; leave such rows out, or in an ordinary table make it NULL";
  }
  if (*text == '"' && has_only(text, NUMERALS SPACES "\"")) {
    return ": remove the quotes; in a CSV file, no space may stand before them";
  }
  if (*text == '#' && strpbrk(text, "!?")) return ": it is a spreadsheet's error; mend that cell";
  const char *word = text + strspn(text, "+-");
  if (sqlite3_stricmp(word, "inf") == 0 || sqlite3_stricmp(word, "infinity") == 0) {
    return ": a coordinate must be finite";
  }
  if (has_odd_sign(text)) return ": write a negative number with its minus sign first";
  if (looks_grouped(text)) return ": write one number, without thousands separators";
  if (looks_like_angle(text)) return ": convert degrees, minutes and seconds to decimal degrees";
  if (strstr(text, "\xEF\xBC")) return ": write it with ASCII digits, not full-width ones";
  if (strpbrk(text, DIGITS) && strchr(text, '.')) return ": write one number, with no word or unit";
  if (!is_stored) return "";
  return ": if it comes from a file, is this a header or title row (.import --skip 1), or are the "
         "columns shifted, by a comma outside quotes or because the file has no id?";
}

const char *mvd_role_range(mvd_role role) {
  switch (role) {
  case MVD_LATITUDE:
    return "a latitude lies within -90 to 90; are latitude and longitude swapped?";
  case MVD_LONGITUDE:
    return "a longitude lies within -360 to 360; is it in degrees?";
  default:
    return "a coordinate lies within -1e30 to 1e30";
  }
}

int mvd_error_coordinate(mvd_connection *connection, int rc, const char *table, const char *column,
                         sqlite3_value *value, mvd_role role, mvd_reading reading) {
  const char *verdict, *advice;
  switch (reading) {
  case MVD_READ_NOMEM:
    return SQLITE_NOMEM;
  case MVD_READ_ABSENT:
    verdict = sqlite3_value_type(value) == SQLITE_NULL
                  ? "is not a coordinate: is a value missing, or are the columns shifted because "
                    "the file has no id?"
                  : "is empty, and a coordinate is required: is a value missing?";
    advice = " INSERT OR IGNORE skips such rows";
    break;
  case MVD_READ_AMBIGUOUS:
    verdict = "is ambiguous: ";
    advice = "give the table the option decimal=comma if that is a decimal comma, or remove the "
             "thousands separator";
    break;
  case MVD_READ_OUT_OF_RANGE:
    verdict = "is out of range: ";
    advice = mvd_role_range(role);
    break;
  default:
    verdict = "is not a number";
    advice = why_not_a_number(value, rc == SQLITE_CONSTRAINT);
  }
  char *shown = mvd_value_show(value);
  if (!shown) return SQLITE_NOMEM;
  return mvd_error(connection, rc, "%s.%s: %z %s%s", table, column, shown, verdict, advice);
}

char *mvd_value_show(sqlite3_value *value) {
  switch (sqlite3_value_type(value)) {
  case SQLITE_NULL:
    return sqlite3_mprintf("NULL");
  case SQLITE_INTEGER:
    return sqlite3_mprintf("%lld", sqlite3_value_int64(value));
  case SQLITE_FLOAT:
    return sqlite3_mprintf("%!.15g", sqlite3_value_double(value));
  case SQLITE_BLOB:
    return sqlite3_mprintf("a blob");
  default:
    return sqlite3_mprintf("%!.*Q", SHOWN_CHARACTERS, sqlite3_value_text(value));
  }
}

/* ---- Other kinds of value ---- */

int mvd_value_integer(sqlite3_value *value, int64_t *integer) {
  int type = sqlite3_value_type(value);
  if (type == SQLITE_INTEGER) {
    *integer = sqlite3_value_int64(value);
    return SQLITE_OK;
  }
  if (type == SQLITE_FLOAT) {
    return mvd_integer_from(sqlite3_value_double(value), integer) ? SQLITE_OK : SQLITE_MISMATCH;
  }
  if (type != SQLITE_TEXT) return SQLITE_MISMATCH;
  const char *text = (const char *)sqlite3_value_text(value);
  if (!text) return SQLITE_NOMEM;
  size_t size = (size_t)sqlite3_value_bytes(value);
  return mvd_integer_parse(text, size, integer) ? SQLITE_OK : SQLITE_MISMATCH;
}

int mvd_value_name(mvd_connection *connection, sqlite3_value *value, const char *what,
                   const char **name) {
  if (sqlite3_value_type(value) == SQLITE_TEXT) {
    *name = (const char *)sqlite3_value_text(value);
    if (!*name) return SQLITE_NOMEM;
    if (strlen(*name) == (size_t)sqlite3_value_bytes(value)) return SQLITE_OK;
  }
  *name = "";
  return mvd_error(connection, SQLITE_ERROR, "%s must be text in quotes, not %z", what,
                   mvd_value_show(value));
}

/* The sign of a number's nearest double minus the number. */
static int rounding_of(sqlite3_value *number, double nearest) {
  if (sqlite3_value_type(number) != SQLITE_INTEGER) return 0;
  if (nearest >= 0x1p63) return 1;
  int64_t exact = sqlite3_value_int64(number), rounded = (int64_t)nearest;
  return (rounded > exact) - (rounded < exact);
}

void mvd_value_bound(sqlite3_value *value, int op, double *low, double *high) {
  int type = sqlite3_value_numeric_type(value);
  bool sets_low = op != SQLITE_INDEX_CONSTRAINT_LT && op != SQLITE_INDEX_CONSTRAINT_LE;
  bool sets_high = op != SQLITE_INDEX_CONSTRAINT_GT && op != SQLITE_INDEX_CONSTRAINT_GE;
  bool is_strict = op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_GT;
  if (type == SQLITE_FLOAT || type == SQLITE_INTEGER) {
    double from = sqlite3_value_double(value), to = from;
    int rounding = rounding_of(value, from);
    if (sets_low && rounding < is_strict) from = nextafter(from, INFINITY);
    if (sets_high && rounding > -is_strict) to = nextafter(to, -INFINITY);
    if (sets_low && from > *low) *low = from;
    if (sets_high && to < *high) *high = to;
  } else if (type == SQLITE_NULL || sets_low) { /* Text and blobs sort after every number */
    *low = INFINITY;
    *high = -INFINITY;
  }
}

int mvd_echo_keep(mvd_echo *echo, sqlite3_value *value) {
  if (echo->copy) sqlite3_value_free(echo->copy);
  echo->copy = NULL;
  echo->type = value ? sqlite3_value_type(value) : SQLITE_NULL;
  if (echo->type == SQLITE_FLOAT) {
    echo->number.real = sqlite3_value_double(value);
  } else if (echo->type == SQLITE_INTEGER) {
    echo->number.integer = sqlite3_value_int64(value);
  } else if (echo->type != SQLITE_NULL) {
    echo->copy = sqlite3_value_dup(value);
    if (!echo->copy) return SQLITE_NOMEM;
  }
  return SQLITE_OK;
}

void mvd_echo_result(const mvd_echo *echo, sqlite3_context *context) {
  if (echo->copy) {
    sqlite3_result_value(context, echo->copy);
  } else if (echo->type == SQLITE_FLOAT) {
    sqlite3_result_double(context, echo->number.real);
  } else if (echo->type == SQLITE_INTEGER) {
    sqlite3_result_int64(context, echo->number.integer);
  }
}
