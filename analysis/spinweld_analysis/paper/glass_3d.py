"""The transition of the three-dimensional ±J glass, which the paper does not study."""

import numpy as np

from .. import figures
from ..fits.crossings import crossing
from ..fits.observables import curves
from ..loading.run import Run
from ..statistics.resampling import Estimate, bootstrap_counts, split_draws
from .campaign import Campaign, Findings, Plot, Row, Study
from .scans import Scan

_JANUS = {"T_c": "1.102", "ξ/L": "0.652"}

_SCAN = Scan(
    "glass-3d",
    "tempering",
    {},
    {
        4: {"samples": 2400, "thermalize": 400, "sweeps": 400},
        6: {"samples": 1200, "thermalize": 2000, "sweeps": 1000},
        8: {"samples": 600, "thermalize": 5000, "sweeps": 3000},
    },
)


def _drift(run: Run) -> Estimate:
    """How much ⟨q²⟩ at the lowest temperature grows from the first half of the series to the second."""
    coldest = int(np.argmin(run.temperatures))
    chains = [chain[coldest].mean(axis=0) for chain in run.chains("overlap_squared") if chain.shape[-1] > 1]
    halves = np.array([[half.mean() for half in np.array_split(chain, 2)] for chain in chains])
    early, late = (bootstrap_counts(len(halves), run.rng()) @ halves).T
    growth, draws = split_draws(late / early - 1, len(halves))
    return Estimate(float(growth), draws)


def _transition(campaign: Campaign) -> Findings:
    runs = campaign.runs(_SCAN)
    sizes = curves(runs, "sg_xi_over_l")
    figure = figures.against_temperature(sizes)
    figure.axes[0].plot(*map(float, _JANUS.values()), "k*", label="Janus collaboration")
    figure.axes[0].legend(fontsize=7, frameon=False)
    yield Plot("glass-3d", "The overlap's correlation length, with the published critical point:", figure)
    for run in runs:
        name = f"growth of ⟨q²⟩ while measuring, L = {run.length}"
        yield Row(name, _drift(run), exact=0, note=f"T = {run.temperatures.min():g}, {run.samples} samples")
    found = crossing(sizes[0], sizes[-1])
    pair = "L = {} and {}".format(*found.sizes)
    yield Row(f"T_c, from {pair}", found.temperature, note=f"Janus collaboration: {_JANUS['T_c']}")
    yield Row("ξ/L there", found.height, note=f"Janus collaboration: {_JANUS['ξ/L']}")


STUDY = Study("Three-dimensional ±J glass", [_SCAN], [_transition])
