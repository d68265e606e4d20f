/* Draws a scene as SVG: the layers as a stack of maps, and the end of the walk under a lens. */
#include "core/geometry/sphere.h"
#include "examples/picture/scene.h"

#include <math.h>
#include <stdio.h>

/* Lengths are in quarter pixels, so that whole numbers are fine enough. */
enum { WIDTH = 4400, HEIGHT = 2560, LENS_X = 3690, LENS_Y = 1330, LENS_RADIUS = 620 };
enum { MAP_X = 130, MAP_WIDTH = 2380, MAP_SLANT = 520, MAP_TOP = 110, MAP_BOTTOM = 2440 };

/* The part of the world that has cities, in degrees. */
enum { WEST = -165, EAST = 180, SOUTH = -57, NORTH = 73 };

#define INK "#23405f"
#define MESH "#5b8bb8"
#define WALK "#e4572e"
#define PAPER "#fbfaf7"

typedef struct dot {
  long x, y;
} dot;

/* One layer's map, or the lens if `lens` is set. */
typedef struct view {
  const scene *scene;
  int layer;
  bool lens;
} view;

/* The lens takes in the whole walk through the bottom layer. */
static double lens_degrees(const scene *s) {
  return 1.65 * fmax(2e5, mvd_sphere_metres(s->layer[0].walk[0]->position, s->query.position)) /
         111e3;
}

static double squeeze(const scene *s) {
  return cos(s->query.lon_lat[1] * MVD_PI / 180);
}

static dot place(view v, double lon, double lat) {
  const scene *s = v.scene;
  if (v.lens) {
    double scale = LENS_RADIUS / lens_degrees(s);
    return (dot){lround(LENS_X + (lon - s->query.lon_lat[0]) * squeeze(s) * scale),
                 lround(LENS_Y - (lat - s->query.lon_lat[1]) * scale)};
  }
  double pitch = (MAP_BOTTOM - MAP_TOP) / (s->layers - 0.1), up = (lat - SOUTH) / (NORTH - SOUTH);
  return (dot){lround(MAP_X + MAP_WIDTH * (lon - WEST) / (EAST - WEST) + MAP_SLANT * up),
               lround(MAP_BOTTOM - pitch * (v.layer + 0.9 * up))};
}

static dot place_city(view v, const city *c) {
  return place(v, c->lon_lat[0], c->lon_lat[1]);
}

static bool is_shown(view v, const city *c) {
  dot at = place_city(v, c);
  return !v.lens || hypot((double)at.x - LENS_X, (double)at.y - LENS_Y) < LENS_RADIUS;
}

static void draw_text(dot at, const char *anchor, const char *style, const char *text) {
  printf("<text x='%ld' y='%ld' text-anchor='%s' %s>%s</text>\n", at.x, at.y, anchor, style, text);
}

/* Text beside a point, on the side away from `shunned`, with a halo that hides the lines below. */
static void draw_label(dot at, dot shunned, const char *style, const char *text) {
  bool left = at.x < shunned.x, above = at.y < shunned.y;
  dot corner = {at.x + (left ? -24 : 24), at.y + (above ? -24 : 62)};
  puts("<g stroke='#fff' stroke-width='16'>");
  draw_text(corner, left ? "end" : "start", style, text);
  puts("</g>");
  draw_text(corner, left ? "end" : "start", style, text);
}

static void draw_ring(dot at, int radius, const char *fill, const char *stroke) {
  printf("<circle cx='%ld' cy='%ld' r='%d' fill='%s' stroke='%s' stroke-width='7'/>\n", at.x, at.y,
         radius, fill, stroke);
}

/* Leaves the colour and size to the enclosing group. */
static void draw_sites(view v, const char *id) {
  const layer *l = &v.scene->layer[v.layer];
  dot pen = {0, 0};
  printf("<path id='%s%d' d='M0 0", id, v.layer);
  for (size_t i = 0; i < l->sites; i++) {
    dot at = place_city(v, l->site[i]);
    if (!is_shown(v, l->site[i])) continue;
    printf("m%ld %ldh0", at.x - pen.x, at.y - pen.y);
    pen = at;
  }
  puts("'/>");
}

