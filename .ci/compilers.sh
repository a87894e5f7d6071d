# shellcheck shell=bash
# Sourced by the checks that compile for other systems. They run on x86-64 Linux, and install their tools
# under target/ with micromamba.
kept=${CARGO_TARGET_DIR:-$PWD/target}

# An extension module does not link to Python, so none is needed for those systems.
unset PYO3_PYTHON
export PYO3_NO_PYTHON=1 PYO3_BUILD_EXTENSION_MODULE=1

# conda_forge FOLDER ARGUMENT...: installs packages there, unless it already holds them.
conda_forge() {
    if [ "$(cat "$1/installed" 2>/dev/null)" != "${*:2}" ]; then
        rm -rf "$1"
        micromamba create --yes --quiet --prefix "$1" --override-channels --channel conda-forge "${@:2}"
        echo "${*:2}" >"$1/installed"
    fi
}

# use_rust VERSION TARGET...: from here on, `cargo` is that version, and builds in a folder of its own.
use_rust() {
    local place=$kept/rust-$1 targets=(x86_64-unknown-linux-gnu "${@:2}")
    local packages=(rust "${targets[@]/#/rust-std-}")
    conda_forge "$place/tools" --no-deps "${packages[@]/%/=$1}"
    export PATH=$place/tools/bin:$PATH CARGO_TARGET_DIR=$place/build
}

other_systems=(aarch64-unknown-linux-gnu aarch64-apple-darwin x86_64-pc-windows-msvc)
use_rust_for_other_systems() {
    use_rust 1.90 "${other_systems[@]}"
}
