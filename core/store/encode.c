/* From a block with its lists to the forms that have borders: encoding 2, and the tile. */
#include "core/store/bytes.h"

/* Another block that this one has edges into. */
typedef struct border {
  uint64_t sites; /* Those of this block that have one; 0 in an empty cell of the table */
  uint32_t number;
  uint32_t place; /* First how many edges there are, and then where the next one goes */
} border;

/* A block's edges, sorted into those that stay inside it and those that leave. */
typedef struct edges {
  uint8_t *inner; /* As they are stored */
  size_t inner_count;
  uint64_t inner_sites; /* Those with a neighbour in a higher slot */
  uint64_t *outer;      /* The ref that it leads to, and then the slot that it comes from */
  size_t outer_count;
  border *table; /* A hash table, by number */
  size_t table_size;
  uint32_t *numbers; /* Of the borders, ascending */
  size_t border_count;
} edges;

static uint8_t *put_coordinates(uint8_t *p, const mvd_block *block) {
  size_t row = sizeof(double) * mvd_block_count(block);
  uint8_t *end = p + row * block->dimensions;
  for (uint64_t m = block->used; m; m &= m - 1, p += sizeof(double)) {
    const double *position = mvd_block_site(block, mvd_first_slot(m))->position;
    for (size_t axis = 0, count = block->dimensions; axis < count; axis++)
      put_word(p + axis * row, mvd_double_bits(position[axis]));
  }
  return end;
}

/* A site's lowest id, or above the bottom layer its ref below. */
static int64_t value_of_site(const mvd_block *block, const mvd_site *site) {
  return block->layer > 0 ? site->below : site->is_shared ? site->shared->ids[0] : site->id;
}

static uint64_t shared_slots(const mvd_block *block) {
  uint64_t slots = 0;
  for (uint64_t m = block->used; m; m &= m - 1) {
    if (mvd_block_site(block, mvd_first_slot(m))->is_shared) slots |= m & (0 - m);
  }
  return slots;
}

static uint8_t *put_ids(uint8_t *p, const mvd_block *block, bool has_shared) {
  int64_t ids[MVD_BLOCK_SLOTS], least = INT64_MAX, most = INT64_MIN;
  size_t count = 0;
  for (uint64_t m = block->used; m; m &= m - 1) {
    int64_t id = value_of_site(block, mvd_block_site(block, mvd_first_slot(m)));
    least = id < least ? id : least;
    most = id > most ? id : most;
    ids[count++] = id;
  }
  uint32_t width = 0;
  while (width <= MAX_PACKED_WIDTH && ((uint64_t)most - (uint64_t)least) >> width) width++;
  if (width > MAX_PACKED_WIDTH) width = 64;
  p = put_varint(p, 2 * width + has_shared);
  p = put_varint(p, zigzag((uint64_t)least));
  uint64_t word = 0;
  uint32_t bits = 0;
  for (size_t i = 0; i < count; i++) {
    word |= ((uint64_t)ids[i] - (uint64_t)least) << bits;
    put_word(p, word);
    bits += width;
    p += bits / 8;
    word = width == 64 ? 0 : word >> (bits & ~7u);
    bits %= 8;
  }
  put_word(p, word);
  return p + (bits > 0);
}

static uint8_t *put_shared(uint8_t *p, const mvd_block *block, uint64_t slots) {
  if (slots) p = put_word(p, slots);
  for (; slots; slots &= slots - 1) {
    const mvd_shared *shared = mvd_block_site(block, mvd_first_slot(slots))->shared;
    p = put_varint(p, shared->count);
    for (uint32_t i = 1; i < shared->count && i < MVD_SHARED_IDS; i++)
      p = put_varint(p, (uint64_t)shared->ids[i] - (uint64_t)shared->ids[i - 1]);
  }
  return p;
}

