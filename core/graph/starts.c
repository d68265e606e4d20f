#include "core/graph/starts.h"

#include "core/store/boxes.h"

#include <string.h>

/* A cell splits when one block has more sites than this in it. */
#define CELL_SITES 16u
#define COARSE_CELL_SITES 32u
/* A search needs only the right block, so the grid can be coarse. */
#define SITES_PER_CELL 4u
#define MAX_GRID_CELLS (1u << 26)

int mvd_starts_open(mvd_index *index) {
  index->starts = mvd_allocate(index->host, 1, sizeof *index->starts);
  if (!index->starts) return MVD_NOMEM;
  *index->starts = (mvd_starts){0};
  return MVD_OK;
}

void mvd_starts_close(mvd_index *index) {
  assert(!index->starts || !index->starts->cells);
  mvd_free(index->host, index->starts);
}

void mvd_starts_drop(mvd_index *index) {
  mvd_cache_recount_hints(index->cache, index->starts->capacity * sizeof(uint32_t), 0);
  mvd_free(index->host, index->starts->cells);
  *index->starts = (mvd_starts){0};
}

/* How many more cells the cache allows. The boxes come first. */
static size_t spare_cells(const mvd_index *index) {
  size_t spare = mvd_cache_spare_hints(index->cache), claimed = mvd_boxes_claim(index);
  return spare > claimed ? (spare - claimed) / sizeof(uint32_t) : 0;
}

/* Appends empty cells, if there is room. */
static bool add_cells(mvd_index *index, size_t count) {
  mvd_starts *starts = index->starts;
  if (!starts->cells || starts->count + count > starts->capacity) {
    size_t more = ((count + starts->capacity / 4) / MVD_CELL_RUN + 1) * MVD_CELL_RUN;
    size_t spare = spare_cells(index) / MVD_CELL_RUN * MVD_CELL_RUN;
    if (more > spare) more = spare;
    if (more < count || starts->capacity + more >= MVD_CELL_IS_SPLIT) return false;
    size_t bytes = (starts->capacity + more) * sizeof(uint32_t);
    uint32_t *cells = index->host->resize(index->host->context, starts->cells, bytes);
    if (!cells) return false;
    starts->cells = cells;
    mvd_cache_recount_hints(index->cache, starts->capacity * sizeof(uint32_t), bytes);
    starts->capacity += more;
  }
  memset(starts->cells + starts->count, 0, count * sizeof(uint32_t));
  starts->count += count;
  return true;
}

/* How many cubes of a given side cover the extents. */
static double cubes_over(const double *extent, int dimensions, double side) {
  double cubes = 1;
  for (int axis = 0; axis < dimensions; axis++) cubes *= floor(extent[axis] / side) + 1;
  return cubes;
}

/* Lays a grid of at most `most` cubes over the sites, and returns their number, or 0. */
static size_t lay_grid(mvd_index *index, size_t most) {
  mvd_starts *starts = index->starts;
  int dimensions = index->shape.dimensions;
  double extent[MVD_MAX_DIMENSIONS], side = 0;
  double limit = mvd_rules_of(index->shape)->usual_extent;
  for (int axis = 0; axis < dimensions; axis++) {
    double low = index->summary.low[axis], high = index->summary.high[axis];
    if (low < -limit && high > -limit) low = -limit;
    if (high > limit && low < limit) high = limit;
    starts->origin[axis] = low;
    extent[axis] = high - low;
    side = fmax(side, 2 * extent[axis]);
  }
  if (side < 0x1p-900 || most == 0) return 0;
  while (cubes_over(extent, dimensions, side * 0.95) <= (double)most) side *= 0.95;

  double cell_width = (double)(UINT64_C(1) << MVD_CELL_BITS);
  size_t cubes = 1;
  starts->scale = cell_width / side;
  for (int axis = 0; axis < dimensions; axis++) {
    starts->last[axis] = floor(extent[axis] / side) * cell_width + 0.999 * cell_width;
    starts->stride[axis] = (uint32_t)cubes;
    cubes *= (size_t)floor(extent[axis] / side) + 1;
  }
  return cubes;
}

