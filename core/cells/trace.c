/*
** Follows a cell's sides across a map of longitude and latitude.
**
** GeoJSON joins points with lines that are straight on the map, so an arc is halved until such
** lines stay close to it. The rule reads the same from either side, and so neighbours draw the same
** lines.
*/
#include "core/cells/trace.h"

#include "core/geometry/sphere.h"

/* A line may stray from its arc by this part of the distance to the site. */
#define STRAY 1e-4
/* A point within so many radians of a pole, 0.6 mm, is the pole. */
#define POLE_RADIUS 1e-10
/* The longitude given to such a point if its arc passes with the pole just inside; otherwise 0. */
#define POLE_INSIDE 1

#define RADIAN (180 / MVD_PI * MVD_MAP_DEGREE)
#define QUARTER_TURN (90 * MVD_MAP_DEGREE)
#define TURN (360 * MVD_MAP_DEGREE)

typedef struct waypoint {
  mvd_vector v;
  mvd_xy map;
} waypoint;

typedef struct tracer {
  mvd_vector site;
  mvd_vector normal;     /* Of the current arc */
  const waypoint *start; /* Likewise */
  mvd_path *points;
} tracer;

mvd_xy mvd_globe_to_map(mvd_vector v) {
  double across = sqrt(v.x * v.x + v.y * v.y);
  if (across < POLE_RADIUS) return (mvd_xy){0, copysign(QUARTER_TURN, v.z)};
  return (mvd_xy){round(atan2(v.y, v.x) * RADIAN), round(atan2(v.z, across) * RADIAN)};
}

static waypoint waypoint_at(mvd_vector v) {
  return (waypoint){v, mvd_globe_to_map(v)};
}

static bool is_pole(mvd_xy point) {
  return fabs(point.y) == QUARTER_TURN;
}

/* How far from the arc the line from a, `east` wide, to b is after `part` of its length. */
static double stray_at(const tracer *t, mvd_xy a, mvd_xy b, double east, double part) {
  double lon = (a.x + part * east) / RADIAN, lat = (a.y + part * (b.y - a.y)) / RADIAN;
  mvd_vector v = {cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)};
  return fabs(mvd_vector_dot(v, t->normal));
}

static bool is_straight(const tracer *t, const waypoint *a, const waypoint *b) {
  double length = mvd_vector_chord(a->v, b->v);
  if (length > MVD_MAP_LONGEST_LINE * MVD_PI / 180) return false;
  if (length < POLE_RADIUS / 2 || is_pole(a->map) || is_pole(b->map)) return true;
  double east = remainder(b->map.x - a->map.x, TURN);
  if (fabs(east) > TURN / 32) return false;
  double away = (mvd_vector_chord(a->v, t->site) + mvd_vector_chord(b->v, t->site) - length) / 2;
  double allowed = STRAY * fmax(away, fabs(mvd_vector_dot(t->site, t->normal))) + 4 / RADIAN;
  return !(stray_at(t, a->map, b->map, east, 0.25) > allowed ||
           stray_at(t, a->map, b->map, east, 0.75) > allowed);
}

/* Adds the points from a up to, but not with, b. NOLINTNEXTLINE(misc-no-recursion): it halves */
static void follow(const tracer *t, const waypoint *a, const waypoint *b) {
  if (is_straight(t, a, b)) {
    mvd_xy point = a->map;
    if (is_pole(point) && a != t->start && t->normal.z * a->v.z < -1e-15) point.x = POLE_INSIDE;
    mvd_path_add(t->points, point);
    return;
  }
  mvd_vector middle = mvd_vector_add(a->v, 1, b->v);
  /* The sum of two opposite ends is no guide; a quarter turn from their difference is. */
  if (mvd_vector_dot(a->v, b->v) < -0.5)
    middle = mvd_vector_add(middle, 1, mvd_vector_cross(t->normal, mvd_vector_add(b->v, -1, a->v)));
  waypoint between = waypoint_at(mvd_vector_unit(middle));
  follow(t, a, &between);
  follow(t, &between, b);
}

static void follow_arcs(const mvd_arc *arcs, size_t count, mvd_vector site, mvd_path *points) {
  for (size_t i = 0; i < count; i++) {
    mvd_vector start = arcs[i].start, opposite = {-start.x, -start.y, -start.z};
    waypoint a = waypoint_at(start);
    waypoint b = waypoint_at(count > 1 ? arcs[(i + 1) % count].start : opposite);
    tracer t = {site, arcs[i].normal, &a, points};
    follow(&t, &a, &b);
    if (count == 1) follow(&t, &b, &a);
  }
}

/*
** Makes the longitudes continuous, and opens each visit to a pole into a stretch of the map's edge.
** With the cell on the left, that runs west in the north and east in the south, or the other way if
** the pole is inside the cell.
*/
static void unwrap(const mvd_path *points, size_t first, mvd_path *trace) {
  mvd_xy at = points->point[first];
  double pole = 0;
  bool inside = false;
  size_t visits[2] = {0, 0}, last_visit = 0;
  mvd_path_add(trace, at);
  for (size_t i = 1; i <= points->count; i++) {
    mvd_xy next = points->point[(first + i) % points->count];
    if (is_pole(next)) {
      inside = next.x == POLE_INSIDE && (inside || pole == 0);
      pole = next.y;
      continue;
    }
    double east = remainder(next.x - at.x, TURN);
    if (pole != 0) {
      if (fabs(east) > QUARTER_TURN && (east > 0) != ((pole > 0) == inside))
        east -= copysign(TURN, east);
      mvd_path_add(trace, (mvd_xy){at.x, pole});
      if (!inside && ++visits[pole > 0] > 1) last_visit = trace->count;
      mvd_path_add(trace, (mvd_xy){at.x + east, pole});
      pole = 0;
    }
    at = (mvd_xy){at.x + east, next.y};
    mvd_path_add(trace, at);
  }
  /* A sliver across a pole may leave it outside both its sides. It goes back the way it came. */
  for (size_t i = last_visit; last_visit && i < trace->count; i++)
    trace->point[i].x -= at.x - points->point[first].x;
}

void mvd_globe_trace(const mvd_arc *arcs, size_t count, mvd_vector site, mvd_path *trace) {
  mvd_path points = {.host = trace->host};
  follow_arcs(arcs, count, site, &points);
  size_t first = 0;
  while (first < points.count && is_pole(points.point[first])) first++;
  if (first < points.count) unwrap(&points, first, trace);
  trace->failed |= points.failed;
  mvd_free(points.host, points.point);
}
