#include "core/write/balance.h"

#include "core/geometry/curve.h"
#include "core/graph/layers.h"
#include "core/graph/starts.h"
#include "core/search/walk.h"

/* A block with fewer sites looks for a neighbour to join, to make one of at most MERGED_SLOTS. */
#define SPARSE_SLOTS 28u
#define MERGED_SLOTS 58u
/* A block with more gives a site to one with SIZE_GAP fewer, across a fair border. */
#define LARGE_SLOTS 50u
#define SIZE_GAP 4u
#define FAIR_BORDER_EDGES 6u

/* Tells the site's copy in the layer above, or the summary, that it has a new ref. */
static int redirect_above(mvd_index *index, const mvd_site *site, mvd_ref from, mvd_ref to) {
  if (index->summary.entry == from) index->summary.entry = to;
  if (mvd_level_of(index->shape, site->position) <= site->layer) return MVD_OK;
  mvd_ref above = 0;
  int rc = mvd_locate_site(index, site->position, site->layer + 1, &above);
  if (rc == MVD_DONE) return mvd_fail(index, MVD_CORRUPT, "layer %d lacks a site", site->layer + 1);
  if (rc == MVD_OK) rc = mvd_cache_dirty(mvd_cached_block(index, above));
  if (rc == MVD_OK) mvd_cached_site(index, above)->below = to;
  return rc;
}

static int redirect_neighbour(mvd_index *index, int layer, mvd_ref ref, mvd_ref from, mvd_ref to) {
  mvd_site *site;
  int rc = mvd_cache_site(index, ref, layer, &site);
  if (rc != MVD_OK || mvd_ref_is_frame(ref)) return rc;
  rc = mvd_cache_dirty(mvd_cached_block(index, ref));
  if (rc == MVD_OK &&
      (ref == to || mvd_site_relink(site, index->shape.dimensions, from, to) != MVD_OK)) {
    rc = mvd_fail_graph(index, ref);
  }
  return rc;
}

/* Moves a site to another block of its layer, which has room for it. *to is its new ref. */
static int move_site(mvd_index *index, mvd_block *source, uint32_t slot, mvd_block *target,
                     mvd_ref *to) {
  int rc = mvd_cache_dirty(source);
  if (rc == MVD_OK) rc = mvd_cache_dirty(target);
  if (rc != MVD_OK) return rc;
  mvd_ref from = mvd_ref_at(source->number, slot);
  *to = mvd_ref_at(target->number, mvd_block_transfer(source, slot, target));
  const mvd_site *site = mvd_cached_site(index, *to);
  const mvd_ref *neighbours = mvd_site_neighbours(site, index->shape.dimensions);
  for (uint32_t i = 0; rc == MVD_OK && i < site->degree; i++) {
    rc = redirect_neighbour(index, site->layer, neighbours[i], from, *to);
  }
  return rc == MVD_OK ? redirect_above(index, site, from, *to) : rc;
}

/* The same for the sites in some slots, after which the start table takes in the whole target. */
static int move_sites(mvd_index *index, mvd_block *source, uint64_t slots, mvd_block *target) {
  int rc = MVD_OK;
  for (mvd_ref to; rc == MVD_OK && slots; slots &= slots - 1) {
    rc = move_site(index, source, mvd_first_slot(slots), target, &to);
  }
  if (rc == MVD_OK) mvd_starts_seed(index, target->number);
  return rc;
}

/* Moves the second half of a full block, in curve order, to a new one. */
static int split(mvd_index *index, mvd_block *block) {
  assert(block->used == UINT64_MAX);
  size_t width = block->dimensions;
  double positions[MVD_BLOCK_SLOTS * MVD_MAX_DIMENSIONS];
  uint32_t order[MVD_BLOCK_SLOTS];
  for (uint32_t slot = 0; slot < MVD_BLOCK_SLOTS; slot++) {
    memcpy(positions + slot * width, mvd_block_site(block, slot)->position, width * sizeof(double));
    order[slot] = slot;
  }
  int rc = mvd_curve_sort(index->host, block->dimensions, positions, order, MVD_BLOCK_SLOTS,
                          MVD_BLOCK_SLOTS / 2);
  uint64_t half = 0;
  for (uint32_t i = MVD_BLOCK_SLOTS / 2; i < MVD_BLOCK_SLOTS; i++) half |= UINT64_C(1) << order[i];
  mvd_block *sibling;
  if (rc == MVD_OK) rc = mvd_summary_append_block(index, block->layer, &sibling);
  return rc == MVD_OK ? move_sites(index, block, half, sibling) : rc;
}

