#!/usr/bin/env bash
# array.sh size|seed VALUES FOLDER ARGUMENTS...: one long run for each of the comma-separated values.
set -eo pipefail
# Slurm runs a copy of this script, so submit passes the folder on.
: "${JOBSCRIPTS:=$(dirname "$0")}"
# shellcheck source=jobscripts/common.sh
source "$JOBSCRIPTS/common.sh"

key=$1 folder=$3
IFS=, read -ra values <<<"$2"
value=${values[${SLURM_ARRAY_TASK_ID:?start this with jobscripts/submit}]}
mkdir -p "$folder"
# With {size} in its file's name, each size gets a seed of its own.
[[ $key == size ]] && name='{size}' || name=$value
launch_until_done "$SLURM_NTASKS" "${@:4}" "--$key" "$value" --output "$folder/$key-$name.h5"
