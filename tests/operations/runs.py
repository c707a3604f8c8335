"""Starts the program, with or without mpirun, and reads its files with h5py."""

import contextlib
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np

# Everything that a checkpoint must hold. It takes a few seconds.
JOB = """--model pm-j --size 70x12 --temperature 1,1.2,1.5 --replicas 2 --samples 3
    --update metropolis,houdayer,plaquette,tempering --thermalize 2500 --sweeps 3000
    --measure-every 3 --bin-size 10 --snapshot-every 700 --observe clusters,correlations,relaxation"""

ENDLESS = "--model pm-j --size 128x64 --temperature 1.4 --update plaquette --sweeps 1e9 --measure-every 1e3"

# In the shell of a rank, under mpirun or srun.
RANK = "${OMPI_COMM_WORLD_RANK:-$SLURM_PROCID}"

# Open MPI's two layers of MPI-IO.
LAYERS = {"ompio": ["env", "OMPI_MCA_io=ompio"], "romio": ["env", "OMPI_MCA_io=^ompio"]}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def with_flags(job, **changes):
    words = job.split()
    flags = dict(zip(words[::2], words[1::2], strict=True))
    flags |= {f"--{name.replace('_', '-')}": value for name, value in changes.items()}
    return " ".join(f"{flag} {value}" for flag, value in flags.items())


def contents(path):
    """Every dataset but the timings."""
    found = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset) and not name.startswith("performance/"):
            found[name] = item[()]

    with h5py.File(path, locking=False) as file:
        file.visititems(keep)
    return found


def assert_same(path, other):
    first, second = contents(path), contents(other)
    assert first.keys() == second.keys()
    differing = [name for name in first if first[name].tobytes() != second[name].tobytes()]
    assert not differing, differing


def progress(path):
    """Sweeps, rows and snapshots of each sample's latest checkpoint."""
    with h5py.File(path, locking=False) as file:
        return np.maximum(file["state/progress"][:, :3], file["journal/progress"][:, :3]).astype(int)


def offset_of(path, name, byte=0):
    """Where a byte of a dataset lies in the file. A negative one counts from its end."""
    with h5py.File(path, locking=False) as file:
        return file[name].id.get_offset() + byte % file[name].nbytes


def descendants(pid):
    children = []
    with contextlib.suppress(OSError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            children += map(int, (thread / "children").read_text().split())
    return [each for child in children for each in [child, *descendants(child)]]


def is_alive(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def kill(process):
    """SIGKILL to a process and to all that it started."""
    family = [*descendants(process.pid), process.pid]
    for pid in family:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.communicate()
    wait_for(lambda: not any(map(is_alive, family)))


def traced(runner, rank, *options):
    """Runs one rank, or all, under strace, which sees only calls on the output and its draft."""
    paths = f"-P {runner.output} -P {runner.output}.part"
    strace = f"strace -f --seccomp-bpf -o {runner.folder}/calls-{RANK} {paths}"
    script = f'case {RANK} in {rank}) exec {strace} {" ".join(options)} "$@";; esac; exec "$@"'
    return ["sh", "-c", script, "sh"]


class Runner:
    def __init__(self, program, folder):
        self.program, self.folder, self.output = program, folder, folder / "run.h5"
        self.started = []

    def start(self, flags, ranks=0, prefix=(), on_ranks=()):
        """`prefix` goes before the launcher, and `on_ranks` between it and the program."""
        launcher = ["mpirun", "--mca", "mpi_yield_when_idle", "1", "-n", str(ranks)] if ranks else []
        command = [
            *prefix,
            *launcher,
            *on_ranks,
            self.program,
            "run",
            *flags.split(),
            "--output",
            self.output,
        ]
        # Open MPI's leftovers from a kill then go with the folder.
        scratch = {"TMPDIR": str(self.folder), "OMPI_MCA_btl_vader_backing_directory": str(self.folder)}
        self.started.append(
            subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | scratch)
        )
        return self.started[-1]

    def run(self, flags, ranks=0, status=0, prefix=(), on_ranks=()):
        """Returns the messages."""
        process = self.start(flags, ranks, prefix, on_ranks)
        messages = process.communicate(timeout=300)[1]
        assert process.returncode == status, messages
        return messages

    def ask(self, command, *flags):
        arguments = [self.program, command, self.output, "--json", *flags]
        return json.loads(subprocess.run(arguments, stdout=subprocess.PIPE, check=True).stdout)

    def sweeps(self):
        return progress(self.output)[:, 0].sum() if self.output.exists() else 0

    def end_all(self):
        for process in self.started:
            if process.poll() is None:
                kill(process)
