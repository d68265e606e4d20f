/*
** The benchmark's hook into SQLite's WebAssembly build. Beside mvd it registers near(x, y), which
** makes an R*Tree search best first. JavaScript has no way to register that.
*/
#include <stddef.h>

#include "mvd.h"

/* The score is the squared distance from the query to a box. */
static int score_box(sqlite3_rtree_query_info *box) {
  const double *range = box->aCoord;
  box->rScore = 0;
  for (int axis = 0; axis < 2; axis++, range += 2) {
    double below = range[0] - box->aParam[axis], above = box->aParam[axis] - range[1];
    double gap = below > 0 ? below : above > 0 ? above : 0;
    box->rScore += gap * gap;
  }
  box->eWithin = PARTLY_WITHIN;
  return SQLITE_OK;
}

static int register_both(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
  int rc = sqlite3_rtree_query_callback(db, "near", score_box, NULL, NULL);
  return rc == SQLITE_OK ? sqlite3_mvd_init(db, error, api) : rc;
}

int sqlite3_wasm_extra_init(const char *unused) {
  (void)unused;
  return sqlite3_auto_extension((void (*)(void))register_both);
}
