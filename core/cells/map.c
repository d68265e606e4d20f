/*
** Cuts the trace of a cell on the sphere into polygons that are valid on the map.
**
** A cell is convex, so each meridian crosses it once: it lies between a southern and a northern
** border, each running from west to east. The polygon is valid if the first stays below the second.
** Where rounding or straight lines would make them cross, they are parted by one unit of the map.
*/
#include "core/cells/map.h"

#include <math.h>

#define POLE (90 * MVD_MAP_DEGREE)
#define ANTIMERIDIAN (180 * MVD_MAP_DEGREE)
#define TURN (360 * MVD_MAP_DEGREE)

enum { SOUTH, NORTH };

/* A border where it crosses one meridian. */
typedef struct crossing {
  double west, east; /* Its latitude on either side; they differ if it runs along the meridian */
  double margin;     /* How far the other border must keep away if this is not one of its points */
} crossing;

typedef struct column {
  double x;
  crossing border[2];
} column;

/* The part of a cell on one side of the antimeridian, at each longitude where a border bends. */
typedef struct piece {
  column *column;
  size_t count;
  bool tight; /* The borders come so close that each needs a point in every column */
} piece;

/*
** Points out of order all take the longitude of the one nearest the equator, which is the surest.
*/
static void extend_border(mvd_path *border, mvd_xy next) {
  mvd_xy surest = next;
  size_t first = border->count;
  for (; first && border->point[first - 1].x > surest.x; first--)
    if (fabs(border->point[first - 1].y) <= fabs(surest.y)) surest = border->point[first - 1];
  mvd_path_add(border, next);
  for (size_t i = first; i < border->count; i++) border->point[i].x = surest.x;
}

/* Adds `count` points of a closed trace, from `first`, going forward for the southern border. */
static void follow_trace(const mvd_path *trace, size_t first, size_t count, int side,
                         mvd_path *border) {
  size_t period = trace->count - 1;
  for (size_t i = 0; i < count; i++)
    extend_border(border, trace->point[(side == SOUTH ? first + i : first + period - i) % period]);
}

static void follow_pole(int side, mvd_path *border) {
  mvd_path_add(border, (mvd_xy){-ANTIMERIDIAN, side == SOUTH ? -POLE : POLE});
  mvd_path_add(border, (mvd_xy){ANTIMERIDIAN, side == SOUTH ? -POLE : POLE});
}

/* A trace round a pole is one border, laid three times to cover the map. The pole is the other. */
static void find_polar_borders(const mvd_path *trace, mvd_path *borders) {
  size_t last = trace->count - 1;
  int side = trace->point[last].x > trace->point[0].x ? SOUTH : NORTH;
  for (int lap = -1; lap <= 1; lap++) {
    for (size_t i = 0; i <= last; i++) {
      mvd_xy point = trace->point[side == SOUTH ? i : last - i];
      extend_border(&borders[side], (mvd_xy){point.x + lap * TURN, point.y});
    }
  }
  follow_pole(!side, &borders[!side]);
}

static void find_borders(const mvd_path *trace, mvd_path *borders) {
  size_t period = trace->count - 1, west = 0, east = 0;
  if (trace->point[period].x != trace->point[0].x) {
    find_polar_borders(trace, borders);
    return;
  }
  for (size_t i = 1; i < period; i++) {
    if (trace->point[i].x < trace->point[west].x) west = i;
    if (trace->point[i].x > trace->point[east].x) east = i;
  }
  size_t southern = (east + period - west) % period;
  follow_trace(trace, west, southern + 1, SOUTH, &borders[SOUTH]);
  follow_trace(trace, west, period - southern + 1, NORTH, &borders[NORTH]);
}

/* Crosses at x, which the border spans, and leaves *next at its first point east of x. */
static crossing cross_border(const mvd_path *border, size_t *next, double x) {
  while (border->point[*next].x < x) ++*next;
  mvd_xy to = border->point[*next];
  if (to.x > x) {
    mvd_xy from = border->point[*next - 1];
    double slope = (to.y - from.y) / (to.x - from.x), y = round(from.y + slope * (x - from.x));
    return (crossing){y, y, 1 + fabs(slope) / 8};
  }
  while (*next < border->count && border->point[*next].x == x) ++*next;
  return (crossing){to.y, border->point[*next - 1].y, 0};
}

/* Fills in the columns from `west` to `east`, which both borders span. */
static void find_columns(const mvd_path *borders, double west, double east, piece *p) {
  size_t next[2] = {0, 0};
  p->count = 0;
  for (double x = west;;) {
    column *c = &p->column[p->count++];
    c->x = x;
    for (int side = SOUTH; side <= NORTH; side++) {
      crossing *at = &c->border[side];
      *at = cross_border(&borders[side], &next[side], x);
      if (x == west) *at = (crossing){at->east, at->east, 0};
      if (x == east) *at = (crossing){at->west, at->west, 0};
    }
    if (x == east) return;
    x = fmin(east, fmin(borders[SOUTH].point[next[SOUTH]].x, borders[NORTH].point[next[NORTH]].x));
  }
}

