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

# The first of these programs on PATH. Ubuntu's stand-ins for snaps are passed over: the snap itself is found, if it is there.
first_program() {
    local name folder
    for name in "$@"; do
        while read -r folder; do
            [ -x "$folder/$name" ] || continue
            head -c 2000 "$folder/$name" | grep -a 'snap to be installed' >/dev/null && continue
            echo "$folder/$name"
            return
        done < <(printf '%s\n' "$PATH" '/Applications/Google Chrome.app/Contents/MacOS' /Applications/Firefox.app/Contents/MacOS | tr : '\n')
    done
}

# Chrome comes first: Ubuntu 24.04 allows it a sandbox, and not the Chromium that GitHub's runners have beside it.
CHROMIUM="${CHROMIUM:-$(first_program google-chrome chromium chromium-browser 'Google Chrome')}"
CHROMEDRIVER="${CHROMEDRIVER:-$(first_program chromedriver chromium.chromedriver)}"
FIREFOX="${FIREFOX:-$(first_program firefox-esr firefox)}"
export CHROMIUM CHROMEDRIVER FIREFOX

# A snap sees neither /tmp nor hidden folders, so `scripts/setup --tests` makes this one for profiles and test files.
SNAP_TMPDIR="$HOME/steadycharge-tmp"
browser_is_snap() { [[ "$CHROMIUM $FIREFOX" == */snap/bin/* ]]; }
if browser_is_snap && [ -d "$SNAP_TMPDIR" ]; then
    export TMPDIR="$SNAP_TMPDIR"
fi
