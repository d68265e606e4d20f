#include <string.h>

#include "ext/base/key.h"
#include "ext/base/lexer.h"
#include "ext/table/table.h"

#define KEPT_ENTRIES 100000
#define CANARY_ROWID 2
/* Following an entry costs about as much as comparing this many rows. */
#define ROWS_AN_ENTRY 4

enum { SEQUENCE, NONCE, IS_NEW, FIRST_KEY }; /* The log's columns */
enum { LOG, CANARY };
static const char *const table_suffixes[] = {[LOG] = "_log", [CANARY] = "_canary"};

static const char *const on_source[] = {"_log_names", "_log_insert", "_log_update", "_log_delete",
                                        NULL};
/* This one is made last, so a trigger on the source that is newer has been dropped meanwhile. */
static const char *const on_log[] = {"_log_trim", NULL};

void mvd_log_close(mvd_log *log) {
  sqlite3_finalize(log->read);
  log->read = NULL;
}

/* ---- The tables ---- */

static int key_count_of(const mvd_relation *relation) {
  return relation->rowid ? 1 : relation->key_count;
}

/*
** VACUUM and .dump can renumber bare rowids, and .dump can alter a key that is a REAL. The canary
** is a table that they renumber whenever they would the source, whose one row is not the first.
*/
static bool needs_canary(const mvd_relation *relation) {
  return relation->rowid_column < 0 && !relation->is_remote;
}

/* What follows a table's name in its definition; NULL without memory. */
static char *define(const mvd_relation *relation, int which) {
  if (which == CANARY)
    return sqlite3_mprintf("(mark%s)", relation->has_constraint_index ? " UNIQUE" : "");
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, "(sequence INTEGER PRIMARY KEY, nonce DEFAULT (random()), is_new");
  for (int i = 1; i <= key_count_of(relation); i++) sqlite3_str_appendf(sql, ", key%d", i);
  sqlite3_str_appendall(sql, ")");
  return sqlite3_str_finish(sql);
}

typedef enum fitness { MISSING, UNFIT, FIT } fitness;

static int inspect(mvd_table *table, const mvd_relation *relation, int which, fitness *found) {
  char *sql, *wanted = define(relation, which);
  int rc = mvd_select_text(table->connection, &sql, table->name,
                           "SELECT sql FROM \"%w\".sqlite_schema WHERE type = 'table'"
                           " AND name = '%q%s' COLLATE NOCASE",
                           table->database, table->name, table_suffixes[which]);
  size_t size = sql ? strlen(sql) : 0;
  bool fits = wanted && size > strlen(wanted) && strcmp(sql + size - strlen(wanted), wanted) == 0;
  *found = fits ? FIT : sql ? UNFIT : MISSING;
  if (!wanted) rc = SQLITE_NOMEM;
  sqlite3_free(sql);
  sqlite3_free(wanted);
  return rc;
}

static int create_table(mvd_table *table, int which, bool repair) {
  char *definition = define(&table->relation, which);
  if (!definition) return SQLITE_NOMEM;
  return mvd_execute(table->connection, table->name, "CREATE TABLE %s\"%w\".\"%w%s\"%z",
                     repair ? "IF NOT EXISTS " : "", table->database, table->name,
                     table_suffixes[which], definition);
}

static int drop_table(mvd_table *table, int which) {
  return mvd_execute(table->connection, table->name, "DROP TABLE IF EXISTS \"%w\".\"%w%s\"",
                     table->database, table->name, table_suffixes[which]);
}

/* ---- The triggers ---- */

/* Appends a statement that logs the key of the `row`, "old" or "new". It lacks its semicolon. */
static void append_entry(sqlite3_str *sql, const mvd_relation *relation, const char *name,
                         const char *row, bool is_new) {
  sqlite3_str_appendf(sql, "INSERT INTO \"%w_log\"(is_new", name);
  for (int i = 1; i <= key_count_of(relation); i++) sqlite3_str_appendf(sql, ", key%d", i);
  sqlite3_str_appendf(sql, ") SELECT %d", is_new);
  for (int i = 0; i < key_count_of(relation); i++) {
    sqlite3_str_appendf(sql, ", %s.\"%w\"", row,
                        relation->rowid ? relation->rowid
                                        : relation->columns[relation->key[i].column]);
  }
}

