/* The predicates, each as the sign of a determinant, tried from the cheapest way to the surest. */
#include "core/geometry/predicates.h"

#include "core/base/host.h"
#include "core/geometry/determinant.h"

struct mvd_predicates {
  const mvd_host *host;
  int dimensions;
  int status;
  mvd_bignums *bignums; /* NULL until needed */
};

/*
** In d dimensions the frame is the first d columns of the first d+1 rows: roughly -(1, ..., 1) / 2
** and the unit vectors, times 2^110. The digits are arbitrary, so that no line or plane of a simple
** slope is parallel to anything that the corners span.
*/
static const double frame[MVD_MAX_DIMENSIONS + 1][MVD_MAX_DIMENSIONS] = {
    {-0x83a5d7p86, -0x8e19b3p86, -0x7b62f5p86, -0x87cd49p86, -0x75f38bp86, -0x8a4e21p86},
    {0xf4c7a9p86, -0x0d3b65p86, 0x07e1d3p86, -0x0a96cfp86, 0x05d82bp86, -0x0c1f77p86},
    {-0x09b45dp86, 0xfb2e83p86, -0x0e7a19p86, 0x06c3e7p86, -0x08f5a1p86, 0x0b693fp86},
    {0x0c8d31p86, -0x05a7fbp86, 0xf1935fp86, -0x0dc2b5p86, 0x0a1e6dp86, -0x074bc9p86},
    {-0x06f28bp86, 0x0b51c7p86, -0x093da3p86, 0xf8e64dp86, -0x0ea739p86, 0x058ce5p86},
    {0x0e45f3p86, -0x08c96fp86, 0x0cb827p86, -0x057d91p86, 0xf36ab7p86, -0x09e25bp86},
    {-0x0a7ec5p86, 0x06149dp86, -0x0bf671p86, 0x0d58abp86, -0x07a3dfp86, 0xfd81e9p86}};

const double *mvd_frame_corner(int dimensions, int corner) {
  (void)dimensions;
  return frame[corner];
}

mvd_predicates *mvd_predicates_create(const mvd_host *host, int dimensions) {
  mvd_predicates *predicates = mvd_allocate(host, 1, sizeof *predicates);
  if (predicates) *predicates = (mvd_predicates){.host = host, .dimensions = dimensions};
  return predicates;
}

void mvd_predicates_destroy(mvd_predicates *predicates) {
  if (!predicates) return;
  mvd_bignums_destroy(predicates->host, predicates->bignums);
  mvd_free(predicates->host, predicates);
}

int mvd_predicates_status(mvd_predicates *predicates) {
  int status = predicates->status;
  predicates->status = MVD_OK;
  return status;
}

static int sign_or_guess(mvd_predicates *predicates, int sign) {
  if (sign != MVD_UNDECIDED) return sign;
  predicates->status = MVD_NOMEM;
  return 0;
}

/* Whether all the points are corners of one box with sides along the axes, as in any grid. */
static bool is_on_a_box(const mvd_determinant *determinant) {
  for (int column = 0; column < determinant->dimensions; column++) {
    double near_side = determinant->origin[column], far_side = near_side;
    bool between = false;
    for (int row = 0; row < determinant->order; row++) {
      double x = determinant->points[row][column];
      far_side = far_side == near_side ? x : far_side;
      between |= (x != near_side) & (x != far_side);
    }
    if (between) return false;
  }
  return true;
}

/*
** A box's corners are on one sphere. Their orientation is as on a box with sides of 1, where the
** determinant is a small integer, so that only 0 is too near for the estimate to tell.
*/
static int sign_on_a_box(const mvd_determinant *determinant) {
  static const double zero[MVD_MAX_DIMENSIONS];
  int d = determinant->dimensions;
  if (determinant->order > d) return 0;
  double corners[MVD_MAX_DIMENSIONS][MVD_MAX_DIMENSIONS];
  const double *points[MVD_MAX_DIMENSIONS];
  for (int row = 0; row < d; row++) {
    for (int column = 0; column < d; column++) {
      double x = determinant->points[row][column], origin = determinant->origin[column];
      corners[row][column] = (x > origin) - (x < origin);
    }
    points[row] = corners[row];
  }
  return mvd_estimate_sign(&(mvd_determinant){d, d, zero, points});
}

