/*
** Orders points by halving their box across its widest side, again and again.
**
** A Hilbert curve takes the axes in turn, which cuts strips, lines and flat sets into slivers. This
** one has no fixed pattern: each part knows where the curve comes from and where it is bound, and
** the half that is nearer to the former goes first.
*/
#include "core/geometry/curve.h"

#include <math.h>
#include <string.h>

#include "core/base/compiler.h"
#include "core/base/host.h"
#include "core/geometry/scramble.h"

#define FEW_POINTS 64    /* So many are measured whole, and more by a sample */
#define BOX_SAMPLE 32    /* Points that stand for a box */
#define PIVOT_SAMPLE 63  /* The most that a pivot is chosen from */
#define POLL_STEPS 65536 /* Points handled between calls of should_stop() */

typedef struct sorter {
  const mvd_host *host;
  int dimensions;
  double *points;
  uint32_t *tags;
  size_t granule;
  uint64_t draws; /* Samples so far, as the key of the next */
  size_t work;
  bool stopped;
} sorter;

typedef struct range {
  size_t begin, end;
} range;

typedef struct box {
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS];
} box;

/* A place along an axis. What is `before` it has direction * coordinate < limit. */
typedef struct cut {
  int axis;
  double direction, limit;
} cut;

static double *point_at(const sorter *s, size_t i) {
  return s->points + i * (size_t)s->dimensions;
}

static size_t draw_place(sorter *s, range part) {
  return part.begin + mvd_scramble(s->draws++, part.end - part.begin);
}

/* Finds the box of the points, or of a sample of them. Returns its widest axis. */
MVD_SPECIALISED int measure_in(int d, sorter *s, range part, bool sample, box *bounds) {
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS];
  MVD_UNROLL
  for (int axis = 0; axis < d; axis++) low[axis] = high[axis] = point_at(s, part.begin)[axis];
  size_t count = sample ? BOX_SAMPLE : part.end - part.begin;
  for (size_t i = 1; i < count; i++) {
    const double *point = s->points + (sample ? draw_place(s, part) : part.begin + i) * (size_t)d;
    MVD_UNROLL
    for (int axis = 0; axis < d; axis++) {
      low[axis] = low[axis] < point[axis] ? low[axis] : point[axis];
      high[axis] = high[axis] > point[axis] ? high[axis] : point[axis];
    }
  }
  int widest = 0;
  MVD_UNROLL
  for (int axis = 0; axis < d; axis++) {
    bounds->low[axis] = low[axis];
    bounds->high[axis] = high[axis];
    widest = high[axis] - low[axis] > high[widest] - low[widest] ? axis : widest;
  }
  return widest;
}

static int measure_range(sorter *s, range part, bool sample, box *bounds){
    MVD_RETURN_SPECIALISED(measure_in, s->dimensions, s, part, sample, bounds)}

/* Swaps every point whether it must move or not, so that there is no branch to guess. */
MVD_SPECIALISED size_t partition_in(int d, const sorter *s, size_t split, range part, cut at) {
  double *points = s->points, held[MVD_MAX_DIMENSIONS];
  uint32_t *tags = s->tags;
  size_t width = (size_t)d, size = width * sizeof *points;
  for (size_t i = part.begin; i < part.end; i++) {
    bool is_before = at.direction * points[i * width + (size_t)at.axis] < at.limit;
    memcpy(held, points + i * width, size);
    MVD_UNROLL
    for (size_t axis = 0; axis < width; axis++) {
      points[i * width + axis] = points[split * width + axis];
    }
    memcpy(points + split * width, held, size);
    uint32_t tag = tags[i];
    tags[i] = tags[split];
    tags[split] = tag;
    split += is_before;
  }
  return split;
}

static size_t partition_stretch(const sorter *s, size_t split, range part, cut at) {
  MVD_RETURN_SPECIALISED(partition_in, s->dimensions, s, split, part, at)
}

