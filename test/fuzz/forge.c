#include "test/fuzz/forge.h"

#include "core/store/codec.h"
#include "test/core/memory_store.h"

#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef struct forger {
  const mvd_store *store;
  choices *from;
  int dimensions;
  mvd_summary summary;
} forger;

/* A site in a decoded copy of its block. */
typedef struct victim {
  mvd_block *block;
  mvd_site *site;
  mvd_ref ref;
} victim;

uint32_t choose(choices *from, uint32_t limit) {
  uint32_t value = 0;
  for (int bytes = limit > 256 ? 2 : 1; bytes > 0 && from->next < from->end; bytes--) {
    value = value << 8 | *from->next++;
  }
  return value % limit;
}

void choose_point(choices *from, int dimensions, double *point) {
  for (int axis = 0; axis < dimensions; axis++) point[axis] = 5.0 * choose(from, 37) - 90;
}

static double choose_coordinate(choices *from) {
  static const double extremes[] = {-1e30, 1e30, 5e-324, -0.0, 1e-170, 1e15, 0.1};
  uint32_t choice = choose(from, 37 + COUNT(extremes));
  return choice < 37 ? 5.0 * choice - 90 : extremes[choice - 37];
}

/* Another number than `old`: near it, or far beyond. */
static uint64_t choose_count(choices *from, uint64_t old) {
  const uint64_t counts[] = {old + 1, old - 1, old / 2, old * 2, 1, 9, MVD_MAX_BLOCKS, INT64_MAX};
  uint64_t count = counts[choose(from, COUNT(counts))];
  return count == old ? old + 2 : count;
}

static mvd_ref choose_ref(const forger *f) {
  return choose(f->from, (f->summary.blocks % 1024 + 1) * MVD_BLOCK_SLOTS);
}

static bool read_block(const forger *f, uint32_t number, mvd_bytes *bytes) {
  return f->store->read_block(f->store->context, number, bytes) == MVD_OK &&
         mvd_checksum_holds(number, *bytes);
}

static void write_block(const forger *f, uint32_t number, mvd_buffer buffer) {
  mvd_bytes bytes = {buffer.data, buffer.size};
  if (f->store->write_block(f->store->context, number, bytes) != MVD_OK) abort();
  free(buffer.data);
}

/* Takes the first site at or after `ref` in its block, going round. */
static bool seize(const forger *f, mvd_ref ref, victim *v) {
  uint32_t number = mvd_ref_block(ref), slot = mvd_ref_slot(ref);
  mvd_bytes bytes;
  if (number == 0 || !read_block(f, number, &bytes)) return false;
  v->block = mvd_block_create(&memory_host, f->dimensions, number, 0);
  if (mvd_decode_block(&memory_host, bytes, &f->summary, v->block) != MVD_OK) {
    mvd_block_destroy(&memory_host, v->block);
    return false;
  }
  while (!(v->block->used >> slot & 1)) slot = (slot + 1) % MVD_BLOCK_SLOTS;
  v->site = mvd_block_site(v->block, slot);
  v->ref = mvd_ref_at(number, slot);
  return true;
}

static void release(const forger *f, const victim *v) {
  mvd_buffer buffer = {0};
  mvd_encode_block(&memory_host, v->block, &buffer);
  write_block(f, v->block->number, buffer);
  mvd_block_destroy(&memory_host, v->block);
}

static void toggle_edge(const forger *f, mvd_site *site, mvd_ref other) {
  bool is_there = mvd_site_touches(site, f->dimensions, other);
  (is_there ? mvd_site_unlink : mvd_site_link)(&memory_host, site, f->dimensions, other);
}

static mvd_ref choose_neighbour(const forger *f, const mvd_site *site) {
  return mvd_site_neighbours(site, f->dimensions)[choose(f->from, site->degree)];
}

static void make_island(const forger *f, mvd_site *site) {
  while (site->degree > 0) toggle_edge(f, site, mvd_site_neighbours(site, f->dimensions)[0]);
  for (int corner = 0; corner <= f->dimensions; corner++) toggle_edge(f, site, (mvd_ref)corner);
}

static void double_site(const forger *f, mvd_site *site) {
  victim other;
  if (!seize(f, choose(f->from, 2) ? choose_ref(f) : choose_neighbour(f, site), &other)) return;
  memcpy(site->position, other.site->position, (size_t)f->dimensions * sizeof(double));
  mvd_block_destroy(&memory_host, other.block);
}

static void change_contents(const forger *f, mvd_site *site) {
  if (site->layer > 0) {
    site->below = choose_ref(f);
  } else if (site->is_shared) {
    for (uint64_t i = site->shared->count; i < MVD_SHARED_IDS; i++) {
      site->shared->ids[i] = (int64_t)(1000 + i);
    }
    site->shared->count = choose_count(f->from, site->shared->count);
  } else {
    site->id = (int64_t)choose_count(f->from, (uint64_t)site->id);
  }
}

