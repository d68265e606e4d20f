/* A condition on one column, and its SQL. */
#ifndef MVD_TERM_H
#define MVD_TERM_H

#include "ext/table/relation.h"

#define MVD_MAX_TERMS 12

/* A column of the relation. Spelt so, it shows in a result's name if an authorizer hides it. */
#define MVD_COLUMN_SQL "s . \"%w\""

/* An operator beside SQLite's own: the column equals any of several values. */
#define MVD_IN 1

typedef enum mvd_collation {
  MVD_AS_DECLARED,
  MVD_BINARY,
  MVD_NOCASE,
  MVD_RTRIM,
  MVD_ANY_COLLATION /* Of those, for a list whose subquery may have asked for one */
} mvd_collation;

/* NULL for MVD_AS_DECLARED. */
const char *mvd_collation_name(mvd_collation collation);

/*
** A virtual table is not told a value's affinity. If that is numeric, SQLite compares a column's
** text as a number wherever it reads as one. These say which rows a term admits for that reason.
*/
typedef enum mvd_doubt {
  MVD_NO_DOUBT,
  MVD_OR_AS_NUMBER, /* Those whose text passes as a number */
  MVD_OR_IN_DOUBT   /* All that SQLite must look at to find those */
} mvd_doubt;

/* `column <op> ?`. Equal ones have equal bytes. */
typedef struct mvd_term {
  int16_t column;    /* Of the layout, or MVD_ROWID */
  uint8_t op;        /* MVD_IN, or the SQLITE_INDEX_CONSTRAINT code of a comparison or of IS */
  uint8_t collation; /* An mvd_collation */
  uint8_t doubt;     /* An mvd_doubt */
  uint8_t width;     /* With MVD_IN, how many parameters it has */
} mvd_term;

static inline bool mvd_op_is_upper_bound(int op) {
  return op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE;
}

static inline bool mvd_op_is_lower_bound(int op) {
  return op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE;
}

static inline int mvd_term_parameters(mvd_term term) {
  if (term.op == MVD_IN) return term.width;
  return term.op != SQLITE_INDEX_CONSTRAINT_ISNULL && term.op != SQLITE_INDEX_CONSTRAINT_ISNOTNULL;
}

static inline bool mvd_term_picks_partitions(mvd_term term, const mvd_layout *layout) {
  return term.column == layout->partition && term.column >= 0 &&
         (term.op == SQLITE_INDEX_CONSTRAINT_EQ || term.op == SQLITE_INDEX_CONSTRAINT_IS ||
          term.op == MVD_IN);
}

/* Whether it compares text by its bytes. */
bool mvd_term_is_binary(mvd_term term, const mvd_layout *layout);

/*
** Whether an IN list, as xFilter gets it, may compare text under a program's own collation. SQLite
** does not say when its subquery names one, so this looks for one in the running statements' SQL.
*/
bool mvd_list_may_hide_collation(sqlite3 *db, sqlite3_value *list);

/* Appends its SQL, in which the column has this name and the parameters count from `first`. */
void mvd_term_append(sqlite3_str *sql, mvd_term term, const mvd_layout *layout, const char *name,
                     int first);

#endif
