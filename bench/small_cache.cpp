// Tables that are far larger than the memory they are given. The files themselves stay in the
// operating system's cache, so a miss costs a system call and not a seek.
#include "bench/places.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

constexpr size_t k = 10;
constexpr double kilobyte = 1024;
constexpr double megabyte = 1024 * kilobyte;
constexpr const char *temporary_files = "PRAGMA temp_store = FILE"; // SQLite's default

// What one connection may cache.
struct Memory {
  int cache_mb; // mvd's own
  int pages_kb; // SQLite's

  int total_kb() const {
    return cache_mb * 1024 + pages_kb;
  }
};

double index_bytes(const SqlIndex &ours) {
  return ours.database().number("SELECT sum(length(data)) FROM t_blocks");
}

// A tenth of the index in all, in two halves. Neither cache can be made as small as one likes.
Memory tenth_of(const SqlIndex &ours) {
  int total_kb = static_cast<int>(index_bytes(ours) / 10 / kilobyte);
  int cache_mb = std::max(total_kb / 2 / 1024, 1);
  return {cache_mb, std::max(total_kb - cache_mb * 1024, 100)};
}

// A new connection, in a transaction. The R*Tree has all of the memory as pages.
Database connect(const SqlIndex &file, Memory memory) {
  Database database = file.connect(Access::read_only);
  bool is_rival = file.design().kind == Kind::rtree;
  if (!is_rival)
    database.run("SELECT mvd_config('cache_mb', " + std::to_string(memory.cache_mb) + ")");
  int pages_kb = is_rival ? memory.total_kb() : memory.pages_kb;
  database.run(temporary_files);
  database.run("PRAGMA cache_size = -" + std::to_string(pages_kb) + "; BEGIN");
  return database;
}

double blocks_read(const Database &database) {
  return database.number("SELECT mvd_stats('t') ->> 'blocks_read'");
}

// ---- The ten nearest ----

Table nearest_table(const std::string &name) {
  return {
      name,
      {"the 10 nearest of", "memory, MB", "share of the index", "mvd, µs", "rival, µs", "lead"}};
}

