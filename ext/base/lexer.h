/* Just enough of SQL's tokenizer to read column definitions, options and stored statements. */
#ifndef MVD_TOKEN_H
#define MVD_TOKEN_H

#include <stdbool.h>
#include <stddef.h>

typedef enum mvd_token_kind {
  MVD_TOKEN_END,
  MVD_TOKEN_WORD,   /* A keyword, a bare name or digits */
  MVD_TOKEN_QUOTED, /* A name or a string in any of SQL's quotes */
  MVD_TOKEN_SYMBOL  /* Any other character, an unmatched quote included */
} mvd_token_kind;

typedef struct mvd_token {
  mvd_token_kind kind;
  const char *text;
  size_t size;
} mvd_token;

/* The first token of the text, after white space and comments. */
mvd_token mvd_token_first(const char *text);

static inline mvd_token mvd_token_after(mvd_token token) {
  return mvd_token_first(token.text + token.size);
}

static inline bool mvd_token_is_name(mvd_token token) {
  return token.kind == MVD_TOKEN_WORD || token.kind == MVD_TOKEN_QUOTED;
}

/* Whether the token is this keyword or symbol, unquoted, in any letter case. */
bool mvd_token_is(mvd_token token, const char *word);

/* The same, quoted or not. */
bool mvd_token_names(mvd_token token, const char *word);

/* Moves past the token if it is this keyword or symbol. */
bool mvd_token_take(mvd_token *token, const char *word);

/* The token without its quotes, for sqlite3_free(); NULL without memory. */
char *mvd_token_unquote(mvd_token token);

#endif
