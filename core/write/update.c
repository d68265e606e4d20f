/*
** MVD-Insert and MVD-Delete. Each changes one site and its neighbours in the layers that hold it.
*/
#include "core/graph/layers.h"
#include "core/graph/rows.h"
#include "core/graph/starts.h"
#include "core/search/walk.h"
#include "core/write/balance.h"
#include "core/write/cavity.h"

/* Adds `other` to a site's neighbours, or removes it. The frame keeps no lists. */
static int set_neighbour(mvd_index *index, mvd_ref ref, mvd_ref other, bool present) {
  if (mvd_ref_is_frame(ref)) return MVD_OK;
  int rc = mvd_cache_dirty(mvd_cached_block(index, ref));
  if (rc != MVD_OK) return rc;
  mvd_site *site = mvd_cached_site(index, ref);
  int dimensions = index->shape.dimensions;
  rc = present ? mvd_site_link(index->host, site, dimensions, other)
               : mvd_site_unlink(index->host, site, dimensions, other);
  bool is_damaged = rc == MVD_CORRUPT || (rc == MVD_OK && site->degree == 0);
  return is_damaged ? mvd_fail_graph(index, ref) : rc;
}

/* Makes or breaks an edge between cached sites of a layer. */
static int set_edge(mvd_index *index, int layer, mvd_edge edge, bool present) {
  if (layer == 0 && !mvd_ref_is_frame(edge.a) && !mvd_ref_is_frame(edge.b)) {
    index->summary.edges += present ? 1 : UINT64_MAX;
  }
  int rc = set_neighbour(index, edge.a, edge.b, present);
  return rc == MVD_OK ? set_neighbour(index, edge.b, edge.a, present) : rc;
}

/*
** The block for a new site: the one that holds the most of its close neighbours. Always joining
** the nearest site's block would let the blocks' borders fray as rows come and go.
*/
static uint32_t choose_block(const mvd_index *index, const double *position, mvd_ref nearest) {
  const mvd_refs *star = &index->scratch->star;
  int dimensions = index->shape.dimensions;
  double close =
      9 * mvd_squared_distance(mvd_cached_site(index, nearest)->position, position, dimensions);
  uint32_t chosen = mvd_ref_block(nearest), most = 0, votes = 0;
  for (size_t i = 0; i < star->count; i++) {
    mvd_ref ref = star->ref[i];
    if (mvd_ref_is_frame(ref)) continue;
    if (i > 0 && mvd_ref_block(ref) != mvd_ref_block(star->ref[i - 1])) votes = 0;
    if (mvd_squared_distance(mvd_cached_site(index, ref)->position, position, dimensions) > close)
      continue;
    votes += ref == nearest ? 3 : 2;
    if (votes > most) {
      most = votes;
      chosen = mvd_ref_block(ref);
    }
  }
  return chosen;
}

/* Puts a site in a block's first free slot, and links it with its star. */
static int place_site(mvd_index *index, mvd_block *block, const double *position, mvd_refs star,
                      mvd_ref *ref) {
  uint32_t slot = mvd_first_slot(~block->used);
  int rc = mvd_cache_dirty(block);
  if (rc != MVD_OK) return rc;
  mvd_block_occupy(block, slot, position);
  *ref = mvd_ref_at(block->number, slot);
  index->summary.sites[block->layer]++;
  for (size_t i = 0; rc == MVD_OK && i < star.count; i++) {
    rc = set_edge(index, block->layer, (mvd_edge){*ref, star.ref[i]}, true);
  }
  return rc;
}

/* A new top layer, of one site amid the frame. */
static int add_layer(mvd_index *index, const double *position, mvd_ref *ref) {
  mvd_ref corners[MVD_MAX_DIMENSIONS + 1] = {0, 1, 2, 3, 4, 5, 6};
  mvd_refs star = {.ref = corners, .count = (size_t)index->shape.dimensions + 1};
  mvd_block *block;
  int rc = mvd_summary_append_block(index, index->summary.layers++, &block);
  if (rc == MVD_OK) rc = place_site(index, block, position, star, ref);
  if (rc == MVD_OK) index->summary.entry = *ref;
  return rc;
}

/* VD-Insert: the new site joins the boundary of its cavity, and the edges across that are lost. */
static int vd_insert(mvd_index *index, const double *position, mvd_ref nearest, mvd_ref *ref) {
  const mvd_scratch *scratch = index->scratch;
  int rc = mvd_find_cavity(index, position, nearest);
  if (rc != MVD_OK) return rc;
  mvd_block *block = mvd_cached_block(index, mvd_ref_at(choose_block(index, position, nearest), 0));
  rc = place_site(index, block, position, scratch->star, ref);
  for (size_t i = 0; rc == MVD_OK && i < scratch->lost_count; i++) {
    rc = set_edge(index, block->layer, scratch->lost[i], false);
  }
  return rc;
}

