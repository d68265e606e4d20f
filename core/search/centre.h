/*
** A group of points, and a centre to search around.
**
** The centre decides only how much is searched: the bounds hold wherever it lies. Lengths here are
** the graph's.
*/
#ifndef MVD_CENTRE_H
#define MVD_CENTRE_H

#include "core/search/traversal.h"

typedef struct mvd_member {
  double position[MVD_MAX_DIMENSIONS];
  double direction[MVD_MAX_DIMENSIONS]; /* From the centre, in its chart */
  double distance;                      /* From the centre */
  double share;                         /* Its weight in a mean. The shares add up to 1 */
} mvd_member;

typedef struct mvd_group {
  mvd_shape shape;
  mvd_member *member; /* Free it with mvd_free() */
  size_t count;
  double centre[MVD_MAX_DIMENSIONS];
  double mean, farthest; /* Of the members' distances from the centre */
} mvd_group;

/*
** Makes a group of at least one point. For MVD_SUM the centre is about where their sum is least,
** and for MVD_MAX where the greatest is, with shares that make that the least mean too. MVD_MIN
** sets the positions alone.
*/
int mvd_group_gather(mvd_traversal *traversal, mvd_points points, mvd_aggregate how,
                     mvd_group *group);

/*
** A radius around the centre that holds every place whose mean distance is at most `mean`. It is
** `hoped` if that can be shown to do.
*/
double mvd_group_radius_for_mean(const mvd_group *group, double mean, double hoped);

/* A radius around the centre that holds every place within `most` of all the members. */
double mvd_group_radius_for_max(const mvd_group *group, double most);

#endif
