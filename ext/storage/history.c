#include "ext/storage/history.h"

#include <string.h>

#include "ext/storage/config.h"

#define HEAD_WORDS 3  /* Of one flush, before its blocks */
#define STORED_HEAD 3 /* The token and a checksum, before the flushes */

static int64_t token_at(const uint32_t *words) {
  return (int64_t)((uint64_t)words[1] << 32 | words[0]);
}

static void put_token(uint32_t *words, int64_t token) {
  words[0] = (uint32_t)token;
  words[1] = (uint32_t)((uint64_t)token >> 32);
}

static uint32_t checksum_of(const uint32_t *words, size_t count) {
  uint32_t sum = (uint32_t)count;
  for (size_t i = 0; i < count; i++) sum = sum * 0x01000193u + words[i];
  return sum;
}

/* How many of the words are whole flushes. */
static size_t whole_flushes(const uint32_t *words, size_t count) {
  size_t end = 0;
  while (count - end >= HEAD_WORDS && words[end + 2] <= count - end - HEAD_WORDS) {
    end += HEAD_WORDS + words[end + 2];
  }
  return end;
}

static void decode(mvd_history *history, mvd_bytes bytes) {
  uint32_t words[STORED_HEAD + MVD_HISTORY_WORDS] = {0};
  if (bytes.size < STORED_HEAD * sizeof *words || bytes.size > sizeof words) return;
  for (size_t i = 0; i < bytes.size; i++) words[i / 4] |= (uint32_t)bytes.data[i] << 8 * (i % 4);
  size_t count = bytes.size / 4 - STORED_HEAD;
  const uint32_t *flushes = words + STORED_HEAD;
  if (token_at(words) != history->token || words[2] != checksum_of(flushes, count)) return;
  history->word_count = whole_flushes(flushes, count);
  memcpy(history->words, flushes, history->word_count * sizeof *words);
}

int mvd_history_load(mvd_history *history, mvd_shadow *shadow, int64_t token) {
  history->word_count = history->written_count = 0;
  history->token = token > 0 ? token : 0;
  sqlite3_stmt *read;
  mvd_bytes bytes;
  bool row;
  int rc =
      mvd_shadow_seek(shadow, MVD_SQL_READ_CONFIG, MVD_NO_BYTES, MVD_CONFIG_HISTORY, &read, &row);
  if (!row) return rc;
  rc = mvd_column_bytes(read, 0, &bytes);
  decode(history, bytes);
  sqlite3_reset(read);
  return rc;
}

bool mvd_history_since(const mvd_history *history, int64_t token, uint32_t *blocks, size_t *count) {
  *count = 0;
  for (size_t at = 0; at < history->word_count; at += HEAD_WORDS + history->words[at + 2]) {
    const uint32_t *flush = history->words + at;
    memcpy(blocks + *count, flush + HEAD_WORDS, flush[2] * sizeof *blocks);
    *count += flush[2];
    if (token_at(flush) == token) return true;
  }
  return false;
}

void mvd_history_break(mvd_history *history) {
  history->token = 0;
  history->word_count = history->written_count = 0;
}

void mvd_history_note(mvd_history *history, uint32_t block) {
  if (history->written_count == (size_t)MVD_COUNT_OF(history->written)) mvd_history_break(history);
  if (history->token != 0 && block != 0) history->written[history->written_count++] = block;
}

/* Puts the latest flush in front, and drops the oldest that no longer fit. */
static void add_flush(mvd_history *history) {
  size_t size = HEAD_WORDS + history->written_count, room = MVD_HISTORY_WORDS - size;
  size_t kept =
      whole_flushes(history->words, history->word_count < room ? history->word_count : room);
  memmove(history->words + size, history->words, kept * sizeof *history->words);
  put_token(history->words, history->token);
  history->words[2] = (uint32_t)history->written_count;
  memcpy(history->words + HEAD_WORDS, history->written, history->written_count * sizeof(uint32_t));
  history->word_count = size + kept;
}

int mvd_history_save(mvd_history *history, mvd_shadow *shadow, int64_t token) {
  bool is_known = history->token != 0;
  if (is_known) add_flush(history);
  history->token = token;
  history->written_count = 0;
  if (!is_known) return SQLITE_OK; /* The stored history ends at another token */

  uint32_t words[STORED_HEAD + MVD_HISTORY_WORDS];
  uint8_t bytes[sizeof words];
  size_t count = STORED_HEAD + history->word_count;
  put_token(words, token);
  words[2] = checksum_of(history->words, history->word_count);
  memcpy(words + STORED_HEAD, history->words, history->word_count * sizeof *words);
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 0; j < 4; j++) bytes[4 * i + j] = (uint8_t)(words[i] >> 8 * j);
  }
  return mvd_config_save_bytes(shadow, MVD_CONFIG_HISTORY, (mvd_bytes){bytes, 4 * count});
}
