#include "bench/duel.hpp"

#include "bench/measure.hpp"
#include "bench/report.hpp"
#include "bench/settings.hpp"

Duel::Duel(Dataset rows) : data(std::move(rows)), load{} {
  progress("loading " + data.name);
  auto count = static_cast<double>(data.rows.size());
  load = {mvd.load(data) / count, rtree.load(data) / count};
  mvd.warm(data);
  rtree.warm(data);
}

void Duel::run(const std::string &sql) const {
  mvd.run(sql);
  rtree.run(sql);
}

Costs Duel::search(const Side &ours, size_t k) const {
  Times time = race(data, {ours, rtree.side("R*Tree")}, k, k > 10 ? 1'000 : 3'000, steady_rounds);
  return {time.at(ours.name), time.at("R*Tree")};
}

Costs Duel::write(size_t count, bool autocommit) {
  Numbers ours;
  Numbers theirs;
  for (int round = 0; round < race_rounds; round++) {
    Changes changes(data, scaled(count));
    auto apply = [&](const SqlIndex &index) {
      if (!autocommit) index.run("BEGIN");
      changes.insert_into(index);
      changes.delete_from(index);
      if (!autocommit) index.run("COMMIT");
    };
    ours.push_back(seconds_for([&] { apply(mvd); }) / (2 * changes.count()));
    theirs.push_back(seconds_for([&] { apply(rtree); }) / (2 * changes.count()));
  }
  mvd.check(data);
  rtree.check(data);
  return {median(ours), median(theirs)};
}
