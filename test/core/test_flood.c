/* Searches that span many blocks and many batches, in both encodings, against a full scan. */
#include "core/store/bytes.h"
#include "test/core/model.h"
#include "test/core/wary_host.h"

#define ROOMY ((size_t)256 << 20)
static const mvd_shape plane = {2, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};
static const mvd_shape globe = {2, MVD_SPHERE, MVD_DEFAULT_FANOUT, 0};

/* Reads a stream to its end. Gives MVD_DONE if it had just the last scan's rows in the radius. */
static int stream_all(model *m, const double *query, double radius) {
  mvd_stream *stream;
  int rc = mvd_stream_open(m->index, &stream);
  if (rc != MVD_OK) return rc;
  mvd_stream_start(stream, query, radius);
  size_t count = 0;
  mvd_hit hit;
  while ((rc = mvd_stream_next(stream, &hit)) == MVD_OK) {
    if (count == m->count || compare_scanned(&hit, &m->scan[count++]) != 0) break;
  }
  mvd_stream_close(stream);
  bool is_whole = count == m->count || m->scan[count].distance > radius;
  bool is_within = count == 0 || m->scan[count - 1].distance <= radius;
  return rc == MVD_DONE && !(is_whole && is_within) ? MVD_OK : rc;
}

static void long_streams_outlive_their_blocks(void) {
  static const spread kinds[] = {UNIFORM, GRID, CIRCLE, FLAT, CLUSTERS, FEW_SPOTS};
  for (size_t i = 0; i < 2 * sizeof kinds / sizeof *kinds; i++) {
    spread kind = kinds[i / 2];
    size_t rows = kind == UNIFORM ? 9000 : 1500;
    model m = model_open(&memory_host, i % 2 ? globe : plane, rows, i % 3 ? 20000 : 0);
    model_build(&m, kind, rows);
    for (int round = 0; round < 3; round++) {
      /* The first is from the south pole, or from the circle's centre. */
      double query[MVD_MAX_DIMENSIONS] = {0, i % 2 ? -90 : 0};
      if (round > 0) random_point(&m, kind, query);
      model_scan(&m, query);
      double radius = round == 1 ? m.scan[random_below(rows)].distance : INFINITY;
      CHECK(stream_all(&m, query, radius) == MVD_DONE);
      CHECK(model_answers(&m, query, rows - random_below(rows / 2)));
    }
    model_close(&m);
  }
}

/* Enough queries to earn a start table, which mvd_nn() needs for its own walk. */
static void ask_often(mvd_shape shape, spread kind, size_t rows) {
  if (shape.dimensions > 3) return;
  model m = model_open(&memory_host, shape, rows, ROOMY);
  model_build(&m, kind, rows);
  for (int i = 0; i < 60; i++) {
    double query[MVD_MAX_DIMENSIONS] = {0};
    model_aim(&m, kind, query);
    CHECK(model_answers(&m, query, 1 + random_below(20)));
    if (i % 8 == 0) CHECK(model_delete(&m, 0) == MVD_OK && model_insert(&m, kind) == MVD_OK);
  }
  model_close(&m);
}

static void a_warm_index_answers_between_writes(void) {
  in_every_space(ask_often);
}

static void a_far_query_measures_few_sites(void) {
  model m = model_open(&memory_host, plane, 8000, ROOMY);
  model_build(&m, UNIFORM, 8000);
  const double query[MVD_MAX_DIMENSIONS] = {0.5, 1e7};
  model_scan(&m, query);
  CHECK(model_answers(&m, query, 10) && model_info(&m).sites_visited < 200);
  model_close(&m);
}

static void a_site_takes_at_most_40_bytes_until_it_is_written_to(void) {
  model m = model_open(&memory_host, plane, 20000, ROOMY);
  model_build(&m, UNIFORM, 20000);
  mvd_index_forget(m.index);
  for (size_t row = 0; row < m.count; row += 5)
    CHECK(mvd_knn(m.index, model_point(&m, row), 10, &m.hits) == MVD_OK);
  CHECK(mvd_cache_bytes(m.cache) > 24 * m.count && mvd_cache_bytes(m.cache) <= 40 * m.count);
  model_close(&m);
}

/* ---- Encoding 1, as docs/format.md gives it ---- */

