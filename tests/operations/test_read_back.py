"""Writes that report success and go wrong: no run reports success then, and none loses a whole checkpoint."""

import json
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest
from runs import LAYERS, Runner, assert_same, offset_of, progress, with_flags

JOB = """--model pm-j --size 16x8 --temperature 1,1.5 --replicas 2 --update metropolis,bond --samples 4
    --sweeps 40 --snapshot-every 20"""

# The prefix and the ranks.
LAUNCHES = {"alone": ([], 0)} | {layer: (prefix, 2) for layer, prefix in LAYERS.items()}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("library") / "faulty_disk.so"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-o", path, Path(__file__).with_name("faulty_disk.c")], check=True
    )
    return path


@pytest.fixture(scope="module")
def files(program, tmp_path_factory):
    """The job with half of its sweeps, the same within the whole job's file, and finished."""
    runner = Runner(program, tmp_path_factory.mktemp("read-back"))
    runner.run(with_flags(JOB, sweeps=20))
    short = shutil.copy(runner.output, runner.folder / "short.h5")
    # The extension syncs once, and the kill comes with the first sync of the checkpoint.
    runner.run(
        JOB, status=-9, prefix=["strace", "-o", "/dev/null", "-e", "inject=fdatasync:signal=KILL:when=2"]
    )
    begun = shutil.copy(runner.output, runner.folder / "begun.h5")
    with h5py.File(begun, "r+") as file:
        # The measurements had been written by then, which would hide their loss.
        file["series/energy"][..., 20:] = 0
        file["snapshots/labels"][:, :, :, 1:] = 0
        for name in file["state"]:
            file["journal"][name][...] = file["state"][name][...]
    runner.run(JOB)
    return {"short": short, "begun": begun, "finished": runner.output}


def run_with(runner, library, faults, status, launch="alone", flags=JOB):
    prefix, ranks = LAUNCHES[launch]
    fault = ",".join(" ".join(map(str, each)) for each in faults)
    messages = runner.run(flags, ranks, status, prefix, ["env", f"LD_PRELOAD={library}", f"FAULT={fault}"])
    assert messages.count("INJECTED") == len(faults), messages
    assert messages.count("does not read back as it was written") == (status == 1), messages
    return messages


@pytest.mark.parametrize(
    ("kind", "name", "launch"),
    [
        ("lose", "series/energy", "alone"),
        ("lose", "snapshots/labels", "ompio"),
        ("alter", "series/overlap", "romio"),
        ("lose", "journal/spins", "romio"),
        ("alter", "journal/spins", "alone"),
        ("lose", "journal/progress", "alone"),
        ("alter", "state/spins", "ompio"),
        ("lose", "state/spins", "alone"),
        ("lose", "state/progress", "ompio"),
    ],
)
def test_a_checkpoint_reads_back_its_writes_before_it_gives_up_the_other_copy(
    runner, library, files, kind, name, launch
):
    shutil.copy(files["begun"], runner.output)
    messages = run_with(runner, library, [(kind, offset_of(runner.output, name, -1), 1, 0)], 1, launch)
    assert f"/{name} differs" in messages
    if not name.startswith("state/"):
        with h5py.File(runner.output) as file, h5py.File(files["begun"]) as before:
            assert all((file["state"][each][()] == before["state"][each][()]).all() for each in file["state"])
    assert "damaged" not in runner.run(JOB)
    assert_same(runner.output, files["finished"])


@pytest.mark.parametrize(
    ("name", "named", "launch"),
    [
        ("series/energy", "the series of sample 0", "ompio"),
        ("snapshots/spins", "the snapshots of sample 0", "alone"),
        ("sweep", "/sweep", "alone"),
        ("axes/overlap", "/axes/overlap", "alone"),
        ("performance/restart/seconds", "/performance/restart/seconds", "alone"),
    ],
)
def test_a_later_write_that_spoils_earlier_data(runner, library, files, name, named, launch):
    shutil.copy(files["begun"], runner.output)
    last = "performance/sweeps" if name.startswith("performance") else "state/progress"
    fault = ("stray", offset_of(runner.output, last, -1), 1, offset_of(runner.output, name))
    assert named in run_with(runner, library, [fault], 1, launch)


