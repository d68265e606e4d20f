// Tables of bare points, asked for bare ids: one query at a time, and as a join.
#include "bench/measure.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"
#include "bench/sql_index.hpp"

namespace {

void compare(Table &table, Dataset data) {
  if (!wanted(data.name)) return;
  const SqlIndex mvd(Kind::mvd), rtree(Kind::rtree);
  for (const SqlIndex *index : {&mvd, &rtree}) {
    index->load(data);
    index->warm(data);
    index->run("BEGIN");
  }
  auto add = [&](const std::string &label, const Side &ours, size_t k) {
    Times time = race(data, {ours, rtree.side("R*Tree")}, k, k > 10 ? 1'000 : 3'000);
    table.add(Cells{label, data.name} + Costs{time.at("mvd"), time.at("R*Tree")}.cells(1e6));
  };
  add("`nn`", mvd.side("mvd"), 1);
  add("`knn` with k = 10", mvd.side("mvd"), 10);
  add("`knn` with k = 100", mvd.side("mvd"), 100);
  add("a join with k = 10, a probe", mvd_join_side(mvd.database(), "mvd"), 10);
  data.sorted_draws = true;
  add("the same, probes in Hilbert order", mvd_join_side(mvd.database(), "mvd"), 10);
}

} // namespace

void measure_ids() {
  Table table("ids", {"query", "data", "mvd, µs", "R*Tree, µs", "lead"});
  compare(table, places());
  compare(table, uniform(1'000'000));
  table.write();
}
