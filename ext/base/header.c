#include "ext/base/header.h"

#include <string.h>

#include "ext/base/number.h"

#define SHOWN_COLUMNS 20
#define SHOWN_BYTES 60 /* Of each name */
#define TITLE_ROWS 50  /* How far down a header is looked for */

/* ---- Names ---- */

/* The bytes in the UTF-8 character at the start of terminated text; 0 if it is not one. */
static size_t character_size(const char *text) {
  unsigned char first = (unsigned char)*text;
  size_t size = first < 0x80 ? 1 : first < 0xC2 ? 0 : first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
  for (size_t i = 1; i < size; i++) {
    if ((text[i] & 0xC0) != 0x80) return 0;
  }
  return first > 0xF4 ? 0 : size;
}

/* Reads a letter of one or two bytes in lower case; anything else comes a byte at a time. */
static int take_folded(const char **text, const char *end) {
  static const struct {
    int first, last, step, shift;
  } capitals[] = {{'A', 'Z', 1, 32},    {0xC0, 0xD6, 1, 32},   {0xD8, 0xDE, 1, 32},
                  {0x100, 0x12E, 2, 1}, {0x139, 0x147, 2, 1},  {0x14A, 0x176, 2, 1},
                  {0x179, 0x17D, 2, 1}, {0x391, 0x3A9, 1, 32}, {0x400, 0x40F, 1, 80},
                  {0x410, 0x42F, 1, 32}};
  bool pair = end - *text >= 2 && character_size(*text) == 2;
  int letter = (unsigned char)*(*text)++;
  if (pair) letter = (letter & 0x1F) << 6 | (*(*text)++ & 0x3F);
  if (!pair && letter >= 0x80) return -letter;
  for (int i = 0; i < MVD_COUNT_OF(capitals); i++) {
    if (letter < capitals[i].first || letter > capitals[i].last) continue;
    if ((letter - capitals[i].first) % capitals[i].step == 0) return letter + capitals[i].shift;
  }
  return letter;
}

static bool same_name(const char *name, size_t size, const char *wanted) {
  size_t wanted_size = strlen(wanted);
  mvd_text_trim(&name, &size);
  mvd_text_trim(&wanted, &wanted_size);
  const char *end = name + size, *wanted_end = wanted + wanted_size;
  while (name < end && wanted < wanted_end) {
    if (take_folded(&name, end) != take_folded(&wanted, wanted_end)) return false;
  }
  return name == end && wanted == wanted_end;
}

bool mvd_header_matches(const char *column, const char *wanted) {
  return same_name(column, strlen(column), wanted);
}

/* Whether `wanted` is one of the parts that these bytes cut the text into. */
static bool has_part(const char *text, const char *cuts, const char *wanted) {
  for (;; text++) {
    size_t size = strcspn(text, cuts);
    if (same_name(text, size, wanted)) return true;
    text += size;
    if (!*text) return false;
  }
}

bool mvd_header_holds_rows(const char *const *columns, int count) {
  for (int i = 0; i < count; i++) {
    const char *mark = strchr(columns[i], '\r');
    if (mark && mark[1] != '\n' && (mark[1] || i + 1 < count)) return true;
  }
  return false;
}

/* Control characters and what is not UTF-8 are escaped, so that a message is one valid line. */
static void show_name(sqlite3_str *out, const char *name) {
  sqlite3_str_appendchar(out, 1, '\'');
  const char *at = name;
  for (size_t size; *at && at - name < SHOWN_BYTES; at += size ? size : 1) {
    size = character_size(at);
    if (*at == '\t' || *at == '\r' || *at == '\n') {
      sqlite3_str_appendall(out, *at == '\t' ? "\\t" : *at == '\r' ? "\\r" : "\\n");
    } else if (size == 0 || (unsigned char)*at < ' ') {
      sqlite3_str_appendf(out, "\\x%02X", (unsigned char)*at);
    } else {
      sqlite3_str_append(out, at, (int)size);
    }
  }
  sqlite3_str_appendall(out, *at ? "...'" : "'");
}

