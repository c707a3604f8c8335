"""A run: the files of one job, merged over seeds."""

import json
import math
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..errors import AnalysisError
from ..statistics.caveats import MARK, Caveat, Caveats, announced, at_temperature, briefly
from ..statistics.moments import Chains
from ..statistics.resampling import Array, Curve
from ..statistics.study import PAIR_MOVES, SINGLE_FLIPS, Study
from ..statistics.verdict import Verdict, judge
from .files import OutputFile, Snapshot
from .old_streams import stream_warning

# A coupling file is known by its checksum, not by its path.
_NOT_PHYSICS = {
    "checkpoint_every",
    "columns",
    "couplings",
    "output",
    "overwrite",
    "pack",
    "ranks_per_lattice",
    "samples",
    "seed",
    "skip_lines",
    "sweeps",
    "walltime",
}
_FREE_WITHIN_FAMILY = {
    "bin_size",
    "max_distance",
    "max_lag",
    "measure_every",
    "observe",
    "replicas",
    "size",
    "snapshot_every",
    "start",
    "temperature",
    "thermalize",
    "tie_acceptance",
    "waiting_times",
}

# Without binning the file leaves these to its reader: name -> (series, power of its modulus).
_MOMENTS = {
    "energy_squared": ("energy", 2),
    "abs_magnetization": ("magnetization", 1),
    "magnetization_squared": ("magnetization", 2),
    "magnetization_fourth": ("magnetization", 4),
    "overlap_squared": ("overlap", 2),
    "overlap_fourth": ("overlap", 4),
}
_INNER_AXES = {"c4": ["distance"], "two_time_overlap": ["waiting_time"]}


def _physics(file: OutputFile) -> dict[str, Any]:
    keys = {key: value for key, value in file.job.items() if key not in _NOT_PHYSICS}
    if "metropolis" in keys.get("update", []):
        # Files that do not state it have this.
        keys.setdefault("tie_acceptance", 0.75)
    return keys | {"observe": sorted(keys.get("observe", [])), "couplings": file.couplings_checksum}


def _may_miss_states(file: OutputFile) -> bool:
    """As in src/input/record.rs."""
    job, tie = file.job, file.job.get("tie_acceptance")
    is_plain = job.get("model") in ("pm-j", "ferro") and "cell" not in job
    is_roomy = is_plain and min(file.size) >= 4 and file.sites >= 64
    only_metropolis = set(job.get("update", [])) <= {"metropolis", "tempering", *PAIR_MOVES}
    return only_metropolis and job.get("model") != "gaussian" and (tie == 0 or (tie == 1 and not is_roomy))


def _nishimori_temperature(job: dict[str, Any]) -> float:
    """As in src/summary/hamiltonian.rs."""
    kappa = job.get("kappa", 0)
    return 2 / math.log((1 - kappa) / kappa) if 0 < kappa < 0.5 and "cell" not in job else math.inf


def _canonical(keys: dict[str, Any]) -> str:
    return json.dumps(keys, sort_keys=True, default=str)


def job_key(file: OutputFile) -> str:
    return _canonical(_physics(file))


def family_key(file: OutputFile) -> str:
    keys = {key: value for key, value in _physics(file).items() if key not in _FREE_WITHIN_FAMILY}
    shape = [Fraction(extent, file.size[0]) for extent in file.size]
    return _canonical(keys | {"shape": shape, "stationary": file.is_stationary})


def _sweep_text(moves: list[str]) -> str:
    """Such as "strip + (metropolis + tempering)×8"."""

    def shortened(repeats: re.Match[str]) -> str:
        once = repeats[1].removesuffix(" + ")
        return f"{f'({once})' if ' ' in once else once}×{len(repeats[0]) // len(repeats[1])} + "

    text = "".join(f"{move} + " for move in moves)
    return re.sub(r"(?<!\S)((?:\S+ \+ ){1,16}?)\1+", shortened, text).removesuffix(" + ")


