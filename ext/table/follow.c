#include <string.h>

#include "ext/base/key.h"
#include "ext/table/table.h"

#define MOST_MARK_BYTES (2 << 20)

static const mvd_select one_position = {
    .is_lookup = true, .has_position = true, .has_partition = true};
static const mvd_select all_positions = {.has_position = true, .has_partition = true};
static const mvd_select positions_by_rowid = {
    .has_position = true, .has_partition = true, .order = MVD_ASCENDING, .order_column = MVD_ROWID};

/* A row on one side: in the copy, or in the ordinary table. */
typedef struct placement {
  bool is_placed;
  const double *point; /* NULL if it is not placed, or is damaged */
  mvd_bytes label;
} placement;

static bool same_point(const mvd_table *table, placement a, placement b) {
  if (!a.is_placed || !b.is_placed) return a.is_placed == b.is_placed;
  if (!a.point || !b.point) return false;
  return memcmp(a.point, b.point, table->schema.shape.dimensions * sizeof *a.point) == 0;
}

static bool same_place(const mvd_table *table, placement a, placement b) {
  return same_point(table, a, b) && mvd_keys_equal(a.label, b.label);
}

static int move(mvd_table *table, int64_t id, mvd_bytes key, placement from, placement to) {
  mvd_upkeep *upkeep = &table->upkeep;
  int rc = mvd_transaction_prepare_change(table);
  if (rc != SQLITE_OK) return rc;
  rc = to.is_placed ? mvd_points_put(&table->storage, id, to.point, key, to.label)
                    : mvd_points_remove(&table->storage, id);
  if (rc != SQLITE_OK) return rc;
  bool stays = same_point(table, from, to);
  if (from.is_placed && !stays) mvd_upkeep_note(upkeep, id, from.point, false);
  if (to.is_placed && !stays) mvd_upkeep_note(upkeep, id, to.point, true);
  mvd_upkeep_note_member(upkeep, id, from.point, from.label, false);
  mvd_upkeep_note_member(upkeep, id, to.point, to.label, true);
  table->follower.changes++;
  /* Sizes of at most three significant bits are a quarter apart at most, and need no memory. */
  uint64_t lowest_bit = upkeep->rows & (0 - upkeep->rows);
  table->follower.has_grown |= !from.is_placed && upkeep->rows / 8 < lowest_bit;
  return SQLITE_OK;
}

/* The id that the copy has for a key, or else one that it can have. */
static int id_for_key(mvd_table *table, mvd_bytes key, int64_t *id) {
  bool found;
  int rc = mvd_points_id_of(&table->storage, key, id, &found);
  if (rc != SQLITE_OK || found) return rc;
  rc = mvd_points_last_id(&table->storage, id);
  if (rc == SQLITE_OK && *id == INT64_MAX)
    return mvd_shadow_damaged(&table->storage.file, "its ids have run out");
  ++*id;
  return rc;
}

/* ---- One row ---- */

/* The row that a reader is on. Its label lasts until the next such call. */
static int read_actual(mvd_table *table, const mvd_reader *reader, int failure, double *point,
                       placement *actual) {
  mvd_label *label = &table->upkeep.members.after;
  *actual = (placement){0};
  int rc = mvd_reader_point(reader, table, failure, point, &actual->is_placed);
  if (actual->is_placed) rc = mvd_reader_label(reader, table, label);
  if (actual->is_placed) *actual = (placement){true, point, mvd_label_bytes(label)};
  return rc;
}

/* A row of the copy, likewise. */
static int read_copied(mvd_table *table, int64_t id, double *point, placement *copied) {
  mvd_label *label = &table->upkeep.members.before;
  int rc = mvd_points_find(&table->storage, id, point, label, &copied->is_placed);
  copied->point = rc == SQLITE_OK && copied->is_placed ? point : NULL;
  copied->label = mvd_label_bytes(label);
  return rc;
}

/* The key has no bytes if the table has rowids. */
static int follow(mvd_table *table, int64_t id, mvd_bytes key, int failure,
                  mvd_followed *followed) {
  double copied[MVD_MAX_DIMENSIONS], actual[MVD_MAX_DIMENSIONS];
  placement from = {0}, to = {0};
  mvd_reader reader = {0};
  *followed = MVD_AGREED;
  int rc = mvd_reader_open(&reader, table, &one_position);
  if (rc == SQLITE_OK) {
    rc = key.data ? mvd_reader_find_key(&reader, table, key, &to.is_placed)
                  : mvd_reader_find(&reader, table, id, &to.is_placed);
  }
  if (to.is_placed) rc = read_actual(table, &reader, failure, actual, &to);
  mvd_reader_close(&reader, table);
  if (rc != SQLITE_OK) return rc;

  rc = read_copied(table, id, copied, &from);
  if (rc != SQLITE_OK && !(rc == SQLITE_CORRUPT_VTAB && from.is_placed)) return rc;
  if (same_place(table, from, to)) return SQLITE_OK;
  *followed = to.is_placed ? MVD_PLACED : MVD_REMOVED;
  return move(table, id, key, from, to);
}

