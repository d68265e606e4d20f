/*
** A region: the sites of a layer that lie in one box, or all of them. It is filled with records,
** then sorted, then triangulated.
**
** A site's place is its number in the layer. Each region starts at a multiple of MVD_BUILD_SLOTS,
** so that no block has sites of two.
*/
#ifndef MVD_REGION_H
#define MVD_REGION_H

#include "core/base/host.h"
#include "core/geometry/delaunay.h"

/* Start it zeroed but for its dimensions. */
typedef struct mvd_region {
  int dimensions;
  uint32_t count;    /* Records, and once it is sorted, sites */
  uint32_t halo;     /* Sites of other regions, which follow its own */
  size_t room;       /* In `positions`, and in `tags` or `places` */
  double *positions; /* Once it is sorted, its own are distinct and in curve order */
  int64_t *tags;     /* One for each record. Once sorted: for each site a count, and so many tags */
  size_t tag_count;  /* The length of that, once sorted */
  uint32_t *places;  /* Of its sites and its halo. NULL if it is the whole layer: they count up */
  uint32_t first_part, end_part; /* The parts of the layer's atlas that its own sites are from */
  mvd_adjacency adjacency;       /* Of its own sites, as vertices. The halo's lists mean nothing */
} mvd_region;

static inline const double *mvd_region_position(const mvd_region *region, uint32_t site) {
  return region->positions + (size_t)site * (size_t)region->dimensions;
}

static inline uint32_t mvd_region_place(const mvd_region *region, uint32_t site) {
  return region->places ? region->places[site] : site;
}

/* Make room for exactly so many records, or sites with places. */
int mvd_region_resize_records(const mvd_host *host, mvd_region *region, size_t room);
int mvd_region_resize_sites(const mvd_host *host, mvd_region *region, size_t room);

/* There must be room for it. */
void mvd_region_add_record(mvd_region *region, const double *position, int64_t tag);

/* Makes a site of each distinct position, with its tags in the order that they were added. */
int mvd_region_sort(const mvd_host *host, mvd_region *region);

/* Frees all that it holds, and leaves it empty. */
void mvd_region_clear(const mvd_host *host, mvd_region *region);

#endif
