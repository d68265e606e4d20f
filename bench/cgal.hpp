// CGAL's natural neighbours in the plane: the witness of mvd's weights, and their peer.
#pragma once

#include <array>
#include <functional>
#include <map>

#include "bench/data.hpp"

// From a position to its weight. Outside the convex hull it is empty.
using Weights = std::map<std::array<double, 2>, double>;

struct Interpolator {
  std::function<Weights(const double *query)> weights;
  // The same work, without the cost of the map. Returns how many neighbours there are.
  std::function<size_t(const double *query)> count;
};

// Triangulates the rows in memory, with a hierarchy for finding a query's triangle.
Interpolator cgal_interpolator(const Points &rows);