/*
** Only a trigger in temp may name its table's database: any other goes wherever its file is
** attached.
*/
static void append_head(sqlite3_str *sql, const mvd_table *table, const char *name,
                        const char *suffix, const char *event, bool lists_position) {
  const mvd_relation *relation = &table->relation;
  sqlite3_str_appendf(sql, "CREATE TRIGGER \"%w\".\"%w%s\" AFTER %s", table->database, name, suffix,
                      event);
  for (int i = 0; lists_position && i < relation->position_count; i++) {
    sqlite3_str_appendf(sql, "%s\"%w\"", i ? ", " : " OF ", relation->positions[i]);
  }
  if (lists_position && relation->partition)
    sqlite3_str_appendf(sql, ", \"%w\"", relation->partition);
  sqlite3_str_appendall(sql, " ON ");
  if (relation->is_remote) sqlite3_str_appendf(sql, "\"%w\".", relation->database);
  sqlite3_str_appendf(sql, "\"%w\" BEGIN ", relation->name);
}

/*
** Every update is logged, since cached columns and generated coordinates can change with any. The
** names of the position stand after UPDATE OF, where ALTER TABLE renames them and yet may drop
** them.
*/
static int create_triggers(mvd_table *table, const char *name) {
  const mvd_relation *relation = &table->relation;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  append_head(sql, table, name, on_source[0], "UPDATE", true);
  sqlite3_str_appendall(sql, "SELECT NULL; END; ");
  append_head(sql, table, name, on_source[1], "INSERT", false);
  append_entry(sql, relation, name, "new", true);
  sqlite3_str_appendall(sql, "; END; ");
  append_head(sql, table, name, on_source[2], "UPDATE", false);
  append_entry(sql, relation, name, "old", false);
  sqlite3_str_appendall(sql, "; ");
  append_entry(sql, relation, name, "new", false);
  if (relation->rowid)
    sqlite3_str_appendf(sql, " WHERE new.\"%w\" <> old.\"%w\"", relation->rowid, relation->rowid);
  sqlite3_str_appendall(sql, "; END; ");
  append_head(sql, table, name, on_source[3], "DELETE", false);
  append_entry(sql, relation, name, "old", false);
  sqlite3_str_appendf(sql,
                      "; END; CREATE TRIGGER \"%w\".\"%w%s\" AFTER INSERT ON \"%w_log\""
                      " WHEN new.sequence %% 1024 = 0 BEGIN"
                      " DELETE FROM \"%w_log\" WHERE sequence <= new.sequence - %d; END",
                      table->database, name, on_log[0], name, name, KEPT_ENTRIES);
  char *text = sqlite3_str_finish(sql);
  return text ? mvd_execute(table->connection, table->name, "%z", text) : SQLITE_NOMEM;
}

static int drop_triggers(mvd_table *table) {
  int rc = mvd_triggers_drop(table->connection, table->database, table->name, on_source);
  return rc == SQLITE_OK
             ? mvd_triggers_drop(table->connection, table->database, table->name, on_log)
             : rc;
}

int mvd_log_find_triggers(mvd_table *table, mvd_triggers *triggers) {
  return mvd_triggers_find(table->connection, table->database, table->name, on_source, triggers);
}

/*
** A trigger in temp stays in the schema, but fires no more, once its table's file has been
** detached.
*/
static int triggers_fire(mvd_table *table, const mvd_relation *relation, bool *fire) {
  enum { COMMENT = 5 }; /* Of EXPLAIN's columns */
  sqlite3_stmt *program;
  char *wanted = sqlite3_mprintf("-- TRIGGER %s%s", table->name, on_source[3]);
  int rc = mvd_prepare(table->connection, &program, table->name,
                       "EXPLAIN DELETE FROM \"%w\".\"%w\"", relation->database, relation->name);
  *fire = false;
  while (rc == SQLITE_OK && wanted && !*fire && sqlite3_step(program) == SQLITE_ROW) {
    *fire = sqlite3_stricmp((const char *)sqlite3_column_text(program, COMMENT), wanted) == 0;
  }
  /*
  ** If the statement cannot even be prepared, as without a function that a trigger calls, it writes
  ** nothing.
  */
  *fire |= rc == SQLITE_ERROR;
  rc = wanted && rc != SQLITE_NOMEM ? SQLITE_OK : SQLITE_NOMEM;
  sqlite3_finalize(program);
  sqlite3_free(wanted);
  return rc;
}

