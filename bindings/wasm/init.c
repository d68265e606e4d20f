/* The hook by which SQLite's WebAssembly build takes in an extension. */
#include "mvd.h"

/* Called once, by sqlite3_initialize(). */
int sqlite3_wasm_extra_init(const char *unused) {
  (void)unused;
  return sqlite3_auto_extension((void (*)(void))sqlite3_mvd_init);
}
