"""Both readers give the right results or report damage, whichever byte of a file is flipped."""

import json
import random
import shutil
import subprocess
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
import spinweld_analysis as sa
from runs import ENDLESS, Runner, offset_of, wait_for, with_flags
from spinweld_analysis.loading import checksums
from spinweld_analysis.loading.files import OutputFile

FIXTURES = Path(__file__).parents[1] / "fixtures"

JOB = """--model pm-j --size 10x4 --temperature 1,1.5 --replicas 2 --samples 2 --sweeps 40
    --update metropolis,bond,tempering --snapshot-every 20 --observe clusters,correlations"""


@pytest.fixture(scope="module")
def whole(program, tmp_path_factory):
    runner = Runner(program, tmp_path_factory.mktemp("checksums"))
    runner.run(JOB)
    return runner.output


def flipped(source, target, *offsets):
    data = bytearray(source.read_bytes())
    for offset in offsets:
        data[offset] ^= 0x04
    target.write_bytes(data)
    return target


def in_python(path, verify=True):
    """All that the package takes from a file, but for its timings."""
    file = OutputFile(path, verify)
    found = {name: value for name, value in vars(file).items() if name[0] != "_" and name != "path"}
    found |= {name: file.series(name) for name in sorted(found.pop("series_names"))}
    for temperature in range(len(file.temperatures)):
        found[temperature] = [
            *map(vars, [*file.snapshots(temperature), file.latest_configuration(temperature)])
        ]
    timings = found.pop("performance")
    return json.dumps(found, default=lambda array: array.tobytes().hex()), timings


