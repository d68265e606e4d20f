// A thin wrapper of SQLite, in which every error fails the run.
#pragma once

#include <memory>
#include <string>

#include <sqlite3.h>

enum class Access { read_write, read_only };

// The usual settings of a program that writes often.
constexpr const char *wal_mode = "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL";

class Database {
public:
  explicit Database(const std::string &path, Access access = Access::read_write);

  sqlite3 *handle() const {
    return handle_.get();
  }
  // Returns whether the extension could be loaded.
  bool try_load(const std::string &extension) const;
  void load(const std::string &extension) const;
  void run(const std::string &sql) const;
  // The first value that a query gives.
  double number(const std::string &sql) const;
  std::string text(const std::string &sql) const;
  // The size of the file, with its free pages.
  double bytes() const;
  // What this connection has read from the file.
  double bytes_read() const;

private:
  std::unique_ptr<sqlite3, int (*)(sqlite3 *)> handle_{nullptr, sqlite3_close_v2};
};

// Copies share one prepared statement.
class Statement {
public:
  Statement(const Database &database, const std::string &sql);

  sqlite3_stmt *handle() const {
    return handle_.get();
  }
  // Binds the parameters from ?1 on.
  void bind_point(const double *point, size_t dimensions) const;
  void bind_integer(size_t parameter, int64_t value) const;
  // Returns whether there is a row. After the last one, the statement is ready to run again.
  bool step() const;
  int64_t id() const {
    return sqlite3_column_int64(handle(), 0);
  }
  // Runs the statement, which must give exactly `count` rows.
  void read_ids(int64_t *ids, size_t count) const;
  void run() const {
    read_ids(nullptr, 0);
  }

private:
  std::shared_ptr<sqlite3_stmt> handle_;
};

// A place for a database among the results, empty at first and emptied at the end.
class ScratchFile {
public:
  ScratchFile();
  ~ScratchFile();
  ScratchFile(const ScratchFile &) = delete;
  ScratchFile &operator=(const ScratchFile &) = delete;

  const std::string &path() const {
    return path_;
  }

private:
  std::string path_;
};
