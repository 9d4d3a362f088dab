# shellcheck shell=bash
# Finds the tools that scripts/setup installs. Source it: `. scripts/env.sh`.

export STEADYCHARGE_TOOLS="${STEADYCHARGE_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/steadycharge}"
export PATH="$STEADYCHARGE_TOOLS/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"

# Where rustup has no wasm target, scripts/setup builds one, which fits only the compiler that built it.
if /usr/bin/rustc --version 2>/dev/null | cmp -s - "$STEADYCHARGE_TOOLS/debian/built-by"; then
    export STEADYCHARGE_ON_DEBIAN_RUST=1
    export PATH="$STEADYCHARGE_TOOLS/debian/bin:$PATH"
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="--sysroot=$STEADYCHARGE_TOOLS/debian"
fi

first_program() {
    local name
    for name in "$@"; do
        command -v "$name" && return
    done
    return 0
}

CHROMIUM="${CHROMIUM:-$(first_program chromium chromium-browser google-chrome '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome')}"
CHROMEDRIVER="${CHROMEDRIVER:-$(first_program chromedriver)}"
FIREFOX="${FIREFOX:-$(first_program firefox-esr firefox /Applications/Firefox.app/Contents/MacOS/firefox)}"
export CHROMIUM CHROMEDRIVER FIREFOX
