#include "core/search/centre.h"

#include "core/geometry/chart.h"
#include "core/geometry/sphere.h"

#define MOST_CENTRE_MOVES 200
/* The centre has settled when it moves by less than this part of the group's size. */
#define SETTLED 1e-5
/* On the globe, the distance from a point is convex up to here. */
#define QUARTER_CIRCLE (MVD_PI / 2 * MVD_EARTH_RADIUS)

static void look_from_centre(mvd_group *group) {
  group->mean = group->farthest = 0;
  for (mvd_member *m = group->member; m < group->member + group->count; m++) {
    mvd_chart_direction(group->shape, group->centre, m->position, m->direction);
    m->distance = mvd_graph_distance(group->shape, group->centre, m->position);
    group->mean += m->share * m->distance;
    if (m->distance > group->farthest) group->farthest = m->distance;
  }
}

/* Weiszfeld's step towards the least sum: each member pulls equally hard. */
static void step_to_least_sum(const mvd_group *group, double *step) {
  double stiffness = 0;
  for (const mvd_member *m = group->member; m < group->member + group->count; m++) {
    if (m->distance == 0) continue;
    stiffness += 1 / m->distance;
    for (int axis = 0; axis < group->shape.dimensions; axis++) step[axis] += m->direction[axis];
  }
  for (int axis = 0; stiffness > 0 && axis < group->shape.dimensions; axis++)
    step[axis] /= stiffness;
}

/*
** The smallest ball's centre is a weighted mean of the members on its surface. So pass some share
** from the nearest member that has any to the farthest.
*/
static void pass_share_outwards(mvd_group *group) {
  int dimensions = group->shape.dimensions;
  mvd_member *end = group->member + group->count, *inner = group->member, *outer = group->member;
  for (mvd_member *m = group->member; m < end; m++) {
    if (m->distance > outer->distance) outer = m;
    if (m->share > 0 && (inner->share == 0 || m->distance < inner->distance)) inner = m;
  }
  double a = outer->distance, b = inner->distance;
  double apart =
      a * a + b * b - 2 * a * b * mvd_dot(outer->direction, inner->direction, dimensions);
  double passed = apart > 0 ? fmin((a * a - b * b) / (2 * apart), inner->share) : 0;
  inner->share -= passed;
  outer->share += passed;
}

static void step_to_mean(const mvd_group *group, double *step) {
  for (const mvd_member *m = group->member; m < group->member + group->count; m++) {
    for (int axis = 0; axis < group->shape.dimensions; axis++)
      step[axis] += m->share * m->distance * m->direction[axis];
  }
}

int mvd_group_gather(mvd_traversal *traversal, mvd_points points, mvd_aggregate how,
                     mvd_group *group) {
  int dimensions = traversal->shape.dimensions;
  *group = (mvd_group){.shape = traversal->shape, .count = points.count};
  group->member = mvd_allocate(traversal->host, points.count, sizeof *group->member);
  if (!group->member) return MVD_NOMEM;
  for (size_t i = 0; i < points.count; i++) {
    mvd_member *m = &group->member[i];
    *m = (mvd_member){.share = how == MVD_SUM ? 1 / (double)points.count : i == 0};
    mvd_position_of(group->shape, points.values + i * (size_t)dimensions, m->position);
  }
  if (how == MVD_MIN) return MVD_OK;

  memcpy(group->centre, group->member[0].position, sizeof group->centre);
  for (int moves = 0; moves < MOST_CENTRE_MOVES; moves++) {
    double step[MVD_MAX_DIMENSIONS] = {0};
    int rc = mvd_traversal_work(traversal, points.count);
    if (rc != MVD_OK) return rc;
    look_from_centre(group);
    if (how == MVD_MAX) pass_share_outwards(group);
    (how == MVD_MAX || moves == 0 ? step_to_mean : step_to_least_sum)(group, step);
    mvd_chart_move(group->shape, group->centre, step);
    if (sqrt(mvd_dot(step, step, dimensions)) <= SETTLED * group->farthest) break;
  }
  look_from_centre(group);
  return MVD_OK;
}

/* At least the largest eigenvalue of a symmetric matrix, and in 2-D exactly that. */
static double eigenvalue_bound(double matrix[][MVD_MAX_DIMENSIONS], int order) {
  double mean = 0, scatter = 0;
  for (int i = 0; i < order; i++) mean += matrix[i][i] / order;
  for (int i = 0; i < order; i++) {
    matrix[i][i] -= mean;
    scatter += mvd_dot(matrix[i], matrix[i], order);
  }
  return mean + sqrt(scatter * (order - 1) / order);
}

