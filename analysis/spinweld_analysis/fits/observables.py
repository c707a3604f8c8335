"""Observables against temperature.

Their means and errors are those of `spinweld summary`. A bootstrap over independent blocks adds the draws:
a block is a disorder sample where there are several, and otherwise a stretch of a series. Draws pick the
same blocks at every temperature, which keeps the correlations that disorder and tempering cause.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..errors import AnalysisError
from ..loading.run import Run
from ..loading.runs import one_family
from ..statistics.caveats import Caveat, announced, united
from ..statistics.formulas import OBSERVABLES, Observable, Setting, observables
from ..statistics.moments import SQUARES, VARIANCES
from ..statistics.resampling import DRAWS, Array, Curve, bootstrap_counts, split_draws
from ..statistics.rules import RULES

_MOST_BLOCKS = 64


def bootstrapped(run: Run, name: str, temperatures: Array, means: dict[str, Array], weights: Array) -> Curve:
    """From the means of an observable's series. They and the `weights` are [block, temperature]."""
    weights = np.ones_like(weights) if run.averages_disorder else weights
    counts = bootstrap_counts(len(weights), run.rng())

    def average(values: Array) -> Array:
        return (counts @ (weights * values)) / (counts @ weights)

    def moment(name: str) -> Array:
        if name not in VARIANCES:
            return average(means[name])
        # The thermal variance has none of the scatter between disorder samples.
        first, second = means[VARIANCES[name]], means[SQUARES[VARIANCES[name]]]
        return average(second - first**2) if run.averages_disorder else average(second) - average(first) ** 2

    observable = observable_of(run, name)
    with np.errstate(invalid="ignore", divide="ignore"):
        values = observable.formula(
            Setting(run.sites, run.length, temperatures), *map(moment, observable.moments)
        )
    # Only ξ/L is undefined for some draws and not for the data. It has then passed through 0.
    values = np.where(np.isnan(values) & np.isfinite(values[0]), 0, values)
    return run.curve(name, temperatures, *split_draws(values, len(weights)))


def available(run: Run) -> list[str]:
    run.require_equilibrium()
    return [
        name for name, each in observables(run.has_field).items() if all(map(run.has_series, each.series))
    ]


def informative(runs: Iterable[Run]) -> list[str]:
    """The observables of any of the runs, less those that repeat another."""
    held = {name for run in runs for name in available(run)}
    repeats = {
        "magnetization_fluctuation",
        "magnetization_squared",
        "sg_susceptibility",
        "sg_susceptibility_k",
    }
    return [name for name in OBSERVABLES if name in held - repeats - {"wrap_y", "wrap_z", "wrap_all"}]


def observable_of(run: Run, name: str) -> Observable:
    run.require_equilibrium()
    if name not in OBSERVABLES:
        raise AnalysisError(f"unknown observable {name!r}; choose from {', '.join(OBSERVABLES)}")
    if name not in observables(run.has_field):
        kind = "in" if run.has_field else "without"
        raise AnalysisError(f"{run.files[0].path}: {name} has no meaning {kind} a field")
    return observables(run.has_field)[name]


def too_short(run: Run) -> bool:
    return any(caveat.brief == "too short" for caveat in run.warnings)


def cut_into_blocks(run: Run, chains: list[Array]) -> list[Array]:
    """Cut each sample along its last axis."""
    if run.averages_disorder or run.samples >= _MOST_BLOCKS:
        return chains
    taus = np.concatenate([each.tau for each in run.verdict.observed.values()])
    rows, slowest = run.rows.sum(), np.fmax.reduce(taus / run.sweeps_per_row, initial=0.5)
    wanted = np.clip(rows / (RULES.block_in_taus * slowest), RULES.fewest_blocks, _MOST_BLOCKS)
    cuts = np.clip(np.round(wanted * run.rows / rows).astype(int), 1, run.rows)
    return [
        block
        for chain, count in zip(chains, cuts, strict=True)
        for block in np.array_split(chain, count, axis=-1)
    ]