static void forge_site(const forger *f, forgery kind) {
  victim v;
  mvd_ref other = 0;
  if (f->summary.blocks == 0) return;
  uint32_t number = 1 + choose(f->from, 256) % f->summary.blocks;
  if (!seize(f, mvd_ref_at(number, choose(f->from, MVD_BLOCK_SLOTS)), &v)) return;
  switch (kind) {
  case FORGE_ONE_WAY_EDGE:
  case FORGE_EXTRA_EDGE:
    toggle_edge(f, v.site, other = choose_ref(f));
    break;
  case FORGE_HALF_CUT_EDGE:
  case FORGE_CUT_EDGE:
    toggle_edge(f, v.site, other = choose_neighbour(f, v.site));
    break;
  case FORGE_ISLAND:
    make_island(f, v.site);
    break;
  case FORGE_MOVED_SITE:
    v.site->position[choose(f->from, (uint32_t)f->dimensions)] = choose_coordinate(f->from);
    break;
  case FORGE_DOUBLED_SITE:
    double_site(f, v.site);
    break;
  case FORGE_VANISHED_SITE:
    mvd_block_vacate(&memory_host, v.block, mvd_ref_slot(v.ref));
    break;
  case FORGE_WRONG_CONTENTS:
    change_contents(f, v.site);
    break;
  default:
    v.block->layer = (uint8_t)choose(f->from, (uint32_t)f->summary.layers + 1);
  }
  release(f, &v);

  mvd_ref first = v.ref;
  if ((kind == FORGE_EXTRA_EDGE || kind == FORGE_CUT_EDGE) && seize(f, other, &v)) {
    toggle_edge(f, v.site, first);
    release(f, &v);
  }
}

static void forge_summary(forger *f) {
  mvd_summary *s = &f->summary;
  uint32_t axis = choose(f->from, (uint32_t)f->dimensions);
  uint64_t *sites = &s->sites[s->layers ? choose(f->from, (uint32_t)s->layers) : 0];
  switch (choose(f->from, 9)) {
  case 0:
    s->rows = choose_count(f->from, s->rows);
    break;
  case 1:
    s->edges = choose_count(f->from, s->edges);
    break;
  case 2:
    *sites = choose_count(f->from, *sites);
    break;
  case 3:
    s->blocks = (uint32_t)choose_count(f->from, s->blocks);
    break;
  case 4:
    s->entry = choose_ref(f);
    break;
  case 5:
    s->low[axis] = choose_coordinate(f->from);
    break;
  case 6:
    s->high[axis] = choose_coordinate(f->from);
    break;
  case 7:
    s->is_loose = !s->is_loose;
    break;
  default:
    s->layers = (int)choose(f->from, MVD_MAX_LAYERS + 1);
    for (int layer = 0; layer < s->layers; layer++) s->sites[layer] += !s->sites[layer];
  }
  mvd_buffer buffer = {0};
  mvd_encode_summary(&memory_host, s, f->dimensions, &buffer);
  write_block(f, 0, buffer);
}

static void forge_bytes(const forger *f) {
  uint32_t number = choose(f->from, 256) % (f->summary.blocks + 1);
  mvd_bytes old;
  if (!read_block(f, number, &old)) return;
  size_t size = old.size - MVD_CHECKSUM_SIZE, at = choose(f->from, 65536) % size;
  size_t added = choose(f->from, 12), removed = choose(f->from, 4) ? added : choose(f->from, 256);
  if (removed > size - at) removed = size - at;

  uint8_t *data = malloc(old.size + added);
  if (!data) abort();
  memcpy(data, old.data, at);
  for (size_t i = 0; i < added; i++) data[at + i] = (uint8_t)choose(f->from, 256);
  memcpy(data + at + added, old.data + at + removed, size - at - removed);
  size = size + added - removed;
  uint32_t checksum = mvd_checksum(number, data, size);
  for (unsigned i = 0; i < MVD_CHECKSUM_SIZE; i++) data[size++] = (uint8_t)(checksum >> 8 * i);
  write_block(f, number, (mvd_buffer){data, size, size});
}

void forge(const mvd_store *store, int dimensions, forgery kind, choices *from) {
  forger f = {.store = store, .from = from, .dimensions = dimensions};
  mvd_bytes bytes;
  if (!read_block(&f, 0, &bytes)) return;
  if (mvd_decode_summary(bytes, dimensions, &f.summary) != MVD_OK) return;
  if (kind == FORGE_SUMMARY) {
    forge_summary(&f);
  } else if (kind == FORGE_BYTES) {
    forge_bytes(&f);
  } else {
    forge_site(&f, kind);
  }
}