def datasets(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return [name for name in names if isinstance(file[name], h5py.Dataset) and file[name].id.get_offset()]


@pytest.mark.filterwarnings("ignore:.*timings")
def test_no_flipped_byte_changes_a_result(runner, whole, pytestconfig):
    """One in each dataset, the job's two copies, a description, a series' name, and some at random."""
    data, chance = whole.read_bytes(), random.Random(1)
    offsets = [offset_of(whole, name, chance.randrange(1 << 20)) for name in datasets(whole)]
    seed = b"\nseed = "
    offsets += [data.index(seed) + len(seed), data.rindex(seed) + len(seed), data.index(b"per spin")]
    offsets += [data.index(b"link_overlap", data.index(b"GCOL"))]
    offsets += chance.sample(range(len(data)), 3000 if pytestconfig.getoption("long") else 30)

    def in_rust(path):
        result = subprocess.run([runner.program, "summary", path, "--json"], capture_output=True, text=True)
        assert result.returncode in (0, 2), result.stderr
        return result.stdout

    (expected, timings), summary, refusals = in_python(whole), in_rust(whole), 0
    for offset in offsets:
        flipped(whole, runner.output, offset)
        assert in_rust(runner.output) in (summary, ""), offset
        try:
            found, found_timings = in_python(runner.output)
        except sa.AnalysisError:
            refusals += 1
        else:
            assert found == expected and found_timings.items() <= timings.items(), offset
    assert refusals > 20


@pytest.mark.parametrize(
    ("names", "named"),
    [
        ("series/link_overlap", "the series of sample 1"),
        ("state/swaps journal/swaps", "the totals or the progress of sample 1"),
        ("state/progress journal/progress", "the totals or the progress of sample 1"),
        ("axes/distance", "/axes/distance"),
        ("temperatures", "/temperatures"),
    ],
)
def test_loading_names_the_damage_unless_told_not_to_look(runner, whole, names, named):
    flipped(whole, runner.output, *(offset_of(whole, name, -8) for name in names.split()))
    with pytest.raises(sa.AnalysisError, match=f"is damaged: the checksum fails for {named}.*verify=False"):
        sa.load(runner.output)
    assert OutputFile(runner.output, verify=False).rows.tolist() == [40, 40]


@pytest.mark.parametrize("names", ["snapshots/labels", "state/spins journal/spins"])
def test_pictures_are_verified_only_when_they_are_read(runner, whole, names):
    flipped(whole, runner.output, *(offset_of(whole, name) for name in names.split()))
    sa.load(runner.output)
    with pytest.raises(sa.AnalysisError, match="is damaged"):
        in_python(runner.output)
    assert in_python(runner.output, verify=False) != in_python(whole)


def test_the_times_of_ageing_are_verified(runner):
    runner.run("--model pm-j --size 8x8 --temperature 1 --observe ageing --sweeps 20")
    with pytest.raises(sa.AnalysisError, match="/sweep"):
        sa.load(flipped(runner.output, runner.output, offset_of(runner.output, "sweep", -2)))


def test_a_file_that_was_replaced_since_loading_is_not_taken_for_the_same(runner, whole):
    run = sa.load_run(shutil.copy(whole, runner.output))
    runner.run(f"{JOB} --seed 2 --overwrite")
    with pytest.raises(sa.AnalysisError, match="series of sample 0"):
        run.series("energy")


def test_a_large_dataset_is_verified_in_parts(whole, monkeypatch):
    monkeypatch.setattr(checksums, "_READ_AT_ONCE", 30)
    monkeypatch.setattr(checksums, "_CACHED", 7)
    assert OutputFile(whole).rows.tolist() == [40, 40]


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.h5")), ids=lambda path: path.stem)
def test_the_files_of_earlier_releases_pass_and_are_verified_too(runner, path):
    assert in_python(path) == in_python(path, verify=False)
    with pytest.raises(sa.AnalysisError, match="series of sample 0"):
        sa.load(flipped(path, runner.output, offset_of(path, "series/energy")))


def test_a_running_job_passes(runner):
    runner.start(with_flags(ENDLESS, size="16x16", replicas=2, measure_every="1e4", checkpoint_every="1ms"))
    wait_for(runner.sweeps)
    seen = set()

    def has_seen_five_checkpoints():
        file = OutputFile(runner.output)
        file.latest_configuration(0)
        seen.add(file.sweeps_done[0])
        return len(seen) == 5

    wait_for(has_seen_five_checkpoints)


def test_a_read_that_overlaps_checkpoints_is_made_again(runner, whole, monkeypatch):
    """The job writes both copies between the reading of the progress and that of the totals."""
    runner.run(with_flags(JOB, sweeps=20))
    with h5py.File(runner.output) as file:
        earlier = [file["state/progress"][()]] * 2
    read = h5py.Dataset.__getitem__

    def overtaken(dataset, *index):
        return earlier.pop() if earlier and dataset.name.endswith("progress") else read(dataset, *index)

    monkeypatch.setattr(h5py.Dataset, "__getitem__", overtaken)
    assert OutputFile(whole).rows.tolist() == [40, 40] and not earlier


def test_damaged_timings_are_left_out_and_stop_nothing(runner, whole):
    flipped(
        whole,
        runner.output,
        *(offset_of(whole, f"performance/{name}", -2) for name in ("ranks", "live/sweeps")),
    )
    with pytest.warns(UserWarning, match="timings fail their checksum"):
        assert OutputFile(runner.output).performance == {}
    assert runner.ask("status")["sweeps_per_second"] == 0
    assert runner.run(with_flags(JOB, sweeps=60)).count("fail their checksum") == 1
    with warnings.catch_warnings(action="error"):
        file = OutputFile(runner.output)
    assert file.performance["sweeps"] == 2 * 20 and file.core_seconds is None


def test_core_time_counts_each_run_with_its_own_ranks(runner):
    runner.run(JOB)
    first = OutputFile(runner.output)
    runner.run(with_flags(JOB, sweeps=60), 3)
    both = OutputFile(runner.output)
    seconds = [first.performance["seconds/total"], both.performance["seconds/total"]]
    assert first.core_seconds == seconds[0] and not first.may_mix_ranks
    assert (
        both.core_seconds == pytest.approx(seconds[0] + 3 * (seconds[1] - seconds[0])) and both.may_mix_ranks
    )


def test_an_older_file_has_a_core_time_only_if_one_run_wrote_it(runner):
    shutil.copy(FIXTURES / "format-1-cooled.h5", runner.output)
    old = OutputFile(runner.output)
    assert old.core_seconds == old.performance["seconds/total"] and not old.may_mix_ranks
    runner.run(f"{runner.output} --sweeps 30")
    extended = OutputFile(runner.output)
    assert extended.core_seconds == pytest.approx(extended.performance["seconds/total"])

    shutil.copy(FIXTURES / "format-1-cooled.h5", runner.output)
    with h5py.File(runner.output, "r+") as file:
        file["performance/restart/bytes"][0] = 128
    for sweeps in (20, 30):
        runner.run(f"{runner.output} --sweeps {sweeps}")
        continued = OutputFile(runner.output)
        assert continued.core_seconds is None and continued.may_mix_ranks


@pytest.mark.parametrize("options", [{}, {"mode": "r+"}, {"locking": False}, {"locking": "best-effort"}])
def test_h5py_may_have_the_file_open_too(runner, whole, options):
    path, expected = Path(shutil.copy(whole, runner.output)), in_python(whole)
    with h5py.File(path, **options):
        assert in_python(path) == expected
    snapshots = sa.load_run(path).snapshots(1)
    first = next(snapshots)
    with h5py.File(path, **options) as file:
        assert np.array_equal(file["snapshots/labels"][0, 0, 0], [first.labels[0], next(snapshots).labels[0]])
