# Sourced by the other scripts: finds a Rust toolchain that can build for WebAssembly.

WASM_TARGET=wasm32-unknown-unknown
export PATH="$PWD/node_modules/.bin:$PATH"

has_wasm_target() {
  [ -d "$(rustc --print sysroot)/lib/rustlib/$WASM_TARGET" ]
}

has_debian_rust() {
  [ "$(dpkg-query -W -f '${db:Status-Status} ' rustc-web cargo-web rust-web-src 2>/dev/null)" = \
    "installed installed installed " ]
}

# cargo for the wasm target. Debian ships no standard library for it, so that route builds one
# from source, which is all that RUSTC_BOOTSTRAP is for.
wasm_cargo() {
  local command=$1
  shift
  local flags=(--target "$WASM_TARGET" --profile wasm --target-dir target/web)
  if has_wasm_target; then
    cargo "$command" "${flags[@]}" "$@"
  else
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
      CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER="$(rustc --print target-libdir)/../bin/rust-lld" \
      /usr/bin/cargo "$command" "${flags[@]}" -Zbuild-std=std,panic_abort "$@"
  fi
}
