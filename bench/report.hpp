// What the benchmark says: progress, failures and tables.
#pragma once

#include <string>
#include <vector>

void progress(const std::string &message);
// Fails the run unless the condition holds.
void require(bool condition, const std::string &failure);

std::string grouped(size_t count); // 1,000,000
std::string figure(double value);  // Three significant digits, or all before the point
std::string times(double ratio);   // 1.25×
std::string nanoseconds(double seconds);
std::string microseconds(double seconds);

using Cells = std::vector<std::string>;

inline Cells operator+(Cells cells, const Cells &more) {
  cells.insert(cells.end(), more.begin(), more.end());
  return cells;
}

class Table {
public:
  Table(std::string name, Cells header) : name_(std::move(name)), rows_{std::move(header)} {}
  void add(Cells row);
  // Saves the table, if it has rows, as NAME.md for the manual and NAME.tsv for the plots.
  void save() const;
  // Prints it too.
  void write() const;
  // Saves it for a plot that the manual shows without the table.
  void save_for_plot() const;

private:
  std::string markdown() const;

  std::string name_;
  std::vector<Cells> rows_;
};
