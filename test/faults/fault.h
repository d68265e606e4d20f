/* Faults on a countdown: in SQLite's allocator, in its file system, and in a running statement. */
#ifndef FAULT_H
#define FAULT_H

#include <stdbool.h>

typedef enum fault_kind {
  FAULT_MEMORY,    /* An allocation fails */
  FAULT_IO,        /* A call to the file system fails */
  FAULT_INTERRUPT, /* fault_interrupts() says to stop */
  FAULT_KILL,      /* The process gets SIGKILL at a call to the file system */
  FAULT_DISK,      /* A write to a database or its journal finds the disk full */
  FAULT_TEMP,      /* A write to a build's temporary file finds the disk full */
  FAULT_TEMP_READ, /* Opening or reading such a file fails */
  FAULT_NO_FOLDER, /* There is no folder in which to open one */
  FAULT_KINDS
} fault_kind;

/* Puts both shims in place. Call it before anything else of SQLite's. Syncs are then skipped. */
void fault_install(void);

/* Lets `skipped` chances pass, then strikes: once, or at every chance until fault_disarm(). */
void fault_arm(fault_kind kind, long skipped, bool is_persistent);
void fault_disarm(void);
/* Since fault_arm(). */
bool fault_has_struck(void);

/* How many chances there have been, armed or not. */
long fault_chances(fault_kind kind);

/* A progress handler. */
int fault_interrupts(void *unused);

/* How many allocations are not yet freed. */
long fault_allocations(void);
/* How many were made on another thread than the one that installed the shims. */
long fault_helper_allocations(void);
/* How many of a build's temporary files are open. */
long fault_temp_files(void);

#endif