def test_a_stop_is_verified_as_an_end_is(runner, library):
    flags = with_flags(JOB, samples=1, sweeps="1e6", measure_every=10, snapshot_every="1e6", walltime="1ms")
    runner.run(flags, status=75)
    fault = (
        "stray",
        offset_of(runner.output, "state/progress"),
        1,
        offset_of(runner.output, "series/energy"),
    )
    assert "stopped" not in run_with(runner, library, [fault], 1, flags=flags)


@pytest.mark.parametrize(
    ("kind", "name", "launch"),
    [
        ("stray", "journal/spins", "romio"),
        ("stray", "state/spins", "alone"),
        ("revert", "journal/progress", "alone"),
    ],
)
def test_one_spoilt_copy_is_written_anew(runner, library, files, kind, name, launch):
    shutil.copy(files["begun"], runner.output)
    fault = (kind, offset_of(runner.output, "state/progress", -1), 1, offset_of(runner.output, name))
    assert "of 1 sample in" in run_with(runner, library, [fault], 0, launch)
    assert_same(runner.output, files["finished"])


def test_records_that_go_back_to_before_a_sample_began(runner, library, files):
    """No checksum shows that."""
    records = [offset_of(files["finished"], f"{copy}/progress") for copy in ("state", "journal")]
    faults = [("revert", offset_of(files["finished"], "performance/sweeps"), 1, each) for each in records]
    assert "120 sweeps of the 160 made" in run_with(runner, library, faults, 1)


@pytest.mark.parametrize(("name", "launch"), [("state/spins", "ompio"), ("axes/overlap_width", "alone")])
def test_an_extension_is_verified_before_it_replaces_the_file(runner, library, files, name, launch):
    shutil.copy(files["short"], runner.output)
    # The axes are written twice: when the draft is built, and when the old file is copied.
    fault = ("alter", offset_of(files["finished"], name), 1 + name.startswith("axes"), 0)
    run_with(runner, library, [fault], 1, launch)
    assert runner.output.read_bytes() == files["short"].read_bytes()
    assert [path.name for path in runner.folder.glob("run.h5*")] == ["run.h5"]


def test_a_new_file_is_verified_before_it_replaces_another(runner, library, files):
    shutil.copy(files["finished"], runner.output)
    fault = ("alter", offset_of(runner.output, "temperature"), 1, 0)
    run_with(runner, library, [fault], 1, flags=f"{JOB} --seed 5 --overwrite")
    assert progress(runner.output)[:, 0].tolist() == [40] * 4


def test_exported_couplings_are_verified(runner, library):
    export = [runner.program, "export", "--model", "gaussian", "--size", "8x8", "--to", runner.output]
    subprocess.run(export, check=True)
    fault = f"FAULT=lose {offset_of(runner.output, 'couplings')} 1 0"
    runner.output.unlink()
    result = subprocess.run(["env", f"LD_PRELOAD={library}", fault, *export], capture_output=True, text=True)
    assert result.returncode == 1 and "/couplings differs" in result.stderr
    assert not list(runner.folder.iterdir())


def test_plan_states_the_cost(runner, files):
    command = [runner.program, "plan", *JOB.split()]
    plan = json.loads(subprocess.check_output([*command, "--json"]))
    assert plan["final_check_bytes"] == plan["file_bytes"] >= files["finished"].stat().st_size
    assert plan["final_check_seconds"] == plan["file_bytes"] / plan["assumed_bytes_per_second"]
    assert plan["checkpoint_seconds"] == 2 * plan["read_back_seconds"] > 0
    assert "verification " in subprocess.check_output(command, text=True)
