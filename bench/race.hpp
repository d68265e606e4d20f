// Times nearest-neighbour searches side by side, and checks what they find.
#pragma once

#include <functional>
#include <map>

#include "bench/oracle.hpp"

struct Side {
  std::string name; // Tunings of one library share a name, and the fastest stands for them all
  Promise promise;
  // Writes k ids for each query. There are at least k rows.
  std::function<void(const Points &queries, size_t k, int64_t *ids)> search;
  // Called before each search, outside its time.
  std::function<void(const Points &queries)> prepare = [](const Points &) {};
  size_t most_queries = SIZE_MAX; // A very slow side answers only the first of each round
};

using Sides = std::vector<Side>;

inline Sides operator+(Sides sides, const Sides &more) {
  sides.insert(sides.end(), more.begin(), more.end());
  return sides;
}

// Seconds a query, by the name of the side.
using Times = std::map<std::string, double>;

constexpr int race_rounds = 5;
// For the main figures. Other tenants of a machine disturb it in bursts.
constexpr int steady_rounds = 15;

// Runs rounds of `queries` new queries, the same for each side, and takes the median. Fails unless
// the sides agree with the first, and with a full scan on a sample.
Times race(const Dataset &data, const Sides &sides, size_t k, size_t queries,
           int rounds = race_rounds);

// Checks a side on a few queries without timing it.
void verify(const Dataset &data, const Side &side);

// Asks enough queries to bring an index that loads lazily into its cache.
void warm_up(const Dataset &data, const Side &side);
