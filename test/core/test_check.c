/* Damage that no search would notice, and that must be named all the same. */
#include "core/store/codec.h"
#include "test/core/model.h"

static const mvd_shape plane = {2, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0};

static mvd_summary stored_summary(const model *m) {
  mvd_bytes bytes;
  mvd_summary summary = {0};
  CHECK(m->store.read_block(m->store.context, 0, &bytes) == MVD_OK &&
        mvd_decode_summary(bytes, 2, &summary) == MVD_OK);
  return summary;
}

/* Stores a summary, and gives the check's complaint, or "". */
static const char *check_with(model *m, mvd_summary summary) {
  mvd_buffer buffer = {0};
  CHECK(mvd_encode_summary(&memory_host, &summary, 2, &buffer) == MVD_OK &&
        m->store.write_block(m->store.context, 0, (mvd_bytes){buffer.data, buffer.size}) == MVD_OK);
  free(buffer.data);
  int rc = mvd_check(m->index, model_rows(m));
  return rc == MVD_OK ? "" : CHECK(rc == MVD_CORRUPT) ? mvd_index_error(m->index) : "?";
}

static void each_wrong_count_in_the_summary_is_named(void) {
  model m = model_open(&memory_host, plane, 300, 1 << 20);
  model_build(&m, UNIFORM, 300);
  mvd_summary sound = stored_summary(&m), rows = sound, edges = sound, sites = sound;
  rows.rows++;
  edges.edges++;
  sites.sites[1]++;
  CHECK(strstr(check_with(&m, rows), "counts 301 rows"));
  CHECK(strstr(check_with(&m, edges), "miscounts"));
  CHECK(strstr(check_with(&m, sites), "miscounts"));
  CHECK(!*check_with(&m, sound));
  model_close(&m);
}

static void bounds_may_be_wide_only_if_loose_and_never_narrow(void) {
  model m = model_open(&memory_host, plane, 300, 1 << 20);
  model_build(&m, UNIFORM, 300);
  mvd_summary sound = stored_summary(&m);
  for (int side = 0; side < 4; side++) {
    for (int is_loose = 0; is_loose < 2; is_loose++) {
      mvd_summary wide = sound, narrow = sound;
      wide.is_loose = narrow.is_loose = is_loose;
      (side < 2 ? wide.low : wide.high)[side % 2] = side < 2 ? -1 : 2;
      (side < 2 ? narrow.low : narrow.high)[side % 2] = 0.5;
      CHECK(strstr(check_with(&m, narrow), "other bounds"));
      CHECK(is_loose ? !*check_with(&m, wide) : !!strstr(check_with(&m, wide), "other bounds"));
    }
  }
  model_close(&m);
}

static int (*read_crowd)(void *, mvd_bytes, int64_t, int64_t *, size_t *);

static int read_crowd_with_a_repeat(void *context, mvd_bytes spot, int64_t from, int64_t *ids,
                                    size_t *count) {
  int rc = read_crowd(context, spot, from, ids, count);
  if (*count > 1) ids[1] = ids[0];
  return rc;
}

static void a_crowd_that_repeats_a_row_is_damage(void) {
  model m = model_open(&memory_host, plane, 200, 1 << 20);
  model_build(&m, FEW_SPOTS, 200);
  mvd_store faulty = m.store;
  read_crowd = faulty.read_crowd;
  faulty.read_crowd = read_crowd_with_a_repeat;
  mvd_index_close(m.index);
  CHECK(mvd_index_open(m.cache, &faulty, plane, &m.index) == MVD_OK);
  CHECK(mvd_neighbours(m.index, m.points, &m.hits) == MVD_CORRUPT);
  CHECK(strstr(mvd_index_error(m.index), "crowd"));
  model_close(&m);
}

int main(void) {
  RUN(each_wrong_count_in_the_summary_is_named);
  RUN(bounds_may_be_wide_only_if_loose_and_never_narrow);
  RUN(a_crowd_that_repeats_a_row_is_damage);
  return check_summary();
}
