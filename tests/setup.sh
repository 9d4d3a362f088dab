#!/usr/bin/env bash
# Tests what scripts/setup decides. Each test has a pretend machine in a temporary folder, whose
# package managers and compilers only write down what they were asked.
# shellcheck disable=SC2016,SC2317,SC2329 # Stubs expand their variables when they run, and tests are called by name.
set -uo pipefail
if [ "$(uname)" != Linux ]; then
    echo "Skipped: the tests of scripts/setup need Linux"
    exit 0
fi
source_root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(cd "$(mktemp -d)" && pwd -P)
trap 'rm -rf "$scratch"' EXIT

# stub PATH BODY: a program on the pretend machine, which is the folder $M.
stub() {
    printf '#!%s\necho "${0##*/} $*" >>"$M/calls"\n%s\n' "$BASH" "$2" >"$M/$1"
    chmod +x "$M/$1"
}

# machine PACKAGE...: has no Rust, browser or Node.js, and its apt offers these.
machine() {
    M=$(mktemp -d "$scratch/XXXXXX")
    checkout=$M/home/steadycharge
    tools=$M/home/.cache/steadycharge
    mkdir -p "$M"/{bin,snap/bin,store} "$checkout"/{scripts,benches}
    cp "$source_root"/scripts/{setup,env.sh} "$checkout/scripts"
    cp "$source_root/benches/requirements.txt" "$checkout/benches"
    sed 's/^rust-version = .*/rust-version = "1.89"/' "$source_root/Cargo.toml" >"$checkout/Cargo.toml"
    local name
    for name in bash cat chmod cmp cp dirname env grep head ln mkdir sed sort touch tr; do
        ln -s "$(command -v "$name")" "$M/bin/$name"
    done
    printf '%s\n' "$@" >"$M/offered"
    stub bin/cc ''
    stub bin/cargo 'mkdir -p "$STEADYCHARGE_TOOLS"'
    stub bin/id 'echo 1000'
    stub bin/sudo 'exec "$@"'
    stub bin/apt-cache 'if grep -qx "$2" "$M/offered"; then echo "  Candidate: 1.0"; else echo "  Candidate: (none)"; fi'
    # Installing rustc-web fails, for set-up would go on to the real /usr/bin/cargo.
    stub bin/apt-get '[ "$1" = install ] || exit 0
        for name in "${@:5}"; do
            [ "$name" != rustc-web ] && grep -qx "$name" "$M/offered" || exit 100
            [ "$name" != chromium-driver ] || name=chromedriver
            [ ! -e "$M/store/${name%-venv}" ] || cp "$M/store/${name%-venv}" "$M/bin"
        done'
    for name in chromium chromedriver firefox-esr; do stub "store/$name" ''; done
    stub store/rustc 'if [ "$1" = --version ]; then v=$(cat "$M/rust") && echo "rustc $v (abc 2026-01-01)"; else echo "$M/wasm"; fi'
    stub store/rustup '[ ! -e "$M/offline" ] || exit 1
        case $1 in target) mkdir "$M/wasm" ;; default) echo 1.95.0 >"$M/rust" && cp "$M/store/rustc" "$M/bin" ;; esac'
    stub store/pip ''
    stub store/node 'echo v22.20.0'
    python bin/python3 3.12.3
}

debian() { machine rustc-web chromium chromium-driver firefox-esr; }
ubuntu_22() { machine chromium-browser firefox python3.11-venv; }
ubuntu_24() { machine chromium-browser firefox rustup; }

