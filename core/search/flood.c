#include "core/search/flood.h"

#include "core/geometry/sphere.h"
#include "core/graph/starts.h"
#include "core/search/rim.h"
#include "core/search/searcher.h"
#include "core/store/cache.h"

/* Up to this k, the k-th least of the minima is nearly the k-th least key. */
#define MOST_FOR_MINIMA 12u
/* A start that is farther than this many blocks is worse than the layers. */
#define MOVES_FROM_START 5u
#define FIRST_VISITS ((size_t)16)
#define FIRST_SEEN_SIZE ((size_t)64)
#define VISITS_BETWEEN_POLLS 256u
/* On a number in the queue: the block has not been seen, and may be there several times. */
#define UNSEEN 0x80000000u

void mvd_flood_free(mvd_flood *flood) {
  const mvd_host *host = flood->index->host;
  mvd_free(host, flood->visits);
  mvd_free(host, flood->keys);
  mvd_free(host, flood->queue);
  mvd_free(host, flood->seen);
  mvd_free(host, flood->scratch);
}

/* ---- Keys ---- */

static inline mvd_key lesser_key(mvd_key a, mvd_key b) {
  return a < b ? a : b;
}

void mvd_flood_aim(mvd_flood *flood, const double *point) {
  int dimensions = flood->index->shape.dimensions;
  flood->kernel = flood->index->searcher->kernel;
  flood->limit = MVD_KEY_ALL;
  if (dimensions == 2) {
    mvd_probe_aim(2, &flood->probe, flood->index, point);
  } else {
    mvd_probe_aim(dimensions, &flood->probe, flood->index, point);
  }
}

static mvd_key key_above_base(const mvd_flood *flood, double square) {
  mvd_key key = mvd_key_of(square - flood->probe.base);
  return square < flood->probe.base ? 0 : lesser_key(key, MVD_KEY_ALL);
}

void mvd_flood_limit(mvd_flood *flood, double radius) {
  mvd_shape shape = flood->index->shape;
  if (shape.unit > 0) radius *= shape.unit;
  /* A chord is shorter than its arc. */
  if (flood->probe.weight > 0) radius *= 0.5 / MVD_EARTH_RADIUS;
  flood->limit = key_above_base(flood, radius * radius);
}

mvd_key mvd_flood_key_at(const mvd_flood *flood, const double *point) {
  const mvd_probe *probe = &flood->probe;
  double position[MVD_MAX_DIMENSIONS] = {0};
  mvd_position_of(flood->index->shape, point, position);
  double square = mvd_squared_distance(position, probe->position, flood->index->shape.dimensions);
  if (probe->weight > 0)
    square *= probe->weight / (1 + position[0] * position[0] + position[1] * position[1]);
  return key_above_base(flood, square);
}

/* ---- The queue ---- */

/* The cell of the set that holds a block, or the empty one where it belongs. */
static inline uint32_t *seen_cell(const mvd_flood *flood, uint32_t number) {
  size_t i = (size_t)((uint64_t)(number * 0x9e3779b9u) * flood->seen_size >> 32);
  /* One test, which seldom holds, in place of two that could go either way. */
  while ((uint64_t)flood->seen[i] * (flood->seen[i] ^ (number + 1)) != 0)
    i = (i + 1) & (flood->seen_size - 1);
  return &flood->seen[i];
}

static int grow_seen(mvd_flood *flood, size_t needed) {
  size_t old = flood->seen_size, size = old;
  while (size < 2 * needed) size *= 4;
  int rc = MVD_RESERVE(flood->index->host, flood->seen, flood->seen_capacity, size + old);
  if (rc != MVD_OK) return rc;
  uint32_t *moved = memcpy(flood->seen + size, flood->seen, old * sizeof *moved);
  memset(flood->seen, 0, size * sizeof *moved);
  flood->seen_size = size;
  for (size_t i = 0; i < old; i++) {
    if (moved[i]) *seen_cell(flood, moved[i] - 1) = moved[i];
  }
  return MVD_OK;
}

