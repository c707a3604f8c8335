# shellcheck shell=bash disable=SC2034
# Your site's settings. The other scripts need no changes. Variables that are already set win.

: "${SITE_ACCOUNT:=}"
: "${SITE_PARTITION:=}"
# The modules that spinweld was built with, such as "gcc openmpi hdf5-parallel".
: "${SITE_MODULES:=}"
# Inside a Slurm job: --mpi=pmix for Open MPI, and --mpi=pmi2 for MPICH.
: "${SITE_LAUNCHER:=srun --mpi=pmix}"
# Without Slurm.
: "${SITE_LOCAL_LAUNCHER:=mpirun}"
: "${SPINWELD:=spinweld}"
: "${SPINWELD_ANALYSIS:=spinweld-analysis}"

# Of each job. Scaling studies ask for their greatest number of ranks instead.
: "${SITE_TASKS:=1}"
: "${SITE_TIME:=12:00:00}"
# How many seconds before the time limit the job is told to stop. It must cover one checkpoint,
# and be well below SITE_TIME.
: "${SITE_WARNING:=300}"
# Anything else for sbatch, such as "--exclusive --mem-per-cpu=2G".
: "${SITE_OPTIONS:=}"
