"""Running tasks here, or handing them to Slurm."""

import subprocess
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from ..errors import AnalysisError
from ..loading.program import find_program
from .scans import Task


def _execute(command: list[str], task: Task) -> float:
    """Returns the seconds that it took."""
    task.output.parent.mkdir(parents=True, exist_ok=True)
    start = time.monotonic()
    result = subprocess.run([*command, *task.arguments], capture_output=True, text=True, check=False)
    if result.returncode:
        last_words = "\n".join(result.stderr.strip().splitlines()[-5:])
        raise AnalysisError(
            f"{task.output}: {command[0]} ended with status {result.returncode}\n{last_words}"
        )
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


def submit(tasks: Sequence[Task], script: Path) -> None:
    if not script.is_file():
        raise AnalysisError(
            f"{script}: no such file; give the path of spinweld's jobscripts/submit with --submit"
        )
    for task in tasks:
        _execute([str(script.absolute()), "long"], task)
