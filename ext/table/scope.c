#include <string.h>

#include "ext/table/table.h"

#define ALWAYS_NARROW 16 /* Partitions */

/* ---- Choosing the partitions ---- */

void mvd_matcher_close(mvd_matcher *matcher) {
  sqlite3_free(matcher->sought.data);
  sqlite3_finalize(matcher->as_text);
  sqlite3_finalize(matcher->as_number);
  sqlite3_free(matcher->collation);
}

/* Which values a scope takes for equal to one. All but the first may take a few too many. */
typedef enum mvd_match {
  MVD_MATCH_EXACT, /* Those that equal a bound parameter */
  MVD_MATCH_LOOSE, /* Also those that would equal it if it came from a numeric column */
  MVD_MATCH_LISTED /* And under NOCASE or RTRIM, which a list's subquery may name unseen */
} mvd_match;

/* Values on their way into a scope. */
typedef struct choice {
  mvd_scope *scope;
  mvd_table *table;
  const char *collation;
  mvd_match match;
  size_t weighed;     /* So many of its partitions */
  uint64_t rows;      /* have so many rows */
  sqlite3_stmt *test; /* With the value bound; or NULL, to take every label that is offered */
} choice;

/* One that does not exist is taken too, in case a correction brings rows to it. */
static int add_partition(const choice *c, mvd_bytes label) {
  mvd_scope *scope = c->scope;
  mvd_partition *partition;
  int rc = mvd_partition_open(c->table, label, &partition);
  if (rc != SQLITE_OK || partition->mark == c->table->matcher.mark) return rc;
  rc = mvd_make_room(&scope->branches, &scope->capacity, scope->count + 1, sizeof *scope->branches);
  if (rc != SQLITE_OK) return rc;
  partition->mark = c->table->matcher.mark;
  partition->pins++;
  scope->branches[scope->count++] = (mvd_branch){.partition = partition};
  return SQLITE_OK;
}

static int passes_test(mvd_table *table, sqlite3_stmt *test, const void *text, size_t size,
                       bool *passes) {
  *passes = false;
  int rc = sqlite3_bind_text64(test, 2, text, size, SQLITE_STATIC, SQLITE_UTF8);
  if (rc == SQLITE_OK) rc = mvd_step(table->connection, test, table->name, passes);
  sqlite3_reset(test);
  sqlite3_bind_null(test, 2);
  return rc;
}

static int offer_label(void *context, mvd_bytes label) {
  const choice *c = context;
  bool passes = label.size > MVD_LABEL_HEAD;
  int rc = passes && c->test ? passes_test(c->table, c->test, label.data + MVD_LABEL_HEAD,
                                           label.size - MVD_LABEL_HEAD - 1, &passes)
                             : SQLITE_OK;
  return rc == SQLITE_OK && passes ? add_partition(c, label) : rc;
}

/* Offers the labels of one kind that go on with so many bytes of a head, after its first. */
static int offer_labels(choice *c, uint8_t kind, uint8_t *head, size_t size) {
  bool has_any = true;
  int rc =
      kind == MVD_LABEL_NUMERAL ? mvd_partitions_have_kind(c->table, kind, &has_any) : SQLITE_OK;
  head[0] = kind;
  if (rc != SQLITE_OK || !has_any) return rc;
  return mvd_catalog_each(&c->table->storage, (mvd_bytes){head, 1 + size}, offer_label, c);
}

/* A program can replace SQLite's own collations, as some do to ignore case or accents in Unicode.
 */
static int prepare_collation(mvd_table *table, const char *collation) {
  static const char *const unequal[] = {"\xC3\xA4", "\xC3\x84", "a"};
  mvd_matcher *matcher = &table->matcher;
  if (matcher->collation && strcmp(matcher->collation, collation) == 0 &&
      matcher->epoch == table->transaction.epoch) {
    return SQLITE_OK;
  }
  sqlite3_finalize(matcher->as_text);
  sqlite3_free(matcher->collation);
  matcher->collation = NULL;
  matcher->epoch = table->transaction.epoch;
  int rc = mvd_prepare(table->connection, &matcher->as_text, table->name,
                       "SELECT 1 WHERE ?1 = ?2 COLLATE \"%w\"", collation);
  bool is_replaced =
      sqlite3_stricmp(collation, "NOCASE") != 0 && sqlite3_stricmp(collation, "RTRIM") != 0;
  if (rc == SQLITE_OK) rc = sqlite3_bind_text(matcher->as_text, 1, unequal[0], -1, SQLITE_STATIC);
  for (int i = 1; rc == SQLITE_OK && !is_replaced && i < MVD_COUNT_OF(unequal); i++) {
    rc = passes_test(table, matcher->as_text, unequal[i], strlen(unequal[i]), &is_replaced);
  }
  matcher->is_built_in = !is_replaced;
  return rc == SQLITE_OK ? mvd_keep_text(&matcher->collation, collation) : rc;
}

