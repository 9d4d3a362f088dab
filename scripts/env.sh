# shellcheck shell=bash
# Puts the tools that scripts/setup installs on PATH. Source it: `. scripts/env.sh`.

export STEADYCHARGE_TOOLS="${STEADYCHARGE_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/steadycharge}"
export PATH="$STEADYCHARGE_TOOLS/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"

# Where rustup has no wasm target, scripts/setup builds one for Debian's compiler.
if [ -d "$STEADYCHARGE_TOOLS/debian/lib/rustlib/wasm32-unknown-unknown/lib" ]; then
    export PATH="$STEADYCHARGE_TOOLS/debian/bin:$PATH"
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="--sysroot=$STEADYCHARGE_TOOLS/debian"
fi
