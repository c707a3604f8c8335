"""A file describes itself: to xarray, and to a program that would now write it differently."""

import h5py
import numpy as np
import pytest
import xarray as xr
from runs import contents, with_flags

MASK = 2**64 - 1


def mix(value):
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & MASK
    value = (value ^ value >> 27) * 0x94D049BB133111EB & MASK
    return value ^ value >> 31


def digest(words):
    total = 0
    for word in words:
        total = mix((total << 1 | total >> 63) & MASK ^ int(word))
    return total


def checksum(name, values):
    """As docs/file-format.md defines it."""
    total = 0
    for place, bits in np.ndenumerate(values.view(np.uint64)):
        key = digest(name.encode())
        for index in place:
            key = mix(key + index & MASK)
        total += mix(int(bits) ^ key)
    return total & MASK


def renew_checksums(file):
    """Of the series of a file with one finished sample."""
    for copy in ["state", "journal"]:
        record = file[copy]["progress"][0]
        record[5] = sum(checksum(f"series/{name}", each[()]) for name, each in file["series"].items()) & MASK
        record[7] = digest(record[:7])
        file[copy]["progress"][0] = record


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_names_every_axis(finished, engine):
    with xr.open_datatree(finished, engine=engine) as tree:
        energy = tree["series/energy"]
        assert energy.dims == ("sample", "temperature", "replica", "sweep")
        assert tree["series/overlap"].dims == ("sample", "temperature", "pair", "sweep")
        assert tree["state/spins"].dims == ("sample", "temperature", "replica", "y", "x_byte")
        assert list(energy.temperature) == [1, 1.2, 1.5] and list(energy.sweep[[0, -1]]) == [2530, 5500]
        for node in tree.subtree:
            for name, variable in node.variables.items():
                assert variable.attrs["description"] and "phony" not in str(variable.dims), name


SMALL = "--model pm-j --size 8x8 --temperature 1.5 --replicas 2 --update bond --sweeps 40"


def test_a_file_without_one_of_today_s_series_goes_on_without_it(runner):
    runner.run(with_flags(SMALL, sweeps=80))
    expected = contents(runner.output)
    runner.output.unlink()
    runner.run(SMALL)
    with h5py.File(runner.output, "r+") as file:
        del file["series/link_overlap"]
        renew_checksums(file)
    assert "overlap_squared" in runner.ask("summary")["points"][0]["observables"]
    runner.run(with_flags(SMALL, sweeps=80), 2)
    found = contents(runner.output)
    assert expected.keys() - found.keys() == {"series/link_overlap"}
    assert all(np.array_equal(found[name], expected[name]) for name in found if "progress" not in name)


def test_a_file_with_a_series_from_elsewhere_is_read_but_not_continued(runner):
    runner.run(SMALL)
    expected = runner.ask("summary")
    with h5py.File(runner.output, "r+") as file:
        file["series/chirality"] = file["series/energy"][()] + 1
        renew_checksums(file)
    assert runner.ask("summary") == expected
    assert "/series/chirality" in runner.run(with_flags(SMALL, sweeps=80), status=2)


def test_a_stored_job_is_not_held_to_today_s_checks(runner):
    runner.run(SMALL)
    expected = runner.ask("summary")
    with h5py.File(runner.output, "r+") as file:
        job = (file.attrs["job"].replace('"bond"', '"worm"') + "max_lag = 3\ncolour = 'blue'\n").encode()
        file.attrs["job_bytes"] = np.frombuffer(job, np.uint8)
        file.attrs["job_checksum"] = np.uint64(digest(job))
    assert runner.ask("summary") == expected
    assert runner.ask("status")["state"] == "finished"
    assert "colour" in runner.run(SMALL, status=2)
