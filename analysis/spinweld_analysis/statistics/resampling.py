"""Values that carry their bootstrap draws, so that errors and correlations survive any later step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .caveats import MARK, Caveats, at_temperature, of_fit, united

Array = NDArray[np.float64]

DRAWS = 400

# A fit whose chi-squared is less likely than this does not describe its data.
LEAST_P_VALUE = 0.01


def bootstrap_counts(units: int, rng: np.random.Generator) -> Array:
    """How often each independent unit counts, as [1 + draw, unit]. Row 0 is the data as they are."""
    drawn = rng.multinomial(units, np.full(units, 1 / units), size=DRAWS)
    return np.vstack([np.ones(units), drawn])


def split_draws(values: Array, units: int) -> tuple[Array, Array]:
    """Separate results computed with `bootstrap_counts` into the estimate and its draws."""
    # The bootstrap's variance is too small by (n - 1) / n, and one unit says nothing about it.
    widening = math.sqrt(units / (units - 1)) if units > 1 else math.nan
    with np.errstate(invalid="ignore"):
        return values[0], values[0] + widening * (values[1:] - values[0])


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    value: float
    draws: Array
    warnings: Caveats = ()

    @classmethod
    def from_error(cls, value: float, error: float, rng: np.random.Generator) -> Self:
        return cls(value, rng.normal(value, error, DRAWS))

    @property
    def error(self) -> float:
        return float(np.std(self.draws, ddof=1))

    def widened(self, factor: float) -> "Estimate":
        return Estimate(self.value, self.value + factor * (self.draws - self.value), self.warnings)

    def doubted(self, *warnings: Caveats) -> "Estimate":
        return replace(self, warnings=united(self.warnings, *warnings))

    def __mul__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Estimate):
            return Estimate(self.value * other.value, self.draws * other.draws, self.warnings).doubted(
                other.warnings
            )
        return Estimate(self.value * other, self.draws * other, self.warnings)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value / other.value, self.draws / other.draws, self.warnings).doubted(
            other.warnings
        )

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Estimate):
            return Estimate(self.value + other.value, self.draws + other.draws, self.warnings).doubted(
                other.warnings
            )
        return Estimate(self.value + other, self.draws + other, self.warnings)

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + other * -1

    def __repr__(self) -> str:
        return format_with_error(self.value, self.error) + (f" {MARK}" if self.warnings else "")


def format_with_error(value: float, error: float) -> str:
    """Round to two digits of the error."""
    if math.isnan(value):
        return "undefined"
    if not math.isfinite(error):
        return f"{value:.4g} ± ?"
    if error <= 1e-12 * abs(value):
        return f"{value:.6g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


@dataclass(frozen=True, eq=False)
class Curve:
    """A quantity at one size against rising `x`: the temperature, or a lag, distance or overlap."""

    name: str
    size: int
    x: Array
    mean: Array
    draws: Array  # [draw, x]
    partial: bool = False
    warnings: Caveats = ()
    seeds: frozenset[int] = frozenset()
    has_one_sample: bool = False  # of a model with disorder
    has_coupling_file: bool = False

    @property
    def error(self) -> Array:
        with np.errstate(invalid="ignore"):
            return np.std(self.draws, axis=0, ddof=1)

    def __getitem__(self, index: int) -> Estimate:
        return Estimate(
            float(self.mean[index]), self.draws[:, index], at_temperature(self.warnings, self.x[index])
        )

    def select(self, points: NDArray[np.bool_] | NDArray[np.intp]) -> "Curve":
        x = self.x[points]
        warnings = tuple(caveat for caveat in self.warnings if any(map(caveat.concerns, x)))
        return replace(self, x=x, mean=self.mean[points], draws=self.draws[:, points], warnings=warnings)

    def around(self, place: float) -> "Curve":
        """The points on either side of a place."""
        after = int(np.searchsorted(self.x, place))
        return self.select(np.arange(max(after - 1, 0), min(after + 1, len(self.x))))

    def finite(self) -> "Curve":
        return self.select(np.isfinite(self.mean) & np.isfinite(self.error))


def doubts_of_fit(curves: Sequence[Curve]) -> Caveats:
    """The warnings of the points that a fit uses, and those that a fit adds."""
    seeds = [(curve.size, curve.seeds) for curve in curves]
    has_one_sample = any(curve.has_one_sample for curve in curves)
    has_coupling_file = any(curve.has_coupling_file for curve in curves)
    return united(*(curve.warnings for curve in curves), of_fit(seeds, has_one_sample, has_coupling_file))
