"""Plots of fits beside their data."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..errors import AnalysisError
from ..fits.collapse import Collapse
from ..fits.power_law import PowerLaw
from ..statistics.formulas import OBSERVABLES
from .canvas import Figure, draw_points, finish, own_panel, panels, ring_doubtful, set_title, style
from .plots import marked


def collapse(fit: Collapse, grid: Sequence[Axes] = ()) -> Figure:
    """A panel for each observable that was fitted. The fitted window is shaded."""
    power = fit.gamma_over_nu.value if fit.gamma_over_nu else 0.0
    sets = [(curves, power) for curves, power in ((fit.dimensionless, 0.0), (fit.diverging, power)) if curves]
    grid = grid or panels(len(sets))[1]
    for (curves, power), axes in zip(sets, grid, strict=True):
        for index, curve in enumerate(curves):
            scale = curve.size**-power
            look = style(index, len(curves)) | {"linestyle": "", "label": marked(f"L = {curve.size}", curve)}
            draw_points(axes, fit.scaling_variable(curve), scale * curve.mean, scale * curve.error, **look)
            ring_doubtful(axes, fit.scaling_variable(curve), scale * curve.mean, curve)
        axes.axvspan(*fit.window, color="0.94", zorder=0)
        variable = r"$(T - T_c)\,L^{1/\nu}$" if fit.gap is None else rf"$\ln L - {fit.gap:g}\nu/T$"
        finish(
            axes,
            variable,
            OBSERVABLES[curves[0].name].label + (r" / $L^{\gamma/\nu}$" if power else ""),
            warnings=[*fit.warnings, *(each for curve in curves for each in curve.warnings)],
        )
        place = f"T = {fit.critical_temperature}, " if fit.gap is None else ""
        set_title(axes, f"γ = {fit.gamma}" if power and len(sets) > 1 else f"{place}ν = {fit.nu}")
    return own_panel(grid[0])[0]


def power_laws(
    fits: Mapping[str, PowerLaw], y_label: str, x_label: str = "L", axes: Axes | None = None
) -> Figure:
    if not fits:
        raise AnalysisError("there is no power law to draw")
    figure, axes = own_panel(axes)
    for index, (label, fit) in enumerate(fits.items()):
        look = style(index, len(fits))
        draw_points(axes, fit.x, fit.y, fit.error, linestyle="", label=f"{label}: {fit.exponent}", **look)
        ends = np.array([fit.x.min(), fit.x.max()])
        axes.plot(ends, fit.amplitude * ends**fit.exponent.value, color=look["color"], linewidth=0.8)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yscale("log")
    axes.margins(y=0.2)
    finish(axes, x_label, y_label, warnings=(each for fit in fits.values() for each in fit.warnings))
    return figure