/* The edges whose lengths on the map are in a range. Those across the date line are left out. */
static void draw_edges(view v, long shortest, long longest, double width, double opacity) {
  const layer *l = &v.scene->layer[v.layer];
  dot pen = {0, 0};
  printf("<path stroke='" MESH "' stroke-width='%g' opacity='%g' d='M0 0", width, opacity);
  for (const edge *e = l->edge; e < l->edge + l->edges; e++) {
    dot a = place_city(v, e->from), b = place_city(v, e->to);
    long length = lround(hypot((double)(b.x - a.x), (double)(b.y - a.y)));
    if (e->from > e->to || length < shortest || length >= longest) continue;
    if (!is_shown(v, e->from) && !is_shown(v, e->to)) continue;
    if (fabs(e->from->lon_lat[0] - e->to->lon_lat[0]) > 180) continue;
    printf("m%ld %ld %ld %ld", a.x - pen.x, a.y - pen.y, b.x - a.x, b.y - a.y);
    pen = b;
  }
  puts("'/>");
}

static void draw_walk(view v, int width, int radius) {
  const layer *l = &v.scene->layer[v.layer];
  printf("<path fill='none' stroke='" WALK "' stroke-width='%d' d='M", width);
  for (size_t i = 0; i < l->stops; i++)
    printf(" %ld %ld", place_city(v, l->walk[i]).x, place_city(v, l->walk[i]).y);
  puts("'/>");
  for (size_t i = 0; radius && i < l->stops; i++)
    draw_ring(place_city(v, l->walk[i]), radius, i + 1 < l->stops ? "#fff" : WALK, WALK);
}

static void draw_map(view v) {
  const layer *l = &v.scene->layer[v.layer];
  dot a = place(v, WEST, SOUTH), b = place(v, EAST, SOUTH);
  dot c = place(v, EAST, NORTH), d = place(v, WEST, NORTH);
  printf("<path fill='#fff' stroke='#c9d3dd' stroke-width='4' d='M%ld %ld %ld %ld %ld %ld %ld "
         "%ldz'/>\n",
         a.x, a.y, b.x, b.y, c.x, c.y, d.x, d.y);
  if (v.layer) /* The bottom layer's cities, faintly, stand in for the land. */
    printf("<use href='#sites0' y='%ld' stroke='#e3e7e4' stroke-width='22'/>\n", a.y - MAP_BOTTOM);
  draw_edges(v, v.layer ? 1 : 7, 90, 2.5 + v.layer / 2.0, 0.8);
  draw_edges(v, 90, WIDTH, 2 + v.layer, 0.25 + 0.2 * v.layer);
  printf("<g stroke='" INK "' stroke-width='%d'>", 6 + 8 * v.layer);
  draw_sites(v, "sites");
  puts("</g>");

  char text[64];
  snprintf(text, sizeof text, "Layer %d", v.layer);
  draw_text((dot){70, d.y + 70}, "start", "font-size='64' font-weight='bold'", text);
  snprintf(text, sizeof text, "%zu %s", l->sites, l->sites == 1 ? "city" : "cities");
  draw_text((dot){70, d.y + 145}, "start", "", text);
}

/* The walk through a layer, and the drop from its end to the same city below. */
static void draw_descent(view v) {
  const layer *l = &v.scene->layer[v.layer];
  if (v.layer) {
    const city *end = l->walk[l->stops - 1];
    dot from = place_city(v, end), to = place_city((view){v.scene, v.layer - 1, false}, end);
    printf("<path stroke='" WALK "' stroke-width='7' stroke-dasharray='4 20' d='M%ld %ldV%ld'/>\n",
           from.x, from.y, to.y);
  }
  draw_walk(v, 11, v.layer ? 15 : 0);
  if (v.layer == v.scene->layers - 1) {
    dot start = place_city(v, l->walk[0]);
    draw_label(start, (dot){0, 0}, "fill='" WALK "'", "start");
  }
}