int mvd_follow_key(mvd_table *table, mvd_bytes key, mvd_followed *followed) {
  int64_t id = 0;
  int rc = id_for_key(table, key, &id);
  return rc == SQLITE_OK ? follow(table, id, key, SQLITE_OK, followed) : rc;
}

int mvd_follow_id(mvd_table *table, int64_t id, int failure, mvd_followed *followed) {
  if (table->relation.rowid) return follow(table, id, MVD_NO_BYTES, failure, followed);
  sqlite3_str *key = sqlite3_str_new(NULL);
  int rc = mvd_points_key_of(&table->storage, id, key);
  if (rc == SQLITE_OK) rc = follow(table, id, mvd_key_bytes(key), failure, followed);
  sqlite3_free(sqlite3_str_finish(key));
  return rc;
}

/* ---- Every row ---- */

typedef struct pass {
  mvd_table *table;
  mvd_reader reader;
  bool is_check;        /* A difference is damage, and nothing is written */
  mvd_points_scan copy; /* Beside the reader, if the table has rowids */
  mvd_spool moves;      /* What is to be written once that scan is over */
  mvd_spool seen;       /* Without rowids: the ids of the rows that the reader has given */
  int64_t last_id;      /* Given to a key, while the copy is filled afresh */
} pass;

/* A row of the ordinary table. The key has no bytes if it has a rowid. */
typedef int row_visit(pass *p, int64_t rowid, mvd_bytes key, placement actual);

static int for_each_row(pass *p, int failure, row_visit *visit) {
  mvd_table *table = p->table;
  sqlite3_str *key = sqlite3_str_new(NULL);
  int rc = mvd_reader_open(&p->reader, table,
                           table->relation.rowid ? &positions_by_rowid : &all_positions);
  while (rc == SQLITE_OK) {
    double point[MVD_MAX_DIMENSIONS];
    placement placed;
    bool row;
    rc = mvd_reader_step(&p->reader, table, &row);
    if (!row) break;
    rc = read_actual(table, &p->reader, failure, point, &placed);
    if (rc != SQLITE_OK || !placed.is_placed) continue;
    if (p->reader.has_rowid) {
      int64_t rowid = sqlite3_value_int64(sqlite3_column_value(p->reader.row, 0));
      rc = visit(p, rowid, MVD_NO_BYTES, placed);
    } else {
      rc = mvd_key_encode(key, p->reader.row, 0, p->reader.key_count);
      if (rc == SQLITE_OK) rc = visit(p, 0, mvd_key_bytes(key), placed);
    }
  }
  mvd_reader_close(&p->reader, table);
  sqlite3_free(sqlite3_str_finish(key));
  return rc;
}

static int copy_row(pass *p, int64_t rowid, mvd_bytes key, placement actual) {
  return mvd_points_put(&p->table->storage, key.data ? ++p->last_id : rowid, actual.point, key,
                        actual.label);
}

int mvd_follow_afresh(mvd_table *table, int failure) {
  assert(table->upkeep.state == MVD_INDEX_LOST && table->transaction.state == MVD_MARKED);
  pass p = {.table = table};
  int rc = mvd_points_clear(&table->storage);
  return rc == SQLITE_OK ? for_each_row(&p, failure, copy_row) : rc;
}

/* ---- Comparing every row, in fixed memory ---- */

static const placement nowhere = {false, NULL, {NULL, 0}};

typedef struct planned_move {
  int64_t id;
  bool is_from_place, is_to_place;
  double points[2 * MVD_MAX_DIMENSIONS]; /* From, and straight after it to */
} planned_move;

static int spool_result(pass *p, int rc) {
  return mvd_temp_explain(p->table->connection, rc, mvd_table_label(p->table));
}

static int plan_move(pass *p, int64_t id, placement from, placement to) {
  if (p->is_check) return SQLITE_OK;
  size_t dimensions = p->table->schema.shape.dimensions;
  planned_move planned = {id, from.is_placed, to.is_placed, {0}};
  if (from.is_placed) memcpy(planned.points, from.point, dimensions * sizeof(double));
  if (to.is_placed) memcpy(planned.points + dimensions, to.point, dimensions * sizeof(double));
  return spool_result(p, mvd_spool_add(&p->moves, &planned));
}

