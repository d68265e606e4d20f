# SQLite's own WebAssembly build, run in its ext/wasm folder, with `extra` objects linked in. One of
# them defines sqlite3_wasm_extra_init(). The compiler's flags are those of SQLite's releases, but
# SQLite is compiled once, and not again for each link.
emcc_opt = -Oz
override sqlite3-wasm.c = sqlite3-wasm.o
sqlite3_wasm_extra_init.c = $(extra)

# SQLite's last step is a few passes of wasm-opt, and this is all of them. It names the features that
# the module already uses, since with --all-features it would bring in some that browsers may lack.
features = bulk-memory bulk-memory-opt mutable-globals nontrapping-float-to-int sign-ext simd
override b.do.wasm-opt = \
  $(bin.wasm-opt) -Oz $(features:%=--enable-%) $(out.$(1).wasm) -o $(out.$(1).wasm)

include GNUmakefile

sqlite3-wasm.o:
	$(bin.emcc) -c -o $@ $(emcc_opt) $(cflags.common) $(SQLITE_OPT) $(cflags.wasm_extra_init) \
	  $(dir.api)/sqlite3-wasm.c
