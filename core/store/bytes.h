/* Words and varints, as docs/format.md defines them. They are for the codec and its tests. */
#ifndef MVD_BYTES_H
#define MVD_BYTES_H

#include "core/base/hash.h"
#include "core/store/codec.h"

#define MAX_VARINT_SIZE 10u
/* A block in encoding 2 begins with this plus its layer; one in encoding 1, with its layer. */
#define ENCODING_2 64u
/* Marks the last edge from one site into one block. */
#define LAST_EDGE 0x80u
/* An id of so many bits, at any bit of a byte, is read as one word. A wider one takes all 64. */
#define MAX_PACKED_WIDTH 56u

/* Compilers turn these two into one move on a little-endian machine. */
static inline uint64_t load_word(const uint8_t *p) {
  return (uint64_t)p[0] | (uint64_t)p[1] << 8 | (uint64_t)p[2] << 16 | (uint64_t)p[3] << 24 |
         (uint64_t)p[4] << 32 | (uint64_t)p[5] << 40 | (uint64_t)p[6] << 48 | (uint64_t)p[7] << 56;
}

static inline uint8_t *put_word(uint8_t *p, uint64_t word) {
#ifdef MVD_IS_LITTLE_ENDIAN
  memcpy(p, &word, sizeof word);
#else
  for (int i = 0; i < 8; i++) p[i] = (uint8_t)(word >> 8 * i);
#endif
  return p + 8;
}

/* A difference, wrapped to 64 bits, folded so that small ones of either sign are small. */
static inline uint64_t zigzag(uint64_t difference) {
  return difference << 1 ^ (0 - (difference >> 63));
}

static inline uint64_t unzigzag(uint64_t folded) {
  return folded >> 1 ^ (0 - (folded & 1));
}

/* May scribble on up to 8 bytes. */
static inline uint8_t *put_varint(uint8_t *p, uint64_t value) {
  if (value >> 28) {
    for (; value >= 0x80; value >>= 7) *p++ = (uint8_t)(value | 0x80);
    *p = (uint8_t)value;
    return p + 1;
  }
  /* Lengths vary at random along a neighbour list, so find this one without a branch. */
  unsigned more = (unsigned)(value >= 1u << 7) + (value >= 1u << 14) + (value >= 1u << 21);
  uint64_t spread =
      (value & 0x7f) | (value << 1 & 0x7f00) | (value << 2 & 0x7f0000) | (value << 3 & 0x7f000000);
  put_word(p, spread | 0x808080u >> 8 * (3 - more));
  return p + more + 1;
}

/* Ends the bytes at `end` with their checksum. There must be room for a word there. */
void mvd_seal(mvd_buffer *buffer, uint32_t number, uint8_t *end);

/* Reads past the end give 0 and spoil the reader, so that callers need check only now and then. */
typedef struct reader {
  const uint8_t *next, *end;
  bool is_spoiled;
} reader;

static inline reader open_reader(mvd_bytes bytes) {
  return (reader){bytes.data, bytes.data + bytes.size - MVD_CHECKSUM_SIZE, false};
}

static inline void require(reader *in, bool condition) {
  in->is_spoiled |= !condition;
}

static inline int close_reader(const reader *in) {
  return in->is_spoiled || in->next != in->end ? MVD_CORRUPT : MVD_OK;
}

static inline uint64_t get_word(reader *in) {
  require(in, in->end - in->next >= 8);
  if (in->is_spoiled) return 0;
  in->next += 8;
  return load_word(in->next - 8);
}

static inline uint64_t get_long_varint(reader *in) {
  uint64_t value = 0;
  for (int shift = 0; shift < 64 && in->next < in->end; shift += 7) {
    uint8_t byte = *in->next++;
    value |= (uint64_t)(byte & 0x7f) << shift;
    if (byte < 0x80) return value;
  }
  in->is_spoiled = true;
  return 0;
}

static inline uint64_t get_varint(reader *in) {
  if (in->end - in->next < 8) return get_long_varint(in);
  uint64_t word = load_word(in->next), stops = ~word & 0x80808080u;
  if (!stops) return get_long_varint(in);
  word &= stops ^ (stops - 1);
  in->next += mvd_first_slot(stops) / 8 + 1;
  return (word & 0x7f) | (word >> 1 & 0x3f80) | (word >> 2 & 0x1fc000) | (word >> 3 & 0xfe00000);
}

/* A number from `least` to `most`, even from a spoiled reader. */
static inline uint64_t get_between(reader *in, uint64_t least, uint64_t most) {
  uint64_t value = get_varint(in);
  require(in, value >= least && value <= most);
  return in->is_spoiled ? least : value;
}

#endif
