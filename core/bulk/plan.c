#include "core/bulk/plan.h"

#include "core/geometry/ball.h"
#include "core/store/cache.h"

/* Bytes for each site at the peak of a triangulation: alone, and with a halo. */
static const size_t whole_cost[MVD_BALL_DIMENSIONS + 1] = {[2] = 128, 560};
static const size_t region_cost[MVD_BALL_DIMENSIONS + 1] = {[2] = 192, 1400};

/* Larger regions are no quicker, and one must take a helper a small part of a second. */
static const size_t largest_region[MVD_BALL_DIMENSIONS + 1] = {[2] = 128 << 10, 24 << 10};

/* With more helpers than leave each this much, the halos would cost more than they gain. */
#define HELPERS_SHARE (MVD_LEAST_WORKSPACE / 8)

static size_t clamp(size_t value, size_t least, size_t most) {
  return value < least ? least : value > most ? most : value;
}

static int count_helpers(const mvd_host *host, size_t workspace) {
  int allowed = host->threads ? host->threads->allowed(host->context) : 0;
  size_t useful = clamp(workspace / HELPERS_SHARE, 4, MVD_MOST_HELPERS + 2) - 2;
  return allowed <= 0 ? 0 : (int)clamp((size_t)allowed, 1, useful);
}

mvd_plan mvd_plan_of(const mvd_index *index) {
  const mvd_host *host = index->host;
  int d = index->shape.dimensions;
  size_t workspace = index->workspace;
  if (workspace == 0) workspace = clamp(index->cache->limit, MVD_LEAST_WORKSPACE, SIZE_MAX) / 4 * 3;
  mvd_plan plan = {.host = host, .dimensions = d, .workspace = workspace, .whole = UINT32_MAX};
  if (d > MVD_BALL_DIMENSIONS || !host->files) return plan;

  /* Each helper has a region, and the main thread two: one in hand and one that is ready. */
  plan.helpers = count_helpers(host, workspace);
  size_t share = plan.helpers ? workspace / (size_t)(plan.helpers + 2) : workspace / 4 * 3;
  size_t record = (size_t)(d + 1) * sizeof(double), page = clamp(workspace / 384, 256, 32 << 10);
  plan.whole = (uint32_t)clamp(workspace / whole_cost[d], 1, UINT32_MAX);
  plan.region = (uint32_t)clamp(share / region_cost[d], 4, largest_region[d]);
  plan.fan = (uint32_t)clamp(workspace / 3 / page, 16, 1024);
  plan.page_size = (uint32_t)((page - sizeof(uint64_t)) / record);
  return plan;
}

void mvd_index_set_workspace(mvd_index *index, size_t bytes) {
  index->workspace = bytes;
}
