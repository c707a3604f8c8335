# shellcheck shell=bash
# What the job scripts share.

# shellcheck source=jobscripts/site.sh
source "$JOBSCRIPTS/site.sh"
for name in $SITE_MODULES; do
    module load "$name"
done

# A stopped run's ranks all exit with 75. Where KillOnBadExit is set, srun would kill those that are
# a moment late, and report that instead. They get two minutes, so that a crash still ends the job.
export SLURM_KILL_BAD_EXIT=0 SLURM_WAIT=120

# launch RANKS ARGUMENTS...: spinweld run on so many ranks.
launch() {
    local launcher
    read -ra launcher <<<"$([[ -n ${SLURM_JOB_ID:-} ]] && echo "$SITE_LAUNCHER" || echo "$SITE_LOCAL_LAUNCHER")"
    "${launcher[@]}" -n "$1" "$SPINWELD" run "${@:2}"
}

# As launch. A run that stops early sends the whole job back to the queue, to go on from there.
launch_until_done() {
    local status=0
    launch "$@" || status=$?
    if ((status == 75)) && [[ -n ${SLURM_JOB_ID:-} ]]; then
        # Slurm refuses this for a job that was cancelled, which therefore stays cancelled.
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
    fi
    ((status == 0)) || exit "$status"
}

print_scaling() {
    if command -v "$SPINWELD_ANALYSIS" >/dev/null; then
        "$SPINWELD_ANALYSIS" scaling "$1" | tee "$1/scaling.txt"
    else
        echo "The runs are in $1. For their table, install analysis/ and run: spinweld-analysis scaling $1"
    fi
}
