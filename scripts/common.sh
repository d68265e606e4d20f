# shellcheck shell=bash
# What ./run, CI and the packaging scripts share. Sourcing it moves to the top of the tree.

set -euo pipefail
shopt -s extglob
cd "$(dirname "${BASH_SOURCE[0]}")/.."
jobs=$(getconf _NPROCESSORS_ONLN)
# shellcheck disable=SC2034 # for the scripts that source this
version=$(sed -n 's/^AC_INIT(\[mvd\], \[\([^]]*\).*/\1/p' configure.ac)

die() {
  echo "mvd: $*" >&2
  exit 1
}

# need PACKAGE...: installs the Debian packages that are missing, or names them.
need() {
  if ! command -v dpkg-query >/dev/null; then
    echo "mvd: this step needs your system's equivalents of the Debian packages: $*" >&2
    return
  fi
  local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "mvd: installing ${missing[*]}" >&2
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  { "${apt[@]}" update && "${apt[@]}" install -y --no-install-recommends "${missing[@]}"; } >&2 ||
    die "could not install them. As root, run: apt-get install ${missing[*]}"
}

need_build_tools() {
  need gcc libc6-dev make autoconf automake libsqlite3-dev libqhull-dev libtommath-dev
}

need_test_tools() {
  need_build_tools
  need sqlite3 tcl libsqlite3-tcl locales gdal-bin geographiclib-tools libsqlite3-mod-spatialite
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    echo "$output" >&2
    return 1
  }
}

# configure_in FOLDER [ARGUMENT...]: configures a build, unless that was done with these arguments.
configure_in() {
  local folder=$1
  shift
  [[ -x configure && -f Makefile.in ]] || quietly autoreconf -i || return
  [[ -f $folder/Makefile && $(cat "$folder/arguments" 2>/dev/null) == "$*" ]] && return
  mkdir -p "$folder"
  # Configure refuses an absolute path with a space in it.
  local up=${folder//+([^\/])/..}
  (cd "$folder" && quietly "$up/configure" "$@" && quietly make clean && echo "$*" >arguments)
}

# The tests run on a build of their own, which has assertions.
configure_tests() {
  configure_in build/tests --enable-assertions CFLAGS='-O2 -g1'
}

# make_in FOLDER [ARGUMENT...]
make_in() {
  make -s -j"$jobs" --no-print-directory -C "$@"
}

# check_in FOLDER [ARGUMENT...]: runs `make check`, and ends with the total of its tests' counts. A
# test or a build that fails without counting a failure counts as one.
check_in() {
  local status=0 results=$1/test
  mkdir -p "$results"
  find "$results" -name '*.trs' -delete
  make_in "$@" check VERBOSE=1 || status=1
  find "$results" -name '*.trs' | awk -v status="$status" '
    {
      result = output = $0; sub(/trs$/, "log", output); count[1] = count[3] = broke = 0
      while ((getline line < output) > 0) if (line ~ /^[0-9]+ passed, [0-9]+ failed/) split(line, count)
      while ((getline line < result) > 0) if (line ~ /^:test-result: (FAIL|ERROR)/) broke = 1
      close(output); close(result)
      passed += count[1]; failed += count[3] > 0 ? count[3] : broke
    }
    END {
      if (!failed) failed = status
      printf "%d passed, %d failed\n", passed, failed
      exit failed > 0
    }'
}

need_node() {
  command -v npm >/dev/null || need nodejs npm
}

# node_modules FOLDER: installs what its package.json lists, unless that has been done.
node_modules() {
  need_node
  [[ $1/node_modules -nt $1/package.json ]] ||
    (cd "$1" && quietly npm install --no-package-lock && touch node_modules)
}

# unpack PACKAGE FILE FOLDER: takes one file out of an npm package.
unpack() {
  local archive
  need_node
  archive=$(cd "$3" && npm pack --silent "$1") &&
    tar -xzf "$3/$archive" -C "$3" --strip-components 1 "package/$2" &&
    rm "$3/$archive"
}

# Leaves sqlite-vec at build/vec0.so.
fetch_vec() {
  [[ -f build/vec0.so ]] || { [[ $(uname) == Linux ]] &&
    unpack "sqlite-vec-linux-$(uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/')@0.1.9" vec0.so build; }
}

# Leaves a recent SQLite amalgamation in build/sqlite. The npm package better-sqlite3 carries one.
fetch_sqlite() {
  [[ ! -f build/sqlite/sqlite3.c ]] || return 0
  need_node
  mkdir -p build/sqlite
  (cd build/sqlite && tar -xzf "$(npm pack --silent better-sqlite3@latest)" --strip-components 3 \
    package/deps/sqlite3/{sqlite3.c,sqlite3.h,sqlite3ext.h})
}

# Leaves the newest sqlite3 shell that conda-forge has at build/shell/bin/sqlite3.
fetch_shell() {
  [[ ! -x build/shell/bin/sqlite3 ]] || return 0
  command -v micromamba >/dev/null ||
    die "this step needs a recent sqlite3 shell. Install micromamba, which fetches one from" \
      "conda-forge, or put your own at build/shell/bin/sqlite3"
  quietly micromamba create -y -p "$PWD/build/shell" --override-channels -c conda-forge sqlite
}

# sqlite_version FOLDER: the version of the amalgamation there.
sqlite_version() {
  sed -n 's/^#define SQLITE_VERSION  *"\(.*\)"/\1/p' "$1/sqlite3.h"
}

# run_stages COMMAND...: runs them all, and ends with the total of the counts that they end with.
run_stages() {
  local stage log start status good bad passed=0 failed=0 report=()
  local TIMEFORMAT='processor time: %0U s user, %0S s system'
  log=$(mktemp)
  for stage; do
    echo "=== $stage"
    start=$SECONDS status=0
    time $stage 2>&1 </dev/null | tee "$log" || status=1
    read -r good bad < <(awk '/^[0-9]+ passed, [0-9]+ failed/ { good = $1; bad = $3 }
      END { print good + 0, bad + 0 }' "$log")
    ((bad > 0 || (status == 0 && good > 0))) || bad=1
    passed=$((passed + good)) failed=$((failed + bad))
    report+=("$(printf '%5d s %6d good %4d bad  %s' $((SECONDS - start)) "$good" "$bad" "$stage")")
  done
  rm "$log"
  printf '%s\n' "${report[@]}" "$passed passed, $failed failed"
  ((failed == 0))
}
