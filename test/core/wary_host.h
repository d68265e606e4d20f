/* A host that counts what it lends, and that fails or stops on cue. */
#ifndef WARY_HOST_H
#define WARY_HOST_H

#include <stdlib.h>

#include "core/mvd_core.h"

typedef struct wary_state {
  long allocations, fail_at; /* Counted from 1, so that 0 is never */
  long polls, stop_at;
  long blocks; /* Not yet freed */
  size_t largest;
} wary_state;

static inline void *wary_resize(void *context, void *memory, size_t size) {
  wary_state *state = context;
  if (size == 0) {
    state->blocks -= memory != NULL;
    free(memory);
    return NULL;
  }
  if (++state->allocations == state->fail_at) return NULL;
  if (size > state->largest) state->largest = size;
  state->blocks += memory == NULL;
  return realloc(memory, size);
}

static inline bool wary_should_stop(void *context) {
  wary_state *state = context;
  return ++state->polls == state->stop_at;
}

static inline mvd_host wary_host(wary_state *state) {
  return (mvd_host){state, wary_resize, wary_should_stop, NULL, NULL};
}

#endif
