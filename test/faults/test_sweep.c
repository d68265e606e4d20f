/*
** Aims a fault at each chance in turn, through every scenario.
**
** The statement that it strikes must fail or give the right answer, and the scenario carries on.
** Each later answer, and the file at the end, must be those of a run without faults that leaves the
** failed statements out. Nothing may leak.
**
** A fault that persists until its statement ends is tried at a seeded sample of the chances, and so
** are the allocations of a scenario that is mostly SQLite's work, or with MVD_SAMPLED=1 of any.
** MVD_FULL=1 tries them all, and MVD_MATCH=TEXT picks scenarios by name.
*/
#include "ext/mvd.h"
#include "test/core/check.h"
#include "test/faults/fault.h"
#include "test/faults/scenarios.h"

#include <string.h>

#define FILE_NAME "sweep.db"
#define SAMPLE_STRIDE 11

/* What became of a step. */
enum { RAN = '.', FAILED = 'f', ROLLED_BACK = 'r' };

typedef struct run {
  char fates[MOST_STEPS + 1];
  answer answers[MOST_STEPS];
  answer schema, rows; /* At the end */
} run;

typedef struct sweep {
  const scenario *scenario;
  image start;
  bool needs_file;                /* Otherwise each run is in memory, which is quicker */
  run references[8 * MOST_STEPS]; /* Runs without faults, one for each string of fates */
  size_t reference_count;
  long failures; /* How many runs had a statement fail */
} sweep;

/* Small pages and a small cache make for reads and writes in the middle of statements. */
static sqlite3 *open_start(const sweep *s) {
  if (!s->needs_file) return open_copy(s->start);
  write_image(FILE_NAME, s->start);
  sqlite3 *db = open_database(FILE_NAME);
  execute(db, "PRAGMA cache_size = 4");
  return db;
}

static void read_committed(sqlite3 *db, run *r) {
  if (!sqlite3_get_autocommit(db)) execute(db, "ROLLBACK");
  r->schema = ask(db, "SELECT sql FROM sqlite_schema");
  r->rows = ask(db, "SELECT * FROM t");
}

static const run *reference_for(sweep *s, const char *fates) {
  for (size_t i = 0; i < s->reference_count; i++) {
    if (strcmp(s->references[i].fates, fates) == 0) return &s->references[i];
  }
  if (s->reference_count == sizeof s->references / sizeof *s->references) s->reference_count = 0;
  run *r = &s->references[s->reference_count++];
  snprintf(r->fates, sizeof r->fates, "%s", fates);
  sqlite3 *db = open_start(s);
  for (int i = 0; fates[i]; i++) {
    if (fates[i] == RAN) r->answers[i] = ask(db, s->scenario->steps[i]);
    if (fates[i] == ROLLED_BACK) ask(db, "ROLLBACK");
  }
  read_committed(db, r);
  close_database(db);
  return r;
}

static bool is_fault(int rc) {
  rc &= 0xff;
  return rc == SQLITE_NOMEM || rc == SQLITE_IOERR || rc == SQLITE_CANTOPEN || rc == SQLITE_FULL ||
         rc == SQLITE_INTERRUPT;
}

static void take_steps(const sweep *s, sqlite3 *db, run *r) {
  for (int i = 0; s->scenario->steps[i]; i++) {
    bool was_in_transaction = !sqlite3_get_autocommit(db), had_struck = fault_has_struck();
    int rc = (r->answers[i] = ask(db, s->scenario->steps[i])).rc;
    bool struck = fault_has_struck() && !had_struck;
    if (struck) fault_disarm();
    /* SQLite itself turns some faults into plain errors, such as one in connecting a table. */
    bool failed = is_fault(rc) || (struck && (rc == SQLITE_ERROR || rc == SQLITE_SCHEMA));
    r->fates[i] = !failed                                            ? RAN
                  : was_in_transaction && sqlite3_get_autocommit(db) ? ROLLED_BACK
                                                                     : FAILED;
  }
  fault_disarm();
}

static bool agrees(const run *r, const run *reference) {
  for (int i = 0; r->fates[i]; i++) {
    if (r->fates[i] == RAN && !same_answer(r->answers[i], reference->answers[i])) return false;
  }
  return same_answer(r->schema, reference->schema) && same_answer(r->rows, reference->rows);
}

/* As on any table, an I/O error or a progress handler can fail a statement that is already done. */
static bool agrees_if_done(sweep *s, const run *r) {
  run hoped = *r;
  size_t i = strspn(r->fates, ".");
  int rc = r->fates[i] ? r->answers[i].rc & 0xff : SQLITE_OK;
  if (rc != SQLITE_IOERR && rc != SQLITE_INTERRUPT) return false;
  hoped.fates[i] = RAN;
  return agrees(r, reference_for(s, hoped.fates));
}

static bool is_searchable(const sweep *s, sqlite3 *db, const run *r) {
  const char *sql = "SELECT count(*) FROM sqlite_schema WHERE sql LIKE '%USING mvd%'";
  return r->rows.rc != SQLITE_OK || !select_integer(db, sql) || is_sound(db, s->scenario->space);
}

static void describe(const sweep *s, const run *r) {
  for (int i = 0; r->fates[i]; i++) {
    printf("  %c %.60s: %d %s\n", r->fates[i], s->scenario->steps[i], r->answers[i].rc,
           r->answers[i].text);
  }
}

