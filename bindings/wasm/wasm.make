# SQLite's own WebAssembly build, run in its ext/wasm folder, with `extra` objects linked in. One of
# them defines sqlite3_wasm_extra_init(). The flags are those of SQLite's releases; the only change is
# that SQLite is compiled once, and not again for each link.
emcc_opt = -Oz
override sqlite3-wasm.c = sqlite3-wasm.o
sqlite3_wasm_extra_init.c = $(extra)

include GNUmakefile

sqlite3-wasm.o:
	$(bin.emcc) -c -o $@ $(emcc_opt) $(cflags.common) $(SQLITE_OPT) $(cflags.wasm_extra_init) \
	  $(dir.api)/sqlite3-wasm.c
