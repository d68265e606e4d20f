#include "core/store/boxes.h"

/* Boxes wait until the index has been used this much, so that a first search makes few or none. */
#define BOXES_A_READ 64u

static size_t box_size(const mvd_index *index) {
  return 2 * (size_t)index->shape.dimensions * sizeof(float);
}

void mvd_boxes_drop(mvd_index *index) {
  mvd_cache_recount_hints(index->cache, index->table.box_count * box_size(index), 0);
  mvd_free(index->host, index->table.boxes);
  index->table.boxes = NULL;
  index->table.box_count = 0;
}

void mvd_box_forget(mvd_index *index, uint32_t number) {
  int dimensions = index->shape.dimensions;
  float *box = mvd_cached_box(index, number, dimensions);
  for (int axis = 0; box && axis < dimensions; axis++) {
    box[axis] = -INFINITY;
    box[dimensions + axis] = INFINITY;
  }
}

/* A float that is no greater than a coordinate, and close to it. */
static float float_below(double value) {
  return (float)(value - fabs(value) * 0x1p-23 - 0x1p-120);
}

static void measure_box(const mvd_tile *tile, float *box) {
  const double *coordinate = mvd_tile_coordinates(tile);
  for (int axis = 0; axis < tile->dimensions; axis++) {
    /* Two at a time, so that one comparison need not wait for the last. NaN fails them all. */
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (const double *end = coordinate + tile->span; coordinate < end; coordinate += 2) {
      for (int i = 0; i < 2; i++) {
        low[i] = coordinate[i] < low[i] ? coordinate[i] : low[i];
        high[i] = coordinate[i] > high[i] ? coordinate[i] : high[i];
      }
    }
    box[axis] = float_below(low[0] < low[1] ? low[0] : low[1]);
    box[tile->dimensions + axis] = -float_below(high[0] > high[1] ? -high[0] : -high[1]);
  }
}

/*
** A box spares about as many reads as a cached tile does, in a hundredth of the memory. So an
** index's boxes may fill a third of the cache.
*/
static size_t most_boxes(const mvd_index *index) {
  size_t most = index->cache->limit / 3 / box_size(index);
  size_t needed = index->summary.blocks + index->table.box_count / 4 + 1;
  return needed < most ? needed : most;
}

size_t mvd_boxes_claim(const mvd_index *index) {
  size_t most = most_boxes(index), count = index->table.box_count;
  return count < most && count <= index->summary.blocks ? (most - count) * box_size(index) : 0;
}

/* Covers as many blocks as the cache allows, unless that is only a few more. */
static void add_boxes(mvd_index *index) {
  mvd_block_table *table = &index->table;
  if (table->reads + table->writes < index->summary.blocks / BOXES_A_READ) return;
  size_t size = box_size(index), old = table->box_count;
  size_t count = old + mvd_cache_spare_hints(index->cache) / size;
  if (count > most_boxes(index)) count = most_boxes(index);
  if (count <= old + old / 8) return;
  float *boxes = index->host->resize(index->host->context, table->boxes, count * size);
  if (!boxes) return;
  mvd_cache_recount_hints(index->cache, old * size, count * size);
  table->boxes = boxes;
  table->box_count = count;
  for (; old < count; old++) {
    const mvd_tile *tile = mvd_cache_peek_tile(index, (uint32_t)old);
    if (tile) {
      measure_box(tile, boxes + old * size / sizeof *boxes);
    } else {
      mvd_box_forget(index, (uint32_t)old);
    }
  }
}

void mvd_box_learn(mvd_index *index, const mvd_tile *tile) {
  float *box = mvd_cached_box(index, tile->entry.number, tile->dimensions);
  if (box) {
    measure_box(tile, box);
  } else {
    add_boxes(index);
  }
}
