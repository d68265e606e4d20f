// The ten nearest with their names, when the caches are cold or the rows keep changing.
#include "bench/places.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

constexpr size_t k = 10;

// Each side has a judge of its own, which follows that side's moves.
struct Contender {
  Contender(Design design, const Dataset &data) : judge(data), file(std::move(design), judge) {}

  Judge judge;
  PlaceFile file;
};

// A query's point, the new position of a row, and that row's id. Every tenth row moves to where the
// query is, so that an answer from stale caches would be wrong.
DrawQueries queries_with_moves(const Dataset &data) {
  return [&data](size_t count) {
    Points points = data.draw(count);
    Points others = data.draw(count);
    Points queries{5, {}};
    for (size_t i = 0; i < count; i++) {
      const double *to = i % 10 == 0 ? points[i] : others[i];
      const double query[] = {points[i][0], points[i][1], to[0], to[1],
                              static_cast<double>(data.any_id())};
      queries.add(query);
    }
    return queries;
  };
}

// The file's own connection moves a row before each query of the reader.
Asker after_moves(Contender &side, const Database &reader) {
  Asker asker = side.file.nearest(k);
  asker.database = &reader;
  asker.change = [&side](const double *query) {
    side.file.move(static_cast<int64_t>(query[4]), query + 2);
  };
  asker.change_counts = &reader == &side.file.database();
  asker.is_right = [&side, is_right = asker.is_right](const double *query, const Answer &answer) {
    side.judge.move(static_cast<int64_t>(query[4]), query + 2);
    return is_right(query, answer);
  };
  return asker;
}

// The file's own connection commits to another table before each query of the reader.
Asker after_other_commits(const Contender &side, const Database &reader) {
  Asker asker = side.file.nearest(k);
  asker.database = &reader;
  asker.change = [&side](const double *) { side.file.run("INSERT INTO notes VALUES (1)"); };
  asker.change_counts = false;
  return asker;
}

double from_cold(const Contender &side, const Points &queries) {
  Database connection = side.file.connect();
  connection.run("BEGIN");
  Asker asker = side.file.nearest(k);
  asker.database = &connection;
  return time_from_cold(asker, queries).seconds;
}

Costs first_queries(const Contender &mvd, const Contender &rival, size_t count) {
  return median_costs(statement_rounds, [&] {
    Points queries = mvd.judge.data().draw(scaled(count));
    return Costs{from_cold(mvd, queries), from_cold(rival, queries)};
  });
}

} // namespace

void measure_use() {
  const Dataset data = named_places();
  Contender mvd(mvd_places(), data), rival(rival_places(), data);
  Table table("use", {"the 10 nearest with names", "mvd", "rival", "lead"});
  auto add = [&](const std::string &label, const Asker &ours, const Asker &theirs, size_t queries) {
    if (!wanted(label)) return;
    auto timings = race_statements({ours, theirs}, queries_with_moves(data), queries);
    table.add(Cells{label} + Costs{timings[0].seconds, timings[1].seconds}.cells(1e6));
  };

  table.add(Cells{"a connection's first query, KB read"} +
            Costs{mvd.file.cold_bytes(), rival.file.cold_bytes()}.cells(1.0 / 1024));
  table.add(Cells{"its first thousand queries, µs each"} +
            first_queries(mvd, rival, 1'000).cells(1e6));

  for (const Contender *side : {&mvd, &rival}) side->file.run("BEGIN");
  add("a row moved before each query, µs for both", after_moves(mvd, mvd.file.database()),
      after_moves(rival, rival.file.database()), 1'000);
  for (const Contender *side : {&mvd, &rival}) {
    side->file.run(std::string("COMMIT; CREATE TABLE notes(note); ") + wal_mode);
  }

  Database ours = mvd.file.connect(), theirs = rival.file.connect();
  mvd.file.warm(ours);
  rival.file.warm(theirs);
  add("another connection commits to another table before each, µs", after_other_commits(mvd, ours),
      after_other_commits(rival, theirs), 300);
  add("another connection moves a row before each, µs", after_moves(mvd, ours),
      after_moves(rival, theirs), 300);
  mvd.file.check(mvd.judge.data());
  table.write();
}
