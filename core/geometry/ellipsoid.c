/*
** Geodesics on the WGS84 ellipsoid.
**
** A short one is its chord, bent by the surface's curvature. A long one is found by the method of
** C. F. F. Karney, "Algorithms for geodesics", J. Geodesy 87 (2013), whose symbols and equation
** numbers appear below. As on the sphere, only + - * / and sqrt are used, so that every platform
** gives the same bits.
*/
#include "core/geometry/ellipsoid.h"

#include "core/geometry/sphere.h"

#include <math.h>
#include <stdbool.h>

#define EQUATORIAL_RADIUS 6378137.0
#define FLATTENING (1 / 298.257223563)
#define AXIS_RATIO (1 - FLATTENING)
#define THIRD_FLATTENING (FLATTENING / (2 - FLATTENING))
/* The squares of the first and second eccentricities. */
#define E2 (FLATTENING * (2 - FLATTENING))
#define SECOND_E2 (E2 / (AXIS_RATIO * AXIS_RATIO))

/* In equatorial radii: 191 km, where the bent chord is off by some micrometres. */
#define LONGEST_CHORD 0.03
/* Radians of longitude by which a geodesic may miss its end: 6 micrometres. */
#define TOLERANCE 1e-12
#define NEWTON_STEPS 16
#define MOST_STEPS 100

typedef struct angle {
  double sin, cos;
} angle;

static angle angle_of(double y, double x) {
  double length = sqrt(x * x + y * y);
  return length > 0 ? (angle){y / length, x / length} : (angle){0, 1};
}

/* to - from */
static angle turn_between(angle from, angle to) {
  return (angle){from.cos * to.sin - from.sin * to.cos, from.cos * to.cos + from.sin * to.sin};
}

/* The same where it is known to lie in [0, pi], whatever rounding says. */
static angle advance_between(angle from, angle to) {
  angle turn = turn_between(from, to);
  return (angle){turn.sin > 0 ? turn.sin : 0, turn.cos};
}

/* The sum of terms[l - 1] * sin(2 l sigma) for l from 1 to 4, by Clenshaw's recurrence. */
static double sine_series(const double terms[4], angle sigma) {
  double twice_cos = 2 * (sigma.cos - sigma.sin) * (sigma.cos + sigma.sin);
  double third = twice_cos * terms[3] + terms[2];
  double second = twice_cos * third - terms[3] + terms[1];
  return 2 * sigma.sin * sigma.cos * (twice_cos * second - third + terms[0]);
}

/* A geodesic from one reduced latitude to where it first meets another, heading north. */
typedef struct geodesic {
  angle beta1, beta2;   /* Given: beta1 <= 0 and |beta2| <= |beta1| */
  double lambda;        /* Given: the longitude to arrive at, in [0, pi] */
  angle sigma1, sigma2; /* Its ends on the auxiliary sphere, as arcs from the equator */
  double arc;           /* sigma2 - sigma1 */
  double epsilon;       /* The series' small parameter */
  double overshoot;     /* Where it does arrive, less lambda */
  double slope;         /* About the overshoot's derivative by the azimuth */
} geodesic;

/* The integral I3 between the ends: equations 23 to 25. */
static double longitude_integral(const geodesic *g) {
  const double n = THIRD_FLATTENING, e = g->epsilon;
  double mean = 1 - e * ((1 - n) / 2 + e * (0.25 + n / 8 + e / 16));
  double terms[4] = {e * ((1 - n) / 4 + e * (0.125 + e * (3 / 64.0))),
                     e * e * (0.0625 - n * (3 / 32.0) + e * (3 / 64.0)), e * e * e * (5 / 192.0)};
  return mean * (g->arc + sine_series(terms, g->sigma2) - sine_series(terms, g->sigma1));
}

/* The integral I1 between the ends, which is the length in polar radii: equations 15 to 18. */
static double distance_integral(const geodesic *g) {
  const double e = g->epsilon, e2 = e * e;
  double mean = (1 + e2 * (0.25 + e2 / 64)) / (1 - e);
  double terms[4] = {e * (e2 * (3 / 16.0) - 0.5), e2 * (e2 / 32 - 0.0625), -e * e2 / 48,
                     -e2 * e2 * (5 / 512.0)};
  return mean * (g->arc + sine_series(terms, g->sigma2) - sine_series(terms, g->sigma1));
}

/* The reduced length m12 in polar radii, to first order in k2: equation 38. */
static double reduced_length(const geodesic *g, double k2) {
  angle s1 = g->sigma1, s2 = g->sigma2;
  double j12 = k2 / 2 * (g->arc - s2.sin * s2.cos + s1.sin * s1.cos);
  return (1 + k2 / 2 * s2.sin * s2.sin) * s1.cos * s2.sin -
         (1 + k2 / 2 * s1.sin * s1.sin) * s1.sin * s2.cos - s1.cos * s2.cos * j12;
}

