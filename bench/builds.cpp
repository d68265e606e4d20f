// What each dimension costs to build, to update and to store.
extern "C" {
#include <libqhull_r/libqhull_r.h>
}

#include "bench/core_index.hpp"
#include "bench/measure.hpp"
#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/settings.hpp"
#include "bench/sql_index.hpp"

namespace {

// The time of Qhull's Delaunay triangulation, which must use every point.
double qhull_seconds(Points points) {
  // Points in general position need no merging of facets (Q0), which is Qhull at its fastest.
  std::string options = "qhull d Qbb Q0 Pp";
  auto qh = std::make_unique<qhT>();
  qh_zero(qh.get(), stderr);
  int status = 0;
  double seconds = seconds_for([&] {
    status =
        qh_new_qhull(qh.get(), static_cast<int>(points.dimensions), static_cast<int>(points.size()),
                     points.values.data(), False, options.data(), nullptr, stderr);
  });
  bool whole = status == 0 && static_cast<size_t>(qh->num_vertices) == points.size();
  int unused = 0;
  qh_freeqhull(qh.get(), False);
  qh_memfreeshort(qh.get(), &unused, &unused);
  require(whole, "Qhull did not triangulate every point");
  return seconds;
}

void compare_builds(Table &table, const Dataset &data) {
  Numbers ours;
  Numbers theirs;
  for (int round = data.rows.dimensions <= 4 ? race_rounds : 1; round > 0; round--) {
    CoreIndex index(data);
    verify(data, index.side("mvd"));
    ours.push_back(index.build_seconds());
    theirs.push_back(qhull_seconds(data.rows));
  }
  double ratio = median(theirs) / median(ours);
  table.add({std::to_string(data.rows.dimensions), figure(median(ours) * 1e3),
             figure(median(theirs) * 1e3), times(ratio)});
}

// Each change is a transaction of its own, so that none can be gathered into a build.
void measure_upkeep(Table &table, Dataset data) {
  size_t dimensions = data.rows.dimensions;
  auto rows = static_cast<double>(data.rows.size());
  SqlIndex index(Kind::mvd, dimensions);
  index.run("PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF");
  double load = index.load(data);
  double bytes = index.database().bytes();
  index.warm(data);
  Changes changes(data, scaled(size_t{20} << (2 * (MVD_MAX_DIMENSIONS - dimensions))));
  double inserts = seconds_for([&] { changes.insert_into(index); });
  double deletes = seconds_for([&] { changes.delete_from(index); });
  index.check(data);
  table.add({std::to_string(dimensions), microseconds(load / rows),
             microseconds(inserts / changes.count()), microseconds(deletes / changes.count()),
             figure(bytes / rows)});
}

} // namespace

void measure_builds() {
  Table builds("builds", {"dimensions", "mvd, ms", "Qhull, ms", "mvd's speed"});
  Table upkeep("upkeep",
               {"dimensions", "load, µs a row", "insert, µs", "delete, µs", "file, bytes a row"});
  for (size_t dimensions = MVD_MIN_DIMENSIONS; dimensions <= MVD_MAX_DIMENSIONS; dimensions++) {
    if (!wanted(std::to_string(dimensions) + "-D")) continue;
    Dataset data = uniform(10'000, dimensions);
    compare_builds(builds, in_curve_order(data));
    measure_upkeep(upkeep, data);
  }
  builds.write();
  upkeep.write();
}