/* Counts the edges from a block to each other block, in the scratch's `borders`. */
static int count_borders(mvd_index *index, const mvd_block *block) {
  mvd_map *borders = &index->scratch->borders;
  mvd_map_clear(borders);
  for (uint64_t m = block->used; m; m &= m - 1) {
    const mvd_site *site = mvd_block_site(block, mvd_first_slot(m));
    const mvd_ref *neighbours = mvd_site_neighbours(site, block->dimensions);
    for (uint32_t i = 0; i < site->degree; i++) {
      uint32_t number = mvd_ref_block(neighbours[i]);
      if (number == 0 || number == block->number) continue;
      uint64_t *edges = mvd_map_at(index->host, borders, number);
      if (!edges) return MVD_NOMEM;
      ++*edges;
    }
  }
  return MVD_OK;
}

/*
** Empties a block into the one with room that it borders most, if that is a fair part of its
** border.
*/
static int merge(mvd_index *index, mvd_block *block) {
  const mvd_map *borders = &index->scratch->borders;
  int rc = count_borders(index, block);
  uint64_t best = 0;
  for (size_t i = 0; i < borders->count; i++) {
    if (borders->pairs[i].value / 2 > best) best = borders->pairs[i].value / 2;
  }
  mvd_block *partner = NULL;
  for (size_t i = 0; rc == MVD_OK && i < borders->count; i++) {
    if (borders->pairs[i].value <= best) continue;
    mvd_block *other;
    rc = mvd_cache_block(index, (uint32_t)borders->pairs[i].key, &other);
    if (rc != MVD_OK || other->layer != block->layer) continue;
    if (mvd_block_count(other) + mvd_block_count(block) > MERGED_SLOTS) continue;
    best = borders->pairs[i].value;
    partner = other;
  }
  return rc == MVD_OK && partner ? move_sites(index, block, block->used, partner) : rc;
}

/* The slot of the site that has the largest share of its neighbours in another block. */
static uint32_t closest_slot(const mvd_block *block, uint32_t other) {
  uint32_t closest = 0;
  double most = 0;
  for (uint64_t m = block->used; m; m &= m - 1) {
    const mvd_site *site = mvd_block_site(block, mvd_first_slot(m));
    const mvd_ref *neighbours = mvd_site_neighbours(site, block->dimensions);
    uint32_t there = 0;
    for (uint32_t i = 0; i < site->degree; i++) there += mvd_ref_block(neighbours[i]) == other;
    if (there > most * site->degree) {
      most = (double)there / site->degree;
      closest = mvd_first_slot(m);
    }
  }
  return closest;
}

/* Gives a site to the emptiest block on the border. Blocks that are alike in size pack better. */
static int give_site_away(mvd_index *index, mvd_block *block) {
  mvd_block *emptiest = NULL;
  uint32_t fewest = mvd_block_count(block) - SIZE_GAP + 1;
  const mvd_map *borders = &index->scratch->borders;
  int rc = count_borders(index, block);
  for (size_t i = 0; rc == MVD_OK && i < borders->count; i++) {
    if (borders->pairs[i].value < FAIR_BORDER_EDGES) continue;
    mvd_block *other;
    rc = mvd_cache_block(index, (uint32_t)borders->pairs[i].key, &other);
    if (rc != MVD_OK || other->layer != block->layer || mvd_block_count(other) >= fewest) continue;
    fewest = mvd_block_count(other);
    emptiest = other;
  }
  if (rc != MVD_OK || !emptiest) return rc;
  mvd_ref to;
  rc = move_site(index, block, closest_slot(block, emptiest->number), emptiest, &to);
  if (rc == MVD_OK && block->layer == 0) {
    mvd_starts_learn(index, mvd_cached_site(index, to)->position, to);
  }
  return rc;
}

/* Removes an empty block. The last block's sites move in, and that one goes instead. */
static int remove_block(mvd_index *index, mvd_block *block) {
  assert(block->used == 0);
  mvd_block *last;
  int rc = mvd_cache_block(index, index->summary.blocks, &last);
  if (rc == MVD_OK && last != block) {
    block->layer = last->layer;
    rc = move_sites(index, last, last->used, block);
  }
  if (rc != MVD_OK) return rc;
  mvd_summary_remove_last_block(index);
  return MVD_OK;
}

int mvd_balance(mvd_index *index, uint32_t *numbers, int count, bool have_grown) {
  /* Highest first, so that no block is renumbered before its turn. */
  mvd_list_sort(numbers, (size_t)count);
  int rc = MVD_OK;
  while (rc == MVD_OK && count-- > 0) {
    mvd_block *block = mvd_cache_peek(index, numbers[count]);
    assert(block);
    uint32_t sites = mvd_block_count(block);
    if (sites == MVD_BLOCK_SLOTS) rc = split(index, block);
    if (have_grown && sites > LARGE_SLOTS && sites < MVD_BLOCK_SLOTS)
      rc = give_site_away(index, block);
    if (sites < SPARSE_SLOTS) rc = merge(index, block);
    if (rc == MVD_OK && block->used == 0) rc = remove_block(index, block);
  }
  return rc;
}
