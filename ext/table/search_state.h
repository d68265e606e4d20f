/* What a running search holds. search.c drives it, through feed.c, detour.c and hit.c. */
#ifndef MVD_SEARCH_STATE_H
#define MVD_SEARCH_STATE_H

#include "ext/table/given.h"
#include "ext/table/shortlist.h"
#include "ext/table/table.h"

#define MVD_NO_K UINT64_MAX
#define MVD_MAX_TIE_TERMS 4

/* What the statement wants of each row. */
typedef struct mvd_wants {
  mvd_columns columns;
  uint64_t limit; /* How many rows it probably takes, or 0. Only a hint */
  int tie_count;  /* How rows at one distance are sorted, before the table's own order applies */
  mvd_sort_term ties[MVD_MAX_TIE_TERMS];
} mvd_wants;

/* Where a search without k has its hits from. */
typedef enum mvd_way {
  MVD_BY_STREAM,
  MVD_BY_INDEX_BOX, /* A shortlist of the rows in the filter's box */
  MVD_BY_ROWS       /* A shortlist of the rows that a statement found to pass */
} mvd_way;

/* For detour.c. */
typedef struct mvd_detour {
  mvd_way way;
  uint64_t waste;                /* The cost so far that a shortlist would have spared */
  uint64_t next_box, next_gauge; /* The waste at which each kind of list is next considered */
  uint64_t failed, doubted;      /* Hits that failed the filter, and that only SQLite could test */
  bool is_by_ids;                /* The filter lists a few rowids */
  bool is_trial;                 /* The list was kept short, in the hope of a small LIMIT */
  bool was_corrected;            /* So a row that is nearer than the last may be yet to come */
  double reached, margin; /* The distance at which the way last changed, or -1; give or take */
  size_t given;           /* How many rows had been given by then, */
  mvd_hit last;           /* and the last of them */
  mvd_gauge gauge;
  mvd_shortlist list;
} mvd_detour;

/* Start it zeroed. The cursor keeps the table alive until mvd_search_close(). */
typedef struct mvd_search {
  mvd_hit hit; /* The current row */
  bool done;

  mvd_table *table;
  mvd_wants wants;
  mvd_filter filter; /* Of a stream. Add to it after mvd_search_begin() */
  mvd_scope scope;   /* Set by mvd_search_confine() */
  int rowid_column;  /* The relation's at the start; it is not among the wanted columns */
  bool is_ordinary;  /* So are the table's rows */
  bool checks_rows;  /* Each is compared with the index as it is reached, and not before or never */
  enum { MVD_BY_SITE, MVD_BY_DISTANCE, MVD_BY_BOX } test; /* Of whether a row still belongs */
  double query[MVD_MAX_DIMENSIONS], radius;
  double slack; /* A hit so near the radius or the box's side, either way, depends on its row */
  double low[MVD_MAX_DIMENSIONS], high[MVD_MAX_DIMENSIONS];

  uint64_t version, corrections; /* The upkeep's at the start */
  uint64_t numberings;           /* The follower's */
  int64_t changes;               /* sqlite3_total_changes() then, if the rows are ordinary */
  int rebuilds;                  /* Corrections that this search has called for */

  mvd_hits
      hits; /* The whole answer; or of a stream, the next row and any that must be sorted with it */
  size_t next;
  int64_t count;     /* Of the rows given so far */
  mvd_hit *unsorted; /* The hits before `wants` sorted their ties, if it has */
  size_t unsorted_capacity;

  mvd_stream *stream; /* Only while streaming */
  uint64_t caught_up; /* The upkeep's version when the stream last saw the index made current */
  mvd_hit ahead;      /* The row after the hits, */
  bool is_ahead;      /* if the stream has been asked for it */
  mvd_given given;
  mvd_detour detour;
  const mvd_cached_row *listed; /* The current row's columns, if the shortlist has them */

  mvd_reader reader; /* Looks rows up */
  bool is_on_row;    /* It has the current one */
} mvd_search;

/* Whether rows may have been written since the start. */
static inline bool mvd_search_is_disturbed(const mvd_search *search) {
  return search->version != search->table->upkeep.version ||
         (search->is_ordinary &&
          search->changes != sqlite3_total_changes64(search->table->connection->db));
}

/* The index whose cache has a hit's row. */
static inline mvd_index *mvd_search_index(const mvd_search *search, const mvd_hit *hit) {
  mvd_index *index = mvd_scope_index(&search->scope, hit);
  return index ? index : search->table->upkeep.index;
}

/* A hit's row, if it is cached with the wanted columns. */
static inline const mvd_cached_row *mvd_search_cached(const mvd_search *search,
                                                      const mvd_hit *hit) {
  return mvd_row_cache_find(search->table, mvd_search_index(search, hit), hit,
                            search->wants.columns);
}

/* From here on, a write disturbs the search. */
static inline void mvd_search_note_versions(mvd_search *search) {
  const mvd_table *table = search->table;
  search->version = search->caught_up = table->upkeep.version;
  search->corrections = table->upkeep.corrections;
  search->changes = search->is_ordinary ? sqlite3_total_changes64(table->connection->db) : 0;
}

#endif
