"""The variables that a call from inside another job, such as a notebook's, must not pass on.

Each function returns changes to the environment, in which None removes a variable.
"""

import os

from ..loading.program import ALONE, Variables

# What a launcher tells its processes. The program would take an outer launcher's count for its own.
_OF_LAUNCHER = ("PMI_", "PMIX_", "OMPI_COMM_WORLD_", "MV2_COMM_WORLD_")
_RANK_COUNTS = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
# What Slurm tells a job. Another job's srun would ask for the memory and cores that they describe.
_OF_JOB = ("SLURM_", "SLURMD_", "SRUN_")
# Settings of the site or the user. The script `submit` has the same lists.
_SETTINGS = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_HINT", "SLURM_MPI_TYPE")
_PMIX_SETTINGS = "PMIX_MCA_"


def _without(*prefixes: str) -> Variables:
    return {
        name: None
        for name in os.environ
        if name.startswith(prefixes) and name not in _SETTINGS and not name.startswith(_PMIX_SETTINGS)
    }


def for_new_job() -> Variables:
    """Outside a job, any such variables are the user's own, and stay."""
    return _without(*_OF_JOB, *_OF_LAUNCHER) if os.environ.get("SLURM_JOB_ID") else {}


def for_local_run(has_launcher: bool) -> Variables:
    """A local run belongs to the job around it, whose cores and time limit it keeps."""
    if has_launcher:
        return dict.fromkeys(_RANK_COUNTS)
    return {} if "SPINWELD_MPI" in os.environ else ALONE


def for_squeue() -> Variables:
    """A user's filters, such as SQUEUE_PARTITION, would hide jobs."""
    return _without("SQUEUE_")
