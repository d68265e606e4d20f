/* Reads JSON (RFC 8259) a token at a time, without recursion or allocation. */
#ifndef MVD_JSON_H
#define MVD_JSON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MVD_JSON_MAX_DEPTH 64

typedef enum mvd_json_kind {
  MVD_JSON_START,   /* Nothing has been read */
  MVD_JSON_ARRAY,   /* [ */
  MVD_JSON_OBJECT,  /* { */
  MVD_JSON_KEY,     /* A member's name and its colon */
  MVD_JSON_CLOSE,   /* The ] or } of the innermost array or object */
  MVD_JSON_STRING,  /* A string that is a value */
  MVD_JSON_NUMBER,  /* See mvd_json_number() */
  MVD_JSON_BOOLEAN, /* true or false */
  MVD_JSON_NULL,    /* null */
  MVD_JSON_END,     /* The text was one well-formed value. This and the next two repeat for ever */
  MVD_JSON_MALFORMED, /* The text is not JSON */
  MVD_JSON_TOO_DEEP   /* It nests deeper than MVD_JSON_MAX_DEPTH */
} mvd_json_kind;

typedef struct mvd_json {
  mvd_json_kind kind; /* Of the current token */
  const char *token;  /* Its text; a key's or a string's is without the quotes */
  size_t size;        /* Of that text, in bytes */
  const char *at;     /* What is not yet read */
  const char *end;    /* Of the whole text */
  int depth;          /* How many arrays and objects are open */
  uint64_t objects;   /* A bit for each of those, set for an object; the innermost's is lowest */
} mvd_json;

/* The text needs no terminator, and must outlive the reader. */
mvd_json mvd_json_start(const char *text, size_t size);

/* Moves to the next token, and returns its kind. Commas and the rest of the grammar are checked. */
mvd_json_kind mvd_json_next(mvd_json *json);

static inline bool mvd_json_failed(const mvd_json *json) {
  return json->kind == MVD_JSON_MALFORMED || json->kind == MVD_JSON_TOO_DEEP;
}

/* The double nearest to the current number, whatever the locale; too large a one is an infinity. */
double mvd_json_number(const mvd_json *json);

/* Whether the current key or string spells this ASCII word, in any letter case, escapes or not. */
bool mvd_json_is(const mvd_json *json, const char *word);

#endif
