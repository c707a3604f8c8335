"""Every observable and every warning, against `spinweld summary` on the same file."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from synthetic import assert_agrees

import spinweld_analysis as sa
from spinweld_analysis.fits.observables import available
from spinweld_analysis.loading.program import find_program
from spinweld_analysis.statistics.formulas import OBSERVABLES
from spinweld_analysis.statistics.rules import RULES

pytestmark = pytest.mark.program

FIXTURES = Path(__file__).parents[2] / "tests/fixtures"

JOBS = {
    "many samples": """--model pm-j --size 8x8 --temperature 1.5 --update metropolis
        --samples 4000 --thermalize 500 --sweeps 200 --pack sites""",
    "from the start": "--model ferro --size 32x32 --temperature 1.5,2,2.3,9 --sweeps 9000 --observe clusters",
    "long": """--model ferro --size 8x8 --temperature 0,0.3,2.3 --update metropolis
        --sweeps 70000 --replicas 2""",
    "bins": """--model pm-j --size 4x4x4 --temperature 2,3 --replicas 3
        --observe clusters,correlation-length --sweeps 6000 --bin-size 20 --measure-every 2""",
    "binned samples": """--model gaussian --size 6x6 --temperature 0.2,0.3,3
        --replicas 2 --samples 40 --sweeps 400 --bin-size 10""",
    "equal samples": """--model ferro --size 16x16 --boundary open
        --temperature 2,2.5 --samples 3 --sweeps 500 --observe clusters""",
    "quench": """--model gaussian --size 12x12 --temperature 0.001,0.3,2 --replicas 2
        --samples 150 --update metropolis --sweeps 64""",
    "frozen": """--model gaussian --size 6x6 --temperature 0.0001,2 --samples 9
        --update metropolis --thermalize 300 --sweeps 64""",
    "stuck": "--model pm-j --size 6x6x6 --temperature 0.2:1:7 --replicas 2 --update metropolis --sweeps 900",
    "partners": """--model pm-j --size 16x16 --temperature 0.5 --replicas 2
        --update metropolis,houdayer --observe relaxation""",
    "bottleneck": "--model pm-j --size 32x32 --temperature 0.5,1.5,4 --sweeps 100",
    "staggered": """--model pm-j --kappa 1 --size 4x4 --temperature 4
        --observe correlation-length --sweeps 1e4""",
    "ties": "--model ferro --size 4x4 --temperature 2 --update metropolis --tie-acceptance 1",
    "field": """--model gaussian --size 6x6 --temperature 0.4,1,2 --field 0.3 --replicas 2
        --samples 20 --sweeps 400 --bin-size 10""",
    "one in a field": "--model pm-j --size 8x8 --temperature 0.9,2 --field -1 --replicas 2 --update sw",
    "ageing": """--model pm-j --size 64x24x24 --temperature 0.8,1.1 --replicas 5 --observe ageing
        --max-distance 10 --waiting-times 0,20 --sweeps 4096""",
    "ageing samples": """--model gaussian --size 16x16 --temperature 0.8 --replicas 2 --samples 7 --field 0.2
        --observe ageing --waiting-times 8 --update metropolis,houdayer""",
    "ageing pair": "--model pm-j --size 8x8 --temperature 1 --replicas 2 --observe ageing --waiting-times 8",
    "ordered glass": """--model gaussian --size 6x6 --temperature 0,0.3,2 --field 1.5 --start ordered
        --replicas 2 --update metropolis --sweeps 300""",
    "cold ladder": """--model gaussian --size 4x4x4 --temperature 0.2,0.25 --field 0.1 --start ordered
        --replicas 2 --samples 12 --sweeps 200""",
    "nishimori": """--model pm-j --kappa 0.13 --size 16x16 --temperature 1,1.05 --start ordered
        --replicas 2 --update sw""",
    "metastable": """--model ferro --size 16x16 --temperature 1.5,3 --field=-0.02 --start ordered
        --update metropolis --samples 3 --sweeps 400 --bin-size 10""",
    "unseen reversals": """--model ferro --size 16x16 --temperature 0.8,1.5 --field 0.015 --start ordered
        --update metropolis --replicas 2 --samples 2 --bin-size 10""",
    "site fields": """--couplings ../fields.txt --convention ferro-positive --size 4x4
        --temperature 0.5,4 --field 0.1""",
    "ageing ladder": """--model pm-j --size 8x8 --temperature 0.8,0.9,2 --replicas 2 --samples 8
        --observe ageing --waiting-times 2 --update metropolis,tempering --sweeps 4""",
    "few samples": "--model pm-j --size 4x4 --temperature 2 --samples 3",
    "one row": "--model pm-j --size 4x4 --temperature 1 --replicas 2 --sweeps 1",
    "few rows": "--model pm-j --size 4x4 --temperature 1 --replicas 2 --sweeps 3 --samples 9",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("agreement") / "runs"
    folder.mkdir()
    neighbours = [(site, (site + 1) % 4 + site // 4 * 4, (site + 4) % 16) for site in range(16)]
    lines = [f"{i} {j} 1\n{i} {k} 1\n{i} {i} {i % 3 - 1}\n" for i, j, k in neighbours]
    (folder.parent / "fields.txt").write_text("".join(lines))
    for name, flags in JOBS.items():
        command = [Path(find_program()).resolve(), "run", *flags.split(), "-o", f"{name}.h5"]
        subprocess.run(command, cwd=folder, check=True)
    for path in FIXTURES.glob("*.h5"):
        shutil.copy(path, folder)
    return folder


def summary(path, discard=0):
    command = [find_program(), "summary", path, "--json", "--discard", str(discard)]
    return json.loads(subprocess.check_output(command))


def assert_same_ages(run, points):
    def check(curve, estimates):
        for key, found in {"mean": curve.mean, "error": curve.error}.items():
            wanted = np.array([each[key] for each in estimates], dtype=float)
            np.testing.assert_allclose(
                found, wanted, rtol=1e-6, atol=1e-12, err_msg=f"{run} {curve.name} {key}"
            )

    for point in points:
        at, ages = point["temperature"], point["ageing"]
        assert [age["sweep"] for age in ages] == list(run.sweeps)
        for name in ("energy", "magnetization"):
            check(sa.history(run, name, at), [age[name] for age in ages])
        for waited in map(int, run.axes.get("waiting_time", [])[-1:]):
            later = [age["two_time_overlap"][-1] for age in ages if age["sweep"] > waited]
            check(sa.two_time_overlap(run, waited, at), later)
        if run.files[0].replicas == 1:
            continue
        check(sa.history(run, "mean_overlap", at), [age["overlap"] for age in ages])
        length = sa.coherence_length(run, at)
        check(length, [age["xi_12"] for age in ages])
        marked = [any(each.concerns(x) for each in length.warnings if each.temperatures) for x in length.x]
        assert marked == [bool(age["concerns"]) for age in ages]
        if not run.has_field:
            check(sa.four_point(run, temperature=at), ages[-1]["c4"][1:])


def assert_same(path, discard):
    run, expected = sa.load_run(path, discard=discard), summary(path, discard)
    assert sorted(run.warnings) == sorted(expected["warnings"]), path
    assert run.verdict.suggested_discard == expected.get("suggested_discard")
    assert run.verdict.samples_concerned == expected.get("samples_concerned", {})
    assert run.averages_disorder == expected["averages_disorder"]
    points = sorted(expected["points"], key=lambda point: point["temperature"])
    if run.ages:
        assert_same_ages(run, points)
    if not run.is_stationary:
        return run
    for point in points:
        has_warning = any(point["temperature"] in (each.temperatures or ()) for each in run.warnings)
        assert has_warning == bool(point["concerns"]), path
    assert set(available(run)) - {"magnetization_fluctuation"} == set(points[0]["observables"])
    for name in points[0]["observables"]:
        curve, taus = sa.curve(run, name), run.verdict.observed[name].tau[np.argsort(run.temperatures)]
        for key, found in {"mean": curve.mean, "error": curve.error, "tau": taus}.items():
            wanted = np.array([point["observables"][name][key] for point in points], dtype=float)
            np.testing.assert_allclose(
                found, wanted, rtol=1e-6, atol=1e-12, err_msg=f"{path.name} {name} {key}"
            )
    return run


def test_all_numbers_and_warnings_agree(files):
    runs = [assert_same(path, 0) for path in sorted(files.iterdir())]
    runs += [assert_same(files / f"{name}.h5", 45) for name in ("from the start", "bins", "binned samples")]
    assert {name for run in runs if run.is_stationary for name in available(run)} == set(OBSERVABLES)
    said = [warning for run in runs for warning in run.warnings]

    def was_said(text):
        longest = max((part.split("}")[-1] for part in text.split("{")), key=len)
        return any(longest in warning for warning in said)

    # Python does not load a file without measurements.
    assert [kind for kind, (_, text) in RULES.warnings.items() if not was_said(text)] == ["empty"]
    # No run here is unfinished at so early a stage; test_warnings.py has one.
    assert [name for name, text in RULES.phrases.items() if not was_said(text)] == ["finish"]


def test_short_samples_give_the_right_specific_heat_also_when_reweighted(files):
    run = sa.load_run(files / "many samples.h5")
    heat = sa.curve(run, "specific_heat")[0]
    # A hundred times the sweeps on the same couplings give this. Plain variances would be 2% short.
    assert_agrees(heat, 0.41345, precision=0.0015)
    assert sa.reweight(run, "specific_heat", [1.5]).mean == pytest.approx([heat.value])


def test_an_undefined_correlation_length_is_no_number(files):
    length = sa.curve(sa.load_run(files / "staggered.h5"), "xi_over_l")
    assert np.isnan(length.mean).all() and str(length[0]) == "undefined"


def test_distributions_agree(files):
    path = files / "binned samples.h5"
    found, point = sa.overlap_distribution(sa.load_run(path), 3), summary(path)["points"][2]
    assert found.mean == pytest.approx([each["density"]["mean"] for each in point["overlap_distribution"]])
