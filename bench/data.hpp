// The points that are indexed, and the queries that are asked of them. All of it is seeded.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

using Ids = std::vector<int64_t>;

struct Points {
  size_t dimensions = 2;
  std::vector<double> values;

  size_t size() const {
    return values.size() / dimensions;
  }
  const double *operator[](size_t i) const {
    return &values[i * dimensions];
  }
  void add(const double *point) {
    values.insert(values.end(), point, point + dimensions);
  }
  void sort_along_curve();
};

// How new points are drawn.
enum class Spread {
  uniform,     // In the unit cube
  exponential, // With rate 1 on each axis
  near,        // A row's place, plus Gaussian noise
  far          // Anywhere on the map
};

// Rows, whose ids count from 1.
struct Dataset {
  std::string name;
  Spread spread = Spread::uniform;
  Points rows;
  bool sorted_draws = false;        // Whether draw() gives its points in Hilbert order
  std::vector<std::string> names{}; // Of the first rows, if they have any
  double noise = 0.05;              // Of Spread::near, in degrees

  const double *row(int64_t id) const {
    return rows[static_cast<size_t>(id - 1)];
  }
  int64_t last_id() const {
    return static_cast<int64_t>(rows.size());
  }
  // A row that was added takes the name of an earlier one.
  std::string_view name_of(int64_t id) const {
    if (names.empty()) return {};
    return names[static_cast<size_t>(id - 1) % names.size()];
  }
  void move(int64_t id, const double *point) {
    std::copy_n(point, rows.dimensions,
                &rows.values[static_cast<size_t>(id - 1) * rows.dimensions]);
  }
  // A deleted row moves to infinity, where no search finds it.
  void remove(int64_t id) {
    rows.values[static_cast<size_t>(id - 1) * rows.dimensions] = INFINITY;
  }
  bool has(int64_t id) const {
    return id >= 1 && id <= last_id() && std::isfinite(row(id)[0]);
  }
  // How many rows are left, and their ids in random order.
  size_t count() const;
  Ids shuffled_ids() const;
  // The id of a random row.
  int64_t any_id() const;
  // Points that no earlier call has given, for queries or for new rows.
  Points draw(size_t count) const;
};

// The one source of chance.
std::mt19937_64 &chance();

// These give their rows as they arrive: in random order, or in that of the file.
Dataset uniform(size_t count, size_t dimensions = 2);
Dataset exponential(size_t count);
Dataset places(Spread queries = Spread::near);
// The places with their names, shuffled, so that an id says nothing of where its row lies.
Dataset named_places();

// The same points, renumbered in Hilbert order.
Dataset in_curve_order(Dataset data);
