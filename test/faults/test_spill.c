/*
** Work that is too large for the cap, and so uses temporary files and helper threads.
**
** Each kind of fault strikes each piece of work at a seeded chance within each of a few stages, or
** of many with MVD_FULL=1. The file must then hold what it did before, and nothing may be left
*open.
*/
#define _POSIX_C_SOURCE 200809L
#include "test/core/check.h"
#include "test/faults/database.h"
#include "test/faults/fault.h"

#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define FILE_NAME "spill.db"
#define TEMP_FOLDER "temp"
#define ROWS 100000 /* Just more than the least workspace can build whole */

#define REBUILD "SELECT mvd_rebuild('t')"
#define BLOCKS "SELECT total(length(data) * number) FROM t_blocks"
#define SETUP                                                                                      \
  "CREATE VIRTUAL TABLE t USING mvd(x, y); CREATE VIRTUAL TABLE fresh USING mvd(x, y);"            \
  "INSERT INTO t SELECT i, " XY                                                                    \
  " FROM " NUMBERS(100000) ";"                                                                     \
                           "CREATE TABLE source AS SELECT * FROM t LIMIT 10;"                      \
                           "CREATE VIRTUAL TABLE near USING mvd(x, y, content=source);"            \
                           "INSERT INTO source SELECT * FROM t WHERE id > 10"

static const char *const works[] = {
    "INSERT INTO fresh SELECT * FROM t",
    REBUILD,
    "SELECT mvd_check('t')",
    "SELECT mvd_sync('near')",
    "UPDATE t SET y = y + 1e-4 WHERE x < -81", /* Too few for a build, too many for memory */
};

enum { WORKS = sizeof works / sizeof *works };

static image start;
static long chances[WORKS][FAULT_KINDS];
static answer before, blocks_before, after[WORKS];

static sqlite3 *open_start(int threads) {
  write_image(FILE_NAME, start);
  sqlite3 *db = open_database(FILE_NAME);
  execute(db, "SELECT mvd_config('cache_mb', 1); SELECT * FROM t, fresh, near LIMIT 0");
  sqlite3_limit(db, SQLITE_LIMIT_WORKER_THREADS, threads);
  sqlite3_progress_handler(db, 1000, fault_interrupts, NULL);
  return db;
}

/* The stored rows, and a search through whatever memory holds. */
static answer contents(sqlite3 *db) {
  return ask(db, "SELECT count(*), total(id * x + y) FROM t_rows UNION ALL "
                 "SELECT count(*), 0 FROM fresh_rows UNION ALL "
                 "SELECT count(*), 0 FROM near_rows UNION ALL "
                 "SELECT id, distance FROM t(-85, 0, 50) UNION ALL "
                 "SELECT id, distance FROM fresh(-85, 0, 50)");
}

static bool is_untouched(sqlite3 *db) {
  return same_answer(contents(db), before) && same_answer(ask(db, BLOCKS), blocks_before);
}

static void work_that_spills_is_right(void) {
  sqlite3 *db = open_database(FILE_NAME);
  execute(db, SETUP);
  before = contents(db);
  blocks_before = ask(db, BLOCKS);
  CHECK(before.rc == SQLITE_OK && select_integer(db, "SELECT count(*) FROM t") == ROWS);
  close_database(db);
  start = read_image(FILE_NAME);
  for (int work = 0; work < WORKS; work++) {
    db = open_start(0);
    for (int kind = 0; kind < FAULT_KINDS; kind++) chances[work][kind] = -fault_chances(kind);
    answer given = ask(db, works[work]);
    for (int kind = 0; kind < FAULT_KINDS; kind++) chances[work][kind] += fault_chances(kind);
    CHECK(given.rc == SQLITE_OK && (!*given.text || strcmp(given.text, "ok") == 0));
    CHECK(chances[work][FAULT_TEMP] > 0 && fault_temp_files() == 0);
    after[work] = contents(db);
    if (work == WORKS - 1) CHECK(is_sound(db, &plane));
    close_database(db);
  }
  CHECK(fault_helper_allocations() == 0);
}

