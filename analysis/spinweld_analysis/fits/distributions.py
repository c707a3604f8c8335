"""Curves from a checkpoint's totals. Their errors come from the scatter of samples, so need two or more."""

from dataclasses import dataclass

import numpy as np

from ..errors import AnalysisError
from ..loading.run import Run
from ..statistics.resampling import Array, Curve, bootstrap_counts, split_draws


def ratio_of_totals(
    run: Run, temperature: float | None, name: str, x: Array, numerator: Array, denominator: Array
) -> Curve:
    """Both are [sample, x]. Places where nothing was counted are left out."""
    counted = denominator.sum(axis=0) > 0
    if run.averages_disorder:
        # Each sample counts equally, however far it has got.
        with np.errstate(invalid="ignore", divide="ignore"):
            numerator, denominator = np.nan_to_num(numerator / denominator), np.sign(denominator)
    counts = bootstrap_counts(run.samples, run.rng())
    with np.errstate(invalid="ignore", divide="ignore"):
        values = (counts @ numerator[:, counted]) / (counts @ denominator[:, counted])
    return run.curve(
        name, x[counted], *split_draws(values, run.samples), run.warnings_at(temperature, of_totals=True)
    )


def _at(run: Run, total: str, temperature: float | None) -> Array:
    return run.total(total)[:, run.temperature_index(temperature)]


def overlap_distribution(run: Run, temperature: float | None = None) -> Curve:
    """The density P(q)."""
    histogram = _at(run, "overlap_histogram", temperature)
    norm = np.outer(histogram.sum(axis=1), run.axes["overlap_width"] * np.ones(histogram.shape[1]))
    return ratio_of_totals(run, temperature, "P(q)", run.axes["overlap"], histogram, norm)


def relaxation(run: Run, temperature: float | None = None) -> Curve:
    """The mean of q(t)² against the lag. Unlike q(t), it ignores a flip of all spins."""
    comparisons, _, squares = np.moveaxis(_at(run, "relaxation", temperature), -1, 0)
    return ratio_of_totals(run, temperature, "⟨q(t)²⟩", run.axes["lag"], squares, comparisons)


@dataclass(frozen=True)
class Correlations:
    spin: Curve  # <s_i s_j>
    connectedness: Curve  # P(i and j in one cluster), which bounds |<s_i s_j>|
    signed_connectedness: Curve  # parallel less antiparallel: <s_i s_j> again, with less noise


def correlations(run: Run, temperature: float | None = None, axis: int = 0) -> Correlations:
    """Pair functions against distance along an axis (0 is x), averaged over sites and samples."""
    counts = _at(run, "correlations", temperature)
    if not 0 <= axis < counts.shape[1]:
        raise AnalysisError(f"axis must be between 0 and {counts.shape[1] - 1}")
    pairs, parallel, joined_parallel, joined_antiparallel = np.moveaxis(counts[:, axis], -1, 0)

    def per_pair(name: str, count: Array) -> Curve:
        return ratio_of_totals(run, temperature, name, run.axes["distance"], count, pairs)

    return Correlations(
        per_pair("correlation", 2 * parallel - pairs),
        per_pair("connectedness", joined_parallel + joined_antiparallel),
        per_pair("signed connectedness", joined_parallel - joined_antiparallel),
    )


def cluster_size_distribution(run: Run, temperature: float | None = None) -> Curve:
    """The share of the clusters that do not wrap, per unit of size, against each bin's least size."""
    number = _at(run, "cluster_sizes", temperature)[..., 0]
    least = run.axes["cluster_size"]  # the bins double, so this is also their width
    return ratio_of_totals(
        run, temperature, "share of clusters", least, number, np.outer(number.sum(axis=1), least)
    )