/* Follows the geodesic that sets out at an azimuth in [0, pi]. */
static void shoot(geodesic *g, angle alpha1) {
  angle beta1 = g->beta1, beta2 = g->beta2;
  double sin_alpha0 = alpha1.sin * beta1.cos;
  /* North is the product cos(alpha) cos(beta) at each end: equation 45. */
  double widening = beta1.cos < -beta1.sin ? (beta2.cos - beta1.cos) * (beta2.cos + beta1.cos)
                                           : (beta1.sin - beta2.sin) * (beta1.sin + beta2.sin);
  double north1 = alpha1.cos * beta1.cos;
  double north2 = sqrt(north1 * north1 + (widening > 0 ? widening : 0));
  double k2 = SECOND_E2 * (north1 * north1 + beta1.sin * beta1.sin);
  g->epsilon = k2 / (2 * (1 + sqrt(1 + k2)) + k2);

  g->sigma1 = angle_of(beta1.sin, north1);
  g->sigma2 = angle_of(beta2.sin, north2);
  angle arc = advance_between(g->sigma1, g->sigma2);
  g->arc = mvd_arctangent(arc.sin, arc.cos);
  angle omega = advance_between((angle){sin_alpha0 * g->sigma1.sin, g->sigma1.cos},
                                (angle){sin_alpha0 * g->sigma2.sin, g->sigma2.cos});
  g->overshoot = mvd_arctangent(omega.sin, omega.cos) - g->lambda -
                 FLATTENING * sin_alpha0 * longitude_integral(g);
  g->slope = north2 > 0 ? AXIS_RATIO * reduced_length(g, k2) / north2 : 0;
}

/* The azimuth of the great circle on the auxiliary sphere, with longitudes left as they are. */
static angle first_guess(const geodesic *g, angle lambda) {
  return angle_of(g->beta2.cos * lambda.sin,
                  g->beta1.cos * g->beta2.sin - g->beta1.sin * g->beta2.cos * lambda.cos);
}

static bool is_before(angle a, angle b) {
  return turn_between(a, b).sin > 0;
}

/*
** The overshoot rises with the azimuth, so its root can be bracketed. Newton's method finds it in
** two or three steps, except near antipodes, where halving the bracket takes over.
*/
static void aim(geodesic *g, angle alpha) {
  angle low = {0x1p-100, 1}, high = {0x1p-100, -1};
  for (int step = 0; step < MOST_STEPS; step++) {
    shoot(g, alpha);
    if (fabs(g->overshoot) <= TOLERANCE) return;
    *(g->overshoot > 0 ? &high : &low) = alpha;
    if (step < NEWTON_STEPS && g->slope > 0) {
      double turn = -g->overshoot / g->slope;
      alpha = angle_of(alpha.sin + turn * alpha.cos, alpha.cos - turn * alpha.sin);
    }
    if (!is_before(low, alpha) || !is_before(alpha, high))
      alpha = angle_of(low.sin + high.sin, low.cos + high.cos);
  }
}

/* Projection leaves the equator a rounding error wide, which would make the overshoot a cliff. */
static angle reduced_latitude(const double *position) {
  double square = position[0] * position[0] + position[1] * position[1];
  if (fabs(1 - square) < 0x1p-46) return (angle){0, 1};
  return angle_of(AXIS_RATIO * (1 - square), 2 * sqrt(square));
}

static double long_geodesic(const double *a, const double *b) {
  angle from = reduced_latitude(a), to = reduced_latitude(b);
  angle lambda = angle_of(fabs(a[0] * b[1] - a[1] * b[0]), a[0] * b[0] + a[1] * b[1]);
  if (from.cos < 0x1p-50 || to.cos < 0x1p-50) lambda = (angle){0, 1}; /* A pole has no longitude */
  geodesic g = {.lambda = mvd_arctangent(lambda.sin, lambda.cos)};
  if (from.sin == 0 && to.sin == 0 && g.lambda <= AXIS_RATIO * MVD_PI)
    return EQUATORIAL_RADIUS * g.lambda;

  /* Symmetry puts the first end farther from the equator, and south of it: equation 44. */
  bool swaps = fabs(from.sin) * to.cos < fabs(to.sin) * from.cos;
  g.beta1 = swaps ? to : from;
  g.beta2 = swaps ? from : to;
  if (g.beta1.sin > 0) g.beta1.sin = -g.beta1.sin, g.beta2.sin = -g.beta2.sin;
  aim(&g, first_guess(&g, lambda));
  return EQUATORIAL_RADIUS * AXIS_RATIO * distance_integral(&g);
}

/* A position's place in space, in equatorial radii from the centre. */
static void place_in_space(const double *position, double place[3]) {
  double square = position[0] * position[0] + position[1] * position[1];
  double scale = 1 / sqrt((1 + square) * (1 + square) - E2 * (1 - square) * (1 - square));
  place[0] = 2 * position[0] * scale;
  place[1] = 2 * position[1] * scale;
  place[2] = (1 - E2) * (1 - square) * scale;
}

double mvd_ellipsoid_metres(const double *a, const double *b) {
  double p[3], q[3];
  place_in_space(a, p);
  place_in_space(b, q);
  double x = p[0] - q[0], y = p[1] - q[1], z = p[2] - q[2], square = x * x + y * y + z * z;
  if (square > LONGEST_CHORD * LONGEST_CHORD) {
    /* One order for both ways round, so that they give the same bits. */
    bool swaps = a[0] > b[0] || (a[0] == b[0] && a[1] > b[1]);
    return swaps ? long_geodesic(b, a) : long_geodesic(a, b);
  }
  if (square == 0) return 0;

  /* The arc of the circle that has the surface's curvature, along the chord, above its middle. */
  double sag = square + SECOND_E2 * z * z, height = (p[2] + q[2]) / 2;
  double normal = 1 + SECOND_E2 * (1 + SECOND_E2) * height * height / (1 - sag / 4);
  double bend = sag / square * sag / normal; /* (curvature * chord)^2 */
  double stretch = bend * (1 / 24.0 + bend * (3 / 640.0 + bend * (5 / 7168.0)));
  return EQUATORIAL_RADIUS * sqrt(square) * (1 + stretch);
}
