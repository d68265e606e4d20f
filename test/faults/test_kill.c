/*
** Kills a writer again and again, and looks at the file that it leaves.
**
** Each transaction changes an mvd table and an ordinary twin alike and counts itself. The writer
** reports each commit through a pipe, so the file must hold those and at most one more.
*/
#define _POSIX_C_SOURCE 200809L
#include "test/core/check.h"
#include "test/faults/database.h"
#include "test/faults/fault.h"

#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define FILE_NAME "kill.db"
#define KILLS 60

/* Each change is the SQL before and after the table's name. It may use the number in `dice`. */
static const char *const changes[][2] = {
    {"REPLACE INTO", "SELECT i, " XY " FROM (SELECT n AS i FROM dice)"},
    {"REPLACE INTO", "SELECT i, " XY " FROM (SELECT i + n AS i FROM dice, " NUMBERS(200) ")"},
    {"REPLACE INTO", "SELECT i * 50 + n, 1, 2 FROM dice, " NUMBERS(10)},
    {"UPDATE", "SET x = y, y = -x WHERE id - (SELECT n FROM dice) BETWEEN 0 AND 20"},
    {"DELETE FROM", "WHERE id - (SELECT n FROM dice) BETWEEN 0 AND 60"},
};

static void change_twins(sqlite3 *db) {
  const char *const *change = changes[random_below(sizeof changes / sizeof *changes)];
  int number = (int)random_below(1000);
  for (int twin = 0; twin < 2; twin++) {
    char *sql = sqlite3_mprintf("WITH dice(n) AS (SELECT %d) %s %s %s", number, change[0],
                                twin ? "twin" : "t", change[1]);
    execute(db, sql);
    sqlite3_free(sql);
  }
}

static _Noreturn void write_until_killed(int report) {
  sqlite3 *db = open_database(FILE_NAME);
  execute(db, "PRAGMA cache_size = 4; PRAGMA wal_autocheckpoint = 50");
  do {
    execute(db, "BEGIN; UPDATE commits SET n = n + 1");
    for (size_t count = 1 + random_below(3); count > 0; count--) change_twins(db);
    execute(db, "COMMIT");
    execute(db,
            random_below(4) ? "SELECT * FROM twin_near(0, 0, 3)" : "SELECT mvd_sync('twin_near')");
  } while (write(report, "", 1) == 1);
  _exit(1);
}

/* The kill comes at a seeded call to the file system, or from outside after a seeded delay. */
static int64_t commits_before_kill(bool is_timed) {
  int ends[2], status = 0;
  if (!CHECK(pipe(ends) == 0)) return 0;
  long calls = is_timed ? LONG_MAX : (long)random_below(1500);
  struct timespec delay = {.tv_nsec = (long)random_below(20000000)};
  uint64_t writer_seed = random_bits();
  fflush(stdout);
  pid_t writer = fork();
  if (writer == 0) {
    close(ends[0]);
    check_state.random = writer_seed;
    fault_arm(FAULT_KILL, calls, false);
    write_until_killed(ends[1]);
  }
  close(ends[1]);
  if (CHECK(writer > 0) && is_timed) {
    nanosleep(&delay, NULL);
    kill(writer, SIGKILL);
  }
  int64_t commits = 0;
  for (char byte; read(ends[0], &byte, 1) == 1;) commits++;
  close(ends[0]);
  CHECK(waitpid(writer, &status, 0) == writer);
  CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
  return commits;
}

static void kill_writers(const char *journal_pragma) {
  write_image(FILE_NAME, (image){0});
  sqlite3 *db = open_database(FILE_NAME);
  execute(db, journal_pragma);
  execute(db, "CREATE VIRTUAL TABLE t USING mvd(x, y);"
              "CREATE TABLE twin(id INTEGER PRIMARY KEY, x REAL, y REAL);"
              "CREATE VIRTUAL TABLE twin_near USING mvd(x, y, content=twin);"
              "CREATE TABLE commits AS SELECT 0 AS n");
  close_database(db);

  int64_t commits = 0;
  for (int round = 0; round < 20 * KILLS && check_state.misses == 0; round++) {
    /* A slow build commits less between kills, so it gets more of them. */
    if (round >= KILLS && commits > KILLS / 2) break;
    int64_t reported = commits + commits_before_kill(round % 2);
    db = open_database(FILE_NAME);
    commits = select_integer(db, "SELECT n FROM commits");
    CHECK(commits == reported || commits == reported + 1);
    CHECK(same_answer(ask(db, "SELECT * FROM t"), ask(db, "SELECT * FROM twin")));
    CHECK(is_sound(db, &plane));
    CHECK(same_answer(ask(db, "SELECT *, distance FROM twin_near(0, 0)"),
                      ask(db, "SELECT *, sqrt(x * x + y * y) FROM twin ORDER BY 4, id")));
    CHECK(strcmp(ask(db, "SELECT mvd_check('twin_near')").text, "ok") == 0);
    close_database(db);
  }
  CHECK(commits > KILLS / 2);
}

static void a_killed_writer_leaves_what_it_committed(void) {
  kill_writers("PRAGMA journal_mode = DELETE");
}

static void a_killed_writer_leaves_what_it_committed_in_wal_mode(void) {
  kill_writers("PRAGMA journal_mode = WAL");
}

int main(void) {
  fault_install();
  enter_scratch_folder();
  RUN(a_killed_writer_leaves_what_it_committed);
  RUN(a_killed_writer_leaves_what_it_committed_in_wal_mode);
  return check_summary();
}
