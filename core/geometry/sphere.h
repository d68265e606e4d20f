/*
** The sphere, by way of the plane.
**
** A site is the stereographic projection of its longitude and latitude: the north pole is the
** origin, the equator the unit circle, and the south pole a point far out but well inside the
** frame. The projection keeps circles, so the plane's Delaunay graph is the sphere's. It is part
** of the file format, and so uses IEEE + - * / and sqrt alone.
*/
#ifndef MVD_SPHERE_H
#define MVD_SPHERE_H

#define MVD_PI 3.14159265358979323846
/* Where the south pole lies: farther out than any other latitude, which is below 2^53. */
#define MVD_SOUTH_POLE 0x1p70

/* Sine and cosine of an angle within 720 degrees; exact at multiples of 90. */
void mvd_sincos_degrees(double degrees, double *sine, double *cosine);

/* The angle of (x, y) in radians, as atan2() gives it, but 0 for two zeros and never -pi. */
double mvd_arctangent(double y, double x);

/* Every spelling of one spot (-0, 180 and -180, 0 to 360, a pole) gives one position, never -0. */
void mvd_sphere_project(const double *lon_lat, double *position);

/* Great-circle metres between two projected positions. This defines the reported distance. */
double mvd_sphere_metres(const double *a, const double *b);

#endif
