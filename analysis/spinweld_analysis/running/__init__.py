"""Running jobs through the program."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ..errors import AnalysisError
from ..loading.run import Run
from ..loading.runs import Location, load
from .job import plan_job
from .local import run_here
from .slurm import find_submit, run_in_queue
from .values import as_keys, as_launcher, as_path, as_ranks


def run(
    job: Location | None = None,
    /,
    *,
    ranks: int | None = None,
    launcher: Location | Sequence[str] | None = None,
    slurm: bool | Location = False,
    progress: bool = True,
    verify: bool = True,
    **keys: Any,
) -> list[Run]:
    """Run, continue or extend a job, and return its runs as `load` would.

    `job` is a job file or an output file, and the `keys` are those of a job file, which they override.
    Without an `output` the files go into `spinweld-runs/`, under names that follow from the keys.

    With `ranks` the program starts under `mpirun`, or under another `launcher`. With `slurm` each size is
    handed to `jobscripts/submit`, which is written if it is missing, or to the scripts at that path.
    The call then waits for the queue.

    >>> runs = run(model="ferro", size=["16x16", "32x32"], temperature="2.2:2.4:9", thermalize=200)
    """
    ranks, command = as_ranks(ranks), as_launcher(launcher)
    plan = partial(plan_job, None if job is None else as_path("the job", job), as_keys(keys), ranks)
    try:
        if not slurm:
            planned = plan()
            run_here(planned, ranks, command, progress)
        else:
            planned = run_in_queue(plan, find_submit(slurm), ranks, command, progress)
        begun = [each.path for each in planned.outputs if each.path.exists()]
    except OSError as error:
        raise AnalysisError(
            f"{error.filename}: {error.strerror}" if error.filename else str(error)
        ) from error
    if not begun:
        raise AnalysisError("the job stopped before it had written a file; the same call tries again")
    return load(begun, verify=verify)
