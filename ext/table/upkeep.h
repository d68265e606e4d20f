/*
** The index in memory, and how it stands to the positions in t_rows. The rows are the truth: an
** index that cannot follow them is built again from them. Call these inside MVD_GUARDED().
*/
#ifndef MVD_UPKEEP_H
#define MVD_UPKEEP_H

#include "ext/base/spool.h"
#include "ext/table/members.h"
#include "ext/table/partition.h"

typedef enum mvd_index_state {
  MVD_INDEX_CURRENT, /* It has every row, and can be searched */
  MVD_INDEX_BEHIND,  /* It will have, once the pending changes are applied */
  MVD_INDEX_LOST,    /* It awaits a build, and nothing is pending */
  MVD_INDEX_REFUSED  /* Lost, and a build failed in a way that only other rows would change */
} mvd_index_state;

/* A row that the index has yet to gain or lose. */
typedef struct mvd_change {
  int64_t id;
  bool insert;
  double point[MVD_MAX_DIMENSIONS]; /* Last, so that a spool can leave out what is unused */
} mvd_change;

/* Start it zeroed. */
typedef struct mvd_upkeep {
  mvd_index *index; /* NULL until the config has been read */
  mvd_shape shape;  /* What it was opened with */
  mvd_index_state state;
  mvd_spool pending; /* Of mvd_change */
  char *refusal;     /* While MVD_INDEX_REFUSED: the message, */
  int refusal_rc;    /* and the code */

  mvd_partitions partitions; /* partition.c */
  mvd_members members;       /* members.c. These can be pending while the index is current */

  uint64_t rows;       /* After mvd_upkeep_count(); only an estimate while the index is lost */
  uint64_t unsearched; /* Changes since the last search or build */
  uint64_t regrouped;  /* The same for the partitions */
  int lost_scans;      /* Boxes since the last build that scanned rather than wait for one */

  uint64_t version;     /* Grows whenever a row may have come, gone or moved */
  uint64_t generation;  /* Grows whenever all that memory and the draft held is dropped */
  uint64_t corrections; /* Grows whenever a row that nobody wrote may have come or moved */
  int streams;          /* How many are running */
  int64_t id_ceiling;   /* A higher id is newer than every running stream; INT64_MAX if unknown */
  uint64_t builds;      /* For mvd_stats() */
} mvd_upkeep;

/*
** Opens the index, unless it is open with the schema's shape. *spare is a stream to close with it.
*/
int mvd_upkeep_open(mvd_table *table, mvd_stream **spare);
void mvd_upkeep_close(mvd_upkeep *upkeep);

/* Drops all that memory and the draft hold: what is stored is the index now. */
void mvd_upkeep_discard(mvd_table *table);
/* Drops only these blocks, which another connection has written. The index must be current. */
void mvd_upkeep_reload(mvd_table *table, const uint32_t *blocks, size_t count);
/* Gives up on the index as it is. */
void mvd_upkeep_lose(mvd_upkeep *upkeep);
/* Tells running searches that rows may have changed; or, if nobody wrote them, were corrected. */
void mvd_upkeep_touch(mvd_upkeep *upkeep, bool is_correction);

/* Learns how many rows there are, before the first of a run of changes. */
int mvd_upkeep_count(mvd_table *table);
/* Before rows change: makes room for three calls of mvd_upkeep_note(). */
int mvd_upkeep_reserve(mvd_table *table);
/* A row has come or gone. A NULL point is one that was damaged. */
void mvd_upkeep_note(mvd_upkeep *upkeep, int64_t id, const double *point, bool insert);
/* It has come to a partition, or gone, whether or not it has moved. */
void mvd_upkeep_note_member(mvd_upkeep *upkeep, int64_t id, const double *point, mvd_bytes label,
                            bool insert);

/* Whether a search can go ahead. */
static inline bool mvd_upkeep_is_current(const mvd_upkeep *upkeep) {
  return upkeep->state == MVD_INDEX_CURRENT && upkeep->members.count == 0;
}

/* Makes the index current. That may write to the storage, and after a failure the index is lost. */
int mvd_upkeep_apply(mvd_table *table);
/* Holds on to a failure of that, if trying again would not help. Returns it. */
int mvd_upkeep_refuse(mvd_table *table, int rc);
/* Fails as it did then, if the index is refused. */
int mvd_upkeep_repeat_refusal(mvd_table *table);

/*
** A search has used the index, or the transaction has ended: changes so far do not call for a
** build.
*/
static inline void mvd_upkeep_settle(mvd_upkeep *upkeep) {
  upkeep->unsearched = upkeep->regrouped = 0;
}

/* Whether a box should scan the rows this time, rather than wait for a build. */
bool mvd_upkeep_prefers_scan(mvd_upkeep *upkeep);

/* A stream starts, or starts again: it may give any row that is there now. */
int mvd_upkeep_admit_rows(mvd_table *table);

/* Counts a stream that starts (1) or ends (-1). */
static inline void mvd_upkeep_count_stream(mvd_upkeep *upkeep, int change) {
  upkeep->streams += change;
  assert(upkeep->streams >= 0);
}

#endif