/* Makes room to see and queue so many more blocks. */
static inline int reserve_queue(mvd_flood *flood, size_t more) {
  int rc = MVD_RESERVE(flood->index->host, flood->queue, flood->queue_capacity,
                       flood->queue_count + more + 1);
  if (rc != MVD_OK || 2 * (flood->seen_count + more) <= flood->seen_size) return rc;
  return grow_seen(flood, flood->seen_count + more);
}

/* Notes a block, and says whether it is new. */
static inline bool see(mvd_flood *flood, uint32_t number) {
  uint32_t *cell = seen_cell(flood, number);
  bool is_new = *cell == 0;
  *cell = number + 1;
  flood->seen_count += is_new;
  return is_new;
}

static inline void sift_up(uint64_t *heap, size_t i, uint64_t item) {
  for (; i > 0 && item < heap[(i - 1) / 2]; i = (i - 1) / 2) heap[i] = heap[(i - 1) / 2];
  heap[i] = item;
}

/* The hole sinks to a leaf without a branch, and the last item rises from there. */
static inline uint32_t pop(mvd_flood *flood) {
  uint64_t *heap = flood->queue, first = heap[0];
  size_t count = --flood->queue_count, i = 0;
  for (size_t child; (child = 2 * i + 1) < count; i = child) {
    child += heap[child + 1] < heap[child];
    heap[i] = heap[child];
  }
  sift_up(heap, i, heap[count]);
  return (uint32_t)first;
}

/* Queues those of some blocks that are new. Their numbers lie just past the end of the queue. */
MVD_SPECIALISED int queue_blocks(int dimensions, mvd_flood *flood, size_t count) {
  uint64_t *first = flood->queue + flood->queue_count, *fresh = first, *end = first;
  for (const uint64_t *block = first; block < first + count; block++) {
    *fresh = *block;
    fresh += see(flood, (uint32_t)*block);
  }
  mvd_key farthest = flood->is_resumable ? MVD_KEY_NONE - 1 : flood->reach;
  for (const uint64_t *block = first; block < fresh; block++) {
    uint32_t number = (uint32_t)*block;
    mvd_key key = mvd_probe_block(dimensions, &flood->probe, flood->index, number);
    mvd_cache_expect_tile(flood->index, number);
    *end = (uint64_t)key << 32 | number;
    end += key <= farthest;
  }
  for (; first < end; first++) sift_up(flood->queue, flood->queue_count++, *first);
  return MVD_OK;
}

static inline int queue_pending(mvd_flood *flood, size_t count) {
  MVD_RETURN_SPECIALISED(queue_blocks, flood->index->shape.dimensions, flood, count)
}

/*
** queue_borders(), once blocks have to be read. A block whose box is not known takes the least key
** of the sites that lead to it, since it is needed only while one of them is within reach. Another
** tile may give it a lesser key, so it is seen only when its turn comes.
*/
static int queue_borders_warily(mvd_flood *flood, const mvd_tile *tile, const mvd_key *keys) {
  for (uint32_t i = 0; i < tile->borders; i++) {
    uint64_t sites = mvd_tile_border_sites(tile)[i] & flood->slots;
    uint32_t number = mvd_tile_border_blocks(tile)[i];
    if (!sites || *seen_cell(flood, number)) continue;
    if (number == 0 || mvd_box_is_known(flood->index, number)) {
      flood->queue[flood->queue_count] = number;
      queue_pending(flood, 1);
      continue;
    }
    mvd_key key = MVD_KEY_ALL;
    for (; sites; sites &= sites - 1) key = lesser_key(key, keys[mvd_first_slot(sites)]);
    sift_up(flood->queue, flood->queue_count++, (uint64_t)key << 32 | UNSEEN | number);
  }
  return MVD_OK;
}

/* Queues the blocks where a tile's sites within reach have neighbours. */
static inline int queue_borders(mvd_flood *flood, const mvd_tile *tile, const mvd_key *keys) {
  uint64_t slots = flood->slots = flood->kernel->within(keys, flood->reach);
  const uint64_t *sites = mvd_tile_border_sites(tile);
  const uint32_t *blocks = mvd_tile_border_blocks(tile);
  int rc = reserve_queue(flood, tile->borders);
  if (rc != MVD_OK) return rc;
  if (MVD_UNLIKELY(flood->index->table.reads != flood->reads))
    return queue_borders_warily(flood, tile, keys);
  uint64_t *pending = flood->queue + flood->queue_count;
  size_t count = 0;
  for (size_t group = 0, borders = tile->borders; group < borders; group += MVD_GROUP) {
    MVD_UNROLL
    for (size_t i = 0; i < MVD_GROUP; i++) {
      pending[count] = blocks[group + i];
      count += (sites[group + i] & slots) != 0;
    }
  }
  return count > 0 ? queue_pending(flood, count) : MVD_OK;
}

