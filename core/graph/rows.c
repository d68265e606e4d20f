#include "core/graph/rows.h"

#include <string.h>

#define CROWD_BATCH 256u

int mvd_fail_missing_row(mvd_index *index, int status, int64_t id) {
  return mvd_fail(index, status, "row %lld is not in the index at its position", (long long)id);
}

static int fail_crowd(mvd_index *index, const mvd_shared *shared) {
  return mvd_fail(index, MVD_CORRUPT, "the rows on the spot of row %lld are not all in its crowd",
                  (long long)shared->ids[0]);
}

/* Up to *count ids above `after`, of the site with this position and these rows. */
static int read_crowd(mvd_index *index, const double *position, const mvd_shared *shared,
                      int64_t after, int64_t *ids, size_t *count) {
  if (after == INT64_MAX) {
    *count = 0;
    return MVD_OK;
  }
  uint8_t room[MVD_MAX_DIMENSIONS * sizeof(double)];
  mvd_bytes spot = mvd_encode_spot(position, index->shape.dimensions, room);
  int rc = index->store.read_crowd(index->store.context, spot, after + 1, ids, count);
  for (size_t i = 0; rc == MVD_OK && i < *count; after = ids[i++]) {
    if (ids[i] <= after) return fail_crowd(index, shared);
  }
  return rc;
}

/* The first id above `after`, which the site's count says is there. */
static int read_known_id(mvd_index *index, const mvd_site *site, int64_t after, int64_t *id) {
  size_t found = 1;
  int rc = read_crowd(index, site->position, site->shared, after, id, &found);
  return rc == MVD_OK && found == 0 ? fail_crowd(index, site->shared) : rc;
}

static int write_crowd(mvd_index *index, const mvd_site *site, int64_t id, bool present) {
  uint8_t room[MVD_MAX_DIMENSIONS * sizeof(double)];
  mvd_bytes spot = mvd_encode_spot(site->position, index->shape.dimensions, room);
  return index->store.write_crowd(index->store.context, spot, id, present);
}

static uint32_t held_count(const mvd_shared *shared) {
  return shared->count < MVD_SHARED_IDS ? (uint32_t)shared->count : MVD_SHARED_IDS;
}

/* The place of the first id in the block that is not below `id`. */
static uint32_t seek_held(const mvd_shared *shared, int64_t id) {
  uint32_t place = 0;
  while (place < held_count(shared) && shared->ids[place] < id) place++;
  return place;
}

int mvd_site_next_row(mvd_index *index, const mvd_site *site, int64_t after, int64_t *id) {
  if (after == INT64_MAX) return MVD_DONE;
  if (!site->is_shared) {
    *id = site->id;
    return site->id > after ? MVD_OK : MVD_DONE;
  }
  const mvd_shared *shared = site->shared;
  uint32_t place = seek_held(shared, after + 1);
  if (place < held_count(shared)) {
    *id = shared->ids[place];
    return MVD_OK;
  }
  if (shared->count <= MVD_SHARED_IDS) return MVD_DONE;
  size_t count = 1;
  int rc = read_crowd(index, site->position, shared, after, id, &count);
  return rc == MVD_OK && count == 0 ? MVD_DONE : rc;
}

int mvd_site_find_row(mvd_index *index, const mvd_site *site, int64_t id) {
  int64_t found = mvd_site_first_row(site);
  int rc = found < id ? mvd_site_next_row(index, site, id - 1, &found) : MVD_OK;
  return rc == MVD_OK && found != id ? MVD_DONE : rc;
}

int mvd_site_count_stored(mvd_index *index, const mvd_site *site, uint64_t *count) {
  *count = mvd_site_row_count(site);
  if (*count <= MVD_SHARED_IDS) return MVD_OK;
  *count = MVD_SHARED_IDS;
  int64_t ids[CROWD_BATCH], after = site->shared->ids[MVD_SHARED_IDS - 1];
  for (size_t found = CROWD_BATCH; found == CROWD_BATCH; *count += found) {
    int rc = read_crowd(index, site->position, site->shared, after, ids, &found);
    if (rc != MVD_OK) return rc;
    if (found > 0) after = ids[found - 1];
  }
  return *count < site->shared->count ? fail_crowd(index, site->shared) : MVD_OK;
}

/* Appends a row for each id, like `row` in all else. */
static int append_ids(mvd_index *index, mvd_hit row, const int64_t *ids, size_t count,
                      mvd_hits *hits) {
  int rc = MVD_RESERVE(index->host, hits->hit, hits->capacity, hits->count + count);
  for (size_t i = 0; rc == MVD_OK && i < count; i++) {
    row.id = ids[i];
    hits->hit[hits->count++] = row;
  }
  return rc;
}

