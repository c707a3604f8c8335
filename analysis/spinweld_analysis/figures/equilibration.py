"""Plots of whether runs are in equilibrium."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..fits.windows import swap_rates, windows
from ..loading.run import Run
from ..loading.runs import one_family
from ..statistics.caveats import united
from ..statistics.rules import RULES
from .canvas import draw_points, finish, note, panels, style
from .labels import quantity, rounded
from .plots import marked
from .sheet import Figure


def _draw_windows(axes: Axes, runs: Sequence[Run], name: str) -> None:
    coldest = rounded(run.temperatures.min() for run in runs)
    found = [windows(run, name, run.temperatures.min()) for run in runs]
    for index, (run, curve) in enumerate(zip(runs, found, strict=True)):
        with np.errstate(invalid="ignore", divide="ignore"):
            change, draws = (100 * (each / each[..., -1:] - 1) for each in (curve.mean, curve.draws))
        label = f"L = {run.length}" + f", T = {coldest[run.temperatures.min()]}" * (len(coldest) > 1)
        error = draws.std(axis=0, ddof=1)
        draw_points(axes, curve.x, change, error, label=marked(label, curve), **style(index, len(runs)))
    axes.axhline(0, color="0.6", linewidth=0.5)
    axes.set_xscale("log")
    shown, at = quantity(name), f"T = {', '.join(coldest.values())}"
    finish(
        axes,
        "sweeps after thermalisation",
        f"change of {shown.axis} (%)",
        warnings=united(*(curve.warnings for curve in found)),
        shows=f"{shown.words} at {at}",
    )
    note(
        axes,
        "Each window ends at its point and is twice as long as the one before.",
        "Changes are from the last half of the run, and in equilibrium they vanish within their errors.",
    )


def _draw_swaps(axes: Axes, runs: Sequence[Run]) -> None:
    for index, run in enumerate(runs):
        rates = swap_rates(run)
        draw_points(
            axes, rates.x, rates.mean, rates.error, label=f"L = {run.length}", **style(index, len(runs))
        )
    axes.axhline(RULES.bottleneck_acceptance, color="0.4", linewidth=0.8, linestyle="--", label="bottleneck")
    axes.set_ylim(0, 1)
    finish(axes, "T", "swap rate", shows="the share of accepted swaps between neighbouring temperatures")


def _draw_round_trips(axes: Axes, runs: Sequence[Run]) -> None:
    for index, run in enumerate(runs):
        trips, counts = np.unique(run.total("round_trips"), return_counts=True)
        shares, colour = np.cumsum([0, *counts]) / counts.sum(), style(index, len(runs))["color"]
        axes.step([trips[0], *trips], shares, where="post", color=colour, label=f"L = {run.length}")
    if all(run.total("round_trips").all() for run in runs):
        axes.set_xscale("log")
    shows = "the share of the samples with at most so many round trips through all temperatures"
    finish(axes, "round trips,\nsummed over configurations", "share of samples", shows=shows)
    note(
        axes,
        "A sample has a configuration for each temperature and replica, whose round trips are summed.",
    )


def equilibration(runs: Iterable[Run]) -> Figure:
    """The doubling windows at the lowest temperature, and with tempering the swap rates and round trips."""
    family = one_family(runs)
    has_overlap = all(run.has_series("overlap") for run in family)
    # Spins in fields alone have no links.
    second = "link_overlap" if all(run.files[0].edges for run in family) else "energy"
    names = ["overlap_squared", second] if has_overlap else ["energy", "abs_magnetization"]
    tempered = [run for run in family if run.has_total("swaps")]
    figure, grid = panels(len(names) + 2 * bool(tempered), columns=2)
    for name, axes in zip(names, grid, strict=False):
        _draw_windows(axes, family, name)
    if tempered:
        _draw_swaps(grid[-2], tempered)
        _draw_round_trips(grid[-1], tempered)
    return figure
