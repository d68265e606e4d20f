/* A mutex of the system's. SQLite's own are missing from its builds without threads. */
#ifndef MVD_LOCK_H
#define MVD_LOCK_H

#if defined(MVD_OMIT_THREADS) || (defined(SQLITE_THREADSAFE) && SQLITE_THREADSAFE == 0) ||         \
    defined(__wasm__)
#define MVD_HAS_THREADS 0
#elif defined(_WIN32) || defined(__unix__) || defined(__APPLE__)
#define MVD_HAS_THREADS 1
#else
#define MVD_HAS_THREADS 0
#endif

#if !MVD_HAS_THREADS

#define MVD_LOCK_TYPE char
#define MVD_NEW_LOCK 0
#define MVD_LOCK(lock) ((void)(lock))
#define MVD_UNLOCK(lock) ((void)(lock))

#elif defined(_WIN32)

/* As in <windows.h>, whose macros would take common words from the rest of the one C file. */
struct _RTL_SRWLOCK;
__declspec(dllimport) void __stdcall AcquireSRWLockExclusive(struct _RTL_SRWLOCK *);
__declspec(dllimport) void __stdcall ReleaseSRWLockExclusive(struct _RTL_SRWLOCK *);

#define MVD_LOCK_TYPE void *
#define MVD_NEW_LOCK 0
#define MVD_LOCK(lock) AcquireSRWLockExclusive((struct _RTL_SRWLOCK *)(lock))
#define MVD_UNLOCK(lock) ReleaseSRWLockExclusive((struct _RTL_SRWLOCK *)(lock))

#else

#include <pthread.h>

#define MVD_LOCK_TYPE pthread_mutex_t
#define MVD_NEW_LOCK PTHREAD_MUTEX_INITIALIZER
#define MVD_LOCK(lock) pthread_mutex_lock(lock)
#define MVD_UNLOCK(lock) pthread_mutex_unlock(lock)

#endif

#endif
