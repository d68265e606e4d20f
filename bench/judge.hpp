// Judges the answers of statements about 2-D rows, quickly enough to judge every one.
#pragma once

#include <functional>

#include "bench/oracle.hpp"

// The rows that a statement gave. A list is empty if the statement has no such column.
struct Answer {
  Ids ids;                        // The first column
  std::vector<std::string> names; // The column called name
  std::vector<double> numbers;    // The other columns, row after row
};

struct Box {
  double west, east, south, north;
};

// Keeps its own copy of the rows, in a grid of whole degrees, and scans the squares that can
// matter. Now and then it scans all the rows, which checks the grid.
class Judge {
public:
  using Filter = std::function<bool(int64_t id)>;

  explicit Judge(Dataset rows);

  const Dataset &data() const {
    return data_;
  }
  void move(int64_t id, const double *point);
  Ids rows_in(const Box &box) const;

  // Whether these are the k nearest of the rows that pass, with their own names and distances.
  bool is_nearest(const Answer &answer, Promise promise, const double *query, size_t k,
                  const Filter &passes = nullptr) const;
  // The same, where the rows that pass are listed, in ascending order.
  bool is_nearest_among(const Answer &answer, Promise promise, const double *query, size_t k,
                        const Ids &passing) const;
  // Whether these are the rows of the region, in the plane, each once. A side that promises only
  // floats may be wrong about a row that its rounding can carry over the edge.
  bool is_box(const Answer &answer, Promise promise, const Box &box) const;
  bool is_circle(const Answer &answer, Promise promise, const double *centre, double radius) const;
  // Whether every id is a row's, and every name is that row's.
  bool has_right_names(const Answer &answer) const;

private:
  // Every row in the box, and perhaps others.
  Ids candidates(Box box) const;
  // `near` gives every row that passes within a distance, and perhaps others.
  bool is_nearest_of(const Answer &answer, Promise promise, const double *query, size_t k,
                     const Filter &passes, const std::function<Ids(double reach)> &near) const;
  // `beyond` says how far a position lies outside the region; it is 0 or less inside.
  bool is_region(const Answer &answer, Promise promise, const Box &bounds,
                 const std::function<double(const double *)> &beyond) const;

  Dataset data_;
  std::vector<Ids> squares_;
  mutable size_t scans_ = 0;
};
