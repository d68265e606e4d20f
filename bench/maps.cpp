// What a map asks: viewports listed by distance, a second sort key, and joins to other tables.
#include "bench/plans.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

Columns columns() {
  return {{"kind", "id % 10"}};
}

// An mvd table and a content table of the same rows.
struct Pair {
  PlaceFile mvd, content;

  Pair(const Judge &judge, const std::string &options)
      : mvd(mvd_with(columns(), options), judge), content(content_with(columns(), options), judge) {
    for (const PlaceFile *file : {&mvd, &content}) begin_warm(*file, judge, columns());
  }
};

class MapTable {
public:
  MapTable() {
    begin_warm(rival_, judge_, columns());
  }

  void add_viewports();
  void add_date_line();
  void add_second_key();
  void add_joins();
  void write() const {
    table_.write();
  }

private:
  void add(const std::string &label, const std::vector<Asker> &askers, const DrawQueries &draw) {
    if (!wanted(label)) return;
    Numbers seconds = race_plans(askers, draw);
    table_.add(Cells{label, microseconds(seconds[0])} + time_and_lead(seconds[1], seconds[0]) +
               time_and_lead(seconds[2], seconds[0]));
  }

  Judge judge_{named_places()};
  Pair plane_{judge_, ""};
  PlaceFile rival_{rival_with(columns()), judge_};
  Table table_{"maps",
               {"id, name and distance of", "R*Tree and table, µs", "mvd table, µs", "lead",
                "content table, µs", "lead"}};
};

// ---- Viewports: a query is its point, and then west, east, south and north ----

// If west is beyond east, the viewport lies across the date line.
Condition viewport(const Judge &judge, const std::string &longitudes) {
  auto ids = std::make_shared<Ids>();
  return {longitudes + " AND p.y BETWEEN ?5 AND ?6",
          [&judge, ids](const double *query) -> const Ids & {
            bool across = query[2] > query[3];
            *ids = judge.rows_in({query[2], across ? 180 : query[3], query[4], query[5]});
            if (across) {
              for (int64_t id : judge.rows_in({-180, query[3], query[4], query[5]})) {
                ids->push_back(id);
              }
            }
            std::sort(ids->begin(), ids->end());
            return *ids;
          }};
}

// The R*Tree's box is rounded outwards, so the table's own coordinates have the last word.
std::string box_sql(const std::string &distance, const std::string &west, const std::string &east) {
  return "SELECT p.id, p.name, " + distance +
         " FROM t CROSS JOIN places p ON p.id = t.id WHERE x1 >= " + west + " AND x0 <= " + east +
         " AND y1 >= ?5 AND y0 <= ?6 AND p.x BETWEEN " + west + " AND " + east +
         " AND p.y BETWEEN ?5 AND ?6";
}

// Squares around near queries. The point is in the middle, or near any other place.
DrawQueries viewports(const Judge &judge, double reach, bool outside) {
  return [&judge, reach, outside](size_t count) {
    Points centres = judge.data().draw(count);
    Points points = outside ? judge.data().draw(count) : centres;
    Points queries{6, {}};
    for (size_t i = 0; i < count; i++) {
      const double *at = centres[i];
      const double query[] = {points[i][0],  points[i][1],  at[0] - reach,
                              at[0] + reach, at[1] - reach, at[1] + reach};
      queries.add(query);
    }
    return queries;
  };
}

void MapTable::add_viewports() {
  auto add_one = [&](const std::string &label, double reach, size_t k, bool outside) {
    Plans plans(judge_, viewport(judge_, "p.x BETWEEN ?3 AND ?4"), k);
    std::string sql = box_sql(plain_distance, "?3", "?4") + " ORDER BY 3" + plans.limit();
    add(label + (outside ? ", from outside it" : ""),
        {plans.ask(rival_, sql, Promise::doubles), plans.search(plane_.mvd),
         plans.search(plane_.content)},
        viewports(judge_, reach, outside));
  };
  for (bool outside : {false, true}) {
    add_one("a viewport of about 10 rows", 0.096, SIZE_MAX, outside);
    add_one("a viewport of about 100", 0.42, SIZE_MAX, outside);
    add_one("a viewport of about 2,000", 2.6, SIZE_MAX, outside);
    add_one("the 10 nearest in a viewport of about 2,000", 2.6, 10, outside);
  }
}

