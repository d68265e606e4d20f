# shellcheck shell=bash
# Ways to run other platforms' programs here. Each leaves scripts in $work that stand in for them.
# shellcheck source=test/install/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# A load that needs temporary files and helper threads, which differ by system. It prints 2, 1 and ok.
export LARGE_LOAD="PRAGMA threads = 2; SELECT mvd_config('cache_mb', 1);
  CREATE VIRTUAL TABLE t USING mvd(x, y);
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 150000)
  INSERT INTO t SELECT i, i, i * i % 99991 FROM n; SELECT mvd_check('t')"

# stand_in NAME COMMAND...: writes $work/NAME, which runs the command with its own arguments added.
stand_in() {
  printf '#!/usr/bin/env bash\nexec %s "$@"\n' "$(printf '%q ' "${@:2}")" >"$work/$1"
  chmod +x "$work/$1"
}

# Gives `emulate`, and arm64's `sqlite3` and `tclsh8.6`. Debian's arm64 packages are unpacked into
# $arm64_root, so that the system's stay as they are.
arm64_root=$top/build/arm64-packages
prepare_arm64() {
  local package program apt
  apt=(private_apt "$work/apt" -o APT::Architecture=arm64 -o APT::Architectures=arm64)
  need qemu-user
  if [[ ! -d $arm64_root ]]; then
    quietly "${apt[@]}" update
    (cd "$work" && quietly "${apt[@]}" download libc6 libgcc-s1 zlib1g libreadline8 libtinfo6 musl \
      sqlite3 libsqlite3-{0,dev,tcl} {lib,}tcl8.6 libqhull-{r8.0,dev} libtommath{1,-dev})
    for package in "$work"/*.deb; do dpkg-deb --extract "$package" "$work/root"; done
    mv "$work/root" "$arm64_root"
  fi
  stand_in emulate qemu-aarch64 -L "$arm64_root"
  for program in sqlite3 tclsh8.6; do stand_in $program "$work/emulate" "$arm64_root/usr/bin/$program"; done
}

# Gives `wine`, whose output has Unix line ends, and conda-forge's `sqlite3.exe` and `python.exe`.
# Later Pythons ask Windows its version in a way that this Wine lacks.
windows_root=$top/build/windows
prepare_windows() {
  need wine wine64
  from_conda build/windows --platform win-64 sqlite python=3.11
  export WINEPREFIX=$top/build/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winedbg.exe='
  export WINEPATH="Z:$windows_root;Z:$windows_root/Library/bin"
  # Wine's own services would keep a test's pipes open, so they start first, and stay until the end.
  mkdir -p "$WINEPREFIX"
  wineserver --persistent &>/dev/null </dev/null || true
  wine wineboot &>/dev/null </dev/null
  # shellcheck disable=SC2317 # finish() calls it
  clean_up() { wineserver --kill; }
  # shellcheck disable=SC2016 # the inner shell expands it
  stand_in wine bash -o pipefail -c '{ wine "$@" 2>&1 >&3 | sed "s/\r$//" >&2; } 3>&1 | sed "s/\r$//"' wine
  stand_in sqlite3.exe "$work/wine" "$windows_root/Library/bin/sqlite3.exe"
  stand_in python.exe "$work/wine" "$windows_root/python.exe"
}
