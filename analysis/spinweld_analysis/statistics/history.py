"""Runs out of equilibrium, as in `src/summary/history.rs`: means over samples or replicas, row by row."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .caveats import Caveat
from .error_bars import jackknife
from .resampling import Array
from .rules import RULES
from .study import PAIR_MOVES, Study

_OF_PAIRS = ("c4", "mean_overlap")


@dataclass(frozen=True)
class Derived:
    """A function of the means of some quantities, each of which is [independent unit, point]."""

    quantities: Sequence[Array]
    function: Callable[..., Array] = lambda mean: mean

    @np.errstate(invalid="ignore", divide="ignore")
    def mean_and_error(self) -> tuple[Array, Array]:
        return jackknife(self.quantities, np.ones(len(self.quantities[0])), self.function)


def errors_are_from_replicas(study: Study) -> bool:
    return study.samples == 1 and not study.moves & PAIR_MOVES


def independent(study: Study, name: str, temperature: int) -> Array:
    """A series as [unit, row, ...], in which a sample ends in NaN where it has not got so far."""
    samples = [sample[temperature] for chains in study.batches for sample in chains.replicas(name)]
    if errors_are_from_replicas(study) and (name not in _OF_PAIRS or study.replicas > 2):
        (replicas,), count = samples, study.replicas
        if name not in _OF_PAIRS:
            return replicas
        # To leave out a replica takes away all its pairs.
        centre = replicas.mean(axis=0)
        return centre + (replicas - centre) * 2 * (count - 1) / (count - 2)
    means = np.full((len(samples), study.most_rows, *samples[0].shape[2:]), np.nan)
    for own, replicas in zip(means, samples, strict=True):
        own[: replicas.shape[1]] = replicas.mean(axis=0)
    return means


def has_common_overlap(study: Study) -> bool:
    """Whether C₄ falls to q², and not to 0."""
    return study.has_field or not study.starts_at_random


@np.errstate(invalid="ignore", divide="ignore")
def coherence_length(study: Study, temperature: int) -> Derived:
    """ξ₁₂ in each row, with the weights and the cut-off of `src/summary/coherence.rs`."""
    c4 = independent(study, "c4", temperature)
    overlap = independent(study, "mean_overlap", temperature) * has_common_overlap(study)
    quantities, distances = [overlap, *np.moveaxis(c4, -1, 0)], np.arange(1, c4.shape[-1] + 1)
    weights = 1 - (np.sqrt(3) - 2) ** distances / 2

    def up_to_each(q: Array, *values: Array) -> Array:
        connected = np.stack(values, axis=-1) - q[..., None] ** 2
        first, second = (np.cumsum(weights * distances**power * connected, axis=-1) for power in (1, 2))
        return np.where((first > 0) & (second > 0), second / first, np.nan)

    is_far = distances >= RULES.cut_off_in_lengths * up_to_each(*np.nanmean(quantities, axis=1))
    is_far[:, -1] = True
    rows, ends = np.arange(len(is_far)), is_far.argmax(axis=1)
    return Derived(quantities, lambda *means: up_to_each(*means)[..., rows, ends])


def _doubtful_rows(study: Study, temperature: int) -> dict[str, NDArray[np.bool_]]:
    length = coherence_length(study, temperature)
    needed, reach = RULES.least_reach_in_lengths * length.mean_and_error()[0], len(length.quantities) - 1
    return {
        "near_size": min(study.size) / 2 < needed,
        "short_reach": (reach < needed) & (max(study.size) // 2 > reach),
    }


def doubtful_lengths(study: Study, *temperatures: int) -> Iterator[tuple[Caveat, NDArray[np.bool_]]]:
    """Each kind of warning about ξ₁₂ once, with the rows that it concerns at any of these temperatures."""
    if study.ageing_times is None or not study.has("c4"):
        return
    found = [_doubtful_rows(study, index) for index in temperatures]
    for kind in found[0]:
        doubtful = np.array([each[kind] for each in found])
        rows = np.asarray(doubtful.any(axis=0))
        if rows.any():
            concerned = study.temperatures[list(temperatures)][doubtful.any(axis=1)].tolist()
            yield Caveat.of_kind(kind, concerned, sweep=int(study.ageing_times[rows.argmax()])), rows