void MapTable::add_date_line() {
  const std::string label = "a viewport across the date line, ";
  if (!wanted(label + "by `OR`") && !wanted(label + "by `UNION ALL`")) return;
  const Pair sphere(judge_, "metric=sphere");
  const std::string haversine =
      "2 * 6371008.8 * asin(sqrt(pow(sin(radians(p.y - ?2) / 2), 2) +"
      " cos(radians(p.y)) * cos(radians(?2)) * pow(sin(radians(p.x - ?1) / 2), 2)))";
  Plans plans(judge_, viewport(judge_, "(p.x >= ?3 OR p.x <= ?4)"), SIZE_MAX);
  std::string sql = box_sql(haversine, "?3", "180") + " UNION ALL " +
                    box_sql(haversine, "-180", "?4") + " ORDER BY 3";
  auto around_fiji = [](size_t count) {
    std::uniform_real_distribution<double> shift(-2, 2);
    Points queries{6, {}};
    while (queries.size() < count) {
      double x = shift(chance());
      double y = shift(chance());
      const double query[] = {178 + x, -17 + y, 170 + x, -170 + x, -25 + y, -10 + y};
      queries.add(query);
    }
    return queries;
  };
  Asker rival = plans.ask(rival_, sql, Promise::sphere);
  add(label + "by `OR`", {rival, plans.search(sphere.mvd), plans.search(sphere.content)},
      around_fiji);
  const std::string half =
      "SELECT id, name, distance FROM t(?1, ?2) WHERE y BETWEEN ?5 AND ?6 AND x BETWEEN ";
  sql = half + "?3 AND 180 UNION ALL " + half + "-180 AND ?4 ORDER BY distance";
  add(label + "by `UNION ALL`",
      {rival, plans.ask(sphere.mvd, sql, Promise::sphere),
       plans.ask(sphere.content, sql, Promise::sphere)},
      around_fiji);
}

// ---- Sort keys and joins ----

// Whether these are the first ten by distance and then by name.
bool is_first_by_name(const Judge &judge, const double *query, const Answer &answer) {
  if (!judge.is_nearest(answer, Promise::doubles, query, 10)) return false;
  double reach = answer.numbers.back() * 1.01;
  std::vector<std::pair<double, std::string_view>> rows;
  for (int64_t id :
       judge.rows_in({query[0] - reach, query[0] + reach, query[1] - reach, query[1] + reach})) {
    rows.emplace_back(plane_distance(query, judge.data().row(id), 2), judge.data().name_of(id));
  }
  std::sort(rows.begin(), rows.end());
  return std::equal(answer.names.begin(), answer.names.end(), rows.begin(),
                    [](const std::string &name, const auto &row) { return name == row.second; });
}

// The R*Tree is spared the second key.
void MapTable::add_second_key() {
  auto by_name = [&](const PlaceFile &file) -> Asker {
    return {&file.database(),
            "SELECT id, name, distance FROM t(?1, ?2) ORDER BY distance, name LIMIT 10",
            [&](const double *query, const Answer &answer) {
              return is_first_by_name(judge_, query, answer);
            }};
  };
  add("10, by `ORDER BY distance, name`",
      {rival_.nearest(10), by_name(plane_.mvd), by_name(plane_.content)}, near_queries(judge_));
}

// `kinds` has ten rows, and `visits` has one for each place. The R*Tree is given the best order.
void MapTable::add_joins() {
  for (const PlaceFile *file : {&plane_.mvd, &plane_.content, &rival_}) {
    file->run("CREATE TABLE kinds(kind INTEGER PRIMARY KEY, n); CREATE TABLE visits(place INTEGER"
              " PRIMARY KEY, n); INSERT INTO visits SELECT id, 1 FROM t ORDER BY id;"
              " INSERT INTO kinds SELECT DISTINCT place % 10, 1 FROM visits");
  }
  auto add_one = [&](const std::string &table, const std::string &on, const std::string &when) {
    const std::string select = "SELECT p.id, p.name, p.distance * o.n FROM ";
    const std::string end = " ON " + on + " ORDER BY p.distance LIMIT 10";
    Asker rival =
        rival_.nearest(10, std::string("SELECT p.id, p.name, o.n * ") + plain_distance +
                               " FROM t CROSS JOIN places p ON p.id = t.id CROSS JOIN " + table +
                               " o ON " + on + " WHERE t.id MATCH near(?1, ?2) LIMIT 10");
    for (bool first : {true, false}) {
      std::string sql = select;
      sql += first ? "t(?1, ?2) p JOIN " + table + " o" : table + " o JOIN t(?1, ?2) p";
      sql += end;
      std::string label = first ? "10, by `t JOIN " + table + "`" : "10, by `" + table + " JOIN t`";
      add(label + when, {rival, plane_.mvd.nearest(10, sql), plane_.content.nearest(10, sql)},
          near_queries(judge_));
    }
  };
  for (const char *when : {"", ", after `ANALYZE`"}) {
    add_one("kinds", "o.kind = p.kind", when);
    add_one("visits", "o.place = p.id", when);
    for (const PlaceFile *file : {&plane_.mvd, &plane_.content}) file->run("ANALYZE");
  }
}

} // namespace

void measure_maps() {
  MapTable table;
  table.add_viewports();
  table.add_date_line();
  table.add_second_key();
  table.add_joins();
  table.write();
}