/* Runs the scenario on a connection that a fault awaits, closes that, and judges the outcome. */
static bool survives(sweep *s, sqlite3 *db, run *r) {
  *r = (run){0};
  take_steps(s, db, r);
  s->failures += r->fates[strspn(r->fates, ".")] != '\0';
  execute(db, "PRAGMA max_page_count = 1000000");
  read_committed(db, r);
  bool is_right = CHECK(is_searchable(s, db, r));
  close_database(db);
  is_right &= CHECK(agrees(r, reference_for(s, r->fates)) || agrees_if_done(s, r));
  is_right &= CHECK(fault_allocations() == 0);
  if (!is_right) describe(s, r);
  return is_right;
}

static void sweep_chances(sweep *s, fault_kind kind, bool is_persistent) {
  bool has_many = s->scenario->is_mostly_sqlite || getenv("MVD_SAMPLED");
  bool is_sampled = is_persistent || (kind == FAULT_MEMORY && has_many);
  size_t stride = is_sampled && !getenv("MVD_FULL") ? SAMPLE_STRIDE : 1;
  for (long chance = (long)random_below(stride);; chance += (long)stride) {
    run r;
    sqlite3 *db = open_start(s);
    if (kind == FAULT_INTERRUPT) sqlite3_progress_handler(db, 4, fault_interrupts, NULL);
    fault_arm(kind, chance, is_persistent);
    if (!survives(s, db, &r)) {
      printf("  %s, at chance %ld%s\n", s->scenario->name, chance, is_persistent ? " on" : "");
      return;
    }
    if (!fault_has_struck()) return;
  }
}

static void sweep_memory(sweep *s) {
  sweep_chances(s, FAULT_MEMORY, false);
  sweep_chances(s, FAULT_MEMORY, true);
}

static void sweep_io(sweep *s) {
  s->needs_file = true;
  sweep_chances(s, FAULT_IO, false);
  sweep_chances(s, FAULT_IO, true);
}

static void sweep_interrupts(sweep *s) {
  sweep_chances(s, FAULT_INTERRUPT, true);
}

/* Allows one more page each time, until the scenario fits. */
static void sweep_disk(sweep *s) {
  for (int spare = 0;; spare++) {
    run r;
    char sql[60];
    sqlite3 *db = open_start(s);
    snprintf(sql, sizeof sql, "PRAGMA max_page_count = %d",
             (int)select_integer(db, "PRAGMA page_count") + spare);
    execute(db, sql);
    long failures = s->failures;
    if (!survives(s, db, &r)) {
      printf("  %s, with %d spare pages\n", s->scenario->name, spare);
      return;
    }
    if (s->failures == failures) return;
  }
}

static image make_start(const scenario *from) {
  write_image(FILE_NAME, (image){0});
  sqlite3 *db = open_database(FILE_NAME);
  execute(db, "PRAGMA page_size = 512; PRAGMA user_version = 1");
  execute(db, from->setup);
  close_database(db);
  return read_image(FILE_NAME);
}

/* A mistyped step would fail in every run alike, and so test nothing. */
static void check_steps_work(sweep *s) {
  char fates[MOST_STEPS + 1] = {0};
  for (int i = 0; s->scenario->steps[i]; i++) fates[i] = RAN;
  const run *r = reference_for(s, fates);
  for (int i = 0; fates[i]; i++) {
    int rc = r->answers[i].rc & 0xff;
    if (!CHECK(rc == SQLITE_OK || rc == SQLITE_CONSTRAINT)) describe(s, r);
  }
}

static void sweep_scenarios(void (*method)(sweep *)) {
  static sweep s;
  const char *match = getenv("MVD_MATCH");
  long failures = 0;
  for (const scenario *next = scenarios; next->name; next++) {
    if (match && !strstr(next->name, match)) continue;
    s = (sweep){.scenario = next, .start = make_start(next)};
    s.needs_file = strstr(next->setup, "WAL") != NULL;
    check_steps_work(&s);
    method(&s);
    failures += s.failures;
    free(s.start.data);
  }
  printf("%ld runs had a statement fail\n", failures);
  CHECK(failures > 0 || match);
}

static void a_failed_allocation_loses_nothing(void) {
  sweep_scenarios(sweep_memory);
}

static void a_failed_io_call_loses_nothing(void) {
  sweep_scenarios(sweep_io);
}

static void an_interrupt_loses_nothing(void) {
  sweep_scenarios(sweep_interrupts);
}

static void a_full_disk_loses_nothing(void) {
  sweep_scenarios(sweep_disk);
}

static void loading_without_memory_fails_cleanly(void) {
  long chance = 0;
  do {
    sqlite3 *db;
    char *error = NULL;
    sqlite3_open(":memory:", &db);
    fault_arm(FAULT_MEMORY, chance++, false);
    int rc = sqlite3_mvd_init(db, &error, NULL);
    fault_disarm();
    CHECK(rc == SQLITE_OK || rc == SQLITE_NOMEM);
    answer created = ask(db, "CREATE VIRTUAL TABLE t USING mvd(x, y)");
    if (rc == SQLITE_OK) CHECK(created.rc == SQLITE_OK && is_sound(db, &plane));
    sqlite3_free(error);
    close_database(db);
    CHECK(fault_allocations() == 0);
  } while (fault_has_struck());
  CHECK(chance > 1);
}

int main(void) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  fault_install();
  enter_scratch_folder();
  RUN(loading_without_memory_fails_cleanly);
  RUN(a_failed_allocation_loses_nothing);
  RUN(a_failed_io_call_loses_nothing);
  RUN(an_interrupt_loses_nothing);
  RUN(a_full_disk_loses_nothing);
  return check_summary();
}
