#include "bench/data.hpp"

#include <algorithm>
#include <fstream>

#include "bench/report.hpp"
#include "bench/settings.hpp"
#include "test/core/memory_store.h"
extern "C" {
#include "core/geometry/curve.h"
}

namespace {

double between(double low, double high) {
  return std::uniform_real_distribution<double>(low, high)(chance());
}

void draw_near(const Dataset &data, std::vector<double> &values) {
  std::normal_distribution<double> noise(0, data.noise);
  int64_t id = data.any_id();
  values.push_back(data.row(id)[0] + noise(chance()));
  values.push_back(std::clamp(data.row(id)[1] + noise(chance()), -90.0, 90.0));
}

void draw_one(const Dataset &data, std::vector<double> &values) {
  switch (data.spread) {
  case Spread::uniform:
    for (size_t axis = 0; axis < data.rows.dimensions; axis++) values.push_back(between(0, 1));
    break;
  case Spread::exponential:
    for (size_t axis = 0; axis < data.rows.dimensions; axis++) {
      values.push_back(std::exponential_distribution<double>(1)(chance()));
    }
    break;
  case Spread::near:
    draw_near(data, values);
    break;
  case Spread::far:
    values.insert(values.end(), {between(-180, 180), between(-90, 90)});
    break;
  }
}

Dataset generate(const std::string &name, Spread spread, size_t count, size_t dimensions) {
  Dataset data{name + " " + grouped(scaled(count)), spread, {dimensions, {}}};
  if (dimensions > 2) data.name += ", " + std::to_string(dimensions) + "-D";
  data.rows = data.draw(scaled(count));
  return data;
}

// The first field of a piece of CSV.
std::string first_field(const std::string &text) {
  if (text[0] != '"') return text.substr(0, text.find_first_of(",\r"));
  std::string field;
  for (size_t i = 1; i < text.size() && (text[i] != '"' || text[++i] == '"'); i++) field += text[i];
  return field;
}

Dataset read_places() {
  Dataset data;
  std::ifstream file(settings.places);
  int64_t id = 0;
  char comma = 0;
  double point[2];
  std::string rest;
  size_t line = 0;
  size_t stride = std::min<size_t>(settings.shrink, 10); // A small file must keep some rows
  std::getline(file, rest);
  while (std::getline(file >> id >> comma >> point[0] >> comma >> point[1] >> comma, rest)) {
    if (line++ % stride != 0) continue;
    data.rows.add(point);
    data.names.push_back(first_field(rest));
  }
  require(file.eof() && line > 0, "cannot read the places in " + settings.places);
  return data;
}

} // namespace

std::mt19937_64 &chance() {
  static std::mt19937_64 generator(1);
  return generator;
}

void Points::sort_along_curve() {
  std::vector<uint32_t> tags(size());
  int rc = mvd_curve_sort(&memory_host, static_cast<int>(dimensions), values.data(), tags.data(),
                          size(), 1);
  require(rc == MVD_OK, "the curve sort failed");
}

size_t Dataset::count() const {
  size_t left = 0;
  for (int64_t id = 1; id <= last_id(); id++) left += has(id) ? 1 : 0;
  return left;
}

Ids Dataset::shuffled_ids() const {
  Ids ids;
  for (int64_t id = 1; id <= last_id(); id++) {
    if (has(id)) ids.push_back(id);
  }
  std::shuffle(ids.begin(), ids.end(), chance());
  return ids;
}

int64_t Dataset::any_id() const {
  std::uniform_int_distribution<int64_t> any(1, last_id());
  int64_t id = any(chance());
  while (!has(id)) id = any(chance());
  return id;
}

Points Dataset::draw(size_t count) const {
  Points points{rows.dimensions, {}};
  points.values.reserve(count * rows.dimensions);
  while (points.size() < count) draw_one(*this, points.values);
  if (sorted_draws) points.sort_along_curve();
  return points;
}

Dataset uniform(size_t count, size_t dimensions) {
  return generate("uniform", Spread::uniform, count, dimensions);
}

Dataset exponential(size_t count) {
  return generate("exponential", Spread::exponential, count, 2);
}

Dataset places(Spread queries) {
  return {queries == Spread::far ? "places, far queries" : "places", queries, read_places().rows};
}

Dataset named_places() {
  const Dataset listed = read_places();
  Dataset data{"places with names", Spread::near, {}};
  for (int64_t id : listed.shuffled_ids()) {
    data.rows.add(listed.row(id));
    data.names.emplace_back(listed.name_of(id));
  }
  return data;
}

Dataset in_curve_order(Dataset data) {
  data.rows.sort_along_curve();
  return data;
}
