# shellcheck shell=bash
# What a script needs before it drives Chromium.
# shellcheck source=bindings/wasm/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../bindings/wasm/common.sh"

# Playwright and Vite need Node 20.19, and Debian 12 has 18.
need_recent_node() {
  need_node
  ! printf '%s\n' v20.19 "$(node --version)" | sort -CV || return 0
  from_conda build/wasm/node nodejs=22
  PATH=$wasm/node/bin:$PATH
}

# Any Chromium will do: the one that CHROMIUM names, or the one on the path.
need_chromium() {
  [[ -n ${CHROMIUM-} ]] || command -v chromium >/dev/null || need chromium
  CHROMIUM=${CHROMIUM:-$(command -v chromium)}
  export CHROMIUM
  need_recent_node
  node_modules test/browser
  node_modules web
}

# node_tests FILE ARGUMENT...: runs a file of Node's tests, and adds its counts to a route's.
node_tests() {
  local log
  log=$(node --test-reporter=spec "$@" 2>&1) || true
  echo "$log"
  [[ $log =~ pass\ ([0-9]+).*fail\ ([0-9]+).*cancelled\ ([0-9]+) ]] || return
  passed=$((passed + BASH_REMATCH[1])) failed=$((failed + BASH_REMATCH[2] + BASH_REMATCH[3]))
}
