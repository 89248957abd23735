#!/bin/bash
# Installs the system packages that are absent, or says which they are.
# usage: setup.sh GROUP...    compilers, build (those and HDF5), mpi, python, test, mpich, slurm, hosts, converters, lint
set -euo pipefail

packages=()
modules=()
lacks() { # DEBIAN_PACKAGES WHAT_TO_LOAD
    read -ra more <<<"$1"
    [[ " ${packages[*]} " == *" $1 "* ]] || packages+=("${more[@]}")
    modules+=("$2")
}
has() { PATH=$PATH:/usr/sbin command -v "$1" >/dev/null; }

has_hdf5() { [[ -n ${HDF5_DIR:-} ]] || pkg-config --exists hdf5 2>/dev/null; }

# The MPI bindings are generated at build time, by libclang with its own headers.
has_libclang() {
    [[ -z ${LIBCLANG_PATH:-} ]] || return 0
    local root
    for root in /usr/lib/llvm-*/lib /usr/lib64 /usr/lib "$(llvm-config --libdir 2>/dev/null)"; do
        compgen -G "$root/libclang*.so*" >/dev/null &&
            compgen -G "${root%64}/clang/*/include/stddef.h" >/dev/null && return 0
    done
    return 1
}

is_open_mpi() { mpirun --version 2>/dev/null | grep -qE 'Open MPI|OpenRTE'; }

for group in "$@"; do
    case $group in
        compilers | build)
            has cargo || { echo "error: locus needs Rust 1.91 or later; see https://rustup.rs" >&2; exit 1; }
            has cc || lacks "gcc libc6-dev" "a C compiler"
            [[ $group == compilers ]] || has_hdf5 || lacks "pkg-config libhdf5-dev" "HDF5 1.10 or later (hdf5-devel; or set HDF5_DIR)"
            ;;
        mpi)
            has "${MPICC:-mpicc}" || [[ -n ${CRAY_MPICH_DIR:-} ]] ||
                lacks "libopenmpi-dev openmpi-bin" "Open MPI or MPICH (openmpi-devel; or give MPI=no)"
            has_libclang || lacks "LIBCLANG" "libclang (clang-devel; or set LIBCLANG_PATH; or give MPI=no)"
            ;;
        python) python3 -c 'import ensurepip' 2>/dev/null || lacks python3-venv "Python 3.10 or later, with venv" ;;
        test)
            has mpirun.openmpi || is_open_mpi || lacks "libopenmpi-dev openmpi-bin" "Open MPI, for the tests"
            ((EUID != 0)) || has ip || lacks iproute2 "ip"
            ;;
        mpich) has mpicc.mpich && [[ -d $(mpicc.mpich -show | grep -oP -- '-I\K\S+') ]] || lacks "libmpich-dev mpich" "MPICH" ;;
        slurm) has slurmctld && has slurmd && has sbatch && has munged || lacks "slurmctld slurmd slurm-client munge" "Slurm" ;;
        hosts) has nft && has ip && has nsenter || lacks "nftables iproute2 util-linux" "nft, ip and nsenter" ;;
        converters) has gv2gml && { has listg || has nauty-listg; } || lacks "graphviz nauty" "Graphviz and nauty" ;;
        lint) has shellcheck || lacks shellcheck "ShellCheck" ;;
        *) echo "error: unknown group $group" >&2; exit 2 ;;
    esac
done
((${#packages[@]})) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
if has apt-get && { ((EUID == 0)) || sudo -n true 2>/dev/null; }; then
    "${as_root[@]}" apt-get update -qq
    # The unversioned package brings the whole of clang's libraries; these two are enough.
    version=$(apt-cache depends libclang-dev | grep -oPm1 'libclang-\K[0-9]+(?=-dev)')
    read -ra packages <<<"${packages[*]/LIBCLANG/libclang1-$version libclang-common-$version-dev}"
    echo "installing ${packages[*]}" >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${packages[@]}"
    exit
fi
{
    echo "error: these are missing, and cannot be installed without root and apt:"
    printf '  - %s\n' "${modules[@]}"
    echo "On a cluster, load their modules (module avail hdf5 openmpi llvm python)."
    echo "On Debian or Ubuntu: sudo apt-get install ${packages[*]/LIBCLANG/libclang-dev}"
} >&2
exit 1
