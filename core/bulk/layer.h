/*
** The layers that a set of rows makes, for a build to store or a check to compare. A layer that is
** too large for memory is sorted into an atlas, and triangulated a region at a time.
*/
#ifndef MVD_LAYER_H
#define MVD_LAYER_H

#include "core/bulk/atlas.h"
#include "core/bulk/plan.h"

typedef struct mvd_layer {
  const mvd_plan *plan;
  int number;             /* 0 at the bottom */
  uint32_t count;         /* Of its sites */
  const mvd_atlas *atlas; /* NULL if it is one region */

  /* The tags that are in memory and not yet read, and where the atlas has the next. */
  const int64_t *tag, *end_tag;
  int64_t *window;
  uint64_t offset;
} mvd_layer;

/* The slow half of mvd_layer_next_tag(). */
int mvd_layer_read_tags(mvd_layer *layer);

/*
** For each site in turn: how many tags it has, and then those. In the bottom layer they are its
** rows' ids. In the others there is one, its place in the layer below.
*/
static inline int mvd_layer_next_tag(mvd_layer *layer, int64_t *tag) {
  int rc = layer->tag == layer->end_tag ? mvd_layer_read_tags(layer) : MVD_OK;
  if (rc == MVD_OK) *tag = *layer->tag++;
  return rc;
}

typedef struct mvd_layer_visitor {
  void *context;
  /* Once, when all the rows have been read. */
  int (*begin)(void *context, uint32_t rows);
  /* With each region of each layer, in order and bottom first. It must read all the sites' tags. */
  int (*visit)(void *context, mvd_layer *layer, const mvd_region *region);
} mvd_layer_visitor;

/* Algorithm 1, MVD. It ends as soon as the visitor returns anything but MVD_OK. */
int mvd_each_region(mvd_index *index, mvd_rows rows, mvd_layer_visitor visitor);

#endif
