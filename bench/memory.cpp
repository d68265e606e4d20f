// core/ against nanoflann.
#include "bench/peers.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

void compare(Table &table, Dataset arrived) {
  if (!wanted(arrived.name)) return;
  Dataset data = in_curve_order(std::move(arrived));
  size_t dimensions = data.rows.dimensions;
  CoreIndex index(data);
  Sides sides = Sides{index.side("mvd")} + kd_trees(data);
  for (size_t k : {1U, 10U, 100U}) {
    if (k == 100 && dimensions > 2) break;
    size_t queries = (k == 1 ? 30'000 : k == 10 ? 10'000 : 1'500) >> (dimensions - 2);
    Times time = race(data, sides, k, queries, steady_rounds);
    double ratio = time.at("kd-tree") / time.at("mvd");
    table.add({data.name, std::to_string(k), nanoseconds(time.at("mvd")),
               nanoseconds(time.at("kd-tree")), times(ratio), figure(index.cached_bytes_a_site())});
  }
}

} // namespace

void measure_memory() {
  Table table("memory", {"data", "k", "mvd, ns", "nanoflann, ns", "mvd's speed", "bytes a site"});
  for (size_t count : {100'000U, 1'000'000U}) {
    compare(table, uniform(count));
    compare(table, exponential(count));
  }
  compare(table, places(Spread::near));
  compare(table, places(Spread::far));
  // The sets shrink as builds grow slow.
  compare(table, uniform(100'000, 3));
  compare(table, uniform(30'000, 4));
  compare(table, uniform(10'000, 5));
  compare(table, uniform(2'000, 6));
  table.write();
}
