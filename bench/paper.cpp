// The experiments of Li et al., and the parts of the tuning one by one.
#include <deque>

#include "bench/peers.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

constexpr size_t paper_rows = 10'000;
constexpr int paper_fanout = 100;

// Fewer queries where each takes longer.
size_t queries_for(const Dataset &data, size_t k) {
  return 400'000 / ((k + 9) << (data.rows.dimensions - 2));
}

// The paper's four indexes, and the tuned search, over one set of points.
class Field {
public:
  explicit Field(const Dataset &arrived)
      : data(in_curve_order(arrived)), index(data),
        sides_(Sides{index.side("mvd"), index.side("plain descent", MVD_AS_PUBLISHED)} +
               vor_trees(index) + r_trees(data) + kd_trees(data)) {}

  static Table table(const std::string &name, Cells header) {
    for (const char *side : names) header.push_back(side + std::string(", ns"));
    header.insert(header.end(), {"mvd's speed", "plain descent's speed"});
    return {name, header};
  }

  // Completes a row of such a table. The speeds are against the fastest of the three trees.
  void add_row(Table &table, Cells row, size_t k) const {
    Times time = race(data, sides_, k, queries_for(data, k));
    for (const char *side : names) row.push_back(nanoseconds(time.at(side)));
    double tree = std::min({time.at("VoR-tree"), time.at("R-tree"), time.at("kd-tree")});
    row.insert(row.end(), {times(tree / time.at("mvd")), times(tree / time.at("plain descent"))});
    table.add(row);
  }

  Dataset data;
  CoreIndex index;

private:
  static constexpr const char *names[] = {"mvd", "plain descent", "VoR-tree", "R-tree", "kd-tree"};
  Sides sides_;
};

std::string family(const Dataset &data) {
  return data.name.substr(0, data.name.find(' '));
}

void nn_by_size() {
  Table table = Field::table("paper-size", {"data", "points"});
  for (bool even : {true, false}) {
    for (size_t count = 10; count <= 100'000; count *= 10) {
      Dataset data = even ? uniform(count) : exponential(count);
      if (!wanted(data.name)) continue;
      Field(data).add_row(table, {family(data), std::to_string(data.rows.size())}, 1);
    }
  }
  table.write();
}

void knn_by_k() {
  Table table = Field::table("paper-k", {"data", "k"});
  for (const Dataset &data : {uniform(paper_rows), exponential(paper_rows), places()}) {
    if (!wanted(data.name)) continue;
    Field field(data);
    for (size_t k = 2; k <= 64; k *= 2) field.add_row(table, {family(data), std::to_string(k)}, k);
  }
  table.write();
}

void compare_fanouts(Table &table, const Dataset &data) {
  const std::vector<int> fanouts{2, 4, 8, 16, 32, paper_fanout, 1000};
  std::deque<CoreIndex> indexes;
  Sides sides;
  for (int fanout : fanouts) {
    CoreIndex &index = indexes.emplace_back(data, fanout);
    sides.push_back(index.side("tuned " + std::to_string(fanout)));
    sides.push_back(index.side("plain " + std::to_string(fanout), MVD_AS_PUBLISHED));
  }
  Times time = race(data, sides, 1, queries_for(data, 1));
  auto rows = static_cast<double>(data.rows.size());
  for (size_t i = 0; i < fanouts.size(); i++) {
    std::string fanout = std::to_string(fanouts[i]);
    table.add({data.name, fanout, std::to_string(indexes[i].info().layers),
               nanoseconds(time.at("tuned " + fanout)), nanoseconds(time.at("plain " + fanout)),
               microseconds(indexes[i].build_seconds() / rows),
               figure(static_cast<double>(indexes[i].stored_bytes()) / rows)});
  }
}

Cells vector_gains(Field &field) {
  Cells row{std::to_string(field.data.rows.dimensions), field.index.kernel()};
  // Apart, or the second side would gain from what the first taught the start table.
  CoreIndex vector(field.data), scalar(field.data);
  Sides sides{vector.side("vector"), scalar.side("scalar", MVD_SCALAR)};
  for (size_t k : {1U, 10U, 100U}) {
    Times time = race(field.data, sides, k, 2 * queries_for(field.data, k));
    row.push_back(times(time.at("scalar") / time.at("vector")));
  }
  return row;
}

Cells mean_degrees(Field &field) {
  constexpr double in_paper[] = {5.9942, 15.3938, 35.6104, 76.7206, 153.8450};
  size_t dimensions = field.data.rows.dimensions;
  mvd_info info = field.index.info();
  return {std::to_string(dimensions),
          figure(2 * static_cast<double>(info.edges) / static_cast<double>(info.sites[0])),
          figure(in_paper[dimensions - MVD_MIN_DIMENSIONS])};
}

} // namespace

void measure_paper() {
  nn_by_size();
  knn_by_k();
}

void measure_fanout() {
  Table table("fanout", {"data", "fanout", "layers", "mvd, ns", "plain descent, ns",
                         "build, µs a row", "blocks, bytes a row"});
  for (const Dataset &data : {uniform(100'000), places()}) {
    if (wanted(data.name)) compare_fanouts(table, in_curve_order(data));
  }
  table.write();
}

void measure_dimensions() {
  Table searches = Field::table("paper-dimension", {"dimensions", "k"});
  Table degrees("paper-degree", {"dimensions", "mean degree", "in the paper"});
  Table kernels("kernel", {"dimensions", "kernel", "k = 1", "k = 10", "k = 100"});
  for (size_t dimensions = MVD_MIN_DIMENSIONS; dimensions <= MVD_MAX_DIMENSIONS; dimensions++) {
    if (!wanted(std::to_string(dimensions) + "-D")) continue;
    Field field(uniform(paper_rows, dimensions));
    for (size_t k : {1U, 10U}) {
      field.add_row(searches, {std::to_string(dimensions), std::to_string(k)}, k);
    }
    degrees.add(mean_degrees(field));
    kernels.add(vector_gains(field));
  }
  searches.write();
  degrees.write();
  kernels.write();
}
