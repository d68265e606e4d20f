/* The integrity check: the stored index against the rows, and each layer against a fresh build. */
#include "core/bulk/survey.h"
#include "core/graph/rows.h"
#include "core/graph/summary.h"

typedef struct checker {
  mvd_index *index;
  mvd_summary fresh; /* What the summary should say */
  mvd_survey survey;
  mvd_layer *layer;
  const mvd_region *region;
  mvd_position_set numbers; /* Of the region's sites and its halo */
  mvd_ref *stored;          /* Where each of its own is stored, or 0 */
} checker;

static int fail_site(const checker *c, mvd_ref ref, const char *fault) {
  unsigned long block = mvd_ref_block(ref);
  if (c->layer->number == 0) {
    long long id = mvd_site_first_row(mvd_cached_site(c->index, ref));
    return mvd_fail(c->index, MVD_CORRUPT, "the site of row %lld in block %lu %s", id, block,
                    fault);
  }
  return mvd_fail(c->index, MVD_CORRUPT, "a site of layer %d in block %lu %s", c->layer->number,
                  block, fault);
}

static int match_site(void *context, const mvd_site_view *view) {
  checker *c = context;
  uint32_t number = *mvd_position_set_slot(&c->numbers, view->position);
  if (number >= c->region->count)
    return fail_site(c, view->ref, "is at a position that no row puts there");
  if (c->stored[number]) return fail_site(c, view->ref, "is there twice");
  c->stored[number] = view->ref;
  return MVD_OK;
}

/* `site` is NULL if none is stored there. */
static int check_rows(checker *c, mvd_ref ref, const mvd_site *site, uint64_t count) {
  uint64_t stored = 0;
  int rc = site ? mvd_site_count_stored(c->index, site, &stored) : MVD_OK;
  for (uint64_t i = 0; rc == MVD_OK && i < count; i++) {
    int64_t id;
    rc = mvd_layer_next_tag(c->layer, &id);
    if (rc != MVD_OK) return rc;
    rc = site && i < mvd_site_row_count(site) ? mvd_site_find_row(c->index, site, id) : MVD_DONE;
    if (rc == MVD_DONE) return mvd_fail_missing_row(c->index, MVD_CORRUPT, id);
  }
  if (rc != MVD_OK || stored == count) return rc;
  return fail_site(c, ref, "has rows that the table lacks there");
}

static int check_below(checker *c, mvd_ref ref, const mvd_site *site) {
  if (!site) return mvd_fail(c->index, MVD_CORRUPT, "layer %d lacks a site", c->layer->number);
  int64_t place;
  mvd_site *below;
  int rc = mvd_layer_next_tag(c->layer, &place);
  if (rc == MVD_OK) rc = mvd_cache_site(c->index, site->below, c->layer->number - 1, &below);
  if (rc != MVD_OK || mvd_same_position(below->position, site->position, c->region->dimensions))
    return rc;
  return fail_site(c, ref, "leads down to another position");
}

static int check_tags(checker *c, uint32_t number, const mvd_site *site) {
  int64_t count;
  int rc = mvd_layer_next_tag(c->layer, &count);
  if (rc != MVD_OK) return rc;
  if (c->layer->number > 0) return check_below(c, c->stored[number], site);
  mvd_summary_include(&c->fresh, mvd_region_position(c->region, number), c->region->dimensions,
                      mvd_region_place(c->region, number) == 0);
  return check_rows(c, c->stored[number], site, (uint64_t)count);
}

static int check_neighbours(checker *c, uint32_t number, const mvd_site *site) {
  assert(site); /* Or its tags would have failed */
  const mvd_region *region = c->region;
  const size_t *first = region->adjacency.first + number;
  const uint32_t *vertices = region->adjacency.vertices + first[0];
  const mvd_ref *neighbours = mvd_site_neighbours(site, region->dimensions);
  bool is_right = site->degree == first[1] - first[0];
  for (uint32_t i = 0; is_right && i < site->degree; i++) {
    uint32_t vertex = neighbours[i];
    if (!mvd_ref_is_frame(vertex)) {
      mvd_site *neighbour;
      int rc = mvd_cache_site(c->index, vertex, c->layer->number, &neighbour);
      if (rc != MVD_OK) return rc;
      uint32_t other = *mvd_position_set_slot(&c->numbers, neighbour->position);
      is_right = other != MVD_NONE;
      if (is_right && c->layer->number == 0)
        c->fresh.edges += mvd_region_place(region, other) < mvd_region_place(region, number);
      vertex = MVD_FIRST_VERTEX + other;
    }
    is_right = is_right && mvd_list_has(vertices, site->degree, vertex);
  }
  if (is_right) return MVD_OK;
  return fail_site(c, c->stored[number], "has other neighbours than in a fresh build");
}

