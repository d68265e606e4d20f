/*
** The cavity of a new site: the Delaunay simplices whose spheres hold it (Bowyer and Watson).
**
** The graph stores no simplices, but it implies them: across a facet, the next simplex's last
** vertex is a neighbour of all the facet's own. So the cavity is grown from one simplex by
** intersecting neighbour lists, and costs what it touches, whatever hub or frame corner is near.
*/
#include "core/write/cavity.h"

#include "core/graph/layers.h"

/* In the map of facets: its simplex's place plus one, the vertex that it omits, and this flag. */
#define FACET_IS_INNER (UINT64_C(1) << 63)
#define FACET_OMITTED_BITS 3

typedef struct cavity {
  mvd_index *index;
  mvd_scratch *scratch;
  const double *position; /* The new site's */
  mvd_ref nearest;
  int layer, dimensions;
} cavity;

typedef struct facet {
  const mvd_simplex *simplex;
  int omitted;
} facet;

static facet facet_of(const cavity *c, uint64_t value) {
  size_t place = (size_t)((value & ~FACET_IS_INNER) >> FACET_OMITTED_BITS) - 1;
  return (facet){&c->scratch->simplices[place], (int)(value % (1u << FACET_OMITTED_BITS))};
}

static bool facet_has(const cavity *c, facet f, mvd_ref ref) {
  bool has = false;
  for (int i = 0; i <= c->dimensions; i++) has |= i != f.omitted && f.simplex->ref[i] == ref;
  return has;
}

static bool same_facet(const cavity *c, facet a, facet b) {
  for (int i = 0; i <= c->dimensions; i++) {
    if (i != a.omitted && !facet_has(c, b, a.simplex->ref[i])) return false;
  }
  return true;
}

/* The vertices' blocks must be cached. */
static void find_corners(const cavity *c, const mvd_simplex *simplex, const double **corners) {
  for (int i = 0; i <= c->dimensions; i++) {
    corners[i] = mvd_cached_site(c->index, simplex->ref[i])->position;
  }
}

/* Adds a simplex to the cavity. A facet that is met for the second time is an inner one. */
static int add_to_cavity(cavity *c, const mvd_simplex *simplex) {
  mvd_scratch *scratch = c->scratch;
  const mvd_host *host = c->index->host;
  size_t place = scratch->simplex_count;
  int rc = MVD_RESERVE(host, scratch->simplices, scratch->simplex_capacity, place + 1);
  if (rc != MVD_OK) return rc;
  scratch->simplices[scratch->simplex_count++] = *simplex;

  uint64_t hashes[MVD_MAX_DIMENSIONS + 1], sum = 0;
  for (int i = 0; i <= c->dimensions; i++) sum += hashes[i] = mvd_mix(simplex->ref[i]);
  for (int i = 0; i <= c->dimensions; i++) {
    uint64_t *value;
    for (uint64_t key = sum - hashes[i];; key++) {
      value = mvd_map_at(host, &scratch->facets, key);
      if (!value) return MVD_NOMEM;
      if (*value == 0 || same_facet(c, facet_of(c, *value), (facet){simplex, i})) break;
    }
    if (*value & FACET_IS_INNER) return mvd_fail_graph(c->index, c->nearest);
    *value |= *value ? FACET_IS_INNER : (uint64_t)(place + 1) << FACET_OMITTED_BITS | (uint64_t)i;
  }
  return MVD_OK;
}

/* Picks the scratch's simplex that holds its first point and conflicts with the new site. */
static int pick_simplex(cavity *c, mvd_simplex *simplex) {
  mvd_simplices conflicts;
  int rc = mvd_delaunay_cavity(c->scratch->delaunay, c->position, &conflicts);
  for (size_t i = 0; rc == MVD_OK && i < conflicts.count; i++) {
    const uint32_t *vertices = conflicts.vertices + i * (size_t)(c->dimensions + 1);
    bool has_first = false;
    for (int j = 0; j <= c->dimensions; j++) {
      simplex->ref[j] = mvd_scratch_ref(c->scratch, vertices[j]);
      has_first |= vertices[j] == MVD_FIRST_VERTEX;
    }
    if (has_first) return MVD_OK;
  }
  return rc == MVD_OK ? MVD_CORRUPT : rc;
}

/*
** Finds a first simplex, at the nearest site. One that is empty of that site's neighbours is the
** graph's own, so triangulate just the few of them that turn out to be in the way.
*/
static int find_first_simplex(cavity *c, mvd_simplex *simplex) {
  mvd_scratch *scratch = c->scratch;
  int rc = mvd_scratch_gather(c->index, c->nearest, true);
  if (rc != MVD_OK) return rc;
  const double *corners[MVD_MAX_DIMENSIONS + 1];
  uint32_t count = (uint32_t)scratch->sites.count;
  for (uint32_t i = 0, clear = 0; clear < count; i = (i + 1) % count, clear++) {
    const double *position = scratch->positions + (size_t)i * (size_t)c->dimensions;
    if (clear > 0 && !mvd_conflicts(c->index->predicates, corners, position)) continue;
    rc = mvd_delaunay_insert(scratch->delaunay, i);
    if (rc == MVD_OK) rc = pick_simplex(c, simplex);
    if (rc == MVD_CORRUPT) return mvd_fail_graph(c->index, c->nearest);
    if (rc != MVD_OK) return mvd_explain_geometry(c->index, rc, c->index->summary.sites[0]);
    find_corners(c, simplex, corners);
    clear = 0;
  }
  return MVD_OK;
}

