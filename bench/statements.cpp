#include "bench/statements.hpp"

#include <cstring>
#include <iomanip>
#include <sstream>

#include "bench/report.hpp"
#include "bench/settings.hpp"

namespace {

constexpr size_t run_up_queries = 10'000;
constexpr double run_up_seconds = 0.01;
constexpr double longest_lap = 0.15; // Seconds
constexpr size_t fewest_queries = 10;

// Runs one asker's statement, and keeps the answers in flat lists, which cost little to fill.
class Runner {
public:
  explicit Runner(const Asker &asker)
      : asker_(asker), statement_(*asker.database, asker.sql),
        columns_(sqlite3_column_count(statement_.handle())),
        parameters_(static_cast<size_t>(sqlite3_bind_parameter_count(statement_.handle()))) {
    for (int column = 1; column < columns_; column++) {
      if (strcmp(sqlite3_column_name(statement_.handle(), column), "name") == 0) name_ = column;
    }
  }

  // Wins the processor's caches back from the asker before, as in race(). Returns seconds a query.
  double run_up(const Points &queries, double limit) {
    double seconds = 0;
    size_t asked = 0;
    for (; asked < queries.size() && seconds < limit; asked++) {
      seconds += seconds_for([&] { ask(queries[asked]); });
      forget();
    }
    return seconds / static_cast<double>(asked);
  }

  Timing lap(const Points &queries) {
    size_t count = std::min(queries.size(), asker_.most_queries);
    double uncounted = 0;
    double seconds = seconds_for([&] {
      for (size_t i = 0; i < count; i++) {
        if (asker_.change) uncounted += change(queries[i]);
        ask(queries[i]);
      }
    });
    check(queries);
    auto asked = static_cast<double>(count);
    Timing timing{(seconds - uncounted) / asked, static_cast<double>(ids_.size()) / asked};
    forget();
    return timing;
  }

private:
  // Returns the seconds that do not count.
  double change(const double *query) const {
    if (!asker_.change_counts) return seconds_for([&] { asker_.change(query); });
    asker_.change(query);
    return 0;
  }

  void ask(const double *query) {
    asker_.bind ? asker_.bind(statement_, query) : statement_.bind_point(query, parameters_);
    sqlite3_stmt *row = statement_.handle();
    while (statement_.step()) {
      ids_.push_back(sqlite3_column_int64(row, 0));
      for (int column = 1; column < columns_; column++) {
        if (column == name_) {
          const auto *text = reinterpret_cast<const char *>(sqlite3_column_text(row, column));
          names_.append(text != nullptr ? text : "").push_back('\0');
        } else {
          numbers_.push_back(sqlite3_column_double(row, column));
        }
      }
    }
    ends_.push_back(ids_.size());
  }

  void check(const Points &queries) const {
    int numbers_in_row = columns_ - (name_ > 0 ? 2 : 1);
    const char *name = names_.c_str();
    auto number = numbers_.begin();
    for (size_t i = 0, row = 0; i < ends_.size(); i++) {
      Answer answer;
      for (; row < ends_[i]; row++, number += numbers_in_row) {
        answer.ids.push_back(ids_[row]);
        answer.numbers.insert(answer.numbers.end(), number, number + numbers_in_row);
        if (name_ > 0) name += answer.names.emplace_back(name).size() + 1;
      }
      if (asker_.is_right(queries[i], answer)) continue;
      std::ostringstream failure;
      failure << "a wrong answer from " << asker_.sql << ", for" << std::setprecision(17);
      for (size_t at = 0; at < queries.dimensions; at++) failure << ' ' << queries[i][at];
      require(false, failure.str());
    }
  }

  void forget() {
    ends_.clear();
    ids_.clear();
    names_.clear();
    numbers_.clear();
  }

  const Asker &asker_;
  Statement statement_;
  int columns_;
  size_t parameters_;
  int name_ = 0;             // The column called name, or 0
  std::vector<size_t> ends_; // Where each answer ends in ids_
  Ids ids_;
  std::string names_; // Each ends with a zero byte
  Numbers numbers_;
};

} // namespace

std::vector<Timing> race_statements(const std::vector<Asker> &askers, const DrawQueries &draw,
                                    size_t queries, int rounds) {
  std::vector<Runner> runners(askers.begin(), askers.end());
  std::vector<Numbers> seconds(askers.size());
  std::vector<Timing> timings(askers.size());
  size_t untimed_count = scaled(std::min(run_up_queries, 10 * queries));
  double run_up = run_up_seconds / static_cast<double>(settings.shrink);
  queries = scaled(queries);
  for (size_t i = 0; i < askers.size(); i++) {
    if (askers[i].change || askers[i].most_queries != SIZE_MAX) continue;
    double fitting = longest_lap / runners[i].run_up(draw(untimed_count), run_up);
    queries = std::min(queries, std::max(static_cast<size_t>(fitting), fewest_queries));
  }
  rounds = scaled_rounds(rounds);
  for (int round = 0; round < rounds; round++) {
    Points untimed = draw(untimed_count);
    Points timed = draw(queries);
    for (size_t i = 0; i < askers.size(); i++) {
      if (!askers[i].change) runners[i].run_up(untimed, run_up);
      Timing lap = runners[i].lap(timed);
      seconds[i].push_back(lap.seconds);
      timings[i].rows += lap.rows / rounds;
    }
  }
  for (size_t i = 0; i < askers.size(); i++) timings[i].seconds = median(seconds[i]);
  return timings;
}

Timing time_statement(const Asker &asker, const Points &queries) {
  return Runner(asker).lap(queries);
}

Timing time_from_cold(const Asker &asker, const Points &queries) {
  std::unique_ptr<Runner> runner;
  double preparing = seconds_for([&] { runner = std::make_unique<Runner>(asker); });
  Timing timing = runner->lap(queries);
  timing.seconds += preparing / static_cast<double>(queries.size());
  return timing;
}

void warm_up(const Asker &asker, const Points &queries) {
  Runner(asker).run_up(queries, HUGE_VAL);
}
