#include "test/core/memory_store.h"

#include <stdlib.h>
#include <string.h>

typedef struct member {
  uint8_t spot[48];
  int64_t id;
} member;

typedef struct memory {
  mvd_bytes *blocks;
  size_t block_count;
  member *crowd; /* Sorted by spot, then id */
  size_t crowd_count, crowd_capacity;
} memory;

static void *resize(void *context, void *old, size_t size) {
  (void)context;
  if (size) return realloc(old, size);
  free(old);
  return NULL;
}

const mvd_host memory_host = {.resize = resize};

static void *must_resize(void *old, size_t size) {
  void *result = resize(NULL, old, size);
  if (size && !result) abort();
  return result;
}

static int read_block(void *context, uint32_t number, mvd_bytes *block) {
  const memory *m = context;
  *block = number < m->block_count ? m->blocks[number] : (mvd_bytes){NULL, 0};
  return MVD_OK;
}

static int write_block(void *context, uint32_t number, mvd_bytes block) {
  memory *m = context;
  if (number >= m->block_count) {
    size_t count = (size_t)number * 2 + 1;
    m->blocks = must_resize(m->blocks, count * sizeof *m->blocks);
    memset(m->blocks + m->block_count, 0, (count - m->block_count) * sizeof *m->blocks);
    m->block_count = count;
  }
  uint8_t *copy = must_resize((void *)m->blocks[number].data, block.size);
  if (block.size) memcpy(copy, block.data, block.size);
  m->blocks[number] = (mvd_bytes){copy, block.size};
  return MVD_OK;
}

/* Fills in *key, and returns the place of the first member that is not below it. */
static size_t seek(const memory *m, mvd_bytes spot, int64_t id, member *key) {
  *key = (member){{0}, id};
  memcpy(key->spot, spot.data, spot.size);
  size_t low = 0, high = m->crowd_count;
  while (low < high) {
    size_t middle = (low + high) / 2;
    int order = memcmp(m->crowd[middle].spot, key->spot, sizeof key->spot);
    if (order < 0 || (order == 0 && m->crowd[middle].id < id)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

static int read_crowd(void *context, mvd_bytes spot, int64_t from, int64_t *ids, size_t *count) {
  const memory *m = context;
  member key;
  size_t found = 0;
  for (size_t i = seek(m, spot, from, &key); i < m->crowd_count && found < *count; i++) {
    if (memcmp(m->crowd[i].spot, key.spot, sizeof key.spot) != 0) break;
    ids[found++] = m->crowd[i].id;
  }
  *count = found;
  return MVD_OK;
}

static int write_crowd(void *context, mvd_bytes spot, int64_t id, bool present) {
  memory *m = context;
  member key;
  size_t i = seek(m, spot, id, &key);
  bool there = i < m->crowd_count && memcmp(&m->crowd[i], &key, sizeof key) == 0;
  if (present && !there) {
    if (m->crowd_count == m->crowd_capacity) {
      m->crowd_capacity = m->crowd_capacity * 2 + 16;
      m->crowd = must_resize(m->crowd, m->crowd_capacity * sizeof key);
    }
    memmove(m->crowd + i + 1, m->crowd + i, (m->crowd_count++ - i) * sizeof key);
    m->crowd[i] = key;
  } else if (there && !present) {
    memmove(m->crowd + i, m->crowd + i + 1, (--m->crowd_count - i) * sizeof key);
  }
  return MVD_OK;
}

static int clear(void *context) {
  memory *m = context;
  for (size_t i = 0; i < m->block_count; i++) free((void *)m->blocks[i].data);
  free(m->blocks);
  free(m->crowd);
  *m = (memory){0};
  return MVD_OK;
}

mvd_store memory_store_create(void) {
  memory *m = must_resize(NULL, sizeof *m);
  *m = (memory){0};
  return (mvd_store){m, read_block, write_block, read_crowd, write_crowd, clear};
}

void memory_store_destroy(mvd_store store) {
  clear(store.context);
  free(store.context);
}

size_t memory_store_bytes(mvd_store store) {
  const memory *m = store.context;
  size_t bytes = 0;
  for (size_t i = 0; i < m->block_count; i++) bytes += m->blocks[i].size;
  return bytes;
}

static int read_numbered(void *context, uint64_t row, int64_t *id, double *point) {
  const numbered_points *points = context;
  size_t width = (size_t)points->dimensions;
  if (row == points->count) return MVD_DONE;
  *id = points->first_id + (int64_t)row;
  memcpy(point, points->values + row * width, width * sizeof *point);
  return MVD_OK;
}

mvd_rows numbered_rows(numbered_points *points) {
  return (mvd_rows){points, read_numbered};
}
