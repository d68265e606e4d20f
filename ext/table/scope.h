/*
** The partitions that a search is confined to, and their rows in one order. Call those that can
** fail inside MVD_GUARDED(), while the index is current.
*/
#ifndef MVD_SCOPE_H
#define MVD_SCOPE_H

#include "ext/table/partition.h"
#include "ext/table/term.h"

#define MVD_SCOPE_HINTS 64

/* What a table keeps for finding the labels that equal a value. Start it zeroed. */
typedef struct mvd_matcher {
  mvd_label sought;
  sqlite3_stmt *as_text, *as_number; /* Each says whether a value equals a label's text */
  char *collation;                   /* That of `as_text` */
  bool is_built_in;                  /* It is SQLite's own NOCASE or RTRIM */
  uint64_t epoch;                    /* The transaction's, when that was found */
  uint64_t visible; /* The readers' generation in which no authorizer hid the column */
  uint64_t mark;    /* Of the partitions in the latest scope */
} mvd_matcher;

void mvd_matcher_close(mvd_matcher *matcher);

typedef struct mvd_branch {
  mvd_partition *partition; /* Pinned */
  mvd_stream *stream;
  mvd_hit head; /* Its next row */
} mvd_branch;

/* Start it zeroed. */
typedef struct mvd_scope {
  bool is_set;   /* Otherwise the search is of the whole table */
  bool is_exact; /* Nothing but the scope keeps other rows out */
  mvd_branch *branches;
  size_t count, capacity;
  size_t live;                                 /* So many have a head, and form a heap */
  bool has_given;                              /* The head on top of that */
  const mvd_partition *hints[MVD_SCOPE_HINTS]; /* With several: where ids were last found */
} mvd_scope;

/*
** Sets a scope to the partitions in which `=` or IN on their column can hold, given its argument of
** xFilter. If it `is_exact`, that is taken as a bound parameter is, and no other row comes. If not,
** a few more may; and the scope stays unset if to pass over the table's other rows is cheaper.
*/
int mvd_scope_choose(mvd_scope *scope, mvd_table *table, mvd_term term, sqlite3_value *argument,
                     bool is_exact);
/* Leaves it not set. */
void mvd_scope_clear(mvd_scope *scope);
/* Leaves it as if zeroed. */
void mvd_scope_close(mvd_scope *scope);

/* These are as the core's, and give its status. */
int mvd_scope_start(mvd_scope *scope, mvd_table *table, const double *query, double radius);
int mvd_scope_next(mvd_scope *scope, mvd_table *table, mvd_hit *hit);
int mvd_scope_knn(mvd_scope *scope, mvd_table *table, const double *query, uint64_t k,
                  double radius, mvd_hits *hits);

/* The index that probably gave a hit, or NULL. A wrong one only costs a look at the row. */
static inline mvd_index *mvd_scope_index(const mvd_scope *scope, const mvd_hit *hit) {
  if (scope->count == 0) return NULL;
  const mvd_partition *partition = scope->count > 1
                                       ? scope->hints[(uint64_t)hit->id % MVD_SCOPE_HINTS]
                                       : scope->branches->partition;
  return partition && mvd_partition_exists(partition) ? partition->index : NULL;
}

#endif
