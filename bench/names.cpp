// The queries that people ask most, of places with their names.
#include "bench/places.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

struct Files {
  Judge judge{named_places()};
  PlaceFile plane{mvd_places(), judge}, sphere{mvd_places(Kind::mvd_sphere), judge};
  PlaceFile indexed{indexed_places(), judge}, rival{rival_places(), judge};

  void run(const std::string &sql) const {
    for (const PlaceFile *file : {&plane, &sphere, &indexed, &rival}) file->run(sql);
  }
};

// ---- The nearest rows, with names and as bare ids ----

class NearestTable {
public:
  explicit NearestTable(const Files &files) : files_(files) {}

  void add(const std::string &label, size_t k, const Asker &names, const Asker &ids,
           bool in_headline = false) {
    if (!wanted(label)) return;
    const PlaceFile &rival = files_.rival;
    auto timings = race_statements({names, rival.nearest(k), ids, rival.nearest_ids(k)},
                                   near_queries(files_.judge), k > 10 ? 300 : 1'000);
    Cells row = Cells{label} + Costs{timings[0].seconds, timings[1].seconds}.cells(1e6) +
                Costs{timings[2].seconds, timings[3].seconds}.cells(1e6);
    all_.add(row);
    if (!in_headline) return;
    for (size_t time : {1U, 2U, 4U}) row[time] += " µs";
    headline_.add({label, row[1], row[2], row[3], row[4], row[6]});
  }

  void add(const std::string &label, size_t k, const PlaceFile &file, bool in_headline = false) {
    add(label, k, file.nearest(k), file.nearest_ids(k), in_headline);
  }

  void write() const {
    all_.write();
    headline_.save();
  }

private:
  const Files &files_;
  Table all_{"names",
             {"id, name and distance of", "mvd, µs", "rival, µs", "lead", "bare ids: mvd, µs",
              "R*Tree, µs", "lead"}};
  Table headline_{"headline",
                  {"id, name and distance of", "mvd", "R*Tree and table", "mvd's lead",
                   "mvd, bare ids", "its lead"}};
};

void nearest_in_transaction(NearestTable &table, const Files &files) {
  table.add("the nearest", 1, files.plane, true);
  table.add("the 10 nearest", 10, files.plane, true);
  table.add("the 100 nearest", 100, files.plane, true);
  const std::string ordered = " FROM t(?1, ?2) ORDER BY distance LIMIT 10";
  table.add("10, by `ORDER BY distance LIMIT 10`", 10,
            files.plane.nearest(10, "SELECT id, name, distance" + ordered),
            files.plane.nearest(10, "SELECT id" + ordered));
  table.add("10, on the sphere", 10, files.sphere);
  table.add("10, by `knn()` joined to a table with `mvd_index`", 10, files.indexed);
}

void nearest_in_autocommit(NearestTable &table, const Files &files) {
  table.add("10, in autocommit with a rollback journal", 10, files.plane);
  files.plane.use_wal();
  files.rival.use_wal();
  table.add("10, in autocommit under WAL", 10, files.plane);
}

// ---- All the rows in a region ----

// How far a box and a circle reach, in degrees, to hold about 10, 100 and 2,000 places.
struct Size {
  double box, circle;
  size_t queries;
};
constexpr Size sizes[] = {{0.096, 0.106, 1'000}, {0.42, 0.465, 500}, {2.6, 2.95, 60}};

Box box_of(const double *query) {
  return {query[0], query[1], query[2], query[3]};
}

// Boxes that reach so far from near queries, as west, east, south and north.
DrawQueries near_boxes(const Judge &judge, double across, double up) {
  return [&judge, across, up](size_t count) {
    Points centres = judge.data().draw(count);
    Points boxes{4, {}};
    for (size_t i = 0; i < count; i++) {
      const double *at = centres[i];
      const double box[] = {at[0] - across, at[0] + across, at[1] - up, at[1] + up};
      boxes.add(box);
    }
    return boxes;
  };
}

// Boxes anywhere on the map that hold no place.
DrawQueries empty_boxes(const Judge &judge, double reach) {
  return [&judge, reach](size_t count) {
    const Dataset map{"map", Spread::far, {}};
    Points boxes{4, {}};
    while (boxes.size() < count) {
      Numbers at = map.draw(1).values;
      const double box[] = {at[0] - reach, at[0] + reach, at[1] - reach, at[1] + reach};
      if (judge.rows_in(box_of(box)).empty()) boxes.add(box);
    }
    return boxes;
  };
}

void add_region(Table &table, const std::string &label, const std::vector<Asker> &askers,
                const DrawQueries &draw, size_t queries) {
  if (!wanted(label)) return;
  auto timings = race_statements(askers, draw, queries);
  table.add(Cells{label, timings[0].rows == 0 ? "0" : figure(timings[0].rows)} +
            Costs{timings[0].seconds, timings[1].seconds}.cells(1e6));
}

std::vector<Asker> box_askers(const Files &files, const PlaceFile &ours) {
  auto judged = [&files](Promise promise) {
    return [&files, promise](const double *query, const Answer &answer) {
      return files.judge.is_box(answer, promise, box_of(query));
    };
  };
  return {{&ours.database(), "SELECT id FROM t WHERE x BETWEEN ?1 AND ?2 AND y BETWEEN ?3 AND ?4",
           judged(Promise::exact)},
          {&files.rival.database(),
           "SELECT id FROM t WHERE x1 >= ?1 AND x0 <= ?2 AND y1 >= ?3 AND y0 <= ?4",
           judged(Promise::floats)}};
}

std::vector<Asker> circle_askers(const Files &files, double radius) {
  auto judged = [&files, radius](Promise promise) {
    return [&files, promise, radius](const double *query, const Answer &answer) {
      return files.judge.is_circle(answer, promise, query, radius);
    };
  };
  auto bind = [radius](const Statement &statement, const double *query) {
    const double parameters[] = {query[0], query[1], radius};
    statement.bind_point(parameters, 3);
  };
  return {{&files.plane.database(), "SELECT id FROM nearby('t', ?1, ?2) WHERE distance <= ?3",
           judged(Promise::exact), bind},
          {&files.rival.database(),
           "SELECT id FROM t WHERE x1 >= ?1 - ?3 AND x0 <= ?1 + ?3 AND y1 >= ?2 - ?3"
           " AND y0 <= ?2 + ?3 AND (x0 - ?1) * (x0 - ?1) + (y0 - ?2) * (y0 - ?2) <= ?3 * ?3",
           judged(Promise::floats), bind}};
}

Table regions(const Files &files) {
  Table table("regions", {"the ids in", "rows", "mvd, µs", "R*Tree, µs", "lead"});
  const Judge &judge = files.judge;
  auto add_boxes = [&](const PlaceFile &ours, const std::string &where) {
    for (const Size &size : sizes) {
      add_region(table, "a box " + figure(2 * size.box) + "° wide" + where, box_askers(files, ours),
                 near_boxes(judge, size.box, size.box), size.queries);
    }
  };
  add_boxes(files.plane, "");
  for (const Size &size : sizes) {
    add_region(table, "a radius of " + figure(size.circle) + "°", circle_askers(files, size.circle),
               near_queries(judge), size.queries);
  }
  add_boxes(files.sphere, ", on the sphere");
  std::vector<Asker> askers = box_askers(files, files.plane);
  add_region(table, "a thin box, 20° wide and 0.02° high", askers, near_boxes(judge, 10, 0.01),
             100);
  add_region(table, "a thin box, 0.02° wide and 20° high", askers, near_boxes(judge, 0.01, 10),
             100);
  add_region(table, "a box 4° wide over empty sea", askers, empty_boxes(judge, 2), 500);
  return table;
}

} // namespace

void measure_names() {
  Files files;
  NearestTable nearest(files);
  files.run("BEGIN");
  nearest_in_transaction(nearest, files);
  Table in_regions = regions(files);
  files.run("COMMIT");
  nearest_in_autocommit(nearest, files);
  nearest.write();
  in_regions.write();
}