/* The frame keeps no list of its neighbours, so they have to be found. */
static int queue_rim(mvd_flood *flood) {
  const mvd_refs *rim;
  int rc = mvd_rim_sites(flood->index, &rim);
  if (rc == MVD_OK) rc = reserve_queue(flood, rim->count);
  if (rc != MVD_OK) return rc;
  for (size_t i = 0; i < rim->count; i++)
    flood->queue[flood->queue_count + i] = mvd_ref_block(rim->ref[i]);
  return queue_pending(flood, rim->count);
}

/* ---- The bound ---- */

/* Until a site within the limit is found, the nearest so far must lead the way. */
static inline void set_bound(mvd_flood *flood, mvd_key bound) {
  bound = lesser_key(bound, flood->limit);
  flood->bound = bound > flood->least ? bound : flood->least;
  flood->reach = mvd_probe_reach(&flood->probe, flood->bound);
}

/*
** Lowers the bound until it holds few more sites than are wanted. The key of a number is nearly its
** logarithm, and sites grow with the volume, which makes for good guesses. Halving backs them up.
*/
static void tighten(mvd_flood *flood) {
  size_t wanted = flood->wanted, enough = wanted + wanted / 8 + 2;
  int64_t low = (int64_t)flood->least - 1, high = flood->bound, guess = high;
  mvd_key aim = mvd_key_of((double)(wanted + enough) / 2);
  if (high == MVD_KEY_ALL && flood->is_first_round) {
    guess = flood->kernel->select(flood->minima, MOST_FOR_MINIMA);
    guess += (aim - mvd_key_of(MVD_MINIMA)) * 2 / flood->index->shape.dimensions;
  }
  for (int step = 0; high - low > 1 && flood->within > enough; step++) {
    if (guess <= low || guess > high || (step > 4 && step % 2)) guess = low + (high - low) / 2;
    size_t count = flood->kernel->count(flood->keys, flood->visit_count, (mvd_key)guess);
    if (count >= wanted || guess == high) {
      high = guess;
      flood->within = count;
    } else {
      low = guess;
    }
    guess += (aim - mvd_key_of((double)count + 0.5)) * 2 / flood->index->shape.dimensions;
  }
  set_bound(flood, (mvd_key)high);
  flood->excess = flood->within > enough ? flood->within + flood->within / 8 : enough;
}

/* Takes account of a new block's keys. */
static inline void update_bound(mvd_flood *flood, const mvd_key *keys) {
  if (flood->wanted == 1 && flood->is_first_round) {
    set_bound(flood, flood->least);
  } else if (flood->wanted <= MOST_FOR_MINIMA && flood->is_first_round) {
    set_bound(flood, flood->kernel->select(flood->minima, (uint32_t)flood->wanted));
  } else {
    set_bound(flood, flood->bound);
    if (flood->wanted == SIZE_MAX) return;
    flood->within += flood->kernel->count(keys, 1, flood->bound);
    if (flood->within > flood->excess) tighten(flood);
  }
}

/* ---- Visits ---- */

static inline int fetch_tile(mvd_flood *flood, uint32_t number, const mvd_tile **tile) {
  int rc = mvd_cache_tile(flood->index, number, tile);
  if (rc != MVD_OK || (*tile)->layer == flood->layer) return rc;
  return mvd_fail_dangling(flood->index, mvd_ref_at(number, 0), flood->layer);
}

/* The slot of the nearest site so far, in its visit. */
static uint32_t nearest_slot(const mvd_flood *flood) {
  const mvd_key *keys = flood->keys + flood->nearest * MVD_BLOCK_SLOTS;
  return mvd_first_slot(flood->kernel->within(keys, flood->least));
}