/* ---- Causes, as the sqlite3 shell's .import leaves their traces ---- */

typedef struct header {
  const char *const *columns;
  int count;
  const char *wanted;
} header;

#define AGAIN "Drop the table, and import it again with "

/* A zero byte ends each name early, and the shell calls an empty one "?", or "?_2" if it repeats.
 */
static bool is_utf16(const header *names, bool rows_are_blank) {
  const char *first = names->columns[0];
  if (strncmp(first, "\xFF\xFE", 2) == 0 || strncmp(first, "\xFE\xFF", 2) == 0) return true;
  return rows_are_blank && names->count > 1 && strlen(first) <= 3 && *names->columns[1] == '?';
}

static bool is_utf8(const char *text) {
  while (*text && character_size(text) > 0) text += character_size(text);
  return !*text;
}

static const struct separator {
  const char *cuts; /* The separator, and the quotes that may stand around a name */
  const char *name;
  const char *commands;
} separators[] = {{";\"", "semicolons", ".mode csv and .separator \";\", and without --csv"},
                  {"\t\"", "tabs", ".mode csv and .separator \"\\t\", and without --csv"},
                  {"|\"", "bars", ".mode csv and .separator \"|\", and without --csv"},
                  {",\"", "commas", ".import --csv"},
                  {" \"", "spaces", ".mode csv and .separator \" \", and without --csv"}};

/* The separator that makes `wanted` a part of this text; or without `wanted`, that cuts it. */
static const struct separator *separator_in(const char *text, const char *wanted) {
  for (int i = 0; i < MVD_COUNT_OF(separators); i++) {
    const char *cuts = separators[i].cuts;
    if (!strchr(text, *cuts)) continue;
    if (wanted ? has_part(text, cuts, wanted) : *cuts != ',' && *cuts != ' ') return &separators[i];
  }
  return NULL;
}

/* What the first rows show. */
typedef struct survey {
  int header_row;                    /* The first that has the wanted name, from 1; or 0 */
  const struct separator *separator; /* That cuts the name out of a value there, if one must */
  bool blank;                        /* There are rows, and they hold nothing */
} survey;

static int survey_row(sqlite3_stmt *rows, int row, const char *wanted, survey *found) {
  for (int i = 0; i < sqlite3_column_count(rows) && !found->header_row; i++) {
    if (sqlite3_column_type(rows, i) != SQLITE_TEXT) continue;
    const char *text = (const char *)sqlite3_column_text(rows, i);
    if (!text) return SQLITE_NOMEM;
    found->blank &= !*text;
    bool whole = mvd_header_matches(text, wanted);
    const struct separator *separator = whole || i > 0 ? NULL : separator_in(text, wanted);
    if (separator && *separator->cuts != ' ') found->separator = separator;
    if (whole || found->separator) found->header_row = row;
  }
  return SQLITE_OK;
}

/* The rows only sharpen a guess, so it is no failure if they cannot be read. */
static int survey_rows(sqlite3 *db, const char *database, const char *table, const char *wanted,
                       survey *found) {
  *found = (survey){0};
  char *sql = sqlite3_mprintf("SELECT * FROM \"%w\".\"%w\" LIMIT %d", database, table, TITLE_ROWS);
  if (!sql) return SQLITE_NOMEM;
  sqlite3_stmt *rows;
  int rc = sqlite3_prepare_v2(db, sql, -1, &rows, NULL);
  sqlite3_free(sql);
  for (int row = 1; rc == SQLITE_OK && !found->header_row; row++) {
    if (sqlite3_step(rows) != SQLITE_ROW) break;
    if (row == 1) found->blank = true;
    rc = survey_row(rows, row, wanted, found);
  }
  int stepped = sqlite3_finalize(rows);
  if (rc == SQLITE_OK) rc = stepped;
  return rc == SQLITE_NOMEM || rc == SQLITE_INTERRUPT ? rc : SQLITE_OK;
}

