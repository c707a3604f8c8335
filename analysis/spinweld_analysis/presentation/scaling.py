"""Strong and weak scaling, from the timings that every file holds."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ..errors import AnalysisError
from ..loading.files import OutputFile
from ..loading.run import family_title
from .tables import Table

UPDATE_PHASES = ("bonds", "labelling", "merge", "flip", "metropolis", "exchange")
PHASES = (*UPDATE_PHASES, "measurement", "io")


@dataclass(frozen=True)
class Timing:
    file: OutputFile

    @property
    def ranks(self) -> int:
        return int(self.file.performance["ranks"])

    @property
    def spins_per_sweep(self) -> int:
        return self.file.sites * len(self.file.temperatures) * self.file.replicas

    def cost(self, phase: str = "total") -> float:
        """Rank-nanoseconds for each spin and sweep, which perfect scaling of either kind keeps constant."""
        figures, core_seconds = self.file.performance, self.file.core_seconds
        mean_ranks = self.ranks if core_seconds is None else core_seconds / figures["seconds/total"]
        seconds = figures.get(f"seconds/{phase}", 0.0)
        return 1e9 * seconds * mean_ranks / (self.spins_per_sweep * figures["sweeps"])

    def per_merge(self, counter: str) -> float:
        calls = self.file.performance.get("merge/calls", 0)
        return self.file.performance[f"merge/{counter}"] / calls if calls else 0.0


def is_timed(file: OutputFile) -> bool:
    return all(file.performance.get(key, 0) > 0 for key in ("sweeps", "ranks", "seconds/total"))


def update_cost(files: Iterable[OutputFile]) -> float:
    """Nanoseconds of processor time for each spin and sweep, without measurement and I/O.

    The fastest file counts, since other load on a machine only ever adds time.
    """
    costs = [sum(map(Timing(file).cost, UPDATE_PHASES)) for file in files if is_timed(file)]
    if not costs:
        raise AnalysisError("the files hold no timings")
    return min(costs)


@dataclass(frozen=True)
class ScalingSeries:
    kind: Literal["strong", "weak"]
    title: str
    timings: list[Timing]  # by rising number of ranks

    @property
    def heading(self) -> str:
        return f"{self.kind.capitalize()} scaling: {self.title}"

    def efficiency(self, timing: Timing) -> float:
        return self.timings[0].cost() / timing.cost()

    def speedup(self, timing: Timing) -> float:
        """Throughput relative to the fewest ranks."""
        return self.efficiency(timing) * timing.ranks / self.timings[0].ranks

    def table(self) -> Table:
        header = ["ranks", "size", "rank-ns a spin", "speed-up", "efficiency", *PHASES]
        header += ["rounds a merge", "kB a merge", "MiB a rank"]
        rows = [
            [
                str(timing.ranks) + (" (in its last run)" if timing.file.may_mix_ranks else ""),
                "x".join(map(str, timing.file.size)) + (" (partial)" if timing.file.partial else ""),
                f"{timing.cost():.2f}",
                f"{self.speedup(timing):.2f}",
                f"{self.efficiency(timing):.0%}",
                *(f"{timing.cost(phase) / timing.cost():.0%}" for phase in PHASES),
                f"{timing.per_merge('rounds'):.1f}",
                f"{timing.per_merge('bytes') / 1e3:.1f}",
                f"{timing.file.performance.get('peak_memory', 0) / 2**20:.0f}",
            ]
            for timing in self.timings
        ]
        return Table(header, rows)


def scaling_series(files: Iterable[OutputFile]) -> list[ScalingSeries]:
    """Strong series keep the work fixed as ranks are added, and weak ones the work of each rank.

    Of repeated timings the fastest counts, but one that may mix numbers of ranks only if there is no other.
    """
    groups: dict[tuple[Literal["strong", "weak"], str, str], list[Timing]] = defaultdict(list)
    for file in filter(is_timed, files):
        timing = Timing(file)
        keys = ("temperature", "replicas", "observe", "measure_every")
        settings = str([file.job.get(key) for key in keys])
        model = family_title(file, with_shape=False)
        samples = len(file.rows)
        size = "x".join(map(str, file.size)) + (f", {samples} samples" if samples > 1 else "")
        share = Fraction(timing.spins_per_sweep * samples, timing.ranks)
        groups["strong", f"{model}, {size}", settings].append(timing)
        groups["weak", f"{model}, {float(share):,.0f} spins a rank", settings].append(timing)

    series = []
    for (kind, title, _), timings in sorted(groups.items()):
        best_last = sorted(timings, key=lambda each: (each.file.may_mix_ranks, each.cost()), reverse=True)
        fastest = {timing.ranks: timing for timing in best_last}
        if len(fastest) > 1:
            series.append(ScalingSeries(kind, title, [fastest[ranks] for ranks in sorted(fastest)]))
    return series
