"""Panels, colours and saving. Nothing here uses pyplot, so no display or global state is involved."""

import io
import math
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

import matplotlib.figure
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from PIL import Image

from ..errors import AnalysisError
from ..presentation.targets import check_target
from ..statistics.caveats import MARK, Caveat, briefly
from ..statistics.resampling import Array, Curve

# Okabe and Ito's colours stay distinct to colour-blind readers.
_DISTINCT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_MARKERS = "os^Dv<>p"
_ALARM = "#b00020"
_DOTS_PER_INCH = 100


class Figure(matplotlib.figure.Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure."""
        return png(self)


def panels(
    count: int = 1, columns: int = 3, size: tuple[float, float] = (3.7, 2.9)
) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    grid = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(which="both", labelsize=8)
        axes.locator_params(nbins=6)
    return figure, grid


def own_panel(axes: Axes | None) -> tuple[Figure, Axes]:
    if axes is not None:
        return cast(Figure, axes.figure), axes
    figure, (axes,) = panels(size=(5.0, 3.5))
    return figure, axes


def style(index: int, count: int = 0) -> dict[str, Any]:
    """The look of one of `count` lines. Too many to tell apart by hue are shaded in order."""
    shaded = count > len(_DISTINCT) - 2
    colour = (
        to_hex(colormaps["viridis"](0.9 * index / count)) if shaded else _DISTINCT[index % len(_DISTINCT)]
    )
    return {"color": colour, "marker": _MARKERS[index % len(_MARKERS)], "markersize": 3, "linewidth": 1}


def draw_points(axes: Axes, x: Array, y: Array, error: Array, **look: Any) -> None:
    axes.errorbar(x, y, np.nan_to_num(error, posinf=0), elinewidth=0.8, **look)


def ring_doubtful(axes: Axes, x: Array, y: Array, curve: Curve) -> None:
    """`x` and `y` are where the curve's points are drawn."""
    doubtful = np.array([bool(curve[index].warnings) for index in range(len(x))], dtype=bool)
    axes.plot(
        x[doubtful], y[doubtful], "o", color=_ALARM, fillstyle="none", markersize=7, markeredgewidth=0.6
    )


def finish(
    axes: Axes, x_label: str, y_label: str, legend: bool = True, warnings: Iterable[Caveat] = ()
) -> None:
    if doubts := briefly(warnings):
        axes.annotate(
            textwrap.fill(f"{MARK} {doubts}", 55),
            (0.5, 0),
            (0, -3),
            xycoords=axes.xaxis.label,
            textcoords="offset points",
            color=_ALARM,
            fontsize=7,
            ha="center",
            va="top",
        )
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    entries = len(axes.get_legend_handles_labels()[1])
    if legend and entries:
        axes.legend(fontsize=7, frameon=False, ncols=1 + entries // 9)


def set_title(axes: Axes, text: str) -> None:
    # Titles can quote a file, whose dollar signs are not mathematics.
    axes.set_title(text, fontsize=9, parse_math=False)


def png(figure: Figure) -> bytes:
    """With a palette, which makes a plot about a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=_DOTS_PER_INCH)
    image = Image.open(full).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        small, "png", optimize=True
    )
    return small.getvalue()


def save(figure: Figure, path: Path) -> None:
    """In the format that the suffix names."""
    suffix = path.suffix.lower()
    if suffix not in (".png", ".pdf", ".svg"):
        raise AnalysisError(f"{path}: a figure's name must end in .png, .pdf or .svg")
    check_target(path)
    if suffix == ".png":
        path.write_bytes(png(figure))
    else:
        figure.savefig(path)
