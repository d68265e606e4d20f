/* Memory and interruption, as the host provides them. */
#ifndef MVD_HOST_H
#define MVD_HOST_H

#include "core/base/compiler.h"
#include "core/mvd_core.h"

#include <assert.h>

/* Room for `count` items, or NULL. */
static inline void *mvd_allocate(const mvd_host *host, size_t count, size_t item_size) {
  if (count > SIZE_MAX / item_size) return NULL;
  return host->resize(host->context, NULL, count ? count * item_size : 1);
}

static inline void mvd_free(const mvd_host *host, void *memory) {
  if (memory) host->resize(host->context, memory, 0);
}

static inline bool mvd_should_stop(const mvd_host *host) {
  return host->should_stop && host->should_stop(host->context);
}

/* `array` is the address of the pointer to the items. On failure they stay as they were. */
int mvd_resize_array(const mvd_host *host, void *array, size_t count, size_t item_size);
/* The same, with room to spare. */
int mvd_grow(const mvd_host *host, void *array, size_t *capacity, size_t needed, size_t item_size);

/* Makes `array`, which has room for `capacity` items, hold `needed`. Gives MVD_OK or MVD_NOMEM. */
#define MVD_RESERVE(host, array, capacity, needed)                                                 \
  ((needed) <= (capacity) ? MVD_OK : mvd_grow(host, &(array), &(capacity), needed, sizeof *(array)))

#endif
