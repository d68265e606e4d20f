#include <stdlib.h>
#include <string.h>

#include "ext/table/table.h"

#define BYTES_KEPT 65536 /* A larger list is freed once it is empty */
#define MOST_MEGABYTES 256
/* A write leaves a whole block cached, which is mostly empty if the partition has fewer rows. */
#define ROWS_WORTH_A_BLOCK 12

/* ---- Pending changes ---- */

typedef struct member_change {
  mvd_change row;
  size_t label_size;
  uint8_t label[];
} member_change;

static size_t change_size(size_t label_size) {
  return sizeof(member_change) + (label_size + 7) / 8 * 8;
}

static mvd_bytes changed_label(const member_change *change) {
  return (mvd_bytes){change->label, change->label_size};
}

int mvd_members_note(mvd_members *members, int64_t id, const double *point, int dimensions,
                     mvd_bytes label, bool insert) {
  if (label.size == 0) return SQLITE_OK;
  size_t end = members->size + change_size(label.size);
  int rc = mvd_make_room(&members->pending, &members->capacity, end, 1);
  if (rc != SQLITE_OK) return rc;
  member_change *change = (member_change *)(void *)(members->pending + members->size);
  change->row = (mvd_change){.id = id, .insert = insert};
  memcpy(change->row.point, point, (size_t)dimensions * sizeof *point);
  change->label_size = label.size;
  memcpy(change->label, label.data, label.size);
  members->size = end;
  members->count++;
  return SQLITE_OK;
}

bool mvd_members_are_due(const mvd_table *table) {
  size_t megabytes = table->upkeep.members.size >> 20;
  return megabytes > (uint64_t)table->connection->cache_mb / 16 || megabytes >= MOST_MEGABYTES;
}

void mvd_members_clear(mvd_members *members) {
  members->size = members->count = 0;
  if (members->capacity <= BYTES_KEPT) return;
  sqlite3_free(members->pending);
  members->pending = NULL;
  members->capacity = 0;
}

void mvd_members_close(mvd_members *members) {
  sqlite3_free(members->pending);
  sqlite3_free(members->before.data);
  sqlite3_free(members->after.data);
  sqlite3_free(members->replaced.data);
}

/* By partition, and within each as they were noted. */
static int compare_changes(const void *a, const void *b) {
  const member_change *x = *(const member_change *const *)a, *y = *(const member_change *const *)b;
  int order = mvd_labels_compare(changed_label(x), changed_label(y));
  return order ? order : (x > y) - (x < y);
}

/* The changes of one partition that are yet to be made. */
typedef struct change_run {
  const member_change **next, **end;
  int dimensions;
} change_run;

static int read_first_inserts(void *context, uint64_t given, int64_t *id, double *point) {
  change_run *run = context;
  (void)given;
  if (run->next == run->end || !(*run->next)->row.insert) return MVD_DONE;
  const mvd_change *row = &(*run->next++)->row;
  *id = row->id;
  memcpy(point, row->point, (size_t)run->dimensions * sizeof *point);
  return MVD_OK;
}

/* Its summary is all that is left. */
static int remove_partition(mvd_table *table, mvd_partition *partition, mvd_bytes label) {
  mvd_store store = mvd_shelf_store(&partition->shelf);
  partition->seen = 0;
  int rc = mvd_table_result(table, store.write_block(store.context, 0, MVD_NO_BYTES));
  return rc == SQLITE_OK ? mvd_catalog_remove(&table->storage, label) : rc;
}

static int apply_run(mvd_table *table, change_run run, bool *disagree) {
  mvd_bytes label = changed_label(*run.next);
  mvd_partition *partition;
  int rc = mvd_partition_open(table, label, &partition);
  if (rc != SQLITE_OK) return rc;
  int status = MVD_OK;
  if (!mvd_partition_exists(partition)) {
    if (label.data[0] <= MVD_LABEL_NUMERAL) table->upkeep.partitions.unused_at[label.data[0]] = 0;
    partition->seen = 0;
    rc = mvd_catalog_add(&table->storage, label, &partition->shelf.partition);
    if (rc == SQLITE_OK) rc = mvd_partition_refresh(table, partition);
    *disagree = !mvd_partition_exists(partition); /* A build numbers them afresh */
    if (rc != SQLITE_OK || *disagree) return rc;
    status = mvd_build(partition->index, (mvd_rows){&run, read_first_inserts});
  }
  for (; status == MVD_OK && run.next < run.end; run.next++) {
    const mvd_change *row = &(*run.next)->row;
    status = (row->insert ? mvd_insert : mvd_delete)(partition->index, row->id, row->point);
    bool polls = status == MVD_OK && (run.end - run.next) % 16 == 0;
    if (polls && mvd_connection_should_stop(table->connection)) status = MVD_STOPPED;
  }
  mvd_info info = {0};
  if (status == MVD_OK) status = mvd_index_flush(partition->index);
  if (status == MVD_OK) status = mvd_index_info(partition->index, &info);
  if (info.rows < ROWS_WORTH_A_BLOCK) mvd_index_forget(partition->index);
  *disagree = status == MVD_MISMATCH;
  if (status != MVD_OK) return *disagree ? SQLITE_OK : mvd_table_result(table, status);
  return info.rows > 0 ? SQLITE_OK : remove_partition(table, partition, label);
}

