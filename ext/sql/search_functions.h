/*
** The table-valued functions that search. Their columns are `id`, `distance` and perhaps a third.
** To add one, fill in an mvd_search_function and list it in search_functions.c.
*/
#ifndef MVD_SEARCH_FUNCTIONS_H
#define MVD_SEARCH_FUNCTIONS_H

#include "ext/sql/arguments.h"
#include "ext/sql/function.h"

/* The cursor of such a function. */
typedef struct mvd_search_call {
  mvd_call call;
  mvd_search search;
  mvd_wants wants;      /* What to pass to the search */
  const mvd_plan *plan; /* For mvd_start_nearest() */
  int id_column;        /* The relation's, at the start */
  void *state;          /* The function's own, until its `close` */
} mvd_search_call;

typedef struct mvd_search_function {
  mvd_signature signature;
  const char *alias; /* A second name, or NULL */
  /*
  ** For EXPLAIN QUERY PLAN. NULL for the nearest rows, which get their route from `k` and any
  ** radius
  */
  const char *route;
  enum { MVD_WITHOUT_K, MVD_K_IS_ONE, MVD_K_IS_LAST } k;
  /*
  ** Starts call->search, which has begun, or leaves it without rows. `count` of the values are
  ** arguments, of which the first is the table's name.
  */
  int (*start)(mvd_search_call *call, int count, int argc, sqlite3_value **argv);
  /* Gives the third column. If there is one and this is NULL, that is the rank. */
  void (*third_column)(mvd_search_call *call, sqlite3_context *context);
  /* Frees the state, or is NULL. */
  void (*close)(mvd_search_call *call);
} mvd_search_function;

extern const mvd_search_function mvd_knn_function, mvd_nn_function, mvd_nearby_function,
    mvd_neighbors_function, mvd_reverse_knn_function, mvd_group_knn_function, mvd_skyline_function,
    mvd_natural_neighbors_function;

#endif