/* Adds those edges of one of the scratch's simplices that the graph lacks. */
static int add_simplex_edges(mvd_index *index, int layer, const uint32_t *vertices) {
  int dimensions = index->shape.dimensions, rc = MVD_OK;
  for (int i = 0; i <= dimensions; i++) {
    mvd_ref a = mvd_scratch_ref(index->scratch, vertices[i]);
    for (int j = 0; rc == MVD_OK && !mvd_ref_is_frame(a) && j <= dimensions; j++) {
      mvd_ref b = mvd_scratch_ref(index->scratch, vertices[j]);
      if (b < a && !mvd_site_touches(mvd_cached_site(index, a), dimensions, b)) {
        rc = set_edge(index, layer, (mvd_edge){a, b}, true);
      }
    }
  }
  return rc;
}

/* VD-Delete: in the triangulation of the site's neighbours, its cavity is what fills the hole. */
static int vd_delete(mvd_index *index, mvd_ref ref) {
  const mvd_scratch *scratch = index->scratch;
  const mvd_site *site = mvd_cached_site(index, ref);
  int dimensions = index->shape.dimensions, layer = site->layer;
  int rc = mvd_scratch_gather(index, ref, false);
  if (rc != MVD_OK) return rc;
  mvd_simplices hole = {0};
  rc = mvd_delaunay_insert_all(scratch->delaunay);
  if (rc == MVD_OK) rc = mvd_delaunay_cavity(scratch->delaunay, site->position, &hole);
  rc = mvd_explain_geometry(index, rc, index->summary.sites[0]);
  for (size_t i = 0; rc == MVD_OK && i < hole.count; i++) {
    rc = add_simplex_edges(index, layer, hole.vertices + i * (size_t)(dimensions + 1));
  }
  for (size_t i = 0; rc == MVD_OK && i < scratch->sites.count; i++) {
    rc = set_neighbour(index, scratch->sites.ref[i], ref, false);
  }
  if (rc == MVD_OK) rc = mvd_cache_dirty(mvd_cached_block(index, ref));
  if (rc != MVD_OK) return rc;

  mvd_summary *summary = &index->summary;
  bool was_alone = scratch->sites.count == 0;
  if (was_alone != (--summary->sites[layer] == 0) || (was_alone && layer != summary->layers - 1)) {
    return mvd_fail(index, MVD_CORRUPT, "block 0 miscounts the sites of layer %d", layer);
  }
  mvd_ref successor = !was_alone ? scratch->sites.ref[0] : layer > 0 ? site->below : 0;
  if (was_alone) summary->layers--;
  if (was_alone || summary->entry == ref) summary->entry = successor;
  if (layer == 0) {
    summary->edges -= scratch->sites.count;
    mvd_starts_learn(index, site->position, successor);
  }
  mvd_block_vacate(index->host, mvd_cached_block(index, ref), mvd_ref_slot(ref));
  return MVD_OK;
}

/*
** Algorithm 5, MVD-Insert, of a position that is new. `nearest` is its nearest bottom-layer site.
*/
static int insert_site(mvd_index *index, int64_t id, const double *position, mvd_ref nearest) {
  int level = mvd_level_of(index->shape, position);
  uint32_t blocks[MVD_MAX_LAYERS];
  mvd_summary_include(&index->summary, position, index->shape.dimensions,
                      index->summary.layers == 0);
  mvd_ref ref = 0;
  for (int layer = 0; layer <= level; layer++) {
    mvd_ref below = ref;
    int rc = MVD_OK;
    if (layer == index->summary.layers) {
      rc = add_layer(index, position, &ref);
    } else {
      if (layer > 0) rc = mvd_locate(index, position, layer, &nearest);
      if (rc == MVD_OK) rc = vd_insert(index, position, nearest, &ref);
    }
    if (rc != MVD_OK) return rc;
    if (layer > 0) {
      mvd_cached_site(index, ref)->below = below;
    } else {
      mvd_cached_site(index, ref)->id = id;
      mvd_starts_learn(index, position, ref);
    }
    blocks[layer] = mvd_ref_block(ref);
  }
  return mvd_balance(index, blocks, level + 1, true);
}

