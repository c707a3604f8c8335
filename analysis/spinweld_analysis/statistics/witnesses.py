"""Whether a glass that is stuck would show it, as in `src/summary/witnesses.rs`, which gives the reasons."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .equilibrium import Flags, means_by_sample
from .moments import M2
from .resampling import Array
from .rules import RULES
from .study import BOND_MOVES, PAIR_MOVES, REGION_MOVES, Study


@dataclass(frozen=True)
class Phases:
    """The state at each temperature, averaged over the samples."""

    study: Study
    coupling_energy: Array  # |e|, without the term of a uniform field

    @classmethod
    def of(cls, study: Study) -> "Phases":
        field_energies = -study.field * means_by_sample(study, "magnetization")
        coupling_energies = abs(means_by_sample(study, "energy") - field_energies)
        return cls(study, coupling_energies.mean(axis=0))

    @cached_property
    def magnetization_squared(self) -> Array:
        means: Array = means_by_sample(self.study, M2).mean(axis=0)
        return means

    @property
    def is_cold(self) -> Flags:
        return self.coupling_energy > RULES.cold * self.study.temperatures

    @property
    def may_keep_start(self) -> Flags:
        study = self.study
        is_below_nishimori = study.temperatures < RULES.nishimori_margin * study.nishimori_temperature
        return is_below_nishimori & (not study.starts_at_random)

    def _is_ferromagnet(self) -> Flags:
        field_energy = abs(self.study.field) * np.sqrt(self.magnetization_squared)
        orders_by_itself = (
            (self.magnetization_squared >= RULES.ordered)
            & (field_energy <= RULES.weak_field * self.coupling_energy)
            & ~self.may_keep_start
        )
        is_saturated = self.magnetization_squared >= RULES.saturated
        return (orders_by_itself | is_saturated) & (not self.study.has_site_fields)

    def _signs_may_mislead(self) -> Flags:
        study = self.study
        samples_share_valley = self.may_keep_start & (not study.disordered)
        has_few_valleys = samples_share_valley | (study.samples < RULES.fewest_samples)
        flips_clusters = bool(study.moves & (BOND_MOVES | REGION_MOVES))
        return (
            (self.magnetization_squared >= RULES.ordered)
            | (study.has_field or flips_clusters)
            | has_few_valleys & (study.replicas == 1)
        )

    def is_unchecked(self) -> Flags:
        study = self.study
        if not study.may_be_glass:
            return np.zeros_like(self.is_cold)
        if study.tempers:
            is_blind = self.may_keep_start & self.is_cold.all() & self._signs_may_mislead()
        else:
            has_one_witness = self.may_keep_start | (study.replicas == 1)
            is_blind = has_one_witness & self._signs_may_mislead() | bool(study.moves & PAIR_MOVES)
        return self.is_cold & ~self._is_ferromagnet() & is_blind
