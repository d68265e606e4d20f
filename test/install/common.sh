# shellcheck shell=bash
# What the tests of the install routes share. Each works in $work, outside the checkout.
# shellcheck source=packaging/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../packaging/common.sh"

top=$PWD
work=$(mktemp -d)
mkdir -p build # Where routes keep what they fetch
passed=0 failed=0

# A route redefines this if it leaves more than files in $work.
clean_up() { :; }

# A step that fails outside a check ends the route, and counts as a failure.
finish() {
  (($? == 0)) || failed=$((failed + 1))
  clean_up
  chmod -R u+w "$work"
  rm -r "$work"
  echo "$passed passed, $failed failed"
  exit $((failed > 0))
}
trap finish EXIT

# judge NAME STATUS DETAIL
judge() {
  if (($2 == 0)); then
    echo "ok $1"
    passed=$((passed + 1))
  else
    printf 'FAILED %s\n%s\n' "$1" "$3"
    failed=$((failed + 1))
  fi
}

# succeeds NAME COMMAND...
succeeds() {
  local output status=0
  output=$("${@:2}" 2>&1) || status=1
  judge "$1" $status "$output"
}

# prints NAME EXPECTED COMMAND...: the command succeeds, and prints just that.
prints() {
  local output status=0
  output=$("${@:3}" 2>&1) && [[ $output == "$2" ]] || status=1
  judge "$1" $status "expected: $2"$'\n'"     got: $output"
}

# refuses NAME PATTERN COMMAND...: the command fails, and its output matches the regular expression.
refuses() {
  local output status=0
  ! output=$("${@:3}" 2>&1) && [[ $output =~ $2 ]] || status=1
  judge "$1" $status "expected a failure with: $2"$'\n'"got: $output"
}

# The question that every route asks. The rows' box is 7 by 8, and the cells' areas need Qhull.
export SETUP="CREATE VIRTUAL TABLE p USING mvd(x, y);
  INSERT INTO p VALUES (1, 0, 0), (2, 3, 4), (3, 6, 8), (4, -1, 7);"
export QUESTION="SELECT mvd_version() || ' ' || group_concat(id || ':' || distance, ' ') || ' ' ||
  (SELECT round(sum(volume), 6) FROM mvd_cells('p')) FROM knn('p', 6, 8, 2)"
answer="$version 3:0.0 2:5.0 56.0"

# shell_answers NAME MODULE [SHELL]
shell_answers() {
  prints "$1" "$answer" "${3:-sqlite3}" :memory: ".load $2" "$SETUP" "$QUESTION"
}

# example_answers NAME COMMAND...: the command runs examples/embed.c.
example_answers() {
  prints "$1" $'Paris is 265.0 km from Brussels\nLondon is 321.0 km from Brussels' "${@:2}"
}

# Installs the usual build under $work/prefix, where pkg-config then finds it.
install_in_prefix() {
  need pkg-config
  configure_in build
  quietly make_in build install prefix="$work/prefix"
  export PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig
}

# link_with_mvd SOURCE PROGRAM [PACKAGE...]: compiles with pkg-config's flags alone.
link_with_mvd() {
  local flags
  read -ra flags < <(pkg-config --cflags --libs mvd "${@:3}")
  cc "$top/$1" "${flags[@]}" -o "$2"
}

# Commits the working tree's files to a new repository, and prints its URL.
git_url() {
  need git
  mkdir "$work/repository"
  git ls-files -z --cached --others --exclude-standard |
    tar -c --null --ignore-failed-read -T - | tar -x -C "$work/repository"
  git -C "$work/repository" init -q
  git -C "$work/repository" add -A
  git -C "$work/repository" -c user.name=test -c user.email=test@example.org commit -qm Test
  echo "file://$work/repository"
}

# path_without TOOL...: prints a PATH that lacks these tools.
path_without() {
  local folder tool
  folder=$(mktemp -d -p "$work")
  ln -s /usr/bin/* "$folder"
  for tool in node npm; do ln -sf "$(command -v $tool || echo /usr/bin/$tool)" "$folder"; done
  (cd "$folder" && rm -f "$@")
  echo "$folder"
}

# libraries_of MODULE: what it loads, directly or not, besides the C library's own parts.
libraries_of() {
  ldd "$1" | sed -En '/^\slib[cm]\.so/d; s/^\s(.*)\.so.* => .*/\1/p' | LC_ALL=C sort
}

# check_bundle MODULE: a package's module uses the libraries beside it, which have their notices.
check_bundle() {
  local folder=${1%/*} library
  prints "the package needs no other library" $'libqhull_r\nlibtommath' libraries_of "$1"
  succeeds "the package carries mvd's licence" cmp "$top/LICENSE" "$folder/LICENSE"
  for library in libqhull_r libtommath; do
    succeeds "the package carries $library" grep -F "=> $folder/$library" <(ldd "$1")
    succeeds "the package carries $library's notice" grep -i copyright "$folder/LICENSE.$library"
  done
}

# tests_pass NAME FOLDER [MAKE ARGUMENT...]: adds the counts of `make check` there to the route's.
tests_pass() {
  local good bad
  echo "$1:"
  check_in "${@:2}" | tee "$work/check.log" || true
  read -r good _ bad _ < <(tail -n 1 "$work/check.log")
  passed=$((passed + good)) failed=$((failed + bad))
}

# suites_pass NAME MODULE [SUITE...]: runs those SQL suites on the module, by default all of them.
suites_pass() {
  local module suites=("${@:3}") logs suite
  module=$(realpath "$2")
  (($# > 2)) || mapfile -t suites < <(basename -s .test "$top"/test/*.test)
  logs=$(mktemp -d -p "$work")
  # One suite runs the picture program, and looks for it beside the module.
  if [[ " ${suites[*]} " == *" recipes "* ]]; then
    configure_in build
    quietly make_in build examples/picture/picture
    ln -sfn "$top/build/examples" "${module%/*}/examples"
  fi
  # shellcheck disable=SC2016 # the inner shell expands them
  printf '%s\n' "${suites[@]}" | MVD_MODULE=$module xargs -P "$jobs" -I {} \
    sh -c 'tclsh "$1/test/$3.test" >"$2/$3" 2>&1 || echo "status $?" >>"$2/$3"' sh "$top" "$logs" {}
  for suite in "${suites[@]}"; do tally "$1: $suite" "$logs/$suite"; done
}

# tally NAME LOG: adds the counts that a test ended with to the route's, if it passed.
tally() {
  local last
  last=$(tail -n 1 "$2" | tr -d '\r')
  if [[ $last =~ ^([1-9][0-9]*)\ passed,\ 0\ failed ]]; then
    echo "ok $1, $last"
    passed=$((passed + BASH_REMATCH[1]))
  else
    judge "$1" 1 "$(tail -n 40 "$2")"
  fi
}

# stored FILE: a digest of all that the database holds, but for the config, whose token is random.
stored() {
  sqlite3 "$1" .dump | grep -v '^INSERT INTO [a-z]*_config ' | sha256sum
}
