# shellcheck shell=bash
# The ready-made modules: the one C file, cross-compiled for each platform by zig's clang.

# A platform's folder in dist/, its target, its folder in the npm package, and its wheel's tag.
platform_table='
linux-x86_64        x86_64-linux-gnu.2.17   linux-x64         manylinux_2_17_x86_64.manylinux2014_x86_64
linux-aarch64       aarch64-linux-gnu.2.17  linux-arm64       manylinux_2_17_aarch64.manylinux2014_aarch64
linux-x86_64-musl   x86_64-linux-musl       linux-x64-musl    musllinux_1_2_x86_64
linux-aarch64-musl  aarch64-linux-musl      linux-arm64-musl  musllinux_1_2_aarch64
windows-x86_64      x86_64-windows-gnu      win32-x64         win_amd64
macos-arm64         aarch64-macos.11.0      darwin-arm64      macosx_11_0_arm64
macos-x86_64        x86_64-macos.11.0       darwin-x64        macosx_11_0_x86_64'
mapfile -t platforms < <(awk 'NF { print $1 }' <<<"$platform_table")
toolchain=$PWD/build/toolchain

# fact target|node|tag PLATFORM
fact() {
  local -A columns=([target]=2 [node]=3 [tag]=4)
  awk -v name="$2" -v column="${columns[$1]}" '$1 == name { print $column }' <<<"$platform_table"
}

# module_of PLATFORM: its file, with the suffix that SQLite tries there.
module_of() {
  case $1 in
  windows-*) echo "dist/$1/mvd.dll" ;;
  macos-*) echo "dist/$1/mvd.dylib" ;;
  *) echo "dist/$1/mvd.so" ;;
  esac
}

# SQLite's newest headers let a module use what a new SQLite offers, and it still runs on an old one.
fetch_toolchain() {
  from_conda build/toolchain zig=0.15.2 lld libsqlite
  mkdir -p "$toolchain/sqlite"
  cp -p "$toolchain"/include/sqlite3{,ext}.h "$toolchain/sqlite"
}

# cross_compile PLATFORM ARGUMENT...: zig keeps its results, and so repeats no work.
cross_compile() {
  ZIG_GLOBAL_CACHE_DIR=$toolchain-cache ZIG_LOCAL_CACHE_DIR=$toolchain-cache "$toolchain/bin/zig" cc \
    -target "$(fact target "$1")" -mcpu=baseline -fno-sanitize=all -I"$toolchain/sqlite" "${@:2}"
}

# build_module PLATFORM. CFLAGS replaces -O2.
build_module() {
  local module flags
  module=$(module_of "$1")
  read -ra flags <<<"${CFLAGS:--O2} -g0 -fPIC -fno-math-errno"
  mkdir -p "dist/$1"
  if [[ $1 == macos-* ]]; then
    # Zig's own linker for macOS exports more than it is asked to.
    cross_compile "$1" "${flags[@]}" -c dist/mvd.c -o "build/$1.o" &&
      "$toolchain/bin/ld64.lld" -dylib -arch "${1#macos-}" -platform_version macos 11.0 11.0 \
        -install_name @rpath/mvd.dylib -exported_symbol _sqlite3_mvd_init -dead_strip -x \
        "build/$1.o" "$toolchain/lib/zig/libc/darwin/libSystem.tbd" -o "$module"
  else
    cross_compile "$1" "${flags[@]}" -shared -s dist/mvd.c -lm -o "$module" && rm -f "dist/$1/mvd.lib"
  fi || return
  sed -n '\|^\*/|q; /mvd.s licence:/,$ s/^\*\* \?//p' dist/mvd.c >"dist/$1/LICENSE"
}

# build_modules PLATFORM...: leaves each in its folder, beside the licences that must travel with it.
build_modules() {
  local platform running=() job
  amalgamate
  fetch_toolchain
  for platform; do
    # shellcheck disable=SC2154 # scripts/common.sh sets it
    if ((${#running[@]} == jobs)); then
      wait "${running[0]}"
      running=("${running[@]:1}")
    fi
    echo "mvd: building the module for $platform" >&2
    quietly build_module "$platform" &
    running+=($!)
  done
  for job in "${running[@]}"; do wait "$job"; done
}

# build_wheel PLATFORM: from its module, into dist/wheels.
build_wheel() {
  mkdir -p dist/wheels
  rm -f dist/wheels/*-"$(fact tag "$1")".whl
  python3 -B bindings/python/backend.py "dist/$1" "$(fact tag "$1")" dist/wheels
}

# The npm package with every platform's module, and so with no script to compile one.
build_npm_package() {
  local stage=build/npm platform
  need_node
  rm -rf $stage dist/sqlite-mvd-[0-9]*.tgz
  mkdir -p $stage/bindings/node/native
  cp package.json README.md LICENSE $stage
  cp bindings/node/index.* $stage/bindings/node
  for platform in "${platforms[@]}"; do
    cp -r "dist/$platform" "$stage/bindings/node/native/$(fact node "$platform")"
  done
  (cd $stage && npm pkg delete scripts && quietly npm pack --pack-destination ../../dist)
}
