// Places with their names: the ways to keep them in a file, and the query that people ask of them.
// A section about them goes like this:
//
//   Judge judge(named_places());
//   PlaceFile mvd(mvd_places(), judge), rival(rival_places(), judge);
//   auto timings = race_statements({mvd.nearest(10), rival.nearest(10)}, near_queries(judge),
//   1000);
//
// For another statement, fill in an Asker. For other columns or options, change a Design.
#pragma once

#include "bench/sql_index.hpp"
#include "bench/statements.hpp"

// In each design, t is what knn() or the R*Tree's search is asked about. Its columns, or those of
// the plain table, are id, x, y and name.
Design mvd_places(Kind kind = Kind::mvd); // An mvd table
Design indexed_places();                  // A plain table t, with mvd_index
Design content_places();                  // A content table over the plain table `places`
Design rival_places();                    // An R*Tree, and the plain table `places`
// The same, where the R*Tree is filled from the table, and triggers keep it in step.
Design rival_with_triggers();

// The rival's statement for the nearest k that pass a condition on `places`, which it calls p.
std::string rival_sql(size_t k, const std::string &condition = "");

// Points near the places.
DrawQueries near_queries(const Judge &judge);

// A file of the judge's rows, loaded and warm. Its connection is in autocommit.
class PlaceFile : public SqlIndex {
public:
  PlaceFile(Design design, const Judge &judge);

  // Asks for the id, name and distance of the k nearest, or for their bare ids.
  Asker nearest(size_t k) const;
  Asker nearest_ids(size_t k) const;
  // Another statement that must give the k nearest to (?1, ?2).
  Asker nearest(size_t k, const std::string &sql) const;

  // Brings the index and the names into the caches of a connection to this file.
  void warm(const Database &connection) const;
  // Changes to WAL mode, and warms the file's own connection again.
  void use_wal() const;
  // The most that any of several new, read-only connections reads to answer nearest(10).
  double cold_bytes() const;

private:
  const Judge &judge_;
};
