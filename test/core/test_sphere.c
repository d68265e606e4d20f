/* The projection and the distance, against pinned bits and against libm in long double. */
#include "core/geometry/sphere.h"
#include "core/mvd_core.h"
#include "test/core/check.h"

#include <math.h>
#include <string.h>

static const long double degree = 3.14159265358979323846264338327950288L / 180;

static double metres(const double *a, const double *b) {
  double p[2], q[2];
  mvd_sphere_project(a, p);
  mvd_sphere_project(b, q);
  return mvd_sphere_metres(p, q);
}

/* Vincenty's formula for a sphere, which is well conditioned at every range. */
static long double vincenty_metres(const double *a, const double *b) {
  long double lon = ((long double)b[0] - a[0]) * degree, p = a[1] * degree, q = b[1] * degree;
  long double east = cosl(q) * sinl(lon), north = cosl(p) * sinl(q) - sinl(p) * cosl(q) * cosl(lon);
  long double up = sinl(p) * sinl(q) + cosl(p) * cosl(q) * cosl(lon);
  return MVD_EARTH_RADIUS * atan2l(hypotl(east, north), up);
}

static bool same_bits(double a, double b) {
  return a == b && signbit(a) == signbit(b);
}

static bool same_position(double lon1, double lat1, double lon2, double lat2) {
  double p[2], q[2];
  mvd_sphere_project((double[]){lon1, lat1}, p);
  mvd_sphere_project((double[]){lon2, lat2}, q);
  return same_bits(p[0], q[0]) && same_bits(p[1], q[1]);
}

static void right_angles_are_exact(void) {
  static const double sines[] = {0, 1, 0, -1};
  for (int i = 0; i <= 16; i++) {
    double sine, cosine;
    mvd_sincos_degrees(90.0 * i - 720, &sine, &cosine);
    CHECK(same_bits(sine, sines[i % 4]) && same_bits(cosine, sines[(i + 1) % 4]));
  }
}

static void sine_and_cosine_match_libm(void) {
  for (int i = 0; i < 50000; i++) {
    double degrees = 1440 * random_unit() - 720, sine, cosine;
    long double radians = remainder(degrees, 360) * degree;
    mvd_sincos_degrees(degrees, &sine, &cosine);
    CHECK(fabsl(sine - sinl(radians)) < 1e-15 && fabsl(cosine - cosl(radians)) < 1e-15);
  }
}

static void every_spelling_of_a_spot_has_one_position(void) {
  CHECK(same_position(-0.0, -0.0, 0, 0));
  for (int lat = -90; lat <= 90; lat += 5) CHECK(same_position(180, lat, -180, lat));
  for (int half_degrees = 0; half_degrees <= 720; half_degrees++) {
    double lon = half_degrees / 2.0;
    CHECK(same_position(lon, 33.3, lon - 360, 33.3));
    CHECK(same_position(lon, 90, 0, 90));
    CHECK(same_position(lon, -90, 0, -90));
  }
}

/* Stored indexes hold these positions, so the bits may never change. */
static void positions_and_distances_are_pinned(void) {
  static const struct {
    double lon_lat[2], position[2], metres_from_paris;
  } pins[] = {
      {{2.35, 48.85}, {0x1.80102c6dc89adp-2, 0x1.f85c6b23612bfp-7}, 0x0p+0},
      {{13.4, 52.52}, {0x1.51f1b399bc01fp-2, 0x1.4209e23bf9e8p-4}, 0x1.ac8db7aadaacdp+19},
      {{-70.65, -33.45}, {0x1.3b6501b9b0019p-1, -0x1.c10e5cba1b56bp+0}, 0x1.6371dd6e9f1a1p+23},
      {{151.2, -33.87}, {-0x1.a4c275d7f537dp+0, 0x1.cea10d250096ap-1}, 0x1.02cb8b3373336p+24},
      {{182.35, -48.85}, {-0x1.54b4118d77795p+1, -0x1.bf6b7e5348b0bp-4}, 0x1.31680a7129443p+24},
      {{45, 0}, {0x1.6a09e667f3bccp-1, 0x1.6a09e667f3bcdp-1}, 0x1.9e5c6a052797ap+22},
      {{-135, 1e-09}, {-0x1.6a09e667d8993p-1, -0x1.6a09e667d8994p-1}, 0x1.93a1dfdfb231fp+23},
      {{77, 90}, {0x0p+0, 0x0p+0}, 0x1.1746f634d9385p+22},
      {{10, 89.9999999}, {0x1.d876c289f337cp-31, 0x1.4d3b877c70a62p-33}, 0x1.1746f62990406p+22},
      {{-100, -89.9999999}, {-0x1.7b8936ba51f7p+27, -0x1.0d0e940256a41p+30}, 0x1.d72c99c91da5cp+23},
      {{5, -90}, {0x1p+70, 0x0p+0}, 0x1.d72c99c7e5ec3p+23},
  };
  for (size_t i = 0; i < sizeof pins / sizeof *pins; i++) {
    double p[2];
    mvd_sphere_project(pins[i].lon_lat, p);
    CHECK(same_bits(p[0], pins[i].position[0]) && same_bits(p[1], pins[i].position[1]));
    CHECK(metres(pins[0].lon_lat, pins[i].lon_lat) == pins[i].metres_from_paris);
    CHECK(fabsl(vincenty_metres(pins[0].lon_lat, pins[i].lon_lat) - pins[i].metres_from_paris) <
          1e-6);
  }
}

static void a_lattice_of_positions_is_pinned(void) {
  uint64_t hash = 0;
  for (int i = 0; i < 100000; i++) {
    double values[3];
    mvd_sphere_project((double[]){(i * 7919 % 720001 - 360000) / 1e3, (i - 50000) * 0.0018},
                       values);
    values[2] = mvd_sphere_metres(values, (double[]){0.25, -0.5});
    for (int j = 0; j < 3; j++) {
      uint64_t bits;
      memcpy(&bits, &values[j], sizeof bits);
      hash = (hash ^ bits ^ (hash >> 29)) * 0x100000001b3u;
    }
  }
  CHECK(hash == 0x70967f58d24a5792u);
}

static double random_offset(void) {
  return ldexp(2 * random_unit() - 1, 7 - (int)random_below(56));
}

static double clamp_latitude(double lat) {
  return fmax(-90, fmin(90, lat));
}

/* From the poles and from anywhere, to points at every scale around them and their antipodes. */
static void distances_are_symmetric_and_right_to_30_nanometres(void) {
  for (int i = 0; i < 100000; i++) {
    double a[] = {360 * random_unit() - 180, 180 * random_unit() - 90};
    if (i % 3 == 0) a[1] = clamp_latitude(copysign(90, a[1]) + random_offset());
    double b[] = {a[0] + random_offset(), clamp_latitude(a[1] + random_offset())};
    if (i % 2) {
      b[0] -= copysign(180, b[0]);
      b[1] = -b[1];
    }
    CHECK(fabsl(metres(a, b) - vincenty_metres(a, b)) < 3e-8);
    CHECK(metres(a, b) == metres(b, a));
    CHECK(same_bits(metres(a, a), 0));
  }
}

int main(void) {
  RUN(right_angles_are_exact);
  RUN(sine_and_cosine_match_libm);
  RUN(every_spelling_of_a_spot_has_one_position);
  RUN(positions_and_distances_are_pinned);
  RUN(a_lattice_of_positions_is_pinned);
  RUN(distances_are_symmetric_and_right_to_30_nanometres);
  return check_summary();
}
