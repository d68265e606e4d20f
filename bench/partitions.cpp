// Tables with partition=chain: their searches against the plain plans, and what the option costs.
#include "bench/plans.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

constexpr const char *partitioned = "partition=chain";

Columns chains(size_t count) {
  return {{"chain", "id % " + std::to_string(count)}};
}

// ---- Searches ----

// The rows of the chain ?3 and of the next `span` - 1.
Condition of_chains(const std::string &sql, const Judge &judge, size_t count, size_t span) {
  auto ids = std::make_shared<Ids>();
  return {sql, [&judge, ids, count, span](const double *query) -> const Ids & {
            ids->clear();
            auto first = static_cast<size_t>(query[2]);
            for (size_t base = 0; base <= judge.data().rows.size(); base += count) {
              for (size_t chain = first; chain < std::min(first + span, count); chain++) {
                auto id = static_cast<int64_t>(base + chain);
                if (judge.data().has(id)) ids->push_back(id);
              }
            }
            return *ids;
          }};
}

void add_searches(Table &table, const Judge &judge, size_t count) {
  const std::string values = ", " + grouped(count) + " values";
  if (!wanted("search" + values)) return;
  const PlaceFile mvd(mvd_with(chains(count), partitioned), judge);
  const PlaceFile content(content_with(chains(count), partitioned), judge);
  const PlaceFile rival(rival_with(chains(count)), judge);
  add_b_trees(rival, {"chain"});
  DrawQueries draw = with_value(judge, [count] { return static_cast<double>(chance()() % count); });
  const Plans one(judge, of_chains("p.chain = ?3", judge, count, 1));
  const Plans three(judge, of_chains("p.chain IN (?3, ?3 + 1, ?3 + 2)", judge, count, 3));
  auto joined = [&](const PlaceFile &file) {
    return one.ask(file, "SELECT id, name, distance FROM t(?1, ?2, 10) WHERE near_chain = ?3",
                   Promise::exact);
  };
  for (const PlaceFile *file : {&mvd, &content, &rival}) begin_warm(*file, judge, chains(count));
  for (const PlaceFile *file : {&mvd, &content}) {
    warm_up(one.search(*file), draw(judge.data().rows.size() / 2));
    warm_up(joined(*file), draw(judge.data().rows.size() / 2));
  }

  auto add = [&](const std::string &label, const Plans &plans, const Asker &a, const Asker &b) {
    Numbers seconds = race_plans({plans.best_first(rival), plans.b_tree(rival), a, b}, draw);
    double best = std::min(seconds[0], seconds[1]);
    table.add(Cells{label + values, microseconds(seconds[0]), microseconds(seconds[1])} +
              time_and_lead(seconds[2], best) + time_and_lead(seconds[3], best));
  };
  add("`chain = ?`", one, one.search(mvd), one.search(content));
  add("`near_chain = ?`", one, joined(mvd), joined(content));
  add("`chain IN (?, ?, ?)`", three, three.search(mvd), three.search(content));
}

// ---- Costs: each is measured on an mvd table and a content table, without and with ----

std::vector<Design> four_designs(const Columns &columns) {
  return {mvd_with(columns), mvd_with(columns, partitioned), content_with(columns),
          content_with(columns, partitioned)};
}

void add_cost(Table &table, const std::string &label, const Numbers &costs, double unit) {
  Cells row{label};
  for (size_t i : {0U, 2U}) {
    row = row + Cells{figure(costs[i] * unit), figure(costs[i + 1] * unit),
                      times(costs[i + 1] / costs[i])};
  }
  table.add(row);
}

class Writes {
public:
  Writes(const Judge &judge, size_t count)
      : data_(judge.data()), values_(", " + grouped(count) + " values") {
    for (const Design &design : four_designs(chains(count))) {
      files_.push_back(std::make_unique<PlaceFile>(design, judge));
    }
  }

  void add_search(Table &table, const Judge &judge) const {
    std::vector<Asker> askers;
    for (const auto &file : files_) askers.push_back(file->nearest(10));
    for (const auto &file : files_) begin_warm(*file, judge, {});
    add_cost(table, "a search of all rows" + values_ + ", µs",
             race_plans(askers, near_queries(judge)), 1e6);
    for (const auto &file : files_) file->run("COMMIT");
  }

