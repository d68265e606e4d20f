/* From a cell's sides on the sphere to its outline on the map. */
#ifndef MVD_TRACE_H
#define MVD_TRACE_H

#include "core/cells/map.h"
#include "core/cells/vector.h"

/* The part of a great circle that a cell shares with one neighbour. */
typedef struct mvd_arc {
  mvd_vector normal; /* The circle's pole on the neighbour's side */
  mvd_vector start;  /* The corner that it shares with the arc before */
} mvd_arc;

/*
** Follows counter-clockwise arcs on the map, with longitudes that run on past the antimeridian. The
** last point is the first, one turn east or west if the arcs went round a pole. No points come from
** a cell that lies within a millimetre of a pole.
*/
void mvd_globe_trace(const mvd_arc *arcs, size_t count, mvd_vector site, mvd_path *trace);
mvd_xy mvd_globe_to_map(mvd_vector v);

#endif