/* Keeps the borders apart, though they may meet at the ends of a piece that has a middle. */
static void part_borders(piece *p) {
  p->tight = false;
  for (size_t i = 0; i < p->count; i++) {
    crossing *south = &p->column[i].border[SOUTH], *north = &p->column[i].border[NORTH];
    double gap = (i == 0 || i == p->count - 1) && p->count > 2 ? 0 : 1;
    double top = fmax(south->west, south->east), bottom = fmin(north->west, north->east);
    p->tight = p->tight || bottom - top < gap + south->margin + north->margin;
    top = fmin(top, POLE - gap);
    *south = (crossing){fmin(south->west, top), fmin(south->east, top), south->margin};
    *north = (crossing){fmax(north->west, top + gap), fmax(north->east, top + gap), north->margin};
  }
}

/* Draws on to a point. A line along a meridian or a pole gets its points here. */
static void draw_to(mvd_path *ring, mvd_xy to) {
  mvd_xy from = ring->count ? ring->point[ring->count - 1] : to;
  double dx = to.x - from.x, dy = to.y - from.y;
  if (ring->count && dx == 0 && dy == 0) return;
  int steps = dx == 0   ? (int)ceil(fabs(dy) / (MVD_MAP_LONGEST_LINE * MVD_MAP_DEGREE))
              : dy == 0 ? (int)ceil(fabs(dx) / POLE)
                        : 1;
  for (int i = 1; i < steps; i++)
    mvd_path_add(ring, (mvd_xy){from.x + round(dx * i / steps), from.y + round(dy * i / steps)});
  mvd_path_add(ring, to);
}

static void draw_piece(const piece *p, double shift, mvd_path *ring) {
  for (size_t i = 0; i < 2 * p->count; i++) {
    int side = i < p->count ? SOUTH : NORTH;
    const column *c = &p->column[side == SOUTH ? i : 2 * p->count - 1 - i];
    const crossing *at = &c->border[side];
    if (at->margin != 0 && !p->tight) continue;
    draw_to(ring, (mvd_xy){c->x - shift, side == SOUTH ? at->west : at->east});
    draw_to(ring, (mvd_xy){c->x - shift, side == SOUTH ? at->east : at->west});
  }
  if (ring->failed || !ring->count) return;
  draw_to(ring, ring->point[0]);
  ring->count--;
}

/* Draws the one or two pieces into which the antimeridian cuts the cell, and counts them. */
static int draw_pieces(const mvd_path *borders, mvd_path *rings, size_t *count) {
  const mvd_path *south = &borders[SOUTH], *north = &borders[NORTH];
  if (south->failed || north->failed) return MVD_NOMEM;
  if (!south->count || !north->count) return MVD_OK;
  piece p = {.column = mvd_allocate(south->host, south->count + north->count + 2, sizeof(column))};
  if (!p.column) return MVD_NOMEM;
  double west = fmax(south->point[0].x, north->point[0].x);
  double east = fmin(south->point[south->count - 1].x, north->point[north->count - 1].x);
  for (; west < east && *count < 2; ++*count) {
    double shift = TURN * floor((west + ANTIMERIDIAN) / TURN);
    double cut = fmin(east, shift + ANTIMERIDIAN);
    find_columns(borders, west, cut, &p);
    part_borders(&p);
    draw_piece(&p, shift, &rings[*count]);
    west = cut;
  }
  mvd_free(south->host, p.column);
  return MVD_OK;
}

static void to_degrees(mvd_path *ring) {
  for (size_t i = 0; i < ring->count; i++) {
    ring->point[i].x /= MVD_MAP_DEGREE;
    ring->point[i].y /= MVD_MAP_DEGREE;
  }
}

int mvd_map_write(const mvd_host *host, const mvd_path *trace, mvd_xy site, char **geojson) {
  mvd_path borders[2] = {{.host = host}, {.host = host}};
  mvd_path rings[2] = {{.host = host}, {.host = host}};
  for (int side = SOUTH; !trace && side <= NORTH; side++) follow_pole(side, &borders[side]);
  if (trace && trace->count > 1) find_borders(trace, borders);
  size_t count = 0;
  int rc = draw_pieces(borders, rings, &count);
  if (count == 0) mvd_path_add(&rings[count++], site);
  for (size_t i = 0; i < count; i++) to_degrees(&rings[i]);
  if (rc == MVD_OK) rc = mvd_geojson_write(rings, count, geojson);
  for (int i = 0; i < 2; i++) {
    mvd_free(host, borders[i].point);
    mvd_free(host, rings[i].point);
  }
  return rc;
}
