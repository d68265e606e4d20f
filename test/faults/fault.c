#define _POSIX_C_SOURCE 200809L
#include "test/faults/fault.h"

#include <signal.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdlib.h>

#define LARGEST_PAGE 65536 /* A VFS need not take more at once */

static struct {
  fault_kind kind;
  bool is_persistent;
  atomic_long countdown, chances[FAULT_KINDS];
  atomic_bool is_armed, has_struck;
} fault;

void fault_arm(fault_kind kind, long skipped, bool is_persistent) {
  fault.kind = kind;
  fault.countdown = skipped;
  fault.is_persistent = is_persistent;
  fault.is_armed = true;
  fault.has_struck = false;
}

void fault_disarm(void) {
  fault.is_armed = false;
}

bool fault_has_struck(void) {
  return fault.has_struck;
}

long fault_chances(fault_kind kind) {
  return fault.chances[kind];
}

static bool strikes(fault_kind kind) {
  fault.chances[kind]++;
  if (!fault.is_armed || fault.kind != kind || fault.countdown-- > 0) return false;
  fault.is_armed = fault.is_persistent;
  fault.has_struck = true;
  return true;
}

int fault_interrupts(void *unused) {
  (void)unused;
  return strikes(FAULT_INTERRUPT);
}

/* ---- The allocator ---- */

static sqlite3_mem_methods real_memory;
static atomic_long allocations, helper_allocations;
static _Thread_local bool is_main_thread;

long fault_allocations(void) {
  return allocations;
}

long fault_helper_allocations(void) {
  return helper_allocations;
}

static void *shim_malloc(int size) {
  if (!is_main_thread) helper_allocations++;
  void *memory = strikes(FAULT_MEMORY) ? NULL : real_memory.xMalloc(size);
  allocations += memory != NULL;
  return memory;
}

static void *shim_realloc(void *memory, int size) {
  return strikes(FAULT_MEMORY) ? NULL : real_memory.xRealloc(memory, size);
}

static void shim_free(void *memory) {
  allocations--;
  real_memory.xFree(memory);
}

/* ---- The file system. A file is the real one, with some of its methods replaced. ---- */

static sqlite3_vfs *real_vfs;
static long temp_files;

long fault_temp_files(void) {
  return temp_files;
}

typedef struct shim_methods {
  sqlite3_io_methods shim;
  const sqlite3_io_methods *real;
  bool is_temp;
} shim_methods;

static const sqlite3_io_methods *real(const sqlite3_file *file) {
  return ((const shim_methods *)file->pMethods)->real;
}

static bool is_temp(const sqlite3_file *file) {
  return ((const shim_methods *)file->pMethods)->is_temp;
}

static bool io_fails(void) {
  if (strikes(FAULT_KILL)) raise(SIGKILL);
  return strikes(FAULT_IO);
}

static int shim_close(sqlite3_file *file) {
  temp_files -= is_temp(file);
  return real(file)->xClose(file);
}

static int shim_read(sqlite3_file *file, void *data, int size, sqlite3_int64 offset) {
  if (is_temp(file) && strikes(FAULT_TEMP_READ)) return SQLITE_IOERR_READ;
  return io_fails() ? SQLITE_IOERR_READ : real(file)->xRead(file, data, size, offset);
}

static int shim_write(sqlite3_file *file, const void *data, int size, sqlite3_int64 offset) {
  if (size > LARGEST_PAGE) abort();
  if (strikes(is_temp(file) ? FAULT_TEMP : FAULT_DISK)) return SQLITE_FULL;
  return io_fails() ? SQLITE_IOERR_WRITE : real(file)->xWrite(file, data, size, offset);
}

static int shim_truncate(sqlite3_file *file, sqlite3_int64 size) {
  return io_fails() ? SQLITE_IOERR_TRUNCATE : real(file)->xTruncate(file, size);
}

/* No test cuts the power, so none need wait for the disk. */
static int shim_sync(sqlite3_file *file, int flags) {
  (void)file, (void)flags;
  return io_fails() ? SQLITE_IOERR_FSYNC : SQLITE_OK;
}

static int shim_size(sqlite3_file *file, sqlite3_int64 *size) {
  return io_fails() ? SQLITE_IOERR_FSTAT : real(file)->xFileSize(file, size);
}

static int shim_lock(sqlite3_file *file, int level) {
  return io_fails() ? SQLITE_IOERR_LOCK : real(file)->xLock(file, level);
}

static int shim_map(sqlite3_file *file, int page, int size, int extend, void volatile **memory) {
  return io_fails() ? SQLITE_IOERR_SHMMAP : real(file)->xShmMap(file, page, size, extend, memory);
}

/* The methods lie behind the real file. */
static int shim_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *out) {
  (void)vfs;
  file->pMethods = NULL;
  bool is_for_build = !name && flags & SQLITE_OPEN_TEMP_JOURNAL;
  if (is_for_build && strikes(FAULT_TEMP_READ)) return SQLITE_CANTOPEN;
  if (is_for_build && strikes(FAULT_NO_FOLDER)) return SQLITE_IOERR_GETTEMPPATH;
  int rc = io_fails() ? SQLITE_CANTOPEN : real_vfs->xOpen(real_vfs, name, file, flags, out);
  if (rc != SQLITE_OK) return rc;
  shim_methods *methods = (void *)((char *)file + real_vfs->szOsFile);
  *methods = (shim_methods){*file->pMethods, file->pMethods, is_for_build};
  temp_files += is_for_build;
  methods->shim.xClose = shim_close;
  methods->shim.xRead = shim_read;
  methods->shim.xWrite = shim_write;
  methods->shim.xTruncate = shim_truncate;
  methods->shim.xSync = shim_sync;
  methods->shim.xFileSize = shim_size;
  methods->shim.xLock = shim_lock;
  if (methods->real->xShmMap) methods->shim.xShmMap = shim_map;
  file->pMethods = &methods->shim;
  return SQLITE_OK;
}

static int shim_delete(sqlite3_vfs *vfs, const char *name, int sync) {
  (void)vfs, (void)sync;
  return io_fails() ? SQLITE_IOERR_DELETE : real_vfs->xDelete(real_vfs, name, false);
}

void fault_install(void) {
  is_main_thread = true;
  sqlite3_config(SQLITE_CONFIG_GETMALLOC, &real_memory);
  sqlite3_mem_methods memory = real_memory;
  memory.xMalloc = shim_malloc;
  memory.xRealloc = shim_realloc;
  memory.xFree = shim_free;
  if (sqlite3_config(SQLITE_CONFIG_MALLOC, &memory) != SQLITE_OK) abort();
  sqlite3_config(SQLITE_CONFIG_MEMSTATUS, false);
  sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0);
  sqlite3_config(SQLITE_CONFIG_PAGECACHE, NULL, 0, 0);

  static sqlite3_vfs vfs;
  real_vfs = sqlite3_vfs_find(NULL);
  vfs = *real_vfs;
  vfs.zName = "faulty";
  vfs.szOsFile += sizeof(shim_methods);
  vfs.xOpen = shim_open;
  vfs.xDelete = shim_delete;
  sqlite3_vfs_register(&vfs, true);
}
