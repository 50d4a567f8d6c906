#!/usr/bin/env bash
# Installs what is missing. `setup.sh build` is enough to build; `setup.sh test` adds the browsers.
set -euo pipefail
cd "$(dirname "$0")/.."
. scripts/toolchain.sh

fail() {
  echo "setup: $*" >&2
  exit 1
}

can_use_apt() {
  [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null
}

apt_install() {
  echo "setup: installing $*"
  apt-get update -qq || echo "setup: using the package lists at hand" >&2
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

wasm_toolchain() {
  command -v cargo >/dev/null || fail "Rust is needed: see https://rustup.rs"
  if has_wasm_target || has_debian_rust; then return; fi
  if can_use_apt && apt_install rustc-web cargo-web rust-web-src; then return; fi
  rustup target add "$WASM_TARGET" || fail "could not install Rust's $WASM_TARGET target"
}

npm_packages() {
  command -v npm >/dev/null || fail "Node.js 20.19 or later is needed, with npm"
  # When npm itself starts the build, as for an install from a git URL, it has just fetched the packages.
  if [ "${npm_lifecycle_event:-}" = prepare ] && [ -d node_modules/vite ]; then return; fi
  if ! cmp -s package-lock.json node_modules/.installed-lock; then
    npm ci --include=dev --ignore-scripts --no-audit --no-fund
    cp package-lock.json node_modules/.installed-lock
  fi
}

# browser VARIABLE PACKAGE COMMAND...
browser() {
  local variable=$1 package=$2 command
  shift 2
  if [ -n "${!variable:-}" ]; then return; fi
  for command in "$@"; do
    if command -v "$command" >/dev/null; then return; fi
  done
  can_use_apt || fail "the tests need $1: install it, or set $variable to its path"
  apt_install "$package" fonts-dejavu-core
}

case "${1:-build}" in
  build)
    npm_packages
    [ -n "${MINNOW_BINDINGS:-}" ] || wasm_toolchain
    ;;
  test)
    browser CHROMIUM chromium chromium chromium-browser google-chrome
    browser FIREFOX firefox-esr firefox firefox-esr
    ;;
  *) fail "usage: setup.sh build|test" ;;
esac
