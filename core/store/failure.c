#include "core/store/failure.h"

#include "core/store/cache.h"

#include <stdarg.h>
#include <stdio.h>

const char *mvd_index_error(const mvd_index *index) {
  return index->cache->error;
}

int mvd_fail(mvd_index *index, int status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(index->cache->error, sizeof index->cache->error, format, arguments);
  va_end(arguments);
  return status;
}

int mvd_fail_dangling(mvd_index *index, mvd_ref ref, int layer) {
  return mvd_fail(index, MVD_CORRUPT, "layer %d refers to a site that block %lu does not hold",
                  layer, (unsigned long)mvd_ref_block(ref));
}