/* The two tangents from a spot to the lens, and the light between them. */
static void draw_beam(dot spot) {
  double dx = (double)spot.x - LENS_X, dy = (double)spot.y - LENS_Y;
  printf("<path fill='" WALK "' fill-opacity='.07' stroke='" WALK "' stroke-opacity='.3'"
         " stroke-width='3' d='M%ld %ld",
         spot.x, spot.y);
  for (int side = -1; side <= 1; side += 2) {
    double angle = atan2(dy, dx) + side * acos(LENS_RADIUS / hypot(dx, dy));
    printf(" %.0f %.0f", LENS_X + LENS_RADIUS * cos(angle), LENS_Y + LENS_RADIUS * sin(angle));
  }
  puts("z'/>");
  draw_ring(spot, 17, WALK, "#fff");
}

static void draw_lens(const scene *s) {
  view v = {s, 0, true};
  dot spot = place_city((view){s, 0, false}, &s->query), query = place_city(v, &s->query);
  draw_beam(spot);
  printf("<clipPath id='lens'><circle cx='%d' cy='%d' r='%d'/></clipPath>\n", LENS_X, LENS_Y,
         LENS_RADIUS);
  draw_ring((dot){LENS_X, LENS_Y}, LENS_RADIUS + 3, "#fff", INK);
  puts("<g clip-path='url(#lens)'>");
  draw_edges(v, 0, WIDTH, 3.5, 0.6);
  puts("<g stroke='" INK "' stroke-width='18'>");
  draw_sites(v, "near");
  puts("</g>");
  draw_walk(v, 13, 18);
  printf("</g>\n<path stroke='#111' stroke-width='10' d='M%ld %ldl40 40m0-40l-40 40'/>\n",
         query.x - 20, query.y - 20);
  draw_label((dot){query.x + 12, query.y + 16}, (dot){0, HEIGHT}, "font-style='italic' fill='#111'",
             s->query.name);
  for (size_t i = 0; i < s->layer[0].stops; i++) {
    const city *stop = s->layer[0].walk[i];
    draw_label(place_city(v, stop), query,
               stop == s->answer ? "font-weight='bold' fill='" WALK "'" : "font-size='46'",
               stop->name);
  }
}

static void draw_captions(const scene *s) {
  char text[256];
  size_t steps = 0;
  for (int i = 0; i < s->layers; i++) steps += s->layer[i].stops - 1;
  draw_text((dot){LENS_X, 330}, "middle", "font-size='68' font-weight='bold'",
            "Which city is nearest");
  snprintf(text, sizeof text, "the %s?", s->query.name);
  draw_text((dot){LENS_X, 420}, "middle", "font-size='68' font-weight='bold'", text);
  draw_text((dot){LENS_X, 530}, "middle", "", "Step to a nearer neighbour.");
  draw_text((dot){LENS_X, 600}, "middle", "", "If there is none, go down a layer.");
  snprintf(text, sizeof text, "%s, %.0f km", s->answer->name, s->metres / 1000);
  draw_text((dot){LENS_X, 2110}, "middle", "font-size='76' font-weight='bold' fill='" WALK "'",
            text);
  snprintf(text, sizeof text, "%zu steps, among %zu cities", steps, s->layer[0].sites);
  draw_text((dot){LENS_X, 2200}, "middle", "", text);
  draw_text((dot){WIDTH - 70, HEIGHT - 60}, "end", "font-size='40' fill='#6b7c8d'",
            "Cities: GeoNames, CC BY 4.0");
}

void draw_scene(const scene *s) {
  printf("<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d'"
         " font-family='Helvetica, Arial, sans-serif' font-size='54' fill='" INK "'"
         " stroke-linecap='round' stroke-linejoin='round'>\n"
         "<title>A query walks down the layers of the index to its nearest city</title>\n"
         "<rect width='100%%' height='100%%' rx='48' fill='" PAPER "'/>\n",
         WIDTH / 4, HEIGHT / 4, WIDTH, HEIGHT);
  for (int i = 0; i < s->layers; i++) draw_map((view){s, i, false});
  for (int i = s->layers - 1; i >= 0; i--) draw_descent((view){s, i, false});
  draw_lens(s);
  draw_captions(s);
  puts("</svg>");
}
