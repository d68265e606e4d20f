// The judge of every answer: a full scan that shares no code with any index.
#pragma once

#include "bench/data.hpp"

// What a side promises of its k rows.
enum class Promise {
  exact,   // The full scan's ids, in its order
  doubles, // The full scan's distances, in any order and with any choice among ties
  floats,  // The same, but for the rounding of coordinates to 32 bits
  sphere   // The full scan's great-circle distances, to a millimetre
};

double plane_distance(const double *a, const double *b, size_t dimensions);
// In the plane, or on the sphere if that is promised.
double distance_to(const Dataset &data, Promise promise, const double *query, int64_t id);
// How far the rounding to 32 bits can move a point within `reach` of the query.
double float_slack(const double *query, size_t dimensions, double reach);

// The k nearest rows, by distance and then id.
Ids full_scan(const Dataset &data, Promise promise, const double *query, size_t k);
// Whether `found`, which is as long as `expected`, keeps the promise.
bool agrees(const Dataset &data, Promise promise, const double *query, const Ids &expected,
            Ids found);
