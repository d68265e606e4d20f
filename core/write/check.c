/* The integrity check: the stored index against the rows, and each layer against a fresh build. */
#include "core/graph/layers.h"
#include "core/graph/rows.h"
#include "core/graph/summary.h"

typedef struct checker {
  mvd_index *index;
  mvd_summary fresh; /* What the summary should say */
  const mvd_layer *layer;
  mvd_position_set places; /* Of the layer's sites */
  uint8_t *is_stored;      /* For each of them */
  mvd_hits expected, stored;
} checker;

static int fail_site(const checker *c, const mvd_site_view *view, const char *fault) {
  if (c->layer->number == 0) {
    return mvd_fail(c->index, MVD_CORRUPT, "the site of row %lld in block %lu %s",
                    (long long)view->id, (unsigned long)mvd_ref_block(view->ref), fault);
  }
  return mvd_fail(c->index, MVD_CORRUPT, "a site of layer %d in block %lu %s", c->layer->number,
                  (unsigned long)mvd_ref_block(view->ref), fault);
}

static int check_neighbours(checker *c, const mvd_site_view *view, uint32_t place) {
  const size_t *first = c->layer->adjacency.first + place;
  const uint32_t *vertices = c->layer->adjacency.vertices + first[0];
  bool is_right = view->degree == first[1] - first[0];
  for (uint32_t i = 0; is_right && i < view->degree; i++) {
    uint32_t vertex = view->neighbours[i];
    if (!mvd_ref_is_frame(vertex)) {
      mvd_site *site;
      int rc = mvd_cache_site(c->index, vertex, c->layer->number, &site);
      if (rc != MVD_OK) return rc;
      uint32_t other = *mvd_position_set_slot(&c->places, site->position);
      if (c->layer->number == 0 && other < place) c->fresh.edges++;
      vertex = MVD_FIRST_VERTEX + other;
    }
    is_right = mvd_list_has(vertices, view->degree, vertex);
  }
  return is_right ? MVD_OK : fail_site(c, view, "has other neighbours than in a fresh build");
}

static int check_rows(checker *c, const mvd_site_view *view, uint32_t place) {
  mvd_hits *expected = &c->expected, *stored = &c->stored;
  expected->count = stored->count = 0;
  for (uint32_t row = c->layer->tags[place]; row != MVD_NO_ROW; row = c->layer->next_row[row]) {
    int rc = MVD_RESERVE(c->index->host, expected->hit, expected->capacity, expected->count + 1);
    if (rc != MVD_OK) return rc;
    expected->hit[expected->count++] = (mvd_hit){0, c->layer->ids[row], view->ref};
  }
  mvd_hits_sort(expected->hit, expected->count);

  const mvd_site *site = mvd_cached_site(c->index, view->ref);
  int rc = mvd_site_rows(c->index, view->ref, 0, expected->count, stored);
  if (rc != MVD_OK) return rc;
  int64_t id = 0;
  for (size_t i = 0; i < expected->count; i++) {
    id = expected->hit[i].id;
    if (i == stored->count || stored->hit[i].id != id)
      return mvd_fail_missing_row(c->index, MVD_CORRUPT, id);
  }
  rc = mvd_site_row_count(site) > expected->count ? MVD_OK
                                                  : mvd_site_next_row(c->index, site, id, &id);
  if (rc == MVD_OK) return fail_site(c, view, "has rows that the table lacks there");
  return rc == MVD_DONE ? MVD_OK : rc;
}

static int check_below(checker *c, const mvd_site_view *view) {
  mvd_site *below;
  mvd_ref ref = mvd_cached_site(c->index, view->ref)->below;
  int rc = mvd_cache_site(c->index, ref, c->layer->number - 1, &below);
  if (rc != MVD_OK || mvd_same_position(below->position, view->position, c->places.dimensions))
    return rc;
  return fail_site(c, view, "leads down to another position");
}

static int check_site(void *context, const mvd_site_view *view) {
  checker *c = context;
  uint32_t place = *mvd_position_set_slot(&c->places, view->position);
  if (place == MVD_NO_ROW) return fail_site(c, view, "is at a position that no row puts there");
  if (c->is_stored[place]) return fail_site(c, view, "is there twice");
  c->is_stored[place] = true;
  return c->layer->number == 0 ? check_rows(c, view, place) : check_below(c, view);
}

static int check_edges(void *context, const mvd_site_view *view) {
  checker *c = context;
  return check_neighbours(c, view, *mvd_position_set_slot(&c->places, view->position));
}

static int check_none_missing(checker *c) {
  const mvd_layer *layer = c->layer;
  const uint8_t *missing = memchr(c->is_stored, false, layer->count);
  if (!missing) return MVD_OK;
  if (layer->number > 0)
    return mvd_fail(c->index, MVD_CORRUPT, "layer %d lacks a site", layer->number);
  return mvd_fail_missing_row(c->index, MVD_CORRUPT,
                              layer->ids[layer->tags[missing - c->is_stored]]);
}

/* Sites before edges, since a wrong site spoils its neighbours' lists too. */
static int check_layer(void *context, const mvd_layer *layer) {
  checker *c = context;
  mvd_index *index = c->index;
  int dimensions = index->shape.dimensions;
  c->layer = layer;
  c->fresh.sites[c->fresh.layers++] = layer->count;
  int rc =
      mvd_position_set_init(index->host, &c->places, layer->positions, dimensions, layer->count);
  c->is_stored = mvd_allocate(index->host, layer->count, 1);
  if (!c->is_stored) rc = MVD_NOMEM;
  for (uint32_t place = 0; rc == MVD_OK && place < layer->count; place++) {
    const double *position = layer->positions + (size_t)place * (size_t)dimensions;
    *mvd_position_set_slot(&c->places, position) = place;
    c->is_stored[place] = false;
    if (layer->number == 0) mvd_summary_include(&c->fresh, position, dimensions, place == 0);
  }
  if (rc == MVD_OK) rc = mvd_each_site(index, layer->number, check_site, c);
  if (rc == MVD_OK) rc = check_none_missing(c);
  if (rc == MVD_OK) rc = mvd_each_site(index, layer->number, check_edges, c);
  mvd_free(index->host, c->places.slots);
  mvd_free(index->host, c->is_stored);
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

int mvd_check(mvd_index *index, mvd_rows rows) {
  checker c = {.index = index, .fresh = {.rows = rows.count}};
  if (!mvd_index_is_dirty(index))
    mvd_summary_forget(index); /* The cache would hide damage to the store. */
  int rc = mvd_index_ready(index);
  if (rc == MVD_OK) rc = mvd_each_layer(index, rows, check_layer, &c);
  if (rc == MVD_OK) rc = check_summary(index, &c.fresh);
  mvd_free(index->host, c.expected.hit);
  mvd_free(index->host, c.stored.hit);
  mvd_cache_trim(index->cache);
  return rc;
}