/* Calls check() with each of the region's sites, and the stored one or NULL. */
static int check_each(checker *c, int (*check)(checker *, uint32_t, const mvd_site *)) {
  int rc = MVD_OK;
  for (uint32_t number = 0; rc == MVD_OK && number < c->region->count; number++) {
    mvd_site *site = NULL;
    if (c->stored[number])
      rc = mvd_cache_site(c->index, c->stored[number], c->layer->number, &site);
    if (rc == MVD_OK) rc = check(c, number, site);
    if (number % MVD_BUILD_SLOTS == 0) mvd_cache_trim(c->index->cache);
    if (rc == MVD_OK && number % 8192 == 8191 && mvd_should_stop(c->index->host)) rc = MVD_STOPPED;
  }
  return rc;
}

/* Sites before edges, since a wrong site spoils its neighbours' lists too. */
static int check_region(void *context, mvd_layer *layer, const mvd_region *region) {
  checker *c = context;
  mvd_index *index = c->index;
  c->layer = layer;
  c->region = region;
  c->fresh.layers = layer->number + 1;
  c->fresh.sites[layer->number] = layer->count;
  uint32_t all = region->count + region->halo;
  int rc =
      mvd_position_set_init(index->host, &c->numbers, region->positions, region->dimensions, all);
  c->stored = mvd_allocate(index->host, region->count, sizeof *c->stored);
  if (!c->stored) rc = MVD_NOMEM;
  for (uint32_t number = 0; rc == MVD_OK && number < all; number++) {
    *mvd_position_set_slot(&c->numbers, mvd_region_position(region, number)) = number;
    if (number < region->count) c->stored[number] = 0;
  }
  if (rc == MVD_OK) rc = mvd_survey_region(index, &c->survey, layer, region, match_site, c);
  if (rc == MVD_OK) rc = check_each(c, check_tags);
  if (rc == MVD_OK) rc = check_each(c, check_neighbours);
  mvd_free(index->host, c->numbers.slots);
  mvd_free(index->host, c->stored);
  return rc;
}

static bool bounds_hold(const mvd_summary *stored, const mvd_summary *fresh, int dimensions) {
  for (int axis = 0; axis < dimensions; axis++) {
    double below = fresh->low[axis] - stored->low[axis],
           above = stored->high[axis] - fresh->high[axis];
    if (below < 0 || above < 0 || (!stored->is_loose && below + above > 0)) return false;
  }
  return true;
}

static int check_summary(mvd_index *index, const mvd_summary *fresh) {
  const mvd_summary *stored = &index->summary;
  if (stored->rows != fresh->rows) {
    return mvd_fail(index, MVD_CORRUPT, "the index counts %llu rows, and the table has %llu",
                    (unsigned long long)stored->rows, (unsigned long long)fresh->rows);
  }
  if (stored->edges != fresh->edges ||
      memcmp(stored->sites, fresh->sites, sizeof fresh->sites) != 0) {
    return mvd_fail(index, MVD_CORRUPT, "block 0 miscounts the sites or the edges");
  }
  if (fresh->rows == 0) return MVD_OK;
  if (!bounds_hold(stored, fresh, index->shape.dimensions)) {
    return mvd_fail(index, MVD_CORRUPT, "block 0 has other bounds than the rows");
  }
  mvd_site *entry;
  return mvd_cache_site(index, stored->entry, stored->layers - 1, &entry);
}

static int open_store(void *context, uint32_t rows) {
  checker *c = context;
  c->fresh.rows = rows;
  if (!mvd_index_is_dirty(c->index))
    mvd_summary_forget(c->index); /* The cache would hide damage to the store. */
  return mvd_index_ready(c->index);
}

int mvd_check(mvd_index *index, mvd_rows rows) {
  checker c = {.index = index};
  int rc = mvd_each_region(index, rows, (mvd_layer_visitor){&c, open_store, check_region});
  if (rc == MVD_OK) rc = check_summary(index, &c.fresh);
  mvd_survey_free(index->host, &c.survey);
  mvd_cache_trim(index->cache);
  return rc;
}
