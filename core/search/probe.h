/* A query made ready for the kernels, and the keys of things other than sites. */
#ifndef MVD_PROBE_H
#define MVD_PROBE_H

#include "core/search/kernel.h"
#include "core/store/boxes.h"

static inline double mvd_greater(double a, double b) {
  return a > b ? a : b;
}

/* How far a coordinate is outside an interval. A maximum with 0 would become a branch. */
static inline double mvd_gap_to(double coordinate, double low, double high) {
  double above_low = mvd_greater(coordinate, low);
  return coordinate - (above_low < high ? above_low : high);
}

/*
** Makes a point the query, in an index that is ready and has sites. A square in the plane is off by
** a few parts in 2^53 of itself and the base. An angle on the globe is off by under 1e-14, and
** 8e-14 sqrt(x) is below x / 2^21 + 4e-21.
*/
MVD_SPECIALISED void mvd_probe_aim(int dimensions, mvd_probe *probe, const mvd_index *index,
                                   const double *point) {
  if (dimensions == 2 && mvd_is_globe(index->shape)) {
    const double *position = probe->position;
    mvd_rules_of(index->shape)->project(point, probe->position);
    probe->base = 0;
    probe->weight = 1 / (1 + position[0] * position[0] + position[1] * position[1]);
    probe->margin = 4e-21;
  } else {
    double base = 0;
    MVD_UNROLL
    for (int axis = 0; axis < dimensions; axis++) {
      double gap = mvd_gap_to(point[axis], index->summary.low[axis], index->summary.high[axis]);
      probe->position[axis] = point[axis];
      base += gap * gap;
    }
    probe->base = base;
    probe->weight = 0;
    probe->margin = base * 0x1p-44;
  }
  probe->sharp = mvd_key_of(probe->margin * 0x1p22);
}

/* The key up to which to explore, to be sure of the rows up to a key. */
static inline mvd_key mvd_probe_reach(const mvd_probe *probe, mvd_key key) {
  if (MVD_LIKELY(key > probe->sharp)) return key + 2;
  return mvd_key_of(mvd_key_ceiling(key) + probe->margin) + 2;
}

/*
** But for rounding, no site in a block has a lesser key. The globe's frame is one place on it, the
** south pole; the plane's is farther than any site.
*/
MVD_SPECIALISED mvd_key mvd_probe_block(int dimensions, const mvd_probe *probe,
                                        const mvd_index *index, uint32_t number) {
  if (MVD_UNLIKELY(number == 0))
    return probe->weight > 0 ? mvd_key_of(probe->weight) : MVD_KEY_NONE;
  const float *low = mvd_cached_box(index, number, dimensions);
  if (!low) return 0;
  const float *high = low + dimensions;
  double square = 0;
  MVD_UNROLL
  for (int axis = 0; axis < dimensions; axis++) {
    double gap = mvd_gap_to(probe->position[axis], low[axis], high[axis]);
    square = axis > 0 ? square + gap * gap : gap * gap;
  }
  if (dimensions == 2 && probe->weight > 0) {
    double x = mvd_greater(-low[0], high[0]), y = mvd_greater(-low[1], high[1]);
    return mvd_key_of(square * probe->weight / (1 + x * x + y * y));
  }
  return mvd_key_of(mvd_greater(square, probe->base) - probe->base);
}

/* Fetches the boxes that will be wanted once a tile is measured. */
MVD_ALWAYS_INLINE void mvd_prefetch_boxes(const mvd_index *index, const mvd_tile *tile) {
  if (index->table.box_count <= index->summary.blocks || tile->borders == 0) return;
  const uint32_t *blocks = mvd_tile_border_blocks(tile);
  size_t size = 2 * (size_t)tile->dimensions;
  MVD_UNROLL
  for (size_t i = 0; i < MVD_GROUP; i++) MVD_PREFETCH(index->table.boxes + size * blocks[i]);
}

#endif
