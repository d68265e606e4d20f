// Content tables, which search a plain table of places, against the R*Tree kept by triggers.
#include "bench/places.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

constexpr size_t writes_between_searches = 100;

void add_nearest(Table &table, const std::string &label, const PlaceFile &mvd,
                 const PlaceFile &rival, const Judge &judge, size_t k) {
  auto timings = race_statements({mvd.nearest(k), rival.nearest(k)}, near_queries(judge),
                                 k > 10 ? 300 : 1'000);
  table.add(Cells{label + ", µs"} + Costs{timings[0].seconds, timings[1].seconds}.cells(1e6));
}

void add_searches(Table &table, const Dataset &data) {
  const Judge judge(data);
  const PlaceFile mvd(content_places(), judge), rival(rival_with_triggers(), judge);
  for (const PlaceFile *file : {&mvd, &rival}) file->run("BEGIN");
  add_nearest(table, "the nearest, with its name", mvd, rival, judge, 1);
  add_nearest(table, "the 10 nearest", mvd, rival, judge, 10);
  add_nearest(table, "the 100 nearest", mvd, rival, judge, 100);
  for (const PlaceFile *file : {&mvd, &rival}) file->run("COMMIT; VACUUM");
  table.add(Cells{"a first query of the vacuumed, read-only file, KB read"} +
            Costs{mvd.cold_bytes(), rival.cold_bytes()}.cells(1.0 / 1024));
  for (const PlaceFile *file : {&mvd, &rival}) file->use_wal();
  add_nearest(table, "the 10 nearest, in autocommit under WAL", mvd, rival, judge, 10);
}

void add_creation(Table &table, const Dataset &data) {
  Costs seconds = median_costs(3, [&] {
    return Costs{SqlIndex(content_places(), 2).load(data),
                 SqlIndex(rival_with_triggers(), 2).load(data)};
  });
  table.add(Cells{"creating the index, µs a row"} +
            seconds.cells(1e6 / static_cast<double>(data.rows.size())));
}

// Inserts, moves and deletes by turns, which can be made to several files.
class History {
public:
  // Makes the changes to the data.
  History(Dataset &data, size_t count) : data_(data), points_(data.draw(count)) {
    for (size_t i = 0; i < count; i++) {
      if (i % 3 == 0) data.rows.add(points_[i]);
      ids_.push_back(i % 3 == 0 ? data.last_id() : data.any_id());
      if (i % 3 == 1) data.move(ids_[i], points_[i]);
      if (i % 3 == 2) data.remove(ids_[i]);
    }
  }

  // Searches now and then if the file has a content table, which then takes the changes in.
  void write_to(const SqlIndex &file) const {
    Statement search(file.database(), file.design().with_names(10));
    for (size_t i = 0; i < ids_.size(); i++) {
      if (i % 3 == 0) file.insert(ids_[i], points_[i], data_.name_of(ids_[i]));
      if (i % 3 == 1) file.move(ids_[i], points_[i]);
      if (i % 3 == 2) file.remove(ids_[i]);
      if (file.design().kind == Kind::rtree || (i + 1) % writes_between_searches != 0) continue;
      int64_t found[10];
      search.bind_point(points_[i], 2);
      search.read_ids(found, std::size(found));
    }
  }

private:
  const Dataset &data_;
  Points points_;
  Ids ids_;
};

// mvd's time includes its searches and a closing mvd_sync, so that it leaves no work undone.
void add_writes(Table &table, Dataset data) {
  const SqlIndex mvd(content_places(), 2), rival(rival_with_triggers(), 2);
  auto add = [&](const std::string &how, size_t count, bool together) {
    for (const SqlIndex *file : {&mvd, &rival}) file->warm(data);
    Costs seconds = median_costs(5, [&] {
      History history(data, count);
      auto seconds_on = [&](const SqlIndex &file) {
        return seconds_for([&] {
          if (together) file.run("BEGIN");
          history.write_to(file);
          if (&file == &mvd) file.run("SELECT mvd_sync('t')");
          if (together) file.run("COMMIT");
        });
      };
      return Costs{seconds_on(mvd), seconds_on(rival)};
    });
    table.add(Cells{"a write to the source, " + how + ", µs"} +
              seconds.cells(1e6 / static_cast<double>(count)));
  };
  for (const SqlIndex *file : {&mvd, &rival}) file->load(data);
  add("in a transaction", scaled(10'000), true);
  for (const SqlIndex *file : {&mvd, &rival}) file->run(wal_mode);
  add("in autocommit under WAL", scaled(2'000), false);
  for (const SqlIndex *file : {&mvd, &rival}) file->check(data);
}

double first_search(const SqlIndex &file, const Dataset &data) {
  const Judge judge(data);
  Database connection = file.connect();
  connection.run(wal_mode);
  Asker asker{&connection, file.design().with_names(10),
              [&](const double *query, const Answer &answer) {
                return judge.is_nearest(answer, Promise::exact, query, 10);
              }};
  return time_from_cold(asker, data.draw(1)).seconds;
}

// What a new connection has to take in depends on how lately a search stored its changes, so
// several are tried, at uneven steps after the long history.
void after_many_writes(Dataset data) {
  const SqlIndex file(content_places(), 2);
  file.load(data);
  file.run(wal_mode);
  History(data, scaled(100'000)).write_to(file);
  Numbers first{first_search(file, data)};
  for (size_t step = 1; step < 9; step++) {
    History(data, scaled(300 * step)).write_to(file);
    first.push_back(first_search(file, data));
  }
  file.check(data);
  Numbers rebuilds(3);
  for (double &seconds : rebuilds)
    seconds = seconds_for([&] { file.run("SELECT mvd_rebuild('t')"); });

  Table table("backlog", {"a new connection's first search", "search, ms", "`mvd_rebuild`, ms",
                          "rebuild against search"});
  table.add(Cells{"after " + grouped(scaled(100'000)) + " writes"} +
            Costs{first[0], median(rebuilds)}.cells(1e3));
  table.add(Cells{"the slowest of eight more, as the writes go on"} +
            Costs{*std::max_element(first.begin() + 1, first.end()), median(rebuilds)}.cells(1e3));
  table.write();
}

} // namespace

void measure_content() {
  const Dataset data = named_places();
  Table table("content", {"a content table of places", "mvd", "rival", "lead"});
  add_searches(table, data);
  add_creation(table, data);
  add_writes(table, data);
  table.write();
  after_many_writes(data);
}
