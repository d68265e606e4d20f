/*
** The directory: where an index's cached blocks and tiles are, by number.
**
** Its size follows what is cached, not what is stored, and it counts in the cache's bytes. While a
** good part of the index is cached, a block's number is its place in the arrays. Otherwise the
** numbers are hashed.
*/
#ifndef MVD_DIRECTORY_H
#define MVD_DIRECTORY_H

#include "core/store/tile.h"

typedef struct mvd_directory {
  uint8_t **sites;   /* At each place, a block's sites or NULL. Place 0 has the frame's */
  mvd_tile **tiles;  /* And its tile, likewise */
  uint32_t *numbers; /* Of the hashed places, which follow the direct ones; 0 in an empty one */
  uint32_t direct;   /* The numbers below this are their own places */
  uint32_t hashed;   /* How many other places there are: a power of two, at most half in use */
  uint32_t hashed_used;
  uint32_t count, least; /* Blocks and tiles, and how few would make the arrays too large */
  struct {
    uint8_t *sites[2];
    mvd_tile *tiles[2];
    uint32_t numbers[1];
  } empty; /* The arrays while only the frame is cached */
} mvd_directory;

/* The place of a number that is not direct, or the empty one where it belongs. */
uint32_t mvd_directory_seek(const mvd_directory *directory, uint32_t number);

static inline uint32_t mvd_directory_place(const mvd_directory *directory, uint32_t number) {
  return MVD_LIKELY(number < directory->direct) ? number : mvd_directory_seek(directory, number);
}

static inline uint32_t mvd_directory_places(const mvd_directory *directory) {
  return directory->direct + directory->hashed;
}

/* Starts a directory that has only the frame. */
void mvd_directory_open(mvd_directory *directory, uint8_t *frame_sites);
/* Returns to that state, and leaves the blocks and tiles to the caller. */
void mvd_directory_clear(mvd_index *index);
/* Enters a block or a tile under its entry's number. It fails only without memory. */
int mvd_directory_add(mvd_cache_entry *entry);
/* Takes one out. Like adding, this may move the others to new places. */
void mvd_directory_remove(const mvd_cache_entry *entry);

#endif