/* Moves the points before the cut to the front, and returns where the others start. */
static size_t partition(sorter *s, range part, cut at) {
  size_t split = part.begin;
  while (part.begin < part.end && !s->stopped) {
    size_t count = part.end - part.begin < POLL_STEPS ? part.end - part.begin : POLL_STEPS;
    split = partition_stretch(s, split, (range){part.begin, part.begin + count}, at);
    part.begin += count;
    s->work += count;
    if (s->work >= POLL_STEPS) {
      s->work = 0;
      s->stopped = mvd_should_stop(s->host);
    }
  }
  return split;
}

/* The key of some point of the part that is likely to end up near the target. */
static double choose_pivot(sorter *s, range part, size_t target, cut at) {
  size_t count = part.end - part.begin, samples = 3;
  while (samples < PIVOT_SAMPLE && samples * samples * 16 < count) samples = 2 * samples + 1;
  double keys[PIVOT_SAMPLE];
  for (size_t i = 0; i < samples; i++) {
    double key = at.direction * point_at(s, draw_place(s, part))[at.axis];
    for (size_t j = 0; j < i; j++) {
      double other = keys[j];
      keys[j] = other < key ? other : key;
      key = other > key ? other : key;
    }
    keys[i] = key;
  }
  return keys[(uint64_t)(target - part.begin) * samples / count];
}

/* Quickselect: afterwards no key in front of the target is above one from there on. */
static double select_at(sorter *s, range part, size_t target, cut at) {
  double pivot = 0;
  while (part.begin < target && target < part.end && !s->stopped) {
    pivot = at.limit = choose_pivot(s, part, target, at);
    size_t split = partition(s, part, at);
    if (split == part.begin) {
      /* The pivot is the least key. Set aside all that equal it, however many they are. */
      at.limit = nextafter(pivot, HUGE_VAL);
      split = partition(s, part, at);
      if (split >= target || split == part.begin) break;
    }
    *(split <= target ? &part.begin : &part.end) = split;
  }
  return pivot;
}

/* Orders the points of a part for a curve that comes from one place and is bound for another. */
static void sort_part(sorter *s, range part, const double *from, const double *to) {
  size_t count = part.end - part.begin;
  if (count < 2 || s->stopped) return;
  box bounds;
  int axis = measure_range(s, part, count > FEW_POINTS, &bounds);
  if (!(bounds.low[axis] < bounds.high[axis])) axis = measure_range(s, part, false, &bounds);
  if (!(bounds.low[axis] < bounds.high[axis])) return;

  double middle[MVD_MAX_DIMENSIONS];
  for (int i = 0; i < s->dimensions; i++) middle[i] = (bounds.low[i] + bounds.high[i]) / 2;
  cut at = {.axis = axis, .direction = from[axis] <= to[axis] ? 1 : -1};
  size_t split = part.begin;
  if (count <= s->granule && count <= FEW_POINTS) {
    /* Within a granule the halves need not be equal, and one pass will do. */
    at.limit = at.direction * middle[axis];
    split = partition(s, part, at);
  }
  if (split == part.begin || split == part.end) {
    size_t granules = (count - 1) / s->granule + 1;
    split = part.begin + (granules > 1 ? granules / 2 * s->granule : count / 2);
    middle[axis] = at.direction * select_at(s, part, split, at);
  }
  sort_part(s, (range){part.begin, split}, from, middle);
  sort_part(s, (range){split, part.end}, point_at(s, split - 1), to);
}

int mvd_curve_sort(const mvd_host *host, int dimensions, double *points, uint32_t *tags,
                   size_t count, size_t granule) {
  if (count == 0) return MVD_OK;
  sorter s = {.host = host, .dimensions = dimensions, .granule = granule ? granule : 1};
  s.points = points;
  s.tags = tags;

  /* A line is followed from end to end only if the curve starts at one of them. */
  double start[MVD_MAX_DIMENSIONS], finish[MVD_MAX_DIMENSIONS];
  for (int axis = 0; axis < dimensions; axis++) {
    start[axis] = -HUGE_VAL;
    finish[axis] = HUGE_VAL;
  }
  sort_part(&s, (range){0, count}, start, finish);
  return s.stopped ? MVD_STOPPED : MVD_OK;
}
