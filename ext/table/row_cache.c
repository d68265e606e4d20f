#include <string.h>

#include "ext/table/table.h"

#define SLOTS 64           /* Sites in a block */
#define ID_CLASSES 1024    /* Of `written` */
#define MAX_VALUE_SIZE 255 /* A larger value is read from the table each time */
#define MAX_VALUES 64      /* Of one entry */
#define MAX_ENTRIES 256    /* Of one page, which then starts again, without its stale entries */
#define MAX_PAGE_SIZE 0x40000
#define TYPICAL_ENTRIES 48 /* Of one page */
#define MAX_PREFETCH 3072
#define UNIT 8 /* Entries are aligned to this, and found by their offset in these */

/* The start of an annex. Entries follow. */
typedef struct page {
  uint64_t cleared; /* As in the cache, when the page was started */
  uint32_t size, capacity;
  uint32_t entry_count, padding;
  uint16_t first[SLOTS]; /* Each site's newest entry, or 0 */
} page;

typedef struct cell {
  uint8_t type; /* One of SQLite's, or one of the below */
  uint8_t size;
  uint16_t offset; /* From the start of the entry */
} cell;

enum { NOT_KEPT = 0, TEXT_WITH_NUL = 8 };

/* The values' bytes follow the cells. */
struct mvd_cached_row {
  int64_t id;
  mvd_columns columns;
  uint32_t age;  /* The clock when it was made, less the page's `cleared` */
  uint16_t next; /* The site's next older entry, or 0 */
  uint16_t padding;
  cell cells[];
};

static size_t class_of(int64_t id) {
  return (size_t)((uint64_t)id * UINT64_C(0x9e3779b97f4a7c15) >> 32) % ID_CLASSES;
}

static mvd_cached_row *entry_at(const page *p, uint16_t place) {
  return (mvd_cached_row *)(void *)((char *)p + (size_t)place * UNIT);
}

const mvd_cached_row *mvd_row_cache_find(const mvd_table *table, const mvd_hit *hit,
                                         mvd_columns columns) {
  const mvd_row_cache *cache = &table->row_cache;
  const page *p = mvd_annex(table->upkeep.index, hit->site);
  if (!p || p->cleared != cache->cleared) return NULL;
  for (uint16_t place = p->first[hit->site % SLOTS]; place; place = entry_at(p, place)->next) {
    const mvd_cached_row *row = entry_at(p, place);
    if (row->id != hit->id || (columns & ~row->columns)) continue;
    bool is_stale = cache->written && cache->written[class_of(hit->id)] > p->cleared + row->age;
    return is_stale ? NULL : row;
  }
  return NULL;
}

/*
** A row is otherwise two cache misses in a row, and a whole page arrives in little more than one.
*/
void mvd_row_cache_expect(const mvd_table *table, mvd_ref site) {
  if (table->row_cache.has_entries)
    mvd_annex_expect(table->upkeep.index, site, table->row_cache.page_size);
}

void mvd_row_cache_expect_hits(const mvd_table *table, const mvd_hit *hits, size_t count) {
  uint64_t done = 0;
  for (size_t i = 0; i < count; i++) {
    uint64_t block = UINT64_C(1) << hits[i].site / SLOTS % 64;
    if (!(done & block)) mvd_row_cache_expect(table, hits[i].site);
    done |= block;
  }
}

bool mvd_cached_row_real(const mvd_cached_row *row, int column, double *real) {
  assert(row->columns & mvd_column_bit(column));
  cell c = row->cells[mvd_column_rank(row->columns, column)];
  if (c.type == SQLITE_FLOAT) memcpy(real, (const char *)row + c.offset, sizeof *real);
  return c.type == SQLITE_FLOAT;
}

bool mvd_cached_row_result(const mvd_cached_row *row, int column, sqlite3_context *context) {
  assert(row->columns & mvd_column_bit(column));
  cell c = row->cells[mvd_column_rank(row->columns, column)];
  const char *bytes = (const char *)row + c.offset;
  int64_t integer;
  double real;
  switch (c.type) {
  case SQLITE_INTEGER:
    memcpy(&integer, bytes, sizeof integer);
    sqlite3_result_int64(context, integer);
    break;
  case SQLITE_FLOAT:
    memcpy(&real, bytes, sizeof real);
    sqlite3_result_double(context, real);
    break;
  case SQLITE_TEXT: /* Given a size, SQLite would copy the text once more to terminate it */
  case TEXT_WITH_NUL:
    sqlite3_result_text(context, bytes, c.type == SQLITE_TEXT ? -1 : c.size, SQLITE_TRANSIENT);
    break;
  case SQLITE_BLOB:
    sqlite3_result_blob(context, bytes, c.size, SQLITE_TRANSIENT);
    break;
  default:
    break;
  }
  return c.type != NOT_KEPT;
}

/* ---- Adding ---- */

/* A value on its way into an entry. */
typedef struct draft_value {
  cell cell;
  const void *bytes;
  union {
    int64_t integer;
    double real;
  } number;
} draft_value;

