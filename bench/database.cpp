#include "bench/database.hpp"

#include <unistd.h>

#include "bench/report.hpp"
#include "bench/settings.hpp"

namespace {

void check(sqlite3 *handle, int rc, const char *doing) {
  if (rc != SQLITE_OK) require(false, sqlite3_errmsg(handle) + std::string(", in: ") + doing);
}

Statement first_row(const Database &database, const std::string &sql) {
  Statement statement(database, sql);
  require(statement.step(), "no row from " + sql);
  return statement;
}

} // namespace

Database::Database(const std::string &path, Access access) {
  sqlite3 *opened = nullptr;
  int flags = access == Access::read_only ? SQLITE_OPEN_READONLY
                                          : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  int rc = sqlite3_open_v2(path.c_str(), &opened, flags | SQLITE_OPEN_NOMUTEX, nullptr);
  handle_.reset(opened);
  check(opened, rc, path.c_str());
  check(opened, sqlite3_enable_load_extension(opened, 1), path.c_str());
}

bool Database::try_load(const std::string &extension) const {
  return sqlite3_load_extension(handle(), extension.c_str(), nullptr, nullptr) == SQLITE_OK;
}

void Database::load(const std::string &extension) const {
  require(try_load(extension), "cannot load the extension " + extension);
}

void Database::run(const std::string &sql) const {
  check(handle(), sqlite3_exec(handle(), sql.c_str(), nullptr, nullptr, nullptr), sql.c_str());
}

double Database::number(const std::string &sql) const {
  return sqlite3_column_double(first_row(*this, sql).handle(), 0);
}

std::string Database::text(const std::string &sql) const {
  Statement row = first_row(*this, sql);
  const unsigned char *value = sqlite3_column_text(row.handle(), 0);
  return {value, value + sqlite3_column_bytes(row.handle(), 0)};
}

double Database::bytes() const {
  return number("PRAGMA page_count") * number("PRAGMA page_size");
}

double Database::bytes_read() const {
  int pages = 0;
  int unused = 0;
  check(handle(), sqlite3_db_status(handle(), SQLITE_DBSTATUS_CACHE_MISS, &pages, &unused, 0),
        "sqlite3_db_status");
  return pages * number("PRAGMA page_size");
}

Statement::Statement(const Database &database, const std::string &sql) {
  sqlite3_stmt *prepared = nullptr;
  check(database.handle(),
        sqlite3_prepare_v2(database.handle(), sql.c_str(), -1, &prepared, nullptr), sql.c_str());
  handle_.reset(prepared, sqlite3_finalize);
}

void Statement::bind_point(const double *point, size_t dimensions) const {
  for (size_t axis = 0; axis < dimensions; axis++) {
    sqlite3_bind_double(handle(), static_cast<int>(axis + 1), point[axis]);
  }
}

void Statement::bind_integer(size_t parameter, int64_t value) const {
  sqlite3_bind_int64(handle(), static_cast<int>(parameter), value);
}

bool Statement::step() const {
  if (sqlite3_step(handle()) == SQLITE_ROW) return true;
  check(sqlite3_db_handle(handle()), sqlite3_reset(handle()), sqlite3_sql(handle()));
  return false;
}

void Statement::read_ids(int64_t *ids, size_t count) const {
  size_t found = 0;
  for (; step(); found++) {
    if (found < count) ids[found] = id();
  }
  if (found == count) return;
  require(false, std::to_string(found) + " rows and not " + std::to_string(count) + " from " +
                     sqlite3_sql(handle()));
}

ScratchFile::ScratchFile() : path_(settings.results + "/scratch-XXXXXX") {
  int file = mkstemp(path_.data());
  require(file >= 0 && close(file) == 0, "cannot make a file in " + settings.results);
}

ScratchFile::~ScratchFile() {
  for (const char *suffix : {"", "-journal", "-wal", "-shm"}) unlink((path_ + suffix).c_str());
}
