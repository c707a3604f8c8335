# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing on Debian or Ubuntu, or says what to load.

BUILD_PACKAGES=(build-essential pkg-config libclang-dev libopenmpi-dev openmpi-bin libhdf5-openmpi-dev)

can_install() {
    command -v apt-get >/dev/null && { [[ $EUID == 0 ]] || sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }
}

# Installs the Debian packages that are missing. Fails if some are and it cannot.
install_packages() {
    local missing=() package as_root=()
    for package in "$@"; do
        dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    can_install || return 1
    [[ $EUID == 0 ]] || as_root=(sudo)
    echo "installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

has_parallel_hdf5() {
    [[ -n ${HDF5_DIR:-} ]] || command -v h5pcc >/dev/null
}

prepare_build() {
    # Loaded modules come first, so that a cluster's own MPI is never replaced.
    if ! { [[ -n ${LOADEDMODULES:-} ]] && command -v mpicc >/dev/null && has_parallel_hdf5; }; then
        install_packages "${BUILD_PACKAGES[@]}" || { command -v mpicc >/dev/null && has_parallel_hdf5; } || {
            cat >&2 <<'ADVICE'
error: MPI or parallel HDF5 is missing, and cannot be installed from here.
On a cluster, load a C compiler, an MPI, an HDF5 built for that MPI, and Clang, for example
    module load gcc openmpi hdf5-parallel llvm
("module avail" shows your site's names), and run this again. See docs/clusters.md.
ADVICE
            exit 1
        }
    fi

    PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
    if ! command -v cargo >/dev/null; then
        command -v curl >/dev/null || install_packages curl ca-certificates
        echo "installing Rust into ${CARGO_HOME:-$HOME/.cargo}" >&2
        curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs | sh -s -- -y --no-modify-path
    fi
}

# Makes .venv with the analysis package and its tools, and puts it on the path.
prepare_python() {
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    [[ -x .venv/bin/pip ]] || python3 -m venv .venv
    .venv/bin/pip install --quiet --disable-pip-version-check --editable './analysis[dev]'
    PATH=$PWD/.venv/bin:$PATH
}
