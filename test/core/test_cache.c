/* What a host asks of the cache: annexes, and forgetting what another writer changed. */
#include "test/core/model.h"

#define ROOMY ((size_t)256 << 20)
static const mvd_shape plane = {2, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};

static mvd_ref site_of(model *m, size_t row) {
  mvd_hit hit = {0};
  CHECK(mvd_nn(m->index, model_point(m, row), &hit) == MVD_OK);
  return hit.site;
}

typedef struct census {
  const model *m;
  size_t matches; /* Hits whose site stands at their row's point */
} census;

static int count_matches(void *context, const mvd_site_view *view) {
  census *c = context;
  for (size_t i = 0; i < c->m->hits.count; i++) {
    if (c->m->hits.hit[i].site != view->ref) continue;
    size_t row = 0;
    while (c->m->ids[row] != c->m->hits.hit[i].id) row++;
    const double *point = model_point(c->m, row);
    c->matches += point[0] == view->position[0] && point[1] == view->position[1];
  }
  return MVD_OK;
}

static bool hits_name_their_sites(model *m, int rc) {
  census c = {m, 0};
  return rc == MVD_OK && mvd_each_site(m->index, 0, count_matches, &c) == MVD_OK && c.matches > 0 &&
         c.matches == m->hits.count;
}

static void every_search_names_the_site_of_each_row(void) {
  static const spread kinds[] = {UNIFORM, GRID, FEW_SPOTS};
  for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
    model m = model_open(&memory_host, plane, 200, ROOMY);
    model_build(&m, kinds[i], 200);
    const double query[] = {0.4, 0.3}, low[] = {0, 0}, high[] = {1, 1};
    CHECK(hits_name_their_sites(&m, mvd_knn(m.index, query, 70, &m.hits)));
    CHECK(hits_name_their_sites(&m, mvd_knn_within(m.index, query, 70, 2, &m.hits)));
    CHECK(hits_name_their_sites(&m, mvd_range(m.index, low, high, &m.hits)));
    CHECK(hits_name_their_sites(&m, mvd_neighbours(m.index, m.points, &m.hits)));
    m.hits.count = 1;
    CHECK(hits_name_their_sites(&m, mvd_nn(m.index, query, m.hits.hit)));
    model_close(&m);
  }
}

static void an_annex_is_counted_and_goes_with_its_block(void) {
  model m = model_open(&memory_host, plane, 501, ROOMY);
  model_build(&m, UNIFORM, 500);
  mvd_ref site = site_of(&m, 0);
  size_t bare = mvd_cache_bytes(m.cache);
  CHECK(!mvd_annex(m.index, site) && !mvd_annex_resize(m.index, site, 0));
  memcpy(mvd_annex_resize(m.index, site, 5), "kept", 5);
  CHECK(strcmp(mvd_annex_resize(m.index, site, 9000), "kept") == 0);
  CHECK(mvd_cache_bytes(m.cache) >= bare + 9000 && mvd_cache_bytes(m.cache) < bare + 9100);
  CHECK(!mvd_annex_resize(m.index, site, SIZE_MAX) && mvd_annex(m.index, site));
  CHECK(!mvd_annex_resize(m.index, site, 0) && mvd_cache_bytes(m.cache) == bare);

  /* It grows while the block is dirty, and outlives the flush. */
  CHECK(mvd_insert(m.index, 7, m.points) == MVD_OK);
  memcpy(mvd_annex_resize(m.index, site, 9000), "kept", 5);
  CHECK(mvd_index_flush(m.index) == MVD_OK && strcmp(mvd_annex(m.index, site), "kept") == 0);
  CHECK(mvd_cache_bytes(m.cache) >= bare + 9000);

  mvd_ref top = model_info(&m).blocks * MVD_FIRST_SITE;
  const mvd_ref strangers[] = {0, MVD_FIRST_SITE - 1, top, top + MVD_FIRST_SITE, UINT32_MAX};
  for (size_t i = 0; i < sizeof strangers / sizeof *strangers; i++)
    CHECK(!mvd_annex_resize(m.index, strangers[i], 8) && !mvd_annex(m.index, strangers[i]));

  mvd_cache_set_limit(m.cache, 0);
  CHECK(mvd_cache_bytes(m.cache) == 0);
  CHECK(!mvd_annex(m.index, site) && !mvd_annex_resize(m.index, site, 8));
  model_close(&m);
}

static void only_one_ref_is_at_a_rows_point(void) {
  model m = model_open(&memory_host, (mvd_shape){2, MVD_SPHERE, 2, 0}, 200, 0);
  model_build(&m, UNIFORM, 200);
  mvd_ref end = (model_info(&m).blocks + 2) * MVD_FIRST_SITE;
  for (size_t row = 0; row < 6; row++) {
    mvd_ref site = site_of(&m, row);
    mvd_index_forget(m.index);
    for (mvd_ref ref = 0; ref < end; ref++) {
      bool is_at;
      CHECK(mvd_site_is_at(m.index, ref, model_point(&m, row), &is_at) == MVD_OK &&
            is_at == (ref == site));
    }
  }
  model_close(&m);
}

