// What the command line chose.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>

struct Settings {
  std::string module;    // The mvd extension
  std::string vec;       // The sqlite-vec extension; empty to leave it out
  std::string places;    // A CSV file with a header, whose lines start with id,lon,lat,name
  std::string results;   // The folder for tables, and for databases while they are measured
  std::string only;      // Measure only the data sets and rows whose names contain this
  size_t shrink = 1;     // Divide every size by this
  bool cpu_time = false; // Leave out the time spent waiting, for the disk or for other programs
};

inline Settings settings;

// A full-size count of rows or queries, as this run should use it.
inline size_t scaled(size_t count) {
  return std::max(count / settings.shrink, std::min<size_t>(count, 20));
}

// A shrunken run only shows that things work, and two rounds do that.
inline int scaled_rounds(int rounds) {
  return settings.shrink > 1 ? std::min(rounds, 2) : rounds;
}

inline bool wanted(const std::string &name) {
  return name.find(settings.only) != std::string::npos;
}
