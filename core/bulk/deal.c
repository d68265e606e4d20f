#include "core/bulk/deal.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/geometry/ball.h"
#include "core/geometry/scramble.h"

#define SAMPLES_PER_PILE 64
#define IS_PILE 0x80000000u

typedef struct sample {
  double position[MVD_BALL_DIMENSIONS];
} sample;

/* What is below the pivot goes to branch 0. A branch is another cut, or IS_PILE and a pile. */
typedef struct cut {
  double pivot;
  uint32_t axis, branch[2];
} cut;

typedef struct dealer {
  mvd_yard *yard;
  int dimensions;

  /* The records that are least and most along each axis, and then one from each stride. */
  sample *samples;
  size_t sample_count;
  uint32_t stride, until_next, seen;
  double *keys; /* Room for one coordinate of each */

  cut *cuts;
  mvd_pile *piles;
  uint32_t root, cut_count, pile_count;
} dealer;

static int note_record(void *context, const double *position, int64_t tag) {
  (void)tag;
  dealer *d = context;
  size_t size = (size_t)d->dimensions * sizeof *position;
  for (size_t axis = 0; axis < (size_t)d->dimensions; axis++) {
    double *least = d->samples[2 * axis].position, *most = d->samples[2 * axis + 1].position;
    if (d->seen == 0 || position[axis] < least[axis]) memcpy(least, position, size);
    if (d->seen == 0 || position[axis] > most[axis]) memcpy(most, position, size);
  }
  if (d->until_next-- == 0) {
    memcpy(d->samples[d->sample_count++].position, position, size);
    /* A fixed step could meet one column of a grid every time. */
    d->until_next = d->stride - 1 - d->seen % d->stride + mvd_scramble(d->seen, d->stride);
  }
  d->seen++;
  return MVD_OK;
}

/* -1 if the samples share one spot. */
static int widest_axis(const dealer *d, const sample *samples, size_t count) {
  int widest = -1;
  double most = 0;
  for (int axis = 0; axis < d->dimensions; axis++) {
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (size_t i = 0; i < count; i++) {
      low = fmin(low, samples[i].position[axis]);
      high = fmax(high, samples[i].position[axis]);
    }
    if (high - low > most) widest = axis, most = high - low;
  }
  return widest;
}

static int compare_keys(const void *a, const void *b) {
  double left = *(const double *)a, right = *(const double *)b;
  return (left > right) - (left < right);
}

/*
** A coordinate that about `wanted` of the samples are below: some of them, and never all. If that
** many share the least, it is just above theirs, or a crowd would shed only a few records a deal.
*/
static double choose_pivot(dealer *d, const sample *samples, size_t count, int axis,
                           size_t wanted) {
  for (size_t i = 0; i < count; i++) d->keys[i] = samples[i].position[axis];
  qsort(d->keys, count, sizeof *d->keys, compare_keys);
  double least = d->keys[0];
  if (d->keys[wanted] > least) return d->keys[wanted];
  return fmin(least + fmax(fabs(least) * DBL_EPSILON, DBL_MIN), d->keys[count - 1]);
}

/* Cuts the samples' part of space into so many piles, or fewer. Gives the branch that leads in. */
static uint32_t divide(dealer *d, sample *samples, size_t count, uint32_t piles) {
  int axis = piles > 1 ? widest_axis(d, samples, count) : -1;
  if (axis < 0) return IS_PILE | d->pile_count++;
  double pivot = choose_pivot(d, samples, count, axis, count * (piles / 2) / piles);
  size_t below = 0;
  for (size_t i = 0; i < count; i++) {
    if (samples[i].position[axis] >= pivot) continue;
    sample held = samples[i];
    samples[i] = samples[below];
    samples[below++] = held;
  }
  assert(below > 0 && below < count);
  uint32_t first = (uint32_t)((piles * below + count / 2) / count), number = d->cut_count++;
  first = first < 1 ? 1 : first < piles ? first : piles - 1;
  d->cuts[number] = (cut){.pivot = pivot, .axis = (uint32_t)axis};
  d->cuts[number].branch[0] = divide(d, samples, below, first);
  d->cuts[number].branch[1] = divide(d, samples + below, count - below, piles - first);
  return number;
}

/* With the extremes among the samples, there is a cut unless all the records share one spot. */
static int choose_cuts(dealer *d, const mvd_pile *pile, uint32_t piles) {
  const mvd_host *host = d->yard->plan->host;
  assert(piles > 1);
  d->stride = pile->count / (piles * SAMPLES_PER_PILE) + 1;
  d->sample_count = 2 * (size_t)d->dimensions;
  size_t most = d->sample_count + pile->count / d->stride + 1;
  d->samples = mvd_allocate(host, most, sizeof *d->samples);
  d->keys = mvd_allocate(host, most, sizeof *d->keys);
  int rc = d->samples && d->keys ? mvd_pile_read(d->yard, pile, note_record, d) : MVD_NOMEM;
  if (rc == MVD_OK) d->root = divide(d, d->samples, d->sample_count, piles);
  mvd_free(host, d->samples);
  mvd_free(host, d->keys);
  return rc;
}

static int deal_record(void *context, const double *position, int64_t tag) {
  dealer *d = context;
  uint32_t branch = d->root;
  while (!(branch & IS_PILE)) {
    const cut *at = &d->cuts[branch];
    branch = at->branch[position[at->axis] >= at->pivot];
  }
  return mvd_pile_add(d->yard, &d->piles[branch - IS_PILE], position, tag);
}

static int deal_out(dealer *d, const mvd_pile *pile) {
  memset(d->piles, 0, d->pile_count * sizeof *d->piles);
  int rc = mvd_pile_take(d->yard, pile, deal_record, d);
  for (uint32_t i = 0; i < d->pile_count; i++) {
    if (rc == MVD_OK) rc = mvd_pile_seal(d->yard, &d->piles[i]);
    mvd_free(d->yard->plan->host, d->piles[i].page);
  }
  return rc;
}

int mvd_deal(mvd_yard *yard, const mvd_pile *pile, int (*visit)(void *, const mvd_pile *),
             void *context) {
  const mvd_plan *plan = yard->plan;
  assert(pile->count > 0);
  if (pile->count <= plan->region) return visit(context, pile);

  /* Aim low, so that the error of a sample seldom makes a pile too large. */
  uint32_t piles = pile->count / (plan->region / 4 * 3) + 1;
  if (piles > plan->fan) piles = plan->fan;
  dealer d = {.yard = yard,
              .dimensions = plan->dimensions,
              .cuts = mvd_allocate(plan->host, piles, sizeof *d.cuts),
              .piles = mvd_allocate(plan->host, piles, sizeof *d.piles)};
  int rc = d.cuts && d.piles ? choose_cuts(&d, pile, piles) : MVD_NOMEM;
  if (rc == MVD_OK) rc = d.cut_count > 0 ? deal_out(&d, pile) : visit(context, pile);
  mvd_free(plan->host, d.cuts);
  for (uint32_t i = 0; rc == MVD_OK && d.cut_count > 0 && i < d.pile_count; i++)
    rc = mvd_deal(yard, &d.piles[i], visit, context);
  mvd_free(plan->host, d.piles);
  return rc;
}
