/* The life of a draft. storage.h says what it is for. */
#include "ext/base/temp.h"
#include "ext/storage/storage.h"

static void close_database(mvd_shadow *draft) {
  mvd_shadow_close(draft);
  sqlite3_close(draft->db);
  draft->db = NULL;
}

/*
** It keeps the user's choice of memory or disk, and caches an eighth of the cap. Nothing is ever
** committed or rolled back.
*/
static int configure(mvd_shadow *draft) {
  mvd_connection *connection = draft->connection;
  bool is_in_memory;
  int rc = mvd_temp_is_in_memory(connection, &is_in_memory);
  if (rc != SQLITE_OK) return rc;
  /* The host connection's mutex covers it, and so its values can be read as that one's are. */
  int flags =
      SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_PRIVATECACHE | SQLITE_OPEN_NOMUTEX;
  rc = sqlite3_open_v2(is_in_memory ? ":memory:" : "", &draft->db, flags, NULL);
  char sql[100];
  sqlite3_snprintf(sizeof sql, sql, "PRAGMA journal_mode = OFF; PRAGMA cache_size = -%lld; BEGIN",
                   (sqlite3_int64)(connection->cache_mb < 4096 ? connection->cache_mb : 4096) *
                       128);
  if (rc == SQLITE_OK) rc = sqlite3_exec(draft->db, sql, NULL, NULL, NULL);
  if (rc == SQLITE_OK || rc == SQLITE_NOMEM) return rc;
  return mvd_error(connection, rc, "%s: cannot open temporary storage: %s", draft->label,
                   sqlite3_errmsg(draft->db));
}

int mvd_draft_open(mvd_storage *storage) {
  if (mvd_storage_has_draft(storage)) return SQLITE_OK;
  assert(!storage->draft.db);
  const mvd_shadow *file = &storage->file;
  storage->draft = (mvd_shadow){.connection = file->connection,
                                .database = "main",
                                .name = "draft",
                                .label = file->label,
                                .schema = file->schema};
  int rc = configure(&storage->draft);
  if (rc == SQLITE_OK) rc = mvd_shadow_create(&storage->draft);
  if (rc == SQLITE_OK) {
    storage->draft_state = MVD_DRAFT_AMENDS;
  } else {
    close_database(&storage->draft);
  }
  return rc;
}

void mvd_draft_discard(mvd_storage *storage) {
  if (storage->draft.db) close_database(&storage->draft);
  storage->draft_state = MVD_NO_DRAFT;
}

int mvd_draft_store(mvd_storage *storage) {
  mvd_draft_state state = storage->draft_state;
  assert(state != MVD_NO_DRAFT);
  storage->draft_state = MVD_NO_DRAFT;
  int rc = mvd_points_copy_draft(storage);
  if (rc == SQLITE_OK) rc = mvd_store_copy_draft(storage, state);
  if (rc == SQLITE_OK && storage->file.schema->partition) rc = mvd_catalog_copy_draft(storage);
  mvd_draft_discard(storage);
  return rc;
}

void mvd_storage_close(mvd_storage *storage) {
  mvd_draft_discard(storage);
  mvd_shadow_close(&storage->file);
  sqlite3_free(storage->block);
}
