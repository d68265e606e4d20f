#include "core/bulk/pile.h"

#include <string.h>

#include "core/geometry/ball.h"

#define MOST_SPARE_PAGES 4096

typedef struct page_header {
  uint32_t count; /* Of the records that follow */
  uint32_t under; /* The page before this in its pile */
} page_header;

static size_t record_offset(const mvd_yard *yard, uint32_t record) {
  return sizeof(page_header) + (size_t)record * (size_t)(yard->plan->dimensions + 1) * 8;
}

static size_t page_bytes(const mvd_yard *yard) {
  return record_offset(yard, yard->plan->page_size);
}

int mvd_yard_open(const mvd_plan *plan, mvd_yard *yard) {
  *yard = (mvd_yard){.plan = plan};
  return mvd_spill_open(plan->host, &yard->spill);
}

void mvd_yard_close(mvd_yard *yard) {
  if (yard->plan) mvd_free(yard->plan->host, yard->spare.ref);
  mvd_spill_close(&yard->spill);
  *yard = (mvd_yard){0};
}

static int write_page(mvd_yard *yard, mvd_pile *pile) {
  size_t size = page_bytes(yard), used = record_offset(yard, pile->held);
  assert(size > 0 && used <= size);
  memcpy(pile->page, &(page_header){pile->held, pile->top}, sizeof(page_header));
  memset(pile->page + used, 0, size - used);
  pile->held = 0;
  pile->top = yard->spare.count > 0 ? yard->spare.ref[--yard->spare.count]
                                    : (uint32_t)(yard->spill.size / size);
  return mvd_spill_write(&yard->spill, (uint64_t)pile->top * size, pile->page, size);
}

int mvd_pile_add(mvd_yard *yard, mvd_pile *pile, const double *position, int64_t tag) {
  if (!pile->page) pile->page = mvd_allocate(yard->plan->host, page_bytes(yard), 1);
  if (!pile->page) return MVD_NOMEM;
  uint8_t *record = pile->page + record_offset(yard, pile->held++);
  memcpy(record, &tag, sizeof tag);
  for (int axis = 0; axis < yard->plan->dimensions; axis++)
    memcpy(record += 8, position + axis, sizeof *position);
  pile->count++;
  return pile->held == yard->plan->page_size ? write_page(yard, pile) : MVD_OK;
}

int mvd_pile_seal(mvd_yard *yard, mvd_pile *pile) {
  int rc = pile->held > 0 ? write_page(yard, pile) : MVD_OK;
  mvd_free(yard->plan->host, pile->page);
  pile->page = NULL;
  return rc;
}

static int visit_page(const mvd_yard *yard, const uint8_t *page, uint32_t count,
                      mvd_record_visitor *visit, void *context) {
  int rc = MVD_OK;
  for (uint32_t i = 0; rc == MVD_OK && i < count; i++) {
    const uint8_t *record = page + record_offset(yard, i);
    double position[MVD_BALL_DIMENSIONS];
    int64_t tag;
    memcpy(&tag, record, sizeof tag);
    for (int axis = 0; axis < yard->plan->dimensions; axis++)
      memcpy(position + axis, record += 8, sizeof *position);
    rc = visit(context, position, tag);
  }
  return rc;
}

static int visit_pile(mvd_yard *yard, const mvd_pile *pile, bool is_taken,
                      mvd_record_visitor *visit, void *context) {
  assert(!pile->page);
  const mvd_host *host = yard->plan->host;
  size_t size = page_bytes(yard);
  uint8_t *page = mvd_allocate(host, size, 1);
  int rc = page ? MVD_OK : MVD_NOMEM;
  page_header header = {0, pile->top};
  for (uint32_t left = pile->count, step = 1; rc == MVD_OK && left > 0; left -= header.count) {
    rc = mvd_spill_read(&yard->spill, (uint64_t)header.under * size, page, size);
    if (rc == MVD_OK && is_taken && yard->spare.count < MOST_SPARE_PAGES)
      rc = mvd_refs_add(host, &yard->spare, header.under);
    if (rc != MVD_OK) break;
    memcpy(&header, page, sizeof header);
    assert(header.count > 0 && header.count <= left && header.count <= yard->plan->page_size);
    rc = visit_page(yard, page, header.count, visit, context);
    if (rc == MVD_OK && step++ % 16 == 0 && mvd_should_stop(host)) rc = MVD_STOPPED;
  }
  mvd_free(host, page);
  return rc;
}

int mvd_pile_read(mvd_yard *yard, const mvd_pile *pile, mvd_record_visitor *visit, void *context) {
  return visit_pile(yard, pile, false, visit, context);
}

int mvd_pile_take(mvd_yard *yard, const mvd_pile *pile, mvd_record_visitor *visit, void *context) {
  return visit_pile(yard, pile, true, visit, context);
}
