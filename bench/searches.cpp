// Reverse kNN, group kNN, the skyline, natural neighbours and the ellipsoid, on the places.
#include <algorithm>
#include <charconv>
#include <numeric>

#include "bench/cgal.hpp"
#include "bench/places.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"
#include "core/mvd_core.h"

namespace {

constexpr double degree = M_PI / 180;
constexpr double km_in_degree = 111.195;
constexpr size_t k = 10;
constexpr int rounds = 5;

using Vector = std::array<double, 3>;
using Check = std::function<bool(const double *query, const Answer &answer)>;

// The searches' definitions, applied to every row. On the sphere it works with chords.
class Scan {
public:
  Scan(const Dataset &data, bool on_sphere) : on_sphere_(on_sphere), ids_(data.rows.size()) {
    // In strips, a row's neighbours in the list are near it, so most counts end soon.
    std::iota(ids_.begin(), ids_.end(), 1);
    auto strip = [&](int64_t id) { return std::pair(floor(data.row(id)[1]), data.row(id)[0]); };
    std::sort(ids_.begin(), ids_.end(), [&](int64_t a, int64_t b) { return strip(a) < strip(b); });
    for (int64_t id : ids_) rows_.push_back(vector_of(data.row(id)));
  }

  Ids reverse(const double *query, size_t most) const {
    Ids found;
    Vector point = vector_of(query);
    for (size_t i = 0, n = rows_.size(); i < n; i++) {
      double reach = square(rows_[i], point);
      size_t nearer = 0;
      for (size_t j = i + 1; j < i + n && nearer < most; j++) {
        nearer += square(rows_[i], rows_[j < n ? j : j - n]) < reach ? 1 : 0;
      }
      if (nearer < most) found.push_back(ids_[i]);
    }
    return found;
  }

  Ids group(const double *query, size_t points) const {
    std::vector<std::pair<double, int64_t>> sums;
    sums.reserve(rows_.size());
    for (int64_t id : ids_) sums.emplace_back(0, id);
    for (size_t j = 0; j < points; j++) {
      Vector point = vector_of(query + 2 * j);
      for (size_t i = 0; i < rows_.size(); i++) {
        double chord = sqrt(square(rows_[i], point));
        sums[i].first += on_sphere_ ? asin(std::min(chord / 2, 1.0)) : chord;
      }
    }
    std::partial_sort(sums.begin(), sums.begin() + k, sums.end());
    Ids found;
    for (size_t i = 0; i < k; i++) found.push_back(sums[i].second);
    return found;
  }

  // Of three points. A row can be beaten only by one that sorts before it.
  Ids skyline(const double *query) const {
    Vector a = vector_of(query), b = vector_of(query + 2), c = vector_of(query + 4);
    std::vector<std::pair<Vector, int64_t>> rows;
    rows.reserve(rows_.size());
    for (size_t i = 0; i < rows_.size(); i++) {
      rows.push_back({{square(rows_[i], a), square(rows_[i], b), square(rows_[i], c)}, ids_[i]});
    }
    std::sort(rows.begin(), rows.end());
    std::vector<Vector> best;
    Ids found;
    for (const auto &row : rows) {
      const Vector &own = row.first;
      auto beats = [&](const Vector &v) { return v[1] <= own[1] && v[2] <= own[2] && v != own; };
      if (std::any_of(best.rbegin(), best.rend(), beats)) continue;
      best.push_back(own);
      found.push_back(row.second);
    }
    return found;
  }

private:
  Vector vector_of(const double *point) const {
    if (!on_sphere_) return {point[0], point[1], 0};
    double lon = point[0] * degree, lat = point[1] * degree;
    return {cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)};
  }

  static double square(const Vector &a, const Vector &b) {
    double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
    return x * x + y * y + z * z;
  }

  bool on_sphere_;
  Ids ids_;
  std::vector<Vector> rows_;
};

// A scan costs thousands of searches, so it judges the first answer and one in so many after it.
Check one_in(size_t period, const std::function<Ids(const double *query)> &scan) {
  auto asked = std::make_shared<size_t>(0);
  return [=](const double *query, const Answer &answer) {
    if ((*asked)++ % period != 0) return true;
    Ids expected = scan(query), found = answer.ids;
    return std::is_permutation(found.begin(), found.end(), expected.begin(), expected.end());
  };
}

// Groups of points that are spread evenly over a circle around a place.
DrawQueries groups(const Dataset &data, size_t points, double radius_km) {
  return [&data, points, radius_km](size_t count) {
    std::uniform_real_distribution<double> unit;
    Points centres = data.draw(count), queries{2 * points, {}};
    for (size_t i = 0; i < count * points; i++) {
      const double *centre = centres[i / points];
      double reach = radius_km / km_in_degree * sqrt(unit(chance()));
      double way = 2 * M_PI * unit(chance()), squeeze = std::max(cos(centre[1] * degree), 0.1);
      queries.values.push_back(centre[0] + reach * cos(way) / squeeze);
      queries.values.push_back(std::clamp(centre[1] + reach * sin(way), -90.0, 90.0));
    }
    return queries;
  };
}

