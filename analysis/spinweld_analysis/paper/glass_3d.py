"""The transition of the three-dimensional ±J glass, which the paper does not study."""

import numpy as np

from .. import figures
from ..errors import AnalysisError
from ..fits.crossings import crossing
from ..fits.observables import curves
from ..loading.run import Run
from ..presentation.tables import Table
from ..statistics.resampling import Estimate, bootstrap_counts, split_draws
from .campaign import Campaign, Findings, Listing, Plot, Row, Study
from .scans import Scan

_JANUS = {"T_c": "1.102", "ξ/L": "0.652", "ratio": "1.490"}

# ξ/L at T = 1.1, from the validation runs of peapods, which are not refereed.
_PEAPODS = {4: "0.6205 ± 0.0038", 6: "0.6362 ± 0.0033", 8: "0.6446 ± 0.0035"}

_SCAN = Scan(
    "glass-3d",
    "packed",
    {},
    {
        4: {"samples": 16384, "thermalize": 100, "sweeps": 200, "bin_size": 5},
        6: {"samples": 8192, "thermalize": 400, "sweeps": 400, "bin_size": 5},
        8: {"samples": 4096, "thermalize": 1000, "sweeps": 1000, "bin_size": 10},
        10: {"samples": 4096, "thermalize": 2400, "sweeps": 2400, "bin_size": 25},
        12: {"samples": 4096, "thermalize": 5000, "sweeps": 5000, "bin_size": 50},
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


def _at_the_transition(campaign: Campaign) -> Findings:
    runs = campaign.runs(_SCAN)
    lengths = curves(runs, "sg_xi_over_l")
    figure, (axes,) = figures.panels(size=(4.4, 3.4))
    axes.plot(*map(float, (_JANUS["T_c"], _JANUS["ξ/L"])), "k*", zorder=3, label="Janus collaboration")
    figures.against_temperature(lengths, axes=axes)
    figure.note("The star is the published critical point.")
    yield Plot("glass-3d", "The cubic ±J glass", figure)

    header = ["L", "samples", "sweeps", "ξ/L", "peapods", "⟨q⁴⟩/⟨q²⟩²", "growth of ⟨q²⟩", "core-minutes"]
    rows = []
    for run, length, binder in zip(runs, lengths, curves(runs, "sg_binder"), strict=True):
        ratio = Estimate(3 - 2 * binder[0].value, 3 - 2 * binder[0].draws, binder[0].warnings)
        sweeps = (run.job["thermalize"] + run.job["sweeps"]) * run.job["update"].count("metropolis")
        seconds = [file.core_seconds for file in run.files]
        minutes = "unknown" if None in seconds else f"{sum(filter(None, seconds)) / 60:.1f}"
        cells = [run.length, run.samples, sweeps, length[0], _PEAPODS.get(run.length, ""), ratio, _drift(run)]
        rows.append([*map(str, cells), minutes])
    caption = (
        f"At T = 1.1, where the Janus collaboration has ξ/L = {_JANUS['ξ/L']} and "
        f"⟨q⁴⟩/⟨q²⟩² = {_JANUS['ratio']} for large L. Sweeps are those of `metropolis`, and the growth "
        "is from the first half of the measurements to the second:"
    )
    yield Listing(caption, Table(header, rows))


def _crossings(campaign: Campaign) -> Findings:
    lengths = {curve.size: curve for curve in curves(campaign.runs(_SCAN), "sg_xi_over_l")}
    for small, large in ((4, 8), (4, 12), (6, 12)):
        if small not in lengths or large not in lengths:
            continue
        name = f"crossing of ξ/L, L = {small} and {large}"
        try:
            found = crossing(lengths[small], lengths[large])
        except AnalysisError as error:
            yield Row(name, str(error))
        else:
            yield Row(name, found.temperature, note=f"ξ/L = {found.height}; published T_c = {_JANUS['T_c']}")


STUDY = Study("Three-dimensional ±J glass", [_SCAN], [_crossings, _at_the_transition])
