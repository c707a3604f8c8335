"""The commands on the real program's output, from Onsager's transition to the report."""

import csv
import io
import math
import subprocess

import h5py
import numpy as np
import pytest
from PIL import Image
from synthetic import assert_agrees, write_file

import spinweld_analysis as sa
from spinweld_analysis.cli import main
from spinweld_analysis.loading.program import find_program
from spinweld_analysis.presentation.sections import SECTIONS

ONSAGER = 2 / math.log(1 + math.sqrt(2))

pytestmark = pytest.mark.program


@pytest.fixture(scope="module")
def ferromagnet(simulate, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ferromagnet")
    for size in (16, 32, 64):
        # Centred off the transition, so that the middle of the range is not the answer.
        temperatures = (2.28 + 3 / size * np.linspace(-1, 1, 7)).round(4).tolist()
        job = {"model": "ferro", "update": "bond", "observe": "clusters", "thermalize": 200, "sweeps": 8000}
        simulate(folder / f"{size}.h5", size=f"{size}x{size}", temperature=temperatures, seed=size, **job)
    return folder


@pytest.fixture(scope="module")
def glass(simulate, tmp_path_factory):
    return simulate(
        tmp_path_factory.mktemp("glass") / "glass.h5",
        model="pm-j",
        size="16x16",
        temperature=[1.4, 1.6],
        update="metropolis,plaquette",
        observe="clusters,correlations,relaxation",
        replicas=2,
        samples=4,
        sweeps=400,
        max_lag=64,
        snapshot_every=100,
    )


@pytest.mark.parametrize(
    ("dimensionless", "diverging"), [("binder", "magnetization_fluctuation"), ("wrap_x", "mean_cluster_size")]
)
def test_spins_and_clusters_both_find_onsagers_transition(ferromagnet, dimensionless, diverging):
    runs = sa.load(ferromagnet)
    fit = sa.collapse(sa.curves(runs, dimensionless), sa.curves(runs, diverging))
    assert_agrees(fit.critical_temperature, ONSAGER, precision=0.003)
    assert_agrees(fit.nu, 1, precision=0.05)
    assert_agrees(fit.gamma, 1.75, precision=0.1)


def test_the_correlation_lengths_cross_at_onsagers_transition(ferromagnet):
    found = sa.crossings(sa.curves(sa.load(ferromagnet), "xi_over_l"))
    assert_agrees(found[-1].temperature, ONSAGER, precision=0.005)


def test_bonds_labels_and_spins_of_a_snapshot_fit_together(glass):
    snapshot = sa.load_run(glass).configuration(1.4)
    labels = snapshot.labels[0]
    for edge, axis in ((0, 1), (1, 0)):
        same_cluster = labels == np.roll(labels, -1, axis)
        assert snapshot.bonds[edge].any() and same_cluster[snapshot.bonds[edge]].all()
    image = sa.figures.cluster_image(snapshot)
    assert np.array_equal(image, image.reshape(-1, 3)[labels])
    assert len(np.unique(image.reshape(-1, 3), axis=0)) > 8


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("plot {ferromagnet} --observable binder", ""),
        ("crossings {ferromagnet} --observable wrap_x", "32 and 64  2.2"),
        ("collapse {ferromagnet} --least-size 32", "χ²/dof"),
        ("reweight {ferromagnet}/16.h5 --range 1 2.3", "out of reach"),
        ("tau {ferromagnet} --temperature 2.28", "\nz "),
        ("fractal {ferromagnet} --temperature 2.28", "D, largest cluster  1."),
        ("picture {glass} --temperature 1.4", ""),
    ],
)
def test_each_command_prints_its_result_and_draws_it(ferromagnet, glass, tmp_path, capsys, command, printed):
    words = [word.format(ferromagnet=ferromagnet, glass=glass) for word in command.split()]
    assert main([*words, "--figure", str(tmp_path / "figure.png")]) == 0
    assert printed in capsys.readouterr().out
    assert len(Image.open(tmp_path / "figure.png").getcolors()) > 10


def test_patterns_are_drawn_from_the_programs_weights(tmp_path, monkeypatch):
    flags = ["--model", "aff", "--x", "0.5", "--unit", "plaquette", "--temperature", "1.24", "--json"]
    monkeypatch.setattr(
        "sys.stdin", io.StringIO(subprocess.check_output([find_program(), "weights", *flags], text=True))
    )
    assert main(["patterns", "-", "--figure", str(tmp_path / "unit.svg")]) == 0
    # The weight of the pattern without bonds is u³.
    assert f"{math.exp(-6 / 1.24):.4g}" in (tmp_path / "unit.svg").read_text()


def test_the_report_has_every_section_that_applies(ferromagnet, glass, tmp_path):
    assert main(["report", str(ferromagnet), str(glass), "--output", str(tmp_path / "report.html")]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [heading for heading in SECTIONS if f"<h3>{heading}</h3>" not in page] == [
        "Collapse of the overlap"
    ]


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("list {glass}.absent", 2, "no such file or folder"),
        ("scaling {glass}", 2, "two rank counts"),
        ("collapse {glass}", 2, "two sizes"),
        ("tau {glass} --series heat", 2, "holds no heat"),
        ("picture {glass} --figure a.png", 2, "choose one of the temperatures 1.4, 1.6"),
        ("plot {glass} --figure a.doc", 2, "must end in .png"),
        ("patterns {glass} --figure a.png", 2, "not the output of `spinweld weights --json`"),
        ("export {glass} --output {glass}/a.csv", 1, "Not a directory"),
    ],
)
def test_bad_input_gets_a_message_and_a_status(glass, capsys, command, status, message):
    assert main([word.format(glass=glass) for word in command.split()]) == status
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("name", ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", "\r=1+1"])
def test_no_text_of_a_csv_is_a_formula_and_negative_numbers_stay_numbers(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    energies = {"energy": np.linspace(-2, -1, 400).reshape(1, 1, 1, -1)}
    write_file(tmp_path / f"{name}.h5", energies, couplings=f"{name}.txt", field=-0.5)
    assert main(["export", f"./{name}.h5", "--output", "table.csv"]) == 0
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if row["observable"] == "energy")
    kept = name.replace("\r", " ")
    assert (row["couplings"], row["file"]) == (f"'{kept}.txt", f"'{kept}.h5")
    assert (float(row["mean"]), row["field"]) == (pytest.approx(-1.5), "-0.5")
    assert row["averages_disorder"] == "0"


def test_a_damaged_file_is_read_only_on_request(simulate, tmp_path, capsys):
    path = simulate(tmp_path / "a.h5", model="ferro", size="4x4", temperature=2, sweeps=50)
    with h5py.File(path, "r+") as file:
        file["series/energy"][0, 0, 0, 7] = 5
    for command in ("list", "export", "scaling", "picture --figure " + str(tmp_path / "a.png")):
        arguments = [*command.split(), str(path)]
        assert main(arguments) == 2 and "--no-verify" in capsys.readouterr().err
        main([*arguments, "--no-verify"])
        assert "damaged" not in capsys.readouterr().err
    report = ["report", str(path), "--output", str(tmp_path / "a.html")]
    main(report)
    assert "damaged" in capsys.readouterr().err
    assert main([*report, "--no-verify"]) == 0 and "damaged" not in capsys.readouterr().err
    for load in (sa.load, sa.load_run):
        with pytest.raises(sa.AnalysisError, match="verify=False"):
            load(path)
    assert sa.load_run(path, verify=False).series("energy").values.max() == 5
