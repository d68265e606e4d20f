/* SQLite itself compares the values, so that every collation and text encoding is right. */
#include <string.h>

#include "ext/table/table.h"

typedef struct tied_row {
  mvd_hit hit;
  sqlite3_value **values; /* One for each term. They are NULL for a row that has gone */
} tied_row;

typedef struct sorter {
  mvd_table *table;
  mvd_order order;
  sqlite3_stmt *precedes; /* Takes one row's values and then another's */
  int rc;
} sorter;

void mvd_comparer_close(mvd_comparer *comparer) {
  sqlite3_finalize(comparer->statements[0]);
  sqlite3_finalize(comparer->statements[1]);
}

static int prepare_comparison(sorter *s) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  sqlite3_str_appendall(text, "SELECT CASE");
  for (int i = 0; i < s->order.count; i++) {
    const mvd_sort_term *term = &s->order.terms[i];
    int first = 1 + i, second = first + s->order.count;
    int low = term->is_descending ? second : first, high = first + second - low;
    sqlite3_str_appendf(
        text, " WHEN ?%d IS NOT ?%d COLLATE \"%w\" THEN ?%d IS NULL OR ?%d < ?%d COLLATE \"%w\"",
        low, high, term->collation, low, low, high, term->collation);
  }
  sqlite3_str_appendall(text, " END");
  char *sql = sqlite3_str_finish(text);
  if (!sql) return SQLITE_NOMEM;
  sqlite3_stmt **kept = s->table->comparer.statements;
  for (int i = 0; i < 2; i++) {
    if (kept[i] && strcmp(sqlite3_sql(kept[i]), sql) == 0) s->precedes = kept[i];
  }
  if (s->precedes) {
    sqlite3_free(sql);
    return SQLITE_OK;
  }
  sqlite3_finalize(kept[1]);
  kept[1] = kept[0];
  int rc = mvd_shadow_prepare(&s->table->storage.file, sql, &kept[0]);
  s->precedes = kept[0];
  return rc;
}

static bool precedes(sorter *s, const tied_row *a, const tied_row *b) {
  int count = s->order.count;
  for (int i = 0; i < 2 * count && s->rc == SQLITE_OK; i++) {
    const sqlite3_value *value = i < count ? a->values[i] : b->values[i - count];
    s->rc = value ? sqlite3_bind_value(s->precedes, 1 + i, value)
                  : sqlite3_bind_null(s->precedes, 1 + i);
  }
  bool row = false;
  if (s->rc == SQLITE_OK) s->rc = mvd_shadow_step(&s->table->storage.file, s->precedes, &row);
  bool is_first = row && sqlite3_column_int(s->precedes, 0);
  sqlite3_reset(s->precedes);
  return is_first;
}

/* A merge sort, which is stable, and costs one pass over rows that are in order already. */
static void sort_rows(sorter *s, tied_row *rows, tied_row *spare, size_t count) {
  size_t half = count / 2;
  if (half == 0) return;
  sort_rows(s, rows, spare, half);
  sort_rows(s, rows + half, spare, count - half);
  if (!precedes(s, &rows[half], &rows[half - 1])) return;
  memcpy(spare, rows, half * sizeof *rows);
  for (size_t left = 0, right = half, to = 0; left < half; to++) {
    bool takes_right = right < count && precedes(s, &rows[right], &spare[left]);
    rows[to] = takes_right ? rows[right++] : spare[left++];
  }
}

static int read_values(sorter *s, mvd_reader *reader, tied_row *row) {
  bool found;
  int rc = mvd_reader_find(reader, s->table, row->hit.id, &found);
  for (int i = 0; found && rc == SQLITE_OK && i < s->order.count; i++) {
    int column = s->order.terms[i].column;
    row->values[i] = sqlite3_value_dup(column == MVD_ROWID ? sqlite3_column_value(reader->row, 0)
                                                           : mvd_reader_value(reader, column));
    if (!row->values[i]) rc = SQLITE_NOMEM;
  }
  return rc;
}

static int sort_run(sorter *s, mvd_hit *hits, size_t count) {
  mvd_select select = {.is_lookup = true};
  mvd_reader reader = {0};
  size_t width = (size_t)s->order.count;
  for (size_t i = 0; i < width; i++) select.columns |= mvd_column_bit(s->order.terms[i].column);
  tied_row *rows = mvd_zeroed((count + count / 2) * sizeof *rows);
  sqlite3_value **values = mvd_zeroed(count * width * sizeof(sqlite3_value *));
  s->rc = rows && values ? mvd_reader_open(&reader, s->table, &select) : SQLITE_NOMEM;
  for (size_t i = 0; i < count && s->rc == SQLITE_OK; i++) {
    rows[i] = (tied_row){hits[i], values + i * width};
    s->rc = read_values(s, &reader, &rows[i]);
  }
  mvd_reader_close(&reader, s->table);
  if (s->rc == SQLITE_OK && !s->precedes) s->rc = prepare_comparison(s);
  if (s->rc == SQLITE_OK) sort_rows(s, rows, rows + count, count);
  for (size_t i = 0; i < count && s->rc == SQLITE_OK; i++) hits[i] = rows[i].hit;
  for (size_t i = 0; values && i < count * width; i++) sqlite3_value_free(values[i]);
  sqlite3_free(values);
  sqlite3_free(rows);
  return s->rc;
}

int mvd_ties_sort(mvd_table *table, mvd_hit *hits, size_t count, mvd_order order) {
  sorter s = {table, order, NULL, SQLITE_OK};
  for (size_t first = 0, end = 1; order.count > 0 && end < count; first = end++) {
    while (end < count && hits[end].distance == hits[first].distance) end++;
    if (end - first > 1 && sort_run(&s, hits + first, end - first) != SQLITE_OK) break;
  }
  return s.rc;
}
