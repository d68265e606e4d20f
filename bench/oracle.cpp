#include "bench/oracle.hpp"

#include <algorithm>
#include <cfloat>
#include <queue>

namespace {

// By the haversine formula.
double sphere_distance(const double *a, const double *b) {
  constexpr double radian = M_PI / 180;
  constexpr double earth_radius = 6371008.8;
  double across = std::sin((a[0] - b[0]) * radian / 2);
  double up = std::sin((a[1] - b[1]) * radian / 2);
  double haversine = up * up + std::cos(a[1] * radian) * std::cos(b[1] * radian) * across * across;
  return 2 * earth_radius * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

std::vector<double> sorted_distances(const Dataset &data, Promise promise, const double *query,
                                     const Ids &ids) {
  std::vector<double> distances;
  for (int64_t id : ids) distances.push_back(distance_to(data, promise, query, id));
  std::sort(distances.begin(), distances.end());
  return distances;
}

double tolerance(Promise promise, const double *query, size_t dimensions, double distance) {
  if (promise == Promise::sphere) return 1e-3;
  // Two rows can change places when each has moved towards the other.
  if (promise == Promise::floats) return 2 * float_slack(query, dimensions, distance);
  return 4 * DBL_EPSILON * distance;
}

} // namespace

double plane_distance(const double *a, const double *b, size_t dimensions) {
  double sum = 0;
  for (size_t axis = 0; axis < dimensions; axis++) sum += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  return std::sqrt(sum);
}

double distance_to(const Dataset &data, Promise promise, const double *query, int64_t id) {
  if (promise == Promise::sphere) return sphere_distance(query, data.row(id));
  return plane_distance(query, data.row(id), data.rows.dimensions);
}

// The R*Tree rounds outwards, by up to two units in the last place.
double float_slack(const double *query, size_t dimensions, double reach) {
  const std::vector<double> origin(dimensions);
  return 2 * FLT_EPSILON * (plane_distance(query, origin.data(), dimensions) + reach);
}

Ids full_scan(const Dataset &data, Promise promise, const double *query, size_t k) {
  std::priority_queue<std::pair<double, int64_t>> nearest;
  for (int64_t id = 1; id <= data.last_id(); id++) {
    if (!data.has(id)) continue;
    std::pair row(distance_to(data, promise, query, id), id);
    if (nearest.size() < k || row < nearest.top()) nearest.push(row);
    if (nearest.size() > k) nearest.pop();
  }
  Ids ids(nearest.size());
  for (auto id = ids.rbegin(); id != ids.rend(); ++id, nearest.pop()) *id = nearest.top().second;
  return ids;
}

bool agrees(const Dataset &data, Promise promise, const double *query, const Ids &expected,
            Ids found) {
  if (found == expected) return true;
  if (promise == Promise::exact || found.size() != expected.size()) return false;
  std::sort(found.begin(), found.end());
  if (std::adjacent_find(found.begin(), found.end()) != found.end()) return false;
  auto is_row = [&](int64_t id) { return data.has(id); };
  if (!std::all_of(found.begin(), found.end(), is_row)) return false;
  if (!std::all_of(expected.begin(), expected.end(), is_row)) return false;

  std::vector<double> right = sorted_distances(data, promise, query, expected);
  std::vector<double> given = sorted_distances(data, promise, query, found);
  return std::equal(right.begin(), right.end(), given.begin(), [&](double a, double b) {
    return std::abs(a - b) <= tolerance(promise, query, data.rows.dimensions, a);
  });
}
