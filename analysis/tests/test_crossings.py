import numpy as np
import pytest
from synthetic import assert_agrees, assert_coverage, noisy_curve

import spinweld_analysis as sa

TEMPERATURES = np.linspace(1.8, 2.2, 9)


def wrapping(rng, size, critical=2.02):
    return noisy_curve(
        rng, size, TEMPERATURES, 0.6 - 0.3 * np.tanh(size * (TEMPERATURES - critical) / 4), 0.003
    )


def test_crossings_and_their_errors_cover_the_truth(rng):
    found = [sa.crossing(wrapping(rng, 8), wrapping(rng, 24)) for _ in range(150)]
    assert_coverage([each.temperature for each in found], 2.02)
    assert_coverage([each.height for each in found], 0.6)


def test_noise_alone_is_no_crossing(rng):
    smaller = wrapping(rng, 8)
    larger = noisy_curve(rng, 16, TEMPERATURES, smaller.mean - 0.5 * np.maximum(TEMPERATURES - 2, 0), 0.002)
    with pytest.raises(sa.AnalysisError, match="do not clearly cross"):
        sa.crossing(smaller, larger)


def test_a_level_is_found_only_inside_the_curve(rng):
    curve = wrapping(rng, 16)
    assert_agrees(sa.level_crossing(curve, 0.6 - 0.3 * np.tanh(0.2)), 2.07, precision=0.005)
    with pytest.raises(sa.AnalysisError, match="does not fall through 0.95"):
        sa.level_crossing(curve, 0.95)


def test_a_peak_is_found_between_the_points_and_not_at_an_end(rng):
    assert_agrees(
        sa.peak(noisy_curve(rng, 8, TEMPERATURES, -((TEMPERATURES - 2.02) ** 2), 1e-4)), 2.02, 0.003
    )
    with pytest.raises(sa.AnalysisError, match="no peak"):
        sa.peak(wrapping(rng, 8))