/*
** A floor under the mean distance of every place at this radius from the centre.
**
** The place, the centre and a member make a triangle, with an angle t at the centre between sides
** a >= b. At s along b, the second derivative of the third side is at least sin(t)^2 a^2 / (a+s)^3,
** or on the globe a known part of that. So by Taylor's theorem the side is at least
** a - b cos(t) + c sin(t)^2. Summed over the members, the cosines are linear in the place's
** direction and nearly cancel, and the sines are a quadratic form.
*/
static double least_mean_at(const mvd_group *group, double radius) {
  int dimensions = group->shape.dimensions;
  double level = 0, pull[MVD_MAX_DIMENSIONS] = {0};
  double form[MVD_MAX_DIMENSIONS][MVD_MAX_DIMENSIONS] = {{0}};
  for (const mvd_member *m = group->member; m < group->member + group->count; m++) {
    double a = m->distance > radius ? m->distance : radius;
    double b = m->distance > radius ? radius : m->distance, sum = a + b;
    double c = b * (b / sum) / 2;
    if (mvd_is_globe(group->shape)) c *= 1 - sum * sum / (QUARTER_CIRCLE * QUARTER_CIRCLE);
    level += m->share * (a + c);
    for (int i = 0; i < dimensions; i++) {
      pull[i] += m->share * b * m->direction[i];
      for (int j = 0; j < dimensions; j++)
        form[i][j] += m->share * c * m->direction[i] * m->direction[j];
    }
  }
  return level - sqrt(mvd_dot(pull, pull, dimensions)) - eigenvalue_bound(form, dimensions);
}

/* Adds far more than the rounding error of a mean of 10,000 distances, or of their squares. */
static double generously(mvd_shape shape, double length) {
  return mvd_graph_reach(shape, length * (1 + 1e-10) + 0x1p-500);
}

double mvd_group_radius_for_mean(const mvd_group *group, double mean, double hoped) {
  /* By the triangle inequality, which is all that holds across the globe. */
  double sure = generously(group->shape, mean + group->mean);
  if (hoped <= 0 || hoped >= sure) return sure;
  if (mvd_is_globe(group->shape) && sure + group->farthest > QUARTER_CIRCLE) return sure;
  /* The mean is convex, so once it has risen above the centre's it goes on rising. */
  double bar = generously(group->shape, fmax(mean, group->mean));
  return least_mean_at(group, hoped) > bar ? hoped : sure;
}

/* For an arc of the graph's, its chord, and how far it goes along its first tangent. */
static double chord_of(mvd_shape shape, double arc, double *advance) {
  double sine = 1, cosine = 0;
  *advance = arc;
  if (!mvd_is_globe(shape)) return arc;
  if (arc < 2 * QUARTER_CIRCLE) mvd_sincos_degrees(arc * (45 / QUARTER_CIRCLE), &sine, &cosine);
  *advance = 2 * MVD_EARTH_RADIUS * sine * cosine;
  return 2 * MVD_EARTH_RADIUS * sine;
}

/*
** The greatest squared chord to a member is at least the mean one. At a chord s from the centre,
** that is at least square + flatness * s^2 - 2 * pull * s.
*/
double mvd_group_radius_for_max(const mvd_group *group, double most) {
  mvd_shape shape = group->shape;
  double square = 0, pulls[MVD_MAX_DIMENSIONS] = {0}, advance;
  for (const mvd_member *m = group->member; m < group->member + group->count; m++) {
    if (m->share == 0) continue;
    double chord = chord_of(shape, m->distance, &advance);
    square += m->share * chord * chord;
    for (int axis = 0; axis < shape.dimensions; axis++)
      pulls[axis] += m->share * advance * m->direction[axis];
  }
  double diameter = 2 * MVD_EARTH_RADIUS, sure = generously(shape, most + group->mean);
  double flatness = mvd_is_globe(shape) ? 1 - 2 * square / (diameter * diameter) : 1;
  if (flatness < 0.01) return sure;
  double pull = sqrt(mvd_dot(pulls, pulls, shape.dimensions));
  double limit = generously(shape, chord_of(shape, most, &advance));
  double s = (pull + sqrt(fmax(pull * pull + flatness * (limit * limit - square), 0))) / flatness;
  if (!mvd_is_globe(shape)) return generously(shape, s);
  if (s > 0.99 * diameter) return sure;
  return generously(shape, diameter * mvd_arctangent(s, sqrt(diameter * diameter - s * s)));
}
