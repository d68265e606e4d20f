/*
** Blocks as they are stored. docs/format.md is the specification.
**
** Decoding trusts nothing. What it accepts is safe to search: every coordinate is within the limit
** and every ref names a frame corner or a slot of a block that the summary counts.
*/
#ifndef MVD_CODEC_H
#define MVD_CODEC_H

#include "core/store/tile.h"

#define MVD_CHECKSUM_SIZE 4u

/* What the store keeps as block 0. */
typedef struct mvd_summary {
  uint64_t rows;
  uint64_t edges;                 /* Of the bottom layer, without those to the frame */
  uint64_t sites[MVD_MAX_LAYERS]; /* In each layer */
  int layers;                     /* 0 when there are no rows */
  uint32_t blocks;                /* They are numbered from 1, without gaps */
  mvd_ref entry;                  /* A site of the top layer */
  bool is_loose;                  /* A site on the bounds has gone, so they may be too wide */
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS]; /* Bounds of the positions */
} mvd_summary;

/* Widens the bounds to a position, or makes them that of the first alone. */
static inline void mvd_summary_include(mvd_summary *summary, const double *position, int dimensions,
                                       bool is_first) {
  for (int axis = 0; axis < dimensions; axis++) {
    if (is_first || position[axis] < summary->low[axis]) summary->low[axis] = position[axis];
    if (is_first || position[axis] > summary->high[axis]) summary->high[axis] = position[axis];
  }
  if (is_first) summary->is_loose = false;
}

/* Reusable room for encoded bytes. */
typedef struct mvd_buffer {
  uint8_t *data;
  size_t size, capacity;
} mvd_buffer;

/* Of a block's bytes but the last MVD_CHECKSUM_SIZE, which hold it, least significant first. */
uint32_t mvd_checksum(uint32_t number, const uint8_t *data, size_t size);
bool mvd_checksum_holds(uint32_t number, mvd_bytes bytes);

/* These replace the buffer's bytes, checksum included. They fail only without memory. */
int mvd_encode_summary(const mvd_host *host, const mvd_summary *summary, int dimensions,
                       mvd_buffer *buffer);
int mvd_encode_block(const mvd_host *host, const mvd_block *block, mvd_buffer *buffer);
/* Makes a block's tile, or gives MVD_NOMEM and NULL. It spoils the buffer's bytes. */
int mvd_make_tile(const mvd_host *host, const mvd_block *block, mvd_buffer *buffer,
                  mvd_tile **result);

/* These take bytes whose checksum holds, and return MVD_CORRUPT for any that make no sense. */
int mvd_decode_summary(mvd_bytes bytes, int dimensions, mvd_summary *summary);
/* Fills an empty block, which is fit only to be destroyed after a failure. */
int mvd_decode_block(const mvd_host *host, mvd_bytes bytes, const mvd_summary *summary,
                     mvd_block *block);

/* The same for a block in encoding 1. */
int mvd_decode_old_block(const mvd_host *host, mvd_bytes bytes, const mvd_summary *summary,
                         mvd_block *block);
/* Whether a block is in encoding 1. */
bool mvd_block_is_old(mvd_bytes bytes);
/* Makes the tile of a block in encoding 2, without reading its edges. NULL after a failure. */
int mvd_decode_tile(const mvd_host *host, mvd_bytes bytes, const mvd_summary *summary,
                    int dimensions, mvd_tile **tile);

/* The key of a position's crowd. `room` must hold 8 bytes a dimension. */
mvd_bytes mvd_encode_spot(const double *position, int dimensions, uint8_t *room);

#endif
