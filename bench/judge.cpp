#include "bench/judge.hpp"

#include <algorithm>

namespace {

constexpr size_t columns = 360;
constexpr size_t lines = 180;
constexpr size_t full_scan_every = 500; // Or more rarely, in a table of over 250,000 rows
constexpr size_t short_list = 5'000;    // So many rows are quicker to scan than the grid
constexpr Box everywhere{-HUGE_VAL, HUGE_VAL, -HUGE_VAL, HUGE_VAL};

size_t column_of(double x) {
  return static_cast<size_t>(std::clamp(x + 180, 0.0, columns - 1.0));
}

size_t line_of(double y) {
  return static_cast<size_t>(std::clamp(y + 90, 0.0, lines - 1.0));
}

size_t square_of(const double *point) {
  return line_of(point[1]) * columns + column_of(point[0]);
}

Box widened(const Box &box, double margin) {
  return {box.west - margin, box.east + margin, box.south - margin, box.north + margin};
}

// A box that holds every position within the distance.
Box around(const double *centre, double distance, Promise promise) {
  Box box{centre[0], centre[0], centre[1], centre[1]};
  if (promise != Promise::sphere) return widened(box, distance * 1.01);
  double degrees = distance / 110'000; // A degree of latitude is longer than this
  double highest = std::min(std::abs(centre[1]) + degrees, 90.0);
  double across = degrees / std::cos(highest * M_PI / 180);
  if (std::abs(centre[0]) + across >= 180) across = HUGE_VAL;
  return {centre[0] - across, centre[0] + across, centre[1] - degrees, centre[1] + degrees};
}

double beyond_box(const Box &box, const double *at) {
  return std::max({box.west - at[0], at[0] - box.east, box.south - at[1], at[1] - box.north});
}

} // namespace

Judge::Judge(Dataset rows) : data_(std::move(rows)), squares_(columns * lines) {
  for (int64_t id = 1; id <= data_.last_id(); id++) {
    if (data_.has(id)) squares_[square_of(data_.row(id))].push_back(id);
  }
}

void Judge::move(int64_t id, const double *point) {
  Ids &old = squares_[square_of(data_.row(id))];
  old.erase(std::find(old.begin(), old.end(), id));
  data_.move(id, point);
  squares_[square_of(point)].push_back(id);
}

Ids Judge::candidates(Box box) const {
  if (scans_++ % std::max(full_scan_every, data_.rows.size() / full_scan_every) == 0)
    box = everywhere;
  Ids ids;
  for (size_t line = line_of(box.south); line <= line_of(box.north); line++) {
    for (size_t column = column_of(box.west); column <= column_of(box.east); column++) {
      const Ids &square = squares_[line * columns + column];
      ids.insert(ids.end(), square.begin(), square.end());
    }
  }
  return ids;
}

Ids Judge::rows_in(const Box &box) const {
  Ids ids;
  for (int64_t id : candidates(box)) {
    if (beyond_box(box, data_.row(id)) <= 0) ids.push_back(id);
  }
  return ids;
}

bool Judge::has_right_names(const Answer &answer) const {
  for (size_t i = 0; i < answer.ids.size(); i++) {
    if (!data_.has(answer.ids[i])) return false;
    if (!answer.names.empty() && answer.names[i] != data_.name_of(answer.ids[i])) return false;
  }
  return true;
}

bool Judge::is_nearest(const Answer &answer, Promise promise, const double *query, size_t k,
                       const Filter &passes) const {
  return is_nearest_of(answer, promise, query, k, passes,
                       [&](double reach) { return candidates(around(query, reach, promise)); });
}

bool Judge::is_nearest_among(const Answer &answer, Promise promise, const double *query, size_t k,
                             const Ids &passing) const {
  auto passes = [&](int64_t id) { return std::binary_search(passing.begin(), passing.end(), id); };
  if (passing.size() > short_list) return is_nearest(answer, promise, query, k, passes);
  return is_nearest_of(answer, promise, query, k, passes, [&](double) { return passing; });
}

bool Judge::is_nearest_of(const Answer &answer, Promise promise, const double *query, size_t k,
                          const Filter &passes, const std::function<Ids(double)> &near) const {
  if (!has_right_names(answer)) return false;
  // If the answer is right, no row that belongs in it is farther than its farthest.
  double reach = answer.ids.size() < k ? HUGE_VAL : 0;
  for (size_t i = 0; i < answer.ids.size(); i++) {
    double distance = distance_to(data_, promise, query, answer.ids[i]);
    double allowed = promise == Promise::sphere ? 1e-3 : 0;
    if (!answer.numbers.empty() && !(std::abs(answer.numbers[i] - distance) <= allowed))
      return false;
    if (passes && !passes(answer.ids[i])) return false;
    reach = std::max(reach, distance);
  }
  std::vector<std::pair<double, int64_t>> rows;
  for (int64_t id : near(reach)) {
    double distance = distance_to(data_, promise, query, id);
    if (distance <= reach && (!passes || passes(id))) rows.emplace_back(distance, id);
  }
  std::sort(rows.begin(), rows.end());
  Ids expected;
  for (size_t i = 0; i < std::min(k, rows.size()); i++) expected.push_back(rows[i].second);
  return agrees(data_, promise, query, expected, answer.ids);
}

bool Judge::is_region(const Answer &answer, Promise promise, const Box &bounds,
                      const std::function<double(const double *)> &beyond) const {
  if (!has_right_names(answer)) return false;
  const double corner[] = {bounds.west, bounds.south};
  double span = bounds.east - bounds.west + bounds.north - bounds.south;
  double slack = promise == Promise::floats ? float_slack(corner, 2, span) : 0;
  std::vector<bool> given(data_.rows.size() + 1);
  size_t certain = 0;
  for (int64_t id : answer.ids) {
    double outside = beyond(data_.row(id));
    if (outside > slack || given[static_cast<size_t>(id)]) return false;
    given[static_cast<size_t>(id)] = true;
    certain += outside <= -slack ? 1 : 0;
  }
  Ids near = candidates(widened(bounds, 1e-9));
  auto is_certain = [&](int64_t id) { return beyond(data_.row(id)) <= -slack; };
  return certain == static_cast<size_t>(std::count_if(near.begin(), near.end(), is_certain));
}

bool Judge::is_box(const Answer &answer, Promise promise, const Box &box) const {
  return is_region(answer, promise, box, [&](const double *at) { return beyond_box(box, at); });
}

bool Judge::is_circle(const Answer &answer, Promise promise, const double *centre,
                      double radius) const {
  return is_region(answer, promise, around(centre, radius, promise),
                   [&](const double *at) { return plane_distance(centre, at, 2) - radius; });
}
