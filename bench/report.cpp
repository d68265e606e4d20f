#include "bench/report.hpp"

#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <stdexcept>

#include "bench/settings.hpp"

namespace {

// The characters in UTF-8 text.
size_t width(const std::string &text) {
  auto starts_character = [](unsigned char byte) { return (byte & 0xC0U) != 0x80; };
  return static_cast<size_t>(std::count_if(text.begin(), text.end(), starts_character));
}

std::string joined(const Cells &cells, const std::string &separator) {
  std::string line = cells.front();
  for (size_t i = 1; i < cells.size(); i++) line += separator + cells[i];
  return line;
}

void save_file(const std::string &name, const std::string &text) {
  std::ofstream file(settings.results + "/" + name);
  require((file << text).flush().good(), "cannot write " + name + " in " + settings.results);
}

} // namespace

void progress(const std::string &message) {
  std::cerr << "  " << message << '\n';
}

void require(bool condition, const std::string &failure) {
  if (!condition) throw std::runtime_error(failure);
}

std::string grouped(size_t count) {
  std::string text = std::to_string(count);
  for (size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, ",");
  return text;
}

std::string figure(double value) {
  int decimals = 0;
  for (double limit : {99.95, 9.995, 0.09995}) decimals += value < limit ? 1 : 0;
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals) << value;
  return text.str();
}

std::string times(double ratio) {
  return figure(ratio) + "×";
}

std::string nanoseconds(double seconds) {
  return figure(seconds * 1e9);
}

std::string microseconds(double seconds) {
  return figure(seconds * 1e6);
}

void Table::add(Cells row) {
  require(row.size() == rows_.front().size(), "a row does not fit the table " + name_);
  progress(joined(row, " | "));
  rows_.push_back(std::move(row));
}

// Padded, to be read in a terminal too. The first column is aligned left, and the others right.
std::string Table::markdown() const {
  std::vector<Cells> lines = rows_;
  Cells rule;
  for (size_t column = 0; column < rows_.front().size(); column++) {
    size_t widest = 3;
    for (const Cells &row : rows_) widest = std::max(widest, width(row[column]));
    for (Cells &line : lines) {
      std::string &cell = line[column];
      cell.insert(column == 0 ? cell.size() : 0, widest - width(cell), ' ');
    }
    rule.push_back(std::string(widest - 1, '-') + (column == 0 ? "-" : ":"));
  }
  lines.insert(lines.begin() + 1, rule);
  std::string text;
  for (const Cells &line : lines) text += "| " + joined(line, " | ") + " |\n";
  return text;
}

void Table::save() const {
  if (rows_.size() == 1) return;
  std::string values;
  for (const Cells &row : rows_) values += joined(row, "\t") + "\n";
  save_file(name_ + ".tsv", values);
  save_file(name_ + ".md", markdown());
}

void Table::save_for_plot() const {
  save();
  if (rows_.size() > 1) save_file(name_ + ".md", "");
}

void Table::write() const {
  save();
  if (rows_.size() > 1) std::cout << "\n### " << name_ << "\n\n" << markdown() << std::endl;
}