/* Appends a shared site's lowest rows from row.id on, `most` at the most. */
static int append_shared(mvd_index *index, const double *position, const mvd_shared *shared,
                         mvd_hit row, uint64_t most, mvd_hits *hits) {
  uint32_t held = held_count(shared), place = seek_held(shared, row.id);
  size_t count = most < held - place ? (size_t)most : held - place;
  int rc = append_ids(index, row, shared->ids + place, count, hits);
  uint64_t wanted = most - count < shared->count - held ? most - count : shared->count - held;
  /* From the middle of a crowd, there is no telling how many are left. */
  bool is_count_known = place < held;
  int64_t after = is_count_known ? shared->ids[held - 1] : row.id - 1;
  for (; rc == MVD_OK && wanted > 0; wanted -= count) {
    int64_t ids[CROWD_BATCH];
    size_t asked = count = wanted < CROWD_BATCH ? (size_t)wanted : CROWD_BATCH;
    rc = read_crowd(index, position, shared, after, ids, &count);
    if (rc == MVD_OK) rc = append_ids(index, row, ids, count, hits);
    if (rc != MVD_OK) return rc;
    if (count < asked) return is_count_known ? fail_crowd(index, shared) : MVD_OK;
    after = ids[count - 1];
  }
  return rc;
}

int mvd_site_rows(mvd_index *index, mvd_ref ref, double distance, uint64_t most, mvd_hits *hits) {
  const mvd_site *site = mvd_cached_site(index, ref);
  mvd_hit row = {distance, INT64_MIN, ref};
  if (!site->is_shared) return append_ids(index, row, &site->id, most > 0, hits);
  return append_shared(index, site->position, site->shared, row, most, hits);
}

int mvd_tile_rows(mvd_index *index, mvd_hit from, uint64_t most, mvd_hits *hits) {
  const mvd_tile *tile;
  uint32_t slot = mvd_ref_slot(from.site);
  int rc = mvd_cache_tile(index, mvd_ref_block(from.site), &tile);
  if (rc != MVD_OK) return rc;
  if (!(tile->shared >> slot & 1)) return mvd_fail_dangling(index, from.site, 0);
  double position[MVD_MAX_DIMENSIONS];
  mvd_tile_position(tile, slot, index->shape.dimensions, position);
  return append_shared(index, position, mvd_tile_shared(tile, slot), from, most, hits);
}

int mvd_site_add_row(mvd_index *index, mvd_site *site, int64_t id) {
  if (!site->is_shared) {
    mvd_shared *shared = mvd_allocate(index->host, 1, sizeof *shared);
    if (!shared) return MVD_NOMEM;
    *shared = (mvd_shared){.count = 1, .ids = {site->id}};
    site->shared = shared;
    site->is_shared = true;
  }
  mvd_shared *shared = site->shared;
  uint32_t held = held_count(shared), place = seek_held(shared, id);
  if (place < held && shared->ids[place] == id) {
    return mvd_fail(index, MVD_CORRUPT, "row %lld is in the index twice", (long long)id);
  }
  if (held == MVD_SHARED_IDS) {
    int rc = write_crowd(index, site, place == held ? id : shared->ids[held - 1], true);
    if (rc != MVD_OK) return rc;
    held--;
  }
  if (place <= held) {
    memmove(shared->ids + place + 1, shared->ids + place, (held - place) * sizeof id);
    shared->ids[place] = id;
  }
  shared->count++;
  return MVD_OK;
}

int mvd_site_remove_row(mvd_index *index, mvd_site *site, int64_t id) {
  assert(site->is_shared && site->shared->count > 1);
  mvd_shared *shared = site->shared;
  uint32_t held = held_count(shared), place = seek_held(shared, id);
  bool has_crowd = shared->count > held;
  if (place < held ? shared->ids[place] != id : !has_crowd)
    return mvd_fail_missing_row(index, MVD_CORRUPT, id);

  /* One id leaves the crowd: this one, or the lowest, which moves up into the block. */
  int64_t leaving = id;
  if (has_crowd) {
    int rc = read_known_id(index, site, place < held ? shared->ids[held - 1] : id - 1, &leaving);
    if (rc == MVD_OK && place == held && leaving != id)
      rc = mvd_fail_missing_row(index, MVD_CORRUPT, id);
    if (rc == MVD_OK) rc = write_crowd(index, site, leaving, false);
    if (rc != MVD_OK) return rc;
  }
  if (place < held) {
    memmove(shared->ids + place, shared->ids + place + 1, (held - place - 1) * sizeof id);
    shared->ids[held - 1] = leaving;
  }
  if (--shared->count == 1) {
    site->id = shared->ids[0];
    site->is_shared = false;
    mvd_free(index->host, shared);
  }
  return MVD_OK;
}
