/* The WGS84 ellipsoid. Its positions are the sphere's, read as geodetic degrees. */
#ifndef MVD_ELLIPSOID_H
#define MVD_ELLIPSOID_H

/* Metres along the shortest geodesic between two positions. This defines the reported distance. */
double mvd_ellipsoid_metres(const double *a, const double *b);

#endif
