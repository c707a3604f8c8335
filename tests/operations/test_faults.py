"""A file system that fails on one rank of four: no hang, a message with the cause, and nothing lost."""

import errno
import os
import random
import re
import shutil
import time

import pytest
from runs import LAYERS, Runner, assert_same, progress, traced, with_flags

JOB = """--model pm-j --size 128x128 --temperature 1,1.5 --replicas 2 --update metropolis,plaquette
    --sweeps 40 --snapshot-every 10"""

# The system calls of each kind, and the error that they get.
CALLS = {
    "open": ("openat", "ESTALE"),
    "read": ("read,pread64,preadv", "EIO"),
    "write": ("write,pwrite64,pwritev", "EDQUOT"),
    "sync": ("fsync,fdatasync", "EIO"),
}


@pytest.fixture(scope="module")
def files(program, tmp_path_factory):
    """The job as a kill left it within a checkpoint, and finished."""
    runner = Runner(program, tmp_path_factory.mktemp("faults"))
    runner.run(with_flags(JOB, sweeps=10))
    # The extension syncs once, and then each copy twice.
    killer = ["strace", "-o", "/dev/null", "-e", "inject=fdatasync:signal=KILL:when=2"]
    runner.run(JOB, status=-9, prefix=killer)
    begun = runner.output.rename(runner.folder / "begun.h5")
    runner.run(JOB)
    return begun, runner.output


def list_calls(runner, flags, layer, names):
    """Each such call of a sound run, as its rank, its name and its number among those of that name."""
    runner.run(flags, 4, prefix=LAYERS[layer], on_ranks=traced(runner, "*", f"-e trace={names}"))
    calls = []
    for rank in range(4):
        log = (runner.folder / f"calls-{rank}").read_text()
        for name in names.split(","):
            calls += [(rank, name, 1 + number) for number in range(len(re.findall(rf" {name}\(", log)))]
    return calls


@pytest.mark.parametrize("layer", LAYERS)
@pytest.mark.parametrize("kind", CALLS)
@pytest.mark.parametrize("work", ["continue", "extend"])
def test_a_call_that_fails_on_one_rank(runner, files, pytestconfig, work, kind, layer):
    (names, error), flags = CALLS[kind], f"{JOB} --overwrite"
    start, finished = files
    if work == "extend":
        runner.run(with_flags(JOB, sweeps=20))
        start = runner.output.rename(runner.folder / "short.h5")
    shutil.copy(start, runner.output)
    calls = list_calls(runner, flags, layer, names)
    # Most calls are the first rank's reads and writes of HDF5's structure, so each rank has its own share.
    chance, share = random.Random(3), 12 if pytestconfig.getoption("long") else 1
    by_rank = [[call for call in calls if call[0] == rank] for rank in range(4)]
    calls = [call for own in by_rank for call in chance.sample(own, min(share, len(own)))]
    if not pytestconfig.getoption("long"):
        calls = [calls[0], calls[-1]]

    failures, longest = 0, 0
    for rank, name, number in calls:
        shutil.copy(start, runner.output)
        fault = traced(runner, rank, f"-e trace={name} -e inject={name}:error={error}:when={number}")
        began = time.monotonic()
        process = runner.start(flags, 4, LAYERS[layer], fault)
        messages = f"{name} {number} on rank {rank}: {process.communicate(timeout=30)[1]}"
        longest = max(longest, time.monotonic() - began)
        assert "afresh" not in messages and "overwriting" not in messages, messages
        assert progress(runner.output)[0, 0] >= progress(start)[0, 0], messages
        if process.returncode != 0:
            failures += 1
            errors = re.findall(r"error: cannot .*", messages)
            assert process.returncode == 1 and len(errors) == 1, messages
            assert os.strerror(getattr(errno, error)) in errors[0] or "MPI_File_open" in errors[0], messages
            runner.run(flags)
        elif kind == "write":
            assert "INJECTED" not in (runner.folder / f"calls-{rank}").read_text(), messages
        assert_same(runner.output, finished)
        assert [path.name for path in runner.folder.glob("run.h5*")] == ["run.h5"]
    print(f"{work} {kind} {layer}: {failures} of {len(calls)} faults ended the job, within {longest:.1f} s")
