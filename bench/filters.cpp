// The ten nearest of the places that pass a condition, against the plain plans.
#include <map>

#include "bench/plans.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

// For each of these numbers, one place in so many has it as its kind. The others have kind 0.
constexpr size_t rarities[] = {2, 10, 30, 100, 300, 1'000, 3'000, 10'000};

// Ids are shuffled, so whatever depends on them is spread over the map at random.
Columns columns() {
  constexpr size_t period = 30'000;
  std::string kind = "CASE";
  size_t end = 0;
  for (size_t rarity : rarities) {
    end += period / rarity;
    kind += " WHEN id * 7919 % " + std::to_string(period) + " < " + std::to_string(end) + " THEN " +
            std::to_string(rarity);
  }
  return {{"kind", kind + " ELSE 0 END"},
          {"price", "id % 10000"},
          {"owner", "nullif(id % 1000, 0)"},
          {"region", "CASE WHEN x < -30 THEN 1 WHEN x > 165 AND y < -34 THEN 2 ELSE 0 END"}};
}

struct Files {
  Judge judge{named_places()};
  PlaceFile mvd{mvd_with(columns()), judge}, content{content_with(columns()), judge};
  PlaceFile split_mvd{mvd_with(columns(), "partition=kind"), judge};
  PlaceFile split_content{content_with(columns(), "partition=kind"), judge};
  PlaceFile indexed{content_with(columns()), judge}, rival{rival_with(columns()), judge};

  Files() {
    for (const PlaceFile *file : {&indexed, &rival}) {
      add_b_trees(*file, {"kind", "price", "owner", "region", "name", "y"});
    }
    for (const PlaceFile *file : {&mvd, &content, &split_mvd, &split_content, &indexed, &rival}) {
      begin_warm(*file, judge, columns());
    }
  }
};

struct Filter {
  std::string label, sql;
  Numbers values{0};      // Each query takes one of these as ?3
  bool from_afar = false; // Whether the queries are all in Europe, Africa and western Asia
};

// Which rows pass, for each value, by a scan of the plain table.
Condition condition_of(const Filter &filter, const PlaceFile &rival) {
  Statement scan(rival.database(),
                 "SELECT id FROM places p NOT INDEXED WHERE " + filter.sql + " ORDER BY id");
  auto passing = std::make_shared<std::map<double, Ids>>();
  for (double value : filter.values) {
    scan.bind_integer(3, std::llround(value));
    Ids &ids = (*passing)[value] = {};
    while (scan.step()) ids.push_back(scan.id());
  }
  return {filter.sql,
          [passing](const double *query) -> const Ids & { return passing->at(query[2]); }};
}

DrawQueries queries_of(const Filter &filter, const Judge &judge) {
  DrawQueries anywhere =
      with_value(judge, [&filter] { return filter.values[chance()() % filter.values.size()]; });
  if (!filter.from_afar) return anywhere;
  return [anywhere](size_t count) {
    Points queries{3, {}};
    while (queries.size() < count) {
      Points one = anywhere(1);
      if (one[0][0] > 0 && one[0][0] < 60) queries.add(one[0]);
    }
    return queries;
  };
}

// One race gives a row to the table without B-trees, and a row to the table with them.
class FilterTables {
public:
  explicit FilterTables(const Files &files) : files_(files) {}

  // `one_in` places the row in the plot, unless it is 0.
  void add(const Filter &filter, size_t one_in = 0) {
    if (!wanted(filter.label)) return;
    Condition condition = condition_of(filter, files_.rival);
    Plans plans(files_.judge, condition);
    std::vector<Asker> askers{plans.best_first(files_.rival), plans.scan(files_.rival),
                              plans.b_tree(files_.rival),     plans.search(files_.mvd),
                              plans.search(files_.content),   plans.search(files_.indexed)};
    DrawQueries draw = queries_of(filter, files_.judge);
    for (const PlaceFile *file : {&files_.split_mvd, &files_.split_content}) {
      if (one_in == 0) break;
      askers.push_back(plans.search(*file));
      warm_up(askers.back(), draw(files_.judge.data().rows.size() / 4));
    }
    Numbers seconds = race_plans(askers, draw);
    const double query[] = {0, 0, filter.values[0]};
    Cells start{filter.label, grouped(condition.passing(query).size()), microseconds(seconds[0])};
    double best = std::min(seconds[0], seconds[1]);
    unindexed_.add(start + Cells{microseconds(seconds[1])} + time_and_lead(seconds[3], best) +
                   time_and_lead(seconds[4], best));
    indexed_.add(start + Cells{microseconds(seconds[2])} +
                 time_and_lead(seconds[5], std::min(best, seconds[2])));
    if (one_in == 0) return;
    Cells point{std::to_string(one_in)};
    for (double time : seconds) point.push_back(microseconds(time));
    plot_.add(point);
  }

  void write() const {
    unindexed_.write();
    indexed_.write();
    plot_.save_for_plot();
  }

private:
  const Files &files_;
  Table unindexed_{"filters",
                   {"without a B-tree", "rows that pass", "best first, µs", "scan and sort, µs",
                    "mvd table, µs", "lead", "content table, µs", "lead"}};
  Table indexed_{"filters-indexed",
                 {"with a B-tree", "rows that pass", "best first, µs", "B-tree and sort, µs",
                  "content table, µs", "lead"}};
  Table plot_{"shares",
              {"one row in", "best first", "scan", "B-tree", "mvd table", "content table",
               "content table with a B-tree", "mvd table with a partition",
               "content table with a partition"}};
};

std::string twenty_ids() {
  std::string list = "?3";
  for (int i = 1; i < 20; i++) list += ", ?3 + " + std::to_string(7 * i);
  return list;
}

} // namespace

void measure_filters() {
  const Files files;
  FilterTables tables(files);
  const Numbers some{3, 14, 15, 92, 65};
  tables.add({"no condition", "1"});
  tables.add({"`kind >= ?`, all rows", "p.kind >= ?3"}, 1);
  for (size_t rarity : rarities) {
    Numbers value{static_cast<double>(rarity)};
    tables.add({"`kind = ?`, 1 row in " + grouped(rarity), "p.kind = ?3", value}, rarity);
  }
  tables.add({"`kind = ?`, no row", "p.kind = ?3", {7}});
  tables.add({"`kind IN (?, ?, ?)`", "p.kind IN (?3, 3000, 10000)", {1'000}});
  tables.add({"`price < ?`, 1 row in 10", "p.price < ?3", {1'000}});
  tables.add({"`price < ?`, 1 row in 1,000", "p.price < ?3", {10}});
  tables.add({"`owner IS NULL`", "p.owner IS NULL"});
  tables.add({"`name = 'Springfield'`", "p.name = 'Springfield'"});
  tables.add({"`id = ?`", "p.id = ?3", some});
  tables.add({"`id IN (...)`", "p.id IN (" + twenty_ids() + ")", some});
  tables.add({"`id < ?`", "p.id < ?3", {201}});
  tables.add({"`region = ?`, many and all far", "p.region = ?3", {1}, true});
  tables.add({"`region = ?`, few and all far", "p.region = ?3", {2}, true});
  tables.add({"`y < ?`, all far", "p.y < ?3", {-40}, true});
  tables.add({"`kind % 100 = ?`, which mvd is not shown", "p.kind % 100 = ?3", {7}});
  tables.write();
}