void add_nearest(Table &table, const Judge &judge, const SqlIndex &ours, const SqlIndex &rival) {
  const Dataset &data = judge.data();
  Memory memory = tenth_of(ours);
  const Database connections[] = {connect(ours, memory), connect(rival, memory)};
  auto asker = [&](const SqlIndex &file, bool with_names) -> Asker {
    return {&connections[&file == &rival ? 1 : 0],
            with_names ? file.design().with_names(k) : file.ids_sql(k),
            [&](const double *query, const Answer &answer) {
              return judge.is_nearest(answer, file.promise(), query, k);
            }};
  };
  // mvd learns where its blocks lie by reading them, which goes on after its cache has filled.
  warm_up(asker(ours, false), data.draw(data.rows.size() / 20));
  for (bool with_names : {false, true}) {
    std::vector<Asker> askers{asker(ours, with_names), asker(rival, with_names)};
    for (const Asker &each : askers) warm_up(each, data.draw(scaled(30'000)));
    auto timings = race_statements(askers, near_queries(judge), 3'000);
    double bytes = memory.total_kb() * kilobyte;
    table.add(Cells{data.name + (with_names ? ", with names" : ", bare ids"),
                    figure(bytes / megabyte), figure(100 * bytes / index_bytes(ours)) + "%"} +
              Costs{timings[0].seconds, timings[1].seconds}.cells(1e6));
  }
}

// Copies of the places, shrunk to lie side by side on the map, with their rows shuffled together.
Dataset copies_of_places(const std::string &name, int copies) {
  const Dataset one = named_places();
  Dataset listed{name, Spread::near, {}};
  for (int copy = 0; copy < copies; copy++) {
    for (int64_t id = 1; id <= one.last_id(); id++) {
      const double point[] = {(one.row(id)[0] + 180 * (2 * copy + 1 - copies)) / copies,
                              one.row(id)[1] / copies};
      listed.rows.add(point);
    }
  }
  Dataset data{name, Spread::near, {}};
  data.noise = one.noise / copies;
  for (int64_t id : listed.shuffled_ids()) {
    data.rows.add(listed.row(id));
    data.names.emplace_back(one.name_of(id));
  }
  return data;
}

// ---- A join, in two orders ----

// The statements give each probe's id, and then a row's.
Table joins(const Judge &judge, const SqlIndex &ours) {
  auto join_of = [](const std::string &outer) {
    return "SELECT p.id, n.id FROM " + outer + " p CROSS JOIN t(p.x, p.y, " + std::to_string(k) +
           ") n";
  };
  const std::pair<const char *, std::string> orders[] = {
      {"random order", join_of("probes")},
      {"spatial order, with the time to sort them",
       join_of("(SELECT id, x, y FROM probes ORDER BY round(y), x LIMIT -1)")}};
  const Dataset probes{"probes", Spread::far, judge.data().draw(scaled(1'000'000))};
  size_t count = probes.rows.size();
  Table table("join-order", {grouped(count) + " probes in", "s", "µs a probe",
                             "blocks read a probe", "against random order"});
  std::vector<Ids> first;
  double first_seconds = 0;
  for (const auto &[label, sql] : orders) {
    Database database = connect(ours, tenth_of(ours));
    make_plain_table(database, "temp.probes", probes);
    std::vector<Ids> answers(count);
    for (Ids &answer : answers) answer.reserve(k);
    Statement join(database, sql);
    double seconds = seconds_for([&] {
      while (join.step()) {
        answers.at(static_cast<size_t>(join.id() - 1))
            .push_back(sqlite3_column_int64(join.handle(), 1));
      }
    });
    for (size_t i = 0; i < count; i++) {
      require(first.empty()
                  ? judge.is_nearest({answers[i], {}, {}}, Promise::exact, probes.rows[i], k)
                  : answers[i] == first[i],
              std::string("a wrong answer from the join in ") + label);
    }
    if (first.empty()) {
      first = std::move(answers);
      first_seconds = seconds;
    }
    auto asked = static_cast<double>(count);
    table.add({label, figure(seconds), figure(seconds / asked * 1e6),
               figure(blocks_read(database) / asked), times(first_seconds / seconds)});
  }
  return table;
}

} // namespace

void measure_small_cache() {
  Table table = nearest_table("small-cache");
  for (const auto &[name, copies] : {std::pair("places", 1), {"5 copies of the places", 5}}) {
    if (!wanted(name)) continue;
    Judge judge(copies_of_places(name, copies));
    SqlIndex ours(mvd_places(), 2), rival(rival_places(), 2);
    ours.load(judge.data());
    rival.load(judge.data());
    add_nearest(table, judge, ours, rival);
  }
  table.write();
}

// The R*Tree takes minutes to load, so one serves for all the tables.
void measure_millions() {
  Dataset rows{grouped(scaled(10'000'000)) + " uniform rows", Spread::far, {}};
  rows.rows = rows.draw(scaled(10'000'000));
  const Dataset bare = rows;
  rows.names = named_places().names;
  const Judge judge(std::move(rows));

  progress("loading mvd");
  double our_seconds = [&] {
    SqlIndex points(Kind::mvd);
    points.run(temporary_files);
    double seconds = points.load(bare);
    verify(bare, points.side("mvd"));
    return seconds;
  }();
  SqlIndex ours(mvd_places(), 2);
  ours.run(temporary_files);
  ours.load(judge.data());
  joins(judge, ours).write();

  progress("loading the R*Tree");
  Design design = rival_places();
  design.before_load = "INSERT INTO places SELECT id, x, y, name FROM raw";
  design.load = bare_table(Kind::rtree, 2).load;
  SqlIndex rival(design, 2);
  rival.run(temporary_files);
  Table loads("large-load", {"loading", "mvd, s", "R*Tree, s", "lead"});
  loads.add(Cells{bare.name} + Costs{our_seconds, rival.load(judge.data())}.cells(1));
  loads.write();

  Table table = nearest_table("small-cache-millions");
  add_nearest(table, judge, ours, rival);
  table.write();
}
