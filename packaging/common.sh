# shellcheck shell=bash
# What the packaging scripts and the tests of their results share.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/common.sh"
# shellcheck source=packaging/modules.sh
source packaging/modules.sh

# private_apt FOLDER ARGUMENT...: apt-get with lists of its own, which leaves the system's alone.
private_apt() {
  mkdir -p "$1/lists/partial"
  apt-get -qq -o Dir::State="$1" -o Dir::State::status=/dev/null -o Dir::Cache="$1" "${@:2}"
}

# from_conda FOLDER ARGUMENT...: installs packages of conda-forge there, unless that has been done.
from_conda() {
  [[ $(cat "$1/arguments" 2>/dev/null) != "${*:2}" ]] || return 0
  command -v micromamba >/dev/null ||
    die "this step needs micromamba, to fetch from conda-forge: ${*:2}." \
      "See https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"
  rm -rf "$1"
  quietly micromamba create -y -p "$PWD/$1" --override-channels -c conda-forge "${@:2}" &&
    echo "${*:2}" >"$1/arguments"
}

# Leaves the source packages of Qhull and libtommath, unpacked, in build/libraries.
fetch_libraries() {
  local folder=$PWD/build/libraries release apt
  [[ ! -d $folder/qhull || ! -d $folder/libtommath ]] || return 0
  command -v apt-get >/dev/null ||
    die "unpack the sources of Qhull 2020.2 and libtommath 1.2 as build/libraries/{qhull,libtommath}"
  need dpkg-dev
  rm -rf "$folder"
  mkdir -p "$folder/fetch/sources"
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
  # shellcheck disable=SC2016 # apt expands them
  apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)' \
    'Created-By: Packages' | awk -v release="$release" 'index($3, release) == 1' |
    sort -u >"$folder/fetch/sources/system.list"
  apt=(private_apt "$folder/fetch" -o Dir::Etc::SourceList=/dev/null
    -o Dir::Etc::SourceParts="$folder/fetch/sources")
  (cd "$folder/fetch" && quietly "${apt[@]}" update && quietly "${apt[@]}" source qhull libtommath) ||
    die "could not fetch the source packages of Qhull and libtommath"
  mv "$folder"/fetch/qhull-*/ "$folder/qhull"
  mv "$folder"/fetch/libtommath-*/ "$folder/libtommath"
  rm -r "$folder/fetch"
}

# Generates dist/mvd.c and dist/mvd.h. They are rewritten only if they change.
amalgamate() {
  need python3
  fetch_libraries
  python3 -B packaging/amalgamation/generate.py "$version" build/libraries dist
}
