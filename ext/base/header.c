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

/*
** A zero byte ends each name early, and the shell calls an empty one "?", or "?_2" if it repeats.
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
  const char *cuts;  /* The separator, and the quotes that may stand around a name */
  const char *name;  /* For a message */
  const char *typed; /* For the shell's .separator */
} separators[] = {{",\"", "commas", ","},
                  {";\"", "semicolons", ";"},
                  {"\t\"", "tabs", "\\t"},
                  {"|\"", "bars", "|"},
                  {" \"", "spaces", " "}};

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
  int header_row;                    /* The first with the wanted name and no number; or 0 */
  const struct separator *separator; /* That cuts the name out of a value there, if one must */
  int blank_rows;                    /* Before the first that holds more than a # comment */
  int rows;                          /* That were read */
  bool starts_with_words;            /* That first row has no number, as a header has none */
} survey;

static bool is_number(const char *text) {
  double number;
  return mvd_number_parse(text, strlen(text), true, &number) == MVD_NUMBER_OK;
}

static int survey_row(sqlite3_stmt *rows, const char *wanted, survey *found) {
  bool blank = true, words = true, named = false;
  const struct separator *cut = NULL;
  found->rows++;
  for (int i = 0; i < sqlite3_column_count(rows); i++) {
    int type = sqlite3_column_type(rows, i);
    if (type == SQLITE_NULL) continue;
    const char *text = type == SQLITE_TEXT ? (const char *)sqlite3_column_text(rows, i) : "0";
    if (!text) return SQLITE_NOMEM;
    blank &= !*text || (*text == '#' && sqlite3_column_count(rows) == 1);
    words &= !is_number(text);
    const struct separator *separator = i == 0 ? separator_in(text, wanted) : NULL;
    if (separator && *separator->cuts != ' ') cut = separator;
    named |= cut || mvd_header_matches(text, wanted);
  }
  if (named && words) {
    found->header_row = found->rows;
    found->separator = cut;
  }
  if (found->rows == found->blank_rows + 1) {
    found->blank_rows += blank;
    found->starts_with_words = words && !blank;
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
  while (rc == SQLITE_OK && !found->header_row && sqlite3_step(rows) == SQLITE_ROW) {
    rc = survey_row(rows, wanted, found);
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
    numbers += is_number(column);
    repeats += is_numbered(column, names->wanted);
    if (strchr(column, '"') && has_part(column, "\"", names->wanted)) {
      return "The quotes became part of the name: in a CSV file, no space may stand before them";
    }
    if (!is_utf8(column))
      return "The file is not in UTF-8: save it so, and import it into a new table";
  }
  if (repeats > 1) return "The header has that name twice, so the shell numbered them: choose one";
  if (numbers < 2) return NULL;
  return "Those look like values: does the file have no header? Create a table with names for its "
         "columns, and import the file into that";
}

static const struct separator *separator_in_names(const header *names) {
  for (int i = 0; i < names->count; i++) {
    const struct separator *separator = separator_in(names->columns[i], names->wanted);
    /* Beside other columns, a name such as "stop lon" is only a name. */
    if (separator && (*separator->cuts != ' ' || names->count == 1)) return separator;
  }
  return names->count == 1 ? separator_in(names->columns[0], NULL) : NULL;
}

/* The shell's commands. The cause is a guess, so they must harm nothing if it is wrong. */
static void add_cure(sqlite3_str *out, int skip, const struct separator *separator) {
  sqlite3_str_appendall(out, " Import the file into a new table with ");
  if (separator) sqlite3_str_appendf(out, ".mode csv, .separator \"%s\" and ", separator->typed);
  sqlite3_str_appendall(out, ".import");
  if (skip > 0) sqlite3_str_appendf(out, " --skip %d", skip);
  sqlite3_str_appendall(out, separator ? " without --csv" : " --csv");
}

static void add_cause(sqlite3_str *out, const header *names, const survey *found) {
  const struct separator *separator = separator_in_names(names);
  const char *cause = cause_in_names(names);
  if (is_utf16(names, found->rows > 0 && found->blank_rows == found->rows)) {
    sqlite3_str_appendall(out, "The file is in UTF-16, which the shell cannot read: save it as "
                               "UTF-8, and import it into a new table");
  } else if (found->rows == 0 && mvd_header_holds_rows(names->columns, names->count)) {
    /* Recent shells ignore CR as a CSV file's row separator, so the file itself has to change. */
    sqlite3_str_appendall(out, "The file's lines end in CR alone: change them to LF, as "
                               "tr '\\r' '\\n' does, and import it into a new table");
  } else if (found->header_row) {
    sqlite3_str_appendall(out, "A title or a blank line seems to stand above the header");
    separator = found->separator;
    if (separator) sqlite3_str_appendf(out, ", and %s are the separator", separator->name);
    sqlite3_str_appendall(out, ".");
    add_cure(out, found->header_row, separator);
  } else if (separator) {
    sqlite3_str_appendf(out, "The file seems to have %s as its separator.", separator->name);
    add_cure(out, 0, separator);
  } else if (cause) {
    sqlite3_str_appendall(out, cause);
  } else if (found->starts_with_words) {
    sqlite3_str_appendall(out, "If those are not the names that you expected, is there a title or "
                               "a blank line above a CSV file's header?");
    add_cure(out, 1 + found->blank_rows, NULL);
    sqlite3_str_appendall(out, ", skipping as many lines as stand above it");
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
