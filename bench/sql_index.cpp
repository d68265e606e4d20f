#include "bench/sql_index.hpp"

#include "bench/measure.hpp"
#include "bench/report.hpp"
#include "bench/settings.hpp"

namespace {

// The pattern once for each axis, with @ as the axis's name and # as its number.
std::string for_axes(size_t dimensions, const std::string &pattern) {
  std::string list;
  for (size_t axis = 0; axis < dimensions; axis++) {
    std::string item = pattern;
    std::replace(item.begin(), item.end(), '@', "xyzuvw"[axis]);
    std::replace(item.begin(), item.end(), '#', "123456"[axis]);
    list += ", " + item;
  }
  return list;
}

// The same for the coordinates of a row of t. An R*Tree keeps a point as a box of no size.
std::string for_row(Kind kind, size_t dimensions, const std::string &pattern) {
  return for_axes(dimensions, kind == Kind::rtree ? pattern + ", " + pattern : pattern);
}

// Makes the R*Tree search best first: the score is the squared distance from the query to a box.
// The arguments are x and y.
int score_box(sqlite3_rtree_query_info *box) {
  const double *range = box->aCoord;
  double sum = 0;
  for (int axis = 0; axis < 2; axis++, range += 2) {
    double gap = std::max({range[0] - box->aParam[axis], box->aParam[axis] - range[1], 0.0});
    sum += gap * gap;
  }
  box->rScore = sum;
  box->eWithin = PARTLY_WITHIN;
  return SQLITE_OK;
}

Database open_file(const std::string &path, Kind kind, Access access) {
  Database database(path, access);
  database.run("PRAGMA cache_size = -262144; PRAGMA temp_store = MEMORY");
  if (kind == Kind::rtree) {
    int rc = sqlite3_rtree_query_callback(database.handle(), "near", score_box, nullptr, nullptr);
    require(rc == SQLITE_OK, "cannot register the R*Tree's callback");
  } else {
    database.load(settings.module);
  }
  return database;
}

// Runs a statement with as many as it takes of a row's coordinates, id and name.
void write_row(const Statement &statement, size_t dimensions, int64_t id, const double *point,
               std::string_view name) {
  if (point != nullptr) statement.bind_point(point, dimensions);
  statement.bind_integer(dimensions + 1, id);
  int last = sqlite3_bind_parameter_count(statement.handle());
  if (static_cast<size_t>(last) == dimensions + 2) {
    sqlite3_bind_text(statement.handle(), last, name.data(), static_cast<int>(name.size()),
                      SQLITE_STATIC);
  }
  statement.run();
}

std::string mvd_ids_sql(size_t dimensions, size_t k) {
  std::string arguments = "('t'" + for_axes(dimensions, "?#");
  if (k == 1) return "SELECT id FROM nn" + arguments + ")";
  return "SELECT id FROM knn" + arguments + ", " + std::to_string(k) + ")";
}

} // namespace

Design bare_table(Kind kind, size_t dimensions) {
  bool tree = kind == Kind::rtree;
  std::string id = "?" + std::to_string(dimensions + 1);
  Design design;
  design.kind = kind;
  design.create =
      "CREATE VIRTUAL TABLE t USING " +
      (tree ? "rtree(id" + for_axes(dimensions, "@0, @1") : "mvd(id" + for_axes(dimensions, "@")) +
      (kind == Kind::mvd_sphere ? ", metric=sphere)" : ")");
  design.load = "INSERT INTO t SELECT id" + for_row(kind, dimensions, "@") + " FROM raw";
  design.insert = {"INSERT INTO t VALUES (" + id + for_row(kind, dimensions, "?#") + ")"};
  design.move = {"UPDATE t SET" +
                 for_axes(dimensions, tree ? "@0 = ?#, @1 = ?#" : "@ = ?#").substr(1) +
                 " WHERE id = " + id};
  design.remove = {"DELETE FROM t WHERE id = " + id};
  return design;
}

void make_plain_table(const Database &database, const std::string &name, const Dataset &data) {
  size_t dimensions = data.rows.dimensions;
  bool named = !data.names.empty();
  database.run("SAVEPOINT plain; CREATE TABLE IF NOT EXISTS " + name + "(id INTEGER PRIMARY KEY" +
               for_axes(dimensions, "@ REAL") + (named ? ", name TEXT" : "") + "); DELETE FROM " +
               name);
  Statement insert(database, "INSERT INTO " + name + " VALUES (?" + std::to_string(dimensions + 1) +
                                 for_axes(dimensions, "?#") + (named ? ", ?)" : ")"));
  for (int64_t id = 1; id <= data.last_id(); id++) {
    if (data.has(id)) write_row(insert, dimensions, id, data.row(id), data.name_of(id));
  }
  database.run("RELEASE plain");
}

