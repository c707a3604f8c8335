import math

import numpy as np
import pytest
from synthetic import assert_agrees, assert_coverage, correlated_noise, write_file

import spinweld_analysis as sa
from spinweld_analysis.fits.autocorrelation import autocorrelation_of


@pytest.mark.parametrize("tau", [0.8, 5, 20])
def test_tau_is_recovered_and_its_error_covers_the_truth(rng, tau):
    trials = [autocorrelation_of([correlated_noise(rng, tau, (1, int(3000 * tau)))], rng) for _ in range(200)]
    assert all(trial.resolved for trial in trials)
    assert_coverage([trial.tau for trial in trials], tau)


def test_offsets_between_disorder_samples_are_not_taken_for_slow_decay(tmp_path, rng):
    energy = correlated_noise(rng, 4, (200, 1, 1, 600)) + rng.normal(0, 3, (200, 1, 1, 1))
    run = sa.load_run(write_file(tmp_path / "a.h5", {"energy": energy}, model="pm-j"))
    assert_agrees(sa.autocorrelation(run, "energy").tau, 4, precision=0.2)


def test_times_are_in_sweeps_whatever_the_measuring_interval(tmp_path, rng):
    energy = correlated_noise(rng, 40, (1, 1, 1, 1_000_000))[..., ::5]
    result = sa.autocorrelation(
        sa.load_run(write_file(tmp_path / "a.h5", {"energy": energy}, measure_every=5)), "energy"
    )
    assert_agrees(result.tau, 40, precision=2)
    assert_agrees(sa.decay_time(result.function), math.log(0.1) / math.log(79 / 81), precision=5)


def test_tau_survives_bins_longer_than_itself(tmp_path, rng):
    bins = correlated_noise(rng, 5, (1, 1, 1, 500_000)).reshape(1, 1, 1, -1, 25)
    series = {"energy": bins.mean(axis=-1), "energy_squared": np.mean(bins**2, axis=-1)}
    run = sa.load_run(write_file(tmp_path / "a.h5", series, bin_size=25))
    assert_agrees(sa.autocorrelation(run, "energy").tau, 5, precision=0.3)


def test_z_is_recovered_without_the_size_whose_series_is_too_short(tmp_path, rng):
    for length, rows in ((8, 200_000), (16, 200_000), (64, 200_000), (1024, 300)):
        energy = correlated_noise(rng, 1.5 * length**0.45, (1, 1, 1, rows))
        write_file(tmp_path / f"{length}.h5", {"energy": energy}, length=length)
    runs = sa.load(tmp_path)
    fit = sa.dynamic_exponent(runs, "energy")
    assert fit.x.tolist() == [8, 16, 64]
    assert_agrees(fit.exponent, 0.45, precision=0.03)
    assert "too short" in str(sa.autocorrelation(runs[-1], "energy"))


@pytest.mark.parametrize(("series", "message"), [(np.ones(100), "constant"), (np.arange(5.0), "at least 16")])
def test_a_series_without_a_time_is_refused(rng, series, message):
    with pytest.raises(sa.AnalysisError, match=message):
        autocorrelation_of([series[None]], rng)
