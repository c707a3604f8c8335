"""Running tasks here, or handing them to Slurm."""

import shutil
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from ..errors import AnalysisError
from ..loading.program import call, find_program
from ..running import slurm
from ..running.environment import for_local_run
from .scans import Task


def _execute(command: list[str], task: Task) -> float:
    """Returns the seconds that it took."""
    task.output.parent.mkdir(parents=True, exist_ok=True)
    start = time.monotonic()
    try:
        call([*command, *task.arguments], for_local_run(has_launcher=False))
    except AnalysisError as error:
        raise AnalysisError(f"{task.output}: {error}") from error
    return time.monotonic() - start


def run_locally(tasks: Sequence[Task], jobs: int, notify: Callable[[str], None]) -> None:
    command = [find_program(), "run"]
    with ThreadPoolExecutor(jobs) as pool:
        started = {pool.submit(_execute, command, task): task for task in tasks}
        try:
            for number, future in enumerate(as_completed(started), 1):
                notify(f"[{number}/{len(tasks)}] {started[future].output} took {future.result():.1f} s")
        finally:
            pool.shutdown(cancel_futures=True)


def submit(tasks: Sequence[Task], script: Path | None) -> int:
    """Leaves out the tasks that are still in the queue, and returns the number of the others."""
    found = slurm.find_submit(script or True)
    # A script of the user's own may serve another scheduler.
    queued = slurm.queued_jobs(task.output for task in tasks) if shutil.which("squeue") else {}
    new = [task for task in tasks if task.output not in queued]
    for task in new:
        task.output.parent.mkdir(parents=True, exist_ok=True)
        slurm.submit(found, task.arguments, task.output, {})
    return len(new)
