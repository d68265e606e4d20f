// The benchmark's program. bench/run fetches what it needs, and calls it for each section.
#include <iomanip>
#include <iostream>

#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"

namespace {

struct Section {
  const char *name;
  const char *group;
  void (*measure)();
  const char *about;
};

constexpr Section sections[] = {
    {"names", "default", measure_names, "the nearest places with their names; boxes and radii"},
    {"use", "default", measure_use, "the same from cold, and between writes"},
    {"content", "default", measure_content, "content tables: searches, creation and writes"},
    {"writes", "default", measure_writes, "loading, size, inserts and deletes against the R*Tree"},
    {"memory", "default", measure_memory, "core/ against nanoflann"},
    {"searches", "default", measure_searches, "reverse and group kNN, skylines, weights, wgs84"},
    {"filters", "extra", measure_filters, "the nearest that pass a condition, at every share"},
    {"partitions", "extra", measure_partitions, "partition=: searches, writes, file and memory"},
    {"maps", "extra", measure_maps, "viewports by distance, a second sort key, and joins"},
    {"newest", "extra", measure_newest, "the writes again, on the newest SQLite"},
    {"ids", "extra", measure_ids, "bare points and ids, and joins"},
    {"rivals", "extra", measure_rivals, "SpatiaLite's KNN and sqlite-vec"},
    {"paper", "extra", measure_paper, "the paper's tables by size and by k"},
    {"fanout", "extra", measure_fanout, "the effect of fanout"},
    {"hard", "extra", measure_hard_inputs, "degenerate inputs against uniform ones"},
    {"decay", "extra", measure_decay, "a table after churn against a fresh one"},
    {"small", "extra", measure_small_cache, "the nearest places with a small cache"},
    {"millions", "long", measure_millions, "ten million rows: loading, a small cache, join order"},
    {"dimensions", "long", measure_dimensions, "the paper's tables by dimension; vector kernels"},
    {"builds", "long", measure_builds, "builds against Qhull, updates and size by dimension"},
    {"growth", "long", measure_growth, "a table grown by autocommit against a fresh one"},
    {"scale", "long", measure_scale, "memory, cold reads and a capped cache, to ten million rows"},
    {"peaks", "long", measure_peaks, "peak memory of loads, rebuilds and checks against the cap"},
    {"threads", "long", measure_threads, "a helper thread against none, on ten million rows"},
    {"huge", "huge", measure_huge, "a hundred million rows; it needs 15 GB of disk"},
};

void list_sections() {
  for (const Section &section : sections) {
    std::cout << "  " << std::left << std::setw(12) << section.name << std::setw(9) << section.group
              << section.about << '\n';
  }
}

size_t positive_number(const std::string &text) {
  bool digits = !text.empty() && text.size() < 10 &&
                text.find_first_not_of("0123456789") == std::string::npos;
  require(digits && std::stoul(text) > 0, "'" + text + "' is not a positive whole number");
  return std::stoul(text);
}

// Returns whether the argument was an option.
bool read_option(const std::string &argument) {
  const std::pair<const char *, std::string *> texts[] = {
      {"--module", &settings.module},   {"--vec", &settings.vec},   {"--places", &settings.places},
      {"--results", &settings.results}, {"--only", &settings.only},
  };
  std::string name = argument.substr(0, argument.find('='));
  std::string value = argument.substr(std::min(name.size() + 1, argument.size()));
  for (const auto &[option, setting] : texts) {
    if (name != option) continue;
    *setting = value;
    return true;
  }
  if (name == "--shrink") settings.shrink = positive_number(value);
  if (name == "--cpu") settings.cpu_time = true;
  return name == "--shrink" || name == "--cpu";
}

std::vector<Section> sections_named(const std::string &name) {
  std::vector<Section> found;
  for (const Section &section : sections) {
    bool in_all = name == "all" && section.group != std::string("long") &&
                  section.group != std::string("huge");
    if (name == section.name || name == section.group || in_all) found.push_back(section);
  }
  require(!found.empty(), "no section or option is named '" + name + "'; see ./run bench help");
  return found;
}

// With --which, only names the sections that the arguments choose.
void run(const std::vector<std::string> &arguments) {
  std::vector<Section> chosen;
  bool only_name = false;
  for (const std::string &argument : arguments) {
    if (argument == "--list") return list_sections();
    only_name = only_name || argument == "--which";
    if (argument == "--which" || read_option(argument)) continue;
    for (const Section &section : sections_named(argument)) chosen.push_back(section);
  }
  if (chosen.empty()) chosen = sections_named("default");
  for (const Section &section : chosen) {
    if (only_name) {
      std::cout << section.name << '\n';
    } else {
      std::cerr << section.name << ": " << section.about << '\n';
      section.measure();
    }
  }
}

} // namespace

int main(int argc, char **argv) {
  try {
    run({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception &failure) {
    std::cerr << "bench: " << failure.what() << '\n';
    return 1;
  }
}
