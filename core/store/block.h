/*
** Sites and blocks as they lie in memory with their neighbour lists, for writes and cells.
**
** A block holds up to 63 nearby sites of one layer in fixed slots, and a site's ref is its block's
** number times 64 plus its slot. Block 0 holds the frame, whose corners keep no neighbours.
*/
#ifndef MVD_BLOCK_H
#define MVD_BLOCK_H

#include "core/base/host.h"

#define MVD_SLOT_BITS 6
#define MVD_BLOCK_SLOTS 64u
/* How many a build fills. It leaves room for inserts, and three 2-D blocks fit a 4 KB page. */
#define MVD_BUILD_SLOTS 48u
#define MVD_MAX_BLOCKS (1u << 24)
#define MVD_MAX_DEGREE ((1u << 26) - 1)
#define MVD_SHARED_IDS 8u
#define MVD_CACHE_LINE 64u

/* The rows of a site that has several. */
typedef struct mvd_shared {
  uint64_t count;              /* Two or more */
  int64_t ids[MVD_SHARED_IDS]; /* The lowest, ascending; the rest are the site's crowd */
} mvd_shared;

/*
** After the position come the refs of its Delaunay neighbours, ascending, or a pointer to them if
** they do not fit. In 2-D the whole is one cache line. A free slot is all zeros.
*/
typedef struct mvd_site {
  union {
    int64_t id;         /* Bottom layer: its one row */
    mvd_shared *shared; /* Bottom layer, when is_shared */
    mvd_ref below;      /* Other layers: the same position, one layer down */
  };
  unsigned degree : 26;   /* How many neighbours it has */
  unsigned layer : 5;     /* Its block's, at hand without a cache miss */
  unsigned is_shared : 1; /* It has several rows */
  double position[];
} mvd_site;

/* What mvd_annex() gives the host. */
typedef struct mvd_block_annex {
  uint64_t bytes; /* With this head */
  uint64_t data[];
} mvd_block_annex;

/* How a block or a tile begins: what the cache knows of it. It is aligned to a cache line. */
typedef struct mvd_cache_entry {
  struct mvd_cache_entry *older, *newer; /* The cache's ring of clean entries */
  mvd_index *index;                      /* Whose table holds it; NULL for the frame */
  mvd_block_annex *annex;                /* Or NULL. A tile takes its block's */
  size_t bytes;                          /* What the cache counts for it */
  uint32_t number;                       /* Its block's */
  uint8_t offset;                        /* From the start of its allocation */
  bool is_tile;
  bool is_dirty;  /* Changed since it was written, and so not in the ring */
  bool is_recent; /* Used since eviction last passed it */
} mvd_cache_entry;

/* So many bytes that begin with an entry, of which only that is filled in, or NULL. */
void *mvd_entry_allocate(const mvd_host *host, size_t size);
/* Frees those bytes, and the annex. */
void mvd_entry_free(const mvd_host *host, mvd_cache_entry *entry);

/* Stands in the cache line before its sites. */
typedef struct mvd_block {
  mvd_cache_entry entry;
  uint64_t used;   /* A bit for each slot that holds a site */
  uint32_t number; /* Its key in the store */
  uint8_t dimensions, layer;
} mvd_block;

static inline uint32_t mvd_ref_block(mvd_ref ref) {
  return ref >> MVD_SLOT_BITS;
}

static inline uint32_t mvd_ref_slot(mvd_ref ref) {
  return ref & (MVD_BLOCK_SLOTS - 1);
}

static inline bool mvd_ref_is_frame(mvd_ref ref) {
  return ref < MVD_FIRST_SITE;
}

static inline mvd_ref mvd_ref_at(uint32_t block, uint32_t slot) {
  return block << MVD_SLOT_BITS | slot;
}

/* The lowest slot in a mask that has one. Loop with: for (m = mask; m; m &= m - 1). */
static inline uint32_t mvd_first_slot(uint64_t mask) {
  return (uint32_t)mvd_trailing_zeros(mask);
}

static inline uint32_t mvd_block_count(const mvd_block *block) {
  return (uint32_t)mvd_count_bits(block->used);
}

/* How many neighbours fit in the site itself. */
static inline uint32_t mvd_inline_degree(int dimensions) {
  return dimensions == 2 ? 8 : dimensions == 3 ? 20 : 0;
}

