/*
** Keeps each partition's index in step with the rows that are in it. The partitions are lost and
** built together with the table's own index. Call those that can fail inside MVD_GUARDED(); they do
** nothing for a table without partitions.
*/
#ifndef MVD_MEMBERS_H
#define MVD_MEMBERS_H

#include "ext/base/label.h"

/* Start it zeroed. */
typedef struct mvd_members {
  char *pending; /* The changes that the partitions have yet to see, in order */
  size_t size, capacity, count;
  /* Room for whoever changes a row: its label before and after, and that of a row it replaces */
  mvd_label before, after, replaced;
} mvd_members;

/* A row has come to a partition, or gone. Fails only without memory. */
int mvd_members_note(mvd_members *members, int64_t id, const double *point, int dimensions,
                     mvd_bytes label, bool insert);
/* Whether so much is pending that it should be applied before any more is noted. */
bool mvd_members_are_due(const mvd_table *table);
/* Drops what is pending. */
void mvd_members_clear(mvd_members *members);
void mvd_members_close(mvd_members *members);

/*
** Applies what is pending, and writes the result to the storage. After a failure, or if a partition
** turns out to *disagree with the rows, the index is to be given up for lost.
*/
int mvd_members_apply(mvd_table *table, bool *disagree);
/* Builds every partition, just after the table's own index. */
int mvd_members_build(mvd_table *table);
/* Compares the stored partitions with the rows, as mvd_check() does. */
int mvd_members_check(mvd_table *table);

#endif