int mvd_members_apply(mvd_table *table, bool *disagree) {
  mvd_members *members = &table->upkeep.members;
  size_t count = members->count;
  *disagree = false;
  if (count == 0) return SQLITE_OK;
  const member_change **sorted = sqlite3_malloc64(count * sizeof(member_change *));
  if (!sorted) return SQLITE_NOMEM;
  for (size_t i = 0, at = 0; i < count; at += change_size(sorted[i++]->label_size)) {
    sorted[i] = (const member_change *)(const void *)(members->pending + at);
  }
  qsort((void *)sorted, count, sizeof(member_change *), compare_changes);
  int rc = SQLITE_OK;
  for (size_t first = 0, end = 0; rc == SQLITE_OK && !*disagree && end < count; first = end) {
    mvd_bytes label = changed_label(sorted[first]);
    while (end < count && mvd_labels_compare(changed_label(sorted[end]), label) == 0) end++;
    rc =
        apply_run(table, (change_run){sorted + first, sorted + end, table->upkeep.shape.dimensions},
                  disagree);
  }
  sqlite3_free((void *)sorted);
  mvd_members_clear(members);
  return rc;
}

/* ---- Every partition ---- */

/* A pass over the rows, a partition at a time. One index serves for each in turn. */
typedef struct survey {
  mvd_table *table;
  mvd_points_scan rows; /* On the next row to be given */
  mvd_label label;      /* Of this partition */
  mvd_shelf shelf;
  mvd_index *index;
  int64_t unlisted; /* Partitions that have been passed, less those found in the catalog */
} survey;

static int read_member(void *context, uint64_t given, int64_t *id, double *point) {
  survey *s = context;
  (void)given;
  if (!s->rows.has_row ||
      mvd_labels_compare(mvd_label_bytes(&s->rows.label), mvd_label_bytes(&s->label)) != 0) {
    return MVD_DONE;
  }
  *id = s->rows.id;
  memcpy(point, s->rows.point, (size_t)s->table->upkeep.shape.dimensions * sizeof *point);
  s->table->storage.failure = mvd_points_next(&s->rows);
  return s->table->storage.failure == SQLITE_OK ? MVD_OK : MVD_STORE;
}

static int each_partition(survey *s, int (*visit)(survey *)) {
  mvd_table *table = s->table;
  s->shelf.storage = &table->storage;
  s->rows = (mvd_points_scan){.storage = &table->storage, .has_labels = true, .is_by_label = true};
  int rc = mvd_partition_open_index(table, &s->shelf, &s->index);
  if (rc == SQLITE_OK) rc = mvd_points_next(&s->rows);
  for (; rc == SQLITE_OK && s->rows.has_row; s->unlisted++) {
    mvd_index_forget(s->index);
    rc = mvd_label_copy(&s->label, mvd_label_bytes(&s->rows.label));
    if (rc == SQLITE_OK && s->label.size == 0) {
      rc = mvd_shadow_damaged(&table->storage.file, "its copy of a row has no valid partition");
    }
    if (rc == SQLITE_OK)
      rc = mvd_catalog_find(&table->storage, mvd_label_bytes(&s->label), &s->shelf.partition);
    if (rc == SQLITE_OK) rc = visit(s);
  }
  mvd_points_end(&s->rows);
  mvd_index_close(s->index);
  sqlite3_free(s->label.data);
  return rc;
}

/* A label comes twice only if two texts that are not valid UTF-16 become the same UTF-8. */
static int build_partition(survey *s) {
  mvd_table *table = s->table;
  if (s->shelf.partition == 0) {
    int rc = mvd_catalog_add(&table->storage, mvd_label_bytes(&s->label), &s->shelf.partition);
    if (rc == SQLITE_OK && s->shelf.partition == 0) {
      rc = mvd_shadow_damaged(&table->storage.file, "its partitions have run out of numbers");
    }
    if (rc != SQLITE_OK) return rc;
    return mvd_table_result(table, mvd_build(s->index, (mvd_rows){s, read_member}));
  }
  mvd_change row;
  int status = MVD_OK;
  while (status == MVD_OK && (status = read_member(s, 0, &row.id, row.point)) == MVD_OK) {
    status = mvd_insert(s->index, row.id, row.point);
  }
  return mvd_table_result(table, status == MVD_DONE ? mvd_index_flush(s->index) : status);
}

int mvd_members_build(mvd_table *table) {
  if (!table->schema.partition) return SQLITE_OK;
  mvd_partitions_forget(&table->upkeep.partitions);
  return each_partition(&(survey){.table = table}, build_partition);
}

static int check_partition(survey *s) {
  sqlite3_int64 id = s->rows.id;
  int status = s->shelf.partition ? mvd_check(s->index, (mvd_rows){s, read_member}) : MVD_CORRUPT;
  if (status != MVD_CORRUPT && status != MVD_MISMATCH) return mvd_table_result(s->table, status);
  char *cause = sqlite3_mprintf("in the partition of row %lld, %s", id,
                                s->shelf.partition ? mvd_index_error(s->index) : "all is missing");
  int rc = cause ? mvd_shadow_damaged(&s->table->storage.file, cause) : SQLITE_NOMEM;
  sqlite3_free(cause);
  return rc;
}

static int count_listed(void *context, mvd_bytes label) {
  survey *s = context;
  uint32_t number;
  int rc = mvd_catalog_find(&s->table->storage, label, &number);
  s->unlisted -= number != 0;
  return rc;
}

int mvd_members_check(mvd_table *table) {
  if (!table->schema.partition) return SQLITE_OK;
  survey s = {.table = table};
  int rc = each_partition(&s, check_partition);
  if (rc == SQLITE_OK) rc = mvd_catalog_each(&table->storage, MVD_NO_BYTES, count_listed, &s);
  if (rc != SQLITE_OK || s.unlisted == 0) return rc;
  return mvd_shadow_damaged(&table->storage.file, "it lists a partition that no row is in");
}
