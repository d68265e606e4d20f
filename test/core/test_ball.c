/* The quick test of a box against a circumsphere, against the exact test of a point. */
#include "core/geometry/ball.h"
#include "core/geometry/predicates.h"
#include "test/core/model.h"

typedef struct tally {
  long inside, outside, excluded;
} tally;

/* A random simplex, with some corners from the frame, and points of the same spread around it. */
static void try_simplex(mvd_predicates *predicates, const model *m, spread kind, tally *count) {
  int d = m->shape.dimensions, from_frame = (int)random_below((size_t)d + 1);
  double corners[4][3], point[3], other[3], box[6];
  const double *simplex[4];
  for (int i = 0; i <= d; i++) random_point(m, kind, corners[i]), simplex[i] = corners[i];
  while (from_frame-- > 0)
    simplex[random_below((size_t)d + 1)] = mvd_frame_corner(d, (int)random_below((size_t)d + 1));
  int orientation = mvd_orientation(predicates, simplex);
  if (orientation == 0) return;
  const double *first = simplex[0];
  if (orientation < 0) simplex[0] = simplex[1], simplex[1] = first;

  mvd_ball ball;
  mvd_ball_around(d, simplex, &ball);
  for (int trial = 0; trial < 12; trial++) {
    random_point(m, kind, point);
    random_point(m, kind, other);
    if (trial <= d) memcpy(point, corners[trial], sizeof point);
    bool is_wide = trial % 3 == 2;
    for (int axis = 0; axis < d; axis++) {
      box[axis] = is_wide ? fmin(point[axis], other[axis]) : point[axis];
      box[d + axis] = is_wide ? fmax(point[axis], other[axis]) : point[axis];
    }
    if (mvd_in_sphere(predicates, simplex, point) >= 0) {
      count->inside++;
      CHECK(mvd_ball_may_meet(&ball, box));
    } else if (!is_wide) {
      count->outside++;
      count->excluded += !mvd_ball_may_meet(&ball, box);
    }
  }
}

static void a_ball_meets_all_that_it_holds_and_little_else(void) {
  for (int d = 2; d <= MVD_BALL_DIMENSIONS; d++) {
    model m = {.shape = {d, MVD_EUCLIDEAN, MVD_DEFAULT_FANOUT, 0}};
    mvd_predicates *predicates = mvd_predicates_create(&memory_host, d);
    for (spread kind = 0; kind < SPREADS; kind++) {
      tally count = {0};
      for (int trial = 0; trial < 600; trial++) try_simplex(predicates, &m, kind, &count);
      CHECK(count.inside > 0);
      if (kind == UNIFORM || kind == UTM || kind == FLAT) CHECK(count.excluded == count.outside);
    }
    mvd_predicates_destroy(predicates);
  }
}

int main(void) {
  RUN(a_ball_meets_all_that_it_holds_and_little_else);
  return check_summary();
}
