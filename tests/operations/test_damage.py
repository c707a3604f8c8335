"""Damaged files are reported and never resumed from, and a full disk damages nothing."""

import random
import shutil
import subprocess

import pytest
from runs import JOB, assert_same, contents, offset_of, with_flags


def flip(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 0x10
    path.write_bytes(data)
    return data


def flip_last_value(path, name):
    return flip(path, offset_of(path, name, -3))


@pytest.mark.parametrize(
    "names",
    [
        "state/spins journal/lowest_spins",
        "state/swaps journal/swaps",
        "state/progress journal/progress",
        "series/overlap",
        "snapshots/labels",
        "temperatures",
        "axes/lag",
        "sweep",
        "temperature",
    ],
)
def test_a_flipped_byte_in_the_data(runner, finished, names):
    shutil.copy(finished, runner.output)
    for name in names.split():
        damaged = flip_last_value(runner.output, name)
    assert runner.run(with_flags(JOB, sweeps=6000), 2, status=2).count("is damaged") == 1
    assert runner.output.read_bytes() == damaged


@pytest.mark.parametrize("name", ["state/spins", "state/swaps", "state/progress", "journal/progress"])
def test_the_whole_copy_stands_in_for_a_damaged_one(runner, finished, name):
    shutil.copy(finished, runner.output)
    expected = runner.ask("summary")
    flip_last_value(runner.output, name)
    assert runner.ask("summary") == expected
    whole = "journal" if name.startswith("state") else "state"
    assert runner.run(f"{JOB} --overwrite", 2).count(f"so it goes on from /{whole}") == 1
    assert_same(runner.output, finished)


@pytest.mark.parametrize("ahead", ["finished", "unfinished"])
def test_an_older_state_stands_in_for_a_damaged_journal(runner, finished, ahead):
    flags = with_flags(JOB, samples=1)
    runner.run(f"{flags} --walltime 1ms", status=75)
    # The kill comes once the journal's record is written.
    killer = ["strace", "-o", "/dev/null", "-e", "inject=fdatasync:signal=KILL:when=2"]
    runner.run(flags if ahead == "finished" else f"{flags} --walltime 1ms", status=-9, prefix=killer)
    flip_last_value(runner.output, "journal/spins")
    assert "so it goes on from /state" in runner.run(JOB, 2)
    assert_same(runner.output, finished)


def test_a_misreading_is_no_damage(runner, finished):
    """The read reports success and delivers nothing, as when MPI-IO drops an error."""
    shutil.copy(finished, runner.output)
    offset = offset_of(runner.output, "series/energy")
    log = runner.folder / "reads"
    runner.run(JOB, prefix=["strace", "-o", log, "-e", "pread64"])
    number = 1 + next(n for n, line in enumerate(log.read_text().splitlines()) if f", {offset})" in line)
    inject = ["strace", "-o", log, "-e", f"inject=pread64:retval=0:when={number}"]
    messages = runner.run(f"{JOB} --overwrite", prefix=inject)
    assert "misread once" in messages and "already finished" in messages
    assert runner.output.read_bytes() == finished.read_bytes()


def test_overwriting_keeps_a_damaged_or_longer_run(runner, finished):
    # Cutting so small a lattice would take minutes on a busy machine, in waiting for messages.
    short = with_flags(JOB, sweeps=900, samples=1) + " --ranks-per-lattice 1"
    for name in ["run.h5.damaged", "run.h5.damaged-2"]:
        runner.output.write_bytes(finished.read_bytes()[:-9000])
        assert name in runner.run(f"{short} --overwrite", 2)
        assert (runner.folder / name).read_bytes() == finished.read_bytes()[:-9000]
    shutil.copy(finished, runner.output)
    assert "a longer run" in runner.run(f"{short} --overwrite", 2)
    assert (runner.folder / "run.h5.longer").read_bytes() == finished.read_bytes()
    assert "results are dropped" in runner.run(f"{short} --overwrite --seed 2", 2)
    assert len(list(runner.folder.glob("run.h5*"))) == 4


def test_summary_reports_damage(runner, finished):
    shutil.copy(finished, runner.output)
    flip(runner.output, offset_of(runner.output, "series/energy"))
    result = subprocess.run([runner.program, "summary", runner.output], capture_output=True, text=True)
    assert (result.returncode, "series of sample 0" in result.stderr) == (2, True)


def test_a_flipped_byte_in_the_structure(runner, finished):
    """Either it is refused, or it lay where nothing is stored."""
    original, refused = finished.read_bytes(), 0
    # The string heap has no checksums, and holds a copy of the job that is never read.
    heap = original.index(b"GCOL")
    offsets = [*range(heap + 48, heap + 56), *random.Random(2).sample(range(4096), 40)]
    for offset in offsets:
        shutil.copy(finished, runner.output)
        flip(runner.output, offset)
        process = runner.start(JOB)
        messages = process.communicate(timeout=60)[1]
        assert process.returncode in (0, 2), f"byte {offset}: {messages}"
        if process.returncode == 0:
            assert_same(runner.output, finished)
        refused += process.returncode == 2
    assert refused > 5


@pytest.mark.parametrize("share", [0, 0.01, 0.99])
def test_a_truncated_file(runner, finished, share):
    data = finished.read_bytes()
    runner.output.write_bytes(data[: int(share * len(data))])
    assert runner.run(JOB, 2, status=2).count("damaged") == 1


@pytest.mark.root
def test_a_full_disk(runner, finished):
    disk, size = runner.folder / "disk", finished.stat().st_size
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={size * 3 // 2}", "tmpfs", disk], check=True)
    try:
        runner.output = disk / "run.h5"
        assert "No space" in runner.run(with_flags(JOB, samples=30), 2, status=2)
        assert list(disk.iterdir()) == []

        # The file has all its room from the start, so the job ends whatever else fills the disk.
        runner.run(f"{JOB} --walltime 1ms", status=75)
        with pytest.raises(OSError, match="No space"):
            (disk / "filler").write_bytes(bytes(size))
        runner.run(JOB, 2)
        assert "No space" in runner.run(with_flags(JOB, samples=4), status=2)
        assert_same(runner.output, finished)
    finally:
        runner.end_all()
        subprocess.run(["umount", disk], check=True)


def test_a_failed_write_keeps_the_last_checkpoint(runner, finished):
    """As on a copy-on-write file system, where even room that was claimed can run out."""
    runner.run(f"{JOB} --walltime 1ms", status=75)
    before, inject = contents(runner.output), "inject=pwrite64:error=ENOSPC:when=5+"
    messages = runner.run(
        f"{JOB} --walltime 1ms", status=1, prefix=["strace", "-o", "/dev/null", "-e", inject]
    )
    assert "No space" in messages
    assert (contents(runner.output)["state/spins"] == before["state/spins"]).all()
    runner.run(JOB)
    assert_same(runner.output, finished)
