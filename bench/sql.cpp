// The main comparison in SQL, against the R*Tree's best-first search.
#include <array>

#include "bench/duel.hpp"
#include "bench/measure.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

struct Line {
  const char *label;
  double unit; // What a cost is multiplied by
};

constexpr std::array<Line, 6> lines{{
    {"`nn`, µs", 1e6},
    {"`knn` with k = 10, µs", 1e6},
    {"`knn` with k = 100, µs", 1e6},
    {"load, µs a row", 1e6},
    {"insert or delete, µs", 1e6},
    {"file, bytes a row", 1},
}};

// The R*Tree rounds its coordinates, so its file needs a plain table to hold as much as mvd's.
Costs bytes_per_row(const Duel &duel) {
  make_plain_table(duel.rtree.database(), "plain", duel.data);
  auto rows = static_cast<double>(duel.data.rows.size());
  return {duel.mvd.database().bytes() / rows, duel.rtree.database().bytes() / rows};
}

// A load is easily disturbed, so it is timed twice more.
Costs seconds_to_load(const Duel &duel) {
  Numbers ours{duel.load.mvd};
  Numbers theirs{duel.load.rtree};
  auto rows = static_cast<double>(duel.data.rows.size());
  while (ours.size() < 3) {
    ours.push_back(SqlIndex(Kind::mvd).load(duel.data) / rows);
    theirs.push_back(SqlIndex(Kind::rtree).load(duel.data) / rows);
  }
  return {median(ours), median(theirs)};
}

// The costs of the lines above.
std::array<Costs, lines.size()> costs_on(const Dataset &data) {
  Duel duel(data);
  Costs bytes = bytes_per_row(duel);
  duel.run("BEGIN");
  Side ours = duel.mvd.side("mvd");
  Costs nn = duel.search(ours, 1);
  Costs knn10 = duel.search(ours, 10);
  Costs knn100 = duel.search(ours, 100);
  duel.run("COMMIT");
  Costs load = seconds_to_load(duel);
  return {nn, knn10, knn100, load, duel.write(10'000, false), bytes};
}

void compare(const std::string &name, const Dataset &data) {
  if (!wanted(data.name)) return;
  Table table(name, {data.name, "mvd", "R*Tree", "ratio", "mvd, unsorted", "R*Tree, unsorted",
                     "ratio, unsorted"});
  auto sorted = costs_on(in_curve_order(data));
  auto unsorted = costs_on(data);
  for (size_t i = 0; i < lines.size(); i++) {
    const Line &line = lines[i];
    table.add({line.label, figure(sorted[i].mvd * line.unit), figure(sorted[i].rtree * line.unit),
               times(sorted[i].ratio()), figure(unsorted[i].mvd * line.unit),
               figure(unsorted[i].rtree * line.unit), times(unsorted[i].ratio())});
  }
  table.write();
}

} // namespace

void measure_sql() {
  compare("sql-places", places());
  compare("sql-uniform", uniform(1'000'000));
}
