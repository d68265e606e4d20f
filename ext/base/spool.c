#include "ext/base/spool.h"

#define MOST_HELD (256 << 10) /* Bytes. Up to here, a file would cost more than it saves */
#define MOST_KEPT (32 << 10)
#define WINDOW_SIZE (32 << 10)

int mvd_spool_reserve(mvd_spool *spool, size_t more) {
  size_t held = (size_t)(spool->count - spool->filed), size = spool->record_size;
  if (held + more <= spool->room) return SQLITE_OK;
  bool is_full = held * size > MOST_HELD / 2;
  int rc = is_full && !spool->file ? mvd_temp_open(spool->connection, &spool->file) : SQLITE_OK;
  if (rc != SQLITE_OK) return rc;
  if (!is_full || !spool->file) {
    char *latest =
        mvd_connection_resize(spool->connection, spool->latest, 2 * (held + more) * size);
    if (!latest) return SQLITE_NOMEM;
    spool->latest = latest;
    spool->room = 2 * (held + more);
    return SQLITE_OK;
  }
  assert(more <= spool->room);
  rc = mvd_temp_write(spool->file, spool->filed * size, spool->latest, held * size);
  if (rc == SQLITE_OK) spool->filed = spool->count;
  return rc;
}

int mvd_spool_add(mvd_spool *spool, const void *record) {
  int rc = mvd_spool_reserve(spool, 1);
  if (rc == SQLITE_OK) mvd_spool_put(spool, record);
  return rc;
}

static int move_window(mvd_spool *spool, uint64_t start) {
  size_t size = spool->record_size, count = WINDOW_SIZE / size;
  if (count > spool->filed - start) count = (size_t)(spool->filed - start);
  if (!spool->window) spool->window = sqlite3_malloc64(WINDOW_SIZE);
  if (!spool->window) return SQLITE_NOMEM;
  int rc = mvd_temp_read(spool->file, start * size, spool->window, count * size);
  spool->window_start = start;
  spool->window_end = rc == SQLITE_OK ? start + count : start;
  return rc;
}

int mvd_spool_get(mvd_spool *spool, uint64_t number, void *record) {
  assert(number < spool->count);
  bool is_filed = number < spool->filed;
  if (is_filed && (number < spool->window_start || number >= spool->window_end)) {
    int rc = move_window(spool, number);
    if (rc != SQLITE_OK) return rc;
  }
  size_t place = (size_t)(number - (is_filed ? spool->window_start : spool->filed));
  memcpy(record, (is_filed ? spool->window : spool->latest) + place * spool->record_size,
         spool->record_size);
  return SQLITE_OK;
}

void mvd_spool_clear(mvd_spool *spool) {
  if (spool->room * spool->record_size > MOST_KEPT) mvd_spool_free(spool);
  assert(!spool->file);
  spool->count = 0;
}

void mvd_spool_free(mvd_spool *spool) {
  mvd_temp_close(spool->file);
  sqlite3_free(spool->window);
  if (spool->latest) mvd_connection_resize(spool->connection, spool->latest, 0);
  *spool = (mvd_spool){.connection = spool->connection, .record_size = spool->record_size};
}
