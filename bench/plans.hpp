// Places with more columns, and the plans that find the ten nearest of those that pass a condition.
#pragma once

#include "bench/places.hpp"

// A column after the name. Its value is an SQL expression of id, x and y.
struct Column {
  std::string name, value;
};
using Columns = std::vector<Column>;

// Each design has the integer columns too. `options` go into CREATE VIRTUAL TABLE, after a comma.
Design mvd_with(const Columns &columns, const std::string &options = "");
Design content_with(const Columns &columns, const std::string &options = "");
Design rival_with(const Columns &columns);

// Gives the file's plain table a B-tree on each of the columns.
void add_b_trees(const PlaceFile &file, const Cells &columns);
// Opens a transaction, and brings the columns into the file's caches.
void begin_warm(const PlaceFile &file, const Judge &judge, const Columns &columns);

// A condition on a row called p. A query is its point, ?1 and ?2, and then the other parameters.
struct Condition {
  std::string sql;
  // The ids of the rows that pass, in ascending order. They are good until the next call.
  std::function<const Ids &(const double *query)> passing;
};

class Plans {
public:
  Plans(const Judge &judge, Condition condition, size_t k = 10)
      : judge_(judge), condition_(std::move(condition)), k_(k) {}

  // ORDER BY distance on an mvd table or a content table.
  Asker search(const PlaceFile &file) const;
  // The plain plans, on the rival's file. Two of them filter first and then sort.
  Asker best_first(const PlaceFile &rival) const;
  Asker scan(const PlaceFile &rival) const;
  Asker b_tree(const PlaceFile &rival) const;
  // Any other statement that must give the same rows.
  Asker ask(const PlaceFile &file, const std::string &sql, Promise promise) const;
  // " LIMIT k", or nothing if k is SIZE_MAX.
  std::string limit() const;

private:
  Asker sorted(const PlaceFile &rival, const std::string &source) const;

  const Judge &judge_;
  Condition condition_;
  size_t k_;
};

// The distance in the plane from p to the query, as SQL.
extern const char *const plain_distance;

// Each plan's seconds a query. They can differ ten-thousandfold, so a slow one gets fewer queries.
Numbers race_plans(std::vector<Asker> askers, const DrawQueries &draw);
// Points near the places, each followed by a number that `value` draws.
DrawQueries with_value(const Judge &judge, const std::function<double()> &value);
// A time in microseconds, and its lead over the best plain plan's.
Cells time_and_lead(double seconds, double best_plain);