// Writing the JSON is part of the time.
std::function<void(const Statement &, const double *)> bind_as_json(size_t points) {
  return [points](const Statement &statement, const double *query) {
    std::string json = "[";
    char digits[32];
    for (size_t i = 0; i < 2 * points; i++) {
      json += i % 2 != 0 ? "," : i > 0 ? "],[" : "[";
      json.append(digits, std::to_chars(digits, digits + sizeof digits, query[i]).ptr);
    }
    json += "]]";
    sqlite3_bind_text(statement.handle(), 1, json.c_str(), -1, SQLITE_TRANSIENT);
  };
}

// The places in one metric, and the statements that are asked of them.
struct Space {
  Space(const Judge &judge, Kind kind)
      : data(judge.data()), on_sphere(kind == Kind::mvd_sphere), file(mvd_places(kind), judge),
        scan(data, on_sphere) {
    make_plain_table(file.database(), "plain", data);
    file.run("BEGIN");
    // These searches read the sites' neighbours, which kNN need not load.
    warm_up(natural(nullptr), data.draw(data.rows.size() / 4));
  }

  Asker knn(size_t count) const {
    return file.nearest(count, "SELECT id FROM knn('t', ?1, ?2, " + std::to_string(count) + ")");
  }

  Asker reverse(size_t count) const {
    return {&file.database(),
            "SELECT id FROM mvd_reverse_knn('t', ?1, ?2, " + std::to_string(count) + ")",
            one_in(500, [this, count](const double *query) { return scan.reverse(query, count); })};
  }

  Asker group() const {
    return {&file.database(), "SELECT id FROM mvd_group_knn('t', ?1, 10)",
            one_in(200, [this](const double *query) { return scan.group(query, 5); }),
            bind_as_json(5)};
  }

  Asker group_by_scan() const {
    std::string sum;
    for (int i = 1; i < 10; i += 2) {
      sum += std::string(i > 1 ? " + " : "") +
             (on_sphere ? "mvd_sphere_distance" : "mvd_distance") + "(x, y, ?" + std::to_string(i) +
             ", ?" + std::to_string(i + 1) + ")";
    }
    Asker asker{&file.database(), "SELECT id FROM plain ORDER BY " + sum + " LIMIT 10",
                one_in(1, [this](const double *query) { return scan.group(query, 5); })};
    asker.most_queries = 1;
    return asker;
  }

  Asker skyline() const {
    return {&file.database(), "SELECT id FROM mvd_skyline('t', ?1)",
            one_in(200, [this](const double *query) { return scan.skyline(query); }),
            bind_as_json(3)};
  }

  // Every answer is judged: by CGAL in the plane, and on the sphere only by its sum.
  Asker natural(const Interpolator *witness) const {
    return {
        &file.database(), "SELECT id, weight FROM mvd_natural_neighbors('t', ?1, ?2)",
        [this, witness](const double *query, const Answer &answer) {
          double sum = std::accumulate(answer.numbers.begin(), answer.numbers.end(), 0.0);
          if (witness == nullptr) return fabs(sum - 1) < 1e-12;
          Weights errors = witness->weights(query);
          for (size_t i = 0; i < answer.ids.size(); i++) {
            errors[{data.row(answer.ids[i])[0], data.row(answer.ids[i])[1]}] -= answer.numbers[i];
          }
          return std::all_of(errors.begin(), errors.end(),
                             [](const auto &error) { return fabs(error.second) < 1e-9; });
        }};
  }

  const Dataset &data;
  bool on_sphere;
  PlaceFile file;
  Scan scan;
};

Dataset every_tenth(const Dataset &data) {
  Dataset fewer{data.name, data.spread, {}};
  for (int64_t id = 1; id <= data.last_id(); id += 10) {
    fewer.rows.add(data.row(id));
    fewer.names.push_back(data.names[static_cast<size_t>(id - 1)]);
  }
  return fewer;
}

DrawQueries points_near(const Dataset &data) {
  return [&data](size_t count) { return data.draw(count); };
}

Cells against(const Timing &ours, const std::string &peer, double seconds) {
  bool is_faster = ours.seconds < seconds;
  return {figure(ours.rows), microseconds(ours.seconds), peer, microseconds(seconds),
          is_faster ? times(seconds / ours.seconds) + " as fast"
                    : times(ours.seconds / seconds) + " as long"};
}

