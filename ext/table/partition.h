/*
** The partitions that are open. Each is an index of its own beside the table's, and like that one
** it has its blocks and rows in the cache. Call those that can fail inside MVD_GUARDED().
*/
#ifndef MVD_PARTITION_H
#define MVD_PARTITION_H

#include "ext/storage/storage.h"

typedef struct mvd_partition {
  struct mvd_partition *next; /* In its bucket */
  mvd_index *index;           /* Not NULL if it exists. Never dirty between calls */
  mvd_shelf shelf;
  uint64_t seen; /* The clock plus one when its number was read, or 0 */
  uint64_t mark; /* For scope.c */
  uint32_t pins; /* While it has any, it stays open */
  uint32_t label_size;
  bool is_recent;
  uint8_t label[];
} mvd_partition;

/* Start it zeroed. */
typedef struct mvd_partitions {
  mvd_partition **buckets; /* By the hash of their labels */
  size_t bucket_count, count;
  size_t label_bytes; /* Of them all */
  size_t hand;        /* The bucket that is searched next for one to close */
  uint64_t clock;     /* Moves on whenever any may have changed in the storage */
  uint64_t unused_at[MVD_LABEL_NUMERAL + 1]; /* As `seen`: when no label had each first byte */
} mvd_partitions;

/* Whether any row is in it. */
static inline bool mvd_partition_exists(const mvd_partition *partition) {
  return partition->shelf.partition != 0;
}

/* Opens the one with a label, whether it exists or not. That may close any other without a pin. */
int mvd_partition_open(mvd_table *table, mvd_bytes label, mvd_partition **opened);
/* Does for one that has been pinned meanwhile what opening it again would. */
int mvd_partition_refresh(mvd_table *table, mvd_partition *partition);
/* Whether any label may have this first byte. */
int mvd_partitions_have_kind(mvd_table *table, uint8_t kind, bool *have);

/* An index for a shelf. */
int mvd_partition_open_index(mvd_table *table, mvd_shelf *shelf, mvd_index **index);

/* Distrusts all that memory holds of them. */
static inline void mvd_partitions_forget(mvd_partitions *partitions) {
  partitions->clock++;
}

/* Closes all their indexes, as must be done before the table's, and frees those without a pin. */
void mvd_partitions_close(mvd_partitions *all);

#endif
