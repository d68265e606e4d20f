/*
** The areas that a ring of donors would lose to a new site.
**
** A cell is the sum of signed right triangles, one for each side of each Delaunay triangle at its
** site: from the site, to the side's middle, to the triangle's circumcentre. The new site changes
** only the triangles inside the ring, so a donor loses its pieces of the old ones, less its pieces
** of the new. Near the hull a circumcentre is very far away, but each piece is only linear in it.
*/
#include "core/cells/sibson.h"

#include "core/geometry/chart.h"
#include "core/geometry/sphere.h"

/*
** So that nothing in the plane overflows or underflows: beside the ring, a smaller triangle counts
** as nothing; beside its longest side, none is shorter; and no triangle is flatter.
*/
#define LEAST_TRIANGLE 0x1p-120
#define LEAST_SIDE 0x1p-300
#define LEAST_TURN 0x1p-900
/* A cell that is below this part of the pieces that made it is lost in their rounding. */
#define LEAST_PART 1e-26
/* More than the rounding error of an area on the globe, in square radii. */
#define GLOBE_NOISE 1e-12

static mvd_twofold dot_of(const mvd_twofold a[2], const mvd_twofold b[2]) {
  return mvd_twofold_add(mvd_twofold_multiply(a[0], b[0]), mvd_twofold_multiply(a[1], b[1]));
}

static double span_of(const double *a, const double *b) {
  return fabs(a[0] - b[0]) + fabs(a[1] - b[1]);
}

/*
** A piece is an eighth of its side's square times the cotangent of the facing angle. Slivers and
** needles cancel most digits of that, so it is worked to twice a double's.
*/
static void plane_pieces(const mvd_natural *natural, mvd_donor *const corner[3],
                         mvd_twofold piece[3]) {
  double span[3];
  int longest = 0;
  for (int i = 0; i < 3; i++) {
    span[i] = span_of(corner[(i + 1) % 3]->position, corner[(i + 2) % 3]->position);
    longest = span[i] > span[longest] ? i : longest;
    piece[i] = (mvd_twofold){0, 0};
  }
  if (span[longest] * natural->scale < LEAST_TRIANGLE) return;

  mvd_twofold side[3][2], dot[3];
  for (int i = 0; i < 3; i++) {
    /* A needle's pieces depend on the direction of its short side, but not on its length. */
    double scale = 1;
    while (span[i] > 0 && span[i] * scale < span[longest] * LEAST_SIDE) scale *= 0x1p100;
    for (int axis = 0; axis < 2; axis++) {
      mvd_twofold step = mvd_twofold_of_sum(corner[(i + 2) % 3]->position[axis],
                                            -corner[(i + 1) % 3]->position[axis]);
      side[i][axis] =
          (mvd_twofold){step.high * scale * natural->scale, step.low * scale * natural->scale};
    }
  }
  const mvd_twofold *u = side[(longest + 1) % 3], *v = side[(longest + 2) % 3];
  mvd_twofold turn =
      mvd_twofold_subtract(mvd_twofold_multiply(u[0], v[1]), mvd_twofold_multiply(u[1], v[0]));
  if (turn.high < LEAST_TURN) turn = (mvd_twofold){LEAST_TURN, 0};
  mvd_twofold per_turn = mvd_twofold_reciprocal(turn);
  /* These have the wrong sign, twice over. Any two add up to the square of the side between. */
  for (int i = 0; i < 3; i++) dot[i] = dot_of(side[(i + 1) % 3], side[(i + 2) % 3]);
  for (int i = 0; i < 3; i++) {
    mvd_twofold square = mvd_twofold_add(dot[(i + 1) % 3], dot[(i + 2) % 3]);
    piece[i] = mvd_twofold_multiply(square, mvd_twofold_multiply(dot[i], per_turn));
  }
}

static mvd_vector without_part_along(mvd_vector v, mvd_vector unit) {
  return mvd_vector_add(v, -mvd_vector_dot(v, unit), unit);
}

/* A right triangle with legs p and q has the area 2 atan(tan(p / 2) tan(q / 2)). */
static double globe_piece(mvd_vector a, mvd_vector b, mvd_vector centre) {
  double chord = mvd_vector_chord(a, b);
  if (chord == 0) return 0;
  mvd_vector along = mvd_vector_unit(mvd_vector_add(b, -1, a));
  mvd_vector middle = without_part_along((mvd_vector){a.x + b.x, a.y + b.y, a.z + b.z + 2}, along);
  double half_side = chord / (2 + mvd_vector_length(middle));
  if (mvd_vector_length(middle) < 1e-8) { /* Antipodes: any one point between them will do */
    middle = without_part_along((mvd_vector){fabs(along.x) < 0.6, fabs(along.x) >= 0.6, 0}, along);
  }
  double x = mvd_vector_dot(centre, middle);
  double y = mvd_vector_dot(centre, mvd_vector_cross(middle, along)), length = sqrt(x * x + y * y);
  if (x >= 0) return 2 * mvd_arctangent(half_side * y, length + x);
  return 2 * mvd_arctangent(half_side * (y < 0 ? x - length : length - x), fabs(y));
}

