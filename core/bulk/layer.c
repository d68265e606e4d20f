#include "core/bulk/layer.h"

#include "core/bulk/crew.h"
#include "core/bulk/records.h"
#include "core/bulk/scout.h"
#include "core/graph/layers.h"

/* So that every layer's blocks can be numbered, at the least fanout. */
#define MAX_ROWS (MVD_MAX_BLOCKS / 2 * (MVD_BUILD_SLOTS - 1))
#define TAG_WINDOW 4096

typedef struct maker {
  mvd_index *index;
  mvd_layer_visitor visitor;
  mvd_plan plan;
  mvd_records records; /* For the next layer */
  mvd_atlas atlas;
  mvd_layer layer;
  uint32_t visited; /* Parts of the atlas */
  bool is_defeated; /* The next part's halo is too large */
} maker;

int mvd_layer_read_tags(mvd_layer *layer) {
  assert(layer->atlas && layer->offset < layer->atlas->tags.size);
  const mvd_spill *file = &layer->atlas->tags;
  uint64_t left = (file->size - layer->offset) / sizeof *layer->window;
  size_t count = left < TAG_WINDOW ? (size_t)left : TAG_WINDOW;
  int rc = mvd_spill_read(file, layer->offset, layer->window, count * sizeof *layer->window);
  if (rc != MVD_OK) return rc;
  layer->offset += count * sizeof *layer->window;
  layer->tag = layer->window;
  layer->end_tag = layer->window + count;
  return mvd_should_stop(layer->plan->host) ? MVD_STOPPED : MVD_OK;
}

/*
** The paper's VD(P), for the region's own sites. With an atlas, it fetches their halo from there.
**
** When all the points are near one line or circle, each region would look at all the others. So it
** gives up at a quarter of them, unless they are few.
*/
static int triangulate(const maker *m, const mvd_host *host, mvd_region *region,
                       const mvd_atlas *atlas) {
  mvd_predicates *predicates = mvd_predicates_create(host, region->dimensions);
  mvd_delaunay *delaunay =
      predicates ? mvd_delaunay_create(host, predicates, region->dimensions) : NULL;
  int rc = delaunay ? mvd_delaunay_reset(delaunay, region->positions, region->count + region->halo)
                    : MVD_NOMEM;
  if (rc == MVD_OK) rc = mvd_delaunay_insert_all(delaunay);
  if (rc == MVD_OK && atlas) {
    uint64_t patience = atlas->site_count / 4 + 16 * ((uint64_t)m->plan.region + MVD_BUILD_SLOTS);
    rc = mvd_scout_halo(host, atlas, region, delaunay, patience);
  }
  if (rc == MVD_OK) rc = mvd_delaunay_adjacency(delaunay, &region->adjacency);
  mvd_delaunay_destroy(delaunay);
  mvd_predicates_destroy(predicates);
  return rc;
}

/* Shows a region to the visitor, and takes the paper's Sample(P, Size(P) / k) for the layer above.
 */
static int visit(maker *m, const mvd_region *region) {
  int rc = m->visitor.visit(m->visitor.context, &m->layer, region);
  for (uint32_t site = 0; rc == MVD_OK && site < region->count; site++) {
    const double *position = mvd_region_position(region, site);
    if (mvd_level_of(m->index->shape, position) > m->layer.number)
      rc = mvd_records_add(&m->records, position, mvd_region_place(region, site));
  }
  return rc;
}

/* For a region that has all of the layer's sites, as its own or its halo. */
static int make_whole(maker *m, mvd_region *region) {
  int rc = triangulate(m, m->plan.host, region, NULL);
  rc = mvd_explain_geometry(m->index, rc, m->layer.count);
  return rc == MVD_OK ? visit(m, region) : rc;
}

/* Reads so many parts, from the region's first on and round to the start. Its own come first. */
static int load_parts(const mvd_atlas *atlas, const mvd_host *host, mvd_region *region,
                      size_t parts) {
  size_t room = parts == 1 ? atlas->parts[region->first_part].count : atlas->site_count;
  region->count = region->halo = 0;
  int rc = mvd_region_resize_sites(host, region, room);
  for (size_t i = 0; rc == MVD_OK && i < parts; i++) {
    uint32_t number = (uint32_t)((region->first_part + i) % atlas->part_count);
    const mvd_part *part = &atlas->parts[number];
    size_t first = (size_t)region->count + region->halo;
    rc = mvd_atlas_read(atlas, number, 0, part->count,
                        region->positions + first * (size_t)region->dimensions);
    for (uint32_t site = 0; site < part->count; site++)
      region->places[first + site] = part->first_place + site;
    *(number < region->first_part ? &region->halo : &region->count) += part->count;
    if (rc == MVD_OK && mvd_should_stop(host)) rc = MVD_STOPPED;
  }
  return rc;
}