/* Algorithm 6, MVD-Delete: from the top down, so that no site is left leading to a missing one. */
static int delete_site(mvd_index *index, int64_t id, const double *position, mvd_ref bottom) {
  mvd_summary *summary = &index->summary;
  int level = mvd_level_of(index->shape, position);
  uint32_t blocks[MVD_MAX_LAYERS];
  for (int layer = level; layer >= 0; layer--) {
    mvd_ref ref = bottom;
    int rc = layer > 0 ? mvd_locate_site(index, position, layer, &ref) : MVD_OK;
    if (rc == MVD_OK) rc = vd_delete(index, ref);
    if (rc != MVD_OK) return rc == MVD_DONE ? mvd_fail_missing_row(index, MVD_CORRUPT, id) : rc;
    blocks[layer] = mvd_ref_block(ref);
  }
  for (int axis = 0; axis < index->shape.dimensions; axis++) {
    summary->is_loose |=
        position[axis] == summary->low[axis] || position[axis] == summary->high[axis];
  }
  return mvd_balance(index, blocks, level + 1, false);
}

/* Nothing may change before this, so that a row which is refused leaves the index as it was. */
static int begin_update(mvd_index *index) {
  mvd_summary_begin_change(index);
  return mvd_scratch_open(index);
}

/* After a failure the graph is half changed, so none of it may be searched. */
static int end_update(mvd_index *index, int rc) {
  const mvd_summary *summary = &index->summary;
  if (rc == MVD_OK && (summary->rows < summary->sites[0] || summary->rows > INT64_MAX ||
                       summary->edges > INT64_MAX)) {
    rc = mvd_fail(index, MVD_CORRUPT, "block 0 miscounts the rows or the edges");
  }
  if (rc == MVD_OK &&
      summary->edges > mvd_edge_budget(index->shape.dimensions, summary->sites[0])) {
    rc = mvd_explain_geometry(index, MVD_TOO_DENSE, summary->sites[0]);
  }
  if (rc == MVD_OK) rc = mvd_cache_spill(index);
  if (rc == MVD_OK) return rc;
  mvd_scratch_close(index);
  mvd_summary_forget(index);
  return rc;
}

/* Where a row is, or would go. */
typedef struct row_place {
  double position[MVD_MAX_DIMENSIONS];
  mvd_ref nearest; /* The nearest bottom-layer site, or 0 in an empty index */
  bool has_site;   /* That site is at the position */
  bool has_row;    /* And the row is one of its own */
} row_place;

static int find_row_place(mvd_index *index, int64_t id, const double *point, row_place *place) {
  *place = (row_place){.nearest = 0};
  mvd_position_of(index->shape, point, place->position);
  int rc = mvd_index_ready(index);
  if (rc != MVD_OK || index->summary.layers == 0) return rc;
  rc = mvd_locate(index, place->position, 0, &place->nearest);
  if (rc != MVD_OK) return rc;
  const mvd_site *site = mvd_cached_site(index, place->nearest);
  place->has_site = mvd_same_position(site->position, place->position, index->shape.dimensions);
  rc = place->has_site ? mvd_site_find_row(index, site, id) : MVD_DONE;
  place->has_row = rc == MVD_OK;
  return rc == MVD_DONE ? MVD_OK : rc;
}

int mvd_insert(mvd_index *index, int64_t id, const double *point) {
  row_place place;
  int rc = find_row_place(index, id, point, &place);
  if (rc == MVD_OK && place.has_row) {
    mvd_cache_trim(index->cache);
    return mvd_fail(index, MVD_MISMATCH, "row %lld is in the index already", (long long)id);
  }
  if (rc == MVD_OK) rc = begin_update(index);
  if (rc != MVD_OK) return end_update(index, rc);
  index->summary.rows++;
  if (!place.has_site)
    return end_update(index, insert_site(index, id, place.position, place.nearest));
  rc = mvd_cache_dirty(mvd_cached_block(index, place.nearest));
  if (rc == MVD_OK) rc = mvd_site_add_row(index, mvd_cached_site(index, place.nearest), id);
  return end_update(index, rc);
}

int mvd_delete(mvd_index *index, int64_t id, const double *point) {
  row_place place;
  int rc = find_row_place(index, id, point, &place);
  if (rc == MVD_OK && !place.has_row) {
    mvd_cache_trim(index->cache);
    return mvd_fail_missing_row(index, MVD_MISMATCH, id);
  }
  if (rc == MVD_OK) rc = begin_update(index);
  if (rc != MVD_OK) return end_update(index, rc);
  index->summary.rows--;
  mvd_site *site = mvd_cached_site(index, place.nearest);
  if (!site->is_shared)
    return end_update(index, delete_site(index, id, place.position, place.nearest));
  rc = mvd_cache_dirty(mvd_cached_block(index, place.nearest));
  return end_update(index, rc == MVD_OK ? mvd_site_remove_row(index, site, id) : rc);
}