/*
** Each edge is written to both lists and kept in one at the most, since a branch would be a guess.
*/
static void split_edges(const mvd_block *block, edges *e) {
  uint8_t *inner = e->inner;
  uint64_t *outer = e->outer, inner_sites = 0;
  for (uint64_t m = block->used; m; m &= m - 1) {
    uint32_t slot = mvd_first_slot(m), own = mvd_ref_at(block->number, 0);
    const mvd_site *site = mvd_block_site(block, slot);
    const mvd_ref *ref = mvd_site_neighbours(site, block->dimensions), *end = ref + site->degree;
    uint8_t *first = inner;
    for (; ref < end; ref++) {
      uint32_t offset = *ref - own;
      *outer = (uint64_t)*ref << MVD_SLOT_BITS | slot;
      outer += offset >= MVD_BLOCK_SLOTS;
      *inner = (uint8_t)offset;
      inner += offset - slot - 1 < MVD_BLOCK_SLOTS - slot - 1;
    }
    bool has_inner = inner != first;
    inner[-(int)has_inner] |= LAST_EDGE;
    inner_sites |= (uint64_t)has_inner << slot;
  }
  e->inner_sites = inner_sites;
  e->inner_count = (size_t)(inner - e->inner);
  e->outer_count = (size_t)(outer - e->outer);
}

static uint32_t block_of_edge(uint64_t edge) {
  return (uint32_t)(edge >> 2 * MVD_SLOT_BITS);
}

/* Whether two outer edges come from the same site and lead to the same block. */
static bool are_alike(uint64_t a, uint64_t b) {
  return ((a ^ b) & ~((uint64_t)(MVD_BLOCK_SLOTS - 1) << MVD_SLOT_BITS)) == 0;
}

/* The cell that holds a border, or the empty one where it belongs. */
static inline border *find_border(const edges *e, uint32_t number) {
  size_t i = (size_t)((uint64_t)(number * 0x9e3779b9u) * e->table_size >> 32);
  while ((uint64_t)e->table[i].place * (e->table[i].number ^ number) != 0)
    i = (i + 1) & (e->table_size - 1);
  return &e->table[i];
}

static void find_borders(edges *e) {
  memset(e->table, 0, e->table_size * sizeof *e->table);
  size_t count = 0;
  for (size_t i = 0; i < e->outer_count; i++) {
    uint32_t number = e->numbers[count] = block_of_edge(e->outer[i]);
    border *b = find_border(e, number);
    count += b->place == 0;
    *b = (border){b->sites | UINT64_C(1) << e->outer[i] % MVD_BLOCK_SLOTS, number, b->place + 1};
  }
  e->border_count = count;
  mvd_list_sort(e->numbers, count);
}

static uint8_t *put_edges(uint8_t *p, const edges *e, uint32_t own) {
  p = put_varint(p, e->border_count);
  for (size_t i = 0; i < e->border_count; i++) {
    p = put_varint(p, e->numbers[i] - (i ? e->numbers[i - 1] : 0));
    p = put_word(p, find_border(e, e->numbers[i])->sites);
  }
  p = put_word(p, e->inner_sites);

  /* Places count from 1, so that no cell in use looks empty. */
  uint32_t place = 1, inner_place = 1;
  for (size_t i = 0; i < e->border_count; i++) {
    border *b = find_border(e, e->numbers[i]);
    uint32_t count = b->place;
    b->place = place + (b->number > own ? (uint32_t)e->inner_count : 0);
    place += count;
    if (b->number < own) inner_place = place;
  }
  memcpy(p + inner_place - 1, e->inner, e->inner_count);
  e->outer[e->outer_count] = UINT64_MAX;
  for (const uint64_t *edge = e->outer; *edge != UINT64_MAX; edge++) {
    uint8_t last = are_alike(edge[0], edge[1]) ? 0 : LAST_EDGE;
    p[find_border(e, block_of_edge(*edge))->place++ - 1] =
        (uint8_t)(*edge >> MVD_SLOT_BITS) % MVD_BLOCK_SLOTS | last;
  }
  return p + e->inner_count + e->outer_count;
}

