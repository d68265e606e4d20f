/*
** Boxes. The sites in a box need not be connected, but those in a ball are, so a flood fills the
** ball around the box. If that meets too many blocks with nothing in the box, the box is cut up.
*/
#include "core/geometry/sphere.h"
#include "core/graph/rows.h"
#include "core/graph/summary.h"
#include "core/search/searcher.h"

/* In 2-D, a ball may hold so many blocks in vain, and half as many again as are of use. */
#define WASTED_BLOCKS 12u
#define MOST_NESTINGS 64
/* Each hit is held in memory, which a scan needs none of. */
#define MOST_HITS (1u << 23)
/* A projected position is off by a few parts in 2^53. This covers that many times. */
#define PROJECTION_ERROR 1e-13
/* In degrees: far more than that comes to, a degree or more from a pole. */
#define SURE_DEPTH 1e-7

/* What the searcher notes of a block whose rows have been taken. */
enum { BLOCK_IS_NEW, BLOCK_IS_EMPTY, BLOCK_HAS_HITS };

typedef struct coordinate_box {
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS];
} coordinate_box;

/* A box on the globe projects to a sector of a ring. */
typedef struct sector {
  double inner, outer;     /* The squares of its radii */
  double west[2], east[2]; /* The directions of its sides */
  int sides;               /* How many of the two a position must be on the right side of */
} sector;

typedef struct range_search {
  mvd_index *index;
  coordinate_box box;
  sector sector;        /* On the globe */
  sector deep;          /* The part of it that is SURE_DEPTH inside */
  const double *origin; /* The position that hits are measured from, or NULL */
  mvd_hits *hits;
  uint64_t most_hits;
  int64_t work_left; /* Before a scan is the better way, in rows of one */
} range_search;

static uint64_t slots_in_box(const range_search *r, const mvd_tile *tile) {
  const double *coordinate = mvd_tile_coordinates(tile);
  uint64_t inside = UINT64_MAX;
  for (int axis = 0; inside && axis < tile->dimensions; axis++, coordinate += tile->span) {
    double low = r->box.low[axis], high = r->box.high[axis];
    uint64_t slots = 0;
    for (size_t slot = tile->span; slot-- > 0;)
      slots = 2 * slots + ((coordinate[slot] >= low) & (coordinate[slot] <= high));
    inside &= slots;
  }
  return inside;
}

static uint64_t slots_in_sector(const sector s, const mvd_tile *tile) {
  const double *xs = mvd_tile_coordinates(tile), *ys = xs + tile->span;
  uint64_t slots = 0;
  for (size_t slot = tile->span; slot-- > 0;) {
    double x = xs[slot], y = ys[slot], square = x * x + y * y;
    double error = -PROJECTION_ERROR * (fabs(x) + fabs(y));
    int sides = (s.west[0] * y - s.west[1] * x >= error) + (s.east[1] * x - s.east[0] * y >= error);
    bool is_between = (sides >= s.sides) | (x >= MVD_SOUTH_POLE);
    slots = 2 * slots + ((square >= s.inner) & (square <= s.outer) & is_between);
  }
  return slots;
}

/* Sets how far each of a tile's sites is inside the box, at least. */
static void find_depths(const range_search *r, const mvd_tile *tile, double *restrict depths) {
  if (mvd_is_globe(r->index->shape)) {
    uint64_t deep = slots_in_sector(r->deep, tile);
    for (size_t slot = 0; slot < tile->span; slot++)
      depths[slot] = deep >> slot & 1 ? SURE_DEPTH : 0;
    return;
  }
  const double *coordinate = mvd_tile_coordinates(tile);
  for (size_t slot = 0; slot < tile->span; slot++) depths[slot] = INFINITY;
  for (int axis = 0; axis < tile->dimensions; axis++, coordinate += tile->span) {
    double low = r->box.low[axis], high = r->box.high[axis];
    for (size_t slot = 0; slot < tile->span; slot++) {
      double above = coordinate[slot] - low, below = high - coordinate[slot];
      double nearer = above < below ? above : below;
      depths[slot] = nearer < depths[slot] ? nearer : depths[slot];
    }
  }
}