/* Notes a search that had no table, and makes one once that pays. */
static void note_miss(mvd_index *index) {
  mvd_starts *starts = index->starts;
  uint64_t sites = index->summary.sites[0];
  assert(!starts->cells && starts->count == 0);
  if (++starts->misses < 16 + sites / 4096) return;
  starts->misses = 0;
  size_t spare = spare_cells(index);
  starts->is_coarse = spare < sites;
  size_t most = spare / (starts->is_coarse ? 4 : 2);
  if (most > MAX_GRID_CELLS) most = MAX_GRID_CELLS;
  if (most > sites / SITES_PER_CELL) most = (size_t)(sites / SITES_PER_CELL);
  size_t cubes = lay_grid(index, most);
  if (cubes == 0 || !add_cells(index, cubes)) return;
  starts->changes = sites / 2 + 64;
  for (uint32_t number = 1; number <= index->summary.blocks; number++) {
    if (mvd_cache_peek(index, number) || mvd_cache_peek_tile(index, number)) {
      mvd_starts_seed(index, number);
    } else {
      mvd_box_forget(index, number); /* So that it counts as new when it is next read */
    }
  }
}

/* Such an index needs no table: any start will do, and a build puts the bottom layer first. */
static bool is_tiny(const mvd_index *index) {
  return index->summary.sites[0] < MVD_BLOCK_SLOTS && index->summary.blocks > 0;
}

mvd_ref mvd_starts_peek(const mvd_index *index, const double *position) {
  if (is_tiny(index)) return mvd_ref_at(1, 0);
  const mvd_starts *starts = index->starts;
  int dimensions = index->shape.dimensions;
  if (!starts->cells) return 0;
  /* With the dimension a constant, the lookup's loops unroll. */
  mvd_ref ref = starts->cells[dimensions == 2   ? mvd_starts_find(starts, position, 2)
                              : dimensions == 3 ? mvd_starts_find(starts, position, 3)
                                                : mvd_starts_find(starts, position, dimensions)];
  return mvd_ref_block(ref) <= index->summary.blocks ? ref : 0;
}

mvd_ref mvd_starts_guess(mvd_index *index, const double *position) {
  if (!is_tiny(index) && !index->starts->cells) note_miss(index);
  return mvd_starts_peek(index, position);
}

void mvd_starts_age(mvd_index *index) {
  assert(!index->starts->cells || index->starts->changes > 0);
  if (index->starts->cells && --index->starts->changes == 0) mvd_starts_drop(index);
}

void mvd_starts_learn(mvd_index *index, const double *position, mvd_ref ref) {
  mvd_starts *starts = index->starts;
  if (starts->cells)
    starts->cells[mvd_starts_find(starts, position, index->shape.dimensions)] = ref;
}

/* One block on its way into the table. Sets of its sites are masks of slots. */
typedef struct seeding {
  mvd_index *index;
  uint32_t number;
  uint64_t fixed[MVD_BLOCK_SLOTS][MVD_MAX_DIMENSIONS];
  uint64_t low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS]; /* Of those, in a coarse table */
} seeding;

/* Whether the block's box holds the middle of a site's cell, 2^shift wide. */
static bool spans_middle(const seeding *s, uint32_t slot, int shift) {
  bool spans = true;
  for (int axis = 0; axis < s->index->shape.dimensions; axis++) {
    uint64_t middle = (s->fixed[slot][axis] >> shift << shift) + (UINT64_C(1) << shift) / 2;
    spans &= s->low[axis] <= middle && middle <= s->high[axis];
  }
  return spans;
}

/* Of some sites in one cell, the nearest to the middle of its subcell, 2^shift wide. */
static mvd_ref nearest_to_subcell(const seeding *s, uint64_t slots, uint32_t subcell, int shift) {
  int dimensions = s->index->shape.dimensions, bits = mvd_split_bits(s->index->starts, dimensions);
  uint64_t within = (UINT64_C(1) << (shift + bits)) - 1, best = UINT64_MAX;
  for (; slots; slots &= slots - 1) {
    uint32_t slot = mvd_first_slot(slots);
    uint64_t gap = 0;
    for (int axis = 0; axis < dimensions; axis++) {
      /* In sixteenths of a subcell */
      int64_t middle = (subcell >> axis * bits & ((1u << bits) - 1)) * 16 + 8;
      int64_t offset = (int64_t)((s->fixed[slot][axis] & within) << 4 >> shift) - middle;
      gap += (uint64_t)(offset * offset);
    }
    gap = gap << MVD_SLOT_BITS | slot;
    best = gap < best ? gap : best;
  }
  return mvd_ref_at(s->number, mvd_ref_slot((mvd_ref)best));
}