static inline int visit(mvd_flood *flood, uint32_t number) {
  mvd_index *index = flood->index;
  size_t place = flood->visit_count;
  const mvd_tile *tile;
  int rc = fetch_tile(flood, number, &tile);
  if (rc == MVD_OK) rc = MVD_RESERVE(index->host, flood->visits, flood->visit_capacity, place + 1);
  if (rc == MVD_OK)
    rc = MVD_RESERVE(index->host, flood->keys, flood->key_capacity, (place + 1) * MVD_BLOCK_SLOTS);
  if (rc != MVD_OK) return rc;
  flood->visits[flood->visit_count++] = (mvd_visit){tile, number};
  index->searcher->sites_visited++;

  mvd_prefetch_boxes(index, tile);

  mvd_key *keys = flood->keys + place * MVD_BLOCK_SLOTS;
  mvd_key least = flood->kernel->measure(&flood->probe, tile, keys, flood->minima);
  bool is_nearer = least < flood->least;
  flood->moves += is_nearer;
  flood->nearest += is_nearer * (place - flood->nearest);
  flood->least = lesser_key(least, flood->least);
  update_bound(flood, keys);
  return queue_borders(flood, tile, keys);
}

/* Gives the arrays the room that nearly all small searches need. */
static int make_room(mvd_flood *flood) {
  const mvd_host *host = flood->index->host;
  int rc = MVD_RESERVE(host, flood->keys, flood->key_capacity, FIRST_VISITS * MVD_BLOCK_SLOTS);
  if (rc == MVD_OK) rc = MVD_RESERVE(host, flood->queue, flood->queue_capacity, FIRST_SEEN_SIZE);
  if (rc == MVD_OK) rc = MVD_RESERVE(host, flood->seen, flood->seen_capacity, 5 * FIRST_SEEN_SIZE);
  return rc;
}

/* Forgets all visits, and makes a first one. */
static inline int begin_at(mvd_flood *flood, int layer, uint32_t number) {
  int rc = flood->seen ? MVD_OK : make_room(flood);
  if (rc != MVD_OK) return rc;
  /* A line at a time, since a longer memset() becomes an instruction that is slow to start. */
  MVD_UNROLL
  for (size_t i = 0; i < FIRST_SEEN_SIZE; i += MVD_CACHE_LINE / sizeof *flood->seen)
    memset(flood->seen + i, 0, MVD_CACHE_LINE);
  for (size_t i = 0; i < MVD_MINIMA; i++) flood->minima[i] = MVD_KEY_NONE;
  flood->seen_size = FIRST_SEEN_SIZE;
  flood->seen_count = flood->visit_count = flood->queue_count = 0;
  flood->within = flood->nearest = flood->moves = 0;
  flood->excess = flood->wanted;
  flood->least = flood->bound = MVD_KEY_ALL;
  flood->layer = layer;
  flood->is_first_round = true;
  see(flood, number);
  return visit(flood, number);
}

/* The loop of MVD-NN: the nearest site of each layer is where the flood starts in the next. */
static int descend(mvd_flood *flood) {
  const mvd_summary *summary = &flood->index->summary;
  size_t wanted = flood->wanted;
  mvd_ref start = summary->entry;
  flood->wanted = 1;
  flood->is_guess = false;
  for (int layer = summary->layers - 1; layer > 0; layer--) {
    int rc = begin_at(flood, layer, mvd_ref_block(start));
    if (rc == MVD_OK) rc = mvd_flood_complete(flood);
    if (rc != MVD_OK) return rc;
    start = (mvd_ref)mvd_tile_ids(flood->visits[flood->nearest].tile)[nearest_slot(flood)];
  }
  flood->wanted = wanted;
  int rc = begin_at(flood, 0, mvd_ref_block(start));
  flood->moves = MVD_BLOCK_SLOTS; /* So that the start table learns from it */
  return rc;
}