/* The shell renames the columns of a repeated name: lon_1 and lon_2. */
static bool is_numbered(const char *column, const char *wanted) {
  const char *mark = strrchr(column, '_');
  return mark && mark[1] && mark[1 + strspn(mark + 1, "0123456789")] == '\0' &&
         same_name(column, (size_t)(mark - column), wanted);
}

/* The cause, where the names alone show one. */
static const char *cause_in_names(const header *names) {
  int numbers = 0, repeats = 0;
  for (int i = 0; i < names->count; i++) {
    const char *column = names->columns[i];
    double number;
    numbers += mvd_number_parse(column, strlen(column), true, &number) == MVD_NUMBER_OK;
    repeats += is_numbered(column, names->wanted);
    if (strchr(column, '"') && has_part(column, "\"", names->wanted)) {
      return "The quotes became part of the name: in a CSV file, no space may stand before them";
    }
    if (!is_utf8(column)) return "The file is not in UTF-8: save it as UTF-8, and import it again";
  }
  if (repeats > 1) return "The header has that name twice, so the shell numbered them: choose one";
  if (numbers < 2) return NULL;
  return "Those look like values: does the file have no header? Drop the table, create it with "
         "names for its columns, and import it again";
}

static void add_cause(sqlite3_str *out, const header *names, const survey *rows) {
  const char *first = names->columns[0];
  const struct separator *separator = NULL;
  for (int i = 0; i < names->count && !separator; i++) {
    separator = separator_in(names->columns[i], names->wanted);
    /* A name such as "stop lon" is not a file of words, nor is ' "lon"'. */
    if (separator && *separator->cuts == ' ' && names->count > 1) separator = NULL;
  }
  if (!separator && names->count == 1) separator = separator_in(first, NULL);
  const char *cause = cause_in_names(names);

  if (is_utf16(names, rows->blank)) {
    sqlite3_str_appendall(out, "The file is in UTF-16, which the shell cannot read: save it as "
                               "UTF-8, drop the table, and import it again");
  } else if (mvd_header_holds_rows(names->columns, names->count)) {
    sqlite3_str_appendall(out, "The file's lines end in CR alone. " AGAIN
                               ".mode csv and .separator \",\" \"\\r\", and without --csv");
  } else if (rows->header_row) {
    sqlite3_str_appendf(
        out, "The header is in row %d, below a title or a blank line. " AGAIN ".import --skip %d",
        rows->header_row, rows->header_row);
    separator = rows->separator;
    if (separator) {
      sqlite3_str_appendf(out, ". Its separator is %s: use %s", separator->name,
                          separator->commands);
    }
  } else if (separator) {
    sqlite3_str_appendf(out, "The file seems to have %s as its separator. " AGAIN "%s",
                        separator->name, separator->commands);
  } else if (cause) {
    sqlite3_str_appendall(out, cause);
  } else if (names->count == 1) {
    sqlite3_str_appendall(out, "Is that a title or a blank line above the header? " AGAIN
                               ".import --skip 1, or as many lines as stand above it");
  } else {
    sqlite3_str_appendall(out, "Use one of those names");
  }
}

int mvd_header_explain(sqlite3 *db, const char *database, const char *table,
                       const char *const *columns, int count, const char *wanted,
                       char **explanation) {
  *explanation = NULL;
  survey rows;
  int rc = survey_rows(db, database, table, wanted, &rows);
  if (rc != SQLITE_OK) return rc;

  sqlite3_str *out = sqlite3_str_new(NULL);
  sqlite3_str_appendall(out, count == 1 ? "its only column is " : "its columns are ");
  for (int i = 0; i < count && i < SHOWN_COLUMNS; i++) {
    if (i > 0) sqlite3_str_appendall(out, ", ");
    show_name(out, columns[i]);
  }
  if (count > SHOWN_COLUMNS) sqlite3_str_appendf(out, " and %d more", count - SHOWN_COLUMNS);
  sqlite3_str_appendall(out, ". ");
  if (count > 0) add_cause(out, &(header){columns, count, wanted}, &rows);
  *explanation = sqlite3_str_finish(out);
  return *explanation ? SQLITE_OK : SQLITE_NOMEM;
}