static void find_distances(const range_search *r, const mvd_tile *tile, uint64_t slots,
                           double *distances) {
  double position[MVD_MAX_DIMENSIONS] = {0};
  for (; slots; slots &= slots - 1) {
    uint32_t slot = mvd_first_slot(slots);
    mvd_tile_position(tile, slot, tile->dimensions, position);
    distances[slot] = mvd_distance_between(r->index->shape, position, r->origin);
  }
}

static int take_rows(range_search *r, mvd_visit v, uint64_t slots) {
  mvd_hits *hits = r->hits;
  const int64_t *ids = mvd_tile_ids(v.tile);
  int rc = MVD_RESERVE(r->index->host, hits->hit, hits->capacity, hits->count + MVD_BLOCK_SLOTS);
  if (rc != MVD_OK) return rc;
  double depths[MVD_BLOCK_SLOTS] = {0};
  if (r->origin) {
    find_distances(r, v.tile, slots, depths);
  } else {
    find_depths(r, v.tile, depths);
  }
  mvd_hit *hit = hits->hit + hits->count;
  for (uint64_t m = slots & ~v.tile->shared; m; m &= m - 1) {
    uint32_t slot = mvd_first_slot(m);
    *hit++ = (mvd_hit){depths[slot], ids[slot], mvd_ref_at(v.number, slot)};
  }
  hits->count = (size_t)(hit - hits->hit);
  for (uint64_t m = slots & v.tile->shared; rc == MVD_OK && m; m &= m - 1) {
    uint32_t slot = mvd_first_slot(m);
    uint64_t count = mvd_tile_shared(v.tile, slot)->count;
    if (hits->count + count > r->most_hits) return MVD_TOO_WIDE;
    rc = mvd_tile_rows(r->index, (mvd_hit){depths[slot], ids[slot], mvd_ref_at(v.number, slot)},
                       count, hits);
  }
  return rc == MVD_OK && hits->count > r->most_hits ? MVD_TOO_WIDE : rc;
}

/* The most that a x + b y comes to in a box. */
static double most_in_box(double a, double b, const float *box) {
  return mvd_greater(a * box[0], a * box[2]) + mvd_greater(b * box[1], b * box[3]);
}

/* As slots_in_sector() would find of all that a finite box could hold, with twice its error. */
static bool misses_sector(const sector *s, const float *box) {
  double near_x = mvd_gap_to(0, box[0], box[2]), far_x = mvd_greater(-box[0], box[2]);
  double near_y = mvd_gap_to(0, box[1], box[3]), far_y = mvd_greater(-box[1], box[3]);
  double error = -2 * PROJECTION_ERROR * (far_x + far_y);
  int sides = (most_in_box(-s->west[1], s->west[0], box) >= error) +
              (most_in_box(s->east[1], -s->east[0], box) >= error);
  return near_x * near_x + near_y * near_y > s->outer || far_x * far_x + far_y * far_y < s->inner ||
         (sides < s->sides && far_x < MVD_SOUTH_POLE);
}

/* Whether a block's box is known to miss the whole of the one that is searched. */
static bool is_apart(const range_search *r, uint32_t number) {
  int dimensions = r->index->shape.dimensions;
  if (!mvd_box_is_known(r->index, number)) return false;
  const float *box = mvd_cached_box(r->index, number, dimensions);
  if (mvd_is_globe(r->index->shape)) return misses_sector(&r->sector, box);
  bool misses = false;
  for (int axis = 0; axis < dimensions; axis++)
    misses |= (box[axis] > r->box.high[axis]) | (box[dimensions + axis] < r->box.low[axis]);
  return misses;
}

/* Takes a block's rows in the whole box, unless another ball has. Says whether it has any. */
static int search_block(range_search *r, mvd_visit v, bool *has_hits) {
  mvd_searcher *searcher = r->index->searcher;
  r->work_left -= 2 + v.tile->borders / 8;
  if (r->work_left < 0) return MVD_TOO_WIDE;
  if (is_apart(r, v.number)) return MVD_OK;
  uint64_t *note = mvd_map_at(r->index->host, &searcher->blocks, v.number);
  if (!note) return MVD_NOMEM;
  *has_hits = *note == BLOCK_HAS_HITS;
  if (*note != BLOCK_IS_NEW) return MVD_OK;
  if (searcher->blocks.count % 256 == 0 && mvd_should_stop(r->index->host)) return MVD_STOPPED;
  uint64_t slots =
      mvd_is_globe(r->index->shape) ? slots_in_sector(r->sector, v.tile) : slots_in_box(r, v.tile);
  *has_hits = slots != 0;
  *note = slots ? BLOCK_HAS_HITS : BLOCK_IS_EMPTY;
  return slots ? take_rows(r, v, slots) : MVD_OK;
}

