"""Observables against temperature, with errors from a bootstrap over independent blocks.

A block is a disorder sample where there are several, and otherwise a stretch of a series. Draws pick
the same blocks at every temperature, which keeps the correlations that disorder and tempering cause.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .autocorrelation import autocorrelation_of
from .errors import AnalysisError
from .resampling import Array, Curve, bootstrap_counts, split_draws
from .runs import Run, one_family

_BLOCK_LENGTH = 20  # in units of tau
_LEAST_BLOCKS, _MOST_BLOCKS = 8, 64


class Averages:
    """Thermal and disorder averages of series, each as [1 + draw, temperature]."""

    def __init__(self, run: Run, temperatures: Array, means: dict[str, Array], weights: Array) -> None:
        """`means` and `weights` are [block, temperature]."""
        self.run, self.temperatures, self._means = run, temperatures, means
        self._weights = np.ones_like(weights) if run.averages_disorder else weights
        self._counts = bootstrap_counts(len(weights), run.rng())

    def _average(self, values: Array) -> Array:
        return (self._counts @ (self._weights * values)) / (self._counts @ self._weights)

    def mean(self, name: str) -> Array:
        return self._average(self._means[name])

    def variance(self, name: str, square: str) -> Array:
        """The thermal variance, without the scatter between disorder samples."""
        if self.run.averages_disorder:
            return self._average(self._means[square] - self._means[name] ** 2)
        return self.mean(square) - self.mean(name) ** 2

    def curve(self, name: str) -> Curve:
        observable = OBSERVABLES[name]
        with np.errstate(invalid="ignore", divide="ignore"):
            values = observable.formula(self, *observable.series)
        mean, draws = split_draws(values, len(self._weights))
        unsorted = Curve(name, self.run.length, self.temperatures, mean, draws, self.run.partial)
        return unsorted.select(np.argsort(self.temperatures))


def _specific_heat(averages: Averages, energy: str, square: str) -> Array:
    return averages.run.sites * averages.variance(energy, square) / averages.temperatures**2


def _fluctuation(averages: Averages, modulus: str, square: str) -> Array:
    return averages.run.sites * averages.variance(modulus, square)


def _susceptibility(averages: Averages, modulus: str, square: str) -> Array:
    return _fluctuation(averages, modulus, square) / averages.temperatures


def _extensive(averages: Averages, name: str) -> Array:
    return averages.run.sites * averages.mean(name)


def _binder(averages: Averages, square: str, fourth: str) -> Array:
    return 1 - averages.mean(fourth) / (3 * averages.mean(square) ** 2)


def _glass_binder(averages: Averages, square: str, fourth: str) -> Array:
    return (3 - averages.mean(fourth) / averages.mean(square) ** 2) / 2


def _xi_over_l(averages: Averages, at_zero: str, at_k: str) -> Array:
    length = averages.run.length
    excess = np.maximum(averages.mean(at_zero) / averages.mean(at_k) - 1, 0)
    return np.sqrt(excess) / (2 * length * math.sin(math.pi / length))


@dataclass(frozen=True)
class Observable:
    label: str
    series: tuple[str, ...]
    formula: Callable[..., Array] = Averages.mean


_M1, _M2, _M4 = "abs_magnetization", "magnetization_squared", "magnetization_fourth"
_Q2, _Q4 = "overlap_squared", "overlap_fourth"

SPIN_OBSERVABLES = {
    "energy": Observable("energy per spin", ("energy",)),
    "specific_heat": Observable("specific heat", ("energy", "energy_squared"), _specific_heat),
    "abs_magnetization": Observable("⟨|m|⟩", (_M1,)),
    "susceptibility": Observable("susceptibility χ", (_M1, _M2), _susceptibility),
    "magnetization_fluctuation": Observable("Tχ", (_M1, _M2), _fluctuation),
    "binder": Observable("Binder ratio", (_M2, _M4), _binder),
    "xi_over_l": Observable("ξ/L", (_M2, "magnetization_k_squared"), _xi_over_l),
    "overlap_squared": Observable("⟨q²⟩", (_Q2,)),
    "link_overlap": Observable("link overlap", ("link_overlap",)),
    "sg_susceptibility": Observable("N⟨q²⟩", (_Q2,), _extensive),
    "sg_binder": Observable("glass Binder ratio", (_Q2, _Q4), _glass_binder),
    "sg_xi_over_l": Observable("glass ξ/L", (_Q2, "overlap_k_squared"), _xi_over_l),
}
CLUSTER_OBSERVABLES = {
    name: Observable(label, (name,))
    for name, label in {
        "wrap_x": "P(wraps along x)",
        "wrap_y": "P(wraps along y)",
        "wrap_z": "P(wraps along z)",
        "wrap_any": "P(wraps along any axis)",
        "wrap_all": "P(wraps along every axis)",
        "cluster_count": "clusters per spin",
        "largest_cluster": "largest cluster per spin",
        "mean_cluster_size": "mean cluster size S",
    }.items()
}
OBSERVABLES = SPIN_OBSERVABLES | CLUSTER_OBSERVABLES


def available(run: Run) -> list[str]:
    return [name for name, observable in OBSERVABLES.items() if all(map(run.has_series, observable.series))]


def informative(runs: Iterable[Run]) -> list[str]:
    """The observables of any of the runs, less those that repeat another."""
    held = {name for run in runs for name in available(run)}
    repeats = {"magnetization_fluctuation", "sg_susceptibility", "wrap_y", "wrap_z", "wrap_all"}
    return [name for name in OBSERVABLES if name in held - repeats]


def series_of(name: str) -> tuple[str, ...]:
    if name not in OBSERVABLES:
        raise AnalysisError(f"unknown observable {name!r}; choose from {', '.join(OBSERVABLES)}")
    return OBSERVABLES[name].series


@lru_cache(maxsize=256)
def _slowest_tau(run: Run) -> float:
    """In rows, over all temperatures."""
    slowest = 0.5
    for name in filter(run.has_series, ("energy", _M1, _Q2)):
        chains = run.chains(name)
        for index in range(len(run.temperatures)):
            with suppress(AnalysisError):
                result = autocorrelation_of([sample[index] for sample in chains], run.rng())
                slowest = max(slowest, result.tau.value)
    return slowest


def too_short(run: Run) -> bool:
    """Whether blocks in time are too short to be independent at some temperature, making errors too small."""
    if run.averages_disorder or run.samples >= _LEAST_BLOCKS:
        return False
    return bool(run.rows.sum() < _LEAST_BLOCKS * max(_BLOCK_LENGTH / 2 * _slowest_tau(run), 2))


def cut_into_blocks(run: Run, chains: list[Array]) -> list[Array]:
    """Cut each sample along its last axis."""
    if run.averages_disorder or run.samples >= _MOST_BLOCKS:
        return chains
    rows = run.rows.sum()
    wanted = np.clip(rows / (_BLOCK_LENGTH * _slowest_tau(run)), _LEAST_BLOCKS, _MOST_BLOCKS)
    cuts = np.clip(np.round(wanted * run.rows / rows).astype(int), 1, run.rows)
    return [
        block
        for chain, count in zip(chains, cuts, strict=True)
        for block in np.array_split(chain, count, axis=-1)
    ]


def curve(run: Run, name: str) -> Curve:
    """An observable of one run against temperature."""
    means = {}
    for series in series_of(name):
        blocks = cut_into_blocks(run, run.chains(series))
        means[series] = np.array([block.mean(axis=(1, 2)) for block in blocks])
    weights = np.outer([block.shape[-1] for block in blocks], np.ones(len(run.temperatures)))
    return Averages(run, run.temperatures, means, weights).curve(name)


def curves(runs: Iterable[Run], name: str) -> list[Curve]:
    """A curve for each size of a family that has the observable, by rising size."""
    family = one_family(runs)
    # If no run has it, the first one says what is missing.
    holders = [run for run in family if name in available(run)] or family[:1]
    lengths = sorted({run.length for run in holders})
    return [_joined([curve(run, name) for run in holders if run.length == length]) for length in lengths]


def _joined(parts: list[Curve]) -> Curve:
    """Of two values at one temperature the better is kept: they may share a seed, and cannot be averaged."""
    whole = Curve(
        parts[0].name,
        parts[0].size,
        np.concatenate([part.x for part in parts]),
        np.concatenate([part.mean for part in parts]),
        np.hstack([part.draws for part in parts]),
        any(part.partial for part in parts),
    )
    best_first = whole.select(np.argsort(whole.error))
    return best_first.select(np.unique(best_first.x.round(9), return_index=True)[1])
