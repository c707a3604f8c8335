"""Asking Slurm about the user's jobs."""

import re
import time
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import AnalysisError
from ..loading.program import call, cause
from .environment import for_squeue
from .progress import say

_ENDED = {
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "FORGOTTEN",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}
_TIMEOUT = 60  # seconds, for one answer

# The pauses before a failed question is repeated, in seconds. Jobs in the queue are worth a long wait.
FEW_RETRIES = (2, 8)
MANY_RETRIES = (10, 20, 30, *[60] * 29)


@dataclass(frozen=True)
class JobId:
    number: str
    cluster: str = ""  # empty for the user's default

    @staticmethod
    def parse(text: str) -> "JobId | None":
        """From `sbatch --parsable`, which prints NUMBER or NUMBER;CLUSTER. A site may add other lines."""
        found = re.findall(r"^(\d+)(?:;(\S+))?\s*$", text, re.MULTILINE)
        return JobId(*found[-1]) if found else None

    def __str__(self) -> str:
        return f"{self.number};{self.cluster}" if self.cluster else self.number


@dataclass(frozen=True)
class Entry:
    state: str
    name: str

    @property
    def has_ended(self) -> bool:
        return self.state in _ENDED


# Slurm forgets a job some minutes after its end, and with it how the job ended.
FORGOTTEN = Entry("FORGOTTEN", "")


def job_name(output: Path) -> str:
    """It identifies the job that writes this file, even if sbatch's answer never arrived."""
    return f"spinweld-{zlib.crc32(bytes(output.resolve())):08x}"


def _cluster_flag(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def _ask(cluster: str) -> dict[JobId, Entry]:
    # Without --all, squeue leaves out the jobs of hidden partitions.
    command = ["squeue", "--me", "--all", "--noheader", "--states=all", "--format=%i|%T|%j"]
    text = call([*command, *_cluster_flag(cluster)], for_squeue(), _TIMEOUT)
    rows = re.findall(r"^(\d+)\|(\w+)\|(.*)", text, re.MULTILINE)
    return {JobId(number, cluster): Entry(state, name) for number, state, name in rows}


def listing(clusters: Iterable[str], retries: Sequence[float]) -> dict[JobId, Entry]:
    """The user's jobs. Raises if Slurm stays silent, which must never pass for an empty queue."""
    wanted, pauses = set(clusters), list(retries)
    while True:
        try:
            return {job: entry for cluster in wanted for job, entry in _ask(cluster).items()}
        except AnalysisError as error:
            if not pauses or isinstance(error.__cause__, OSError):
                raise AnalysisError(f"cannot see Slurm's queue: {error}") from error
            if len(pauses) == len(retries):
                say(f"notice: Slurm does not answer, and is asked again: {str(error).splitlines()[-1]}")
        time.sleep(pauses.pop(0))


def last_words(job: JobId) -> str:
    """The end of a message about a failed job: its log, and the cause that the log gives."""
    logs = [f"slurm-{job.number}.out"] if Path(f"slurm-{job.number}.out").exists() else []
    with suppress(AnalysisError):
        shown = call(["scontrol", *_cluster_flag(job.cluster), "show", "job", job.number], None, _TIMEOUT)
        # From Slurm 25.11 on, StdErr is blank if errors go with the output.
        logs = re.findall(r"^ *StdErr=(\S.*)", shown, re.MULTILINE)
        logs += re.findall(r"^ *StdOut=(\S.*)", shown, re.MULTILINE)
    if not logs:
        return ""
    log = Path(logs[0].strip())
    with suppress(OSError):
        return f"; its log is {log}\n{cause(log.read_text(errors='replace'))}"
    return f"; its log is {log}"
