#include <string.h>

#include "ext/base/key.h"
#include "ext/table/table.h"

#define OPEN_SIZE 1024 /* About the bytes that an open one takes, without its blocks */
#define ALWAYS_OPEN 1024
#define ROWS_AN_OPEN 16 /* So that tiny ones never take much more memory than their rows */

static mvd_bytes label_of(const mvd_partition *partition) {
  return (mvd_bytes){partition->label, partition->label_size};
}

static mvd_partition **bucket_of(const mvd_partitions *all, mvd_bytes label) {
  return &all->buckets[(uint64_t)mvd_key_hash(label) & (all->bucket_count - 1)];
}

static void link_partition(mvd_partitions *all, mvd_partition *partition) {
  mvd_partition **bucket = bucket_of(all, label_of(partition));
  partition->next = *bucket;
  *bucket = partition;
}

static int add_buckets(mvd_partitions *all) {
  size_t count = all->bucket_count, larger = count ? 2 * count : 16;
  mvd_partition **old = all->buckets, **buckets = mvd_zeroed(larger * sizeof(mvd_partition *));
  if (!buckets) return SQLITE_NOMEM;
  all->buckets = buckets;
  all->bucket_count = larger;
  for (size_t i = 0; i < count; i++) {
    for (mvd_partition *partition = old[i], *next; partition; partition = next) {
      next = partition->next;
      link_partition(all, partition);
    }
  }
  sqlite3_free(old);
  return SQLITE_OK;
}

/* Closes those of a bucket that have no pin, and have not been used since its last sweep. */
static void sweep_bucket(mvd_partitions *all, size_t bucket) {
  for (mvd_partition **link = &all->buckets[bucket], *partition; (partition = *link);) {
    if (partition->pins > 0 || partition->is_recent) {
      partition->is_recent = false;
      link = &partition->next;
      continue;
    }
    *link = partition->next;
    all->count--;
    all->label_bytes -= partition->label_size;
    mvd_index_close(partition->index);
    sqlite3_free(partition);
  }
}

/* They may take a quarter of the cache. The search for one to close is short, lest all be pinned.
 */
static int make_way(mvd_table *table) {
  mvd_partitions *all = &table->upkeep.partitions;
  mvd_info info = {0};
  int rc = mvd_table_result(table, mvd_index_info(table->upkeep.index, &info));
  uint64_t most = ALWAYS_OPEN + info.rows / ROWS_AN_OPEN;
  for (int swept = 0; swept < 64 && all->count > 0; swept++) {
    uint64_t bytes = (uint64_t)all->count * OPEN_SIZE + all->label_bytes;
    if (all->count < most && (int64_t)(4 * bytes >> 20) < table->connection->cache_mb) break;
    sweep_bucket(all, all->hand++ & (all->bucket_count - 1));
  }
  return rc == SQLITE_OK && all->count >= all->bucket_count ? add_buckets(all) : rc;
}

int mvd_partition_open_index(mvd_table *table, mvd_shelf *shelf, mvd_index **index) {
  mvd_store store = mvd_shelf_store(shelf);
  return mvd_table_result(table, mvd_index_open_beside(table->upkeep.index, &store, index));
}

int mvd_partition_refresh(mvd_table *table, mvd_partition *partition) {
  if (partition->seen == table->upkeep.partitions.clock + 1) return SQLITE_OK;
  if (partition->index) mvd_index_forget(partition->index);
  int rc = mvd_catalog_find(&table->storage, label_of(partition), &partition->shelf.partition);
  if (rc == SQLITE_OK && mvd_partition_exists(partition) && !partition->index) {
    rc = mvd_partition_open_index(table, &partition->shelf, &partition->index);
  }
  if (rc == SQLITE_OK) partition->seen = table->upkeep.partitions.clock + 1;
  return rc;
}

int mvd_partition_open(mvd_table *table, mvd_bytes label, mvd_partition **opened) {
  assert(label.size > 0);
  mvd_partitions *all = &table->upkeep.partitions;
  mvd_partition *partition = all->buckets ? *bucket_of(all, label) : NULL;
  while (partition && !mvd_keys_equal(label_of(partition), label)) partition = partition->next;
  if (partition) {
    partition->is_recent = true;
  } else {
    int rc = make_way(table);
    if (rc != SQLITE_OK) return rc;
    partition = mvd_zeroed(sizeof *partition + label.size);
    if (!partition) return SQLITE_NOMEM;
    partition->shelf.storage = &table->storage;
    partition->label_size = (uint32_t)label.size;
    memcpy(partition->label, label.data, label.size);
    link_partition(all, partition);
    all->count++;
    all->label_bytes += label.size;
  }
  *opened = partition;
  return mvd_partition_refresh(table, partition);
}

static int stop_at_once(void *context, mvd_bytes label) {
  (void)context, (void)label;
  return SQLITE_DONE;
}

int mvd_partitions_have_kind(mvd_table *table, uint8_t kind, bool *have) {
  mvd_partitions *all = &table->upkeep.partitions;
  int rc = all->unused_at[kind] == all->clock + 1
               ? SQLITE_OK
               : mvd_catalog_each(&table->storage, (mvd_bytes){&kind, 1}, stop_at_once, NULL);
  if (rc == SQLITE_OK) all->unused_at[kind] = all->clock + 1;
  *have = rc == SQLITE_DONE;
  return *have ? SQLITE_OK : rc;
}

void mvd_partitions_close(mvd_partitions *all) {
  mvd_partitions_forget(all);
  for (size_t i = 0; i < all->bucket_count; i++) {
    for (mvd_partition *partition = all->buckets[i]; partition; partition = partition->next) {
      mvd_index_close(partition->index);
      partition->index = NULL;
      partition->is_recent = false;
    }
    sweep_bucket(all, i);
  }
  if (all->count > 0) return;
  sqlite3_free(all->buckets);
  all->buckets = NULL;
  all->bucket_count = 0;
}