static int turn_of(const cavity *c, const double *from, const double *a, const double *b) {
  return mvd_orientation(c->index->predicates, (const double *[]){from, a, b});
}

/*
** The same in 2-D, more cheaply: the new site lies in the nearest one's cell, so it conflicts with
** the triangle in its direction. That is between the neighbours just right and just left of it.
*/
static int find_first_triangle(cavity *c, mvd_simplex *triangle) {
  const mvd_site *nearest = mvd_cached_site(c->index, c->nearest);
  const mvd_ref *refs = mvd_site_neighbours(nearest, 2);
  const double *from = nearest->position, *sides[2] = {NULL, NULL};
  triangle->ref[0] = c->nearest;
  for (uint32_t i = 0; i < nearest->degree; i++) {
    mvd_site *site;
    int rc = mvd_cache_site(c->index, refs[i], c->layer, &site);
    if (rc != MVD_OK) return rc;
    int side = turn_of(c, from, c->position, site->position);
    bool is_behind =
        side == 0 && mvd_is_nearer(c->index->predicates, site->position, from, c->position);
    bool is_left = side > 0;
    if (is_behind) continue;
    if (sides[is_left] && (turn_of(c, from, sides[is_left], site->position) > 0) == is_left)
      continue;
    sides[is_left] = site->position;
    triangle->ref[1 + is_left] = refs[i];
  }
  return sides[0] && sides[1] ? MVD_OK : mvd_fail_graph(c->index, c->nearest);
}

/* Keeps those of the candidates that are in a list. Both ascend. */
static void intersect(mvd_refs *candidates, const mvd_ref *list, uint32_t count) {
  size_t kept = 0;
  for (size_t i = 0; i < candidates->count; i++) {
    mvd_ref ref = candidates->ref[kept] = candidates->ref[i];
    kept += mvd_list_has(list, count, ref);
  }
  candidates->count = kept;
}

/*
** Lists the common neighbours of a facet's sites. Gives MVD_DONE for a facet of the frame itself.
*/
static int list_common_neighbours(cavity *c, facet f) {
  const mvd_site *sites[MVD_MAX_DIMENSIONS];
  int count = 0, shortest = 0;
  for (int i = 0; i <= c->dimensions; i++) {
    if (i == f.omitted || mvd_ref_is_frame(f.simplex->ref[i])) continue;
    sites[count] = mvd_cached_site(c->index, f.simplex->ref[i]);
    if (sites[count]->degree < sites[shortest]->degree) shortest = count;
    count++;
  }
  if (count == 0) return MVD_DONE;
  mvd_refs *candidates = &c->scratch->candidates;
  candidates->count = sites[shortest]->degree;
  int rc = MVD_RESERVE(c->index->host, candidates->ref, candidates->capacity, candidates->count);
  if (rc != MVD_OK) return rc;
  memcpy(candidates->ref, mvd_site_neighbours(sites[shortest], c->dimensions),
         candidates->count * sizeof(mvd_ref));
  for (int i = 0; i < count; i++) {
    if (i != shortest)
      intersect(candidates, mvd_site_neighbours(sites[i], c->dimensions), sites[i]->degree);
  }
  return MVD_OK;
}

/* Drops the candidates that are in the facet's simplex, or apart from one of its frame corners. */
static int narrow_candidates(cavity *c, facet f) {
  mvd_refs *candidates = &c->scratch->candidates;
  size_t kept = 0;
  for (size_t i = 0; i < candidates->count; i++) {
    mvd_ref ref = candidates->ref[kept] = candidates->ref[i];
    mvd_site *site;
    int rc = mvd_cache_site(c->index, ref, c->layer, &site);
    if (rc != MVD_OK) return rc;
    bool fits = true;
    for (int j = 0; fits && j <= c->dimensions; j++) {
      mvd_ref vertex = f.simplex->ref[j];
      bool must_touch = j != f.omitted && mvd_ref_is_frame(vertex) && !mvd_ref_is_frame(ref);
      fits = ref != vertex && (!must_touch || mvd_site_touches(site, c->dimensions, vertex));
    }
    kept += fits;
  }
  candidates->count = kept;
  return MVD_OK;
}

