#include "core/store/block.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(mvd_block) <= MVD_CACHE_LINE, "a block's head fits before its sites");
_Static_assert(sizeof(mvd_site) == 16, "a 2-D site fills one cache line");

static int compare_numbers(const void *a, const void *b) {
  uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
  return (x > y) - (x < y);
}

void mvd_list_sort(uint32_t *list, size_t count) {
  if (count > 32) {
    qsort(list, count, sizeof *list, compare_numbers);
    return;
  }
  for (size_t i = 1; i < count; i++) {
    uint32_t number = list[i];
    size_t j = i;
    for (; j > 0 && list[j - 1] > number; j--) list[j] = list[j - 1];
    list[j] = number;
  }
}

void *mvd_entry_allocate(const mvd_host *host, size_t size) {
  uint8_t *allocation = mvd_allocate(host, size + MVD_CACHE_LINE, 1);
  if (!allocation) return NULL;
  uint8_t offset = (0 - (uintptr_t)allocation) % MVD_CACHE_LINE;
  mvd_cache_entry *entry = (void *)(allocation + offset);
  *entry = (mvd_cache_entry){.bytes = size + MVD_CACHE_LINE, .offset = offset};
  return entry;
}

void mvd_entry_free(const mvd_host *host, mvd_cache_entry *entry) {
  mvd_free(host, entry->annex);
  mvd_free(host, (uint8_t *)entry - entry->offset);
}

static size_t slots_size(int dimensions) {
  return MVD_BLOCK_SLOTS * mvd_site_size(dimensions);
}

mvd_block *mvd_block_create(const mvd_host *host, int dimensions, uint32_t number, int layer) {
  mvd_block *block = mvd_entry_allocate(host, MVD_CACHE_LINE + slots_size(dimensions));
  if (!block) return NULL;
  memset(mvd_block_sites(block), 0, slots_size(dimensions));
  block->used = 0;
  block->number = number;
  block->dimensions = (uint8_t)dimensions;
  block->layer = (uint8_t)layer;
  return block;
}

/* The room that a list needs outside its site: none while it fits inside. */
static uint32_t outside_capacity(uint32_t degree, int dimensions) {
  return degree <= mvd_inline_degree(dimensions) ? 0 : (degree + 15) & ~15u;
}

static void free_attachments(const mvd_host *host, mvd_site *site, int dimensions) {
  if (site->is_shared) mvd_free(host, site->shared);
  if (outside_capacity(site->degree, dimensions)) {
    mvd_free(host, mvd_site_neighbours(site, dimensions));
  }
}

void mvd_block_destroy(const mvd_host *host, mvd_block *block) {
  if (!block) return;
  for (uint64_t m = block->used; m; m &= m - 1) {
    free_attachments(host, mvd_block_site(block, mvd_first_slot(m)), block->dimensions);
  }
  mvd_entry_free(host, &block->entry);
}

size_t mvd_block_measure(const mvd_block *block) {
  size_t bytes = 2 * (size_t)MVD_CACHE_LINE + slots_size(block->dimensions);
  if (block->entry.annex) bytes += (size_t)block->entry.annex->bytes;
  for (uint64_t m = block->used; m; m &= m - 1) {
    const mvd_site *site = mvd_block_site(block, mvd_first_slot(m));
    bytes += outside_capacity(site->degree, block->dimensions) * sizeof(mvd_ref);
    bytes += site->is_shared * sizeof(mvd_shared);
  }
  return bytes;
}

mvd_site *mvd_block_occupy(mvd_block *block, uint32_t slot, const double *position) {
  mvd_site *site = mvd_block_site(block, slot);
  assert(slot < MVD_BLOCK_SLOTS && !(block->used >> slot & 1));
  block->used |= UINT64_C(1) << slot;
  site->layer = block->layer & 31u;
  for (int axis = 0; axis < block->dimensions; axis++) site->position[axis] = position[axis];
  return site;
}

static void clear_slot(mvd_block *block, uint32_t slot) {
  assert(block->used >> slot & 1);
  memset(mvd_block_site(block, slot), 0, mvd_site_size(block->dimensions));
  block->used &= ~(UINT64_C(1) << slot);
}

void mvd_block_vacate(const mvd_host *host, mvd_block *block, uint32_t slot) {
  free_attachments(host, mvd_block_site(block, slot), block->dimensions);
  clear_slot(block, slot);
}

uint32_t mvd_block_transfer(mvd_block *from, uint32_t slot, mvd_block *to) {
  assert(from != to && from->layer == to->layer && ~to->used);
  uint32_t vacancy = mvd_first_slot(~to->used);
  memcpy(mvd_block_site(to, vacancy), mvd_block_site(from, slot), mvd_site_size(to->dimensions));
  to->used |= UINT64_C(1) << vacancy;
  clear_slot(from, slot);
  return vacancy;
}

/* Changes the degree, keeping the refs that both lists have room for. Returns the list, or NULL. */
static mvd_ref *resize_list(const mvd_host *host, mvd_site *site, int dimensions, uint32_t degree) {
  if (degree > MVD_MAX_DEGREE) return NULL;
  void *tail = site->position + dimensions;
  mvd_ref *old = mvd_site_neighbours(site, dimensions), *list = old;
  uint32_t capacity = outside_capacity(degree, dimensions);
  if (capacity != outside_capacity(site->degree, dimensions)) {
    list = capacity ? mvd_allocate(host, capacity, sizeof *list) : tail;
    if (!list) return NULL;
    memcpy(list, old, (degree < site->degree ? degree : site->degree) * sizeof *list);
    if (old != tail) mvd_free(host, old);
    if (list != tail) *(mvd_ref **)tail = list;
  }
  site->degree = degree & MVD_MAX_DEGREE;
  return list;
}

mvd_ref *mvd_site_open_list(const mvd_host *host, mvd_site *site, int dimensions, uint32_t degree) {
  return resize_list(host, site, dimensions, degree);
}

/* Puts a ref among the first `count`, which have room for one more. */
static void list_insert(mvd_ref *list, uint32_t count, mvd_ref ref) {
  uint32_t place = mvd_list_seek(list, count, ref);
  memmove(list + place + 1, list + place, (count - place) * sizeof *list);
  list[place] = ref;
}

static bool list_remove(mvd_ref *list, uint32_t count, mvd_ref ref) {
  uint32_t place = mvd_list_seek(list, count, ref);
  if (place == count || list[place] != ref) return false;
  memmove(list + place, list + place + 1, (count - place - 1) * sizeof *list);
  return true;
}

int mvd_site_link(const mvd_host *host, mvd_site *site, int dimensions, mvd_ref ref) {
  mvd_ref *list = resize_list(host, site, dimensions, site->degree + 1u);
  if (!list) return MVD_NOMEM;
  list_insert(list, site->degree - 1u, ref);
  return MVD_OK;
}

int mvd_site_unlink(const mvd_host *host, mvd_site *site, int dimensions, mvd_ref ref) {
  if (!list_remove(mvd_site_neighbours(site, dimensions), site->degree, ref)) return MVD_CORRUPT;
  if (!resize_list(host, site, dimensions, site->degree - 1u)) return MVD_NOMEM;
  return MVD_OK;
}

int mvd_site_relink(mvd_site *site, int dimensions, mvd_ref from, mvd_ref to) {
  mvd_ref *list = mvd_site_neighbours(site, dimensions);
  if (!list_remove(list, site->degree, from)) return MVD_CORRUPT;
  list_insert(list, site->degree - 1u, to);
  return MVD_OK;
}