static inline size_t mvd_site_size(int dimensions) {
  if (dimensions <= 3) return dimensions == 2 ? MVD_CACHE_LINE : 2 * MVD_CACHE_LINE;
  return sizeof(mvd_site) + (size_t)dimensions * sizeof(double) + sizeof(mvd_ref *);
}

static inline mvd_ref *mvd_site_neighbours(const mvd_site *site, int dimensions) {
  void *tail = (void *)(site->position + dimensions);
  return site->degree <= mvd_inline_degree(dimensions) ? tail : *(mvd_ref **)tail;
}

static inline uint8_t *mvd_block_sites(const mvd_block *block) {
  return (uint8_t *)block + MVD_CACHE_LINE;
}

static inline mvd_block *mvd_block_of_sites(uint8_t *sites) {
  return (mvd_block *)(void *)(sites - MVD_CACHE_LINE);
}

static inline mvd_site *mvd_site_in(uint8_t *sites, uint32_t slot, int dimensions) {
  return (mvd_site *)(void *)(sites + slot * mvd_site_size(dimensions));
}

static inline mvd_site *mvd_block_site(const mvd_block *block, uint32_t slot) {
  return mvd_site_in(mvd_block_sites(block), slot, block->dimensions);
}

/*
** An update is a chain of cache misses, and a whole block arrives in little more than the time of
** one site. `sites` may be NULL. It must be inlined, or GCC drops the call as having no effect.
*/
MVD_ALWAYS_INLINE void mvd_prefetch_sites(const uint8_t *sites, int dimensions) {
  const size_t bytes = MVD_BUILD_SLOTS * mvd_site_size(dimensions), run = MVD_BUILD_SLOTS / 4;
  if (!sites || dimensions > 3) return;
  for (const uint8_t *end = sites + bytes; sites < end; sites += run * MVD_CACHE_LINE) {
    MVD_UNROLL_BY(16)
    for (size_t line = 0; line < run; line++) MVD_PREFETCH(sites + line * MVD_CACHE_LINE);
  }
}

/* The place of the first ref in an ascending list that is not below `ref`. */
static inline uint32_t mvd_list_seek(const mvd_ref *list, uint32_t count, mvd_ref ref) {
  if (count == 0) return 0;
  uint32_t low = 0;
  for (uint32_t half; (half = count / 2) > 0; count -= half)
    low += list[low + half] < ref ? half : 0;
  return low + (list[low] < ref);
}

static inline bool mvd_list_has(const mvd_ref *list, uint32_t count, mvd_ref ref) {
  uint32_t place = mvd_list_seek(list, count, ref);
  return place < count && list[place] == ref;
}

static inline bool mvd_site_touches(const mvd_site *site, int dimensions, mvd_ref ref) {
  return mvd_list_has(mvd_site_neighbours(site, dimensions), site->degree, ref);
}

/* Sorts refs, or block numbers. */
void mvd_list_sort(uint32_t *list, size_t count);

/* An empty block, or NULL. */
mvd_block *mvd_block_create(const mvd_host *host, int dimensions, uint32_t number, int layer);
/* Frees a block with its lists, rows and annex. Accepts NULL. */
void mvd_block_destroy(const mvd_host *host, mvd_block *block);
/* Its memory, with all that its sites point to. */
size_t mvd_block_measure(const mvd_block *block);

/* Takes a free slot for a site without neighbours or rows. */
mvd_site *mvd_block_occupy(mvd_block *block, uint32_t slot, const double *position);
/* Frees a site, without telling its neighbours. */
void mvd_block_vacate(const mvd_host *host, mvd_block *block, uint32_t slot);
/* Hands a site over to the first free slot of another block, and returns that slot. */
uint32_t mvd_block_transfer(mvd_block *from, uint32_t slot, mvd_block *to);

/* Gives a site without neighbours a list of `degree`, to fill in. NULL on failure. */
mvd_ref *mvd_site_open_list(const mvd_host *host, mvd_site *site, int dimensions, uint32_t degree);

/* Add a neighbour that the site lacks, and remove or rename one that it has (or MVD_CORRUPT). */
int mvd_site_link(const mvd_host *host, mvd_site *site, int dimensions, mvd_ref ref);
int mvd_site_unlink(const mvd_host *host, mvd_site *site, int dimensions, mvd_ref ref);
int mvd_site_relink(mvd_site *site, int dimensions, mvd_ref from, mvd_ref to);

#endif
