/*
** The traversal that reverse kNN, group kNN and the skyline share.
**
** It spreads over the bottom layer from a centre, always to the nearest site that it has reached.
** The search decides which sites it spreads from, and how far. One that spreads from all of them
** meets every site within its radius, since those are connected.
**
** Its lengths are the graph's: see mvd_graph_distance(). It holds refs and copies, never pointers,
** so the cache stays within its limit however long it runs. The index must not change meanwhile.
*/
#ifndef MVD_TRAVERSAL_H
#define MVD_TRAVERSAL_H

#include "core/base/hash.h"
#include "core/geometry/metric.h"

/* A site that the traversal has come to. */
typedef struct mvd_waypoint {
  double position[MVD_MAX_DIMENSIONS];
  double distance; /* From the centre */
  uint64_t rows;
  mvd_ref ref;
  uint32_t note; /* What was left at the site that this one was reached from, or MVD_NO_NOTE */
} mvd_waypoint;

#define MVD_NO_NOTE UINT32_MAX

typedef struct mvd_reached {
  double distance;
  mvd_ref ref;
  uint32_t note;
} mvd_reached;

typedef struct mvd_traversal {
  mvd_index *index;
  const mvd_host *host;
  mvd_shape shape;
  double centre[MVD_MAX_DIMENSIONS];
  double nearest;    /* The least distance of any site visited */
  mvd_reached *heap; /* Reached and not yet visited, nearest first */
  size_t count, capacity;
  mvd_map seen;  /* From a block's number to a mask of its slots that were reached */
  uint64_t work; /* Distances measured since the host was last asked whether to stop */
} mvd_traversal;

/* A traversal can be started any number of times between these two. */
mvd_traversal mvd_traversal_open(mvd_index *index);
void mvd_traversal_close(mvd_traversal *traversal);

/* Sets out around a position. `from` is a site near it, or 0 if none is known. */
int mvd_traversal_start(mvd_traversal *traversal, const double *centre, mvd_ref from);

/* Visits the next site, or returns MVD_DONE when none that is left can lead within the radius. */
int mvd_traversal_next(mvd_traversal *traversal, double radius, mvd_waypoint *visit);

/* Reaches the neighbours of a visited site, and leaves them a note. */
int mvd_traversal_spread(mvd_traversal *traversal, mvd_ref ref, uint32_t note);

/* Appends a site's lowest rows, `most` at the most, at a reported distance. */
int mvd_traversal_take(mvd_traversal *traversal, mvd_ref ref, double distance, uint64_t most,
                       mvd_hits *hits);

/* Counts so many distances as measured, and now and then lets the host stop the search. */
static inline int mvd_traversal_work(mvd_traversal *traversal, uint64_t distances) {
  if ((traversal->work += distances) < 8192) return MVD_OK;
  traversal->work = 0;
  return mvd_should_stop(traversal->host) ? MVD_STOPPED : MVD_OK;
}

#endif