static size_t bytes_when_loaded(model *m) {
  model_build(m, UNIFORM, m->count);
  mvd_index_forget(m->index);
  CHECK(mvd_knn(m->index, m->points, m->count, &m->hits) == MVD_OK);
  return mvd_cache_bytes(m->cache);
}

static void the_ids_of_rows_that_share_a_spot_are_counted(void) {
  size_t spots = 400;
  model m = model_open(&memory_host, plane, 5 * spots, ROOMY);
  while (m.count < spots) model_append(&m, UNIFORM);
  size_t alone = bytes_when_loaded(&m);
  while (m.count < 5 * spots) {
    size_t row = model_append(&m, UNIFORM);
    memcpy(model_point(&m, row), model_point(&m, row % spots), 2 * sizeof(double));
  }
  CHECK(bytes_when_loaded(&m) >= alone + 4 * spots * sizeof(int64_t));
  model_close(&m);
}

/* Other queries fill the cache several times over. Oldest-first eviction would drop the block. */
static void a_block_in_constant_use_stays_cached(void) {
  model m = model_open(&memory_host, plane, 20000, 300000);
  model_build(&m, UNIFORM, 20000);
  mvd_index_forget(m.index);
  for (size_t row = 1; row < 100; row++) site_of(&m, row);
  CHECK(mvd_annex_resize(m.index, site_of(&m, 0), 8));
  for (size_t row = 100; row < 400; row++) {
    site_of(&m, row);
    if (!CHECK(mvd_annex(m.index, site_of(&m, 0)))) break;
  }
  model_close(&m);
}

/* Counts all that is allocated, whether or not the cache does. */
static void *resize_counted(void *context, void *memory, size_t size) {
  size_t *held = context, *head = memory ? (size_t *)memory - 2 : NULL;
  *held += size - (head ? *head : 0);
  head = memory_host.resize(NULL, head, size ? size + 2 * sizeof *head : 0);
  if (!head) return NULL;
  *head = size;
  return head + 2;
}

/* What a new cache has allocated after some searches of a model's store, beyond what it counts. */
static size_t uncounted_bytes(model *m, size_t limit, size_t searches, size_t *counted) {
  size_t held = 0;
  mvd_cache *cache =
      mvd_cache_create(&(mvd_host){.context = &held, .resize = resize_counted}, limit);
  mvd_index *index;
  if (!cache || mvd_index_open(cache, &m->store, m->shape, &index) != MVD_OK) abort();
  for (size_t row = 0; row < searches; row++) {
    mvd_hit hit;
    CHECK(mvd_nn(index, model_point(m, row), &hit) == MVD_OK && hit.id == m->ids[row]);
  }
  *counted = mvd_cache_bytes(cache);
  size_t uncounted = held - *counted;
  mvd_index_close(index);
  mvd_cache_destroy(cache);
  return uncounted;
}

static void memory_follows_what_is_cached_and_not_what_is_stored(void) {
  model m = model_open(&memory_host, plane, 200000, ROOMY);
  model_build(&m, UNIFORM, 1000);
  size_t counted, fixed = uncounted_bytes(&m, ROOMY, 1000, &counted) + 4000;
  model_build(&m, UNIFORM, 200000);
  CHECK(uncounted_bytes(&m, ROOMY, 1, &counted) < fixed && counted < 40000);
  CHECK(uncounted_bytes(&m, 30000, 3000, &counted) < fixed && counted <= 30000);
  CHECK(uncounted_bytes(&m, ROOMY, 3000, &counted) < fixed && counted > 1000000);
  model_close(&m);
}

/* Blocks that a search for ten rows reads on average, once it has learnt what it can. */
static double reads_with_limit(model *m, size_t limit) {
  mvd_index_forget(m->index);
  mvd_cache_set_limit(m->cache, limit);
  uint64_t read = 0;
  for (int i = -8000; i < 2000; i++) {
    if (i == 0) read = model_info(m).blocks_read;
    size_t row = random_below(m->count);
    CHECK(mvd_knn(m->index, model_point(m, row), 10, &m->hits) == MVD_OK &&
          m->hits.hit[0].id == m->ids[row]);
  }
  return (double)(model_info(m).blocks_read - read) / 2000;
}

/* The first cache holds a twentieth of the index. The second has no room for most boxes. */
static void a_small_cache_reads_few_blocks(void) {
  model m = model_open(&memory_host, plane, 100000, ROOMY);
  while (m.count < 100000) {
    double *point = model_point(&m, model_append(&m, UNIFORM));
    for (int axis = 0; axis < 2; axis++) point[axis] = pow(point[axis], 3);
  }
  CHECK(mvd_build(m.index, model_rows(&m)) == MVD_OK);
  CHECK(reads_with_limit(&m, 130000) < 3);
  CHECK(reads_with_limit(&m, 30000) < 5);
  model_close(&m);
}

