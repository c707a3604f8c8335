#!/usr/bin/env bash
# long.sh ARGUMENTS...: one run, which requeues itself until it is done.
set -eo pipefail
# Slurm runs a copy of this script, so submit passes the folder on.
: "${JOBSCRIPTS:=$(dirname "$0")}"
# shellcheck source=jobscripts/common.sh
source "$JOBSCRIPTS/common.sh"

launch_until_done "${SLURM_NTASKS:-$SITE_TASKS}" "$@"
