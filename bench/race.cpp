#include "bench/race.hpp"

#include <iomanip>
#include <sstream>

#include "bench/measure.hpp"
#include "bench/report.hpp"
#include "bench/settings.hpp"

namespace {

constexpr size_t scanned_per_round = 4;
constexpr size_t compared_per_round = 1000;
constexpr size_t run_up_batches = 40;
constexpr size_t run_up_batch_size = 500;
constexpr double run_up_seconds = 0.02;

struct Lap {
  Ids ids;
  size_t k;
  double seconds; // A query

  size_t answers() const {
    return ids.size() / k;
  }
  Ids answer(size_t query) const {
    return {&ids[query * k], &ids[query * k] + k};
  }
};

Lap run_lap(const Side &side, Points queries, size_t k) {
  size_t count = std::min(queries.size(), side.most_queries);
  queries.values.resize(count * queries.dimensions);
  Lap lap{Ids(count * k), k, 0};
  side.prepare(queries);
  lap.seconds = seconds_for([&] { side.search(queries, k, lap.ids.data()); });
  lap.seconds /= static_cast<double>(count);
  return lap;
}

// Wins the processor's caches back from the side before. It is limited by time and not by count, or
// a fast side would start its lap colder than a slow one.
void run_up(const Side &side, const std::vector<Points> &batches, size_t k) {
  double seconds = 0;
  for (const Points &batch : batches) {
    Lap lap = run_lap(side, batch, k);
    seconds += lap.seconds * static_cast<double>(lap.answers());
    if (seconds * static_cast<double>(settings.shrink) >= run_up_seconds) return;
  }
}

// Holds the first answers of a lap to the expected ones.
void check(const Dataset &data, const Side &side, const Points &queries, const Lap &lap,
           const std::vector<Ids> &expected, const std::string &witness) {
  for (size_t i = 0; i < std::min(expected.size(), lap.answers()); i++) {
    if (agrees(data, side.promise, queries[i], expected[i], lap.answer(i))) continue;
    std::ostringstream failure;
    failure << side.name << " disagrees with " << witness << " on " << data.name
            << ", k = " << lap.k << ", at" << std::setprecision(17);
    for (size_t axis = 0; axis < queries.dimensions; axis++) failure << ' ' << queries[i][axis];
    require(false, failure.str());
  }
}

void check_round(const Dataset &data, const Sides &sides, const Points &queries,
                 const std::vector<Lap> &laps) {
  std::vector<Ids> leader;
  for (size_t i = 0; i < std::min(compared_per_round, laps[0].answers()); i++) {
    leader.push_back(laps[0].answer(i));
  }
  std::map<bool, std::vector<Ids>> scans; // In the plane, and on the sphere
  for (size_t s = 0; s < sides.size(); s++) {
    bool on_sphere = sides[s].promise == Promise::sphere;
    std::vector<Ids> &scan = scans[on_sphere];
    while (scan.size() < std::min(scanned_per_round, queries.size())) {
      scan.push_back(full_scan(data, sides[s].promise, queries[scan.size()], laps[s].k));
    }
    check(data, sides[s], queries, laps[s], scan, "the full scan");
    if (on_sphere == (sides[0].promise == Promise::sphere)) {
      check(data, sides[s], queries, laps[s], leader, sides[0].name);
    }
  }
}

} // namespace

Times race(const Dataset &data, const Sides &sides, size_t k, size_t queries, int rounds) {
  k = std::min(k, data.count());
  std::vector<Numbers> seconds(sides.size());
  for (int round = 0; round < scaled_rounds(rounds); round++) {
    std::vector<Points> batches(run_up_batches);
    for (Points &batch : batches) batch = data.draw(scaled(run_up_batch_size));
    Points timed = data.draw(scaled(queries));
    std::vector<Lap> laps;
    for (size_t s = 0; s < sides.size(); s++) {
      run_up(sides[s], batches, k);
      laps.push_back(run_lap(sides[s], timed, k));
      seconds[s].push_back(laps.back().seconds);
    }
    check_round(data, sides, timed, laps);
  }
  Times fastest;
  for (size_t s = 0; s < sides.size(); s++) {
    double &time = fastest.try_emplace(sides[s].name, INFINITY).first->second;
    time = std::min(time, median(seconds[s]));
  }
  return fastest;
}

void verify(const Dataset &data, const Side &side) {
  size_t k = std::min<size_t>(10, data.count());
  for (int round = 0; round < race_rounds; round++) {
    Points queries = data.draw(scanned_per_round);
    check_round(data, {side}, queries, {run_lap(side, queries, k)});
  }
}

void warm_up(const Dataset &data, const Side &side) {
  run_lap(side, data.draw(data.rows.size() / 4 + 1), 1);
}
