/*
** A label names a partition. Two values have one label exactly if they are equal under BINARY, so a
** label does not depend on its column's type or collation. docs/format.md specifies the bytes.
*/
#ifndef MVD_LABEL_H
#define MVD_LABEL_H

#include "ext/base/layout.h"

/* A label's first byte. */
enum {
  MVD_LABEL_INTEGER = 1, /* Also a REAL that equals one */
  MVD_LABEL_REAL,
  MVD_LABEL_TEXT,
  MVD_LABEL_BLOB,
  MVD_LABEL_NUMERAL /* Text that may read as a number, other than an integer as SQLite writes it */
};

/* Text and a NUL follow so many bytes. All but the first ignore case and trailing spaces. */
#define MVD_LABEL_HEAD 5

/* Start it zeroed, reuse it, and sqlite3_free() its data. That of NULL has size 0. */
typedef struct mvd_label {
  uint8_t *data;
  size_t size, capacity;
} mvd_label;

static inline mvd_bytes mvd_label_bytes(const mvd_label *label) {
  return (mvd_bytes){label->size ? label->data : NULL, label->size};
}

/* These replace the label, and fail only without memory. */

int mvd_label_copy(mvd_label *label, mvd_bytes bytes);
int mvd_label_of_text(mvd_label *label, const char *text, size_t size);
/* That of a value once a column of this affinity has stored it. Text may become a number. */
int mvd_label_of(mvd_label *label, sqlite3_value *value, mvd_affinity affinity);

/* As SQLite orders blobs. */
int mvd_labels_compare(mvd_bytes a, mvd_bytes b);

#endif
