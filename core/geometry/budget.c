#include "core/geometry/budget.h"

typedef struct budget {
  uint64_t base, per_point;
} budget;

/*
** Uniform points have about 3, 8, 19, 44 and 100 edges each in 2 to 6 dimensions, and 2, 7, 32, 190
** and 1,300 simplices. Up to 4-D the edges, the frame's included, fix the number of simplices, so a
** set within the first budget is within the second.
*/
static const budget edge_budgets[MVD_MAX_DIMENSIONS + 1] = {
    [2] = {250000, 3}, {250000, 64}, {250000, 128}, {250000, 256}, {250000, 512}};
static const budget simplex_budgets[MVD_MAX_DIMENSIONS + 1] = {
    [2] = {250000, 2}, {251000, 68}, {501000, 266}, {500000, 1200}, {500000, 4000}};

uint64_t mvd_edge_budget(int dimensions, uint64_t points) {
  return edge_budgets[dimensions].base + edge_budgets[dimensions].per_point * points;
}

uint64_t mvd_simplex_budget(int dimensions, uint64_t points) {
  return simplex_budgets[dimensions].base + simplex_budgets[dimensions].per_point * points;
}
