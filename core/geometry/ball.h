/* The circumsphere of a simplex in 2-D or 3-D, in a form that tells which boxes it cannot reach. */
#ifndef MVD_BALL_H
#define MVD_BALL_H

#include <stdbool.h>

#define MVD_BALL_DIMENSIONS 3

/*
** With x = point - origin, the closed ball is where curvature * |x|^2 - slope . x <= 0. Unlike a
** centre and a radius, this stays precise when the ball is all but a half-space, as it is on a
** corner of the frame. Every figure errs towards a larger ball.
*/
typedef struct mvd_ball {
  int dimensions;
  double origin[MVD_BALL_DIMENSIONS]; /* One of the simplex's corners, and never the frame's */
  double curvature;
  double slope[MVD_BALL_DIMENSIONS][2];   /* For |x|, above the origin and below it */
  double deepest[MVD_BALL_DIMENSIONS][2]; /* The |x| at which each axis adds the least */
} mvd_ball;

/* The simplex is positively oriented, and not the frame itself. */
void mvd_ball_around(int dimensions, const double *const *simplex, mvd_ball *ball);

/* False only if no point of the box, its low corner and then its high one, is in or on the ball. */
bool mvd_ball_may_meet(const mvd_ball *ball, const double *box);

#endif
