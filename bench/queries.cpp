// The other things that people ask of places in SQL.
#include "bench/regions.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"

namespace {

void add(Table &table, const std::string &label, Costs seconds) {
  table.add(
      {label, microseconds(seconds.mvd), microseconds(seconds.rtree), times(seconds.ratio())});
}

void in_transaction(Table &table, Duel &duel) {
  duel.run("BEGIN");
  Side join = mvd_join_side(duel.mvd.database(), "mvd");
  add(table, "kNN join with k = 10, a probe", duel.search(join, 10));
  duel.data.sorted_draws = true;
  add(table, "the same, probes in Hilbert order", duel.search(join, 10));
  duel.data.sorted_draws = false;
  for (double reach : {0.1, 0.5}) {
    for (Region region : {Region::circle, Region::square}) {
      RegionCosts costs = race_regions(duel, region, reach);
      add(table,
          (region == Region::circle ? "radius " : "box ±") + figure(reach) + "°, " +
              figure(costs.rows) + " rows",
          costs.seconds);
    }
  }
  duel.run("COMMIT");
}

void in_autocommit(Table &table, Duel &duel, const std::string &mode, size_t writes) {
  Side ours = duel.mvd.side("mvd");
  add(table, "autocommit `nn`, " + mode, duel.search(ours, 1));
  add(table, "autocommit `knn` with k = 10, " + mode, duel.search(ours, 10));
  add(table, "autocommit insert or delete, " + mode, duel.write(writes, true));
}

void on_sphere(const Duel &duel) {
  Table table("sphere", {"k", "plane, µs", "sphere, µs", "sphere's cost"});
  SqlIndex sphere(Kind::mvd_sphere);
  sphere.load(duel.data);
  sphere.warm(duel.data);
  sphere.run("BEGIN");
  duel.run("BEGIN");
  for (size_t k : {1U, 10U, 100U}) {
    Times time =
        race(duel.data, {duel.mvd.side("plane"), sphere.side("sphere")}, k, 200'000 / (k + 9));
    double cost = time.at("sphere") / time.at("plane");
    table.add({std::to_string(k), microseconds(time.at("plane")), microseconds(time.at("sphere")),
               times(cost)});
  }
  duel.run("COMMIT");
  table.write();
}

} // namespace

void measure_queries() {
  Duel duel(in_curve_order(places()));
  on_sphere(duel);
  Table table("queries", {duel.data.name, "mvd, µs", "R*Tree, µs", "mvd's speed"});
  in_transaction(table, duel);
  in_autocommit(table, duel, "rollback journal", 100);
  duel.run("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
  in_autocommit(table, duel, "WAL", 1'000);
  table.write();
}
