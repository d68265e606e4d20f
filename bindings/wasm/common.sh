# shellcheck shell=bash
# Building SQLite's WebAssembly with mvd, for the package and for the benchmark.
# shellcheck source=packaging/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../packaging/common.sh"

wasm=$PWD/build/wasm

# with_emscripten COMMAND...
with_emscripten() {
  EM_BINARYEN_ROOT=$wasm/binaryen PATH=$wasm/binaryen/bin:$wasm/emscripten/bin:$PATH "$@"
}

# Leaves SQLite's source tree in build/wasm/sqlite. The amalgamation lacks ext/wasm, and so does
# Debian 12's source package, so this is Debian 14's.
fetch_sqlite_tree() {
  local fetch=$wasm/fetch mirror apt
  local instead="unpack SQLite's whole source tree, 3.53 or newer, as build/wasm/sqlite"
  [[ ! -d $wasm/sqlite ]] || return 0
  command -v apt-get >/dev/null || die "$instead"
  need xz-utils
  rm -rf "$fetch"
  mkdir -p "$fetch/sqlite"
  # shellcheck disable=SC2016 # apt expands it
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | sed -n '\|/debian/$|{p;q}')
  echo "deb-src $mirror forky main" >"$fetch/sources.list"
  apt=(private_apt "$fetch" -o Dir::Etc::SourceList="$fetch/sources.list" -o Dir::Etc::SourceParts=-)
  (cd "$fetch" && quietly "${apt[@]}" update && quietly "${apt[@]}" source --download-only sqlite3) ||
    die "could not fetch Debian's source package sqlite3; $instead"
  tar -xf "$fetch"/sqlite3_*.orig.tar.* -C "$fetch/sqlite" --strip-components 1
  mv "$fetch/sqlite" "$wasm"
  rm -r "$fetch"
}

# Leaves the npm package of the same SQLite in build/wasm/official, for its types and its size.
fetch_official() {
  local release archive
  [[ ! -d $wasm/official ]] || return 0
  release=$(sqlite_version "$wasm/sqlite")
  # Its versions are SQLite's with a suffix, which semver takes for prereleases.
  archive=$wasm/$(cd "$wasm" && npm pack --silent "@sqlite.org/sqlite-wasm@>=$release-0 <$release") ||
    die "could not fetch the npm package @sqlite.org/sqlite-wasm for SQLite $release"
  tar -xzf "$archive" -C "$wasm" --transform 's/^package/official/'
  rm "$archive"
}

# Gets the tools and sources, and compiles mvd as build/wasm/mvd.o if it has changed.
prepare_wasm() {
  need gcc libc6-dev make
  need_node
  mkdir -p "$wasm"
  from_conda build/wasm/emscripten emscripten=4.0.9 wabt
  # The Binaryen that comes with it lacks options that it uses from -O2 up.
  from_conda build/wasm/binaryen binaryen=121
  fetch_sqlite_tree
  [[ -f $wasm/sqlite/sqlite3.c ]] ||
    (cd "$wasm/sqlite" && quietly ./configure --disable-tcl && quietly make sqlite3.c)
  # SQLite's configure writes this only for an emsdk checkout.
  [[ -f $wasm/sqlite/ext/wasm/config.make ]] ||
    printf '%s\n' 'SHELL = bash' bin.{bash=bash,emcc=emcc,wasm-strip=wasm-strip,wasm-opt=wasm-opt} \
      >"$wasm/sqlite/ext/wasm/config.make"
  fetch_official
  amalgamate
  compile_wasm dist/mvd.c
}

# compile_wasm SOURCE: leaves its object in build/wasm.
compile_wasm() {
  local object
  object=$wasm/$(basename "$1" .c).o
  [[ $object -nt $1 && $object -nt bindings/wasm/common.sh ]] ||
    with_emscripten emcc -c -Os -msimd128 -DSQLITE_CORE -DNDEBUG -Idist -I"$wasm/sqlite" "$1" -o "$object"
}

# link_wasm FOLDER SOURCE TARGET...: makes targets of SQLite's makefile in build/wasm/FOLDER, with mvd
# and with SOURCE, which defines the hook that registers it.
link_wasm() {
  local up=../../.. # Make cannot take a path with a space in it, so all are relative.
  compile_wasm "$2"
  cp -p bindings/wasm/wasm.make "$wasm/sqlite/ext/wasm"
  # Each link makes the same module, so there is no need of the plain build's copy that they ask for.
  with_emscripten quietly make_in "$wasm/sqlite/ext/wasm" -f wasm.make dir.dout="$up/$1" \
    -o "$up/$1/sqlite3.wasm" extra="$up/mvd.o $up/$(basename "$2" .c).o" "${@:3}"
}

# gzipped_size FILE
gzipped_size() {
  gzip -c "$1" | wc -c
}
