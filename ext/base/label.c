#include "ext/base/label.h"

#include <string.h>

#define PLAIN_DIGITS 18 /* So many always fit an integer */

static int join(mvd_label *label, mvd_bytes head, const void *rest, size_t size) {
  label->size = 0;
  int rc = mvd_make_room(&label->data, &label->capacity, head.size + size, 1);
  if (rc != SQLITE_OK) return rc;
  if (head.size > 0) memcpy(label->data, head.data, head.size);
  if (size > 0) memcpy(label->data + head.size, rest, size);
  label->size = head.size + size;
  return SQLITE_OK;
}

int mvd_label_copy(mvd_label *label, mvd_bytes bytes) {
  return join(label, bytes, NULL, 0);
}

static int label_bits(mvd_label *label, uint8_t kind, uint64_t bits) {
  uint8_t bytes[1 + sizeof bits] = {kind};
  size_t size = 1;
  for (; bits; bits >>= 8) bytes[size++] = (uint8_t)bits;
  return mvd_label_copy(label, (mvd_bytes){bytes, size});
}

static int label_real(mvd_label *label, double real) {
  if (real >= -0x1p63 && real < 0x1p63 && (double)(int64_t)real == real) {
    return label_bits(label, MVD_LABEL_INTEGER, (uint64_t)(int64_t)real);
  }
  uint64_t bits;
  memcpy(&bits, &real, sizeof bits);
  return label_bits(label, MVD_LABEL_REAL, bits);
}

static bool is_numeral(const char *text, size_t size) {
  size_t sign = *text == '-', digits = strspn(text + sign, "0123456789");
  if (sign + digits == size && digits <= PLAIN_DIGITS && (text[sign] != '0' || size == 1)) {
    return false;
  }
  text += strspn(text, " \t\n\v\f\r");
  return *text && strchr("+-.0123456789", *text);
}

/* NOCASE compares nothing after a NUL. */
static uint32_t hash_folded(const char *text) {
  size_t size = strlen(text);
  while (size > 0 && text[size - 1] == ' ') size--;
  uint32_t hash = 0;
  for (size_t i = 0; i < size; i++) {
    uint8_t byte = (uint8_t)text[i];
    hash = (hash + byte + (byte >= 'A' && byte <= 'Z' ? 'a' - 'A' : 0u)) * 0x01000193u;
  }
  return hash;
}

int mvd_label_of_text(mvd_label *label, const char *text, size_t size) {
  assert(text[size] == '\0');
  uint8_t head[MVD_LABEL_HEAD] = {is_numeral(text, size) ? MVD_LABEL_NUMERAL : MVD_LABEL_TEXT};
  uint32_t hash = hash_folded(text);
  for (int i = 1; i < MVD_LABEL_HEAD; i++, hash >>= 8) head[i] = (uint8_t)hash;
  return join(label, (mvd_bytes){head, sizeof head}, text, size + 1);
}

static int label_as(mvd_label *label, sqlite3_value *value, int type, bool is_real) {
  static const uint8_t blob_head[] = {MVD_LABEL_BLOB};
  if (type == SQLITE_NULL) return mvd_label_copy(label, (mvd_bytes){NULL, 0});
  if (type == SQLITE_INTEGER && !is_real) {
    return label_bits(label, MVD_LABEL_INTEGER, (uint64_t)sqlite3_value_int64(value));
  }
  if (type <= SQLITE_FLOAT) return label_real(label, sqlite3_value_double(value));
  const void *data = type == SQLITE_TEXT ? sqlite3_value_text(value) : sqlite3_value_blob(value);
  size_t size = (size_t)sqlite3_value_bytes(value);
  if (!data && (size > 0 || type == SQLITE_TEXT)) return SQLITE_NOMEM;
  return type == SQLITE_TEXT ? mvd_label_of_text(label, data, size)
                             : join(label, (mvd_bytes){blob_head, 1}, data, size);
}

/* To ask for text would convert the value in place, even to another encoding. */
int mvd_label_of(mvd_label *label, sqlite3_value *value, mvd_affinity affinity) {
  int type =
      (affinity >= MVD_NUMERIC_AFFINITY ? sqlite3_value_numeric_type : sqlite3_value_type)(value);
  bool converts = type == SQLITE_TEXT ? sqlite3_value_encoding(value) != SQLITE_UTF8
                                      : type <= SQLITE_FLOAT && affinity == MVD_TEXT_AFFINITY;
  if (!converts) return label_as(label, value, type, affinity == MVD_REAL_AFFINITY);
  sqlite3_value *copy = sqlite3_value_dup(value);
  int rc = copy ? label_as(label, copy, SQLITE_TEXT, false) : SQLITE_NOMEM;
  sqlite3_value_free(copy);
  return rc;
}

int mvd_labels_compare(mvd_bytes a, mvd_bytes b) {
  size_t shared = a.size < b.size ? a.size : b.size;
  int order = shared ? memcmp(a.data, b.data, shared) : 0;
  return order ? order : (a.size > b.size) - (a.size < b.size);
}