  void add_writes(Table &table) {
    add(table, "a write in a transaction", scaled(3'000), true);
    for (const auto &file : files_) file->use_wal();
    add(table, "a write in autocommit under WAL", scaled(300), false);
    for (const auto &file : files_) file->check(data_);
  }

private:
  // As many inserts as deletes and moves. A content table takes them in before the clock stops.
  void add(Table &table, const std::string &label, size_t count, bool together) {
    std::vector<Numbers> rounds(files_.size());
    for (int round = 0; round < scaled_rounds(5); round++) {
      Changes changes(data_, count);
      Points targets = data_.draw(static_cast<size_t>(changes.count()));
      Ids moved = data_.shuffled_ids();
      for (size_t i = 0; i < targets.size(); i++) data_.move(moved[i], targets[i]);
      for (size_t at = 0; at < files_.size(); at++) {
        const PlaceFile &file = *files_[at];
        double seconds = seconds_for([&] {
          if (together) file.run("BEGIN");
          changes.insert_into(file);
          changes.delete_from(file);
          for (size_t i = 0; i < targets.size(); i++) file.move(moved[i], targets[i]);
          if (at >= 2) file.run("SELECT mvd_sync('t')");
          if (together) file.run("COMMIT");
        });
        rounds[at].push_back(seconds / (3 * changes.count()));
      }
    }
    Numbers costs;
    for (const Numbers &seconds : rounds) costs.push_back(median(seconds));
    add_cost(table, label + values_ + ", µs", costs, 1e6);
  }

  Dataset data_;
  std::string values_;
  std::vector<std::unique_ptr<PlaceFile>> files_;
};

// What a new connection holds once it has searched around every row, and in every partition if the
// table has them. SQLite's page cache is kept small, so that it hides nothing.
double memory_after_searches(const SqlIndex &file, bool has_partitions) {
  int64_t before = sqlite3_memory_used();
  Database connection = file.connect();
  connection.run("PRAGMA cache_size = -2000");
  const std::string join = "SELECT sum(n.distance = 0) = count(*) AND count(n.name) > 0"
                           " FROM t a CROSS JOIN t(a.x, a.y, 1) n";
  require(connection.number(join) == 1, "a row is not the nearest to itself");
  require(!has_partitions || connection.number(join + " WHERE n.near_chain = a.chain") == 1,
          "a row is not the nearest to itself in its partition");
  return static_cast<double>(sqlite3_memory_used() - before);
}

void add_sizes(Table &table, const std::string &label, const Dataset &data,
               const Columns &columns) {
  if (!wanted("size, " + label)) return;
  Numbers bytes, memory;
  for (const Design &design : four_designs(columns)) {
    const SqlIndex file(design, 2);
    file.load(data);
    memory.push_back(memory_after_searches(file, bytes.size() % 2 == 1));
    bytes.push_back(file.database().bytes());
  }
  double per_row = 1 / static_cast<double>(data.rows.size());
  add_cost(table, "file, " + label + ", bytes a row", bytes, per_row);
  add_cost(table, "memory, " + label + ", bytes a row", memory, per_row);
}

} // namespace

// --only takes "search", "write" or "size", or one of them in full: "search, 1,000 values".
void measure_partitions() {
  const Judge judge(named_places());
  Table searches("partitions", {"with `partition=chain`", "best first, µs", "B-tree and sort, µs",
                                "mvd table, µs", "lead", "content table, µs", "lead"});
  for (size_t count : {10U, 1'000U, 10'000U}) add_searches(searches, judge, count);
  searches.write();

  Table costs("partition-costs", {"the cost of", "mvd table", "with a partition", "ratio",
                                  "content table", "with a partition", "ratio"});
  for (size_t count : {10U, 10'000U}) {
    if (!wanted("write, " + grouped(count) + " values")) continue;
    Writes writes(judge, count);
    writes.add_search(costs, judge);
    writes.add_writes(costs);
  }
  Dataset many = judge.data();
  size_t partitions = scaled(100'000);
  Points more = many.draw(3 * partitions);
  for (size_t i = 0; many.rows.size() < more.size(); i++) many.rows.add(more[i]);
  add_sizes(costs, grouped(partitions) + " partitions of three rows", many, chains(partitions));
  add_sizes(costs, "one partition with 99% of the rows", judge.data(),
            {{"chain", "iif(id % 100, 0, id % 1000 + 1)"}});
  costs.write();
}