def family_title(file: OutputFile, with_shape: bool = True) -> str:
    job = file.job
    words = [f"{len(file.size)}-D {job.get('model') or Path(job.get('couplings', 'own cell')).name}"]
    words += [
        f"{symbol} = {job[key]:.7g}"
        for key, symbol in (("kappa", "κ"), ("x", "X"), ("field", "H"))
        if key in job
    ]
    words.append(_sweep_text(job.get("update", [])))
    if "weights" in job:
        words.append(f"{job['weights']} weights")
    if job.get("distance_power"):
        words.append(f"distance power {job['distance_power']}")
    if job.get("boundary", "periodic") != "periodic":
        words.append(f"{job['boundary']} boundary")
    if file.ageing_times is not None:
        words.append("ageing")
    if "schedule" in job:
        words.append(f"{len(job['schedule'])}-stage schedule")
    if with_shape and len(set(file.size)) > 1:
        words.append(
            "shape " + ":".join(str(extent) for extent in np.array(file.size) // np.gcd.reduce(file.size))
        )
    return ", ".join(words)


class Run:
    """One job's data. The samples of all its files follow one another, less those not yet measured.

    The rows that hold any of the first `discard` sweeps after thermalisation are left out.
    """

    def __init__(self, files: Sequence[OutputFile], discard: int = 0) -> None:
        if discard < 0 or discard != int(discard):
            raise AnalysisError(f"discard is a whole number of sweeps, 0 or more, unlike {discard}")
        by_seed: dict[int, OutputFile] = {}
        for file in files:
            seed = file.job.get("seed", 0)
            if seed in by_seed:
                raise AnalysisError(
                    f"{by_seed[seed].path} and {file.path} are the same job with the same seed ({seed}), "
                    "and would count the same data twice; leave one out"
                )
            by_seed[seed] = file
        self.seeds = sorted(by_seed)
        self.files = [by_seed[seed] for seed in self.seeds]
        first = self.files[0]
        self.job, self.size, self.sites = first.job, first.size, first.sites
        self.temperatures, self.axes = first.temperatures, first.axes
        self.length = self.size[0]
        self.has_field, self.is_stationary = first.has_field, first.is_stationary
        self._ageing_times = max(self.files, key=lambda file: file.planned_rows).ageing_times
        if discard and not self.is_stationary:
            raise AnalysisError(f"{first.path}: discard applies only to averages in equilibrium")
        self.title = family_title(first)
        self.partial = any(file.partial for file in self.files)
        self.bin_size: int = self.job.get("bin_size", 1)
        self.sweeps_per_row: int = self.bin_size * self.job.get("measure_every", 1)
        self._skipped = -(-int(discard) // self.sweeps_per_row)
        self.first_sweep: int = self.job.get("thermalize", 0) + self._skipped * self.sweeps_per_row
        stored = np.concatenate([file.rows for file in self.files])
        self._kept_rows = np.maximum(stored - self._skipped, 0)
        self.rows = self._kept_rows[self._kept_rows > 0]
        if stored.any() and not self.samples:
            raise AnalysisError(
                f"{first.path}: discarding {discard} sweeps leaves nothing of the "
                f"{stored.max() * self.sweeps_per_row} that were measured"
            )

    def discarding(self, sweeps: int) -> "Run":
        return Run(self.files, sweeps)

    def __repr__(self) -> str:
        mark = f", partial: {self.progress:.0%}" if self.partial else ""
        mark += f" {MARK} {briefly(self.warnings)}" if self.samples and self.warnings else ""
        same = " with the same couplings" * self.repeats_couplings
        return f"<Run {self.title}, {self.size_text}, {self.samples} samples{same}{mark}>"

    @property
    def size_text(self) -> str:
        return "x".join(map(str, self.size))

    @property
    def samples(self) -> int:
        return len(self.rows)

    @property
    def ages(self) -> bool:
        return self._ageing_times is not None

    @property
    def sweeps(self) -> Array:
        """Those that were done when each row was complete, thermalisation included."""
        if self._ageing_times is not None:
            return self._ageing_times[: self.rows.max()]
        return self.first_sweep + self.sweeps_per_row * np.arange(1, self.rows.max() + 1)

    def require_equilibrium(self) -> None:
        if not self.is_stationary:
            command = "ageing" if self.ages else "schedule"
            raise AnalysisError(
                f"{self.files[0].path} is out of equilibrium; see `spinweld-analysis {command}`"
            )

    @property
    def progress(self) -> float:
        """The fraction of the planned measurements that exist."""
        planned = sum(file.planned_rows * len(file.rows) for file in self.files)
        return float(sum(file.rows.sum() for file in self.files) / max(planned, 1))

    @property
    def is_disordered(self) -> bool:
        """Whether samples differ in their couplings, and not only in their random numbers."""
        model = self.job.get("model")
        return model == "gaussian" or (model == "pm-j" and 0 < self.job.get("kappa", 0.5) < 1)

    @property
    def may_be_glass(self) -> bool:
        return self.is_disordered or "couplings" in self.job

    @property
    def averages_disorder(self) -> bool:
        return self.is_disordered and self.samples > 1

    @property
    def repeats_couplings(self) -> bool:
        """Whether it has several samples that differ only in their thermal noise."""
        return not self.is_disordered and self.samples > 1

    @property
    def has_one_sample(self) -> bool:
        """Whether it is a single draw of the disorder."""
        return self.is_disordered and self.samples == 1

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.study())

    @property
    def warnings(self) -> Caveats:
        """Those of `spinweld summary`."""
        return self.verdict.warnings

    @property
    def labelled_warnings(self) -> Caveats:
        name = self.files[0].path.name
        return tuple(Caveat(f"{name}: {each}", each.brief, each.temperatures) for each in self.warnings)

    def warnings_at(self, temperature: float | None, of_totals: bool = False) -> Caveats:
        found = at_temperature(self.labelled_warnings, self.temperatures[self.temperature_index(temperature)])
        if of_totals and self._skipped:
            text = f"{self.files[0].path.name}: this comes from totals, which include the discarded sweeps"
            found += (Caveat(text, "includes discarded sweeps"),)
        return announced(found)

    def curve(self, name: str, x: Array, mean: Array, draws: Array, warnings: Caveats = ()) -> Curve:
        """A curve that says that it is of this run."""
        return Curve(
            name,
            self.length,
            x,
            mean,
            draws,
            self.partial,
            warnings,
            frozenset(self.seeds),
            self.has_one_sample,
            "couplings" in self.job,
        )

    def study(self) -> Study:
        job, moves, chains = self.job, frozenset(self.job.get("update", [])), lru_cache(4)(self.chains)

        def stacked(samples: Iterable[int], name: str) -> Array:
            return np.stack([chains(name)[sample] for sample in samples])

        batches = np.split(np.arange(self.samples), np.flatnonzero(np.diff(self.rows)) + 1)
        is_open = job.get("boundary") == "open"
        is_open_in_y = (2 * job.get("boundary", "").split(","))[1] == "open"
        stream_warnings = set(map(stream_warning, self.files))
        flaws = {
            "shared_draws": "shared_draws" in stream_warnings,
            "shared_first_draws": "shared_first_draws" in stream_warnings,
            "odd_rows": job.get("model") in ("aff", "fully-frustrated")
            and not is_open_in_y
            and self.size[1] % 2,
            "ties": _may_miss_states(self.files[0]),
            "dynamics": self.ages and moves - SINGLE_FLIPS,
            "no_spans": is_open and self.has_series("wrap_x") and not self.has_series("spanning_clusters"),
            "exchanged": self.has_total("relaxation") and moves & {"tempering", "houdayer"},
        }
        strengths = {abs(edge.get("coupling", 0)) for edge in job.get("cell", {}).get("edges", [])}
        return Study(
            batches=[
                Chains(
                    partial(stacked, each), self.has_series, len(each), int(self.rows[each[0]]), self.bin_size
                )
                for each in batches
            ],
            temperatures=self.temperatures,
            size=self.size,
            sites=self.sites,
            edges=self.files[0].edges,
            replicas=self.files[0].replicas,
            measure_every=job.get("measure_every", 1),
            bin_size=self.bin_size,
            discarded_rows=self._skipped,
            rows=self._kept_rows,
            planned_rows=np.concatenate([np.full_like(file.rows, file.planned_rows) for file in self.files])
            - self._skipped,
            gaussian=job.get("model") == "gaussian" and strengths <= {1} and not self.has_field,
            has_field=self.has_field,
            field=job.get("field", 0.0),
            has_site_fields=self.files[0].has_site_fields,
            nishimori_temperature=_nishimori_temperature(job),
            starts_at_random=job.get("start", "random") == "random",
            is_stationary=self.is_stationary,
            ageing_times=self._ageing_times,
            disordered=self.is_disordered,
            may_be_glass=self.may_be_glass,
            moves=moves,
            observes_relaxation=self.has_total("relaxation"),
            flaws=[kind for kind, holds in flaws.items() if holds],
            swaps=self.total("swaps") if self.has_total("swaps") else None,
            round_trips=self.total("round_trips") if self.has_total("round_trips") else None,
        )

    def rng(self) -> np.random.Generator:
        """The same stream at every call: results repeat, and a run's observables share their draws."""
        return np.random.default_rng(zlib.crc32(f"{job_key(self.files[0])}{self.seeds}".encode()))

    def has_temperature(self, temperature: float) -> bool:
        return bool(np.isclose(self.temperatures, temperature, rtol=1e-4).any())

    def temperature_index(self, temperature: float | None) -> int:
        """The position of a simulated temperature. None will do if there is only one."""
        if temperature is None and len(self.temperatures) == 1:
            return 0
        if temperature is not None and self.has_temperature(temperature):
            return int(np.argmin(abs(self.temperatures - temperature)))
        choices = ", ".join(f"{value:g}" for value in self.temperatures)
        raise AnalysisError(f"{self.files[0].path}: choose one of the temperatures {choices}")

    def has_series(self, name: str) -> bool:
        stored = frozenset.intersection(*(file.series_names for file in self.files))
        return name in stored or (self.bin_size == 1 and name in _MOMENTS and _MOMENTS[name][0] in stored)

    def require_series(self, name: str) -> None:
        if not self.has_series(name):
            raise self._lacks(name)

    def chains(self, name: str) -> list[Array]:
        """A series for each sample, as [temperature, replica, row]."""
        self.require_series(name)
        if name in self.files[0].series_names:
            return [sample for file in self.files for sample in file.series(name, self._skipped)]
        source, power = _MOMENTS[name]
        return [np.abs(sample) ** power for sample in self.chains(source)]

    def series(self, name: str) -> xr.DataArray:
        """A series with labelled axes. Samples shorter than the longest end in NaN."""
        chains = self.chains(name)
        inner = {key: self.axes[key] for key in _INNER_AXES.get(name, ())}
        padded = np.full((self.samples, *chains[0].shape[:2], self.rows.max(), *chains[0].shape[3:]), np.nan)
        for target, sample in zip(padded, chains, strict=True):
            target[:, :, : sample.shape[2]] = sample
        return xr.DataArray(
            padded,
            dims=("sample", "temperature", "replica", "sweep", *inner),
            coords={"temperature": self.temperatures, "sweep": self.sweeps, **inner},
            name=name,
            attrs={"partial": self.partial, "warnings": "\n".join(self.warnings)},
        )

    def has_total(self, name: str) -> bool:
        return name in self.files[0].totals

    def total(self, name: str) -> Array:
        """One of the checkpoint's totals, with the sample as its first axis."""
        if not self.has_total(name):
            raise self._lacks(name)
        if name not in ("swaps", "round_trips"):
            self.require_equilibrium()
        return np.concatenate([file.totals[name][file.rows > self._skipped] for file in self.files])

    @property
    def has_snapshots(self) -> bool:
        return any(file.snapshot_counts.any() for file in self.files)

    def snapshots(self, temperature: float | None = None) -> Iterator[Snapshot]:
        index = self.temperature_index(temperature)
        return chain.from_iterable(
            file.snapshots(index, self._skipped * self.sweeps_per_row) for file in self.files
        )

    def configuration(self, temperature: float | None = None) -> Snapshot:
        """The first snapshot, or failing that the spins of the latest checkpoint."""
        for snapshot in self.snapshots(temperature):
            return snapshot
        file = max(self.files, key=lambda file: file.sweeps_done.max())
        return file.latest_configuration(self.temperature_index(temperature))

    def _lacks(self, name: str) -> AnalysisError:
        return AnalysisError(f"{self.files[0].path} holds no {name}; see the job's `observe` and `replicas`")
