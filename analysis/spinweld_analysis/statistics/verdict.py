"""A run's observables and warnings, which are those of `spinweld summary` to the letter."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .advice import Advice, round_up
from .caveats import Caveat, Caveats, in_samples, listed, numbers, phrase, shown
from .equilibrium import (
    DRIFTING,
    Flags,
    Start,
    breaks_gaussian_identity,
    examine_start,
    replicas_depart,
)
from .estimates import Observed, observe
from .history import doubtful_lengths, errors_are_from_replicas
from .mixing import Mixing
from .rules import RULES
from .study import Study
from .witnesses import Phases

_STICKING = ("replicas_disagree", "one_valley", "metastable")
# These make one warning, which gives their reasons in this order.
_DISEQUILIBRIUM = ("transient", *_STICKING, "gaussian_identity", "drift")


@dataclass(frozen=True)
class Verdict:
    observed: dict[str, Observed]
    warnings: Caveats
    suggested_discard: int | None
    samples_concerned: dict[str, list[int]] = field(default_factory=dict)  # by the warning that names them


def _about_job(study: Study) -> Iterator[Caveat]:
    yield from map(Caveat.of_kind, study.flaws)
    planned, finished = len(study.rows), int(np.sum(study.rows >= study.planned_rows))
    if finished < planned:
        under_way = np.flatnonzero((study.rows > 0) & (study.rows < study.planned_rows)).tolist()
        named = f": {numbers(under_way)}" if under_way else ""
        samples = f" ({finished} of {planned} samples finished, {len(under_way)} under way{named})"
        percent = 100 * study.rows.sum() // study.planned_rows.sum()
        yield Caveat.of_kind("unfinished", percent=percent, samples=samples if planned > 1 else "")
    if study.samples == 1 and not study.is_stationary:
        if study.replicas <= 2 or not errors_are_from_replicas(study):
            yield Caveat.of_kind("no_errors")
        elif study.replicas < RULES.fewest_samples:
            yield Caveat.of_kind("few_replicas", count=study.replicas)
    has_thermal_errors = study.has_few_equal_samples and study.is_stationary
    if 2 <= study.samples < RULES.fewest_samples and not has_thermal_errors:
        yield Caveat.of_kind("few_samples", count=study.samples)


def _about_series(study: Study, observed: dict[str, Observed]) -> Iterator[tuple[str, Flags]]:
    slowest = np.fmax.reduce([each.tau for each in observed.values()])
    sweeps = study.most_rows * study.sweeps_per_row
    if study.samples > 1:
        yield "short_samples", sweeps < study.least_taus * slowest
        if study.gaussian and study.disordered and study.replicas > 1:
            yield "gaussian_identity", breaks_gaussian_identity(study)
    else:
        if study.most_rows < RULES.fewest_rows:
            yield "few_rows", np.ones(len(slowest), dtype=bool)
        else:
            yield "short_run", (is_short := sweeps < RULES.run_in_taus * slowest)
            yield "frozen", ~is_short & (observed["energy"].error == 0) & (study.temperatures > 0)
        yield "replicas_disagree", replicas_depart(study)


def _without_round_trip(study: Study) -> list[int]:
    return [] if study.round_trips is None else study.sample_numbers[study.round_trips.ravel() == 0].tolist()


def _about_tempering(study: Study, run_longer: str) -> Iterator[Caveat]:
    if study.swaps is None:
        return
    attempted, accepted = study.swaps.sum(axis=0).T
    acceptance = np.where(attempted >= RULES.fewest_attempts, accepted / attempted, np.inf)
    if narrow := int(np.sum(acceptance < RULES.bottleneck_acceptance)):
        worst = int(np.argmin(acceptance))
        ends = dict(zip(("from", "to"), map(shown, study.temperatures[worst : worst + 2]), strict=True))
        others = f", the worst of {narrow} such pairs" if narrow > 1 else ""
        yield Caveat.of_kind(
            "bottleneck", None, percent=f"{100 * acceptance[worst]:.1f}", others=others, **ends
        )
    if stuck := _without_round_trip(study):
        advice = phrase("behind_bottleneck") if narrow else run_longer
        yield Caveat.of_kind("no_round_trip", samples=in_samples(stuck, study.samples), advice=advice)


def _is_transient(start: Start) -> Flags:
    early, later = (
        np.any(list(drifts.values()), axis=0) for drifts in (start.early_drifts, start.later_drifts)
    )
    return ~later & (start.transient_matters | (start.transient_rows > 0) & early)


def _sweeps_to_discard(study: Study, transient_rows: int) -> int:
    rows = max(2 * transient_rows, study.most_rows // RULES.least_discard_part)
    return round_up((study.discarded_rows + rows) * study.sweeps_per_row)


def _about_disequilibrium(
    study: Study, flags: dict[str, Flags], drifting: list[str], stuck: list[int], advice: Advice
) -> Iterator[Caveat]:
    kinds = [kind for kind in _DISEQUILIBRIUM if flags[kind].any()]
    if not kinds:
        return
    anywhere = np.any([flags[kind] for kind in kinds], axis=0)
    reasons = []
    for kind in kinds:
        own = (
            ""
            if (flags[kind] == anywhere).all()
            else f" ({listed(study.temperatures[flags[kind]].tolist())})"
        )
        reasons.append(phrase(kind, names=", ".join(sorted(drifting))) + own)
    names_samples = stuck and study.samples > 1
    is_stuck = any(kind in _STICKING for kind in kinds)
    yield Caveat.of_kind(
        "not_equilibrated",
        study.temperatures[anywhere].tolist(),
        reasons="; ".join(reasons),
        samples=phrase("clearest", samples=in_samples(stuck, study.samples)) if names_samples else "",
        advice=advice.for_transient() if kinds == ["transient"] else advice.for_disequilibrium(is_stuck),
    )


def _other_doubts(
    study: Study, flags: dict[str, Flags], frozen: list[int], advice: Advice
) -> Iterator[Caveat]:
    def at(kind: str) -> list[float]:
        return study.temperatures[flags[kind]].tolist()

    for kind in filter(at, ("few_rows", "short_run", "short_samples")):
        yield Caveat.of_kind(kind, at(kind), advice=advice.run_longer())
    if at("frozen"):
        yield Caveat.of_kind("frozen", at("frozen"), samples=in_samples(frozen, study.samples))
    if at("unchecked"):
        coldest = int(np.argmin(np.where(flags["unchecked"], study.temperatures, np.inf)))
        yield Caveat.of_kind("unchecked", at("unchecked"), **advice.for_unchecked(coldest))


def _named(study: Study, **samples: list[int]) -> dict[str, list[int]]:
    samples["no_round_trip"] = _without_round_trip(study)
    return {kind: own for kind, own in samples.items() if own and study.samples > 1}


def _judge_history(study: Study) -> Verdict:
    about_lengths = [caveat for caveat, _ in doubtful_lengths(study, *range(len(study.temperatures)))]
    warnings = (*_about_job(study), *about_lengths, *_about_tempering(study, phrase("history_too_short")))
    return Verdict({}, warnings, None, _named(study))


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def judge(study: Study) -> Verdict:
    if not study.is_stationary:
        return _judge_history(study)
    observed = observe(study)
    start = examine_start(study)
    mixing = Mixing(study)
    phases = Phases.of(study)

    is_transient = _is_transient(start)
    drifts = {
        name: ~is_transient & (start.early_drifts[name] | start.later_drifts[name])
        for name in filter(study.has, DRIFTING)
    }
    flags: dict[str, Flags] = defaultdict(lambda: np.zeros_like(is_transient))
    flags["transient"] = is_transient
    flags["drift"] = np.any(list(drifts.values()), axis=0)
    flags["unchecked"] = phases.is_unchecked()
    for kind, found in (*_about_series(study, observed), *mixing.concerns().items()):
        flags[kind] |= found

    discard = None
    if is_transient.any():
        discard = _sweeps_to_discard(study, int(start.transient_rows[is_transient].max()))
    is_unsettled = any(flags[kind].any() for kind in _DISEQUILIBRIUM if kind != "transient")
    slowest = np.fmax.reduce([each.tau for each in observed.values()], axis=None, initial=0)
    advice = Advice(phases, discard, is_unsettled, float(slowest))
    drifting = [name for name, found in drifts.items() if found.any()]
    stuck = mixing.failing_samples({kind: flags[kind] for kind in _STICKING})
    frozen = mixing.failing_samples({"frozen": flags["frozen"]})
    warnings = (
        *_about_job(study),
        *_about_disequilibrium(study, flags, drifting, stuck, advice),
        *_other_doubts(study, flags, frozen, advice),
        *_about_tempering(study, advice.run_longer()),
    )
    return Verdict(observed, warnings, discard, _named(study, not_equilibrated=stuck, frozen=frozen))
