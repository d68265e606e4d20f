/*
** The stereographic projection and the great-circle distance.
**
** C libraries round sin(), cos() and atan() differently, even on one machine. The series below give
** the same bits wherever doubles are IEEE and no multiply-add is fused.
*/
#include "core/geometry/sphere.h"

#include "core/mvd_core.h"

#include <math.h>

/* Taylor's series for |x| up to pi/4, after their first terms, by rising powers of x * x. */
static const double sine_terms[] = {
    -1 / 6.0,        1 / 120.0,        -1 / 5040.0,          1 / 362880.0,
    -1 / 39916800.0, 1 / 6227020800.0, -1 / 1307674368000.0, 1 / 355687428096000.0};
static const double cosine_terms[] = {
    1 / 24.0,        -1 / 720.0,         1 / 40320.0,         -1 / 3628800.0,
    1 / 479001600.0, -1 / 87178291200.0, 1 / 20922789888000.0};

static inline double polynomial(const double *terms, int degree, double z) {
  double sum = terms[degree];
  for (int i = degree - 1; i >= 0; i--) sum = sum * z + terms[i];
  return sum;
}

void mvd_sincos_degrees(double degrees, double *sine, double *cosine) {
  /* Whole right angles come off without rounding. The 8 keeps the count positive. */
  int quarters = (int)(degrees * (1 / 90.0) + 8.5);
  double x = (degrees - 90.0 * (quarters - 8)) * (MVD_PI / 180), z = x * x;
  double s = x + x * z * polynomial(sine_terms, 7, z);
  double c = 1 - (0.5 * z - z * z * polynomial(cosine_terms, 6, z));
  double turned[] = {s, c, -s, -c, s};
  *sine = turned[quarters & 3] + 0.0;
  *cosine = turned[(quarters & 3) + 1] + 0.0;
}

void mvd_sphere_project(const double *lon_lat, double *position) {
  double lon = lon_lat[0], lat = lon_lat[1];
  if (lat == -90) {
    position[0] = MVD_SOUTH_POLE;
    position[1] = 0;
    return;
  }
  if (lon > 180) lon -= 360;
  if (lon <= -180) lon += 360;

  double sin_lon, cos_lon, sin_lat, cos_lat;
  mvd_sincos_degrees(lon, &sin_lon, &cos_lon);
  mvd_sincos_degrees(lat, &sin_lat, &cos_lat);
  /* The tangent of half the colatitude, in whichever of its two forms does not cancel. */
  double sum = 1 + fabs(sin_lat);
  double radius = (lat >= 0 ? cos_lat : sum) / (lat >= 0 ? sum : cos_lat);
  position[0] = radius * cos_lon + 0.0;
  position[1] = radius * sin_lon + 0.0;
}

/* Taylor's series, for |x| up to 1/16, given z = x * x. Its three parts can run side by side. */
static double arctangent_series(double x, double z) {
  double z2 = z * z;
  double low = -1 / 3.0 + z * (1 / 5.0);
  double middle = -1 / 7.0 + z * (1 / 9.0);
  double high = -1 / 11.0 + z * (1 / 13.0);
  return x + x * z * (low + z2 * (middle + z2 * high));
}

/* The arctangent of sqrt(z), for z from 0 to 1. */
static double arctangent_of_root(double z) {
  static const double of_eighths[] = {0,
                                      0x1.fd5ba9aac2f6ep-4,
                                      0x1.f5b75f92c80ddp-3,
                                      0x1.6f61941e4def1p-2,
                                      0x1.dac670561bb4fp-2,
                                      0x1.1e00babdefeb4p-1,
                                      0x1.4978fa3269ee1p-1,
                                      0x1.700a7c5784634p-1,
                                      0x1.921fb54442d18p-1};
  double x = sqrt(z);
  if (z < 0x1p-8) return arctangent_series(x, z); /* Within 790 km, as most answers are */
  int eighths = (int)(8 * x + 0.5);
  double known = 0.125 * eighths;
  double rest = (x - known) / (1 + x * known);
  return of_eighths[eighths] + arctangent_series(rest, rest * rest);
}

double mvd_arctangent(double y, double x) {
  bool is_steep = fabs(y) > fabs(x);
  double slope = is_steep ? x / y : x != 0 ? y / x : 0;
  double angle = fabs(slope) < 0x1p-30 ? fabs(slope) : arctangent_of_root(slope * slope);
  if (is_steep) angle = MVD_PI / 2 - angle;
  if (x < 0) angle = MVD_PI - angle;
  return y < 0 ? -angle : angle;
}

/*
** Read as complex numbers, a and b are 2 atan(|a - b| / |1 + conj(a) b|) radians apart. The two
** magnitudes are, to one scale, the chords from a to b and to the antipode of b.
*/
double mvd_sphere_metres(const double *a, const double *b) {
  double dx = a[0] - b[0], dy = a[1] - b[1];
  double real = 1 + (a[0] * b[0] + a[1] * b[1]), imaginary = a[0] * b[1] - a[1] * b[0];
  double direct = dx * dx + dy * dy, opposite = real * real + imaginary * imaginary;
  if (direct <= opposite) return 2 * MVD_EARTH_RADIUS * arctangent_of_root(direct / opposite);
  return 2 * MVD_EARTH_RADIUS * (MVD_PI / 2 - arctangent_of_root(opposite / direct));
}
