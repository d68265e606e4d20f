/* Vectors in space, for places and circles on the unit sphere. */
#ifndef MVD_VECTOR_H
#define MVD_VECTOR_H

#include <math.h>

typedef struct mvd_vector {
  double x, y, z;
} mvd_vector;

static inline double mvd_vector_dot(mvd_vector a, mvd_vector b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline mvd_vector mvd_vector_cross(mvd_vector a, mvd_vector b) {
  return (mvd_vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* a + factor * b */
static inline mvd_vector mvd_vector_add(mvd_vector a, double factor, mvd_vector b) {
  return (mvd_vector){a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z};
}

static inline double mvd_vector_length(mvd_vector a) {
  return sqrt(mvd_vector_dot(a, a));
}

static inline double mvd_vector_chord(mvd_vector a, mvd_vector b) {
  return mvd_vector_length(mvd_vector_add(a, -1, b));
}

static inline mvd_vector mvd_vector_unit(mvd_vector a) {
  double length = mvd_vector_length(a);
  return (mvd_vector){a.x / length, a.y / length, a.z / length};
}

#endif