static uint8_t *put_old_site(uint8_t *p, const mvd_block *block, uint32_t slot, uint64_t *last_id) {
  const mvd_site *site = mvd_block_site(block, slot);
  const mvd_ref *refs = mvd_site_neighbours(site, block->dimensions);
  for (int axis = 0; axis < block->dimensions; axis++)
    p = put_word(p, mvd_double_bits(site->position[axis]));
  p = put_varint(p, 2 * (uint64_t)site->degree + site->is_shared);
  p = put_varint(p, zigzag((uint64_t)refs[0] - mvd_ref_at(block->number, slot)));
  for (uint32_t i = 1; i < site->degree; i++) p = put_varint(p, refs[i] - refs[i - 1]);
  if (block->layer > 0) return put_varint(p, site->below);
  if (site->is_shared) p = put_varint(p, site->shared->count);
  const int64_t *ids = site->is_shared ? site->shared->ids : &site->id;
  for (uint64_t i = 0; i < (site->is_shared ? site->shared->count : 1) && i < MVD_SHARED_IDS; i++) {
    p = put_varint(p, zigzag((uint64_t)ids[i] - *last_id));
    *last_id = (uint64_t)ids[i];
  }
  return p;
}

static mvd_bytes stored(const model *m, uint32_t number) {
  mvd_bytes bytes = {0};
  CHECK(m->store.read_block(m->store.context, number, &bytes) == MVD_OK);
  return bytes;
}

static void store_sealed(model *m, uint32_t number, uint8_t *first, uint8_t *end) {
  mvd_buffer buffer = {.data = first};
  mvd_seal(&buffer, number, end);
  CHECK(m->store.write_block(m->store.context, number, (mvd_bytes){first, buffer.size}) == MVD_OK);
  mvd_index_forget(m->index);
}

static uint8_t room[1 << 16];

static void store_in_encoding_1(model *m) {
  mvd_summary summary;
  if (!CHECK(mvd_decode_summary(stored(m, 0), m->shape.dimensions, &summary) == MVD_OK)) return;
  for (uint32_t number = 1; number <= summary.blocks; number++) {
    mvd_block *block = mvd_block_create(&memory_host, m->shape.dimensions, number, 0);
    if (!block || mvd_decode_block(&memory_host, stored(m, number), &summary, block) != MVD_OK)
      abort();
    uint8_t *p = put_word(put_varint(room, block->layer), block->used);
    uint64_t last_id = 0;
    for (uint64_t slots = block->used; slots; slots &= slots - 1)
      p = put_old_site(p, block, mvd_first_slot(slots), &last_id);
    store_sealed(m, number, room, p);
    mvd_block_destroy(&memory_host, block);
  }
}

static uint32_t count_old_blocks(const model *m) {
  uint32_t count = 0;
  for (uint32_t number = 1; number <= model_info(m).blocks; number++)
    count += stored(m, number).data[0] < MVD_MAX_LAYERS;
  return count;
}

static void old_blocks_are_searched_and_convert_only_when_written(void) {
  static const spread kinds[] = {UNIFORM, GRID, CLUSTERS};
  for (size_t i = 0; i < 2 * sizeof kinds / sizeof *kinds; i++) {
    model m = model_open(&memory_host, i % 2 ? globe : plane, 1001, ROOMY);
    model_build(&m, kinds[i / 2], 1000);
    CHECK(count_old_blocks(&m) == 0);
    store_in_encoding_1(&m);
    for (int round = 0; round < 2; round++) {
      uint32_t old = count_old_blocks(&m);
      CHECK(round == 0 ? old == model_info(&m).blocks : old > 0 && old < model_info(&m).blocks);
      double query[MVD_MAX_DIMENSIONS] = {0};
      model_aim(&m, kinds[i / 2], query);
      CHECK(model_answers(&m, query, 10) && stream_all(&m, query, INFINITY) == MVD_DONE);
      CHECK(model_is_sound(&m) && count_old_blocks(&m) == old);
      if (round == 0) CHECK(model_insert(&m, kinds[i / 2]) == MVD_OK && model_is_sound(&m));
    }
    model_close(&m);
  }
}

