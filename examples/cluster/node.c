/*
** One node of a dqlite cluster whose databases have mvd.
**
**   node FOLDER NUMBER ADDRESS...
**
** Every node is given the same addresses, and NUMBER, from 1, says which is its own. FOLDER holds
** its copy of the data. It serves until SIGINT or SIGTERM.
*/
#define _POSIX_C_SOURCE 200809L

#include <dirent.h>
#include <dqlite.h>
#include <errno.h>
#include <mvd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#define MAX_NODES 9

/* dqlite makes the node with id 1 found a cluster of its own, so ids start above that. */
#define FIRST_ID 101

/* Gives a new node the list of members. All start from the same list, and then elect a leader. */
static int set_members(dqlite_node *node, char **addresses, int count) {
  dqlite_node_info members[MAX_NODES];
  for (int i = 0; i < count; i++) members[i] = (dqlite_node_info){FIRST_ID + i, addresses[i]};
  return dqlite_node_recover(node, members, count);
}

/* Whether the folder holds nothing but "." and "..". */
static int is_empty(const char *folder) {
  DIR *entries = opendir(folder);
  if (entries == NULL) return 0;
  int count = 0;
  while (readdir(entries) != NULL) count++;
  closedir(entries);
  return count <= 2;
}

static int serve(dqlite_node *node) {
  sigset_t stops;
  sigemptyset(&stops);
  sigaddset(&stops, SIGINT);
  sigaddset(&stops, SIGTERM);
  sigprocmask(SIG_BLOCK, &stops, NULL); /* Before dqlite's threads start, so that they inherit it */
  signal(SIGPIPE, SIG_IGN);

  int rc = dqlite_node_start(node);
  if (rc != 0) return rc;
  int received;
  sigwait(&stops, &received);
  return dqlite_node_stop(node);
}

int main(int argc, char **argv) {
  int count = argc - 3;
  long number = count > 0 ? strtol(argv[2], NULL, 10) : 0;
  if (number < 1 || number > count || count > MAX_NODES) {
    fprintf(stderr, "usage: node FOLDER NUMBER ADDRESS... (1 to %d addresses)\n", MAX_NODES);
    return 2;
  }
  const char *folder = argv[1];
  char **addresses = argv + 3;
  const char *address = addresses[number - 1];

  if (mkdir(folder, 0700) != 0 && errno != EEXIST) {
    perror(folder);
    return 1;
  }
  int is_new = is_empty(folder);

  /* This is all that mvd needs: dqlite's connections get it as they are opened. */
  sqlite3_auto_extension((void (*)(void))sqlite3_mvd_init);

  dqlite_node *node;
  if (dqlite_node_create(FIRST_ID + number - 1, address, folder, &node) != 0) {
    fprintf(stderr, "cannot create a node in %s\n", folder);
    return 1;
  }
  /* The members come first, so that a port that is taken does not leave a folder without them. */
  int rc = is_new ? set_members(node, addresses, count) : 0;
  if (rc == 0) rc = dqlite_node_set_bind_address(node, address);
  if (rc == 0) rc = serve(node);
  if (rc != 0) {
    fprintf(stderr, "cannot serve on %s: error %d %s\n", address, rc, dqlite_node_errmsg(node));
    return 1;
  }
  dqlite_node_destroy(node);
  return 0;
}
