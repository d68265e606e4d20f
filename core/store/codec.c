/* Checksums, the summary, and blocks in encoding 1, which is read but no longer written. */
#include "core/store/codec.h"

#include "core/store/bytes.h"

#include <math.h>

#define LANES 4

bool mvd_block_is_old(mvd_bytes bytes) {
  return bytes.size == 0 || bytes.data[0] < ENCODING_2 || bytes.data[0] >= 2 * ENCODING_2;
}

static uint64_t absorb(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
  return hash ^ hash >> 32;
}

uint32_t mvd_checksum(uint32_t number, const uint8_t *data, size_t size) {
  uint64_t hash = mvd_mix((uint64_t)size << 32 | number);
  /* Each step waits for the last, so encoding 2 has four lanes of them. */
  if (number > 0 && !mvd_block_is_old((mvd_bytes){data, size})) {
    uint64_t lanes[LANES] = {0};
    for (; size >= sizeof lanes; size -= sizeof lanes) {
      MVD_UNROLL
      for (int i = 0; i < LANES; i++, data += 8) lanes[i] = absorb(lanes[i], load_word(data));
    }
    for (int i = 0; i < LANES; i++) hash = absorb(hash, lanes[i]);
  }
  for (; size >= 8; data += 8, size -= 8) hash = absorb(hash, load_word(data));
  uint8_t last[8] = {0};
  memcpy(last, data, size);
  return (uint32_t)mvd_mix(absorb(hash, load_word(last)));
}

bool mvd_checksum_holds(uint32_t number, mvd_bytes bytes) {
  if (bytes.size < 8) return false;
  uint32_t stored = (uint32_t)(load_word(bytes.data + bytes.size - 8) >> 32);
  return stored == mvd_checksum(number, bytes.data, bytes.size - MVD_CHECKSUM_SIZE);
}

/* ---- Encoding ---- */

static uint8_t *put_position(uint8_t *p, const double *position, int dimensions) {
  for (int axis = 0; axis < dimensions; axis++) p = put_word(p, mvd_double_bits(position[axis]));
  return p;
}

mvd_bytes mvd_encode_spot(const double *position, int dimensions, uint8_t *room) {
  return (mvd_bytes){room, (size_t)(put_position(room, position, dimensions) - room)};
}

void mvd_seal(mvd_buffer *buffer, uint32_t number, uint8_t *end) {
  size_t size = (size_t)(end - buffer->data);
  put_word(end, mvd_checksum(number, buffer->data, size));
  buffer->size = size + MVD_CHECKSUM_SIZE;
}

int mvd_encode_summary(const mvd_host *host, const mvd_summary *summary, int dimensions,
                       mvd_buffer *buffer) {
  size_t most = (size_t)(8 + MVD_MAX_LAYERS + 2 * MVD_MAX_DIMENSIONS) * MAX_VARINT_SIZE;
  int rc = MVD_RESERVE(host, buffer->data, buffer->capacity, most);
  if (rc != MVD_OK) return rc;
  uint8_t *p = put_varint(buffer->data, summary->rows);
  p = put_varint(p, summary->edges);
  p = put_varint(p, summary->blocks);
  p = put_varint(p, summary->entry);
  p = put_varint(p, (uint64_t)summary->layers);
  for (int layer = 0; layer < summary->layers; layer++) p = put_varint(p, summary->sites[layer]);
  p = put_varint(p, summary->is_loose);
  p = put_position(p, summary->low, dimensions);
  mvd_seal(buffer, 0, put_position(p, summary->high, dimensions));
  return MVD_OK;
}

/* ---- Decoding ---- */

static inline void get_position(reader *in, double *position, int dimensions) {
  for (int axis = 0; axis < dimensions; axis++) {
    position[axis] = mvd_bits_double(get_word(in));
    require(in, fabs(position[axis]) <= MVD_COORDINATE_LIMIT);
  }
}

static uint64_t last_ref(const mvd_summary *summary) {
  return mvd_ref_at(summary->blocks, MVD_BLOCK_SLOTS - 1);
}

