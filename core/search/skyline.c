/*
** The spatial skyline: the rows that no other row beats.
**
** The site nearest the group's centre beats everything outside a ball, and one traversal covers
** that ball. Most sites in it are beaten by whichever beat the site that they were reached from.
** The rest are candidates, and are compared through a tree of their least distances. Only reported
** distances are compared, so rounding, units and the ellipsoid need no thought here.
*/
#include "core/base/lists.h"
#include "core/search/centre.h"

#include <stdlib.h>

/* A candidate keeps its distances to so many members at most. The others are measured again. */
#define MOST_PIVOTS 16u
#define LEAF_CANDIDATES 8u

typedef struct candidate {
  mvd_ref ref;
  uint32_t record; /* Its place among the records */
} candidate;

typedef struct skyline {
  mvd_traversal traversal;
  mvd_group group;
  size_t pivot[MOST_PIVOTS], pivots; /* Which members those are, and how many */
  size_t objector;                   /* The member that last kept one site from beating another */
  candidate *candidates;
  size_t count, capacity;
  double *records; /* For each candidate, its distances to the pivots and then its position */
  size_t record_capacity;
  double *tree;  /* For each node, the least distance below it to each pivot. The root is node 1 */
  size_t leaves; /* A power of two, and so the first leaf's node */
} skyline;

static size_t record_size(const skyline *s) {
  return s->pivots + (size_t)s->group.shape.dimensions;
}

static double *record_at(const skyline *s, size_t record) {
  return s->records + record * record_size(s);
}

/* Members that surround the others tell sites apart best, so each is the farthest from the rest. */
static void choose_pivots(skyline *s) {
  const mvd_group *group = &s->group;
  s->pivots = group->count < MOST_PIVOTS ? group->count : MOST_PIVOTS;
  for (size_t i = 0; i < s->pivots; i++) {
    double widest = 0;
    s->pivot[i] = i;
    for (size_t j = 0; group->count > s->pivots && j < group->count; j++) {
      const mvd_member *m = &group->member[j];
      double gap = m->distance;
      for (size_t before = 0; before < i && gap > widest; before++) {
        const double *pivot = group->member[s->pivot[before]].position;
        gap = fmin(gap, mvd_graph_distance(group->shape, pivot, m->position));
      }
      if (gap > widest) widest = gap, s->pivot[i] = j;
    }
  }
}

static double distance_to_member(const skyline *s, const double *position, size_t member) {
  return mvd_distance_between(s->group.shape, position, s->group.member[member].position);
}

static bool is_nowhere_farther(const skyline *s, const double *a, const double *b) {
  bool holds = true;
  for (size_t i = 0; i < s->pivots; i++) holds &= a[i] <= b[i];
  return holds;
}

/* Whether the site with record a is at least as near to every member as b's, and nearer to one. */
static bool beats(skyline *s, const double *a, const double *b) {
  if (a == b || !is_nowhere_farther(s, a, b)) return false;
  if (s->group.count == s->pivots) return !is_nowhere_farther(s, b, a);
  bool is_nearer = false;
  for (size_t tried = 0; tried < s->group.count; tried++) {
    size_t member = (s->objector + tried) % s->group.count;
    double from_a = distance_to_member(s, a + s->pivots, member);
    double from_b = distance_to_member(s, b + s->pivots, member);
    s->traversal.work += 2;
    if (from_a > from_b) {
      s->objector = member;
      return false;
    }
    is_nearer |= from_a < from_b;
  }
  return is_nearer;
}

/* A radius around the centre beyond which this site beats every other. */
static double radius_of_rivals(const skyline *s, const double *position) {
  double radius = 0;
  for (size_t i = 0; i < s->group.count; i++) {
    double reach = mvd_graph_bound(s->group.shape, distance_to_member(s, position, i));
    radius = fmax(radius, s->group.member[i].distance + reach);
  }
  return mvd_graph_reach(s->group.shape, radius);
}

/* Makes a site a candidate, unless the one in its note beats it. Leaves the winner in the note. */
static int consider(skyline *s, mvd_waypoint *site) {
  const mvd_host *host = s->traversal.host;
  int rc = MVD_RESERVE(host, s->candidates, s->capacity, s->count + 32);
  if (rc == MVD_OK)
    rc = MVD_RESERVE(host, s->records, s->record_capacity, (s->count + 32) * record_size(s));
  if (rc != MVD_OK) return rc;
  double *record = record_at(s, s->count);
  for (size_t i = 0; i < s->pivots; i++)
    record[i] = distance_to_member(s, site->position, s->pivot[i]);
  memcpy(record + s->pivots, site->position, (size_t)s->group.shape.dimensions * sizeof *record);
  if (site->note == MVD_NO_NOTE || !beats(s, record_at(s, site->note), record)) {
    site->note = (uint32_t)s->count;
    s->candidates[s->count++] = (candidate){site->ref, site->note};
  }
  return mvd_traversal_work(&s->traversal, s->pivots);
}