/* Enters the sites that lie in a cell, 2^shift wide. */
static void seed_cell(const seeding *s, uint32_t cell, uint64_t slots, int shift) {
  mvd_starts *starts = s->index->starts;
  int dimensions = s->index->shape.dimensions, bits = mvd_split_bits(s->index->starts, dimensions);
  uint32_t subcells = 1u << dimensions * bits;
  if (!(starts->cells[cell] & MVD_CELL_IS_SPLIT)) {
    bool is_crowded =
        (uint32_t)mvd_count_bits(slots) > (starts->is_coarse ? COARSE_CELL_SITES : CELL_SITES);
    if (!is_crowded || shift < bits || !add_cells(s->index, subcells)) {
      /* Several blocks share a coarse cell, and the one in its middle serves most queries. */
      uint32_t slot = mvd_first_slot(slots);
      if (!starts->is_coarse || starts->cells[cell] == 0 || spans_middle(s, slot, shift))
        starts->cells[cell] = mvd_ref_at(s->number, slot);
      return;
    }
    starts->cells[cell] = MVD_CELL_IS_SPLIT | (uint32_t)(starts->count - subcells);
  }
  uint32_t first = starts->cells[cell] ^ MVD_CELL_IS_SPLIT;
  uint64_t parts[MVD_MAX_SUBCELLS];
  memset(parts, 0, subcells * sizeof *parts);
  shift -= bits;
  for (uint64_t m = slots; m; m &= m - 1) {
    parts[mvd_starts_subcell(s->fixed[mvd_first_slot(m)], dimensions, bits, shift)] |= m & (0 - m);
  }
  for (uint32_t subcell = 0; subcell < subcells; subcell++) {
    if (parts[subcell]) {
      seed_cell(s, first + subcell, parts[subcell], shift);
    } else if (starts->cells[first + subcell] == 0) {
      starts->cells[first + subcell] = nearest_to_subcell(s, slots, subcell, shift);
    }
  }
}

/* Finds the fixed-point coordinates and the cell of each bottom-layer site. Returns their slots. */
static uint64_t place_sites(seeding *s, uint32_t *cells) {
  const mvd_starts *starts = s->index->starts;
  const mvd_block *block = mvd_cache_peek(s->index, s->number);
  const mvd_tile *tile = mvd_cache_peek_tile(s->index, s->number);
  int dimensions = s->index->shape.dimensions;
  if ((block ? block->layer : tile->layer) > 0) return 0;
  uint64_t used = block ? block->used : mvd_tile_used(tile);
  for (uint64_t m = used; m; m &= m - 1) {
    uint32_t slot = mvd_first_slot(m);
    double copy[MVD_MAX_DIMENSIONS];
    if (!block) mvd_tile_position(tile, slot, dimensions, copy);
    const double *position = block ? mvd_block_site(block, slot)->position : copy;
    cells[slot] = mvd_starts_grid_cell(starts, position, dimensions, s->fixed[slot]);
    MVD_PREFETCH(&starts->cells[cells[slot]]);
    for (int axis = 0; starts->is_coarse && axis < dimensions; axis++) {
      uint64_t fixed = s->fixed[slot][axis];
      if (m == used || fixed < s->low[axis]) s->low[axis] = fixed;
      if (m == used || fixed > s->high[axis]) s->high[axis] = fixed;
    }
  }
  return used;
}

void mvd_starts_seed(mvd_index *index, uint32_t number) {
  mvd_starts *starts = index->starts;
  if (!starts->cells) return;
  seeding s;
  s.index = index;
  s.number = number;
  uint32_t cells[MVD_BLOCK_SLOTS] = {0};
  for (uint64_t left = place_sites(&s, cells), slots; left; left &= ~slots) {
    uint32_t first = mvd_first_slot(left), cell = cells[first];
    slots = 0;
    for (uint32_t slot = first; slot < MVD_BLOCK_SLOTS; slot++) {
      slots |= (uint64_t)(cells[slot] == cell) << slot;
    }
    seed_cell(&s, cell, slots & left, MVD_CELL_BITS);
    /* Even where sites are spread evenly, some cells hold none. They borrow from the next cell. */
    if (cell > 0 && starts->cells[cell - 1] == 0)
      starts->cells[cell - 1] = mvd_ref_at(number, first);
  }
}

/* A block that has no room for a box counts as new each time, so only a sample of those is entered.
 */
void mvd_starts_offer(mvd_index *index, uint32_t number) {
  if (!index->starts->is_coarse || number < index->table.box_count || index->table.reads % 8 == 0)
    mvd_starts_seed(index, number);
}
