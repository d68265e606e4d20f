// Tables that are larger than the cap: peak memory, helper threads, and a hundred million rows. As
// in scale.cpp, each step has a process of its own, and this one holds no rows.
#include <chrono>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench/measure.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"
#include "bench/sql_index.hpp"

namespace {

constexpr size_t k = 10;
constexpr int default_cap_mb = 256;
constexpr double megabyte = 1 << 20;
constexpr const char *rebuild = "SELECT mvd_rebuild('t')";
constexpr const char *check = "SELECT mvd_check('t')";

// ---- Rows ----

// Draws the point of row `i` of `count`.
using Shape = std::function<void(size_t i, size_t count, double *point)>;

double unit() {
  return std::uniform_real_distribution<>()(chance());
}

void scattered(size_t, size_t, double *point) {
  std::generate_n(point, 3, unit);
}

void sorted(size_t i, size_t count, double *point) {
  point[0] = (static_cast<double>(i) + unit()) / static_cast<double>(count);
  point[1] = unit();
}

// A thousand Gaussian clusters. The first has a tenth of the rows, and widths differ a hundredfold.
void clustered(size_t, size_t, double *point) {
  double cluster = std::floor(1000 * std::pow(unit(), 3)) + 1;
  auto trait = [cluster](double prime) { return std::fmod(cluster * std::sqrt(prime), 1); };
  std::normal_distribution<> noise(0, 1e-4 * std::pow(100, trait(5)));
  point[0] = trait(2) + noise(chance());
  point[1] = trait(3) + noise(chance());
}

void gridded(size_t i, size_t count, double *point) {
  auto side = static_cast<size_t>(std::sqrt(count));
  size_t line = i / side;
  point[0] = static_cast<double>(i % side);
  point[1] = static_cast<double>(line);
}

void coincident(size_t, size_t, double *point) {
  point[0] = point[1] = 1;
}

void global(size_t, size_t, double *point) {
  point[0] = 360 * unit() - 180;
  point[1] = std::asin(2 * unit() - 1) * 180 / M_PI;
}

// Every process that calls this makes the same rows.
Dataset rows_of(const Shape &shape, size_t count, size_t dimensions = 2) {
  chance().seed(count);
  Dataset data{"a large table", Spread::uniform, {dimensions, {}}};
  data.rows.values.reserve(count * dimensions);
  for (size_t i = 0; i < count; i++) {
    double point[3];
    shape(i, count, point);
    data.rows.add(point);
  }
  return data;
}

// ---- Watching a statement ----

// What a progress handler can see of it.
class Watch {
public:
  static int look(void *self) {
    static_cast<Watch *>(self)->note(Clock::now());
    return 0;
  }

  double temp_bytes = 0, longest_gap = 0;

private:
  using Clock = std::chrono::steady_clock;

  void note(Clock::time_point now) {
    longest_gap = std::max(longest_gap, std::chrono::duration<double>(now - looked_).count());
    looked_ = now;
    if (now - measured_ < std::chrono::milliseconds(10)) return;
    measured_ = now;
    double bytes = 0;
    for (int descriptor = 0; descriptor < 32; descriptor++) {
      struct stat file {};
      bool is_unnamed =
          fstat(descriptor, &file) == 0 && S_ISREG(file.st_mode) && file.st_nlink == 0;
      if (is_unnamed) bytes += static_cast<double>(file.st_size);
    }
    temp_bytes = std::max(temp_bytes, bytes);
  }

  Clock::time_point looked_ = Clock::now(), measured_;
};

struct Step {
  double seconds, heap_bytes, temp_bytes, longest_gap, process_bytes;
};

// A file whose table t is filled from the table raw of another. Both have the default page cache.
class LargeTable {
public:
  LargeTable(const Shape &shape, size_t count, size_t dimensions = 2) {
    progress("making " + grouped(count) + " rows");
    apart([&] {
      make_plain_table(Database(source_.path()), "raw", rows_of(shape, count, dimensions));
    });
  }

  const std::string &path() const {
    return file_.path();
  }

  Database connect() const {
    Database database(path());
    database.load(settings.module);
    return database;
  }

