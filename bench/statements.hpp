// Times statements as a program would run them, side by side, and checks every timed answer.
#pragma once

#include "bench/database.hpp"
#include "bench/judge.hpp"
#include "bench/measure.hpp"

// A query is a list of numbers, held as a point of that many dimensions.
using DrawQueries = std::function<Points(size_t count)>;

// A statement on a connection. Every column of every row is read, and copied.
struct Asker {
  const Database *database;
  std::string sql; // Its first column is an id
  // Called once for each timed query, in order, when the lap is over.
  std::function<bool(const double *query, const Answer &answer)> is_right;
  // Binds a query. Without this, its numbers go to the parameters from ?1 on.
  std::function<void(const Statement &statement, const double *query)> bind = nullptr;
  // Makes a change before each query, and whether its time counts. Such a lap has no run-up.
  std::function<void(const double *query)> change = nullptr;
  bool change_counts = true;
  size_t most_queries = SIZE_MAX; // A very slow statement answers only the first of each round
};

struct Timing {
  double seconds; // A query
  double rows;    // In an answer, on average
};

constexpr int statement_rounds = 9;

// Runs rounds of `queries` new queries, the same for each asker, and gives each one's median. A
// wrong answer fails the run. The count is that of a full-size run; all get fewer if one is slow.
std::vector<Timing> race_statements(const std::vector<Asker> &askers, const DrawQueries &draw,
                                    size_t queries, int rounds = statement_rounds);

// One checked lap with no run-up.
Timing time_statement(const Asker &asker, const Points &queries);
// The same on a connection that has done nothing yet, so that preparing the statement counts too.
Timing time_from_cold(const Asker &asker, const Points &queries);
// Runs the queries only to fill caches.
void warm_up(const Asker &asker, const Points &queries);