/* Another connection cannot rewrite a trigger in temp when it renames or replaces the key. */
static int names_key(mvd_table *table, const mvd_relation *relation, bool *names) {
  sqlite3_str *entry = sqlite3_str_new(NULL);
  append_entry(entry, relation, table->name, "old", false);
  char *wanted = sqlite3_str_finish(entry), *found = NULL;
  int rc = wanted ? mvd_select_text(table->connection, &found, table->name,
                                    "SELECT 1 FROM temp.sqlite_schema WHERE name = '%q%s'"
                                    " COLLATE NOCASE AND instr(sql, '%q;')",
                                    table->name, on_source[3], wanted)
                  : SQLITE_NOMEM;
  *names = found;
  sqlite3_free(wanted);
  sqlite3_free(found);
  return rc;
}

/* Whether a trigger can end a row's triggers after the row is written, and yet keep the row. */
static bool can_cut_short(const char *sql) {
  bool is_after = false;
  for (mvd_token token = mvd_token_first(sql); token.kind != MVD_TOKEN_END;) {
    if (mvd_token_take(&token, "raise") && mvd_token_take(&token, "(")) {
      if (is_after && (mvd_token_is(token, "ignore") || mvd_token_is(token, "fail"))) return true;
    } else if (mvd_token_take(&token, "or")) {
      if (is_after && mvd_token_is(token, "fail")) return true;
    } else {
      is_after |= mvd_token_is(token, "after");
      token = mvd_token_after(token);
    }
  }
  return false;
}

/* Newer triggers fire first, so such a one can hide writes until ours are made again. */
static int are_preceded(mvd_table *table, const mvd_triggers *ours, bool *preceded) {
  sqlite3_stmt *newer;
  int rc = mvd_prepare(table->connection, &newer, table->name,
                       "SELECT sql FROM \"%w\".sqlite_schema WHERE rowid > %lld"
                       " AND type = 'trigger' AND tbl_name = %Q COLLATE NOCASE",
                       table->database, (sqlite3_int64)ours->newest, ours->on);
  for (bool row = true; rc == SQLITE_OK && row && !*preceded;) {
    rc = mvd_step(table->connection, newer, table->name, &row);
    const char *sql = row ? mvd_column_text(newer, 0) : "";
    if (!sql) rc = SQLITE_NOMEM;
    *preceded = sql && can_cut_short(sql);
  }
  sqlite3_finalize(newer);
  return rc;
}

static int judge_canary(mvd_table *table, const mvd_relation *relation, mvd_link_state *link) {
  fitness canary;
  char *in_place = NULL;
  int rc = inspect(table, relation, CANARY, &canary);
  if (rc == SQLITE_OK && canary == FIT) {
    rc = mvd_select_text(table->connection, &in_place, table->name,
                         "SELECT 1 FROM \"%w\".\"%w_canary\" WHERE rowid = %d", table->database,
                         table->name, CANARY_ROWID);
  }
  *link = in_place ? MVD_LINK_WHOLE : canary == FIT ? MVD_LINK_DOUBTED : MVD_LINK_REMADE;
  sqlite3_free(in_place);
  return rc;
}

