/*
** A determinant's sign by Gaussian elimination, with a bound on the error of every entry.
**
** Points near a curve or a tilted flat in many dimensions have a determinant that is a product of
** several small factors. Expansion loses the digits of them all, and elimination only those of the
** smallest, so it can often tell where the estimate cannot, for less than integers cost.
**
** The bounds follow an exact elimination with the same pivots. Each step is inflated by SLACK, for
** the roundings of the bound itself, and by FLOOR, for underflow. Overflow makes a bound infinite
** or NaN, and then no pivot passes.
*/
#include "core/geometry/determinant.h"

#define UNIT 0x1p-53
#define SLACK (1 + 0x1p-40)
#define FLOOR 0x1p-500

typedef struct bounded {
  double value, error;
} bounded;

typedef struct tableau {
  int order;
  bounded entry[MVD_MAX_ORDER][MVD_MAX_ORDER];
  double width[MVD_MAX_ORDER]; /* Of each column in the real rows, to compare pivots by */
} tableau;

static void load_tableau_row(tableau *t, const mvd_determinant *determinant, int row) {
  int d = determinant->dimensions;
  double lift = 0;
  for (int column = 0; column < d; column++) {
    double difference = determinant->points[row][column] - determinant->origin[column];
    t->entry[row][column] = (bounded){difference, fabs(difference) * UNIT + FLOOR};
    lift += difference * difference;
  }
  t->entry[row][d] = (bounded){lift, lift * 9 * UNIT + FLOOR};
}

/* Brings the best of a row's remaining columns to the diagonal. Returns -1 if that is a swap. */
static int choose_tableau_pivot(tableau *t, int k) {
  int best = k;
  double best_share = 0;
  for (int column = k; column < t->order; column++) {
    double share = fabs(t->entry[k][column].value) / t->width[column];
    best = share > best_share ? column : best;
    best_share = share > best_share ? share : best_share;
  }
  for (int row = k; row < t->order; row++) {
    bounded held = t->entry[row][best];
    t->entry[row][best] = t->entry[row][k];
    t->entry[row][k] = held;
  }
  t->width[best] = t->width[k];
  return best == k ? 1 : -1;
}

/* Subtracts the multiple of the pivot's row that clears column k of another. */
static void reduce_row(const bounded *pivot, bounded *row, int k, int order) {
  double factor = row[k].value / pivot[k].value, size = fabs(factor) + FLOOR;
  double doubt = (row[k].error + size * pivot[k].error) / (fabs(pivot[k].value) - pivot[k].error) +
                 2 * UNIT * size; /* The factor's error, and that of rounding a product with it */
  for (int column = k + 1; column < order; column++) {
    double value = row[column].value - factor * pivot[column].value;
    double error = row[column].error + (size + doubt) * pivot[column].error +
                   doubt * fabs(pivot[column].value) + UNIT * fabs(value);
    row[column] = (bounded){value, error * SLACK + FLOOR};
  }
}

int mvd_eliminate_sign(const mvd_determinant *determinant, int real_rows) {
  assert(mvd_is_well_formed(determinant) && real_rows <= determinant->order);
  tableau t;
  int order = t.order = determinant->order, sign = 1;
  for (int row = 0; row < order; row++) load_tableau_row(&t, determinant, row);
  for (int column = 0; column < order; column++) {
    t.width[column] = FLOOR;
    for (int row = 0; row < real_rows; row++) t.width[column] += fabs(t.entry[row][column].value);
  }
  for (int k = 0; k < order; k++) {
    sign *= choose_tableau_pivot(&t, k);
    bounded pivot = t.entry[k][k];
    if (!(fabs(pivot.value) > 2 * pivot.error)) return 0;
    sign *= pivot.value < 0 ? -1 : 1;
    for (int row = k + 1; row < order; row++) reduce_row(t.entry[k], t.entry[row], k, order);
  }
  return sign;
}
