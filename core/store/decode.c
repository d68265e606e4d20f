/* Reads a block in encoding 2, as a tile or whole. */
#include "core/store/bytes.h"

#include <math.h>

/* The fields that come before a tile's size is known. */
typedef struct block_head {
  uint64_t used, shared;
  uint32_t layer, width, borders;
  uint64_t least_id;
  const uint8_t *coordinates, *ids;
  reader rows; /* Where those of the shared sites begin */
} block_head;

/* Passes over some bytes. A word can be read at any of them. */
static const uint8_t *skip_bytes(reader *in, size_t size) {
  const uint8_t *first = in->next;
  require(in, (size_t)(in->end - first) >= size + sizeof(uint64_t));
  if (!in->is_spoiled) in->next += size;
  return first;
}

static void get_further_rows(reader *in, int64_t first, mvd_shared *shared) {
  shared->count = get_between(in, 2, INT64_MAX);
  shared->ids[0] = first;
  for (uint32_t i = 1; i < shared->count && i < MVD_SHARED_IDS; i++) {
    uint64_t before = (uint64_t)shared->ids[i - 1];
    shared->ids[i] = (int64_t)(before + get_between(in, 1, INT64_MAX - before));
  }
}

static void get_head(reader *in, const mvd_summary *summary, int dimensions, block_head *h) {
  h->layer = (uint32_t)get_between(in, ENCODING_2, ENCODING_2 + MVD_MAX_LAYERS - 1) - ENCODING_2;
  h->used = get_word(in);
  require(in, h->layer < (uint32_t)summary->layers && h->used != 0 && h->used != UINT64_MAX);
  size_t count = (size_t)mvd_count_bits(h->used);
  h->coordinates = skip_bytes(in, count * (size_t)dimensions * sizeof(double));
  uint32_t packing = (uint32_t)get_between(in, 0, 2 * 64 + 1);
  h->width = packing / 2;
  require(in, h->width <= MAX_PACKED_WIDTH || h->width == 64);
  h->least_id = unzigzag(get_varint(in));
  h->ids = skip_bytes(in, (count * h->width + 7) / 8);
  h->shared = packing % 2 ? get_word(in) : 0;
  require(in, !(h->shared & (h->layer > 0 ? UINT64_MAX : ~h->used)));
  h->rows = *in;
  for (uint64_t m = h->shared; m; m &= m - 1) get_further_rows(in, INT64_MIN, &(mvd_shared){0});
  h->borders = (uint32_t)get_between(in, 0, summary->blocks);
  require(in, h->borders <= (size_t)(in->end - in->next) / sizeof(uint64_t));
}

static bool get_sites(const block_head *h, const mvd_summary *summary, mvd_tile *tile) {
  const uint8_t *p = h->coordinates;
  double *coordinates = mvd_tile_coordinates(tile);
  bool is_sound = true;
  for (int axis = 0; axis < tile->dimensions; axis++, coordinates += tile->span) {
    for (uint64_t m = h->used; m; m &= m - 1, p += sizeof(double)) {
      double value = coordinates[mvd_first_slot(m)] = mvd_bits_double(load_word(p));
      is_sound &= fabs(value) <= MVD_COORDINATE_LIMIT;
    }
  }
  int64_t *ids = mvd_tile_ids(tile);
  uint64_t mask = h->width == 64 ? UINT64_MAX : (UINT64_C(1) << h->width) - 1, least = h->least_id;
  size_t bit = 0, width = h->width;
  for (uint64_t m = h->used; m; m &= m - 1, bit += width)
    ids[mvd_first_slot(m)] = (int64_t)(least + (load_word(h->ids + bit / 8) >> bit % 8 & mask));
  for (uint64_t m = h->layer > 0 ? h->used : 0; m; m &= m - 1) {
    uint64_t below = (uint64_t)ids[mvd_first_slot(m)];
    is_sound &= below >= MVD_FIRST_SITE && below >> MVD_SLOT_BITS <= summary->blocks;
  }
  reader rows = h->rows;
  for (uint64_t m = h->shared; m; m &= m - 1)
    get_further_rows(&rows, ids[mvd_first_slot(m)], mvd_tile_shared(tile, mvd_first_slot(m)));
  return is_sound && !rows.is_spoiled;
}

/* Leaves the reader at the edges. */
static int get_tile(const mvd_host *host, reader *in, const mvd_summary *summary, int dimensions,
                    mvd_tile **result) {
  block_head h;
  *result = NULL;
  get_head(in, summary, dimensions, &h);
  if (in->is_spoiled) return MVD_CORRUPT;
  mvd_tile *tile = mvd_tile_create(host, dimensions, h.used, h.shared, h.borders);
  if (!tile) return MVD_NOMEM;
  tile->layer = (uint8_t)h.layer;
  require(in, get_sites(&h, summary, tile));
  for (uint32_t i = 0, number = 0; i < h.borders && !in->is_spoiled; i++) {
    number += (uint32_t)get_between(in, i > 0, summary->blocks - number);
    uint64_t sites = get_word(in);
    require(in, sites != 0 && !(sites & ~h.used));
    mvd_tile_border_blocks(tile)[i] = number;
    mvd_tile_border_sites(tile)[i] = sites;
  }
  if (in->is_spoiled) {
    mvd_entry_free(host, &tile->entry);
    return MVD_CORRUPT;
  }
  *result = tile;
  return MVD_OK;
}