int mvd_log_judge(mvd_table *table, const mvd_relation *relation, const mvd_triggers *triggers,
                  mvd_link_state *link) {
  *link = MVD_LINK_BROKEN;
  if (triggers->count < MVD_COUNT_OF(on_source) - 1 || triggers->is_split ||
      sqlite3_stricmp(triggers->on, relation->name) != 0) {
    return SQLITE_OK;
  }
  fitness log;
  bool fire = true, preceded = false;
  mvd_triggers last = {0};
  int rc = inspect(table, relation, LOG, &log);
  if (rc == SQLITE_OK && relation->is_remote && strcmp(relation->database, "main") != 0) {
    rc = triggers_fire(table, relation, &fire);
  }
  if (rc == SQLITE_OK && relation->is_remote && fire) rc = names_key(table, relation, &fire);
  if (rc == SQLITE_OK) rc = are_preceded(table, triggers, &preceded);
  if (rc != SQLITE_OK || log != FIT || !fire || preceded) return rc;
  rc = mvd_triggers_find(table->connection, table->database, table->name, on_log, &last);
  *link = last.newest > triggers->newest ? MVD_LINK_WHOLE : MVD_LINK_REMADE;
  mvd_triggers_free(&last);
  if (rc != SQLITE_OK || *link != MVD_LINK_WHOLE || !needs_canary(relation)) return rc;
  return judge_canary(table, relation, link);
}

/* ---- Life ---- */

int mvd_log_create(mvd_table *table, bool repair) {
  int rc = repair ? drop_triggers(table) : SQLITE_OK;
  if (rc == SQLITE_OK) rc = create_table(table, LOG, repair);
  if (rc == SQLITE_OK) rc = create_table(table, CANARY, repair);
  return rc == SQLITE_OK ? create_triggers(table, table->name) : rc;
}

/* A source that was made again may have another kind of key. */
int mvd_log_prepare_repair(mvd_table *table) {
  int rc = SQLITE_OK;
  for (int which = LOG; which <= CANARY && rc == SQLITE_OK; which++) {
    fitness found = FIT;
    if (table->relation.link >= MVD_LINK_REMADE)
      rc = inspect(table, &table->relation, which, &found);
    if (rc == SQLITE_OK && found == UNFIT) rc = drop_triggers(table);
    if (rc == SQLITE_OK && found == UNFIT) rc = drop_table(table, which);
  }
  return rc;
}

/* Triggers that were not to be trusted are not made again, so that the doubt stays. */
int mvd_log_rename(mvd_table *table, const char *name) {
  int rc = drop_triggers(table);
  for (int which = LOG; which <= CANARY && rc == SQLITE_OK; which++) {
    fitness found;
    rc = inspect(table, &table->relation, which, &found);
    if (rc != SQLITE_OK || found == MISSING) continue;
    rc = mvd_execute(table->connection, table->name,
                     "ALTER TABLE \"%w\".\"%w%s\" RENAME TO \"%w%s\"", table->database, table->name,
                     table_suffixes[which], name, table_suffixes[which]);
  }
  return rc == SQLITE_OK && table->relation.link < MVD_LINK_REMADE ? create_triggers(table, name)
                                                                   : rc;
}

int mvd_log_drop(mvd_table *table) {
  int rc = drop_triggers(table);
  if (rc == SQLITE_OK && strcmp(table->database, "temp") == 0)
    rc = mvd_triggers_erase_orphans(table->connection, table->name, on_source);
  if (rc == SQLITE_OK) rc = drop_table(table, LOG);
  return rc == SQLITE_OK ? drop_table(table, CANARY) : rc;
}

/* ---- Reading ---- */

static void rewind_log(mvd_table *table) {
  table->log.generation = table->upkeep.generation;
  table->log.taken = table->log.skimmed = 0;
}

int mvd_log_clear(mvd_table *table, bool sets_canary) {
  const char *database = table->database, *name = table->name;
  int rc = mvd_execute(table->connection, name, "DELETE FROM \"%w\".\"%w_log\"", database, name);
  if (rc == SQLITE_OK) rewind_log(table);
  if (rc != SQLITE_OK || !sets_canary || !needs_canary(&table->relation)) return rc;
  return mvd_execute(
      table->connection, name,
      "DELETE FROM \"%w\".\"%w_canary\"; INSERT INTO \"%w\".\"%w_canary\"(rowid) VALUES(%d)",
      database, name, database, name, CANARY_ROWID);
}

static int step(mvd_table *table, bool *row) {
  return mvd_shadow_step(&table->storage.file, table->log.read, row);
}