  Step run(const std::string &sql, int cap_mb = default_cap_mb, int threads = 0) const {
    Outcome outcome = in_child([&] {
      Database database = connect();
      Statement attach(database, "ATTACH ?1 AS source");
      sqlite3_bind_text(attach.handle(), 1, source_.path().c_str(), -1, nullptr);
      attach.run();
      database.run("SELECT mvd_config('cache_mb', " + std::to_string(cap_mb) +
                   "); PRAGMA threads = " + std::to_string(threads));
      Watch watch;
      sqlite3_progress_handler(database.handle(), 2000, Watch::look, &watch);
      sqlite3_memory_highwater(1);
      double seconds = seconds_for([&] {
        if (sql != check) return database.run(sql);
        std::string verdict = database.text(sql);
        require(verdict == "ok", verdict);
      });
      auto heap_bytes = static_cast<double>(sqlite3_memory_highwater(0));
      return Numbers{seconds, heap_bytes, watch.temp_bytes, watch.longest_gap};
    });
    const Numbers &n = outcome.numbers;
    return {n.at(0), n.at(1), n.at(2), n.at(3), outcome.peak_bytes};
  }

private:
  ScratchFile source_, file_;
};

std::string load(const std::string &columns, const std::string &values = "*") {
  return "CREATE VIRTUAL TABLE t USING mvd(" + columns + "); INSERT INTO t SELECT " + values +
         " FROM raw";
}

// ---- A hundred million rows ----

void evict_from_system_cache(const std::string &path) {
#ifdef POSIX_FADV_DONTNEED
  int file = open(path.c_str(), O_RDONLY);
  require(file >= 0 && posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED) == 0 && close(file) == 0,
          "cannot evict " + path + " from the system's cache");
#endif
}

// The count is also the seed, so each has other points.
Points draw_queries(size_t count) {
  return rows_of(clustered, count).rows;
}

// Adds some of the queries to `asked`, and their answers to `ids`.
double seconds_a_query(const Database &database, const Points &queries, Points &asked, Ids &ids) {
  Ids found(queries.size() * k);
  Side side = mvd_side(database, "mvd");
  double seconds = seconds_for([&] { side.search(queries, k, found.data()); });
  for (size_t i = 0; i < queries.size(); i += queries.size() / 20 + 1) {
    asked.add(queries[i]);
    ids.insert(ids.end(), &found[i * k], &found[i * k] + k);
  }
  return seconds / static_cast<double>(queries.size());
}

