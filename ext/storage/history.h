/*
** Which blocks the last few flushes wrote, so that another connection need drop only those from its
** cache. It is a hint in t_config: without it, or with one that ends at another token, a connection
** drops them all. Call these inside MVD_GUARDED().
*/
#ifndef MVD_HISTORY_H
#define MVD_HISTORY_H

#include "ext/storage/shadow.h"

#define MVD_HISTORY_WORDS 200

/* Start it zeroed. */
typedef struct mvd_history {
  /*
  ** For each flush, latest first: the token before it in two words, a count, and that many blocks
  */
  uint32_t words[MVD_HISTORY_WORDS];
  size_t word_count;
  int64_t token; /* Where that ends; 0 if the blocks written since then are not all known */
  uint32_t written[MVD_HISTORY_WORDS - 3]; /* Since then */
  size_t written_count;
} mvd_history;

/* Reads the history of a file that has this token. */
int mvd_history_load(mvd_history *history, mvd_shadow *shadow, int64_t token);
/* Lists the blocks written since an earlier token, in room for MVD_HISTORY_WORDS, if it can. */
bool mvd_history_since(const mvd_history *history, int64_t token, uint32_t *blocks, size_t *count);

void mvd_history_note(mvd_history *history, uint32_t block);
/* Any block may have been written. */
void mvd_history_break(mvd_history *history);
/* Ends a flush, which is about to store this token. */
int mvd_history_save(mvd_history *history, mvd_shadow *shadow, int64_t token);

#endif