/* Offers the labels of text that share so many bytes of the sought one's hash. */
static int offer_text(choice *c, size_t shared) {
  uint8_t head[MVD_LABEL_HEAD];
  memcpy(head, c->table->matcher.sought.data, sizeof head);
  int rc = offer_labels(c, MVD_LABEL_TEXT, head, shared);
  return rc == SQLITE_OK ? offer_labels(c, MVD_LABEL_NUMERAL, head, shared) : rc;
}

/* Adds the partition of the sought label, and those of any other text that equals it. */
static int add_sought(choice *c) {
  mvd_matcher *matcher = &c->table->matcher;
  mvd_bytes label = mvd_label_bytes(&matcher->sought);
  if (label.size == 0) return SQLITE_OK;
  bool is_text = label.data[0] == MVD_LABEL_TEXT || label.data[0] == MVD_LABEL_NUMERAL;
  bool is_binary = !is_text || sqlite3_stricmp(c->collation, "BINARY") == 0;
  if (!is_text || (is_binary && c->match != MVD_MATCH_LISTED)) return add_partition(c, label);

  int rc = is_binary ? SQLITE_OK : prepare_collation(c->table, c->collation);
  bool is_hashed = is_binary || matcher->is_built_in;
  if (rc == SQLITE_OK && c->match != MVD_MATCH_EXACT) {
    c->test = NULL;
    rc = offer_text(c, MVD_LABEL_HEAD - 1);
    if (is_hashed) return rc;
  }
  c->test = matcher->as_text;
  if (rc == SQLITE_OK) {
    rc = sqlite3_bind_text64(c->test, 1, (const char *)label.data + MVD_LABEL_HEAD,
                             label.size - MVD_LABEL_HEAD - 1, SQLITE_TRANSIENT, SQLITE_UTF8);
  }
  return rc == SQLITE_OK ? offer_text(c, is_hashed ? MVD_LABEL_HEAD - 1 : 0) : rc;
}

/* Adds the partitions of text that reads as a number, as it does beside a numeric column. */
static int add_spellings(choice *c, sqlite3_value *number) {
  mvd_table *table = c->table;
  mvd_matcher *matcher = &table->matcher;
  char plain[24];
  int64_t integer = sqlite3_value_int64(number);
  sqlite3_snprintf(sizeof plain, plain, "%lld", (sqlite3_int64)integer);
  int rc = mvd_label_of_text(&matcher->sought, plain, strlen(plain));
  bool has_text = mvd_layout_is_text(&table->layout, table->layout.partition);
  if (rc == SQLITE_OK && !has_text) rc = mvd_partitions_have_kind(table, MVD_LABEL_TEXT, &has_text);
  if (rc == SQLITE_OK && has_text) rc = add_partition(c, mvd_label_bytes(&matcher->sought));
  if (rc == SQLITE_OK && !matcher->as_number) {
    rc = mvd_prepare(table->connection, &matcher->as_number, table->name,
                     "SELECT 1 WHERE ?1 = CAST(?2 AS NUMERIC)");
  }
  c->test = matcher->as_number;
  if (rc == SQLITE_OK) rc = sqlite3_bind_value(c->test, 1, number);
  uint8_t head;
  return rc == SQLITE_OK ? offer_labels(c, MVD_LABEL_NUMERAL, &head, 0) : rc;
}

