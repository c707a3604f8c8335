"""Plots of measured curves."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..fits.crossings import Crossing
from ..fits.distributions import Correlations
from ..fits.observables import curves, informative
from ..loading.run import Run
from ..loading.runs import one_family
from ..statistics.caveats import MARK, Caveats, united
from ..statistics.formulas import OBSERVABLES
from ..statistics.resampling import Curve
from .canvas import Figure, draw_points, finish, own_panel, panels, ring_doubtful, style


def marked(label: str, curve: Curve) -> str:
    is_doubted = any(caveat.brief != "partial" for caveat in curve.warnings)
    return label + " (partial)" * curve.partial + f" {MARK}" * is_doubted


def _doubts(curves: Iterable[Curve]) -> Caveats:
    return united(*(curve.warnings for curve in curves))


def against_temperature(
    sizes: Sequence[Curve], crossings: Sequence[Crossing] = (), axes: Axes | None = None
) -> Figure:
    figure, axes = own_panel(axes)
    for index, curve in enumerate(sizes):
        label = marked(f"L = {curve.size}", curve)
        draw_points(axes, curve.x, curve.mean, curve.error, label=label, **style(index, len(sizes)))
        ring_doubtful(axes, curve.x, curve.mean, curve)
    for crossing in crossings:
        place = crossing.temperature
        axes.axvspan(place.value - place.error, place.value + place.error, color="0.5", alpha=0.25)
    finish(
        axes,
        "T",
        OBSERVABLES[sizes[0].name].label,
        warnings=united(_doubts(sizes), *(each.warnings for each in crossings)),
    )
    return figure


def observables(runs: Iterable[Run], names: Sequence[str] = ()) -> Figure:
    """A panel for each observable of a family; by default all but the near-duplicates."""
    family = one_family(runs)
    names = names or informative(family)
    figure, grid = panels(len(names))
    for name, axes in zip(names, grid, strict=True):
        against_temperature(curves(family, name), axes=axes)
    return figure


def reweighted(pairs: Sequence[tuple[Curve, Curve]], axes: Axes | None = None) -> Figure:
    """Each pair is the simulated points, and the reweighted curve through them."""
    figure, axes = own_panel(axes)
    for index, (points, smooth) in enumerate(pairs):
        look = style(index, len(pairs))
        label = marked(f"L = {points.size}", points)
        draw_points(axes, points.x, points.mean, points.error, linestyle="", label=label, **look)
        ring_doubtful(axes, points.x, points.mean, points)
        _draw_band(axes, smooth, look["color"])
    finish(axes, "T", OBSERVABLES[pairs[0][0].name].label, warnings=_doubts(points for points, _ in pairs))
    return figure


def _draw_band(axes: Axes, curve: Curve, colour: str, label: str | None = None) -> None:
    axes.plot(curve.x, curve.mean, color=colour, linewidth=1, label=label)
    low, high = curve.mean - curve.error, curve.mean + curve.error
    axes.fill_between(curve.x, low, high, color=colour, alpha=0.25, linewidth=0)


def decay(
    functions: Mapping[str, Curve], y_label: str = "autocorrelation", axes: Axes | None = None
) -> Figure:
    """Autocorrelation or relaxation functions against the lag, on a logarithmic axis."""
    figure, axes = own_panel(axes)
    for index, (label, curve) in enumerate(functions.items()):
        _draw_band(
            axes, curve.select(curve.x > 0), style(index, len(functions))["color"], marked(label, curve)
        )
    axes.axhline(0, color="0.8", linewidth=0.5)
    axes.set_xscale("log")
    finish(axes, "t (sweeps)", y_label, warnings=_doubts(functions.values()))
    return figure


def distributions(
    densities: Mapping[str, Curve], x_label: str, logarithmic: bool = False, axes: Axes | None = None
) -> Figure:
    figure, axes = own_panel(axes)
    for index, (label, curve) in enumerate(densities.items()):
        shown = curve.select(curve.mean > 0) if logarithmic else curve
        _draw_band(axes, shown, style(index, len(densities))["color"], marked(label, curve))
    if logarithmic:
        axes.set(xscale="log", yscale="log")
    finish(axes, x_label, next(iter(densities.values())).name, warnings=_doubts(densities.values()))
    return figure


def correlations(functions: Correlations, axes: Axes | None = None) -> Figure:
    """The two coincide where the clusters carry exactly the correlations of the spins."""
    figure, axes = own_panel(axes)
    shown = {"connectedness": functions.connectedness, "|⟨s s⟩|": functions.spin}
    for index, (label, curve) in enumerate(shown.items()):
        draw_points(
            axes, curve.x, np.abs(curve.mean), curve.error, label=marked(label, curve), **style(index)
        )
    axes.set_ylim(bottom=0)
    finish(axes, "distance (cells)", "pair function", warnings=functions.spin.warnings)
    return figure
