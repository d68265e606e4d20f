#include "ext/base/temp.h"

#include <string.h>

#define LARGEST_CALL 65536 /* SQLite asks no more of a VFS at once, and some can do no more */

struct mvd_temp {
  mvd_connection *connection;
  MVD_LOCK_TYPE lock;   /* A VFS may read by seeking first */
  sqlite3_int64 file[]; /* The VFS's sqlite3_file */
};

static sqlite3_file *file_of(mvd_temp *temp) {
  return (sqlite3_file *)temp->file;
}

/* ---- Where they go ---- */

/* The digit after `prefix`, in the first row of a pragma that starts so. Otherwise it is left. */
static int read_digit(sqlite3 *db, const char *pragma, const char *prefix, int *digit) {
  sqlite3_stmt *rows;
  size_t size = strlen(prefix);
  int rc = sqlite3_prepare_v2(db, pragma, -1, &rows, NULL);
  while (rows && (rc = sqlite3_step(rows)) == SQLITE_ROW) {
    const char *text = mvd_column_text(rows, 0);
    if (text && strncmp(text, prefix, size) != 0) continue;
    if (text) *digit = text[size] - '0';
    if (!text) rc = SQLITE_NOMEM;
    break;
  }
  sqlite3_finalize(rows);
  /* An authorizer may deny any pragma. */
  return rc == SQLITE_NOMEM || rc == SQLITE_INTERRUPT ? rc : SQLITE_OK;
}

int mvd_temp_is_in_memory(mvd_connection *connection, bool *is_in_memory) {
  enum { BY_DEFAULT, IN_FILES, IN_MEMORY };
  enum { NEVER, IF_ASKED, UNLESS_ASKED, ALWAYS };
  int asked = BY_DEFAULT, compiled = IF_ASKED;
  int rc = read_digit(connection->db, "PRAGMA temp_store", "", &asked);
  if (rc == SQLITE_OK)
    rc = read_digit(connection->db, "PRAGMA compile_options", "TEMP_STORE=", &compiled);
  *is_in_memory = compiled == ALWAYS || (compiled == UNLESS_ASKED && asked != IN_FILES) ||
                  (compiled == IF_ASKED && asked == IN_MEMORY);
  return rc;
}

/* A database that was deserialized has a VFS of its own, whose files are small and in memory. */
static sqlite3_vfs *vfs_of(sqlite3 *db) {
  sqlite3_vfs *vfs = NULL;
  sqlite3_file_control(db, "main", SQLITE_FCNTL_VFS_POINTER, &vfs);
  return vfs && strcmp(vfs->zName, "memdb") != 0 ? vfs : sqlite3_vfs_find(NULL);
}

/* ---- A file ---- */

int mvd_temp_open(mvd_connection *connection, mvd_temp **result) {
  bool is_first = connection->temp_files == 0, is_in_memory = false;
  *result = NULL;
  int rc = is_first ? mvd_temp_is_in_memory(connection, &is_in_memory) : SQLITE_OK;
  if (rc != SQLITE_OK || is_in_memory) return rc;
  sqlite3_vfs *vfs = vfs_of(connection->db);
  mvd_temp *temp = mvd_zeroed(sizeof *temp + (size_t)vfs->szOsFile);
  if (!temp) return SQLITE_NOMEM;
  *temp = (mvd_temp){.connection = connection, .lock = MVD_NEW_LOCK};
  connection->temp_files++;
  int flags = SQLITE_OPEN_TEMP_JOURNAL | SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE |
              SQLITE_OPEN_EXCLUSIVE | SQLITE_OPEN_DELETEONCLOSE;
  rc = vfs->xOpen(vfs, NULL, file_of(temp), flags, &flags);
  if (rc == SQLITE_OK) *result = temp;
  if (rc != SQLITE_OK) mvd_temp_close(temp);
  return is_first && rc == SQLITE_IOERR_GETTEMPPATH ? SQLITE_OK : rc;
}

void mvd_temp_close(mvd_temp *temp) {
  if (!temp) return;
  sqlite3_file *file = file_of(temp);
  if (file->pMethods) file->pMethods->xClose(file);
  temp->connection->temp_files--;
  sqlite3_free(temp);
}

static int transfer(mvd_temp *temp, uint64_t offset, char *bytes, size_t size, bool is_write) {
  sqlite3_file *file = file_of(temp);
  int rc = SQLITE_OK;
  MVD_LOCK(&temp->lock);
  for (size_t done = 0; done < size && rc == SQLITE_OK; done += LARGEST_CALL) {
    int part = size - done < LARGEST_CALL ? (int)(size - done) : LARGEST_CALL;
    sqlite3_int64 at = (sqlite3_int64)offset + (sqlite3_int64)done;
    rc = is_write ? file->pMethods->xWrite(file, bytes + done, part, at)
                  : file->pMethods->xRead(file, bytes + done, part, at);
  }
  MVD_UNLOCK(&temp->lock);
  return rc;
}

int mvd_temp_read(mvd_temp *temp, uint64_t offset, void *bytes, size_t size) {
  return transfer(temp, offset, bytes, size, false);
}

int mvd_temp_write(mvd_temp *temp, uint64_t offset, const void *bytes, size_t size) {
  return transfer(temp, offset, (void *)bytes, size, true);
}

int mvd_temp_explain(mvd_connection *connection, int rc, const char *subject) {
  if (rc == SQLITE_OK || rc == SQLITE_NOMEM || rc == SQLITE_INTERRUPT) return rc;
  if (rc == SQLITE_FULL) {
    return mvd_error(connection, rc,
                     "%s: the folder for temporary files is full; make room there, or set "
                     "SQLITE_TMPDIR (on Windows, TMP) to a larger one",
                     subject);
  }
  return mvd_error(connection, rc, "%s: cannot use a temporary file: %s", subject,
                   sqlite3_errstr(rc));
}

/* ---- For the core ---- */

static int open_for_core(void *connection, void **file) {
  mvd_temp *temp;
  int rc = mvd_temp_open(connection, &temp);
  *file = temp;
  return -rc;
}

static int read_for_core(void *connection, void *file, uint64_t offset, void *bytes, size_t size) {
  (void)connection;
  return -mvd_temp_read(file, offset, bytes, size);
}

static int write_for_core(void *connection, void *file, uint64_t offset, const void *bytes,
                          size_t size) {
  (void)connection;
  return -mvd_temp_write(file, offset, bytes, size);
}

static void close_for_core(void *connection, void *file) {
  (void)connection;
  mvd_temp_close(file);
}

const mvd_files *mvd_temp_files(void) {
  static const mvd_files files = {open_for_core, read_for_core, write_for_core, close_for_core};
  return &files;
}
