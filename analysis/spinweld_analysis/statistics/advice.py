"""What to do about a warning, as in `src/summary/advice.rs`, which gives the reasons."""

import math

from .caveats import phrase, shown
from .rules import RULES
from .study import PAIR_MOVES
from .witnesses import Phases


def round_up(count: int) -> int:
    """To one significant digit."""
    unit = 10 ** (len(str(count)) - 1)
    return -(-count // unit) * unit


class Advice:
    """One longer run serves all the warnings of a run, so that they quote the same numbers.

    `transient` is the sweeps to discard for a transient, and `slowest` the greatest τ in sweeps. With
    `is_unsettled`, none of the sweeps so far are in equilibrium.
    """

    def __init__(self, phases: Phases, transient: int | None, is_unsettled: bool, slowest: float) -> None:
        self._phases = phases
        self._study = study = phases.study
        row = study.sweeps_per_row
        if is_unsettled:
            self._discard = round_up(2 * (study.discarded_rows + study.most_rows) * row)
        else:
            self._discard = transient or study.discarded_rows * row
        self._discarded_rows = -(-self._discard // row)
        rows_for_tau = math.floor(2 * study.least_taus * slowest / row + 0.5)
        kept_rows = max(RULES.lengthening * study.most_rows, 2 * RULES.fewest_rows, rows_for_tau)
        self._rows = round_up(self._discarded_rows + kept_rows)

    def run_longer(self) -> str:
        study = self._study
        if self._rows <= study.discarded_rows + study.planned_rows.max():
            return phrase("finish")
        return phrase("lengthen", sweeps=self._rows * study.sweeps_per_row)

    def _run_longer_and_discard(self) -> str:
        return phrase("and_discard", longer=self.run_longer(), discard=self._discard)

    def for_transient(self) -> str:
        rows = self._study.most_rows
        kept_rows = self._study.discarded_rows + rows - self._discarded_rows
        if kept_rows >= max(RULES.fewest_rows, rows // RULES.lengthening):
            return phrase("discard", discard=self._discard)
        return self._run_longer_and_discard()

    def for_disequilibrium(self, is_stuck: bool) -> str:
        longer, ladder = self._run_longer_and_discard(), self._ladder()
        return phrase("or_ladder", longer=longer, ladder=ladder) if is_stuck and ladder else longer

    def for_unchecked(self, coldest: int) -> dict[str, str]:
        """The fields of that warning. `coldest` is the position of its lowest temperature."""
        study, phases = self._study, self._phases
        lacks = [
            (study.replicas == 1, "one_replica", "two_replicas"),
            (bool(phases.may_keep_start[coldest]), "shared_start", "random_start"),
            (bool(study.moves & PAIR_MOVES), "partners", "no_partners"),
        ]
        reasons = ", and ".join(phrase(reason) for holds, reason, _ in lacks if holds)
        job = " and ".join(phrase(change) for holds, _, change in lacks if holds)
        if ladder := self._ladder():
            warm = shown(float(f"{phases.coupling_energy[coldest]:.1e}"))
            job = phrase("ladder_or", ladder=ladder, warm=warm, changes=job)
        return {"reasons": reasons, "job": job}

    def _ladder(self) -> str | None:
        """The tempering that the job lacks and can have."""
        study = self._study
        if study.tempers:
            return phrase("warmer_ladder") if self._phases.is_cold.all() else None
        can_temper = study.temperatures.all() and not study.observes_relaxation
        return phrase("tempering") if can_temper else None