/* ---- Faults ---- */

typedef struct trial {
  int work, threads;
  fault_kind kind;
  long chance;
} trial;

static int code_of(fault_kind kind, int rc) {
  if (kind == FAULT_TEMP_READ) return rc == SQLITE_CANTOPEN ? rc : SQLITE_IOERR;
  return kind == FAULT_MEMORY      ? SQLITE_NOMEM
         : kind == FAULT_INTERRUPT ? SQLITE_INTERRUPT
                                   : SQLITE_FULL;
}

/* Says whether the work failed. SQLite does without some memory, and helpers shift the chances. */
static bool fail_work(trial t) {
  sqlite3 *db = open_start(t.threads);
  fault_arm(t.kind, t.chance, t.kind != FAULT_TEMP_READ);
  answer given = ask(db, works[t.work]);
  fault_disarm();
  int rc = given.rc & 0xff;
  bool is_right = CHECK(rc == SQLITE_OK ? !fault_has_struck() || t.kind == FAULT_MEMORY
                                        : rc == code_of(t.kind, rc));
  if (rc != SQLITE_OK && t.kind == FAULT_TEMP)
    is_right &= CHECK(strstr(given.text, "the folder for temporary files is full"));
  if (rc != SQLITE_OK && t.kind == FAULT_TEMP_READ)
    is_right &= CHECK(strstr(given.text, "cannot use a temporary file"));
  is_right &= CHECK(fault_temp_files() == 0);
  is_right &= CHECK(rc == SQLITE_OK ? same_answer(contents(db), after[t.work]) : is_untouched(db));
  close_database(db);
  is_right &= CHECK(fault_allocations() == 0);
  if (!is_right) printf("  %s, at chance %ld: %s\n", works[t.work], t.chance, given.text);
  return rc != SQLITE_OK;
}

static bool kill_work(trial t) {
  int status = 0;
  fflush(stdout);
  pid_t worker = fork();
  if (worker == 0) {
    sqlite3 *db = open_start(t.threads);
    fault_arm(FAULT_KILL, t.chance, false);
    _exit(ask(db, works[t.work]).rc);
  }
  CHECK(worker > 0 && waitpid(worker, &status, 0) == worker);
  bool was_killed = WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL;
  CHECK(was_killed || status == 0);
  /* Only an empty folder can be removed. */
  CHECK(rmdir(TEMP_FOLDER) == 0 && mkdir(TEMP_FOLDER, 0700) == 0);
  sqlite3 *db = open_database(FILE_NAME);
  CHECK(was_killed ? is_untouched(db) : same_answer(contents(db), after[t.work]));
  close_database(db);
  return was_killed;
}

static void strike_stages(fault_kind kind, bool (*strike)(trial)) {
  size_t stages = getenv("MVD_FULL") ? 40 : getenv("MVD_SAMPLED") ? 1 : 2;
  int trials = 0, failures = 0;
  for (int work = 0; work < WORKS; work++) {
    size_t count = (size_t)chances[work][kind];
    for (size_t stage = 0; stage < stages && count > 0; stage++, trials++) {
      long chance = (long)((stage * count + random_below(count)) / stages);
      failures += strike((trial){work, (int)random_below(3), kind, chance});
    }
  }
  CHECK(failures > trials / 2);
}

static void a_failed_allocation_loses_nothing(void) {
  strike_stages(FAULT_MEMORY, fail_work);
}

static void a_full_disk_loses_nothing(void) {
  strike_stages(FAULT_DISK, fail_work);
}

static void a_full_temporary_folder_is_named_and_loses_nothing(void) {
  strike_stages(FAULT_TEMP, fail_work);
}

static void a_temporary_file_that_cannot_be_read_loses_nothing(void) {
  strike_stages(FAULT_TEMP_READ, fail_work);
}

