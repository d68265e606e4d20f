/* A temporary file of the host's. */
#ifndef MVD_SPILL_H
#define MVD_SPILL_H

#include "core/base/host.h"

/* Start it zeroed. */
typedef struct mvd_spill {
  const mvd_host *host;
  void *file;
  uint64_t size;
} mvd_spill;

/* Leaves `file` NULL if the host has none to give. */
static inline int mvd_spill_open(const mvd_host *host, mvd_spill *spill) {
  *spill = (mvd_spill){.host = host};
  return host->files->open(host->context, &spill->file);
}

static inline void mvd_spill_close(mvd_spill *spill) {
  if (spill->file) spill->host->files->close(spill->host->context, spill->file);
  spill->file = NULL;
}

static inline int mvd_spill_read(const mvd_spill *spill, uint64_t at, void *bytes, size_t size) {
  assert(at + size <= spill->size);
  return spill->host->files->read(spill->host->context, spill->file, at, bytes, size);
}

static inline int mvd_spill_write(mvd_spill *spill, uint64_t at, const void *bytes, size_t size) {
  assert(at <= spill->size);
  if (at + size > spill->size) spill->size = at + size;
  return spill->host->files->write(spill->host->context, spill->file, at, bytes, size);
}

static inline int mvd_spill_append(mvd_spill *spill, const void *bytes, size_t size) {
  return mvd_spill_write(spill, spill->size, bytes, size);
}

#endif
