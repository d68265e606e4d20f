#include <string.h>

#include "ext/table/table.h"

#define SLOTS 64           /* Sites in a block */
#define ID_CLASSES 1024    /* Of `written` */
#define MAX_VALUE_SIZE 255 /* A larger value is read from the table each time */
#define MAX_VALUES 64      /* Of one entry */
#define MAX_ENTRIES 256    /* Of one page, which then starts again, without its stale entries */
#define MAX_PAGE_SIZE 0x40000
#define TYPICAL_ENTRIES 48 /* Of one page */
#define LINE 64            /* Of the processor's cache */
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

enum { NOT_KEPT = MVD_UNKNOWN_TYPE, TEXT_WITH_NUL = 8 };

/* The values' bytes follow the cells. */
struct mvd_cached_row {
  int64_t id;
  mvd_columns columns;
  uint32_t age;  /* The clock when it was made, less the page's `cleared` */
  uint16_t next; /* The site's next older entry, or 0 */
  uint16_t size;
  cell cells[];
};

static size_t class_of(int64_t id) {
  return (size_t)((uint64_t)id * UINT64_C(0x9e3779b97f4a7c15) >> 32) % ID_CLASSES;
}

static mvd_cached_row *entry_at(const page *p, uint16_t place) {
  return (mvd_cached_row *)(void *)((char *)p + (size_t)place * UNIT);
}

