"""Running a job on this machine, alone or under a launcher."""

import re
import signal
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from ..loading.program import cannot_start, environment, failure, find_program
from .environment import for_local_run
from .job import Job
from .progress import follow, say

_STOPPED = 75  # early, with a checkpoint
_ALWAYS_SHOWN = ("notice:", "warning:", "stopped")
_PROGRESS = re.compile(r"\d+ of \d+ sweeps")


class _Messages:
    """Passes on what the program says, up to an error, which becomes the exception's text."""

    def __init__(self, log: Path, all_shown: bool) -> None:
        self.log, self.all_shown, self.seen = log, all_shown, 0

    def text(self) -> str:
        return self.log.read_text(errors="replace")

    def pass_on(self) -> None:
        lines = re.split(r"^(?:error: |---)", self.text(), flags=re.MULTILINE)[0].split("\n")[:-1]
        for line in lines[self.seen :]:
            if line.startswith(_ALWAYS_SHOWN) or (self.all_shown and not _PROGRESS.match(line)):
                say(line)
        self.seen = len(lines)


def run_here(job: Job, ranks: int | None, launcher: list[str], has_bar: bool) -> None:
    prefix = [*launcher] or (["mpirun"] if ranks and ranks > 1 else [])
    prefix += ["-n", str(ranks)] if prefix and ranks else []
    command = [*prefix, find_program(), "run", *job.arguments()]
    with TemporaryDirectory() as scratch, (Path(scratch) / "log").open("w") as log:
        messages = _Messages(Path(log.name), has_bar)
        try:
            # In a session of its own, since Ctrl-C would have mpirun kill the ranks without a checkpoint.
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=environment(for_local_run(has_launcher=bool(prefix))),
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            raise cannot_start(command, error) from error

        def activity() -> str | None:
            has_ended = process.poll() is not None
            messages.pass_on()
            return None if has_ended else ""

        try:
            follow(job.outputs, activity, has_bar)
        finally:
            if process.poll() is None:
                process.send_signal(signal.SIGUSR1)
                process.wait()
                messages.pass_on()
        if process.returncode not in (0, _STOPPED):
            raise failure(command, process.returncode, messages.text())
