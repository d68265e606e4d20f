// Large tables: loading, peak memory, cold reads and a capped cache. Each step runs in a process of
// its own, while this one holds no rows, so that the step's peak is its own too.
#include "bench/measure.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"
#include "bench/sql_index.hpp"

namespace {

constexpr size_t k = 10;
constexpr size_t cold_queries = 50;
constexpr size_t checked_probes = 50;
constexpr int cap_mb = 16;
constexpr double kilobyte = 1024;
constexpr double megabyte = 1024 * kilobyte;

struct Join {
  double seconds; // A probe
  double cache_bytes, peak_bytes;
};

struct Figures {
  double rows;
  double load_seconds, load_peak;
  double cold_bytes;
  double idle_peak;
  Join random, sorted;
};

// With SQLite's default page cache, of 2 MB.
Database connect(const ScratchFile &file) {
  Database database(file.path());
  database.load(settings.module);
  return database;
}

Numbers load(const ScratchFile &file, const ScratchFile &source) {
  Database database = connect(file);
  Statement attach(database, "ATTACH ?1 AS source");
  sqlite3_bind_text(attach.handle(), 1, source.path().c_str(), -1, nullptr);
  attach.run();
  database.run("CREATE VIRTUAL TABLE t USING mvd(x, y)");
  return {seconds_for([&] { database.run("INSERT INTO t SELECT id, x, y FROM raw"); })};
}

// Queries, and the ids that a table gave for them.
struct Answers {
  Points queries{2, {}};
  Numbers ids;

  void check(const Dataset &data) const {
    for (size_t i = 0; i < queries.size(); i++) {
      require(Ids(&ids.at(i * k), &ids.at(i * k) + k) ==
                  full_scan(data, Promise::exact, queries[i], k),
              "mvd disagrees with the full scan on " + data.name);
    }
  }
};

// The most that a new connection reads for its first query.
double coldest_read(const ScratchFile &file, Answers &answers) {
  Points queries = Dataset().draw(cold_queries);
  double most = 0;
  for (size_t i = 0; i < queries.size(); i++) {
    Database database = connect(file);
    Points query{2, {queries[i][0], queries[i][1]}};
    int64_t ids[k];
    mvd_side(database, "mvd").search(query, k, ids);
    most = std::max(most, database.bytes_read());
    answers.queries.add(queries[i]);
    answers.ids.insert(answers.ids.end(), ids, ids + k);
  }
  return most;
}

// Runs on a connection of its own, whose cache an untimed join has filled.
Join join_under_cap(const ScratchFile &file, const Points &probes, Answers &answers) {
  size_t stride = probes.size() / checked_probes + 1;
  Outcome outcome = in_child([&] {
    Database database = connect(file);
    database.run("SELECT mvd_config('cache_mb', " + std::to_string(cap_mb) + "); BEGIN");
    Side join = mvd_join_side(database, "mvd");
    Ids ids(probes.size() * k);
    auto seconds_to_join = [&](const Points &points) {
      join.prepare(points);
      return seconds_for([&] { join.search(points, k, ids.data()); });
    };
    seconds_to_join(Dataset().draw(probes.size() / 5));
    Numbers numbers{seconds_to_join(probes) / static_cast<double>(probes.size()),
                    database.number("SELECT mvd_stats('t') ->> 'cache_bytes'")};
    for (size_t i = 0; i < probes.size(); i += stride) {
      numbers.insert(numbers.end(), &ids[i * k], &ids[i * k] + k);
    }
    return numbers;
  });
  for (size_t i = 0; i < probes.size(); i += stride) answers.queries.add(probes[i]);
  answers.ids.insert(answers.ids.end(), outcome.numbers.begin() + 2, outcome.numbers.end());
  return {outcome.numbers.at(0), outcome.numbers.at(1), outcome.peak_bytes};
}

Figures figures_for(size_t count, int loads) {
  progress("loading " + grouped(scaled(count)) + " rows");
  // Every process that calls this makes the same rows.
  auto rows = [count] {
    chance().seed(count);
    return uniform(count);
  };
  ScratchFile source;
  apart([&] { make_plain_table(Database(source.path()), "raw", rows()); });

  Figures figures{};
  figures.rows = static_cast<double>(scaled(count));
  std::unique_ptr<ScratchFile> file;
  Numbers load_seconds;
  while (loads-- > 0) {
    file = std::make_unique<ScratchFile>();
    Outcome loaded = in_child([&] { return load(*file, source); });
    load_seconds.push_back(loaded.numbers.at(0));
    figures.load_peak = std::max(figures.load_peak, loaded.peak_bytes);
  }
  figures.load_seconds = median(load_seconds);

  figures.idle_peak = apart([&] { connect(*file).run("SELECT mvd_info('t')"); });
  Answers answers;
  figures.random = join_under_cap(*file, uniform(50'000).rows, answers);
  figures.sorted = join_under_cap(*file, in_curve_order(uniform(50'000)).rows, answers);
  figures.cold_bytes = coldest_read(*file, answers);
  apart([&] { answers.check(rows()); });
  return figures;
}

// One column for each table.
void report(const std::vector<Figures> &columns) {
  Cells header{"uniform rows"};
  for (const Figures &f : columns) header.push_back(grouped(static_cast<size_t>(f.rows)));
  Table table("scale", header);
  auto add = [&](const char *label, const auto &value_of) {
    Cells row{label};
    for (const Figures &f : columns) row.push_back(figure(value_of(f)));
    table.add(row);
  };
  using F = const Figures &;
  add("load, s", [](F f) { return f.load_seconds; });
  add("load, against the first", [&](F f) { return f.load_seconds / columns[0].load_seconds; });
  add("peak memory of the load, bytes a row", [](F f) { return f.load_peak / f.rows; });
  add("a cold first query reads, KB", [](F f) { return f.cold_bytes / kilobyte; });
  add("peak memory with the table open, MB", [](F f) { return f.idle_peak / megabyte; });
  add("peak memory of a join under the cap, MB",
      [](F f) { return f.random.peak_bytes / megabyte; });
  add("of which mvd's cache, MB", [](F f) { return f.random.cache_bytes / megabyte; });
  add("join in random order, µs a probe", [](F f) { return f.random.seconds * 1e6; });
  add("join in Hilbert order, µs a probe", [](F f) { return f.sorted.seconds * 1e6; });
  add("Hilbert order's time against random's",
      [](F f) { return f.sorted.seconds / f.random.seconds; });
  table.write();
}

} // namespace

void measure_scale() {
  report({figures_for(1'000'000, 3), figures_for(10'000'000, 1)});
}