const mvd_cached_row *mvd_row_cache_find(const mvd_table *table, const mvd_index *index,
                                         const mvd_hit *hit, mvd_columns columns) {
  const mvd_row_cache *cache = &table->row_cache;
  const page *p = mvd_annex(index, hit->site);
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
void mvd_row_cache_expect(const mvd_table *table, const mvd_index *index, mvd_ref site) {
  if (table->row_cache.has_entries) mvd_annex_expect(index, site, table->row_cache.page_size);
}

void mvd_row_cache_expect_in_turn(const mvd_index *index, mvd_ref soon, mvd_ref later) {
  const page *p = mvd_annex(index, later);
  if (p) mvd_expect_memory(p);
  if (p) mvd_expect_memory(&p->first[later % SLOTS]);
  p = mvd_annex(index, soon);
  if (!p || !p->first[soon % SLOTS]) return;
  const mvd_cached_row *row = entry_at(p, p->first[soon % SLOTS]);
  mvd_expect_memory(row);
  if ((size_t)p->first[soon % SLOTS] * UNIT + LINE < p->capacity)
    mvd_expect_memory((const char *)row + LINE);
}

void mvd_row_cache_expect_hits(const mvd_table *table, const mvd_index *index, const mvd_hit *hits,
                               size_t count) {
  uint64_t done = 0;
  for (size_t i = 0; i < count; i++) {
    uint64_t block = UINT64_C(1) << hits[i].site / SLOTS % 64;
    if (!(done & block)) mvd_row_cache_expect(table, index, hits[i].site);
    done |= block;
  }
}

mvd_datum mvd_cached_row_datum(const mvd_cached_row *row, int column) {
  assert(row->columns & mvd_column_bit(column));
  cell c = row->cells[mvd_column_rank(row->columns, column)];
  mvd_datum datum = {c.type == TEXT_WITH_NUL ? SQLITE_TEXT : c.type, c.size,
                     .as.bytes = (const char *)row + c.offset};
  if (mvd_datum_is_number(&datum)) memcpy(&datum.as, (const char *)row + c.offset, sizeof(double));
  return datum;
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

/* The values on their way into an entry. */
typedef struct draft_entry {
  mvd_datum values[MAX_VALUES];
  int count;
  size_t size;
} draft_entry;

/* Text in another encoding is not kept, since it may not survive the way back. */
static bool read_values(draft_entry *draft, sqlite3_stmt *row, int first) {
  draft->count = sqlite3_column_count(row) - first;
  if (draft->count > MAX_VALUES) return false;
  size_t size = sizeof(mvd_cached_row) + (size_t)draft->count * sizeof(cell);
  for (int i = 0; i < draft->count; i++) {
    mvd_datum *v = &draft->values[i];
    *v = mvd_datum_of(sqlite3_column_value(row, first + i));
    if (mvd_datum_is_number(v)) v->size = sizeof(double);
    if (v->size > MAX_VALUE_SIZE || v->type == NOT_KEPT) *v = (mvd_datum){.type = NOT_KEPT};
    size += (size_t)v->size + (v->type == SQLITE_TEXT);
  }
  draft->size = (size + UNIT - 1) / UNIT * UNIT;
  return true;
}

static void write_entry(mvd_cached_row *entry, mvd_columns columns, const draft_entry *draft) {
  *entry = (mvd_cached_row){.columns = columns, .size = (uint16_t)draft->size};
  char *end = (char *)(entry->cells + draft->count);
  for (int i = 0; i < draft->count; i++) {
    const mvd_datum *v = &draft->values[i];
    size_t size = (size_t)v->size;
    bool has_nul = v->type == SQLITE_TEXT && memchr(v->as.bytes, 0, size);
    entry->cells[i] = (cell){(uint8_t)(has_nul ? TEXT_WITH_NUL : v->type), (uint8_t)size,
                             (uint16_t)(end - (char *)entry)};
    if (size > 0) memcpy(end, mvd_datum_is_number(v) ? (const char *)&v->as : v->as.bytes, size);
    end += size;
    if (v->type == SQLITE_TEXT) *end++ = '\0';
  }
}

/* The page of a site's block, with room for so many more bytes; or NULL. */
static page *make_page(mvd_table *table, mvd_index *index, mvd_ref site, size_t more) {
  page *p = mvd_annex(index, site);
  bool is_kept = p && p->cleared == table->row_cache.cleared && p->entry_count < MAX_ENTRIES &&
                 p->size + more <= MAX_PAGE_SIZE;
  size_t size = is_kept ? p->size : sizeof *p, capacity = p ? p->capacity : 0;
  if (!p || size + more > capacity) {
    capacity = size + size / 4 + 4 * more;
    p = mvd_annex_resize(index, site, capacity);
    if (!p) return NULL;
  }
  if (!is_kept) *p = (page){.cleared = table->row_cache.cleared, .size = sizeof *p};
  p->capacity = (uint32_t)capacity;
  return p;
}

void mvd_row_cache_add(mvd_table *table, mvd_index *index, const mvd_hit *hit, mvd_columns columns,
                       sqlite3_stmt *row, int first) {
  mvd_row_cache *cache = &table->row_cache;
  draft_entry draft;
  if (!read_values(&draft, row, first)) return;
  if (cache->clock - cache->cleared > UINT32_MAX) mvd_row_cache_clear(cache);
  size_t size = draft.size;
  page *p = make_page(table, index, hit->site, size);
  if (!p) return;
  assert(p->size % UNIT == 0 && p->size + size <= p->capacity && p->size / UNIT <= UINT16_MAX);

  uint16_t place = (uint16_t)(p->size / UNIT), *newest = &p->first[hit->site % SLOTS];
  mvd_cached_row *entry = entry_at(p, place);
  write_entry(entry, columns, &draft);
  entry->id = hit->id;
  entry->age = (uint32_t)(cache->clock - cache->cleared);
  entry->next = *newest;
  *newest = place;
  p->size += (uint32_t)size;
  p->entry_count++;
  cache->has_entries = true;
  size_t page_size = sizeof *p + TYPICAL_ENTRIES * size;
  cache->page_size =
      (7 * cache->page_size + (page_size < MAX_PREFETCH ? page_size : MAX_PREFETCH)) / 8;
  mvd_cache_shrink(table->connection->cache);
}

/* ---- Piles ---- */

static mvd_cached_row *extend_pile(mvd_row_pile *pile, size_t size, uint32_t *place) {
  *place = 0;
  if (pile->size + size > pile->capacity &&
      mvd_make_room(&pile->bytes, &pile->capacity, pile->size + size + 1024, 1) != SQLITE_OK) {
    return NULL;
  }
  *place = (uint32_t)(pile->size / UNIT + 1);
  pile->size += size;
  return (mvd_cached_row *)mvd_row_pile_at(pile, *place);
}

uint32_t mvd_row_pile_add(mvd_row_pile *pile, mvd_columns columns, sqlite3_stmt *row, int first) {
  draft_entry draft;
  uint32_t place = 0;
  mvd_cached_row *entry =
      read_values(&draft, row, first) ? extend_pile(pile, draft.size, &place) : NULL;
  if (entry) write_entry(entry, columns, &draft);
  return place;
}

uint32_t mvd_row_pile_copy(mvd_row_pile *pile, const mvd_cached_row *row) {
  uint32_t place = 0;
  mvd_cached_row *entry = row ? extend_pile(pile, row->size, &place) : NULL;
  if (entry) memcpy(entry, row, row->size);
  return place;
}

const mvd_cached_row *mvd_row_pile_at(const mvd_row_pile *pile, uint32_t place) {
  return place ? (const void *)(pile->bytes + (size_t)(place - 1) * UNIT) : NULL;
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
