#include "ext/base/thread.h"

#if MVD_HAS_THREADS

#define STACK_SIZE (1 << 20) /* Some systems give much less unless they are asked */

#ifdef _WIN32

#include <process.h>

__declspec(dllimport) unsigned long __stdcall WaitForSingleObject(void *, unsigned long);
__declspec(dllimport) int __stdcall CloseHandle(void *);

#elif defined(__GLIBC__) && __GLIBC__ == 2 && __GLIBC_MINOR__ < 34

/* These were in a library of their own, which any SQLite with threads has loaded. */
#define THREADS_ARE_WEAK
#pragma weak pthread_attr_setstacksize
#pragma weak pthread_create
#pragma weak pthread_join

#endif

typedef struct helper {
  void (*work)(void *);
  void *argument;
#ifdef _WIN32
  void *handle;
#else
  pthread_t handle;
#endif
} helper;

#ifdef _WIN32

static unsigned __stdcall run(void *thread) {
  ((helper *)thread)->work(((helper *)thread)->argument);
  return 0;
}

static bool launch(helper *thread) {
  thread->handle = (void *)_beginthreadex(NULL, STACK_SIZE, run, thread, 0, NULL);
  return thread->handle;
}

static void wait_for(helper *thread) {
  WaitForSingleObject(thread->handle, 0xffffffff);
  CloseHandle(thread->handle);
}

#else

static void *run(void *thread) {
  ((helper *)thread)->work(((helper *)thread)->argument);
  return NULL;
}

static bool launch(helper *thread) {
#ifdef THREADS_ARE_WEAK
  if (!pthread_create) return false;
#endif
  pthread_attr_t attributes;
  if (pthread_attr_init(&attributes) != 0) return false;
  pthread_attr_setstacksize(&attributes, STACK_SIZE);
  bool has_started = pthread_create(&thread->handle, &attributes, run, thread) == 0;
  pthread_attr_destroy(&attributes);
  return has_started;
}

static void wait_for(helper *thread) {
  pthread_join(thread->handle, NULL);
}

#endif

/*
** Helpers allocate, which is unsafe if SQLite was compiled or configured for a single thread.
** No call tells that, but then even a connection that asks for a mutex gets none.
*/
static bool is_sqlite_thread_safe(sqlite3 *db) {
  if (sqlite3_db_mutex(db)) return true;
  sqlite3 *probe;
  int rc = sqlite3_open_v2(":memory:", &probe, SQLITE_OPEN_READONLY | SQLITE_OPEN_FULLMUTEX, NULL);
  bool is_safe = rc == SQLITE_OK && sqlite3_db_mutex(probe);
  sqlite3_close(probe);
  return is_safe;
}

static int count_allowed(void *context) {
  mvd_connection *connection = context;
  int limit = sqlite3_limit(connection->db, SQLITE_LIMIT_WORKER_THREADS, -1);
  if (limit > 0 && !connection->is_thread_safe)
    connection->is_thread_safe = is_sqlite_thread_safe(connection->db);
  return connection->is_thread_safe ? limit : 0;
}

static void *start_helper(void *context, void (*work)(void *), void *argument) {
  (void)context;
  helper *thread = sqlite3_malloc64(sizeof *thread);
  if (!thread) return NULL;
  *thread = (helper){.work = work, .argument = argument};
  if (launch(thread)) return thread;
  sqlite3_free(thread);
  return NULL;
}

static void join_helper(void *context, void *thread) {
  (void)context;
  wait_for(thread);
  sqlite3_free(thread);
}

#endif

const mvd_threads *mvd_helper_threads(void) {
#if MVD_HAS_THREADS
  static const mvd_threads threads = {count_allowed, start_helper, join_helper};
  return &threads;
#else
  return NULL;
#endif
}