static int find_candidates(skyline *s) {
  double radius = INFINITY, nearest = INFINITY;
  mvd_waypoint site;
  int rc = mvd_traversal_start(&s->traversal, s->group.centre, 0);
  while (rc == MVD_OK && (rc = mvd_traversal_next(&s->traversal, radius, &site)) == MVD_OK) {
    if (site.distance < nearest) {
      nearest = site.distance;
      radius = fmin(radius, radius_of_rivals(s, site.position));
    }
    rc = consider(s, &site);
    if (rc == MVD_OK) rc = mvd_traversal_spread(&s->traversal, site.ref, site.note);
  }
  return rc == MVD_DONE ? MVD_OK : rc;
}

static int compare_candidates(const void *a, const void *b) {
  const candidate *x = a, *y = b;
  return (x->ref > y->ref) - (x->ref < y->ref);
}

static void lower_node(skyline *s, size_t node, const double *distances) {
  double *least = s->tree + node * s->pivots;
  for (size_t i = 0; i < s->pivots; i++)
    least[i] = distances[i] < least[i] ? distances[i] : least[i];
}

/* Sites with close refs are close in space, so that order makes the nodes small. */
static int plant_tree(skyline *s) {
  qsort(s->candidates, s->count, sizeof *s->candidates, compare_candidates);
  for (s->leaves = 1; s->leaves * LEAF_CANDIDATES < s->count;) s->leaves *= 2;
  s->tree = mvd_allocate(s->traversal.host, 2 * s->leaves, s->pivots * sizeof *s->tree);
  if (!s->tree) return MVD_NOMEM;
  for (size_t i = 0; i < 2 * s->leaves * s->pivots; i++) s->tree[i] = INFINITY;
  for (size_t i = 0; i < s->count; i++)
    lower_node(s, s->leaves + i / LEAF_CANDIDATES, record_at(s, s->candidates[i].record));
  for (size_t node = 2 * s->leaves - 1; node > 1; node--)
    lower_node(s, node / 2, s->tree + node * s->pivots);
  return MVD_OK;
}

/* Whether some candidate below a node beats this record. */
static bool is_beaten_below(skyline *s, size_t node, const double *record) {
  const double *least = s->tree + node * s->pivots;
  s->traversal.work++;
  if (!is_nowhere_farther(s, least, record)) return false;
  if (s->group.count == s->pivots && is_nowhere_farther(s, record, least)) return false;
  if (node < s->leaves)
    return is_beaten_below(s, 2 * node, record) || is_beaten_below(s, 2 * node + 1, record);
  size_t first = (node - s->leaves) * LEAF_CANDIDATES;
  for (size_t i = first; i < first + LEAF_CANDIDATES && i < s->count; i++) {
    if (beats(s, record_at(s, s->candidates[i].record), record)) return true;
  }
  return false;
}

static int take_if_unbeaten(skyline *s, candidate site, mvd_hits *hits) {
  const double *record = record_at(s, site.record);
  if (is_beaten_below(s, 1, record)) return mvd_traversal_work(&s->traversal, 1);
  double sum = 0;
  for (size_t i = 0; i < s->group.count; i++)
    sum += s->group.count == s->pivots ? record[i] : distance_to_member(s, record + s->pivots, i);
  s->traversal.work += s->group.count;
  return mvd_traversal_take(&s->traversal, site.ref, sum, UINT64_MAX, hits);
}

int mvd_skyline(mvd_index *index, mvd_points points, mvd_hits *hits) {
  hits->count = 0;
  if (points.count == 0) return MVD_OK;
  skyline s = {.traversal = mvd_traversal_open(index)};
  int rc = mvd_group_gather(&s.traversal, points, MVD_MAX, &s.group);
  if (rc == MVD_OK) {
    choose_pivots(&s);
    rc = find_candidates(&s);
  }
  if (rc == MVD_OK && s.count > 0) rc = plant_tree(&s);
  for (size_t i = 0; rc == MVD_OK && i < s.count; i++)
    rc = take_if_unbeaten(&s, s.candidates[i], hits);
  if (rc == MVD_OK && hits->count > 1) mvd_hits_sort(hits->hit, hits->count);
  void *lent[] = {s.group.member, s.candidates, s.records, s.tree};
  for (size_t i = 0; i < sizeof lent / sizeof *lent; i++) mvd_free(s.traversal.host, lent[i]);
  mvd_traversal_close(&s.traversal);
  return rc;
}