static void an_interrupt_loses_nothing(void) {
  strike_stages(FAULT_INTERRUPT, fail_work);
}

static void a_kill_loses_nothing_and_leaves_no_temporary_file(void) {
  strike_stages(FAULT_KILL, kill_work);
}

/* ---- Progress ---- */

/* Work is counted in uses of the temporary files, which every stage makes. */
typedef struct pulse {
  long last, longest_gap;
} pulse;

static long count_work(void) {
  return fault_chances(FAULT_TEMP) + fault_chances(FAULT_TEMP_READ);
}

static int note_pulse(void *context) {
  pulse *p = context;
  if (count_work() - p->last > p->longest_gap) p->longest_gap = count_work() - p->last;
  p->last = count_work();
  return 0;
}

static void the_progress_handler_is_called_throughout(void) {
  sqlite3 *db = open_start(0);
  long first = count_work();
  pulse p = {first, 0};
  sqlite3_progress_handler(db, 500, note_pulse, &p);
  execute(db, REBUILD);
  note_pulse(&p);
  printf("the longest gap is %ld of %ld\n", p.longest_gap, p.last - first);
  CHECK(p.longest_gap < (p.last - first) / 4);
  close_database(db);
}

/* ---- Where files and threads are used ---- */

static bool check_uses_files(sqlite3 *db) {
  long writes = fault_chances(FAULT_TEMP);
  execute(db, "SELECT mvd_config('cache_mb', 1)");
  CHECK(strcmp(ask(db, "SELECT mvd_check('t')").text, "ok") == 0);
  close_database(db);
  return fault_chances(FAULT_TEMP) > writes;
}

static void files_follow_temp_store_and_not_the_database(void) {
  CHECK(check_uses_files(open_copy(start)));
  sqlite3 *db = open_start(0);
  execute(db, "PRAGMA temp_store = MEMORY");
  CHECK(!check_uses_files(db));
}

static void without_a_temporary_folder_memory_serves(void) {
  sqlite3 *db = open_start(0);
  fault_arm(FAULT_NO_FOLDER, 0, true);
  execute(db, works[WORKS - 1]);
  CHECK(fault_has_struck() && same_answer(contents(db), after[WORKS - 1]));
  CHECK(!check_uses_files(db));
  fault_disarm();
}

static bool uses_helpers_in_mode(int mode) {
  CHECK(sqlite3_shutdown() == SQLITE_OK && sqlite3_config(mode) == SQLITE_OK);
  long allocations = fault_helper_allocations();
  sqlite3 *db = open_start(0);
  execute(db, "PRAGMA threads = 1;" REBUILD);
  CHECK(same_answer(contents(db), before));
  close_database(db);
  return fault_helper_allocations() > allocations;
}

static void helpers_start_only_if_sqlite_is_thread_safe(void) {
  CHECK(uses_helpers_in_mode(SQLITE_CONFIG_MULTITHREAD));
  CHECK(!uses_helpers_in_mode(SQLITE_CONFIG_SINGLETHREAD));
}

int main(void) {
  enter_scratch_folder();
  if (mkdir(TEMP_FOLDER, 0700) != 0 || setenv("SQLITE_TMPDIR", TEMP_FOLDER, true) != 0) return 1;
  fault_install();
  RUN(work_that_spills_is_right);
  RUN(a_failed_allocation_loses_nothing);
  RUN(a_full_disk_loses_nothing);
  RUN(a_full_temporary_folder_is_named_and_loses_nothing);
  RUN(a_temporary_file_that_cannot_be_read_loses_nothing);
  RUN(an_interrupt_loses_nothing);
  RUN(a_kill_loses_nothing_and_leaves_no_temporary_file);
  RUN(the_progress_handler_is_called_throughout);
  RUN(files_follow_temp_store_and_not_the_database);
  RUN(without_a_temporary_folder_memory_serves);
  RUN(helpers_start_only_if_sqlite_is_thread_safe);
  rmdir(TEMP_FOLDER);
  free(start.data);
  return check_summary();
}
