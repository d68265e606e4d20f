/* A list of points as JSON, such as [[2.35, 48.85], [13.4, 52.52]]. Needs nothing of SQLite. */
#ifndef MVD_POINT_LIST_H
#define MVD_POINT_LIST_H

#include "core/mvd_core.h"

typedef enum mvd_list_fault {
  MVD_LIST_OK,
  MVD_LIST_MALFORMED,    /* It is not JSON */
  MVD_LIST_NO_ARRAY,     /* It is something other than an array */
  MVD_LIST_EMPTY,        /* It has no points */
  MVD_LIST_TOO_LONG,     /* It has more than MVD_MAX_POINTS */
  MVD_LIST_NO_POINT,     /* An element is something other than an array */
  MVD_LIST_TOO_DEEP,     /* A coordinate is an array or an object */
  MVD_LIST_NO_NUMBER,    /* A coordinate is neither a number nor a string that spells one */
  MVD_LIST_WRONG_LENGTH, /* A point has too few coordinates, or too many */
} mvd_list_fault;

/* How far the reading got. */
typedef struct mvd_point_list {
  size_t count;       /* Of whole points; so a faulty one is number count + 1 */
  size_t coordinates; /* That were read of the next point */
  size_t offset;      /* Of the last token, or of where the text stops being JSON */
  size_t size;        /* Of that token */
} mvd_point_list;

/* The most points that a text of this size can hold, and one more that it may begin. */
static inline size_t mvd_point_list_room(size_t size) {
  size_t shortest = sizeof "[0,0]";
  return (size / shortest < MVD_MAX_POINTS ? size / shortest : MVD_MAX_POINTS) + 1;
}

/* Fills `values`, which has room for that many points. The numbers may be out of any range. */
mvd_list_fault mvd_point_list_read(const char *text, size_t size, int dimensions, double *values,
                                   mvd_point_list *list);

#endif