int mvd_decode_summary(mvd_bytes bytes, int dimensions, mvd_summary *summary) {
  reader in = open_reader(bytes);
  *summary = (mvd_summary){0};
  summary->rows = get_between(&in, 0, INT64_MAX);
  summary->edges = get_between(&in, 0, INT64_MAX);
  summary->blocks = (uint32_t)get_between(&in, 0, MVD_MAX_BLOCKS);
  bool has_rows = summary->rows > 0;
  summary->entry = (mvd_ref)get_between(&in, has_rows ? MVD_FIRST_SITE : 0, last_ref(summary));
  summary->layers = (int)get_between(&in, has_rows, has_rows ? MVD_MAX_LAYERS : 0);
  uint64_t sites = 0;
  for (int layer = 0; layer < summary->layers; layer++) {
    summary->sites[layer] = get_between(&in, 1, layer ? summary->sites[layer - 1] : summary->rows);
    sites += summary->sites[layer];
  }
  require(&in, summary->blocks <= sites && summary->sites[0] <= last_ref(summary));
  summary->is_loose = get_between(&in, 0, 1);
  get_position(&in, summary->low, dimensions);
  get_position(&in, summary->high, dimensions);
  for (int axis = 0; axis < dimensions; axis++)
    require(&in, summary->low[axis] <= summary->high[axis]);
  return close_reader(&in);
}

static inline void get_neighbours(reader *in, mvd_ref *list, uint32_t degree, mvd_ref self,
                                  int dimensions, uint64_t last) {
  uint64_t ref = self + unzigzag(get_varint(in));
  for (uint32_t i = 0;;) {
    require(in, (ref <= last) & (ref != self) &
                    ((ref >= MVD_FIRST_SITE) | (ref <= (uint64_t)dimensions)));
    list[i] = (mvd_ref)ref;
    if (++i == degree) break;
    uint64_t step = get_varint(in);
    require(in, step - 1 < last);
    ref += step;
  }
}

static inline int64_t get_id(reader *in, uint64_t *previous) {
  *previous += unzigzag(get_varint(in));
  return (int64_t)*previous;
}

static int get_shared(const mvd_host *host, reader *in, mvd_site *site, uint64_t *previous) {
  mvd_shared *shared = mvd_allocate(host, 1, sizeof *shared);
  if (!shared) return MVD_NOMEM;
  site->shared = shared;
  site->is_shared = true;
  shared->count = get_between(in, 2, INT64_MAX);
  for (uint32_t i = 0; i < shared->count && i < MVD_SHARED_IDS; i++) {
    shared->ids[i] = get_id(in, previous);
    require(in, i == 0 || shared->ids[i] > shared->ids[i - 1]);
  }
  return MVD_OK;
}

int mvd_decode_old_block(const mvd_host *host, mvd_bytes bytes, const mvd_summary *summary,
                         mvd_block *block) {
  reader in = open_reader(bytes);
  int dimensions = block->dimensions;
  block->layer = (uint8_t)get_between(&in, 0, MVD_MAX_LAYERS - 1);
  uint64_t used = get_word(&in), previous_id = 0, last = last_ref(summary);
  require(&in, block->layer < summary->layers && used != 0 && used != UINT64_MAX);
  for (; used && !in.is_spoiled; used &= used - 1) {
    uint32_t slot = mvd_first_slot(used);
    double position[MVD_MAX_DIMENSIONS];
    get_position(&in, position, dimensions);
    mvd_site *site = mvd_block_occupy(block, slot, position);

    uint64_t head = get_varint(&in), degree = head >> 1;
    if (degree <= (uint64_t)dimensions || degree > (uint64_t)(in.end - in.next)) return MVD_CORRUPT;
    mvd_ref *list = mvd_site_open_list(host, site, dimensions, (uint32_t)degree);
    if (!list) return MVD_NOMEM;
    get_neighbours(&in, list, site->degree, mvd_ref_at(block->number, slot), dimensions, last);

    if (block->layer > 0) {
      require(&in, !(head & 1));
      site->below = (mvd_ref)get_between(&in, MVD_FIRST_SITE, last);
    } else if (head & 1) {
      if (get_shared(host, &in, site, &previous_id) != MVD_OK) return MVD_NOMEM;
    } else {
      site->id = get_id(&in, &previous_id);
    }
  }
  return close_reader(&in);
}
