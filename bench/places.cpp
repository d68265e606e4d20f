#include "bench/places.hpp"

#include "bench/settings.hpp"

namespace {

constexpr size_t cold_queries = 50;

std::string plain_table(const std::string &name) {
  return "CREATE TABLE " + name + "(id INTEGER PRIMARY KEY, x REAL, y REAL, name TEXT)";
}

std::string copy_into(const std::string &table) {
  return "INSERT INTO " + table + " SELECT id, x, y, name FROM raw";
}

std::string mvd_sql(size_t k) {
  return "SELECT id, name, distance FROM t(?1, ?2, " + std::to_string(k) + ")";
}

// The part of a design that says in which table the names are written.
Design writing_to(const std::string &table, Kind kind) {
  Design design;
  design.kind = kind;
  design.insert = {"INSERT INTO " + table + " VALUES (?3, ?1, ?2, ?4)"};
  design.move = {"UPDATE " + table + " SET x = ?1, y = ?2 WHERE id = ?3"};
  design.remove = {"DELETE FROM " + table + " WHERE id = ?3"};
  design.with_names = mvd_sql;
  if (kind == Kind::rtree) design.with_names = [](size_t k) { return rival_sql(k); };
  return design;
}

// The part of a design that indexes a plain table which already has its rows.
Design over_table(const std::string &table, Kind kind, const std::string &index) {
  Design design = writing_to(table, kind);
  design.create = plain_table(table);
  design.before_load = copy_into(table);
  design.load = index;
  return design;
}

} // namespace

Design mvd_places(Kind kind) {
  Design design = writing_to("t", kind);
  design.create = std::string("CREATE VIRTUAL TABLE t USING mvd(id, x, y, +name TEXT") +
                  (kind == Kind::mvd_sphere ? ", metric=sphere)" : ")");
  design.load = copy_into("t");
  return design;
}

Design indexed_places() {
  Design design = over_table("t", Kind::mvd, "SELECT mvd_index('t', 'x', 'y')");
  design.with_names = [](size_t k) {
    return "SELECT id, name, distance FROM knn('t', ?1, ?2, " + std::to_string(k) +
           ") JOIN t USING (id)";
  };
  return design;
}

Design content_places() {
  return over_table("places", Kind::mvd, "CREATE VIRTUAL TABLE t USING mvd(x, y, content=places)");
}

Design rival_places() {
  Design tree = bare_table(Kind::rtree, 2);
  Design design = writing_to("places", Kind::rtree);
  design.create = plain_table("places") + "; " + tree.create;
  design.load = "BEGIN; " + copy_into("places") + "; " + tree.load + "; COMMIT";
  design.insert.push_back(tree.insert[0]);
  design.move.push_back(tree.move[0]);
  design.remove.push_back(tree.remove[0]);
  return design;
}

Design rival_with_triggers() {
  return over_table("places", Kind::rtree, "BEGIN; " + bare_table(Kind::rtree, 2).create + R"(;
    INSERT INTO t SELECT id, x, x, y, y FROM places;
    CREATE TRIGGER t_insert AFTER INSERT ON places BEGIN
      INSERT INTO t VALUES (new.id, new.x, new.x, new.y, new.y);
    END;
    CREATE TRIGGER t_update AFTER UPDATE OF x, y ON places BEGIN
      UPDATE t SET x0 = new.x, x1 = new.x, y0 = new.y, y1 = new.y WHERE id = new.id;
    END;
    CREATE TRIGGER t_delete AFTER DELETE ON places BEGIN
      DELETE FROM t WHERE id = old.id;
    END;
    COMMIT)");
}

std::string rival_sql(size_t k, const std::string &condition) {
  return "SELECT p.id, p.name, sqrt((p.x - ?1) * (p.x - ?1) + (p.y - ?2) * (p.y - ?2))"
         " FROM t CROSS JOIN places p ON p.id = t.id WHERE t.id MATCH near(?1, ?2)" +
         (condition.empty() ? "" : " AND (" + condition + ")") + " LIMIT " + std::to_string(k);
}

DrawQueries near_queries(const Judge &judge) {
  return [&judge](size_t count) { return judge.data().draw(count); };
}

PlaceFile::PlaceFile(Design design, const Judge &judge)
    : SqlIndex(std::move(design), 2), judge_(judge) {
  load(judge.data());
  warm(database());
}

Asker PlaceFile::nearest(size_t k) const {
  return nearest(k, design().with_names(k));
}

Asker PlaceFile::nearest_ids(size_t k) const {
  return nearest(k, ids_sql(k));
}

Asker PlaceFile::nearest(size_t k, const std::string &sql) const {
  return {&database(), sql, [this, k](const double *query, const Answer &answer) {
            return judge_.is_nearest(answer, promise(), query, k);
          }};
}

void PlaceFile::warm(const Database &connection) const {
  connection.run("SAVEPOINT warm; SELECT sum(id) FROM t");
  if (design().kind == Kind::rtree) {
    connection.run("SELECT max(name) FROM places");
  } else {
    Asker asker = nearest(10);
    asker.database = &connection;
    warm_up(asker, judge_.data().draw(judge_.data().rows.size() / 4));
  }
  connection.run("RELEASE warm");
}

void PlaceFile::use_wal() const {
  run(wal_mode);
  warm(database());
}

double PlaceFile::cold_bytes() const {
  double most = 0;
  for (size_t i = 0; i < scaled(cold_queries); i++) {
    Database connection = connect(Access::read_only);
    Asker asker = nearest(10);
    asker.database = &connection;
    time_statement(asker, judge_.data().draw(1));
    most = std::max(most, connection.bytes_read());
  }
  return most;
}
