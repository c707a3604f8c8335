"""What the statistics need to know of a run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .moments import VARIANCES, Chains
from .resampling import Array
from .rules import RULES

BOND_MOVES = frozenset({"bond", "plaquette", "cube", "block"})
REGION_MOVES = frozenset({"strip", "tube"})
SINGLE_FLIPS = frozenset({"metropolis", "heat-bath"})
PAIR_MOVES = frozenset({"houdayer", "jorg"})


@dataclass(frozen=True, eq=False)
class Study:
    batches: Sequence[Chains]
    temperatures: Array
    size: tuple[int, ...]
    sites: int
    edges: int
    replicas: int
    measure_every: int
    bin_size: int
    discarded_rows: int
    rows: NDArray[np.int64]  # of every sample, begun or not
    planned_rows: NDArray[np.int64]
    gaussian: bool  # and without a field
    has_field: bool
    field: float  # the uniform one
    has_site_fields: bool
    nishimori_temperature: float  # infinite for all but the ±J model with mostly ferromagnetic edges
    starts_at_random: bool
    is_stationary: bool
    ageing_times: Array | None  # the sweep of each row
    disordered: bool
    may_be_glass: bool
    moves: frozenset[str]
    observes_relaxation: bool
    flaws: Sequence[str]  # the kinds of the warnings that its settings call for
    swaps: Array | None
    round_trips: Array | None

    @property
    def samples(self) -> int:
        return int(np.sum(self.rows > 0))

    @property
    def sample_numbers(self) -> NDArray[np.intp]:
        """The numbers of the samples that hold measurements."""
        return np.flatnonzero(self.rows)

    @property
    def tempers(self) -> bool:
        return "tempering" in self.moves

    @property
    def least_taus(self) -> float:
        """The length that each sample needs, in autocorrelation times."""
        return float(max(RULES.sample_in_taus, RULES.run_in_taus / self.samples))

    @property
    def has_few_equal_samples(self) -> bool:
        return not self.disordered and len(self.rows) < RULES.fewest_samples

    @property
    def most_rows(self) -> int:
        return int(self.rows.max())

    @property
    def sweeps_per_row(self) -> int:
        return self.measure_every * self.bin_size

    @property
    def weights(self) -> Array:
        """A disorder average must not favour the samples that have run longer."""
        return np.ones(self.samples) if self.disordered else self.rows[self.rows > 0].astype(float)

    def has(self, moment: str) -> bool:
        return self.batches[0].has(VARIANCES.get(moment, moment))

    def each_alone(self) -> Iterator["Study"]:
        def picked(chains: Chains, sample: int, name: str) -> Array:
            return chains.replicas(name)[sample : sample + 1]

        for chains in self.batches:
            for sample in range(chains.samples):
                alone = replace(chains, replicas=partial(picked, chains, sample), samples=1)
                yield replace(self, batches=[alone], rows=np.array([chains.rows]))

    def by_sample(self, measure: Callable[[Chains], Array]) -> Array:
        return np.concatenate([measure(chains) for chains in self.batches])
