"""A number that cannot be trusted says so wherever it is shown, and nothing is written over a simulation."""

import csv
import io
import subprocess

import numpy as np
import pytest
from synthetic import write_file

import spinweld_analysis as sa
from spinweld_analysis.cli import main
from spinweld_analysis.loading.program import find_program

pytestmark = pytest.mark.program

GLASS = {"model": "pm-j", "kappa": 0.05, "temperature": "1.5:2.3:9", "thermalize": 300, "sweeps": 6000}


@pytest.fixture(scope="module")
def quenched(simulate, tmp_path_factory):
    """Two sizes that were not thermalised."""
    folder = tmp_path_factory.mktemp("quenched")
    simulate(
        folder / "{size}.h5", model="ferro", size="64x64,96x96", temperature="2.21:2.31:6,5", sweeps=4000
    )
    return folder


@pytest.fixture(scope="module")
def one_sample(simulate, tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-sample")
    for size in (16, 32):
        simulate(folder / f"{size}.h5", size=f"{size}x{size}", **GLASS)
    return folder


def test_a_transient_shows_everywhere_until_it_is_discarded(quenched, tmp_path, capsys):
    figure, page = tmp_path / "figure.svg", tmp_path / "report.html"
    discard = max(run.verdict.suggested_discard or 0 for run in sa.load(quenched))
    for flags, is_warned in (([], True), (["--discard", str(discard)], False)):

        def shown(*words, flags=flags):
            assert main([*map(str, words), str(quenched), *flags]) == 0
            return capsys.readouterr()

        assert ("--discard" in shown("list").out) == is_warned
        lines = list(csv.DictReader(io.StringIO(shown("export").out)))
        assert any("transient" in line["warnings"] for line in lines) == is_warned
        assert not all(line["warnings"] for line in lines)
        assert ("transient" in shown("plot", "--observable", "binder", "--figure", figure).err) == is_warned
        assert ("not equilibrated" in figure.read_text()) == is_warned
        assert ("(!)" in shown("collapse").out) == is_warned
    sa.write_report(quenched, output=page)
    assert "--discard" in page.read_text(encoding="utf-8")
    with pytest.warns(sa.TrustWarning, match="transient"):
        data = sa.dataset(sa.load(quenched))
    assert "not equilibrated" in data["warnings"].sel(size=96, temperature=2.21).item()


def test_of_two_files_the_thermalised_one_is_used(simulate, tmp_path):
    job = {"model": "ferro", "size": "64x64", "temperature": 2.26, "update": "metropolis", "sweeps": 300}
    simulate(tmp_path / "early.h5", thermalize=0, **job)
    late = sa.curve(sa.load_run(simulate(tmp_path / "late.h5", thermalize=2000, **job)), "xi_over_l")
    with pytest.warns(sa.TrustWarning) as said:
        (joined,) = sa.curves(sa.load(tmp_path), "xi_over_l")
    assert joined.mean == late.mean
    assert any("late.h5 is used and" in str(each.message) for each in said)


def test_fits_notice_one_disorder_sample_and_a_shared_seed(one_sample, tmp_path, capsys):
    for command in ("crossings", "collapse"):
        assert main([command, str(one_sample), "--figure", str(tmp_path / "figure.svg")]) == 0
        printed = capsys.readouterr().out
        assert (
            "(!)" in printed.splitlines()[1]
            and "one disorder sample" in printed
            and "share a seed" in printed
        )
        assert "one disorder sample" in (tmp_path / "figure.svg").read_text()
    with pytest.warns(sa.TrustWarning) as said:
        z = sa.dynamic_exponent(sa.load(one_sample), "energy", 2.3)
    assert {"one disorder sample", "sizes share a seed"} <= {each.brief for each in z.warnings} and said


def test_samples_of_the_same_couplings_say_so_in_tables_reports_and_fits(simulate, tmp_path, capsys):
    job = {"temperature": "1.8:3:7", "samples": 10, "thermalize": 200, "sweeps": 1000}
    for size in (4, 8):
        couplings = tmp_path / f"{size}.txt"
        model = ["--model", "ferro", "--size", f"{size}x{size}"]
        subprocess.run([find_program(), "export", *model, "--to", couplings], check=True)
        lattice = {"couplings": couplings, "convention": "ferro-positive", "size": f"{size}x{size}"}
        simulate(tmp_path / f"{size}.h5", seed=size, **lattice, **job)
    simulate(tmp_path / "glass.h5", model="pm-j", size="4x4", **job)
    for name, are_same in (("4.h5", True), ("glass.h5", False)):
        assert main(["list", str(tmp_path / name)]) == 0
        assert ("10 (same couplings)" in capsys.readouterr().out) == are_same
        assert ("same couplings" in repr(sa.load_run(tmp_path / name))) == are_same
    sa.write_report(tmp_path / "4.h5", output=tmp_path / "report.html")
    assert "no disorder average" in (tmp_path / "report.html").read_text(encoding="utf-8")

    sizes = [sa.curves(sa.load(tmp_path / f"{size}.h5"), "binder")[0] for size in (4, 8)]
    with pytest.warns(sa.TrustWarning, match="one set of couplings"):
        (crossing,) = sa.crossings(sizes)
    assert "one set of couplings" in [each.brief for each in crossing.warnings]
    assert not any("--samples" in each for each in crossing.warnings)


def test_round_trips_are_said_to_be_summed(simulate, tmp_path, capsys):
    job = {"model": "pm-j", "size": "4x4", "temperature": "1:2:3", "replicas": 2, "samples": 8, "sweeps": 200}
    path, figure = simulate(tmp_path / "a.h5", **job), tmp_path / "figure.svg"
    assert main(["equilibration", str(path), "--figure", str(figure)]) == 0
    header, row, *remarks = capsys.readouterr().out.splitlines()
    assert row[header.index("configurations") :].split()[0] == "6"
    assert any("summed over all its configurations" in remark for remark in remarks)
    assert "summed over configurations" in figure.read_text()
    text = subprocess.check_output([find_program(), "summary", path], text=True)
    assert "round trips, summed over all 48 configurations" in text


def test_an_unfinished_run_names_its_samples_and_is_told_to_finish(rng, tmp_path):
    series = {"energy": np.cumsum(rng.normal(size=(4, 1, 1, 100_000)), axis=-1)}
    said = "\n".join(sa.load_run(write_file(tmp_path / "a.h5", series, rows=[0, 20, 0, 30])).warnings)
    assert "2 under way: numbers 1, 3" in said
    assert "Let the run finish" in said and "--sweeps" not in said


@pytest.mark.parametrize("command", ["export --output", "report --output", "plot --figure"])
def test_no_command_replaces_a_simulation(tmp_path, capsys, command):
    first, second = (
        write_file(tmp_path / name, length=length) for name, length in (("a.h5", 8), ("b.h5", 16))
    )
    (tmp_path / "link.png").symlink_to(first)
    before = first.read_bytes()
    for target in (first, tmp_path / "link.png"):
        assert main([*command.split(), str(target), str(second)]) == 2
        assert "will not write" in capsys.readouterr().err
    with pytest.raises(sa.AnalysisError, match="will not write"):
        sa.write_report(second, output=first)
    assert first.read_bytes() == before
