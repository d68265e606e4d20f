// core/ against nanoflann.
#include "bench/peers.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

void compare(Table &table, Dataset arrived) {
  if (!wanted(arrived.name)) return;
  Dataset data = in_curve_order(std::move(arrived));
  CoreIndex index(data);
  Sides sides = Sides{index.side("mvd")} + kd_trees(data);
  for (size_t k : {1U, 10U}) {
    Times time = race(data, sides, k, k == 1 ? 50'000 : 20'000, steady_rounds);
    double ratio = time.at("kd-tree") / time.at("mvd");
    table.add({data.name, std::to_string(k), nanoseconds(time.at("mvd")),
               nanoseconds(time.at("kd-tree")), times(ratio)});
  }
}

} // namespace

void measure_memory() {
  Table table("memory", {"data", "k", "mvd, ns", "nanoflann, ns", "mvd's speed"});
  for (size_t count : {100'000U, 1'000'000U}) {
    compare(table, uniform(count));
    compare(table, exponential(count));
  }
  compare(table, places(Spread::near));
  compare(table, places(Spread::far));
  compare(table, uniform(100'000, 3));
  table.write();
}