static void globe_pieces(mvd_donor *const corner[3], mvd_twofold piece[3]) {
  mvd_vector centre = mvd_vector_cross(mvd_vector_add(corner[1]->chord, -1, corner[0]->chord),
                                       mvd_vector_add(corner[2]->chord, -1, corner[0]->chord));
  for (int i = 0; i < 3; i++) {
    double area = globe_piece(corner[(i + 1) % 3]->chord, corner[(i + 2) % 3]->chord, centre);
    piece[i] = (mvd_twofold){area, 0};
  }
}

static void place_in_plane(mvd_natural *natural) {
  double largest = 0x1p-1000;
  for (const mvd_donor *d = natural->donor; d < natural->donor + natural->count; d++) {
    double span = span_of(d->position, natural->point);
    largest = span > largest ? span : largest;
  }
  natural->scale = ldexp(1, -ilogb(largest));
}

static void place_on_globe(mvd_natural *natural) {
  for (mvd_donor *d = natural->donor; d < natural->donor + natural->count; d++) {
    double way[2], length = mvd_chart_direction(natural->shape, natural->point, d->position, way);
    double sine = 2 * length / (1 + length * length);
    d->chord = (mvd_vector){sine * way[0], sine * way[1], -sine * length};
  }
}

/*
** Gives the corners their pieces of a counter-clockwise triangle, and returns the pieces' size.
** Piece i is of the side that faces corner i, and goes to both ends of that side.
*/
static double add_triangle(const mvd_natural *natural, mvd_donor *a, mvd_donor *b, mvd_donor *c,
                           bool is_old) {
  mvd_donor *const corner[3] = {a, b, c};
  mvd_twofold piece[3];
  if (mvd_is_globe(natural->shape)) {
    globe_pieces(corner, piece);
  } else {
    plane_pieces(natural, corner, piece);
  }
  for (int i = is_old ? 0 : 1; i < 3; i++) {
    mvd_twofold both = mvd_twofold_add(piece[(i + 1) % 3], piece[(i + 2) % 3]);
    corner[i]->sum =
        is_old ? mvd_twofold_add(corner[i]->sum, both) : mvd_twofold_subtract(corner[i]->sum, both);
  }
  return fabs(piece[0].high) + fabs(piece[1].high) + fabs(piece[2].high);
}

/* The donor between two others that makes a Delaunay triangle with them. */
static int find_apex(mvd_natural *natural, size_t from, size_t to, size_t *apex) {
  const mvd_donor *donor = natural->donor;
  size_t middle = *apex = (from + to) / 2; /* Ties then split the ring evenly */
  int rc = MVD_OK;
  for (size_t i = from + 1; rc == MVD_OK && i < to; i++) {
    if (i != middle && mvd_natural_side(natural, donor[from].position, donor[*apex].position,
                                        donor[to].position, donor[i].position) > 0) {
      *apex = i;
    }
    rc = mvd_natural_work(natural);
  }
  return rc;
}

/* The old triangles are the donors' own Delaunay triangles, found by splitting chords. */
static int add_old_triangles(mvd_natural *natural, double *size) {
  mvd_donor *donor = natural->donor;
  donor[0].chord_end = natural->count - 1;
  for (size_t from = 0; from + 2 < natural->count; from++) {
    for (size_t to = donor[from].chord_end, apex; to > from + 1; to = apex) {
      int rc = find_apex(natural, from, to, &apex);
      if (rc != MVD_OK) return rc;
      *size += add_triangle(natural, &donor[from], &donor[apex], &donor[to], true);
      donor[apex].chord_end = to;
    }
  }
  return MVD_OK;
}

/* On the globe the pieces can wrap, but no cell is as large as a hemisphere and more. */
static double unwrapped(double area) {
  return area - 2 * MVD_PI * floor((area + GLOBE_NOISE) / (2 * MVD_PI));
}

int mvd_natural_areas(mvd_natural *natural) {
  bool is_globe = mvd_is_globe(natural->shape);
  mvd_donor *donor = natural->donor, point = {.position = {natural->point[0], natural->point[1]}};
  (is_globe ? place_on_globe : place_in_plane)(natural);

  double size = 0, total = 0;
  int rc = add_old_triangles(natural, &size);
  for (size_t i = 0; i < natural->count; i++)
    size += add_triangle(natural, &point, &donor[i], &donor[(i + 1) % natural->count], false);
  for (size_t i = 0; i < natural->count; i++) {
    double area = is_globe ? unwrapped(donor[i].sum.high) : donor[i].sum.high;
    total += donor[i].area = area > 0 ? area : 0;
  }
  bool touches_first = is_globe && mvd_vector_length(donor[0].chord) < 1e-30;
  if (touches_first || !(total > LEAST_PART * size)) {
    natural->count = 1;
    donor[0].area = 1;
  }
  return rc;
}
