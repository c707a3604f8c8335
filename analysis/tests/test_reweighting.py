import numpy as np
import pytest
from synthetic import assert_agrees, write_file

import spinweld_analysis as sa


def free_spins(rng, temperatures, samples=1, rows=20_000):
    """Two replicas of 64 spins in a unit field, whose energy is -tanh(1/T) and overlap tanh²(1/T)."""
    up = (1 + np.tanh(1 / np.array(temperatures))) / 2
    spins = np.where(rng.random((samples, len(up), 2, rows, 64)) < up[:, None, None, None], 1.0, -1.0)
    return {"energy": -spins.mean(axis=-1), "overlap": spins.prod(axis=2, keepdims=True).mean(axis=-1)}


@pytest.mark.parametrize(("model", "samples", "rows"), [("ferro", 1, 20_000), ("pm-j", 20, 1000)])
def test_reweighting_gives_the_exact_values_between_and_beyond_the_runs(tmp_path, rng, model, samples, rows):
    series = free_spins(rng, [2.4, 2.0], samples, rows)
    run = sa.load_run(write_file(tmp_path / "a.h5", series, temperatures=[2.4, 2.0], model=model))
    targets = np.array([1.8, 2.15, 2.7])
    field = np.tanh(1 / targets)
    for name, truths, precision in (
        ("energy", -field, 0.002),
        ("specific_heat", (1 - field**2) / targets**2, 0.005),
        ("overlap_squared", field**4 + (1 - field**4) / 64, 0.001),
    ):
        for index, truth in enumerate(truths):
            assert_agrees(sa.reweight(run, name, targets)[index], truth, precision)


def test_a_temperature_out_of_reach_has_no_value(tmp_path, rng):
    run = sa.load_run(write_file(tmp_path / "a.h5", free_spins(rng, [2.0])))
    assert np.isnan(sa.reweight(run, "energy", [0.5, 2.0]).mean).tolist() == [True, False]


def test_what_cannot_be_reweighted_is_refused(tmp_path):
    run = sa.load_run(write_file(tmp_path / "a.h5", bin_size=10))
    with pytest.raises(sa.AnalysisError, match="bond probabilities change"):
        sa.reweight(run, "wrap_x", [2.0])
    with pytest.raises(sa.AnalysisError, match="bin_size = 1"):
        sa.reweight(run, "energy", [2.0])
