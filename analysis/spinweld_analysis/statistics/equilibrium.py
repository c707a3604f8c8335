"""The tests of equilibrium in `src/summary/`, which explains them. Each flags some temperatures."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .error_bars import averaged, is_significant, jackknife, over_samples
from .moments import M1, Q2, Chains, mean
from .resampling import Array
from .rules import RULES
from .study import Study

Flags = NDArray[np.bool_]

DRIFTING = ("energy", M1, Q2, "link_overlap")
_FLUCTUATIONS = ("energy_variance", "abs_magnetization_variance")


@dataclass(frozen=True)
class Start:
    """How the beginning of the series differs from their last half."""

    early_drifts: dict[str, Flags]  # in the first quarter
    later_drifts: dict[str, Flags]  # in the second
    transient_rows: NDArray[np.int64]
    transient_matters: Flags


def _stretch(rows: int, level: int) -> slice:
    """Level 0 is the first quarter, 1 the second, 2 the second eighth, and so on to the first row."""
    return slice(0, rows // 4) if level == 0 else slice(rows >> (level + 1), rows >> level)


def _levels(rows: int) -> range:
    return range(max(rows.bit_length(), 2))


def _changes(moment: str, levels: range, chains: Chains) -> Array:
    """[sample, level, temperature]. Beyond the quarters each counts by its share of the rows."""
    series, rows = chains.series(moment), chains.rows
    late, changes = mean(series[..., rows // 2 :]), []
    for level in levels:
        stretch = series[..., _stretch(rows, level)]
        changes.append((mean(stretch) - late) * (stretch.shape[-1] / rows if level > 1 else 1))
    return np.stack(changes, axis=1)


def _compare_samples(study: Study, moment: str) -> tuple[Flags, Flags]:
    """By level and temperature, whether it differs, and whether that shifts the mean by over its error."""
    means = means_by_sample(study, moment)
    average, error = jackknife([means], study.weights, lambda value: value)
    shifts = over_samples(study.by_sample(partial(_changes, moment, _levels(study.most_rows))))
    differs = is_significant(shifts.mean, shifts.error, shifts.freedom)
    differs[2:] &= abs(shifts.mean[2:]) > RULES.rounding * abs(average)
    return differs, abs(shifts.mean) > error


def _compare_alone(study: Study, moment: str) -> tuple[Flags, Flags]:
    series, rows = study.batches[0].series(moment)[0], study.most_rows
    late, half = averaged(series[:, rows // 2 :]), rows - rows // 2
    differs, matters = [], []
    for level in _levels(rows):
        stretch = series[:, _stretch(rows, level)]
        length = np.float64(stretch.shape[-1])
        change, error = mean(stretch) - late.mean, late.error * np.sqrt(1 + half / length)
        found = is_significant(change, error, late.freedom)
        if level > 1:
            is_certain = (error == 0) & (abs(change) > RULES.rounding * abs(late.mean))
            found = ((series[:, 0] - late.mean) * change > 0) & (is_certain | found)
        differs.append(found)
        matters.append(abs(change) * length / rows > late.error * np.sqrt(half / rows))
    return np.array(differs), np.array(matters)


def examine_start(study: Study) -> Start:
    compare = _compare_samples if study.samples > 1 else _compare_alone
    found = {moment: compare(study, moment) for moment in (*DRIFTING, *_FLUCTUATIONS) if study.has(moment)}
    early, later = ({name: found[name][0][level] for name in DRIFTING if name in found} for level in (0, 1))
    differs, matters = (np.array([each[part][2:] for each in found.values()]) for part in (0, 1))
    ends = study.most_rows >> np.arange(2, 2 + differs.shape[1])
    rows = (differs * ends[:, None]).max(axis=(0, 1), initial=0)
    return Start(early, later, rows, np.asarray((differs & matters).any(axis=(0, 1))))


def breaks_gaussian_identity(study: Study) -> Flags:
    def difference(energy: Array, link_overlap: Array) -> Array:
        return energy + study.edges / study.sites * (1 - link_overlap) / study.temperatures

    means = [means_by_sample(study, name) for name in ("energy", "link_overlap")]
    freedom = min(study.samples, RULES.most_groups) - 1
    return is_significant(*jackknife(means, study.weights, difference), freedom) & (study.temperatures > 0)


def means_by_sample(study: Study, moment: str) -> Array:
    return study.by_sample(lambda chains: mean(chains.series(moment)))


def replicas_depart(study: Study) -> Flags:
    """Whether the energy of a replica of the only sample differs from the average of all."""
    (chains,) = study.batches
    found = averaged(chains.replicas("energy")[0] - chains.series("energy")[0][:, None])
    return np.asarray(is_significant(found.mean, found.error, found.freedom).any(axis=1))
