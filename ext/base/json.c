#include "ext/base/json.h"

#include <assert.h>
#include <string.h>

#include "ext/base/number.h"

/* Moves past the next byte if it is one of these. */
static bool take(mvd_json *json, const char *bytes) {
  if (json->at == json->end) return false;
  while (*bytes && *bytes != *json->at) bytes++;
  if (*bytes) json->at++;
  return *bytes != '\0';
}

static bool take_word(mvd_json *json, const char *word) {
  size_t size = strlen(word);
  if ((size_t)(json->end - json->at) < size || memcmp(json->at, word, size) != 0) return false;
  json->token = json->at;
  json->size = size;
  json->at += size;
  return true;
}

static void skip_space(mvd_json *json) {
  while (take(json, " \t\n\r")) continue;
}

static bool take_digits(mvd_json *json) {
  const char *first = json->at;
  while (json->at < json->end && *json->at >= '0' && *json->at <= '9') json->at++;
  return json->at > first;
}

static bool take_number(mvd_json *json) {
  json->token = json->at;
  take(json, "-");
  if (!take(json, "0") && !take_digits(json)) return false;
  if (take(json, ".") && !take_digits(json)) return false;
  if (take(json, "eE")) {
    take(json, "+-");
    if (!take_digits(json)) return false;
  }
  json->size = (size_t)(json->at - json->token);
  return true;
}

static bool take_escape(mvd_json *json) {
  if (!take(json, "u")) return take(json, "\"\\/bfnrt");
  for (int i = 0; i < 4; i++) {
    if (mvd_hex_digit(json->at < json->end ? *json->at++ : '\0') < 0) return false;
  }
  return true;
}

/* The opening quote has been taken. */
static bool take_string(mvd_json *json) {
  json->token = json->at;
  while (json->at < json->end) {
    unsigned char byte = (unsigned char)*json->at++;
    if (byte == '"') {
      json->size = (size_t)(json->at - 1 - json->token);
      return true;
    }
    if (byte < ' ' || (byte == '\\' && !take_escape(json))) return false;
  }
  return false;
}

static mvd_json_kind read_key(mvd_json *json) {
  if (!take(json, "\"") || !take_string(json)) return MVD_JSON_MALFORMED;
  skip_space(json);
  return take(json, ":") ? MVD_JSON_KEY : MVD_JSON_MALFORMED;
}

static mvd_json_kind read_value(mvd_json *json) {
  if (take(json, "[{")) {
    if (json->depth == MVD_JSON_MAX_DEPTH) return MVD_JSON_TOO_DEEP;
    bool object = json->at[-1] == '{';
    json->depth++;
    json->objects = json->objects << 1 | object;
    return object ? MVD_JSON_OBJECT : MVD_JSON_ARRAY;
  }
  if (take(json, "\"")) return take_string(json) ? MVD_JSON_STRING : MVD_JSON_MALFORMED;
  if (take_word(json, "null")) return MVD_JSON_NULL;
  if (take_word(json, "true") || take_word(json, "false")) return MVD_JSON_BOOLEAN;
  return take_number(json) ? MVD_JSON_NUMBER : MVD_JSON_MALFORMED;
}

/* The token before says what may come. */
static mvd_json_kind read_token(mvd_json *json) {
  skip_space(json);
  if (json->kind == MVD_JSON_START || json->kind == MVD_JSON_KEY) return read_value(json);
  if (json->depth == 0) return json->at == json->end ? MVD_JSON_END : MVD_JSON_MALFORMED;
  bool in_object = json->objects & 1;
  if (take(json, in_object ? "}" : "]")) {
    json->depth--;
    json->objects >>= 1;
    return MVD_JSON_CLOSE;
  }
  bool first = json->kind == MVD_JSON_ARRAY || json->kind == MVD_JSON_OBJECT;
  if (!first && !take(json, ",")) return MVD_JSON_MALFORMED;
  skip_space(json);
  return in_object ? read_key(json) : read_value(json);
}

mvd_json mvd_json_start(const char *text, size_t size) {
  return (mvd_json){.kind = MVD_JSON_START, .token = text, .at = text, .end = text + size};
}

mvd_json_kind mvd_json_next(mvd_json *json) {
  if (!mvd_json_failed(json)) json->kind = read_token(json);
  return json->kind;
}

double mvd_json_number(const mvd_json *json) {
  assert(json->kind == MVD_JSON_NUMBER);
  double number = 0;
  mvd_number_parse(json->token, json->size, false, &number);
  return number;
}

static int lower_case(int letter) {
  return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool mvd_json_is(const mvd_json *json, const char *word) {
  if (json->kind != MVD_JSON_KEY && json->kind != MVD_JSON_STRING) return false;
  const char *at = json->token, *end = at + json->size;
  for (; at < end && *word; word++) {
    int letter = (unsigned char)*at++;
    if (letter == '\\') {
      if (*at++ != 'u') return false;
      letter = 0;
      for (int i = 0; i < 4; i++) letter = letter * 16 + mvd_hex_digit(*at++);
    }
    if (lower_case(letter) != lower_case(*word)) return false;
  }
  return at == end && !*word;
}
