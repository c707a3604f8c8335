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

# Sends this job back to the queue. A busy Slurm may not answer, so it is asked for up to two minutes.
requeue() {
    # Slurm runs a copy of a job's script. The original was started by hand, so the job around it
    # is somebody else's: a notebook's, or an interactive shell's.
    if [[ $(dirname "$0") -ef $JOBSCRIPTS ]]; then
        echo "notice: only a job from submit requeues itself. The same command continues this run" >&2
        return
    fi
    # A user's filters, such as SQUEUE_PARTITION, could hide the job.
    unset "${!SQUEUE_@}"
    local pause job state
    for pause in 0 10 20 30 60; do
        sleep "$pause"
        # For a task of an array, %A is its own number and %i is its name, such as 12_3.
        read -r _ job state < <(squeue --noheader --states=all --jobs="$SLURM_JOB_ID" --format='%A %i %T' |
            grep "^$SLURM_JOB_ID ") || continue
        case $state in
        RUNNING) scontrol requeue "$job" && return ;;
        # scancel stops the ranks as a warning does, and Slurm would requeue even a cancelled job.
        CANCELLED | COMPLETING)
            echo "notice: Slurm is ending job $job, so it is not requeued" >&2
            return
            ;;
        esac
    done
    echo "error: cannot requeue job $SLURM_JOB_ID. Submit it again, and it continues" >&2
}

# As launch. A run that stops early sends the whole job back to the queue, to go on from there.
launch_until_done() {
    local status=0
    launch "$@" || status=$?
    if ((status == 75)) && [[ -n ${SLURM_JOB_ID:-} ]]; then
        requeue
    fi
    ((status == 0)) || exit "$status"
}

print_scaling() {
    if command -v "$SPINWELD_ANALYSIS" >/dev/null; then
        "$SPINWELD_ANALYSIS" scaling "$1" | tee "$1/scaling.txt"
    else
        echo "The runs are in $1. For their table, install spinweld-analysis and run: spinweld-analysis scaling $1"
    fi
}
