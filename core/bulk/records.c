#include "core/bulk/records.h"

#include "core/bulk/crew.h"
#include "core/bulk/deal.h"

#define CROWD_BATCH 512

/* Moves the records to a pile, unless the host has no file for it. */
static int start_pile(mvd_records *records) {
  mvd_region *region = &records->region;
  records->limit = UINT32_MAX;
  int rc = mvd_yard_open(records->plan, &records->yard);
  if (rc != MVD_OK || !records->yard.spill.file) return rc;
  for (uint32_t i = 0; rc == MVD_OK && i < region->count; i++) {
    rc = mvd_pile_add(&records->yard, &records->pile, mvd_region_position(region, i),
                      region->tags[i]);
  }
  mvd_region_clear(records->plan->host, region);
  return rc;
}

int mvd_records_add(mvd_records *records, const double *position, int64_t tag) {
  mvd_region *region = &records->region;
  int rc = region->count == records->limit ? start_pile(records) : MVD_OK;
  if (rc != MVD_OK) return rc;
  if (records->yard.spill.file) return mvd_pile_add(&records->yard, &records->pile, position, tag);
  if (region->count == region->room)
    rc = mvd_region_resize_records(records->plan->host, region, 2 * region->room + 64);
  if (rc == MVD_OK) mvd_region_add_record(region, position, tag);
  return rc;
}

void mvd_records_clear(mvd_records *records) {
  mvd_region_clear(records->plan->host, &records->region);
  mvd_free(records->plan->host, records->pile.page);
  records->pile = (mvd_pile){0};
  mvd_yard_close(&records->yard);
}

static int add_to_region(void *region, const double *position, int64_t tag) {
  mvd_region_add_record(region, position, tag);
  return MVD_OK;
}

static int load_pile(mvd_yard *yard, const mvd_pile *pile, mvd_region *region) {
  int rc = mvd_region_resize_records(yard->plan->host, region, pile->count);
  return rc == MVD_OK ? mvd_pile_take(yard, pile, add_to_region, region) : rc;
}

typedef struct sorter {
  mvd_yard *yard;
  mvd_atlas *atlas;
  mvd_crew crew;
} sorter;

/* A site with more records than a region holds. Its tags go straight to the atlas. */
typedef struct crowd {
  mvd_spill *file;
  double position[MVD_MAX_DIMENSIONS];
  size_t position_size, count;
  int64_t tags[CROWD_BATCH];
} crowd;

static int add_to_crowd(void *context, const double *position, int64_t tag) {
  crowd *c = context;
  int rc = c->count == CROWD_BATCH ? mvd_spill_append(c->file, c->tags, sizeof c->tags) : MVD_OK;
  c->count %= CROWD_BATCH;
  c->tags[c->count++] = tag;
  memcpy(c->position, position, c->position_size);
  return rc;
}

static int sort_crowd(sorter *s, const mvd_pile *pile) {
  int d = s->atlas->dimensions;
  crowd c = {&s->atlas->tags, {0}, (size_t)d * sizeof(double), 1, {pile->count}};
  int rc = mvd_crew_close(&s->crew, MVD_OK); /* So that the parts before it come first */
  if (rc == MVD_OK) rc = mvd_pile_take(s->yard, pile, add_to_crowd, &c);
  mvd_region site = {
      .dimensions = d, .count = 1, .positions = c.position, .tags = c.tags, .tag_count = c.count};
  return rc == MVD_OK ? mvd_atlas_add(s->atlas, &site) : rc;
}

static int sort_pile(void *context, const mvd_pile *pile) {
  sorter *s = context;
  const mvd_plan *plan = s->yard->plan;
  if (pile->count > plan->region) return sort_crowd(s, pile);
  mvd_region region = {.dimensions = plan->dimensions};
  int rc = load_pile(s->yard, pile, &region);
  if (rc == MVD_OK) rc = mvd_crew_add(&s->crew, &region);
  mvd_region_clear(plan->host, &region);
  return rc;
}

/* A sort cannot start again once it was stopped. A region's is always short, so it is never asked.
 */
static int sort_region(void *context, const mvd_host *host, mvd_region *region) {
  (void)context;
  return mvd_region_sort(&(mvd_host){.context = host->context, .resize = host->resize}, region);
}

static int add_part(void *atlas, mvd_region *region, int result) {
  return result == MVD_OK ? mvd_atlas_add(atlas, region) : result;
}

static int sort_into_atlas(mvd_records *records, mvd_atlas *atlas) {
  const mvd_plan *plan = records->plan;
  sorter s = {.yard = &records->yard,
              .atlas = atlas,
              .crew = {.plan = plan, .task = {atlas, sort_region, add_part, 1}}};
  int rc = mvd_atlas_open(plan->host, plan->dimensions, atlas);
  if (rc == MVD_OK) rc = mvd_deal(s.yard, &records->pile, sort_pile, &s);
  rc = mvd_crew_close(&s.crew, rc);
  return rc == MVD_OK ? mvd_atlas_seal(atlas) : rc;
}

int mvd_records_sort(mvd_records *records, mvd_region *region, mvd_atlas *atlas) {
  const mvd_plan *plan = records->plan;
  *region = records->region;
  records->region = (mvd_region){.dimensions = plan->dimensions};
  int rc;
  if (!records->yard.spill.file) {
    rc = mvd_region_resize_records(plan->host, region, region->count);
  } else if ((rc = mvd_pile_seal(&records->yard, &records->pile)) == MVD_OK) {
    rc = records->pile.count > plan->whole ? sort_into_atlas(records, atlas)
                                           : load_pile(&records->yard, &records->pile, region);
  }
  mvd_records_clear(records);
  return rc == MVD_OK && region->count > 0 ? mvd_region_sort(plan->host, region) : rc;
}