int mvd_decode_tile(const mvd_host *host, mvd_bytes bytes, const mvd_summary *summary,
                    int dimensions, mvd_tile **tile) {
  reader in = open_reader(bytes);
  return get_tile(host, &in, summary, dimensions, tile);
}

/* The edges are read twice: to check and count them, and then to fill in the lists. */
typedef struct listing {
  reader in;
  const mvd_block *block;
  uint64_t inner_sites;
  uint32_t degrees[MVD_BLOCK_SLOTS];
  mvd_ref *ends[MVD_BLOCK_SLOTS];
} listing;

MVD_SPECIALISED void count_edges(listing *l, uint64_t sites, uint64_t allowed, bool is_inner) {
  const uint8_t *p = l->in.next, *end = l->in.end;
  uint64_t wrong = 0;
  for (uint32_t least = 0; sites && p < end; p++) {
    uint32_t from = mvd_first_slot(sites), to = *p % MVD_BLOCK_SLOTS, is_last = *p / LAST_EDGE;
    wrong |=
        (~allowed >> to & 1) | (*p & MVD_BLOCK_SLOTS) | (to < least) | (is_inner & (to <= from));
    least = (to + 1) & (is_last - 1);
    sites &= sites - is_last;
    l->degrees[from]++;
    if (is_inner) l->degrees[to]++;
  }
  l->in.next = p;
  require(&l->in, !sites && !wrong);
}

/* Blocks and slots ascend, so each list does. */
MVD_SPECIALISED void list_edges(listing *l, uint64_t sites, uint32_t number, bool is_inner) {
  const uint8_t *p = l->in.next;
  for (; sites; p++) {
    uint32_t from = mvd_first_slot(sites), to = *p % MVD_BLOCK_SLOTS;
    sites &= sites - *p / LAST_EDGE;
    *l->ends[from]++ = mvd_ref_at(number, to);
    if (is_inner) *l->ends[to]++ = mvd_ref_at(number, from);
  }
  l->in.next = p;
}

static void read_border(listing *l, uint64_t sites, uint32_t number, bool is_counting) {
  uint64_t corners = (UINT64_C(2) << l->block->dimensions) - 1;
  require(&l->in, number != l->block->number);
  if (is_counting) {
    count_edges(l, sites, number > 0 ? UINT64_MAX : corners, false);
  } else {
    list_edges(l, sites, number, false);
  }
}

static void read_edges(listing *l, const mvd_tile *tile, bool is_counting) {
  const uint64_t *sites = mvd_tile_border_sites(tile);
  const uint32_t *numbers = mvd_tile_border_blocks(tile);
  uint32_t i = 0, own = l->block->number;
  for (; i < tile->borders && numbers[i] < own; i++)
    read_border(l, sites[i], numbers[i], is_counting);
  if (is_counting) {
    count_edges(l, l->inner_sites, l->block->used, true);
  } else {
    list_edges(l, l->inner_sites, own, true);
  }
  for (; i < tile->borders; i++) read_border(l, sites[i], numbers[i], is_counting);
}

static int copy_sites(const mvd_host *host, const mvd_tile *tile, mvd_block *block) {
  block->layer = tile->layer;
  for (uint64_t m = mvd_tile_used(tile); m; m &= m - 1) {
    uint32_t slot = mvd_first_slot(m);
    double position[MVD_MAX_DIMENSIONS];
    mvd_tile_position(tile, slot, block->dimensions, position);
    mvd_site *site = mvd_block_occupy(block, slot, position);
    if (tile->layer > 0) {
      site->below = (mvd_ref)mvd_tile_ids(tile)[slot];
    } else if (tile->shared >> slot & 1) {
      site->shared = mvd_allocate(host, 1, sizeof *site->shared);
      if (!site->shared) return MVD_NOMEM;
      *site->shared = *mvd_tile_shared(tile, slot);
      site->is_shared = true;
    } else {
      site->id = mvd_tile_ids(tile)[slot];
    }
  }
  return MVD_OK;
}

static int get_lists(const mvd_host *host, reader in, const mvd_tile *tile, mvd_block *block) {
  listing l = {.block = block, .inner_sites = get_word(&in)};
  require(&in, !(l.inner_sites & ~block->used));
  l.in = in;
  read_edges(&l, tile, true);
  if (close_reader(&l.in) != MVD_OK) return MVD_CORRUPT;
  for (uint64_t m = block->used; m; m &= m - 1) {
    uint32_t slot = mvd_first_slot(m), degree = l.degrees[slot];
    if (degree <= block->dimensions) return MVD_CORRUPT;
    l.ends[slot] = mvd_site_open_list(host, mvd_block_site(block, slot), block->dimensions, degree);
    if (!l.ends[slot]) return MVD_NOMEM;
  }
  l.in = in;
  read_edges(&l, tile, false);
  return MVD_OK;
}

int mvd_decode_block(const mvd_host *host, mvd_bytes bytes, const mvd_summary *summary,
                     mvd_block *block) {
  if (mvd_block_is_old(bytes)) return mvd_decode_old_block(host, bytes, summary, block);
  reader in = open_reader(bytes);
  mvd_tile *tile;
  int rc = get_tile(host, &in, summary, block->dimensions, &tile);
  if (!tile) return rc;
  rc = copy_sites(host, tile, block);
  if (rc == MVD_OK) rc = get_lists(host, in, tile, block);
  mvd_entry_free(host, &tile->entry);
  return rc;
}
