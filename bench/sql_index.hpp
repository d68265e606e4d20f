// A spatial table named t in a database file of its own: mvd's, or SQLite's R*Tree.
#pragma once

#include "bench/database.hpp"
#include "bench/race.hpp"

enum class Kind { mvd, mvd_sphere, rtree };

// How a file keeps its rows, as SQL.
struct Design {
  Kind kind = Kind::mvd;
  std::string create;            // Makes the empty tables
  std::string before_load, load; // Fill them from the table raw. Only the second is timed
  // The statements that change one row. Their parameters are its coordinates, its id and its name.
  std::vector<std::string> insert, move, remove;
  // Asks for the id, name and distance of the k nearest, if the rows have names.
  std::function<std::string(size_t k)> with_names;
};

// Only t, with only ids and coordinates.
Design bare_table(Kind kind, size_t dimensions);

// Makes the plain table `name` of the data's rows: id, x, y, z..., and name if they have names.
void make_plain_table(const Database &database, const std::string &name, const Dataset &data);

// A side that runs the statement sql(k) for each query, with the point in its first parameters.
Side sql_side(const Database &database, const std::string &name, Promise promise,
              const std::function<std::string(size_t k)> &sql);
// The sides of an mvd table t: nn() or knn() for each query, and one kNN join for them all.
Side mvd_side(const Database &database, const std::string &name, size_t dimensions = 2);
Side mvd_join_side(const Database &database, const std::string &name);

class SqlIndex {
public:
  explicit SqlIndex(Kind kind, size_t dimensions = 2)
      : SqlIndex(bare_table(kind, dimensions), dimensions) {}
  SqlIndex(Design design, size_t dimensions);

  const Design &design() const {
    return design_;
  }
  Promise promise() const;
  // Another connection to the file, with the same settings.
  Database connect(Access access = Access::read_write) const;
  const Database &database() const {
    return database_;
  }
  void run(const std::string &sql) const {
    database_.run(sql);
  }
  // Loads all rows from a plain table, and returns the seconds with the commit.
  double load(const Dataset &data) const;
  void insert(int64_t id, const double *point, std::string_view name = {}) const;
  void move(int64_t id, const double *point) const;
  void remove(int64_t id) const;
  // Asks for the bare ids of the k nearest.
  std::string ids_sql(size_t k) const;
  // Its nearest-neighbour search, good for as long as the index lives.
  Side side(const std::string &name) const;
  // Brings the whole index into its cache.
  void warm(const Dataset &data) const;
  // Fails unless mvd_check() passes, and the table has the data's rows and the full scan's answers.
  void check(const Dataset &data) const;

private:
  using Statements = std::vector<Statement>;
  // Runs the statements for one row, as one transaction if none is open.
  void write(const Statements &statements, int64_t id, const double *point,
             std::string_view name) const;

  Design design_;
  size_t dimensions_;
  ScratchFile file_;
  Database database_;
  Statement begin_, commit_;
  Statements insert_, move_, remove_;
};

// Changes that are drawn once, and made to several tables.
class Changes {
public:
  // Adds new rows to the data, and removes as many of those that it had.
  Changes(Dataset &data, size_t count);
  // These write one row at a time.
  void insert_into(const SqlIndex &index) const;
  void delete_from(const SqlIndex &index) const;
  // How many rows come, and how many go.
  double count() const {
    return static_cast<double>(removed_.size());
  }

private:
  const Dataset &data_;
  int64_t first_id_;
  Points added_;
  Ids removed_;
};
