"""A number that cannot be trusted says so wherever it is shown, and nothing is written over a simulation."""

import csv
import io

import pytest
from synthetic import write_file

import spinweld_analysis as sa
from spinweld_analysis.cli import main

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
