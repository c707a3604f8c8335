"""Plots of parallel scaling."""

import numpy as np

from ..presentation.scaling import PHASES, ScalingSeries
from .canvas import Figure, finish, panels, style


def scaling(series: ScalingSeries) -> Figure:
    """Speed-up beside the ideal, and the cost of each phase, whose stack perfect scaling keeps level."""
    figure, (speed, phases) = panels(2, size=(4.6, 3.2))
    ranks = np.array([timing.ranks for timing in series.timings])
    names = [str(count) for count in ranks]

    speed.plot(ranks, ranks / ranks[0], "--", color="0.6", linewidth=1, label="ideal")
    speed.plot(ranks, [series.speedup(timing) for timing in series.timings], label="measured", **style(0))
    speed.set_xscale("log", base=2)
    speed.set_yscale("log", base=2)
    speed.set_xticks(ranks, names)
    speed.yaxis.set_major_formatter("{x:g}")
    finish(speed, "ranks", "speed-up" if series.kind == "strong" else "scaled speed-up")

    places, stacked = np.arange(len(ranks)), np.zeros(len(ranks))
    for index, phase in enumerate(PHASES):
        costs = np.array([timing.cost(phase) for timing in series.timings])
        if costs.any():
            phases.bar(places, costs, bottom=stacked, color=style(index)["color"], label=phase)
            stacked += costs
    totals = [timing.cost() for timing in series.timings]
    phases.plot(places, totals, "_", color="black", markersize=14, label="total")
    phases.set_xticks(places, names)
    finish(phases, "ranks", "rank-ns a spin and sweep", legend=False)
    phases.legend(fontsize=7, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    figure.suptitle(series.heading, fontsize=9, parse_math=False)
    return figure
