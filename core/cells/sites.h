/* The sites that shape one Voronoi cell, copied out of the stored graph. */
#ifndef MVD_SITES_H
#define MVD_SITES_H

#include "core/graph/graph.h"
#include "core/search/rim.h"

typedef struct mvd_nearby_site {
  double position[MVD_MAX_DIMENSIONS];
  mvd_ref ref;
} mvd_nearby_site;

typedef struct mvd_sites {
  mvd_index *index;
  const mvd_host *host;
  int dimensions;
  mvd_nearby_site centre; /* Whose cell it is */
  mvd_nearby_site *site;  /* The others, never a corner of the frame */
  size_t count, capacity;
  unsigned frame; /* Bit i is set if corner i of the frame is beside the centre */
} mvd_sites;

/* The site of a row's point and its stored neighbours. Free the result even after a failure. */
int mvd_sites_gather(mvd_index *index, const double *point, mvd_sites *sites);
void mvd_sites_free(mvd_sites *sites);

/*
** Adds every site beside the frame, which has displaced some edges between those. May repeat some.
*/
int mvd_sites_add_rim(mvd_sites *sites);

/*
** Each of these keeps exactly the sites whose cells share more than a corner with the centre's. The
** first two leave them in counter-clockwise order of position. The last, for 3-D and up, misses a
** face that lies wholly beyond the coordinate limit if the frame hides it.
*/
int mvd_sites_keep_plane_ring(mvd_sites *sites);
int mvd_sites_keep_sphere_ring(mvd_sites *sites);
int mvd_sites_keep_faces(mvd_sites *sites);

#endif