double seconds_of_cgal(const Interpolator &cgal, const Dataset &data) {
  Numbers laps;
  size_t neighbours = 0;
  for (int round = 0; round < scaled_rounds(rounds); round++) {
    Points queries = data.draw(scaled(5'000));
    double seconds = seconds_for([&] {
      for (size_t i = 0; i < queries.size(); i++) neighbours += cgal.count(queries[i]);
    });
    laps.push_back(seconds / static_cast<double>(queries.size()));
  }
  require(neighbours > 0, "CGAL found no natural neighbours");
  return median(laps);
}

void measure_space(const Judge &all, const Judge &tenth, Kind kind, Table &costs, Table &growth) {
  const std::string where = kind == Kind::mvd_sphere ? "sphere" : "plane";
  if (!wanted(where)) return;
  const Space large(all, kind), small(tenth, kind);
  auto add_growth = [&](const std::string &label, const Timing &before, const Timing &after) {
    growth.add({label, where, figure(before.rows), microseconds(before.seconds), figure(after.rows),
                microseconds(after.seconds), times(after.seconds / before.seconds)});
  };
  auto alone = [](const Asker &asker, const DrawQueries &draw, size_t queries) {
    return race_statements({asker}, draw, queries, rounds)[0];
  };

  for (size_t count : {size_t{1}, k}) {
    std::string size = "k = " + std::to_string(count), label = "reverse kNN, " + size;
    auto timings = race_statements({large.reverse(count), large.knn(count)},
                                   points_near(large.data), 2'000, rounds);
    costs.add(Cells{label, where} + against(timings[0], "`knn`, " + size, timings[1].seconds));
    add_growth(label, alone(small.reverse(count), points_near(small.data), 2'000), timings[0]);
  }

  auto timings = race_statements({large.group(), large.group_by_scan()}, groups(large.data, 5, 500),
                                 500, rounds);
  double scan = timings[1].seconds;
  costs.add(Cells{"group kNN", where} + against(timings[0], "SQL scan", scan));
  add_growth("group kNN", alone(small.group(), groups(small.data, 5, 500), 500), timings[0]);

  // Among a tenth of the rows, ten times the area holds about as many.
  Timing skyline = alone(large.skyline(), groups(large.data, 3, 50), 500);
  costs.add(Cells{"skyline", where} + against(skyline, "SQL scan", scan));
  add_growth("skyline", alone(small.skyline(), groups(small.data, 3, 50 * sqrt(10)), 500), skyline);

  Interpolator cgal = large.on_sphere ? Interpolator{} : cgal_interpolator(large.data.rows);
  timings = race_statements({large.natural(large.on_sphere ? nullptr : &cgal), large.knn(k)},
                            points_near(large.data), 5'000, rounds);
  const Cells label{"natural neighbours", where};
  costs.add(label + against(timings[0], "`knn`, k = 10", timings[1].seconds));
  if (large.on_sphere) return;
  costs.add(label + against(timings[0], "CGAL, in memory", seconds_of_cgal(cgal, large.data)));
}

// The nearest by geodesic are among rather more of the nearest on the sphere.
Ids nearest_on_ellipsoid(const Dataset &data, const double *query) {
  Ids ids = full_scan(data, Promise::sphere, query, std::min(10 * k, data.rows.size()));
  auto key = [&](int64_t id) {
    return std::pair(mvd_distance(MVD_WGS84, 2, data.row(id), query), id);
  };
  std::sort(ids.begin(), ids.end(), [&](int64_t a, int64_t b) { return key(a) < key(b); });
  ids.resize(k);
  return ids;
}

void measure_ellipsoid(const Judge &judge, Table &costs) {
  if (!wanted("wgs84")) return;
  Design design = mvd_places();
  design.create.insert(design.create.size() - 1, ", metric=wgs84");
  const PlaceFile file(design, judge), rival(rival_places(), judge);
  for (const PlaceFile *side : {&file, &rival}) side->run("BEGIN");
  Asker ours = file.nearest_ids(k);
  ours.is_right =
      one_in(1'000, [&](const double *query) { return nearest_on_ellipsoid(judge.data(), query); });
  auto timings = race_statements({ours, rival.nearest_ids(k)}, near_queries(judge), 3'000, rounds);
  costs.add(Cells{"`knn`, k = 10", "wgs84"} +
            against(timings[0], "R\\*Tree, in the plane", timings[1].seconds));
}

} // namespace

void measure_searches() {
  const Judge all(named_places()), tenth(every_tenth(all.data()));
  Table costs("searches", {"search", "metric", "rows", "µs", "peer", "peer's µs", "mvd is"});
  Table growth("searches-growth", {"search", "metric", "rows found in a tenth", "µs",
                                   "rows found in all", "µs", "growth"});
  measure_space(all, tenth, Kind::mvd, costs, growth);
  measure_space(all, tenth, Kind::mvd_sphere, costs, growth);
  measure_ellipsoid(all, costs);
  costs.write();
  growth.write();
}