static int64_t integer_at(const mvd_log *log, int column) {
  return sqlite3_value_int64(sqlite3_column_value(log->read, column));
}

static int start_at(mvd_table *table, int64_t sequence, bool *row) {
  mvd_log *log = &table->log;
  int rc = SQLITE_OK;
  *row = false;
  if (!log->read) {
    char *sql =
        sqlite3_mprintf("SELECT * FROM \"%w\".\"%w_log\" WHERE sequence >= ? ORDER BY sequence",
                        table->database, table->name);
    rc = mvd_shadow_prepare(&table->storage.file, sql, &log->read);
  }
  if (rc != SQLITE_OK) return rc;
  sqlite3_bind_int64(log->read, 1, sequence);
  return step(table, row);
}

/* Says whether the unread entries are all of new rows. */
static int skim(mvd_table *table, bool *are_new) {
  mvd_log *log = &table->log;
  bool row;
  int rc = start_at(table, 1 + (log->skimmed > log->taken ? log->skimmed : log->taken), &row);
  for (*are_new = true; row && (*are_new = integer_at(log, IS_NEW)); rc = step(table, &row)) {
    log->skimmed = integer_at(log, SEQUENCE);
  }
  sqlite3_reset(log->read);
  return rc;
}

static int follow_entry(mvd_table *table) {
  mvd_followed followed = MVD_AGREED;
  int rc;
  if (table->relation.rowid) {
    rc = mvd_follow_id(table, integer_at(&table->log, FIRST_KEY), SQLITE_OK, &followed);
  } else {
    sqlite3_str *key = sqlite3_str_new(NULL);
    rc = mvd_key_encode(key, table->log.read, FIRST_KEY, table->relation.key_count);
    if (rc == SQLITE_OK) rc = mvd_follow_key(table, mvd_key_bytes(key), &followed);
    sqlite3_free(sqlite3_str_finish(key));
  }
  if (followed != MVD_AGREED) mvd_upkeep_touch(&table->upkeep, false);
  return rc;
}

/* A key is NULL if the writer's authorizer hid it from the trigger. */
static int take_entries(mvd_table *table, bool passes_over, mvd_news *news) {
  mvd_log *log = &table->log;
  int rc = SQLITE_OK;
  uint64_t count = 0;
  for (bool row = true; row; count++) {
    passes_over |= integer_at(log, SEQUENCE) != log->taken + 1 ||
                   sqlite3_column_type(log->read, FIRST_KEY) == SQLITE_NULL ||
                   count > 1024 + table->upkeep.rows / ROWS_AN_ENTRY;
    if (!passes_over) rc = follow_entry(table);
    if (rc != SQLITE_OK) return rc;
    log->taken = integer_at(log, SEQUENCE);
    log->nonce = integer_at(log, NONCE);
    rc = step(table, &row);
  }
  log->skimmed = 0;
  *news = passes_over ? MVD_NEWS_MISSED : MVD_NEWS_TAKEN;
  return rc;
}

int mvd_log_take(mvd_table *table, mvd_intake intake, mvd_news *news) {
  mvd_log *log = &table->log;
  *news = MVD_NO_NEWS;
  if (log->generation != table->upkeep.generation) rewind_log(table);
  if (table->relation.link == MVD_LINK_BROKEN) return SQLITE_OK;
  bool row, are_new = false;
  int rc = intake == MVD_TAKE_UNLESS_NEW ? skim(table, &are_new) : SQLITE_OK;
  if (rc != SQLITE_OK || are_new) return rc;
  log->skimmed = 0;
  rc = start_at(table, log->taken, &row);
  if (rc == SQLITE_OK && log->taken > 0) {
    if (row && integer_at(log, SEQUENCE) == log->taken && integer_at(log, NONCE) == log->nonce) {
      rc = step(table, &row);
    } else {
      *news = MVD_NEWS_UNDONE;
      rewind_log(table);
    }
  }
  if (row && *news == MVD_NO_NEWS) rc = take_entries(table, intake == MVD_TAKE_NONE, news);
  if (row) sqlite3_reset(log->read);
  return rc;
}
