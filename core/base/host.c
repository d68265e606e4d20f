#include "core/base/host.h"

#include <string.h>

int mvd_resize_array(const mvd_host *host, void *array, size_t count, size_t item_size) {
  if (count > SIZE_MAX / item_size) return MVD_NOMEM;
  void *items;
  memcpy(&items, array, sizeof items);
  items = host->resize(host->context, items, count ? count * item_size : 1);
  if (!items) return MVD_NOMEM;
  memcpy(array, &items, sizeof items);
  return MVD_OK;
}

int mvd_grow(const mvd_host *host, void *array, size_t *capacity, size_t needed, size_t item_size) {
  size_t wanted = *capacity + *capacity / 2 + 16;
  if (wanted < needed) wanted = needed;
  int rc = mvd_resize_array(host, array, wanted, item_size);
  if (rc == MVD_OK) *capacity = wanted;
  return rc;
}