/* A plan has no room for labels, so those are read again. */
static int make_labelled_move(mvd_table *table, planned_move *planned) {
  mvd_followed followed;
  if (planned->is_to_place) return follow(table, planned->id, MVD_NO_BYTES, SQLITE_OK, &followed);
  placement from;
  int rc = read_copied(table, planned->id, planned->points, &from);
  return rc == SQLITE_OK ? move(table, planned->id, MVD_NO_BYTES, from, nowhere) : rc;
}

static int make_moves(pass *p) {
  int rc = SQLITE_OK;
  for (uint64_t i = 0; i < p->moves.count && rc == SQLITE_OK; i++) {
    planned_move planned;
    rc = spool_result(p, mvd_spool_get(&p->moves, i, &planned));
    if (rc != SQLITE_OK) break;
    placement from = {planned.is_from_place, planned.points, MVD_NO_BYTES};
    placement to = {planned.is_to_place, planned.points + p->table->schema.shape.dimensions,
                    MVD_NO_BYTES};
    rc = p->table->schema.partition ? make_labelled_move(p->table, &planned)
                                    : move(p->table, planned.id, MVD_NO_BYTES, from, to);
  }
  return rc;
}

static placement copied_place(const pass *p) {
  return (placement){true, p->copy.point, mvd_label_bytes(&p->copy.label)};
}

/* Passes the row that the scan of the copy is on, which the table does not have. */
static int drop_copied(pass *p) {
  int rc = plan_move(p, p->copy.id, copied_place(p), nowhere);
  return rc == SQLITE_OK ? mvd_points_next(&p->copy) : rc;
}

static int fail_on_row(pass *p, placement copied, placement actual) {
  char *row = mvd_reader_name_row(&p->reader, p->table);
  char *cause =
      row ? sqlite3_mprintf("row %z is %s", row,
                            !copied.is_placed                      ? "missing from it"
                            : same_point(p->table, copied, actual) ? "in the wrong partition"
                                                                   : "not where the table has it")
          : NULL;
  int rc = cause ? mvd_shadow_damaged(&p->table->storage.file, cause) : SQLITE_NOMEM;
  sqlite3_free(cause);
  return rc;
}

static int merge_row(pass *p, int64_t rowid, mvd_bytes key, placement actual) {
  (void)key;
  int rc = SQLITE_OK;
  while (rc == SQLITE_OK && p->copy.has_row && p->copy.id < rowid) rc = drop_copied(p);
  if (rc != SQLITE_OK) return rc;
  bool is_copied = p->copy.has_row && p->copy.id == rowid;
  placement copied = is_copied ? copied_place(p) : nowhere;
  if (!same_place(p->table, copied, actual))
    rc = p->is_check ? fail_on_row(p, copied, actual) : plan_move(p, rowid, copied, actual);
  return rc == SQLITE_OK && is_copied ? mvd_points_next(&p->copy) : rc;
}

/* The table and the copy are read side by side. */
static int compare_by_rowid(pass *p, int failure) {
  int rc = mvd_points_next(&p->copy);
  if (rc == SQLITE_OK) rc = for_each_row(p, failure, merge_row);
  while (rc == SQLITE_OK && p->copy.has_row) rc = drop_copied(p);
  return rc;
}

/* Keys are kept in UTF-8, which not all text in a UTF-16 file survives. */
static int check_key(pass *p, mvd_bytes key) {
  mvd_table *table = p->table;
  mvd_reader reader = {0};
  bool found = false;
  int rc = mvd_reader_open(&reader, table, &one_position);
  if (rc == SQLITE_OK) rc = mvd_reader_find_key(&reader, table, key, &found);
  mvd_reader_close(&reader, table);
  if (rc != SQLITE_OK || found) return rc;
  char *row = mvd_reader_name_row(&p->reader, table);
  if (!row) return SQLITE_NOMEM;
  return mvd_error(table->connection, SQLITE_CORRUPT_VTAB,
                   "%s: the row with key %z cannot be found by that key, so searches leave it out; "
                   "if the key is not valid Unicode, change it",
                   table->relation.name, row);
}

static int look_up_row(pass *p, int64_t id, mvd_bytes key, placement actual) {
  double point[MVD_MAX_DIMENSIONS];
  placement copied = nowhere;
  int rc = p->is_check ? check_key(p, key) : SQLITE_OK;
  if (rc == SQLITE_OK) rc = id_for_key(p->table, key, &id);
  if (rc == SQLITE_OK) rc = read_copied(p->table, id, point, &copied);
  if (rc == SQLITE_OK && !p->is_check) rc = spool_result(p, mvd_spool_add(&p->seen, &id));
  if (rc != SQLITE_OK || same_place(p->table, copied, actual)) return rc;
  return p->is_check ? fail_on_row(p, copied, actual) : move(p->table, id, key, copied, actual);
}

