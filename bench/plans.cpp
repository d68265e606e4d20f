#include "bench/plans.hpp"

#include "bench/settings.hpp"

const char *const plain_distance = "sqrt((p.x - ?1) * (p.x - ?1) + (p.y - ?2) * (p.y - ?2))";

namespace {

constexpr size_t plan_queries = 200;
constexpr int plan_rounds = 5;
constexpr double lap_seconds = 0.04;

std::string definitions(const Columns &columns, const std::string &prefix) {
  std::string list;
  for (const Column &column : columns) list += ", " + prefix + column.name + " INTEGER";
  return list;
}

std::string rows_into(const std::string &table, const Columns &columns, const std::string &from) {
  std::string sql = "INSERT INTO " + table + " SELECT id, x, y, name";
  for (const Column &column : columns) sql += ", " + column.value;
  return sql + " FROM " + from;
}

std::string plain_table(const Columns &columns) {
  return "CREATE TABLE places(id INTEGER PRIMARY KEY, x REAL, y REAL, name TEXT" +
         definitions(columns, "") + ")";
}

// The insert of one row.
std::string one_row_into(const std::string &table, const Columns &columns) {
  std::string sql = "INSERT INTO " + table + " VALUES (?3, ?1, ?2, ?4";
  for (const Column &column : columns) {
    sql += ", (SELECT " + column.value + " FROM (SELECT ?3 AS id, ?1 AS x, ?2 AS y))";
  }
  return sql + ")";
}

// Whole numbers are bound as integers, as a program would bind them.
void bind_query(const Statement &statement, const double *query) {
  auto count = static_cast<size_t>(sqlite3_bind_parameter_count(statement.handle()));
  statement.bind_point(query, count);
  for (size_t i = 2; i < count; i++) {
    if (query[i] == std::floor(query[i])) statement.bind_integer(i + 1, std::llround(query[i]));
  }
}

} // namespace

Design mvd_with(const Columns &columns, const std::string &options) {
  Design design = mvd_places(options == "metric=sphere" ? Kind::mvd_sphere : Kind::mvd);
  design.create = "CREATE VIRTUAL TABLE t USING mvd(id, x, y, +name TEXT" +
                  definitions(columns, "+") + (options.empty() ? "" : ", ") + options + ")";
  design.load = rows_into("t", columns, "raw");
  design.insert = {one_row_into("t", columns)};
  return design;
}

Design content_with(const Columns &columns, const std::string &options) {
  Design design = content_places();
  design.kind = mvd_with(columns, options).kind;
  design.create = plain_table(columns);
  design.before_load = rows_into("places", columns, "raw");
  design.load = std::string("CREATE VIRTUAL TABLE t USING mvd(x, y, content=places") +
                (options.empty() ? "" : ", ") + options + ")";
  design.insert = {one_row_into("places", columns)};
  return design;
}

Design rival_with(const Columns &columns) {
  Design design = rival_with_triggers();
  design.create = plain_table(columns);
  design.before_load = rows_into("places", columns, "raw");
  design.insert = {one_row_into("places", columns)};
  return design;
}

void add_b_trees(const PlaceFile &file, const Cells &columns) {
  for (const std::string &column : columns) {
    std::string sql = "CREATE INDEX places_" + column;
    file.run(sql.append(" ON places(").append(column).append(")"));
  }
}

void begin_warm(const PlaceFile &file, const Judge &judge, const Columns &columns) {
  file.run("BEGIN");
  if (file.design().kind == Kind::rtree) return file.warm(file.database());
  std::string sql = "SELECT id, name, x, y";
  for (const Column &column : columns) sql += ", " + column.name;
  warm_up(file.nearest(100, sql + " FROM t(?1, ?2, 100)"),
          judge.data().draw(judge.data().rows.size() / 10));
}

Asker Plans::ask(const PlaceFile &file, const std::string &sql, Promise promise) const {
  auto is_right = [plans = *this, promise](const double *query, const Answer &answer) {
    const Ids &passing = plans.condition_.passing(query);
    return plans.judge_.is_nearest_among(answer, promise, query, plans.k_, passing);
  };
  return {&file.database(), sql, is_right, bind_query};
}

std::string Plans::limit() const {
  return k_ == SIZE_MAX ? "" : " LIMIT " + std::to_string(k_);
}

Asker Plans::search(const PlaceFile &file) const {
  return ask(file,
             "SELECT id, name, distance FROM t(?1, ?2) p WHERE " + condition_.sql +
                 " ORDER BY distance" + limit(),
             file.promise());
}

Asker Plans::best_first(const PlaceFile &rival) const {
  return ask(rival, rival_sql(k_, condition_.sql), Promise::floats);
}

Asker Plans::sorted(const PlaceFile &rival, const std::string &source) const {
  return ask(rival,
             std::string("SELECT id, name, ") + plain_distance + " FROM " + source + " WHERE " +
                 condition_.sql + " ORDER BY 3" + limit(),
             Promise::doubles);
}

Asker Plans::scan(const PlaceFile &rival) const {
  return sorted(rival, "places p NOT INDEXED");
}

Asker Plans::b_tree(const PlaceFile &rival) const {
  return sorted(rival, "places p");
}

Numbers race_plans(std::vector<Asker> askers, const DrawQueries &draw) {
  double lap = lap_seconds / static_cast<double>(settings.shrink);
  for (Asker &asker : askers) {
    // The first query can pay for what the later ones reuse.
    double seconds = time_statement(asker, draw(1)).seconds;
    seconds = time_statement(asker, draw(seconds < lap / 10 ? 10 : 1)).seconds;
    asker.most_queries = static_cast<size_t>(std::clamp(lap / seconds, 1.0, 1.0 * plan_queries));
  }
  Numbers seconds;
  for (const Timing &timing : race_statements(askers, draw, plan_queries, plan_rounds)) {
    seconds.push_back(timing.seconds);
  }
  return seconds;
}

DrawQueries with_value(const Judge &judge, const std::function<double()> &value) {
  return [&judge, value](size_t count) {
    Points points = judge.data().draw(count);
    Points queries{3, {}};
    for (size_t i = 0; i < count; i++) {
      const double query[] = {points[i][0], points[i][1], value()};
      queries.add(query);
    }
    return queries;
  };
}

Cells time_and_lead(double seconds, double best_plain) {
  return {microseconds(seconds), times(best_plain / seconds)};
}