static void ids_of_every_width_are_stored(void) {
  for (int width = 1; width <= 64; width++) {
    model m = model_open(&memory_host, plane, 30, ROOMY);
    while (m.count < (width < 5 ? 2 : 30)) model_append(&m, UNIFORM);
    uint64_t most = UINT64_MAX >> (64 - width);
    for (size_t row = 0; row < m.count; row++)
      m.ids[row] = (int64_t)((UINT64_C(1) << 63) + (row == 1 ? most : most / 31 * row));
    CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK && model_is_sound(&m));
    model_close(&m);
  }
}

/* Each byte of a block is changed in turn, under a good checksum. */
static void no_wrong_byte_passes_the_check_and_spoils_an_answer(void) {
  for (int is_old = 0; is_old < 2; is_old++) {
    model m = model_open(&memory_host, plane, 70, ROOMY);
    while (m.count < 56) model_append(&m, UNIFORM);
    model_build(&m, FEW_SPOTS, 70);
    if (is_old) store_in_encoding_1(&m);
    const double query[MVD_MAX_DIMENSIONS] = {0.5, 0.5};
    model_scan(&m, query);
    mvd_bytes block = stored(&m, 2);
    size_t size = block.size - MVD_CHECKSUM_SIZE, refused = 0;
    memcpy(room, block.data, size);
    for (size_t at = 0; at < size; at++) {
      uint8_t was = room[at];
      room[at] ^= (uint8_t)(1u << random_below(8));
      store_sealed(&m, 2, room, room + size);
      room[at] = was;
      int searched = stream_all(&m, query, INFINITY), checked = mvd_check(m.index, model_rows(&m));
      CHECK(searched == MVD_DONE || searched == MVD_OK || searched == MVD_CORRUPT);
      CHECK(checked == MVD_OK ? searched == MVD_DONE : checked == MVD_CORRUPT);
      refused += checked == MVD_CORRUPT;
    }
    CHECK(refused > size * 9 / 10);
    model_close(&m);
  }
}

static int search_three_ways(model *m, const double *query) {
  const double low[] = {-180, -80}, high[] = {180, -79};
  int rc = stream_all(m, query, INFINITY);
  if (rc != MVD_DONE) return rc == MVD_OK ? MVD_MISMATCH : rc;
  rc = mvd_knn(m->index, query, 200, &m->hits);
  if (rc == MVD_OK && m->hits.hit[199].id != m->scan[199].id) return MVD_MISMATCH;
  return rc == MVD_OK ? mvd_range(m->index, low, high, &m->hits) : rc;
}

static void any_allocation_of_a_search_may_fail(void) {
  for (int is_old = 0; is_old < 2; is_old++) {
    wary_state state = {0};
    mvd_host host = wary_host(&state);
    model m = model_open(&host, globe, 500, ROOMY);
    while (m.count < 300) model_append(&m, UNIFORM);
    model_build(&m, GRID, 500);
    if (is_old) store_in_encoding_1(&m);
    const double query[MVD_MAX_DIMENSIONS] = {10, -85};
    model_scan(&m, query);
    long failures = 0;
    for (long turn = 1; state.allocations >= state.fail_at; turn++) {
      mvd_index_close(m.index);
      mvd_hits_free(m.cache, &m.hits);
      state.fail_at = 0;
      if (mvd_index_open(m.cache, &m.store, globe, &m.index) != MVD_OK) abort();
      state.fail_at = state.allocations + turn;
      int rc = search_three_ways(&m, query);
      CHECK(rc == MVD_OK || (rc == MVD_NOMEM && search_three_ways(&m, query) == MVD_OK));
      failures += rc == MVD_NOMEM;
    }
    CHECK(failures > 30);
    model_close(&m);
    CHECK(state.blocks == 0);
  }
}

int main(void) {
  RUN(long_streams_outlive_their_blocks);
  RUN(a_warm_index_answers_between_writes);
  RUN(a_far_query_measures_few_sites);
  RUN(a_site_takes_at_most_40_bytes_until_it_is_written_to);
  RUN(old_blocks_are_searched_and_convert_only_when_written);
  RUN(ids_of_every_width_are_stored);
  RUN(no_wrong_byte_passes_the_check_and_spoils_an_answer);
  RUN(any_allocation_of_a_search_may_fail);
  return check_summary();
}
