#!/usr/bin/env bash
# strong.sh RANKS FOLDER ARGUMENTS...: one job on each of the comma-separated numbers of ranks.
set -eo pipefail
# Slurm runs a copy of this script, so submit passes the folder on.
: "${JOBSCRIPTS:=$(dirname "$0")}"
# shellcheck source=jobscripts/common.sh
source "$JOBSCRIPTS/common.sh"

folder=${2:?usage: strong.sh RANKS FOLDER ARGUMENTS...}
mkdir -p "$folder"
for ranks in ${1//,/ }; do
    launch_until_done "$ranks" "${@:3}" --ranks-per-lattice "$ranks" --output "$folder/ranks-$ranks.h5"
done
print_scaling "$folder"
