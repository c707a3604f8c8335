import h5py
import numpy as np
import pytest
from synthetic import pack, write_file

import spinweld_analysis as sa


def constant(value, samples=1, rows=100):
    return {"energy": np.full((samples, 1, 1, rows), float(value))}


def test_a_missing_path_and_an_empty_folder_are_named(tmp_path):
    with pytest.raises(sa.AnalysisError, match="absent.h5: no such file"):
        sa.load(tmp_path / "absent.h5")
    with pytest.raises(sa.AnalysisError, match="no spinweld output in"):
        sa.load(tmp_path)


def make_text(path):
    path.write_text("temperature,energy\n")


def make_foreign(path):
    with h5py.File(path, "w") as file:
        file["image"] = np.zeros(4)


def make_truncated(path):
    path.write_bytes(write_file(path).read_bytes()[:3000])


def make_newer(path):
    with h5py.File(write_file(path), "r+") as file:
        file.attrs["format_version"] = 2


def make_gutted(path):
    with h5py.File(write_file(path), "r+") as file:
        del file["series"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (make_text, "not a readable HDF5 file"),
        (make_foreign, "not one that spinweld wrote"),
        (make_truncated, "not a readable HDF5 file"),
        (make_newer, "upgrade spinweld-analysis"),
        (make_gutted, "damaged"),
    ],
)
def test_a_bad_file_is_an_error_if_named_and_a_warning_if_found(tmp_path, make, message):
    make(tmp_path / "bad.h5")
    write_file(tmp_path / "good.h5")
    with pytest.raises(sa.AnalysisError, match=f"bad.h5: .*{message}"):
        sa.load(tmp_path / "bad.h5")
    with pytest.warns(UserWarning, match=f"skipped .*bad.h5: .*{message}"):
        assert len(sa.load(tmp_path)) == 1


def test_a_half_finished_file_is_marked_and_its_unwritten_rows_do_not_count(tmp_path):
    run = sa.load_run(write_file(tmp_path / "a.h5", constant(-1.5, samples=3), rows=[100, 50, 0]))
    energy = sa.curve(run, "energy")
    assert (run.partial, energy.partial, run.progress, run.samples) == (True, True, 0.5, 2)
    assert energy.mean == pytest.approx([-1.5])
    assert run.series("energy").count() == 150


def test_a_file_without_measurements_says_so(tmp_path):
    with pytest.raises(sa.AnalysisError, match="no measurements yet"):
        sa.load(write_file(tmp_path / "a.h5", rows=0), on_skip=print)


def test_the_journal_counts_where_it_is_ahead(tmp_path):
    totals = {"round_trips": np.ones((2, 1))}
    path = write_file(tmp_path / "a.h5", constant(1, samples=2), totals=totals)
    with h5py.File(path, "r+") as file:
        file["state/progress"][0, :2] = 60
        file["journal/round_trips"][:] = 7
    run = sa.load_run(path)
    assert not run.partial
    assert run.total("round_trips").ravel().tolist() == [7, 1]


def test_a_job_array_is_merged_by_the_length_of_each_part(tmp_path):
    write_file(tmp_path / "a.h5", constant(1, rows=300), seed=1, walltime="1h")
    write_file(tmp_path / "deeper" / "b.h5", constant(5, rows=100), seed=2)
    run = sa.load_run(tmp_path)
    assert run.seeds == [1, 2]
    assert sa.curve(run, "energy").mean == pytest.approx([2])


def test_one_seed_is_never_counted_twice(tmp_path):
    first = write_file(tmp_path / "a.h5", constant(1, rows=300), seed=1)
    assert sa.load_run(first, tmp_path).samples == 1
    write_file(tmp_path / "b.h5", constant(1, rows=100), seed=1)
    with pytest.raises(sa.AnalysisError, match=r"a.h5 and .*b.h5 are the same job with the same seed \(1\)"):
        sa.load(tmp_path)


def test_families_join_sizes_but_not_models(tmp_path):
    for x in (0.5, 0.75):
        for length in (16, 8):
            write_file(tmp_path / f"{x}-{length}.h5", length=length, model="aff", x=x)
    runs = sa.load(tmp_path)
    assert [[(run.job["x"], run.length) for run in family] for family in sa.families(runs)] == [
        [(0.5, 8), (0.5, 16)],
        [(0.75, 8), (0.75, 16)],
    ]
    with pytest.raises(sa.AnalysisError, match="expected runs of one model"):
        sa.curves(runs, "energy")


def test_spins_are_unpacked_least_bit_first_and_without_the_spare_bits(tmp_path, rng):
    up = rng.random((10, 10)) < 0.5
    path = write_file(tmp_path / "a.h5", length=10)
    with h5py.File(path, "r+") as file:
        file["state/spins"][0, 0, 0] = pack(up)
    assert np.array_equal(sa.load_run(path).configuration().spins[0], np.where(up, 1, -1))
