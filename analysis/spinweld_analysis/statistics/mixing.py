"""Whether the chains get around, as in `src/summary/mixing.rs`, which explains the tests."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from .equilibrium import Flags, means_by_sample
from .moments import M1, M2, Q2, Chains, mean, variance_of_mean, variance_of_mean_by_blocks
from .resampling import Array
from .rules import RULES
from .study import Study

_SIGNED = {"magnetization": M2, "overlap": Q2}
_IN_FIELD = ("squared distance", "excess", "reversed")

# By a quantity and the series that it is of. The temperature is the last axis.
Sums = dict[tuple[str, str], Array]


def _in_field(study: Study, chains: Chains) -> Array:
    """[sample, quantity of _IN_FIELD, temperature]."""
    signed, absolute, square = (mean(chains.replicas(name)) for name in ("magnetization", M1, M2))
    strength = study.sites * abs(study.field) / study.temperatures[:, None]
    along = np.sign(study.field) * signed
    excess = along - absolute * np.tanh(strength * square / absolute)
    distance = np.fmax(np.fmax(excess, -along), 0)
    has_reversed = absolute - along > RULES.rounding * absolute
    return np.stack([mean(distance**2), mean(excess), has_reversed.sum(axis=-1)], axis=1)


def _by_sample(study: Study) -> Sums:
    def of_replicas(name: str, measure: Callable[[Array], Array]) -> Array:
        return study.by_sample(lambda chains: measure(chains.replicas(name)))

    def deviations(name: str, chains: Chains) -> Array:
        return mean(chains.squared_deviations(name))

    sums: Sums = {}
    for name in filter(study.has, ("energy", M1, Q2)):
        sums["size", name] = of_replicas(name, lambda values: abs(mean(mean(values))))
        sums["of measurements", name] = study.by_sample(partial(deviations, name))
        sums["by blocks", name] = of_replicas(name, lambda values: mean(variance_of_mean_by_blocks(values)))
        sums["of replicas", name] = of_replicas(
            name, lambda values: variance_of_mean(mean(values)) * values.shape[2]
        )
    sums["frozen", "energy"] = of_replicas(
        "energy", lambda values: (values == values[..., :1]).all(axis=(2, 3)).astype(float)
    )
    for name, square in _SIGNED.items():
        if study.has(square) and study.has(name):
            sums["squared mean", name] = of_replicas(name, lambda values: mean(mean(values) ** 2))
            sums["mean square", name] = means_by_sample(study, square)
    if study.field and not study.has_site_fields:
        in_field = study.by_sample(partial(_in_field, study))
        sums |= {(name, "magnetization"): in_field[:, index] for index, name in enumerate(_IN_FIELD)}
    return sums


def _limit(samples: int) -> float:
    return float(2 / RULES.sample_in_taus * (1 + 2 * np.sqrt(2 / samples)))


def _is_large(sums: Sums, samples: int, variance: str, name: str) -> Flags:
    return (sums[variance, name] > _limit(samples) * sums["of measurements", name]) & (
        sums[variance, name] * samples > (RULES.rounding * sums["size", name]) ** 2
    )


def _signs_of_sticking(study: Study, sums: Sums, samples: int) -> dict[str, Flags]:
    if study.most_rows < RULES.fewest_rows:
        return {}

    def disagree(name: str) -> Flags:
        is_beyond_blocks = sums["of replicas", name] > RULES.disagreement * sums["by blocks", name]
        return _is_large(sums, samples, "of replicas", name) & is_beyond_blocks

    def keeps_sign(name: str) -> Flags:
        return sums["squared mean", name] > _limit(samples) * sums["mean square", name]

    found = {
        "replicas_disagree": np.any([disagree(name) for name in ("energy", M1) if study.has(name)], axis=0)
    }
    if not study.tempers:
        found["frozen"] = (2 * sums["frozen", "energy"] > samples) & (study.temperatures > 0)
    if study.may_be_glass and not study.has_field:
        must_reverse = sums["mean square", "magnetization"] / samples < RULES.ordered
        signs = [keeps_sign(name) for name in _SIGNED if ("mean square", name) in sums]
        found["one_valley"] = must_reverse & np.any(signs, axis=0)
    if ("excess", "magnetization") in sums:
        squared_distance, excess, reversed_replicas = (sums[name, "magnetization"] for name in _IN_FIELD)
        is_far = squared_distance > _limit(samples) * sums["mean square", "magnetization"]
        measurements = study.most_rows * study.bin_size * (1 if study.disordered else samples)
        least_error = np.sqrt(sums["of measurements", M1] / samples / measurements)
        misses_reversals = (reversed_replicas == 0) & (
            excess / samples > np.fmax(least_error, RULES.rounding)
        )
        found["metastable"] = (is_far | misses_reversals) & (study.temperatures > 0)
    return found


class Mixing:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._by_sample = _by_sample(study)

    def concerns(self) -> dict[str, Flags]:
        """By kind, the temperatures at which all samples together fail."""
        study = self._study
        total = {key: values.sum(axis=0) for key, values in self._by_sample.items()}
        found = _signs_of_sticking(study, total, study.samples)
        if study.samples == 1:
            # A lone sample has tests of its own for a frozen energy and for its length.
            return {kind: flags for kind, flags in found.items() if kind != "frozen"}
        names = filter(study.has, ("energy", M1, Q2))
        is_short = [_is_large(total, study.samples, "by blocks", name) for name in names]
        return found | {"short_samples": np.any(is_short, axis=0)}

    def failing_samples(self, concerns: Mapping[str, Flags]) -> list[int]:
        """The numbers of the samples that fail one of these tests on their own, at a flagged temperature."""
        fails = np.zeros(self._study.samples, dtype=bool)
        for kind, alone in _signs_of_sticking(self._study, self._by_sample, 1).items():
            if kind in concerns:
                fails |= (alone & concerns[kind]).any(axis=1)
        return self._study.sample_numbers[fails].tolist()
