#include "core/store/directory.h"

#include "core/store/cache.h"

#include <string.h>

/* Numbers are direct when about one in so many is cached. */
#define NUMBERS_AN_ENTRY 8u

static uint32_t home_of(const mvd_directory *directory, uint32_t number) {
  return (uint32_t)((uint64_t)(number * 0x9e3779b9u) * directory->hashed >> 32);
}

uint32_t mvd_directory_seek(const mvd_directory *directory, uint32_t number) {
  uint32_t i = home_of(directory, number);
  while (directory->numbers[i] != number && directory->numbers[i] != 0)
    i = (i + 1) & (directory->hashed - 1);
  return directory->direct + i;
}

static size_t size_of_arrays(const mvd_directory *directory) {
  return mvd_directory_places(directory) * (sizeof(uint8_t *) + sizeof(mvd_tile *)) +
         directory->hashed * sizeof(uint32_t);
}

void mvd_directory_open(mvd_directory *directory, uint8_t *frame_sites) {
  *directory = (mvd_directory){.sites = directory->empty.sites,
                               .tiles = directory->empty.tiles,
                               .numbers = directory->empty.numbers,
                               .direct = 1,
                               .hashed = 1,
                               .empty.sites = {frame_sites}};
}

void mvd_directory_clear(mvd_index *index) {
  mvd_directory *directory = &index->table.directory;
  if (directory->sites == directory->empty.sites) return;
  index->cache->bytes -= size_of_arrays(directory);
  mvd_free(index->host, (void *)directory->sites);
  mvd_directory_open(directory, directory->empty.sites[0]);
}

/* The place of a number, which is taken for it if need be. */
static uint32_t take_place(mvd_directory *directory, uint32_t number) {
  uint32_t place = mvd_directory_place(directory, number);
  if (place >= directory->direct) {
    directory->hashed_used += directory->numbers[place - directory->direct] == 0;
    directory->numbers[place - directory->direct] = number;
  }
  return place;
}

/* Moves to arrays that suit the count, and have room for one more number. */
static int refit(mvd_index *index, uint32_t number) {
  mvd_directory *old = &index->table.directory, fitted = *old;
  uint32_t last = number > index->summary.blocks ? number : index->summary.blocks;
  bool is_dense = last / NUMBERS_AN_ENTRY <= old->count + 1;
  fitted.direct = is_dense ? last + last / 4 + 1 : 1;
  fitted.hashed = is_dense ? 1 : 16;
  while (!is_dense && fitted.hashed < 3 * old->count) fitted.hashed *= 2;
  fitted.hashed_used = 0;
  fitted.least = old->count / 4;

  size_t size = size_of_arrays(&fitted);
  void *arrays = mvd_allocate(index->host, size, 1);
  if (!arrays) return MVD_NOMEM;
  fitted.sites = memset(arrays, 0, size);
  fitted.tiles = (void *)(fitted.sites + mvd_directory_places(&fitted));
  fitted.numbers = (void *)(fitted.tiles + mvd_directory_places(&fitted));
  for (uint32_t from = 0; from < mvd_directory_places(old); from++) {
    if (!old->sites[from] && !old->tiles[from]) continue;
    uint32_t to = take_place(&fitted, from < old->direct ? from : old->numbers[from - old->direct]);
    fitted.sites[to] = old->sites[from];
    fitted.tiles[to] = old->tiles[from];
  }
  assert(2 * fitted.hashed_used < fitted.hashed);
  mvd_directory_clear(index);
  index->cache->bytes += size;
  *old = fitted;
  return MVD_OK;
}

int mvd_directory_add(mvd_cache_entry *entry) {
  mvd_directory *directory = &entry->index->table.directory;
  assert(entry->number > 0);
  if (entry->number >= directory->direct && directory->hashed_used >= directory->hashed / 2) {
    int rc = refit(entry->index, entry->number);
    if (rc != MVD_OK) return rc;
  }
  uint32_t place = take_place(directory, entry->number);
  assert(entry->is_tile ? !directory->tiles[place] : !directory->sites[place]);
  if (entry->is_tile) {
    directory->tiles[place] = (mvd_tile *)entry;
  } else {
    directory->sites[place] = mvd_block_sites((mvd_block *)entry);
  }
  if (++directory->count / 4 > directory->least) directory->least = directory->count / 4;
  return MVD_OK;
}

/* Empties a hashed place. Each later number that was pushed past the gap moves back into it. */
static void close_gap(mvd_directory *directory, uint32_t gap) {
  uint8_t **sites = directory->sites + directory->direct;
  mvd_tile **tiles = directory->tiles + directory->direct;
  uint32_t *numbers = directory->numbers, mask = directory->hashed - 1;
  for (uint32_t i = gap; numbers[i = (i + 1) & mask] != 0;) {
    if (((i - home_of(directory, numbers[i])) & mask) < ((i - gap) & mask)) continue;
    sites[gap] = sites[i];
    tiles[gap] = tiles[i];
    numbers[gap] = numbers[i];
    gap = i;
  }
  sites[gap] = NULL;
  tiles[gap] = NULL;
  numbers[gap] = 0;
  directory->hashed_used--;
}

void mvd_directory_remove(const mvd_cache_entry *entry) {
  mvd_directory *directory = &entry->index->table.directory;
  uint32_t place = mvd_directory_place(directory, entry->number);
  if (entry->is_tile) {
    assert(directory->tiles[place] == (const mvd_tile *)entry);
    directory->tiles[place] = NULL;
  } else {
    assert(directory->sites[place] == mvd_block_sites((const mvd_block *)entry));
    directory->sites[place] = NULL;
  }
  if (place >= directory->direct && !directory->sites[place] && !directory->tiles[place])
    close_gap(directory, place - directory->direct);
  if (--directory->count == 0) {
    mvd_directory_clear(entry->index);
  } else if (directory->count < directory->least) {
    refit(entry->index, entry->number); /* Without memory, the larger arrays serve */
  }
}