static int add_value(choice *c, sqlite3_value *value) {
  mvd_table *table = c->table;
  mvd_affinity affinity = table->layout.columns[table->layout.partition].affinity;
  /* A comparison leaves an integer exact, even beside a REAL column. */
  if (affinity == MVD_REAL_AFFINITY) affinity = MVD_NUMERIC_AFFINITY;
  int rc = mvd_label_of(&table->matcher.sought, value, affinity);
  if (rc == SQLITE_OK) rc = add_sought(c);
  bool may_convert = c->match != MVD_MATCH_EXACT && affinity != MVD_NUMERIC_AFFINITY &&
                     sqlite3_value_type(value) <= SQLITE_FLOAT;
  return rc == SQLITE_OK && may_convert ? add_spellings(c, value) : rc;
}

/*
** To start on a partition costs about as much as to pass over ten rows. A search of the whole table
** for ten rows of the scope passes over that many for each time that the table outnumbers it.
*/
static int weigh_choice(choice *c, bool *is_wide) {
  const mvd_scope *scope = c->scope;
  mvd_info info = {0};
  int rc = MVD_OK;
  if (scope->count <= ALWAYS_NARROW) return SQLITE_OK;
  for (; rc == MVD_OK && c->weighed < scope->count; c->weighed++) {
    const mvd_partition *partition = scope->branches[c->weighed].partition;
    if (!mvd_partition_exists(partition)) continue;
    rc = mvd_index_info(partition->index, &info);
    c->rows += info.rows;
  }
  if (rc == MVD_OK) rc = mvd_index_info(c->table->upkeep.index, &info);
  *is_wide = c->rows > info.rows / scope->count;
  return mvd_table_result(c->table, rc);
}

static int add_listed(choice *c, sqlite3_value *list) {
  sqlite3_value *value;
  bool is_wide = false;
  int rc = sqlite3_vtab_in_first(list, &value);
  while (rc == SQLITE_OK && !is_wide) {
    rc = add_value(c, value);
    if (rc == SQLITE_OK) rc = weigh_choice(c, &is_wide);
    if (rc == SQLITE_OK) rc = sqlite3_vtab_in_next(list, &value);
  }
  if (is_wide) mvd_scope_clear(c->scope);
  return rc == SQLITE_DONE ? SQLITE_OK : rc;
}

/* A column that an authorizer hides reads as NULL, and so equals nothing. */
static int is_column_masked(mvd_table *table, bool *is_masked) {
  const mvd_relation *relation = &table->relation;
  if (table->matcher.visible == table->readers.generation) return SQLITE_OK;
  const char *name = relation->columns[table->layout.partition];
  if (!name || strcmp(name, relation->partition) != 0)
    return mvd_fail_on_columns(table, relation->name);
  int rc =
      mvd_column_is_masked(table->connection, relation->database, relation->name, name, is_masked);
  if (rc == SQLITE_OK && !*is_masked) table->matcher.visible = table->readers.generation;
  return rc;
}

int mvd_scope_choose(mvd_scope *scope, mvd_table *table, mvd_term term, sqlite3_value *argument,
                     bool is_exact) {
  assert(!scope->is_set && term.column == table->layout.partition);
  const mvd_field *field = &table->layout.columns[term.column];
  choice c = {scope, table,
              .collation = term.collation != MVD_AS_DECLARED ? mvd_collation_name(term.collation)
                           : field->lacks_collation          ? "BINARY"
                                                             : field->collation,
              .match = is_exact            ? MVD_MATCH_EXACT
                       : term.op == MVD_IN ? MVD_MATCH_LISTED
                                           : MVD_MATCH_LOOSE};
  scope->is_set = true;
  scope->is_exact = is_exact;
  table->matcher.mark++;
  bool is_masked = false;
  int rc = is_column_masked(table, &is_masked);
  if (rc != SQLITE_OK || is_masked) return rc;
  return term.op == MVD_IN ? add_listed(&c, argument) : add_value(&c, argument);
}

void mvd_scope_clear(mvd_scope *scope) {
  if (!scope->is_set) return;
  if (scope->count > 1) memset((void *)scope->hints, 0, sizeof scope->hints);
  while (scope->count > 0) {
    mvd_branch *branch = &scope->branches[--scope->count];
    mvd_stream_close(branch->stream);
    branch->partition->pins--;
  }
  scope->is_set = scope->is_exact = false;
}

void mvd_scope_close(mvd_scope *scope) {
  mvd_scope_clear(scope);
  if (scope->branches) sqlite3_free(scope->branches);
  scope->branches = NULL;
  scope->capacity = 0;
}

