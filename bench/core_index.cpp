#include "bench/core_index.hpp"

#include "bench/measure.hpp"
#include "bench/report.hpp"
#include "test/core/memory_store.h"

CoreIndex::CoreIndex(const Dataset &data, int fanout)
    : dimensions_(data.rows.dimensions), store_(memory_store_create()),
      cache_(mvd_cache_create(&memory_host, SIZE_MAX / 2)) {
  require(cache_ != nullptr, "out of memory");
  mvd_shape shape{static_cast<int>(dimensions_), MVD_EUCLIDEAN, fanout, 0};
  require(mvd_index_open(cache_, &store_, shape, &index_) == MVD_OK, "cannot open an index");
  numbered_points points{data.rows.values.data(), data.rows.size(), shape.dimensions, 1};
  build_seconds_ = seconds_for([&] { check(mvd_build(index_, numbered_rows(&points))); });
  warm_up(data, side("mvd"));
}

CoreIndex::~CoreIndex() {
  mvd_hits_free(cache_, &hits_);
  mvd_index_close(index_);
  mvd_cache_destroy(cache_);
  memory_store_destroy(store_);
}

void CoreIndex::check(int rc) const {
  if (rc == MVD_OK) return;
  require(false, "the core gave error " + std::to_string(rc) + ": " + mvd_index_error(index_));
}

void CoreIndex::copy_hits(size_t k, int64_t *ids) const {
  if (hits_.count != k) require(false, "the core found the wrong number of rows");
  for (size_t i = 0; i < k; i++) ids[i] = hits_.hit[i].id;
}

mvd_info CoreIndex::info() {
  mvd_info info{};
  check(mvd_index_info(index_, &info));
  return info;
}

size_t CoreIndex::stored_bytes() const {
  return memory_store_bytes(store_);
}

double CoreIndex::cached_bytes_a_site() {
  return static_cast<double>(mvd_cache_bytes(cache_)) / static_cast<double>(info().sites[0]);
}

std::string CoreIndex::kernel() {
  mvd_index_detune(index_, 0);
  return mvd_index_kernel(index_);
}

Side CoreIndex::side(const std::string &name, unsigned detuned) {
  auto search = [this](const Points &queries, size_t k, int64_t *ids) {
    for (size_t i = 0, count = queries.size(); i < count; i++, ids += k) {
      if (k == 1) {
        mvd_hit hit;
        check(mvd_nn(index_, queries[i], &hit));
        *ids = hit.id;
      } else {
        check(mvd_knn(index_, queries[i], k, &hits_));
        copy_hits(k, ids);
      }
    }
  };
  auto prepare = [this, detuned](const Points &) { mvd_index_detune(index_, detuned); };
  return {name, Promise::exact, search, prepare};
}

CoreIndex::Sites CoreIndex::sites() {
  Sites sites{{dimensions_, {}}, {}, {}};
  auto collect = [](void *context, const mvd_site_view *site) -> int {
    if (site->ref < MVD_FIRST_SITE) return MVD_OK;
    auto *all = static_cast<Sites *>(context);
    all->positions.add(site->position);
    all->refs.push_back(site->ref);
    all->ids.push_back(site->id);
    return MVD_OK;
  };
  check(mvd_each_site(index_, 0, collect, &sites));
  return sites;
}

void CoreIndex::search_from(mvd_ref start, const double *query, size_t k, int64_t *ids) {
  check(mvd_knn_from(index_, start, query, k, &hits_));
  copy_hits(k, ids);
}
