import csv
import io
import math

import numpy as np
import pytest
from synthetic import assert_agrees, assert_coverage, correlated_noise, write_file

import spinweld_analysis as sa
from spinweld_analysis.fits.observables import too_short


def test_gaussian_series_give_their_known_moments(tmp_path, rng):
    shape = (2, 1, 2, 20_000)
    series = {
        "energy": rng.normal(-1, 0.25, shape),
        "magnetization": rng.normal(0, 0.5, shape),
        "magnetization_k_squared": rng.exponential(0.05, shape),
        "overlap": rng.choice([-0.3, 0.3, 0.0, 0.0], (2, 1, 1, 20_000)),
    }
    run = sa.load_run(write_file(tmp_path / "a.h5", series, length=8, temperatures=[2.0]))
    for name, truth in {
        "specific_heat": 64 * 0.25**2 / 2**2,
        "susceptibility": 64 * 0.5**2 * (1 - 2 / math.pi) / 2,
        "binder": 0,
        "xi_over_l": math.sqrt(0.25 / 0.05 - 1) / (16 * math.sin(math.pi / 8)),
        "sg_binder": 0.5,
    }.items():
        assert_agrees(sa.curve(run, name)[0], truth, precision=0.03)


def test_errors_of_a_correlated_series_cover_the_truth(tmp_path, rng):
    # Each temperature is an independent trial.
    series = {"energy": correlated_noise(rng, 8, (1, 300, 1, 8000))}
    run = sa.load_run(write_file(tmp_path / "a.h5", series, temperatures=np.linspace(1, 2, 300)))
    energy = sa.curve(run, "energy")
    assert_coverage([energy[index] for index in range(300)], 0)


def test_scatter_between_disorder_samples_enters_the_error_but_not_the_specific_heat(tmp_path, rng):
    series = {"energy": rng.normal(0, 1, (50, 300, 1, 1)) + 0.1 * np.resize([1, -1], 32)}
    temperatures = np.linspace(1, 2, 300)
    run = sa.load_run(write_file(tmp_path / "a.h5", series, temperatures=temperatures, model="pm-j"))
    energy = sa.curve(run, "energy")
    assert_coverage([energy[index] for index in range(300)], 0)
    assert sa.curve(run, "specific_heat").mean == pytest.approx(64 * 0.1**2 / temperatures**2)


@pytest.mark.parametrize(("tau", "short"), [(2, False), (200, True)])
def test_a_series_of_few_autocorrelation_times_is_flagged(tmp_path, rng, tau, short):
    run = sa.load_run(write_file(tmp_path / "a.h5", {"energy": correlated_noise(rng, tau, (1, 1, 1, 2000))}))
    assert too_short(run) == short


def test_a_missing_or_unknown_observable_is_explained(tmp_path):
    run = sa.load_run(write_file(tmp_path / "a.h5"))
    with pytest.raises(sa.AnalysisError, match="holds no wrap_x; see the job's `observe`"):
        sa.curve(run, "wrap_x")
    with pytest.raises(sa.AnalysisError, match="unknown observable 'heat'; choose from energy"):
        sa.curve(run, "heat")


def test_the_dataset_and_the_csv_put_each_value_at_its_size_and_temperature(tmp_path):
    for length, temperatures, rows in ((8, [3.0, 1.0], 100), (16, [1.0, 2.0], 50)):
        energy = np.ones((1, 2, 1, 100)) * length * np.array(temperatures)[:, None, None]
        write_file(
            tmp_path / f"{length}.h5", {"energy": energy}, length=length, temperatures=temperatures, rows=rows
        )
    runs = sa.load(tmp_path)

    data = sa.dataset(runs)
    np.testing.assert_allclose(
        data["energy"].transpose("size", "temperature"), [[8, np.nan, 24], [16, 32, np.nan]]
    )
    assert data["partial"].values.tolist() == [False, True]

    stream = io.StringIO()
    sa.write_csv(runs, stream)
    lines = [
        line for line in csv.DictReader(io.StringIO(stream.getvalue())) if line["observable"] == "energy"
    ]
    assert [
        (line["size"], line["partial"], line["temperature"], round(float(line["mean"]))) for line in lines
    ] == [
        ("8x8", "0", "1.0", 8),
        ("8x8", "0", "3.0", 24),
        ("16x16", "1", "1.0", 16),
        ("16x16", "1", "2.0", 32),
    ]