/* Drops the unseen rows among as many ids as `marks` has bits, from the one that the scan is on. */
static int drop_unseen(pass *p, uint8_t *marks, size_t size) {
  uint64_t first = (uint64_t)p->copy.id, id;
  int rc = SQLITE_OK;
  memset(marks, 0, size);
  for (uint64_t i = 0; i < p->seen.count && rc == SQLITE_OK; i++) {
    rc = spool_result(p, mvd_spool_get(&p->seen, i, &id));
    if (rc == SQLITE_OK && (id -= first) / 8 < size) marks[id / 8] |= 1 << id % 8;
    if (rc == SQLITE_OK && i % 65536 == 65535 && mvd_connection_should_stop(p->table->connection))
      rc = SQLITE_INTERRUPT;
  }
  while (rc == SQLITE_OK && p->copy.has_row && (id = (uint64_t)p->copy.id - first) / 8 < size)
    rc = marks[id / 8] >> id % 8 & 1 ? mvd_points_next(&p->copy) : drop_copied(p);
  return rc;
}

/* Keys come in another order than their ids. Those count up from 1, so a bitmap holds them well. */
static int compare_by_key(pass *p, int failure) {
  int rc = for_each_row(p, failure, look_up_row);
  if (rc != SQLITE_OK || p->is_check) return rc;
  size_t size = p->seen.count < MOST_MARK_BYTES ? (size_t)p->seen.count + 1 : MOST_MARK_BYTES;
  uint8_t *marks = sqlite3_malloc64(size);
  rc = marks ? mvd_points_next(&p->copy) : SQLITE_NOMEM;
  while (rc == SQLITE_OK && p->copy.has_row) rc = drop_unseen(p, marks, size);
  sqlite3_free(marks);
  return rc;
}

static int compare_rows(mvd_table *table, int failure, bool is_check) {
  size_t points_size = 2 * (size_t)table->schema.shape.dimensions * sizeof(double);
  pass p = {.table = table,
            .is_check = is_check,
            .copy = {.storage = &table->storage, .has_labels = true},
            .moves = {.connection = table->connection,
                      .record_size = offsetof(planned_move, points) + points_size},
            .seen = {.connection = table->connection, .record_size = sizeof(int64_t)}};
  int rc = (table->relation.rowid ? compare_by_rowid : compare_by_key)(&p, failure);
  mvd_points_end(&p.copy);
  mvd_spool_free(&p.seen);
  if (rc == SQLITE_OK) rc = make_moves(&p);
  mvd_spool_free(&p.moves);
  return rc;
}

int mvd_follow_check(mvd_table *table) {
  return compare_rows(table, table->schema.skips_invalid ? SQLITE_OK : SQLITE_CORRUPT_VTAB, true);
}

int mvd_follow_all(mvd_table *table) {
  uint64_t changes = table->follower.changes;
  int rc = compare_rows(table, SQLITE_OK, false);
  table->follower.has_grown = false;
  if (table->follower.changes != changes) mvd_upkeep_touch(&table->upkeep, true);
  return rc;
}

/* ---- Dead rows ---- */

/* Where an authorizer allows no function, not even count(), the rows are counted one by one. */
int mvd_follow_count(mvd_table *table, uint64_t *count) {
  const mvd_relation *relation = &table->relation;
  sqlite3_stmt *select = NULL;
  int rc = SQLITE_ERROR;
  for (int attempt = 0; attempt < 2 && (rc == SQLITE_ERROR || rc == SQLITE_AUTH); attempt++) {
    rc = mvd_prepare(table->connection, &select, relation->name, "SELECT %s FROM \"%w\".\"%w\"",
                     attempt == 0 ? "count(*)" : "1", relation->database, relation->name);
  }
  *count = 0;
  for (bool row = true; rc == SQLITE_OK && row;) {
    rc = mvd_step(table->connection, select, relation->name, &row);
    if (row) *count += (uint64_t)sqlite3_column_int64(select, 0);
  }
  sqlite3_finalize(select);
  return rc;
}

/* If the copy is no larger than the table, its dead rows are no more than those left out. */
int mvd_follow_limit_dead(mvd_table *table) {
  mvd_follower *follower = &table->follower;
  bool is_due = follower->has_grown && follower->changes >= follower->next_count;
  follower->has_grown = false;
  if (!is_due) return SQLITE_OK;
  uint64_t count;
  int rc = mvd_follow_count(table, &count);
  if (rc == SQLITE_OK && table->upkeep.rows > count) rc = mvd_follow_all(table);
  follower->next_count = follower->changes + count / 8;
  return rc;
}
