// Tables that have lived, against fresh builds of the same rows.
#include <algorithm>
#include <utility>

#include "bench/report.hpp"
#include "bench/sections.hpp"
#include "bench/sql_index.hpp"

namespace {

// These histories take many commits, and their time is not what is measured.
constexpr const char *quick_commits = "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF";

Table decay_table(const std::string &name) {
  return {name,
          {"cost against a fresh build", "`nn`", "k = 10", "k = 100", "file size", "pages in use"}};
}

double pages_in_use(const SqlIndex &index) {
  return index.database().number("PRAGMA page_count") -
         index.database().number("PRAGMA freelist_count");
}

void compare(Table &table, const std::string &history, const SqlIndex &aged, const Dataset &data) {
  aged.check(data);
  SqlIndex fresh(Kind::mvd);
  fresh.load(data);
  for (const SqlIndex *index : {&aged, &std::as_const(fresh)}) {
    index->warm(data);
    index->run("BEGIN");
  }
  std::vector<double> costs;
  for (size_t k : {1U, 10U, 100U}) {
    Times time =
        race(data, {fresh.side("fresh"), aged.side("aged")}, k, 150'000 / (k + 9), steady_rounds);
    costs.push_back(time.at("aged") / time.at("fresh"));
  }
  costs.push_back(aged.database().bytes() / fresh.database().bytes());
  table.add({history, times(costs[0]), times(costs[1]), times(costs[2]), times(costs[3]),
             times(pages_in_use(aged) / pages_in_use(fresh))});
}

// Calls change() with 0, 1, 2..., committing after every few.
void in_batches(const SqlIndex &index, size_t count, size_t batch,
                const std::function<void(size_t)> &change) {
  index.run(quick_commits);
  for (size_t i = 0; i < count;) {
    index.run("BEGIN");
    for (size_t end = std::min(i + batch, count); i < end; i++) change(i);
    index.run("COMMIT");
  }
}

// The old rows go in random order. The new ones have new ids, and lie near other places.
void replace_every_row(Table &table) {
  Dataset data = places();
  SqlIndex index(Kind::mvd);
  index.load(data);
  Ids old = data.shuffled_ids();
  Points added = data.draw(old.size());
  in_batches(index, old.size(), 10, [&](size_t i) {
    index.remove(old[i]);
    data.remove(old[i]);
    data.rows.add(added[i]);
    index.insert(data.last_id(), added[i]);
  });
  compare(table, "every place replaced, 10 a commit", index, data);
}

// The file lists the places by country, so the window wanders over the map.
void move_window(Table &table) {
  Dataset data = places();
  int64_t window = data.last_id() / 4;
  SqlIndex index(Kind::mvd);
  in_batches(index, data.rows.size(), 10, [&](size_t i) {
    auto id = static_cast<int64_t>(i + 1);
    index.insert(id, data.row(id));
    if (id <= window) return;
    index.remove(id - window);
    data.remove(id - window);
  });
  compare(table, "a window of the newest quarter, 10 a commit", index, data);
}

} // namespace

void measure_decay() {
  Table table = decay_table("decay");
  replace_every_row(table);
  move_window(table);
  table.write();
}

void measure_growth() {
  Table table = decay_table("growth");
  Dataset data = places();
  SqlIndex index(Kind::mvd);
  index.run(quick_commits);
  for (int64_t id = 1; id <= data.last_id(); id++) index.insert(id, data.row(id));
  compare(table, "grown by one autocommit insert a place", index, data);
  table.write();
}
