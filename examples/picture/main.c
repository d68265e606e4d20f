/*
** Draws docs/layers.svg: builds an index of the demo cities, reads its layers back, and walks down
** them as MVD-NN does.
**
**     picture sql/cities.csv > docs/layers.svg
*/
#include "core/geometry/sphere.h"
#include "examples/picture/scene.h"
#include "test/core/memory_store.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_CITIES 5000
#define FANOUT 16

static city cities[MOST_CITIES];
static size_t city_count;

static void require(bool holds, const char *what) {
  if (holds) return;
  fprintf(stderr, "picture: %s\n", what);
  exit(EXIT_FAILURE);
}

/* The columns are id, lon, lat and name, which is in quotes if it has a comma. */
static void read_cities(const char *path) {
  char line[256];
  FILE *file = fopen(path, "r");
  require(file && fgets(line, sizeof line, file), "cannot read the cities");
  while (fgets(line, sizeof line, file)) {
    char *field = strchr(line, ',');
    require(field && city_count < MOST_CITIES, "these are not the demo cities");
    city *c = &cities[city_count++];
    for (int j = 0; j < 2; j++) {
      c->lon_lat[j] = strtod(field + 1, &field);
      require(*field == ',', "a coordinate is not a number");
    }
    field += 1 + (field[1] == '"');
    snprintf(c->name, sizeof c->name, "%.*s", (int)strcspn(field, ","), field);
    mvd_sphere_project(c->lon_lat, c->position);
  }
  fclose(file);
}

static int read_city(void *context, uint64_t row, int64_t *id, double *point) {
  (void)context;
  if (row == city_count) return MVD_DONE;
  *id = (int64_t)row;
  memcpy(point, cities[row].lon_lat, sizeof cities[row].lon_lat);
  return MVD_OK;
}

static void build(mvd_index *index) {
  require(mvd_build(index, (mvd_rows){NULL, read_city}) == MVD_OK, "the build failed");
}

/* A layer while it is read. Sites name their neighbours by ref, so a first pass notes those. */
typedef struct reading {
  layer *layer;
  mvd_ref ref[MOST_CITIES];
} reading;

static int note_site(void *context, const mvd_site_view *view) {
  reading *r = context;
  for (const city *c = cities; c < cities + city_count; c++) {
    if (c->position[0] != view->position[0] || c->position[1] != view->position[1]) continue;
    r->ref[r->layer->sites] = view->ref;
    r->layer->site[r->layer->sites++] = c;
    return MVD_OK;
  }
  return MVD_CORRUPT;
}

/* NULL for a corner of the frame. */
static const city *city_of(const reading *r, mvd_ref ref) {
  for (size_t i = 0; i < r->layer->sites; i++)
    if (r->ref[i] == ref) return r->layer->site[i];
  return NULL;
}

static int note_edges(void *context, const mvd_site_view *view) {
  reading *r = context;
  const city *from = city_of(r, view->ref);
  for (uint32_t i = 0; i < view->degree; i++) {
    const city *to = city_of(r, view->neighbours[i]);
    if (to) r->layer->edge[r->layer->edges++] = (edge){from, to};
  }
  return MVD_OK;
}

static void read_layer(mvd_index *index, int number, layer *l) {
  reading r = {.layer = l};
  l->site = calloc(MOST_CITIES, sizeof(const city *));
  l->edge = calloc(6 * MOST_CITIES, sizeof(edge)); /* A planar graph's mean degree is below 6 */
  require(l->site && l->edge && mvd_each_site(index, number, note_site, &r) == MVD_OK &&
              mvd_each_site(index, number, note_edges, &r) == MVD_OK,
          "cannot read a layer");
}

static double metres(const city *a, const city *b) {
  return mvd_sphere_metres(a->position, b->position);
}

/* VD-NN: steps to the neighbour nearest the query until none is nearer. */
static const city *walk(layer *l, const city *start, const city *query) {
  for (const city *at = NULL, *best = start; best != at;) {
    require(l->stops < LONGEST_WALK, "the walk is too long to draw");
    at = l->walk[l->stops++] = best;
    for (const edge *e = l->edge; e < l->edge + l->edges; e++)
      if (e->from == at && metres(e->to, query) < metres(best, query)) best = e->to;
  }
  return l->walk[l->stops - 1];
}

static void read_scene(mvd_index *index, scene *s) {
  mvd_info info;
  mvd_hit hit;
  require(mvd_index_info(index, &info) == MVD_OK && info.layers > 0, "the index is empty");
  s->layers = info.layers;
  for (int i = 0; i < s->layers; i++) read_layer(index, i, &s->layer[i]);

  /* Any start will do; the farthest makes the longest walk. */
  mvd_sphere_project(s->query.lon_lat, s->query.position);
  const layer *top = &s->layer[s->layers - 1];
  const city *at = top->site[0];
  for (size_t i = 1; i < top->sites; i++)
    if (metres(top->site[i], &s->query) > metres(at, &s->query)) at = top->site[i];
  for (int i = s->layers - 1; i >= 0; i--) at = walk(&s->layer[i], at, &s->query);

  require(mvd_nn(index, s->query.lon_lat, &hit) == MVD_OK && at == &cities[hit.id],
          "the walk does not end at the index's answer");
  s->answer = at;
  s->metres = hit.distance;
}

int main(int argc, char **argv) {
  static scene s = {.query = {.lon_lat = {7.6586, 45.9763}, .name = "Matterhorn"}};
  require(argc == 2, "usage: picture sql/cities.csv > docs/layers.svg");
  read_cities(argv[1]);

  mvd_store store = memory_store_create();
  mvd_cache *cache = mvd_cache_create(&memory_host, 1 << 24);
  mvd_index *index = NULL;
  require(cache && mvd_index_open(cache, &store, (mvd_shape){2, MVD_SPHERE, FANOUT, 0}, &index) ==
                       MVD_OK,
          "out of memory");
  build(index);
  read_scene(index, &s);
  draw_scene(&s);

  for (int i = 0; i < s.layers; i++) {
    free((void *)s.layer[i].site);
    free(s.layer[i].edge);
  }
  mvd_index_close(index);
  mvd_cache_destroy(cache);
  memory_store_destroy(store);
  require(fflush(stdout) == 0 && !ferror(stdout), "cannot write the picture");
  return EXIT_SUCCESS;
}