/* Sorts the edges in the end of a buffer, and leaves room before them for the encoded block. */
static int sort_edges(const mvd_host *host, const mvd_block *block, mvd_buffer *buffer, edges *e) {
  size_t degrees = 1;
  for (uint64_t m = block->used; m; m &= m - 1)
    degrees += mvd_block_site(block, mvd_first_slot(m))->degree;
  size_t most = (MVD_MAX_DIMENSIONS + MVD_SHARED_IDS + 2) * (size_t)MAX_VARINT_SIZE;
  most = most * MVD_BLOCK_SLOTS + degrees * 2 * sizeof(uint64_t);
  size_t inner_at = most + degrees * sizeof(uint64_t), table_at = inner_at + (degrees | 7) + 1;
  int rc = MVD_RESERVE(host, buffer->data, buffer->capacity, table_at);
  if (rc != MVD_OK) return rc;
  *e = (edges){.outer = (void *)(buffer->data + most), .inner = buffer->data + inner_at};
  split_edges(block, e);

  size_t runs = 1;
  for (size_t i = 1; i < e->outer_count; i++)
    runs += block_of_edge(e->outer[i]) != block_of_edge(e->outer[i - 1]);
  for (e->table_size = 32; e->table_size < 2 * runs;) e->table_size *= 2;
  size_t numbers_at = table_at + e->table_size * sizeof(border);
  rc = MVD_RESERVE(host, buffer->data, buffer->capacity, numbers_at + (runs + 1) * sizeof(mvd_ref));
  if (rc != MVD_OK) return rc;
  e->outer = (void *)(buffer->data + most);
  e->inner = buffer->data + inner_at;
  e->table = (void *)(buffer->data + table_at);
  e->numbers = (void *)(buffer->data + numbers_at);
  find_borders(e);
  return MVD_OK;
}

int mvd_encode_block(const mvd_host *host, const mvd_block *block, mvd_buffer *buffer) {
  edges e;
  int rc = sort_edges(host, block, buffer, &e);
  if (rc != MVD_OK) return rc;
  uint64_t shared = shared_slots(block);
  uint8_t *p = put_word(put_varint(buffer->data, ENCODING_2 + block->layer), block->used);
  p = put_ids(put_coordinates(p, block), block, shared != 0);
  p = put_edges(put_shared(p, block, shared), &e, block->number);
  mvd_seal(buffer, block->number, p);
  return MVD_OK;
}

int mvd_make_tile(const mvd_host *host, const mvd_block *block, mvd_buffer *buffer,
                  mvd_tile **result) {
  edges e;
  *result = NULL;
  int rc = sort_edges(host, block, buffer, &e);
  if (rc != MVD_OK) return rc;
  uint64_t shared = shared_slots(block);
  mvd_tile *tile =
      mvd_tile_create(host, block->dimensions, block->used, shared, (uint32_t)e.border_count);
  if (!tile) return MVD_NOMEM;
  tile->layer = block->layer;
  double *coordinates = mvd_tile_coordinates(tile);
  int64_t *ids = mvd_tile_ids(tile);
  for (uint64_t m = block->used; m; m &= m - 1) {
    uint32_t slot = mvd_first_slot(m);
    const mvd_site *site = mvd_block_site(block, slot);
    for (size_t axis = 0; axis < block->dimensions; axis++)
      coordinates[axis * tile->span + slot] = site->position[axis];
    ids[slot] = value_of_site(block, site);
    if (site->is_shared) *mvd_tile_shared(tile, slot) = *site->shared;
  }
  for (size_t i = 0; i < e.border_count; i++) {
    mvd_tile_border_blocks(tile)[i] = e.numbers[i];
    mvd_tile_border_sites(tile)[i] = find_border(&e, e.numbers[i])->sites;
  }
  *result = tile;
  return MVD_OK;
}