/*
** Aims the flood at a ball around a piece of the box. Rounding is monotonic, so no point measures
** farther than the farthest corner. So it is on the globe, up to half way round.
*/
static void aim_at_piece(const range_search *r, const coordinate_box *piece) {
  mvd_flood *flood = &r->index->searcher->flood;
  double centre[MVD_MAX_DIMENSIONS] = {0}, corner[MVD_MAX_DIMENSIONS] = {0};
  for (int axis = 0; axis < r->index->shape.dimensions; axis++) {
    double low = piece->low[axis], high = piece->high[axis];
    double middle = centre[axis] = (low + high) / 2;
    corner[axis] = middle - low > high - middle ? low : high;
  }
  mvd_flood_aim(flood, centre);
  flood->limit = mvd_flood_key_at(flood, corner);
  if (!mvd_is_globe(r->index->shape)) return;
  corner[1] = corner[1] == piece->low[1] ? piece->high[1] : piece->low[1];
  mvd_key other = mvd_flood_key_at(flood, corner);
  if (other > flood->limit) flood->limit = other;
}

/* Searches the ball around a piece, or gives MVD_DONE if it may give up and has reason to. */
static int search_ball(range_search *r, const coordinate_box *piece, bool may_give_up,
                       bool *was_easy) {
  mvd_flood *flood = &r->index->searcher->flood;
  /* With each dimension, a ball is about twice as large beside its box, and has more borders. */
  int64_t scale = INT64_C(1) << 2 * (r->index->shape.dimensions - 2);
  int64_t credit = 2 * scale * WASTED_BLOCKS;
  aim_at_piece(r, piece);
  int rc = mvd_flood_start(flood, SIZE_MAX, false);
  for (; rc == MVD_OK; rc = mvd_flood_step(flood)) {
    bool has_hits = false;
    rc = search_block(r, flood->visits[flood->visit_count - 1], &has_hits);
    mvd_cache_trim(r->index->cache);
    if (rc != MVD_OK) return rc;
    if (flood->least <= flood->limit) credit += has_hits ? 3 * scale : -2;
    if (credit < 0 && may_give_up) return MVD_DONE;
  }
  *was_easy = (int64_t)flood->visit_count <= scale * WASTED_BLOCKS / 3;
  return rc == MVD_DONE ? MVD_OK : rc;
}

/* A piece's longest axis, and how much of that would be as long as the next longest. */
static int longest_axis(const range_search *r, const coordinate_box *piece, double *breadth) {
  const double *low = piece->low, *high = piece->high;
  if (mvd_is_globe(r->index->shape)) {
    double sine, cosine, width = high[0] - low[0], height = high[1] - low[1];
    mvd_sincos_degrees(low[1] > 0 ? low[1] : high[1] < 0 ? high[1] : 0, &sine, &cosine);
    bool is_tall = width <= 180 && width * cosine < height;
    *breadth = is_tall ? width * cosine : cosine > 0 ? height / cosine : 0;
    return is_tall;
  }
  int longest = 0;
  *breadth = 0;
  for (int axis = 1; axis < r->index->shape.dimensions; axis++) {
    double length = high[axis] - low[axis], most = high[longest] - low[longest];
    *breadth = mvd_greater(*breadth, length < most ? length : most);
    if (length > most) longest = axis;
  }
  return longest;
}

/*
** Goes along a piece in strides, which shorten when a ball holds too much and lengthen when it
** holds little. A stride that is shorter than the piece is broad must be cut the other way.
*/
static int search_piece(range_search *r, coordinate_box piece, int nestings) {
  double breadth, stride = INFINITY;
  int axis = longest_axis(r, &piece, &breadth);
  double end = piece.high[axis];
  for (bool is_stubby = false;;) {
    if (mvd_is_globe(r->index->shape) && axis == 0 && stride > 120) stride = 120;
    double from = piece.low[axis], to = from + stride < end ? from + stride : end;
    bool may_give_up = nestings < MOST_NESTINGS && from + (to - from) / 4 > from, was_easy = true;
    piece.high[axis] = to;
    int rc = is_stubby ? search_piece(r, piece, nestings + 1)
                       : search_ball(r, &piece, may_give_up, &was_easy);
    if (rc == MVD_DONE) {
      stride = (to - from) / (to - from > 4 * breadth ? 4 : 2);
      is_stubby = stride < breadth;
      continue;
    }
    if (rc != MVD_OK || to == end) return rc;
    piece.low[axis] = to;
    is_stubby = false;
    if (was_easy || !may_give_up) stride *= 2;
  }
}

