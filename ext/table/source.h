/*
** A row source: where a table's rows come from, and how the index learns of their changes. To add
** one, give it an mvd_table_kind, fill in one of these, and list it in registry.c.
**
** All but `declare` and `prepare_repair` run inside MVD_GUARDED(). A NULL method has nothing to do.
*/
#ifndef MVD_SOURCE_H
#define MVD_SOURCE_H

#include "ext/table/relation.h"

/* How much of its unread news a source is to take in. */
typedef enum mvd_intake {
  MVD_TAKE_ALL,
  MVD_TAKE_UNLESS_NEW, /* None, if it is only of new rows */
  MVD_TAKE_NONE        /* Pass over it: every row is about to be compared */
} mvd_intake;

typedef enum mvd_news {
  MVD_NO_NEWS,
  MVD_NEWS_TAKEN,  /* Rows were written */
  MVD_NEWS_MISSED, /* Rows were written, and only comparing them all will tell which */
  MVD_NEWS_UNDONE  /* What was taken in before has been rolled back */
} mvd_news;

typedef struct mvd_source {
  bool is_ordinary; /* The rows are an ordinary table's, and t_rows has only a copy of their
                       positions */

  /* Finds the columns to declare, of a table that `is_new` or is being connected. */
  int (*declare)(mvd_table *table, bool is_new, mvd_layout *layout);
  /* Finds the relation as it is now. The caller frees it in any case. */
  int (*describe)(mvd_table *table, mvd_relation *relation);
  /* Makes the triggers, and whatever else the table has beside its shadow tables. */
  int (*create)(mvd_table *table);
  int (*rename)(mvd_table *table, const char *name);
  int (*drop)(mvd_table *table);

  /* xUpdate. */
  int (*update)(mvd_table *table, int argc, sqlite3_value **argv, sqlite3_int64 *rowid);
  /* Takes in the writes that no xUpdate has reported. */
  int (*take_news)(mvd_table *table, mvd_intake intake, mvd_news *news);
  /* The stored copy matches the rows now. With `repair`, puts lost triggers back too. */
  int (*confirm)(mvd_table *table, bool repair);
  /* Does the part of a repair that cannot be done inside another statement. */
  int (*prepare_repair)(mvd_table *table);
} mvd_source;

extern const mvd_source mvd_own_source, mvd_index_source, mvd_content_source;

#endif