/* The directory grows and shrinks, and changes between hashed numbers and direct ones. */
static void answers_hold_while_the_limit_changes(void) {
  model m = model_open(&memory_host, plane, 21000, ROOMY);
  model_build(&m, UNIFORM, 20000);
  for (int round = 0; round < 30; round++) {
    size_t limit = (size_t)2000 << random_below(11);
    mvd_cache_set_limit(m.cache, limit);
    for (int i = 0; i < 20; i++) {
      CHECK(model_insert(&m, UNIFORM) == MVD_OK);
      CHECK(model_delete(&m, random_below(m.count)) == MVD_OK);
    }
    CHECK(mvd_index_flush(m.index) == MVD_OK);
    for (int i = 0; i < 200; i++) {
      size_t row = random_below(m.count);
      CHECK(mvd_knn(m.index, model_point(&m, row), 10, &m.hits) == MVD_OK &&
            m.hits.hit[0].id == m.ids[row] && mvd_cache_bytes(m.cache) <= limit);
    }
  }
  CHECK(model_is_sound(&m));
  model_close(&m);
}

/* The numbers of the blocks that a writer has written. */
static struct {
  int (*write_block)(void *, uint32_t, mvd_bytes);
  uint32_t numbers[1000];
  size_t count;
} written;

static int write_and_note(void *context, uint32_t number, mvd_bytes block) {
  written.numbers[written.count++] = number;
  return written.write_block(context, number, block);
}

static void a_reader_forgets_only_what_a_writer_changed(void) {
  model m = model_open(&memory_host, plane, 3000, ROOMY);
  model_build(&m, UNIFORM, 3000);
  mvd_index *reader = m.index, *writer;
  mvd_store noting = m.store;
  written.write_block = noting.write_block;
  noting.write_block = write_and_note;
  if (!CHECK(mvd_index_open(m.cache, &noting, plane, &writer) == MVD_OK)) return;
  for (int round = 0; round < 40; round++) {
    /* A build leaves only tiles, and a descent would read unchanged blocks for the first time. */
    CHECK(round >= 20 || mvd_check(reader, model_rows(&m)) == MVD_OK);
    m.index = writer;
    written.count = 0;
    for (int i = round < 20 ? 1 : 130; i > 0; i--)
      CHECK(model_delete(&m, random_below(m.count)) == MVD_OK);
    CHECK(model_insert(&m, UNIFORM) == MVD_OK && mvd_index_flush(writer) == MVD_OK);

    m.index = reader;
    uint64_t read = model_info(&m).blocks_read;
    mvd_index_forget_blocks(reader, written.numbers, written.count);
    double query[MVD_MAX_DIMENSIONS] = {0};
    model_aim(&m, UNIFORM, query);
    CHECK(model_answers(&m, query, m.count) && model_info(&m).rows == m.count);
    CHECK(round >= 20 || model_info(&m).blocks_read - read <= written.count);
  }
  mvd_index_close(writer);
  model_close(&m);
}

static void forgetting_blocks_makes_a_stream_look_again(void) {
  model m = model_open(&memory_host, plane, 300, ROOMY);
  model_build(&m, UNIFORM, 300);
  mvd_index *writer;
  mvd_stream *stream;
  mvd_hit hit;
  const double query[MVD_MAX_DIMENSIONS] = {0.5, 0.5};
  if (mvd_index_open(m.cache, &m.store, plane, &writer) != MVD_OK) abort();
  if (mvd_stream_open(m.index, &stream) != MVD_OK) abort();
  mvd_stream_start(stream, query, INFINITY);
  CHECK(mvd_stream_next(stream, &hit) == MVD_OK);

  /* A build with fewer rows gives every site another ref. */
  m.count = 100;
  CHECK(mvd_build(writer, model_rows(&m)) == MVD_OK);
  mvd_index_forget_blocks(m.index, (uint32_t[]){0, 1, 2, 3, 4, 5, 6, 6, UINT32_MAX}, 9);
  model_scan(&m, query);
  for (size_t i = m.scan[0].id == hit.id; i < m.count; i++)
    CHECK(mvd_stream_next(stream, &hit) == MVD_OK && hit.id == m.scan[i].id);
  CHECK(mvd_stream_next(stream, &hit) == MVD_DONE);
  mvd_stream_close(stream);
  mvd_index_close(writer);
  model_close(&m);
}

int main(void) {
  RUN(every_search_names_the_site_of_each_row);
  RUN(an_annex_is_counted_and_goes_with_its_block);
  RUN(only_one_ref_is_at_a_rows_point);
  RUN(the_ids_of_rows_that_share_a_spot_are_counted);
  RUN(a_block_in_constant_use_stays_cached);
  RUN(memory_follows_what_is_cached_and_not_what_is_stored);
  RUN(a_small_cache_reads_few_blocks);
  RUN(answers_hold_while_the_limit_changes);
  RUN(a_reader_forgets_only_what_a_writer_changed);
  RUN(forgetting_blocks_makes_a_stream_look_again);
  return check_summary();
}