static int triangulate_part(void *context, const mvd_host *host, mvd_region *region) {
  const maker *m = context;
  int rc = load_parts(&m->atlas, host, region, 1);
  return rc == MVD_OK ? triangulate(m, host, region, &m->atlas) : rc;
}

static int visit_part(void *context, mvd_region *region, int result) {
  maker *m = context;
  m->is_defeated = result == MVD_TOO_DENSE;
  m->visited += result == MVD_OK;
  return result == MVD_OK ? visit(m, region) : result;
}

static int make_by_parts(maker *m) {
  mvd_region region = {.dimensions = m->plan.dimensions};
  mvd_crew crew = {.plan = &m->plan, .task = {m, triangulate_part, visit_part, 2}};
  uint32_t parts = (uint32_t)m->atlas.part_count;
  m->visited = 0;
  m->is_defeated = false;
  int rc = MVD_OK;
  for (uint32_t part = 0; rc == MVD_OK && part < parts; part++) {
    region.first_part = part;
    region.end_part = part + 1;
    rc = mvd_crew_add(&crew, &region);
  }
  rc = mvd_crew_close(&crew, rc);
  if (!m->is_defeated) return rc;

  /* Exactness comes before the limit on memory: the rest is one region. */
  region.first_part = m->visited;
  region.end_part = parts;
  rc = load_parts(&m->atlas, m->plan.host, &region, parts);
  if (rc == MVD_OK) rc = make_whole(m, &region);
  mvd_region_clear(m->plan.host, &region);
  return rc;
}

/* Turns the records into a layer, and leaves those of the next. */
static int make_layer(maker *m) {
  const mvd_host *host = m->plan.host;
  mvd_layer *layer = &m->layer;
  mvd_region whole;
  int rc = mvd_records_sort(&m->records, &whole, &m->atlas);
  if (rc == MVD_OK && whole.count > 0) {
    layer->count = whole.count;
    layer->tag = whole.tags;
    layer->end_tag = whole.tags + whole.tag_count;
    m->records.limit = UINT32_MAX;
    rc = make_whole(m, &whole);
  } else if (rc == MVD_OK) {
    layer->count = m->atlas.site_count;
    layer->atlas = &m->atlas;
    layer->window = mvd_allocate(host, TAG_WINDOW, sizeof *layer->window);
    m->records.limit = 0; /* The regions need the memory */
    rc = layer->window ? make_by_parts(m) : MVD_NOMEM;
  }
  assert(rc != MVD_OK || (layer->tag == layer->end_tag && layer->offset == m->atlas.tags.size));
  mvd_free(host, layer->window);
  mvd_region_clear(host, &whole);
  mvd_atlas_close(&m->atlas);
  return rc;
}

static int read_rows(maker *m, mvd_rows rows) {
  for (uint32_t count = 0;; count++) {
    int64_t id;
    double point[MVD_MAX_DIMENSIONS], position[MVD_MAX_DIMENSIONS];
    int rc = rows.read(rows.context, count, &id, point);
    if (rc != MVD_OK) return rc == MVD_DONE ? MVD_OK : rc;
    if (count == MAX_ROWS)
      return mvd_fail(m->index, MVD_TOO_DENSE, "a build takes at most %u rows", MAX_ROWS);
    mvd_position_of(m->index->shape, point, position);
    rc = mvd_records_add(&m->records, position, id);
    if (rc == MVD_OK && count % 16384 == 16383 && mvd_should_stop(m->plan.host)) rc = MVD_STOPPED;
    if (rc != MVD_OK) return rc;
  }
}

int mvd_each_region(mvd_index *index, mvd_rows rows, mvd_layer_visitor visitor) {
  maker m = {.index = index, .visitor = visitor, .plan = mvd_plan_of(index)};
  m.records = (mvd_records){
      .plan = &m.plan, .limit = m.plan.whole, .region = {.dimensions = m.plan.dimensions}};
  int rc = read_rows(&m, rows);
  uint32_t row_count = mvd_records_count(&m.records);
  if (rc == MVD_OK) rc = visitor.begin(visitor.context, row_count);
  for (int number = 0; rc == MVD_OK && mvd_records_count(&m.records) > 0; number++) {
    m.layer = (mvd_layer){.plan = &m.plan, .number = number};
    rc = make_layer(&m);
  }
  mvd_records_clear(&m.records);
  return rc;
}