/* The sign of a determinant for which the plain estimate could not tell. */
static int exact_sign(mvd_predicates *predicates, const mvd_determinant *given) {
  assert(mvd_is_well_formed(given));
  if (is_on_a_box(given)) return sign_on_a_box(given);

  /* Move the frame to the end. Each exchange of two points, the origin too, turns the sign. */
  const double *points[MVD_MAX_ORDER + 1] = {given->origin};
  int real = !mvd_is_frame(given->origin), turn = 1;
  for (int i = 1; i <= given->order; i++) {
    const double *point = points[i] = given->points[i - 1];
    if (mvd_is_frame(point)) continue;
    if (real != i) turn = -turn;
    points[i] = points[real];
    points[real++] = point;
  }
  mvd_determinant sorted = {given->dimensions, given->order, points[0], points + 1};
  int real_rows = real ? real - 1 : 0;

  int sign = mvd_estimate_magnified_sign(&sorted, real_rows);
  if (sign == 0 && sorted.dimensions > 3) sign = mvd_eliminate_sign(&sorted, real_rows);
  if (sign == 0) sign = mvd_wide_sign(&sorted, real_rows);
  if (sign == MVD_UNDECIDED) {
    sign = mvd_bignum_sign(predicates->host, &predicates->bignums, &sorted);
  }
  return turn * sign_or_guess(predicates, sign);
}

int mvd_orientation(mvd_predicates *predicates, const double *const *simplex) {
  int d = predicates->dimensions, first = 0;

  /* Differences from a corner of the frame would round the other points together. */
  while (first < d && mvd_is_frame(simplex[first])) first++;
  const double *others[MVD_MAX_DIMENSIONS] = {0};
  for (int i = 0; i < d; i++) others[i] = simplex[i + (i >= first)];
  mvd_determinant determinant = {d, d, simplex[first], others};

  int sign = d == 2 ? mvd_estimate_turn(simplex[first], others[0], others[1])
                    : mvd_estimate_sign(&determinant);
  if (sign == 0) sign = exact_sign(predicates, &determinant);
  return first % 2 ? -sign : sign;
}

int mvd_in_sphere(mvd_predicates *predicates, const double *const *simplex, const double *point) {
  int d = predicates->dimensions;
  mvd_determinant determinant = {d, d + 1, point, simplex};
  int sign = d == 2 ? mvd_estimate_in_circle(simplex[0], simplex[1], simplex[2], point)
                    : mvd_estimate_sign(&determinant);
  if (sign == 0) sign = exact_sign(predicates, &determinant);
  return d % 2 ? -sign : sign;
}

static int compare_coordinates(int dimensions, const double *a, const double *b) {
  for (int axis = 0; axis < dimensions; axis++) {
    if (a[axis] != b[axis]) return a[axis] < b[axis] ? -1 : 1;
  }
  return 0;
}

/*
** Decides for a point on the circumsphere. Every point's lift is raised by an infinitesimal that is
** infinitely greater for each point later in lexicographic order, so the latest one that matters
** decides. Raising the point itself takes it out of the sphere. Raising a vertex brings in the
** points on its side of the opposite facet, and does not matter to those in the facet's plane.
*/
static bool break_tie(mvd_predicates *predicates, const double *const *simplex,
                      const double *point) {
  int d = predicates->dimensions, count = 0;
  int later[MVD_MAX_ORDER]; /* The vertices that come after the point, the latest first */
  const double *moved[MVD_MAX_ORDER];
  memcpy(moved, simplex, (size_t)(d + 1) * sizeof *moved);
  for (int i = 0; i <= d; i++) {
    int order = compare_coordinates(d, simplex[i], point);
    if (order == 0) return false;
    if (order < 0) continue;
    int at = count++;
    for (; at > 0 && compare_coordinates(d, simplex[later[at - 1]], simplex[i]) < 0; at--) {
      later[at] = later[at - 1];
    }
    later[at] = i;
  }
  for (int i = 0; i < count; i++) {
    moved[later[i]] = point;
    int side = mvd_orientation(predicates, moved);
    if (side != 0) return side > 0;
    moved[later[i]] = simplex[later[i]];
  }
  return false;
}

bool mvd_conflicts(mvd_predicates *predicates, const double *const *simplex, const double *point) {
  int side = mvd_in_sphere(predicates, simplex, point);
  return side ? side > 0 : break_tie(predicates, simplex, point);
}

bool mvd_is_nearer(mvd_predicates *predicates, const double *query, const double *a,
                   const double *b) {
  /* As a difference of squares, which stays sharp from far away: 9 roundings, and 6 underflows. */
  int d = predicates->dimensions;
  double value = 0, size = 0;
  for (int axis = 0; axis < d; axis++) {
    double gap = a[axis] - b[axis], to_a = a[axis] - query[axis], to_b = b[axis] - query[axis];
    value += gap * (to_a + to_b);
    size += fabs(gap) * (fabs(to_a) + fabs(to_b));
  }
  int sign = mvd_sign_beyond(value, size * 0x1p-49 + 0x1p-1020);
  if (sign != 0) return sign < 0;

  const double *points[] = {a, b};
  mvd_determinant rows = {d, d + 1, query, points};
  sign = mvd_wide_compare_lengths(&rows);
  if (sign == MVD_UNDECIDED) {
    sign = mvd_bignum_compare_lengths(predicates->host, &predicates->bignums, &rows);
  }
  return sign_or_guess(predicates, sign) < 0;
}
