// Loading, file size and single-row writes, against the R*Tree.
#include <utility>

#include "bench/measure.hpp"
#include "bench/places.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

constexpr int write_rounds = 5;

// Both sides of a comparison, with the rows that they now hold.
struct Pair {
  Dataset data;
  SqlIndex mvd, rival;
};

// A small load is easily disturbed, so it is timed three times.
Costs seconds_to_load(const Pair &pair) {
  bool first = true;
  return median_costs(pair.data.rows.size() < 500'000 ? 3 : 1, [&]() -> Costs {
    if (std::exchange(first, false)) return {pair.mvd.load(pair.data), pair.rival.load(pair.data)};
    return {SqlIndex(pair.mvd.design(), 2).load(pair.data),
            SqlIndex(pair.rival.design(), 2).load(pair.data)};
  });
}

// Times `count` inserts, and as many deletes of other rows. In a transaction, its commit counts.
void add_writes(Table &table, Pair &pair, const std::string &how, size_t count, bool together) {
  std::vector<Costs> inserts, deletes;
  for (int round = 0; round < scaled_rounds(write_rounds); round++) {
    Changes changes(pair.data, scaled(count));
    auto seconds_to = [&](void (Changes::*write)(const SqlIndex &) const, const SqlIndex &index) {
      double seconds = seconds_for([&] {
        if (together) index.run("BEGIN");
        (changes.*write)(index);
        if (together) index.run("COMMIT");
      });
      return seconds / changes.count();
    };
    for (auto [write, costs] :
         {std::pair(&Changes::insert_into, &inserts), {&Changes::delete_from, &deletes}}) {
      costs->push_back({seconds_to(write, pair.mvd), seconds_to(write, pair.rival)});
    }
  }
  table.add(Cells{"insert " + how + ", µs", pair.data.name} + median(inserts).cells(1e6));
  table.add(Cells{"delete " + how + ", µs", pair.data.name} + median(deletes).cells(1e6));
}

void compare(Table &table, const Dataset &data) {
  if (!wanted(data.name)) return;
  bool named = !data.names.empty();
  Pair pair{data,
            {named ? mvd_places() : bare_table(Kind::mvd, 2), 2},
            {named ? rival_places() : bare_table(Kind::rtree, 2), 2}};
  double per_row = 1 / static_cast<double>(data.rows.size());
  table.add(Cells{"load, µs a row", data.name} + seconds_to_load(pair).cells(1e6 * per_row));
  // The R*Tree rounds its coordinates, so its file needs a plain table to hold as much as mvd's.
  if (!named) make_plain_table(pair.rival.database(), "plain", data);
  table.add(Cells{"file, bytes a row", data.name} +
            Costs{pair.mvd.database().bytes(), pair.rival.database().bytes()}.cells(per_row));

  for (const SqlIndex *index : {&pair.mvd, &pair.rival}) index->warm(data);
  add_writes(table, pair, "in a transaction", 10'000, true);
  if (named) add_writes(table, pair, "in autocommit, rollback journal", 50, false);
  for (const SqlIndex *index : {&pair.mvd, &pair.rival}) {
    index->run(wal_mode);
    index->warm(pair.data);
  }
  add_writes(table, pair, "in autocommit, WAL", 1'000, false);
  for (const SqlIndex *index : {&pair.mvd, &pair.rival}) index->check(pair.data);
}

void compare_all(const std::string &name) {
  Table table(name,
              {std::string("SQLite ") + sqlite3_libversion(), "data", "mvd", "R*Tree", "lead"});
  compare(table, named_places());
  Dataset bare = named_places();
  bare.name = "places";
  bare.names.clear();
  compare(table, bare);
  compare(table, uniform(1'000'000));
  table.write();
}

} // namespace

void measure_writes() {
  compare_all("writes");
}

// bench/run gives this section another SQLite library.
void measure_newest() {
  compare_all("newest");
}
