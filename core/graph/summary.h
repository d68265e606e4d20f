/*
** The summary of an index, block 0, and with it the state of all that is in memory:
**
**   UNREAD -> CLEAN   mvd_index_ready(), mvd_summary_adopt()
**   CLEAN  -> DIRTY   mvd_summary_begin_change()
**   DIRTY  -> CLEAN   mvd_index_flush()
**   any    -> UNREAD  mvd_summary_forget(), mvd_index_forget_blocks()
*/
#ifndef MVD_SUMMARY_H
#define MVD_SUMMARY_H

#include "core/store/cache.h"

/* The slow half of mvd_index_ready(). */
int mvd_summary_read(mvd_index *index);

/* Call this before touching the summary or any block. */
static inline int mvd_index_ready(mvd_index *index) {
  return index->state == MVD_SUMMARY_UNREAD ? mvd_summary_read(index) : MVD_OK;
}

/* Takes a summary as the stored one, in place of reading that. */
void mvd_summary_adopt(mvd_index *index, const mvd_summary *summary);
/* Call this on a ready index before each change to its rows. It spoils all refs. */
void mvd_summary_begin_change(mvd_index *index);
/* Drops the summary, every block and the start table, flushed or not. */
void mvd_summary_forget(mvd_index *index);

/* Appends an empty, dirty block. MVD_TOO_DENSE if the numbers have run out. */
int mvd_summary_append_block(mvd_index *index, int layer, mvd_block **block);
/* Removes the last block, which must be cached and empty. */
void mvd_summary_remove_last_block(mvd_index *index);
/* Replaces loose bounds with exact ones, which are stored only if something else changes. */
void mvd_summary_tighten(mvd_index *index, const double *low, const double *high);

#endif
