"""Errors of correlated series and of functions of means, as in `src/summary/`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .moments import mean
from .resampling import Array
from .rules import RULES


@dataclass(frozen=True)
class Averaged:
    """Of some series, with their leading axes."""

    mean: Array
    error: Array
    tau: Array  # in rows
    freedom: Array  # the independent values that the error rests on, in effect


def _sum_covariances(deviations: Array) -> tuple[float, int] | None:
    length = len(deviations)
    variance = total = float(deviations @ deviations) / length
    for window in range(1, RULES.widest_window + 1):
        total += 2 * float(deviations[:-window] @ deviations[window:]) / length
        if 2 * window * variance >= RULES.window_in_taus * max(total, variance) or 2 * (window + 1) > length:
            return max(total * (1 + (2 * window + 1) / length), variance * length / (length - 1)), window
    return None


def _error_tau_and_freedom(series: Array) -> tuple[float, float, float]:
    length, centre = len(series), mean(series)
    variance = float(np.mean((series - centre) ** 2))
    if length < 2 or variance == 0 or not math.isfinite(variance):
        return math.nan if length < 2 else variance, math.nan, 0
    stride = math.ceil(length / RULES.most_values)
    while True:
        coarse = mean(series[: length - length % stride].reshape(-1, stride)) - centre
        if found := _sum_covariances(coarse):
            total, window = found
            squared_error = total * stride / length
            freedom = max(len(coarse) / (2 * window + 1), 1)
            return math.sqrt(squared_error), squared_error * length / (2 * variance), freedom
        stride *= RULES.coarsening


def averaged(series: Array) -> Averaged:
    """Along the last axis."""
    found = np.array([_error_tau_and_freedom(each) for each in series.reshape(-1, series.shape[-1])])
    return Averaged(mean(series), *found.T.reshape(3, *series.shape[:-1]))


def over_samples(values: Array) -> Averaged:
    """The mean along the first axis, less what is undefined."""
    is_counted = np.isfinite(values)
    count = is_counted.sum(axis=0).astype(float)
    centre = np.where(is_counted, values, 0).sum(axis=0) / count
    scatter = np.where(is_counted, (values - centre) ** 2, 0).sum(axis=0)
    return Averaged(centre, np.sqrt(scatter / (count * (count - 1))), np.full_like(centre, 0.5), count - 1)


def is_significant(value: Array, error: Array, freedom: Array | float) -> NDArray[np.bool_]:
    """By Wallace's approximation to Student's t."""
    deviations = (
        (8 * freedom + 1) / (8 * freedom + 3) * np.sqrt(freedom * np.log1p((value / error) ** 2 / freedom))
    )
    return deviations > RULES.significance


def jackknife(
    quantities: Sequence[Array], weights: Array, function: Callable[..., Array]
) -> tuple[Array, Array]:
    """A function of the means of quantities that are [unit, temperature], and its error."""
    wholes, remainders, group_weights = [], [], []
    for values in quantities:
        is_counted = np.isfinite(values)
        origin = np.take_along_axis(values, is_counted.argmax(axis=0)[None], axis=0)[0]
        sums, weighed = np.zeros((2, min(len(values), RULES.most_groups), values.shape[1]))
        groups = np.arange(len(values)) % RULES.most_groups
        np.add.at(weighed, groups, weights[:, None] * is_counted)
        np.add.at(sums, groups, np.where(is_counted, weights[:, None] * (values - origin), 0))
        wholes.append(origin + sums.sum(axis=0) / weighed.sum(axis=0))
        remainders.append(origin + (sums.sum(axis=0) - sums) / (weighed.sum(axis=0) - weighed))
        group_weights.append(weighed)
    value, weighed = function(*wholes), group_weights[0]
    terms = (weighed.sum(axis=0) / weighed - 1) * (function(*remainders) - value) ** 2
    count = (weighed > 0).sum(axis=0)
    return value, np.where(count < 2, np.nan, np.sqrt(np.where(weighed > 0, terms, 0).sum(axis=0) / count))