python() { stub "$1" "case \$1 in --version) echo Python $2 ;; -m) mkdir -p \"\$4/bin\" && cp \"\$M/store/pip\" \"\$4/bin/python\" ;; esac"; }
rustc() { echo "$1" >"$M/rust" && cp "$M/store/rustc" "$M/bin"; }
rustup() { rustc "$1" && cp "$M/store/rustup" "$M/bin"; }
node() { stub bin/node "echo v$1" && stub bin/npm ''; }
snapd() { stub bin/snap 'case $2 in node) set -- node npm npx ;; *) set -- "$2" "$2.chromedriver" ;; esac
    for name; do cp "$M/store/node" "$M/snap/bin/$name"; done'; }
micromamba() { stub bin/micromamba 'mkdir -p "$5/bin" && for name in node npm npx; do cp "$M/store/node" "$5/bin/$name"; done'; }
programs() { for name in "$@"; do stub "bin/$name" ''; done; }
snap_stand_ins() {
    for name in chromium-browser chromedriver firefox; do
        stub "bin/$name" 'echo "Command $0 requires the snap to be installed." >&2; exit 1'
    done
}

on_machine() { env -i M="$M" HOME="$M/home" PATH="$M/bin:$M/snap/bin" "$@"; }
setup() { : >"$M/calls" && on_machine "$checkout/scripts/setup" "$@" >"$M/said" 2>&1; }
stops() { if setup "${@:2}"; then false; else grep -q -- "$1" "$M/said" && never 'cargo install'; fi; }
called() { grep -Eq -- "$1" "$M/calls"; }
never() { ! called "$1"; }
finds() { [ "$(on_machine bash -c '. "$1/scripts/env.sh"; echo "${!2:-}"' - "$checkout" "$1")" = "$2" ]; }

test_an_old_toolchain_is_named_and_left_alone() {
    ubuntu_24 && rustup 1.88.0 && mkdir "$M/wasm"
    stops 'needs Rust 1.89 or later, and this is 1.88.0.*rustup update'
    never '^rustup'
}

test_versions_are_compared_as_numbers() {
    for version in 1.89.0 1.100.0 1.96.0-nightly; do
        ubuntu_24 && rustup "$version"
        setup
        called 'rustup target add wasm32-unknown-unknown'
        called 'cargo install.* trunk@'
    done
    ubuntu_24 && rustup 1.9.0
    stops 'this is 1.9.0'
}

test_ubuntus_own_compiler_is_too_old() {
    ubuntu_24 && rustc 1.75.0
    stops 'this is 1.75.0.*rustup.rs'
    never 'apt-get install'
}

test_ubuntu_24_without_rust_gets_rustup() {
    ubuntu_24
    setup
    called 'sudo .*apt-get install.* rustup$'
    called 'rustup default stable'
    called 'rustup target add'
}

test_ubuntu_22_without_rust_is_told_where_it_is() {
    ubuntu_22
    stops 'install Rust 1.89 or later from https://rustup.rs'
    never 'apt-get install'
}

test_ubuntu_is_never_asked_for_debians_compiler() {
    ubuntu_24 && rustup 1.95.0 && touch "$M/offline"
    stops 'rustup could not fetch'
    never 'apt-get install'
}

test_debian_falls_back_on_its_compiler() {
    for has in 'rustup 1.95.0' 'rustc 1.63.0' true; do
        debian && $has && touch "$M/offline"
        stops "using Debian's compiler"
        called 'apt-get install.* rustc-web'
    done
}

test_debian_gets_browsers_from_apt() {
    debian && rustup 1.95.0 && node 20.20.2 && snapd
    setup --tests
    called 'apt-get install.* chromium chromium-driver firefox-esr$'
    [ "$(grep -c '^apt-get update' "$M/calls")" = 1 ]
    never '^snap'
    finds FIREFOX "$M/bin/firefox-esr"
    finds TMPDIR ''
}

test_ubuntu_gets_snaps_in_place_of_their_stand_ins() {
    ubuntu_24 && rustup 1.95.0 && node 22.1.0 && snapd && snap_stand_ins
    setup --tests
    never 'apt-get install'
    finds CHROMIUM "$M/snap/bin/chromium"
    finds CHROMEDRIVER "$M/snap/bin/chromium.chromedriver"
    finds FIREFOX "$M/snap/bin/firefox"
    finds TMPDIR "$M/home/steadycharge-tmp"
}

test_a_checkout_that_the_snap_cannot_read_is_refused() {
    for place in elsewhere home/.hidden; do
        ubuntu_24 && rustup 1.95.0 && node 22.1.0 && snapd
        mv "$checkout" "$M/$place" && checkout=$M/$place
        stops 'visible folder of your home' --tests
    done
}

test_ubuntu_without_snap_names_the_browsers_that_it_lacks() {
    ubuntu_22 && rustup 1.95.0 && snap_stand_ins && programs google-chrome
    stops 'tests need its ChromeDriver (CHROMEDRIVER); Firefox (FIREFOX)' --tests
}

test_githubs_runner_needs_no_package_and_uses_chrome() {
    ubuntu_24 && rustup 1.95.0 && node 20.19.0 && snapd && programs chromium chromium-browser google-chrome chromedriver firefox
    setup --tests
    never '^(sudo|apt-get|snap|python)'
    called '^npm ci'
    finds CHROMIUM "$M/bin/google-chrome"
}

test_an_old_node_is_passed_over_and_not_replaced() {
    for version in 12.22.9 18.19.1 20.18.3; do
        for source in snapd micromamba; do
            ubuntu_24 && rustup 1.95.0 && node "$version" && programs google-chrome chromedriver firefox && "$source"
            setup --tests
            never '^apt-get'
            [ "$(on_machine "$tools/bin/node")" = v22.20.0 ]
            [ "$(on_machine node)" = "v$version" ]
            [ -x "$tools/bin/npm" ]
            setup --tests
            never '^(snap|micromamba)'
        done
    done
}

test_an_old_node_with_no_source_of_a_newer_is_named() {
    ubuntu_24 && rustup 1.95.0 && node 18.19.1 && programs google-chrome chromedriver firefox
    stops 'need Node.js 20.19 or later.*nodejs.org' --tests
}

test_the_peers_get_a_recent_python_and_their_pinned_packages_once() {
    ubuntu_22 && rustup 1.95.0 && python bin/python3 3.10.12 && python store/python3.11 3.11.0
    setup --peers
    called '^python3.11 -m venv'
    called 'pip install.* cvxpy==[0-9]'
    setup --peers
    never 'pip install'
    echo 'more==1.0' >>"$checkout/benches/requirements.txt"
    setup --peers
    called 'pip install.* more==1.0'
}

test_an_unknown_flag_is_refused() {
    debian && rustup 1.95.0
    stops 'unknown flag --test;' --test
}

passed=0 failed=0
for test in $(compgen -A function test_); do
    # Not the condition of an `if`, where `set -e` would not hold.
    (
        set -eE
        exec 3>&2
        trap 'echo "FAILED $test, from lines $LINENO ${BASH_LINENO[*]}. Set-up said: $(cat "$M/said")" >&3' ERR
        "$test"
    )
    status=$?
    if [ "$status" = 0 ]; then passed=$((passed + 1)); else failed=$((failed + 1)); fi
done
echo "setup: $passed passed, $failed failed"
[ "$failed" = 0 ]