def rescaled(run: Run, rough: Curve, mean: Array, error: Array) -> Curve:
    """With this mean and error, and the correlations of the `rough` curve's draws."""
    with np.errstate(invalid="ignore", divide="ignore"):
        shapes = (rough.draws - rough.draws.mean(axis=0)) / rough.error
    noise = run.rng().normal(size=(DRAWS, 1))
    shapes = np.where(np.isfinite(shapes), shapes, (noise - noise.mean()) / noise.std(ddof=1))
    return replace(rough, mean=mean, draws=mean + error * shapes)


def curve(run: Run, name: str, *, discard: int | None = None) -> Curve:
    """An observable of one run against temperature, less the first `discard` sweeps of its series."""
    run, means = run if discard is None else run.discarding(discard), {}
    for series in observable_of(run, name).series:
        blocks = cut_into_blocks(run, run.chains(series))
        means[series] = np.array([block.mean(axis=(1, 2)) for block in blocks])
    weights = np.outer([block.shape[-1] for block in blocks], np.ones(len(run.temperatures)))
    rough, observed = bootstrapped(run, name, run.temperatures, means, weights), run.verdict.observed[name]
    exact = rescaled(run, rough, observed.mean, observed.error)
    return replace(exact, warnings=announced(run.labelled_warnings)).select(np.argsort(run.temperatures))


def curves(runs: Iterable[Run], name: str, *, discard: int | None = None) -> list[Curve]:
    """A curve for each size of a family that has the observable, by rising size."""
    family = one_family(run if discard is None else run.discarding(discard) for run in runs)
    # If no run has it, the first one says what is missing.
    holders = [run for run in family if name in available(run)] or family[:1]
    lengths = sorted({run.length for run in holders})
    if name in available(holders[0]) and (lacking := sorted({run.length for run in family} - {*lengths})):
        sizes = ", ".join(map(str, lacking))
        announced((Caveat(f"L = {sizes} is left out where its `observe` or `replicas` lack an observable"),))
    return [_joined([run for run in holders if run.length == length], name) for length in lengths]


def _joined(runs: list[Run], name: str) -> Curve:
    """Values at one temperature may share a seed, and cannot be averaged.

    The one that is kept has no warning, or else the longest thermalisation. The error comes last, since a
    stuck run has a small one.
    """
    parts = [curve(run, name) for run in runs]
    rivals: dict[float, list[tuple[int, int]]] = {}
    for place, part in enumerate(parts):
        for index, temperature in enumerate(part.x.round(9).tolist()):
            rivals.setdefault(temperature, []).append((place, index))

    def merit(point: tuple[int, int]) -> tuple[bool, int, float]:
        value = parts[point[0]][point[1]]
        doubted = any(caveat.brief not in ("partial", "few samples") for caveat in value.warnings)
        return doubted, -runs[point[0]].first_sweep, np.nan_to_num(value.error, nan=np.inf)

    ranked = [sorted(rivals[temperature], key=merit) for temperature in sorted(rivals)]
    kept = [
        part.select(np.array([index for (own, index), *_ in ranked if own == place], dtype=np.intp))
        for place, part in enumerate(parts)
    ]
    for better, worse in dict.fromkeys((best[0], place) for best, *rest in ranked for place, _ in rest):
        paths = runs[better].files[0].path, runs[worse].files[0].path
        announced((Caveat("where their temperatures overlap, {} is used and {} is left out".format(*paths)),))
    kept = [part for part in kept if len(part.x)]
    whole = Curve(
        name,
        parts[0].size,
        np.concatenate([part.x for part in kept]),
        np.concatenate([part.mean for part in kept]),
        np.hstack([part.draws for part in kept]),
        any(part.partial for part in kept),
        united(*map(_on_own_points, kept)) if len(kept) > 1 else kept[0].warnings,
        frozenset().union(*(part.seeds for part in kept)),
        any(part.has_one_sample for part in kept),
        any(part.has_coupling_file for part in kept),
    )
    return whole.select(np.argsort(whole.x))


def _on_own_points(part: Curve) -> list[Caveat]:
    return [caveat.moved_to(filter(caveat.concerns, part.x.tolist())) for caveat in part.warnings]
