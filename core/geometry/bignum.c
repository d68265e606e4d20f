/* Exact signs for points of any magnitudes, with libtommath. Its numbers are kept for reuse. */
#include <tommath.h>

#include "core/base/host.h"
#include "core/geometry/determinant.h"

struct mvd_bignums {
  int count;
  mp_int number[]; /* A temporary, then the entries row by row, then the minors */
};

static mp_int *row_of(mvd_bignums *scratch, int dimensions, int row) {
  return &scratch->number[1 + row * (dimensions + 1)];
}

void mvd_bignums_destroy(const mvd_host *host, mvd_bignums *scratch) {
  for (int i = 0; scratch && i < scratch->count; i++) mp_clear(&scratch->number[i]);
  mvd_free(host, scratch);
}

static mvd_bignums *create_bignums(const mvd_host *host, int dimensions) {
  int order = dimensions + 1, count = 1 + order * order + (1 << order);
  mvd_bignums *scratch = mvd_allocate(host, 1, sizeof *scratch + (size_t)count * sizeof(mp_int));
  if (!scratch) return NULL;
  scratch->count = 0;
  while (scratch->count < count && mp_init(&scratch->number[scratch->count]) == MP_OKAY) {
    scratch->count++;
  }
  if (scratch->count == count) return scratch;
  mvd_bignums_destroy(host, scratch);
  return NULL;
}

/* These return whether there was memory. This one sets the number to x / 2^unit. */
static bool set_scaled(mp_int *number, double x, int unit) {
  mvd_dyadic parts = mvd_dyadic_of(x);
  mp_set_i64(number, x < 0 ? -(int64_t)parts.odd : (int64_t)parts.odd);
  return parts.odd == 0 || mp_mul_2d(number, parts.exponent - unit, number) == MP_OKAY;
}

static bool add_product(mp_int *sum, bool negate, const mp_int *a, const mp_int *b,
                        mp_int *temporary) {
  return mp_mul(a, b, temporary) == MP_OKAY &&
         (negate ? mp_sub(sum, temporary, sum) : mp_add(sum, temporary, sum)) == MP_OKAY;
}

static bool load_row(mvd_bignums *scratch, const mvd_determinant *determinant, int row, int unit) {
  int d = determinant->dimensions;
  mp_int *entries = row_of(scratch, d, row), *temporary = scratch->number;
  mp_zero(&entries[d]);
  for (int column = 0; column < d; column++) {
    double x = determinant->points[row][column], origin = determinant->origin[column];
    mp_int *entry = &entries[column];
    mp_zero(entry);
    if (x == origin) continue;
    bool done = set_scaled(entry, x, unit) && set_scaled(temporary, origin, unit) &&
                mp_sub(entry, temporary, entry) == MP_OKAY &&
                add_product(&entries[d], false, entry, entry, temporary);
    if (!done) return false;
  }
  return true;
}

static bool load_rows(const mvd_host *host, mvd_bignums **scratch,
                      const mvd_determinant *determinant, int rows) {
  if (!*scratch) *scratch = create_bignums(host, determinant->dimensions);
  int unit = mvd_unit_exponent(determinant->dimensions, determinant, rows);
  bool done = *scratch != NULL;
  for (int row = 0; done && row < rows; row++) done = load_row(*scratch, determinant, row, unit);
  return done;
}

int mvd_bignum_sign(const mvd_host *host, mvd_bignums **scratch,
                    const mvd_determinant *determinant) {
  assert(mvd_is_well_formed(determinant));
  int d = determinant->dimensions, order = determinant->order;
  if (!load_rows(host, scratch, determinant, order)) return MVD_UNDECIDED;
  mp_int *minors = row_of(*scratch, d, d + 1);
  mp_set(&minors[0], 1);
  for (unsigned columns = 1; columns < 1u << order; columns++) {
    const mp_int *row = row_of(*scratch, d, mvd_last_row(columns));
    bool odd = false;
    mp_zero(&minors[columns]);
    for (int column = order - 1; column >= 0; column--) {
      if (!(columns >> column & 1)) continue;
      const mp_int *smaller = &minors[columns ^ 1u << column];
      if (!add_product(&minors[columns], odd, &row[column], smaller, (*scratch)->number)) {
        return MVD_UNDECIDED;
      }
      odd = !odd;
    }
  }
  return mp_cmp_d(&minors[(1 << order) - 1], 0);
}

int mvd_bignum_compare_lengths(const mvd_host *host, mvd_bignums **scratch,
                               const mvd_determinant *determinant) {
  int d = determinant->dimensions;
  if (!load_rows(host, scratch, determinant, 2)) return MVD_UNDECIDED;
  return mp_cmp(&row_of(*scratch, d, 0)[d], &row_of(*scratch, d, 1)[d]);
}
