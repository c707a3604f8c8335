"""The two collapses that the paper makes again and again, and their rows."""

from collections.abc import Iterator

from ..fits.collapse import Collapse, collapse
from ..fits.observables import curves
from ..loading.run import Run
from . import exact
from .campaign import Row, sizes_of

_TEMPERATURE_TOLERANCE, _EXPONENT_TOLERANCE = 0.005, 0.05


def cluster_collapse(runs: list[Run]) -> Collapse:
    return collapse(curves(runs, "wrap_x"), curves(runs, "mean_cluster_size"))


def spin_collapse(runs: list[Run]) -> Collapse:
    return collapse(curves(runs, "binder"), curves(runs, "magnetization_fluctuation"))


def ising_rows(
    names: tuple[str, str, str],
    paper: tuple[str, str, str],
    fit: Collapse,
    temperature: float,
    runs: list[Run],
) -> Iterator[Row]:
    """The transition temperature, nu and gamma of a fit that should be of Ising's class."""
    note = f"{sizes_of(runs)}, {fit.quality}"
    yield Row(names[0], fit.critical_temperature, paper[0], temperature, _TEMPERATURE_TOLERANCE, note)
    yield Row(names[1], fit.nu, paper[1], exact.ISING_NU, _EXPONENT_TOLERANCE)
    yield Row(names[2], fit.gamma or "", paper[2], exact.ISING_GAMMA, _EXPONENT_TOLERANCE)