/* Text in another encoding is not kept, since it may not survive the way back. */
static void read_value(sqlite3_value *value, draft_value *v) {
  int type = sqlite3_value_type(value), size = type == SQLITE_NULL ? 0 : (int)sizeof v->number;
  v->bytes = &v->number;
  if (type == SQLITE_INTEGER) v->number.integer = sqlite3_value_int64(value);
  if (type == SQLITE_FLOAT) v->number.real = sqlite3_value_double(value);
  if (type == SQLITE_TEXT || type == SQLITE_BLOB) {
    bool is_foreign = type == SQLITE_TEXT && sqlite3_value_encoding(value) != SQLITE_UTF8;
    size = is_foreign ? MAX_VALUE_SIZE + 1 : sqlite3_value_bytes(value);
    if (size > MAX_VALUE_SIZE) {
      v->bytes = NULL;
    } else if (size > 0) {
      v->bytes = type == SQLITE_TEXT ? sqlite3_value_text(value) : sqlite3_value_blob(value);
    }
    if (v->bytes && type == SQLITE_TEXT && memchr(v->bytes, 0, (size_t)size)) type = TEXT_WITH_NUL;
  }
  v->cell = v->bytes ? (cell){(uint8_t)type, (uint8_t)size, 0} : (cell){NOT_KEPT, 0, 0};
}

/* The page of a site's block, with room for so many more bytes; or NULL. */
static page *make_page(mvd_table *table, mvd_ref site, size_t more) {
  page *p = mvd_annex(table->upkeep.index, site);
  bool is_kept = p && p->cleared == table->row_cache.cleared && p->entry_count < MAX_ENTRIES &&
                 p->size + more <= MAX_PAGE_SIZE;
  size_t size = is_kept ? p->size : sizeof *p, capacity = p ? p->capacity : 0;
  if (!p || size + more > capacity) {
    capacity = size + size / 4 + 4 * more;
    p = mvd_annex_resize(table->upkeep.index, site, capacity);
    if (!p) return NULL;
  }
  if (!is_kept) *p = (page){.cleared = table->row_cache.cleared, .size = sizeof *p};
  p->capacity = (uint32_t)capacity;
  return p;
}

void mvd_row_cache_add(mvd_table *table, const mvd_hit *hit, mvd_columns columns, sqlite3_stmt *row,
                       int first) {
  mvd_row_cache *cache = &table->row_cache;
  draft_value values[MAX_VALUES];
  int count = sqlite3_column_count(row) - first;
  if (count > MAX_VALUES) return;
  if (cache->clock - cache->cleared > UINT32_MAX) mvd_row_cache_clear(cache);
  size_t size = sizeof(mvd_cached_row) + (size_t)count * sizeof(cell);
  for (int i = 0; i < count; i++) {
    read_value(sqlite3_column_value(row, first + i), &values[i]);
    values[i].cell.offset = (uint16_t)size;
    size += values[i].cell.size + (size_t)(values[i].cell.type == SQLITE_TEXT);
  }
  size = (size + UNIT - 1) / UNIT * UNIT;
  page *p = make_page(table, hit->site, size);
  if (!p) return;
  assert(p->size % UNIT == 0 && p->size + size <= p->capacity && p->size / UNIT <= UINT16_MAX);

  uint16_t place = (uint16_t)(p->size / UNIT), *newest = &p->first[hit->site % SLOTS];
  mvd_cached_row *entry = memset(entry_at(p, place), 0, size);
  entry->id = hit->id;
  entry->columns = columns;
  entry->age = (uint32_t)(cache->clock - cache->cleared);
  entry->next = *newest;
  for (int i = 0; i < count; i++) {
    cell c = entry->cells[i] = values[i].cell;
    if (c.size > 0) memcpy((char *)entry + c.offset, values[i].bytes, c.size);
  }
  *newest = place;
  p->size += (uint32_t)size;
  p->entry_count++;
  cache->has_entries = true;
  size_t page_size = sizeof *p + TYPICAL_ENTRIES * size;
  cache->page_size =
      (7 * cache->page_size + (page_size < MAX_PREFETCH ? page_size : MAX_PREFETCH)) / 8;
  mvd_cache_shrink(table->connection->cache);
}

/* ---- Forgetting ---- */

void mvd_row_cache_clear(mvd_row_cache *cache) {
  cache->cleared = ++cache->clock;
  cache->has_entries = false;
}

void mvd_row_cache_forget(mvd_row_cache *cache, int64_t id) {
  if (!cache->has_entries) return;
  if (!cache->written) cache->written = mvd_zeroed(ID_CLASSES * sizeof *cache->written);
  if (cache->written) {
    cache->written[class_of(id)] = ++cache->clock;
  } else {
    mvd_row_cache_clear(cache);
  }
}

void mvd_row_cache_close(mvd_row_cache *cache) {
  sqlite3_free(cache->written);
}