/* Finds the simplex across a facet: that of the candidate beyond it whose sphere holds no other. */
static int cross_facet(cavity *c, facet f, mvd_simplex *next, const double **corners) {
  int rc = list_common_neighbours(c, f);
  if (rc == MVD_OK) rc = narrow_candidates(c, f);
  if (rc != MVD_OK) return rc;

  /* The apex lies on the other side, so two vertices swap to keep the orientation. */
  int apex = f.omitted == 0 ? 1 : 0;
  *next = *f.simplex;
  next->ref[f.omitted] = next->ref[apex];
  find_corners(c, next, corners);
  const mvd_refs *candidates = &c->scratch->candidates;
  const double *best = NULL;
  for (size_t i = 0; i < candidates->count; i++) {
    const double *position = corners[apex] =
        mvd_cached_site(c->index, candidates->ref[i])->position;
    bool is_only_one_left = !best && i + 1 == candidates->count;
    if (!is_only_one_left && mvd_orientation(c->index->predicates, corners) <= 0) continue;
    corners[apex] = best;
    if (best && !mvd_conflicts(c->index->predicates, corners, position)) continue;
    best = position;
    next->ref[apex] = candidates->ref[i];
  }
  corners[apex] = best;
  return best ? MVD_OK : mvd_fail_graph(c->index, c->nearest);
}

/* The map of facets, in order of arrival, is the queue. */
static int grow_cavity(cavity *c) {
  mvd_scratch *scratch = c->scratch;
  uint64_t sites = c->index->summary.sites[0], budget = mvd_simplex_budget(c->dimensions, sites);
  for (size_t i = 0; i < scratch->facets.count; i++) {
    if (i % 1024 == 1023 && mvd_should_stop(c->index->host)) return MVD_STOPPED;
    if (scratch->simplex_count > budget)
      return mvd_explain_geometry(c->index, MVD_TOO_DENSE, sites);
    if (scratch->facets.pairs[i].value & FACET_IS_INNER) continue;
    mvd_simplex next;
    const double *corners[MVD_MAX_DIMENSIONS + 1];
    int rc = cross_facet(c, facet_of(c, scratch->facets.pairs[i].value), &next, corners);
    if (rc == MVD_OK && mvd_conflicts(c->index->predicates, corners, c->position)) {
      rc = add_to_cavity(c, &next);
    }
    if (rc != MVD_OK && rc != MVD_DONE) return rc;
  }
  return MVD_OK;
}

/* Notes a facet's edges, and its vertices as edges to themselves. Those of an outer one stay. */
static int note_edges(cavity *c, facet f, bool is_outer) {
  for (int i = 0; i <= c->dimensions; i++) {
    for (int j = is_outer ? i : i + 1; i != f.omitted && j <= c->dimensions; j++) {
      if (j == f.omitted) continue;
      uint64_t a = f.simplex->ref[i], b = f.simplex->ref[j];
      uint64_t *stays =
          mvd_map_at(c->index->host, &c->scratch->edges, a < b ? a << 32 | b : b << 32 | a);
      if (!stays) return MVD_NOMEM;
      *stays |= is_outer;
    }
  }
  return MVD_OK;
}

/* The vertices of the cavity's boundary are the star, and the edges off its boundary are lost. */
static int read_off_changes(cavity *c) {
  mvd_scratch *scratch = c->scratch;
  const mvd_host *host = c->index->host;
  int rc = MVD_OK;
  for (size_t i = 0; rc == MVD_OK && i < scratch->facets.count; i++) {
    uint64_t value = scratch->facets.pairs[i].value;
    rc = note_edges(c, facet_of(c, value), !(value & FACET_IS_INNER));
  }
  for (size_t i = 0; rc == MVD_OK && i < scratch->edges.count; i++) {
    mvd_pair pair = scratch->edges.pairs[i];
    mvd_edge edge = {(mvd_ref)(pair.key >> 32), (mvd_ref)pair.key};
    if (edge.a == edge.b) {
      rc = mvd_refs_add(host, &scratch->star, edge.a);
    } else if (!pair.value) {
      rc = MVD_RESERVE(host, scratch->lost, scratch->lost_capacity, scratch->lost_count + 1);
      if (rc == MVD_OK) scratch->lost[scratch->lost_count++] = edge;
    }
  }
  mvd_list_sort(scratch->star.ref, scratch->star.count);
  return rc;
}

int mvd_find_cavity(mvd_index *index, const double *position, mvd_ref nearest) {
  mvd_scratch *scratch = index->scratch;
  cavity c = {index,
              scratch,
              position,
              nearest,
              mvd_cached_site(index, nearest)->layer,
              index->shape.dimensions};
  scratch->simplex_count = scratch->star.count = scratch->lost_count = 0;
  mvd_map_clear(&scratch->facets);
  mvd_map_clear(&scratch->edges);
  mvd_simplex first = {{0}};
  int rc = c.dimensions == 2 ? find_first_triangle(&c, &first) : find_first_simplex(&c, &first);
  if (rc == MVD_OK) rc = add_to_cavity(&c, &first);
  if (rc == MVD_OK) rc = grow_cavity(&c);
  if (rc == MVD_OK) rc = read_off_changes(&c);
  if (rc == MVD_OK && scratch->star.count <= (size_t)c.dimensions)
    rc = mvd_fail_graph(index, nearest);
  int guessed = mvd_predicates_status(index->predicates);
  return rc == MVD_OK ? guessed : rc;
}