Side sql_side(const Database &database, const std::string &name, Promise promise,
              const std::function<std::string(size_t k)> &sql) {
  auto search = [&database, sql](const Points &queries, size_t k, int64_t *ids) {
    Statement statement(database, sql(k));
    for (size_t i = 0, count = queries.size(); i < count; i++) {
      statement.bind_point(queries[i], queries.dimensions);
      statement.read_ids(ids + i * k, k);
    }
  };
  return {name, promise, search};
}

Side mvd_side(const Database &database, const std::string &name, size_t dimensions) {
  return sql_side(database, name, Promise::exact,
                  [dimensions](size_t k) { return mvd_ids_sql(dimensions, k); });
}

Side mvd_join_side(const Database &database, const std::string &name) {
  auto search = [&database](const Points &queries, size_t k, int64_t *ids) {
    Statement join(database,
                   "SELECT n.id FROM probes p, knn('t', p.x, p.y, " + std::to_string(k) + ") n");
    join.read_ids(ids, queries.size() * k);
  };
  auto prepare = [&database](const Points &queries) {
    make_plain_table(database, "temp.probes", {"probes", Spread::uniform, queries});
  };
  return {name, Promise::exact, search, prepare};
}

SqlIndex::SqlIndex(Design design, size_t dimensions)
    : design_(std::move(design)), dimensions_(dimensions), database_(connect()),
      begin_(database_, "BEGIN"), commit_(database_, "COMMIT") {
  run(design_.create);
  for (const std::string &sql : design_.insert) insert_.emplace_back(database_, sql);
  for (const std::string &sql : design_.move) move_.emplace_back(database_, sql);
  for (const std::string &sql : design_.remove) remove_.emplace_back(database_, sql);
}

Promise SqlIndex::promise() const {
  if (design_.kind == Kind::rtree) return Promise::floats;
  return design_.kind == Kind::mvd_sphere ? Promise::sphere : Promise::exact;
}

Database SqlIndex::connect(Access access) const {
  return open_file(file_.path(), design_.kind, access);
}

double SqlIndex::load(const Dataset &data) const {
  make_plain_table(database_, "temp.raw", data);
  run(design_.before_load);
  double seconds = seconds_for([&] { run(design_.load); });
  run("DROP TABLE raw");
  return seconds;
}

void SqlIndex::write(const Statements &statements, int64_t id, const double *point,
                     std::string_view name) const {
  bool wrapped = statements.size() > 1 && sqlite3_get_autocommit(database_.handle()) != 0;
  if (wrapped) begin_.run();
  for (const Statement &statement : statements) write_row(statement, dimensions_, id, point, name);
  if (wrapped) commit_.run();
}

void SqlIndex::insert(int64_t id, const double *point, std::string_view name) const {
  write(insert_, id, point, name);
}

void SqlIndex::move(int64_t id, const double *point) const {
  write(move_, id, point, {});
}

void SqlIndex::remove(int64_t id) const {
  write(remove_, id, nullptr, {});
}

std::string SqlIndex::ids_sql(size_t k) const {
  if (design_.kind != Kind::rtree) return mvd_ids_sql(dimensions_, k);
  return "SELECT id FROM t WHERE id MATCH near(?1, ?2) LIMIT " + std::to_string(k);
}

Side SqlIndex::side(const std::string &name) const {
  return sql_side(database_, name, promise(), [this](size_t k) { return ids_sql(k); });
}

void SqlIndex::warm(const Dataset &data) const {
  run("SAVEPOINT warm; SELECT sum(id) FROM t");
  if (design_.kind != Kind::rtree) warm_up(data, side("mvd"));
  run("RELEASE warm");
}

void SqlIndex::check(const Dataset &data) const {
  auto rows = static_cast<size_t>(database_.number("SELECT count(*) FROM t"));
  require(rows == data.count(), "a table has the wrong rows of " + data.name);
  if (rows > 0) verify(data, side(design_.kind == Kind::rtree ? "R*Tree" : "mvd"));
  // In more dimensions the check, which builds the graph again, would take most of the run.
  if (design_.kind == Kind::rtree || dimensions_ > 3) return;
  std::string verdict = database_.text("SELECT mvd_check('t')");
  require(verdict == "ok", "mvd_check on " + data.name + ": " + verdict);
}

Changes::Changes(Dataset &data, size_t count)
    : data_(data), first_id_(data.last_id() + 1), removed_(data.shuffled_ids()) {
  removed_.resize(std::min(count, removed_.size() / 4));
  added_ = data.draw(removed_.size());
  for (size_t i = 0; i < added_.size(); i++) data.rows.add(added_[i]);
  for (int64_t id : removed_) data.remove(id);
}

void Changes::insert_into(const SqlIndex &index) const {
  int64_t id = first_id_;
  for (size_t i = 0; i < added_.size(); i++, id++) index.insert(id, added_[i], data_.name_of(id));
}

void Changes::delete_from(const SqlIndex &index) const {
  for (int64_t removed : removed_) index.remove(removed);
}