// Seconds a query: cached, among many new ones, first on a connection, and first from the disk.
Numbers search_and_check(const LargeTable &table, size_t rows) {
  Points asked{2, {}};
  Ids ids;
  Points many = draw_queries(scaled(200'000)), few = draw_queries(scaled(2000));
  Database database = table.connect();
  database.run("BEGIN");
  seconds_a_query(database, draw_queries(many.size() + 1), asked, ids);
  double scattered_seconds = seconds_a_query(database, many, asked, ids);
  seconds_a_query(database, few, asked, ids);
  double warm_seconds = seconds_a_query(database, few, asked, ids);

  auto first_query = [&](size_t count, bool from_disk) {
    Points queries = draw_queries(count);
    Numbers seconds;
    for (size_t i = 0; i < queries.size(); i++) {
      if (from_disk) evict_from_system_cache(table.path());
      Points query{2, {queries[i][0], queries[i][1]}};
      seconds.push_back(seconds_a_query(table.connect(), query, asked, ids));
    }
    return median(seconds);
  };
  Numbers seconds{warm_seconds, scattered_seconds, first_query(21, false), first_query(23, true)};

  progress("checking " + grouped(asked.size()) + " answers by full scans");
  Dataset data = rows_of(clustered, rows);
  for (size_t i = 0; i < asked.size(); i++) {
    require(Ids(&ids[i * k], &ids[i * k] + k) == full_scan(data, Promise::exact, asked[i], k),
            "mvd disagrees with the full scan on " + grouped(rows) + " rows");
  }
  return seconds;
}

struct Figures {
  double rows, file_bytes;
  Step load, check;
  Numbers queries; // As search_and_check() gives them
};

Figures figures_for(size_t rows) {
  LargeTable table(clustered, rows);
  progress("loading them");
  Figures figures{static_cast<double>(rows), 0, table.run(load("x, y")), table.run(check), {}};
  figures.file_bytes = Database(table.path()).bytes();
  figures.queries = in_child([&] { return search_and_check(table, rows); }).numbers;
  return figures;
}

} // namespace

void measure_peaks() {
  struct Case {
    const char *name;
    Shape shape;
    size_t rows;
    int cap_mb = 16;
    std::string fill = load("x, y");
    size_t dimensions = 2;
  };
  const Case cases[] = {
      {"sorted", sorted, 5'000'000},
      {"clustered", clustered, 5'000'000},
      {"clustered", clustered, 5'000'000, default_cap_mb},
      {"a grid", gridded, 5'000'000},
      {"one spot", coincident, 1'000'000},
      {"3-D", scattered, 1'000'000, 16, load("x, y, z"), 3},
      {"the globe", global, 5'000'000, 16, load("x, y, metric=sphere")},
      {"3 partitions", clustered, 5'000'000, 16, load("x, y, +p, partition=p", "*, id % 3")},
      {"partitions of 10 rows", clustered, 5'000'000, 16,
       load("x, y, +p, partition=p", "*, id / 10")},
      {"a content table", clustered, 5'000'000, 16,
       "CREATE TABLE s AS SELECT * FROM raw; CREATE VIRTUAL TABLE t USING mvd(x, y, content=s)"},
  };
  Table report("peaks", {"shape", "rows", "`cache_mb`", "load, MB", "rebuild, MB", "check, MB",
                         "whole process, MB", "temporary files, MB"});
  for (const Case &c : cases) {
    if (!wanted(c.name)) continue;
    LargeTable table(c.shape, scaled(c.rows), c.dimensions);
    Cells row{c.name, grouped(scaled(c.rows)), std::to_string(c.cap_mb)};
    double process_bytes = 0, temp_bytes = 0;
    for (const char *sql : {c.fill.c_str(), rebuild, check}) {
      Step step = table.run(sql, c.cap_mb);
      row.push_back(figure(step.heap_bytes / megabyte));
      process_bytes = std::max(process_bytes, step.process_bytes);
      temp_bytes = std::max(temp_bytes, step.temp_bytes);
    }
    report.add(row + Cells{figure(process_bytes / megabyte), figure(temp_bytes / megabyte)});
  }
  report.write();
}

void measure_threads() {
  size_t rows = scaled(10'000'000);
  LargeTable table(clustered, rows);
  table.run(load("x, y"));
  Table report("threads",
               {grouped(rows) + " clustered rows", "`threads = 1`, s", "none, s", "speed-up"});
  for (const char *sql : {rebuild, check}) {
    Costs costs = median_costs(3, [&] {
      double alone = table.run(sql).seconds;
      return Costs{table.run(sql, default_cap_mb, 1).seconds, alone};
    });
    report.add(Cells{sql == rebuild ? "`mvd_rebuild`" : "`mvd_check`"} + costs.cells(1));
  }
  report.write();
}

void measure_huge() {
  const Figures small = figures_for(scaled(1'000'000)), huge = figures_for(scaled(100'000'000));
  Table report("huge",
               {"clustered rows", grouped(scaled(1'000'000)), grouped(scaled(100'000'000))});
  auto add = [&](const char *label, const auto &value_of) {
    report.add({label, figure(value_of(small)), figure(value_of(huge))});
  };
  using F = const Figures &;
  auto cost = [](F f) { return f.load.seconds / f.rows; };
  add("load, s", [](F f) { return f.load.seconds; });
  add("load, µs a row", [&](F f) { return cost(f) * 1e6; });
  add("that cost against the first", [&](F f) { return cost(f) / cost(small); });
  add("peak memory by SQLite's count, MB", [](F f) { return f.load.heap_bytes / megabyte; });
  add("peak memory of the process, MB", [](F f) { return f.load.process_bytes / megabyte; });
  add("temporary files, MB", [](F f) { return f.load.temp_bytes / megabyte; });
  add("longest gap between progress calls, ms", [](F f) { return f.load.longest_gap * 1e3; });
  add("database file, MB", [](F f) { return f.file_bytes / megabyte; });
  add("`mvd_check`, s", [](F f) { return f.check.seconds; });
  add("its peak memory by SQLite's count, MB", [](F f) { return f.check.heap_bytes / megabyte; });
  add("a first query, from the disk, µs", [](F f) { return f.queries.at(3) * 1e6; });
  add("a first query, from the system's cache, µs", [](F f) { return f.queries.at(2) * 1e6; });
  add("a query among many new ones, µs", [](F f) { return f.queries.at(1) * 1e6; });
  add("a query whose blocks are cached, µs", [](F f) { return f.queries.at(0) * 1e6; });
  report.write();
}
