#include "core/graph/rows.h"

#include <string.h>

#define CROWD_BATCH 256u

int mvd_fail_missing_row(mvd_index *index, int status, int64_t id) {
  return mvd_fail(index, status, "row %lld is not in the index at its position", (long long)id);
}

static int fail_crowd(mvd_index *index, const mvd_site *site) {
  return mvd_fail(index, MVD_CORRUPT, "the rows on the spot of row %lld are not all in its crowd",
                  (long long)mvd_site_first_row(site));
}

/* Up to *count ids above `after`. */
static int read_crowd(mvd_index *index, const mvd_site *site, int64_t after, int64_t *ids,
                      size_t *count) {
  if (after == INT64_MAX) {
    *count = 0;
    return MVD_OK;
  }
  uint8_t room[MVD_MAX_DIMENSIONS * sizeof(double)];
  mvd_bytes spot = mvd_encode_spot(site->position, index->shape.dimensions, room);
  int rc = index->store.read_crowd(index->store.context, spot, after + 1, ids, count);
  for (size_t i = 0; rc == MVD_OK && i < *count; after = ids[i++]) {
    if (ids[i] <= after) return fail_crowd(index, site);
  }
  return rc;
}

/* Exactly `count` ids above `after`, which the site's count says are there. */
static int read_known_crowd(mvd_index *index, const mvd_site *site, int64_t after, int64_t *ids,
                            size_t count) {
  size_t found = count;
  int rc = read_crowd(index, site, after, ids, &found);
  return rc == MVD_OK && found != count ? fail_crowd(index, site) : rc;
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
  int rc = read_crowd(index, site, after, id, &count);
  return rc == MVD_OK && count == 0 ? MVD_DONE : rc;
}

int mvd_site_find_row(mvd_index *index, const mvd_site *site, int64_t id) {
  int64_t found = mvd_site_first_row(site);
  int rc = found < id ? mvd_site_next_row(index, site, id - 1, &found) : MVD_OK;
  return rc == MVD_OK && found != id ? MVD_DONE : rc;
}

static int append_rows(mvd_index *index, mvd_ref ref, const int64_t *ids, size_t count,
                       double distance, mvd_hits *hits) {
  int rc = MVD_RESERVE(index->host, hits->hit, hits->capacity, hits->count + count);
  for (size_t i = 0; rc == MVD_OK && i < count; i++) {
    hits->hit[hits->count++] = (mvd_hit){distance, ids[i], ref};
  }
  return rc;
}

int mvd_site_rows(mvd_index *index, mvd_ref ref, double distance, uint64_t most, mvd_hits *hits) {
  const mvd_site *site = mvd_cached_site(index, ref);
  uint64_t wanted = mvd_site_row_count(site) < most ? mvd_site_row_count(site) : most;
  size_t count = wanted < MVD_SHARED_IDS ? (size_t)wanted : MVD_SHARED_IDS;
  int rc = append_rows(index, ref, site->is_shared ? site->shared->ids : &site->id, count, distance,
                       hits);
  while (rc == MVD_OK && (wanted -= count) > 0) {
    int64_t ids[CROWD_BATCH];
    count = wanted < CROWD_BATCH ? (size_t)wanted : CROWD_BATCH;
    rc = read_known_crowd(index, site, hits->hit[hits->count - 1].id, ids, count);
    if (rc == MVD_OK) rc = append_rows(index, ref, ids, count, distance, hits);
  }
  return rc;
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
    int rc =
        read_known_crowd(index, site, place < held ? shared->ids[held - 1] : id - 1, &leaving, 1);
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
