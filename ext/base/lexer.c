#include "ext/base/lexer.h"

#include <string.h>

#include "ext/base/api.h"

static bool is_word_byte(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
         c == '$' || (c & 0x80);
}

static const char *skip_space(const char *text) {
  for (;;) {
    text += strspn(text, " \t\n\f\r");
    const char *closer = strncmp(text, "--", 2) == 0   ? "\n"
                         : strncmp(text, "/*", 2) == 0 ? "*/"
                                                       : NULL;
    if (!closer) return text;
    const char *end = strstr(text + 2, closer);
    text = end ? end + strlen(closer) : text + strlen(text);
  }
}

/* With its quotes; 0 unless the text opens a quote and closes it. */
static size_t quoted_size(const char *text) {
  if (!strchr("\"'`[", *text)) return 0;
  char closer = *text == '[' ? ']' : *text;
  for (size_t i = 1; text[i]; i++) {
    if (text[i] != closer) continue;
    if (closer == ']' || text[i + 1] != closer) return i + 1;
    i++;
  }
  return 0;
}

mvd_token mvd_token_first(const char *text) {
  text = skip_space(text);
  if (!*text) return (mvd_token){MVD_TOKEN_END, text, 0};
  size_t size = quoted_size(text);
  if (size > 0) return (mvd_token){MVD_TOKEN_QUOTED, text, size};
  while (is_word_byte(text[size])) size++;
  if (size > 0) return (mvd_token){MVD_TOKEN_WORD, text, size};
  return (mvd_token){MVD_TOKEN_SYMBOL, text, 1};
}

bool mvd_token_is(mvd_token token, const char *word) {
  return token.size == strlen(word) && sqlite3_strnicmp(token.text, word, (int)token.size) == 0;
}

bool mvd_token_names(mvd_token token, const char *word) {
  if (token.kind == MVD_TOKEN_QUOTED) {
    token.text++;
    token.size -= 2;
  }
  return mvd_token_is(token, word);
}

bool mvd_token_take(mvd_token *token, const char *word) {
  if (!mvd_token_is(*token, word)) return false;
  *token = mvd_token_after(*token);
  return true;
}

char *mvd_token_unquote(mvd_token token) {
  char *name = sqlite3_malloc64(token.size + 1);
  if (!name) return NULL;
  size_t quotes = token.kind == MVD_TOKEN_QUOTED, size = 0;
  for (size_t i = quotes; i + quotes < token.size; i++) {
    name[size++] = token.text[i];
    if (quotes && token.text[i] == token.text[token.size - 1]) i++;
  }
  name[size] = '\0';
  return name;
}
