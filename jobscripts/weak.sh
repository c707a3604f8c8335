#!/usr/bin/env bash
# weak.sh RANKS FOLDER BLOCK ARGUMENTS...: as strong.sh, with a BLOCK such as 1024x1024 for each rank.
set -eo pipefail
# Slurm runs a copy of this script, so submit passes the folder on.
: "${JOBSCRIPTS:=$(dirname "$0")}"
# shellcheck source=jobscripts/common.sh
source "$JOBSCRIPTS/common.sh"

# Stretches the shortest axis by each prime factor of the ranks, which keeps the lattice compact.
size_for() {
    local extents factor axis shortest
    IFS=x read -ra extents <<<"$2"
    for factor in $(factor "$1" | cut -d: -f2 | tr ' ' '\n' | sort -rn); do
        shortest=0
        for axis in "${!extents[@]}"; do
            if ((extents[axis] <= extents[shortest])); then shortest=$axis; fi
        done
        extents[shortest]=$((extents[shortest] * factor))
    done
    (IFS=x && echo "${extents[*]}")
}

folder=$2 block=${3:?usage: weak.sh RANKS FOLDER BLOCK ARGUMENTS...}
mkdir -p "$folder"
for ranks in ${1//,/ }; do
    launch_until_done "$ranks" "${@:4}" --size "$(size_for "$ranks" "$block")" \
        --ranks-per-lattice "$ranks" --output "$folder/ranks-$ranks.h5"
done
print_scaling "$folder"
