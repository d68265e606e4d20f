#include "core/graph/summary.h"

#include "core/graph/starts.h"

void mvd_summary_adopt(mvd_index *index, const mvd_summary *summary) {
  assert(index->state == MVD_SUMMARY_UNREAD);
  mvd_cache_set_stored(index, summary->blocks);
  index->summary = *summary;
  index->state = MVD_SUMMARY_CLEAN;
}

int mvd_summary_read(mvd_index *index) {
  mvd_summary summary;
  int rc = mvd_cache_read_summary(index, &summary);
  if (rc == MVD_OK) mvd_summary_adopt(index, &summary);
  return rc;
}

void mvd_summary_begin_change(mvd_index *index) {
  assert(index->state != MVD_SUMMARY_UNREAD);
  index->state = MVD_SUMMARY_DIRTY;
  index->version++;
  mvd_starts_age(index);
}

bool mvd_index_is_dirty(const mvd_index *index) {
  assert(index->state == MVD_SUMMARY_DIRTY || index->table.dirty.count == 0);
  return index->state == MVD_SUMMARY_DIRTY;
}

int mvd_index_flush(mvd_index *index) {
  if (!mvd_index_is_dirty(index)) return MVD_OK;
  int rc = mvd_cache_write_dirty(index);
  if (rc == MVD_OK) rc = mvd_cache_write_summary(index);
  if (rc == MVD_OK) index->state = MVD_SUMMARY_CLEAN;
  mvd_cache_trim(index->cache);
  return rc;
}

void mvd_summary_forget(mvd_index *index) {
  mvd_cache_discard_all(index);
  mvd_starts_drop(index);
  index->summary.blocks = 0;
  index->state = MVD_SUMMARY_UNREAD;
  index->version++;
}

void mvd_index_forget_blocks(mvd_index *index, const uint32_t *numbers, size_t count) {
  if (mvd_index_is_dirty(index)) {
    mvd_summary_forget(index);
    return;
  }
  for (size_t i = 0; i < count; i++) {
    mvd_cache_discard(index, numbers[i]);
    mvd_starts_age(index);
  }
  index->state = MVD_SUMMARY_UNREAD;
  index->version++;
}

int mvd_summary_append_block(mvd_index *index, int layer, mvd_block **block) {
  if (index->summary.blocks == MVD_MAX_BLOCKS) {
    return mvd_fail(index, MVD_TOO_DENSE, "an index holds at most %u blocks", MVD_MAX_BLOCKS);
  }
  int rc = mvd_cache_new_block(index, layer, block);
  if (rc == MVD_OK) index->summary.blocks++;
  return rc;
}

void mvd_summary_remove_last_block(mvd_index *index) {
  assert(index->state == MVD_SUMMARY_DIRTY);
  assert(mvd_cache_peek(index, index->summary.blocks)->used == 0);
  mvd_cache_discard(index, index->summary.blocks);
  index->summary.blocks--;
}

void mvd_summary_tighten(mvd_index *index, const double *low, const double *high) {
  assert(index->state != MVD_SUMMARY_UNREAD && index->summary.is_loose);
  mvd_summary_include(&index->summary, low, index->shape.dimensions, true);
  mvd_summary_include(&index->summary, high, index->shape.dimensions, false);
}
