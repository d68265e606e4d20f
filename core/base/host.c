#include "core/base/host.h"

#include <string.h>

int mvd_grow(const mvd_host *host, void *array, size_t *capacity, size_t needed, size_t item_size) {
  size_t wanted = *capacity + *capacity / 2 + 16;
  if (wanted < needed) wanted = needed;
  if (wanted > SIZE_MAX / item_size) return MVD_NOMEM;
  void *items;
  memcpy(&items, array, sizeof items);
  items = host->resize(host->context, items, wanted * item_size);
  if (!items) return MVD_NOMEM;
  memcpy(array, &items, sizeof items);
  *capacity = wanted;
  return MVD_OK;
}