int mvd_flood_start(mvd_flood *flood, size_t wanted, bool is_resumable) {
  mvd_index *index = flood->index;
  assert(index->state != MVD_SUMMARY_UNREAD && index->summary.layers > 0 && wanted > 0);
  flood->wanted = wanted;
  flood->is_resumable = is_resumable;
  flood->reads = index->table.reads;
  if (index->searcher->detuned & MVD_PLAIN_DESCENT) return descend(flood);
  uint32_t number = mvd_ref_block(mvd_starts_guess(index, flood->probe.position));
  if (number == 0) return descend(flood);
  const mvd_tile *tile;
  int rc = mvd_cache_tile(index, number, &tile);
  if (rc != MVD_OK) return rc;
  mvd_tile_prefetch(tile, index->shape.dimensions);
  flood->is_guess = true;
  return tile->layer == 0 ? begin_at(flood, 0, number) : descend(flood);
}

int mvd_flood_resume(mvd_flood *flood, size_t wanted) {
  assert(flood->is_resumable && flood->layer == 0);
  size_t kept = 0, within = 0;
  for (size_t i = 0; i < flood->visit_count; i++) {
    const mvd_key *keys = flood->keys + i * MVD_BLOCK_SLOTS;
    size_t left = flood->kernel->count(keys, 1, MVD_KEY_ALL);
    if (left == 0) continue;
    within += left;
    memmove(flood->keys + kept * MVD_BLOCK_SLOTS, keys, MVD_BLOCK_SLOTS * sizeof *keys);
    flood->visits[kept++] = flood->visits[i];
  }
  flood->visit_count = kept;
  flood->within = within;
  flood->wanted = wanted;
  flood->is_first_round = flood->is_guess = false;
  flood->moves = 0;
  set_bound(flood, MVD_KEY_ALL);
  tighten(flood);
  int rc = MVD_OK;
  for (size_t i = 0; rc == MVD_OK && i < kept; i++) {
    mvd_visit *v = &flood->visits[i];
    rc = fetch_tile(flood, v->number, &v->tile);
    if (rc == MVD_OK) rc = queue_borders(flood, v->tile, flood->keys + i * MVD_BLOCK_SLOTS);
  }
  return rc;
}

/* A search that had far to go corrects the start table. */
static void teach_start(const mvd_flood *flood) {
  if (flood->layer > 0 || !flood->is_first_round) return;
  mvd_ref ref = mvd_ref_at(flood->visits[flood->nearest].number, nearest_slot(flood));
  mvd_starts_learn(flood->index, flood->probe.position, ref);
}

/* Fetches the block that is about to be visited, and the one that is likely to follow. */
MVD_ALWAYS_INLINE void prefetch_next(mvd_flood *flood, uint32_t number) {
  if (number != flood->expected)
    mvd_tile_prefetch(mvd_cache_peek_tile(flood->index, number), flood->index->shape.dimensions);
  if (flood->queue_count == 0) return;
  flood->expected = (uint32_t)flood->queue[0];
  mvd_tile_prefetch(mvd_cache_peek_tile(flood->index, flood->expected),
                    flood->index->shape.dimensions);
}

static inline int step(mvd_flood *flood) {
  while (flood->queue_count > 0 && (mvd_key)(flood->queue[0] >> 32) <= flood->reach) {
    if (flood->moves > MOVES_FROM_START && flood->is_guess) return descend(flood);
    if (flood->visit_count % VISITS_BETWEEN_POLLS == VISITS_BETWEEN_POLLS - 1 &&
        mvd_should_stop(flood->index->host)) {
      return MVD_STOPPED;
    }
    uint32_t number = pop(flood);
    if (MVD_UNLIKELY(number & UNSEEN)) {
      int rc = reserve_queue(flood, 1);
      if (rc != MVD_OK) return rc;
      if (!see(flood, number ^= UNSEEN)) continue;
    }
    prefetch_next(flood, number);
    if (number > 0) return visit(flood, number);
    int rc = flood->layer == 0 ? queue_rim(flood) : MVD_OK;
    if (rc != MVD_OK) return rc;
  }
  if (flood->moves > 2) teach_start(flood);
  return MVD_DONE;
}

int mvd_flood_step(mvd_flood *flood) {
  return step(flood);
}

int mvd_flood_complete(mvd_flood *flood) {
  int rc;
  do rc = step(flood);
  while (rc == MVD_OK);
  return rc == MVD_DONE ? MVD_OK : rc;
}