static double square_at_latitude(double latitude) {
  double position[2];
  mvd_sphere_project((const double[]){0, latitude}, position);
  return position[0] * position[0];
}

static sector sector_of(const coordinate_box *box) {
  double width = box->high[0] - box->low[0];
  sector s = {.inner = square_at_latitude(box->high[1]) * (1 - PROJECTION_ERROR),
              .outer = square_at_latitude(box->low[1]) * (1 + PROJECTION_ERROR),
              .sides = width >= 360   ? 0
                       : width >= 180 ? 1
                                      : 2};
  mvd_sincos_degrees(box->low[0], &s.west[1], &s.west[0]);
  mvd_sincos_degrees(box->high[0], &s.east[1], &s.east[0]);
  return s;
}

static sector deep_sector_of(coordinate_box box) {
  for (int axis = 0; axis < 2; axis++) {
    box.low[axis] += 2 * SURE_DEPTH;
    box.high[axis] -= 2 * SURE_DEPTH;
  }
  if (box.low[1] < -89) box.low[1] = -89;
  if (box.high[1] > 89) box.high[1] = 89;
  bool is_empty = box.low[0] >= box.high[0] || box.low[1] >= box.high[1];
  return is_empty ? (sector){.outer = -1} : sector_of(&box);
}

int mvd_range_from(mvd_index *index, const double *query, const double *low, const double *high,
                   uint64_t most, mvd_hits *hits) {
  static const coordinate_box globe = {{-360, -90}, {360, 90}};
  hits->count = 0;
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || index->summary.layers == 0) return rc;
  const mvd_summary *summary = &index->summary;
  bool is_globe = mvd_is_globe(index->shape);
  range_search r = {.index = index, .hits = hits, .most_hits = 1024 + summary->rows / 3};
  if (r.most_hits > MOST_HITS) r.most_hits = MOST_HITS;
  r.work_left = 4096 + (int64_t)(summary->sites[0] / 3);
  if (most < r.most_hits) {
    r.most_hits = most;
    r.work_left = (int64_t)most / 2;
  }
  double origin[MVD_MAX_DIMENSIONS];
  if (query) mvd_position_of(index->shape, query, origin);
  r.origin = query ? origin : NULL;
  for (int axis = 0; axis < index->shape.dimensions; axis++) {
    double least = is_globe ? globe.low[axis] : summary->low[axis];
    double greatest = is_globe ? globe.high[axis] : summary->high[axis];
    r.box.low[axis] = low[axis] > least ? low[axis] : least;
    r.box.high[axis] = high[axis] < greatest ? high[axis] : greatest;
    if (r.box.low[axis] > r.box.high[axis]) return MVD_OK;
  }
  if (is_globe) r.sector = sector_of(&r.box);
  if (is_globe && !query) r.deep = deep_sector_of(r.box);
  if (is_globe && r.sector.sides == 0) {
    r.box.low[0] = -180;
    r.box.high[0] = 180;
  }
  index->searcher->flood.index = index;
  mvd_map_clear(&index->searcher->blocks);
  rc = search_piece(&r, r.box, 0);
  if (rc == MVD_OK) index->searcher->sites_visited += hits->count;
  mvd_cache_trim(index->cache);
  return rc;
}

int mvd_range(mvd_index *index, const double *low, const double *high, mvd_hits *hits) {
  return mvd_range_from(index, NULL, low, high, UINT64_MAX, hits);
}

int mvd_hits_sort_by_id(const mvd_cache *cache, mvd_hits *hits) {
  int rc = MVD_RESERVE(&cache->host, hits->hit, hits->capacity, 2 * hits->count);
  if (rc == MVD_OK && hits->count > 1)
    mvd_sort_ids(hits->hit, hits->count, hits->hit + hits->count);
  return rc;
}
