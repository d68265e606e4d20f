// Time and memory.
#pragma once

#include <functional>
#include <vector>

#include "bench/report.hpp"

double seconds_for(const std::function<void()> &work);
double median(std::vector<double> values);

using Numbers = std::vector<double>;

// One cost, such as seconds or bytes, on both sides.
struct Costs {
  double mvd, rival;

  // Both costs times `unit`, and mvd's lead.
  Cells cells(double unit) const {
    return {figure(mvd * unit), figure(rival * unit), times(rival / mvd)};
  }
};

// Each side's median, of rounds that were measured or that this measures.
Costs median(const std::vector<Costs> &rounds);
Costs median_costs(int rounds, const std::function<Costs()> &measure);

struct Outcome {
  Numbers numbers;   // What the work returned
  double peak_bytes; // The largest resident size, which starts from the parent's
};

// Does the work in a process of its own, and fails if that does.
Outcome in_child(const std::function<Numbers()> &work);
// The same for work that gives no numbers. Returns its peak.
double apart(const std::function<void()> &work);