/* ---- Searching them ---- */

static int refresh_branch(mvd_table *table, const mvd_branch *branch) {
  table->storage.failure = mvd_partition_refresh(table, branch->partition);
  if (table->storage.failure != SQLITE_OK) return MVD_STORE;
  return mvd_partition_exists(branch->partition) ? MVD_OK : MVD_DONE;
}

/* Has the rows near a query fetched from memory while the sites are searched. */
static int approach_branch(mvd_table *table, const mvd_branch *branch, const double *query) {
  int rc = refresh_branch(table, branch);
  mvd_ref start = rc == MVD_OK ? mvd_expect(branch->partition->index, query) : 0;
  if (start) mvd_row_cache_expect(table, branch->partition->index, start);
  return rc;
}

static int advance_branch(mvd_table *table, mvd_branch *branch) {
  int rc = refresh_branch(table, branch);
  return rc == MVD_OK ? mvd_stream_next(branch->stream, &branch->head) : rc;
}

static void swap_branches(mvd_branch *a, mvd_branch *b) {
  mvd_branch first = *a;
  *a = *b;
  *b = first;
}

static void sink_branch(mvd_scope *scope, size_t at) {
  mvd_branch *heap = scope->branches;
  for (size_t child; (child = 2 * at + 1) < scope->live; at = child) {
    child += child + 1 < scope->live && mvd_hit_precedes(heap[child + 1].head, heap[child].head);
    if (!mvd_hit_precedes(heap[child].head, heap[at].head)) return;
    swap_branches(&heap[child], &heap[at]);
  }
}

int mvd_scope_start(mvd_scope *scope, mvd_table *table, const double *query, double radius) {
  scope->live = 0;
  scope->has_given = false;
  for (size_t i = 0; i < scope->count; i++) {
    mvd_branch *branch = &scope->branches[i];
    int rc = approach_branch(table, branch, query);
    if (rc == MVD_OK && !branch->stream)
      rc = mvd_stream_open(branch->partition->index, &branch->stream);
    if (rc == MVD_OK) mvd_stream_start(branch->stream, query, radius);
    if (rc == MVD_OK) rc = mvd_stream_next(branch->stream, &branch->head);
    if (rc == MVD_OK) swap_branches(branch, &scope->branches[scope->live++]);
    if (rc != MVD_OK && rc != MVD_DONE) return rc;
  }
  for (size_t i = scope->live / 2; i-- > 0;) sink_branch(scope, i);
  return MVD_OK;
}

int mvd_scope_next(mvd_scope *scope, mvd_table *table, mvd_hit *hit) {
  mvd_branch *top = scope->branches;
  if (scope->has_given) {
    int rc = advance_branch(table, top);
    if (rc == MVD_DONE) swap_branches(top, &scope->branches[--scope->live]);
    if (rc != MVD_OK && rc != MVD_DONE) return rc;
    sink_branch(scope, 0);
  }
  scope->has_given = scope->live > 0;
  if (!scope->has_given) return MVD_DONE;
  *hit = top->head;
  if (scope->count > 1) scope->hints[(uint64_t)hit->id % MVD_SCOPE_HINTS] = top->partition;
  return MVD_OK;
}

/* No stream is left open, since only a running one keeps the table's index from being replaced. */
int mvd_scope_knn(mvd_scope *scope, mvd_table *table, const double *query, uint64_t k,
                  double radius, mvd_hits *hits) {
  int rc;
  hits->count = 0;
  if (scope->count == 1) {
    rc = approach_branch(table, scope->branches, query);
    if (rc == MVD_OK)
      rc = mvd_knn_within(scope->branches->partition->index, query, k, radius, hits);
    return rc == MVD_DONE ? MVD_OK : rc;
  }
  mvd_hit hit;
  rc = mvd_scope_start(scope, table, query, radius);
  while (rc == MVD_OK && hits->count < k && (rc = mvd_scope_next(scope, table, &hit)) == MVD_OK) {
    if (mvd_hits_add(table->connection, hits, hit) != SQLITE_OK) rc = MVD_NOMEM;
  }
  for (size_t i = 0; i < scope->count; i++) {
    mvd_stream_close(scope->branches[i].stream);
    scope->branches[i].stream = NULL;
  }
  return rc == MVD_DONE ? MVD_OK : rc;
}
