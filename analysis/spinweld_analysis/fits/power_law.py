"""Weighted fits of y = amplitude x^exponent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ..errors import AnalysisError
from ..statistics.caveats import Caveats
from ..statistics.resampling import LEAST_P_VALUE, Array, Estimate


@dataclass(frozen=True)
class Quality:
    chi_squared: float
    degrees_of_freedom: int

    @property
    def reduced(self) -> float:
        return self.chi_squared / self.degrees_of_freedom if self.degrees_of_freedom > 0 else math.nan

    @property
    def acceptable(self) -> bool:
        return (
            self.degrees_of_freedom <= 0 or chdtrc(self.degrees_of_freedom, self.chi_squared) >= LEAST_P_VALUE
        )

    @property
    def widening(self) -> float:
        """The factor on the errors of a poor fit, whose scatter the statistical errors do not explain."""
        return 1.0 if self.acceptable else math.sqrt(self.reduced)

    def __str__(self) -> str:
        mark = "" if self.acceptable else " (poor fit)"
        return f"χ²/dof = {self.chi_squared:.1f}/{self.degrees_of_freedom}{mark}"


@dataclass(frozen=True, eq=False)
class PowerLaw:
    exponent: Estimate
    amplitude: float
    quality: Quality
    x: Array
    y: Array
    error: Array

    @property
    def warnings(self) -> Caveats:
        return self.exponent.warnings


def power_law(points: Sequence[tuple[float, Estimate]], warnings: Caveats = ()) -> PowerLaw:
    """The exponent carries the points' warnings, and any further `warnings`."""
    points = [(x, y) for x, y in points if y.value > 0 and math.isfinite(y.error)]
    if len({x for x, _ in points}) < 2:
        raise AnalysisError("a power law needs positive values with errors at two sizes or more")
    x = np.array([x for x, _ in points], dtype=float)
    y = np.array([y.value for _, y in points])
    error = np.array([y.error for _, y in points])
    sigma = np.maximum(error / y, 1e-9)  # a value can be exact, as when one cluster fills the lattice

    design = np.column_stack([np.ones_like(x), np.log(x)])
    solve = np.linalg.pinv(design / sigma[:, None]) / sigma
    intercept, slope = solve @ np.log(y)
    quality = Quality(float(np.sum(((np.log(y) - design @ [intercept, slope]) / sigma) ** 2)), len(x) - 2)
    # To first order in the logarithm, since a noisy draw may be negative.
    shifts = np.array([estimate.draws / estimate.value - 1 for _, estimate in points])
    exponent = Estimate(float(slope), slope + solve[1] @ shifts).widened(quality.widening)
    exponent = exponent.doubted(*(estimate.warnings for _, estimate in points), warnings)
    return PowerLaw(exponent, math.exp(intercept), quality, x, y, error)
