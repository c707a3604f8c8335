import pytest
from synthetic import timings, write_file

from spinweld_analysis.loading.runs import open_files
from spinweld_analysis.presentation.scaling import scaling_series, update_cost


def rows_of(folder, kind):
    (series,) = scaling_series(open_files(folder))
    assert series.kind == kind
    table = series.table()
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


def test_strong_scaling_is_relative_to_the_fewest_ranks_and_takes_the_fastest_repeat(tmp_path):
    for index, (ranks, seconds) in enumerate([(16, 2.0), (2, 8.0), (4, 9.0), (4, 5.0)]):
        write_file(tmp_path / f"{index}.h5", length=64, datasets=timings(ranks, seconds))
    rows = rows_of(tmp_path, "strong")
    assert [(row["ranks"], row["speed-up"], row["efficiency"]) for row in rows] == [
        ("2", "1.00", "100%"),
        ("4", "1.60", "80%"),
        ("16", "4.00", "50%"),
    ]
    assert (rows[0]["merge"], rows[0]["bonds"], rows[0]["rounds a merge"]) == ("25%", "50%", "3.0")


def test_weak_scaling_compares_equal_shares(tmp_path):
    for length, ranks, seconds in [(16, 1, 4.0), (32, 4, 5.0)]:
        write_file(tmp_path / f"{ranks}.h5", length=length, datasets=timings(ranks, seconds))
    last = rows_of(tmp_path, "weak")[-1]
    assert (last["size"], last["speed-up"], last["efficiency"]) == ("32x32", "3.20", "80%")


def test_the_cost_of_an_update_counts_every_rank_and_temperature_but_no_io(tmp_path):
    write_file(tmp_path / "a.h5", length=10, temperatures=[1.0, 2.0], datasets=timings(3, 4e-5))
    assert update_cost(open_files(tmp_path)) == pytest.approx(3 * 3e4 / (100 * 100 * 2))


def test_a_file_that_was_continued_on_more_ranks_counts_its_core_time_and_is_marked(tmp_path):
    # Three seconds on one rank, and then one second on four.
    mixed = timings(4, 4.0) | {"performance/core_seconds": [7.0]}
    write_file(tmp_path / "mixed.h5", length=100, datasets=mixed)
    write_file(tmp_path / "1.h5", length=100, datasets=timings(1, 6.0))
    last = rows_of(tmp_path, "strong")[-1]
    assert (last["ranks"], last["rank-ns a spin"]) == ("4 (in its last run)", "7000.00")
    write_file(tmp_path / "4.h5", length=100, datasets=timings(4, 2.0))
    last = rows_of(tmp_path, "strong")[-1]
    assert (last["ranks"], last["rank-ns a spin"]) == ("4", "8000.00")
