// An index of core/ over a store in memory, with no SQLite.
#pragma once

#include "bench/race.hpp"
#include "core/mvd_core.h"

// Its sides are good for as long as it lives.
class CoreIndex {
public:
  explicit CoreIndex(const Dataset &data, int fanout = MVD_DEFAULT_FANOUT);
  ~CoreIndex();
  CoreIndex(const CoreIndex &) = delete;
  CoreIndex &operator=(const CoreIndex &) = delete;

  double build_seconds() const {
    return build_seconds_;
  }
  mvd_info info();
  size_t stored_bytes() const;
  // All that the cache counts, upper layers and hints included, over the sites of the bottom layer.
  double cached_bytes_a_site();
  std::string kernel();

  // Searches with the given parts of the tuning switched off.
  Side side(const std::string &name, unsigned detuned = 0);

  // The sites of the bottom layer, and a search that starts at one of them.
  struct Sites {
    Points positions;
    std::vector<mvd_ref> refs;
    Ids ids;
  };
  Sites sites();
  void search_from(mvd_ref start, const double *query, size_t k, int64_t *ids);

private:
  void check(int rc) const;
  void copy_hits(size_t k, int64_t *ids) const;

  size_t dimensions_;
  mvd_store store_;
  mvd_cache *cache_;
  mvd_index *index_ = nullptr;
  mvd_hits hits_{};
  double build_seconds_ = 0;
};
