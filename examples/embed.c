/*
** mvd compiled into a program, so that there is no module to find or to load.
**
**   cc embed.c $(pkg-config --cflags --libs mvd) -o embed
*/
#include <mvd.h>
#include <sqlite3.h>
#include <stdio.h>

static const char script[] =
    "CREATE VIRTUAL TABLE cities USING mvd(lon, lat, +name TEXT, metric=sphere, units=km);"
    "INSERT INTO cities(lon, lat, name) VALUES"
    "  (2.35, 48.85, 'Paris'), (-0.13, 51.51, 'London'), (13.41, 52.52, 'Berlin');"
    "SELECT name, round(distance) FROM cities(4.35, 50.85, 2);";

static int print_row(void *context, int count, char **values, char **names) {
  (void)context, (void)count, (void)names;
  printf("%s is %s km from Brussels\n", values[0], values[1]);
  return 0;
}

int main(void) {
  /* Every connection opened from here on has mvd. */
  sqlite3_auto_extension((void (*)(void))sqlite3_mvd_init);

  sqlite3 *db;
  int rc = sqlite3_open(":memory:", &db);
  if (rc == SQLITE_OK) rc = sqlite3_exec(db, script, print_row, NULL, NULL);
  if (rc != SQLITE_OK) fprintf(stderr, "%s\n", sqlite3_errmsg(db));
  sqlite3_close(db);
  return rc != SQLITE_OK;
}
