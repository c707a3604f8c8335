"""Runs: the files of one job, merged over seeds. Families: runs that differ in size."""

import json
import warnings
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .errors import AnalysisError
from .files import OutputFile, Snapshot
from .resampling import Array

Location = str | PathLike[str]

# A coupling file is known by its checksum, not by its path.
_NOT_PHYSICS = {
    "checkpoint_every",
    "couplings",
    "output",
    "overwrite",
    "ranks_per_lattice",
    "samples",
    "seed",
    "sweeps",
    "walltime",
}
_FREE_WITHIN_FAMILY = {
    "bin_size",
    "max_lag",
    "measure_every",
    "observe",
    "replicas",
    "size",
    "snapshot_every",
    "start",
    "temperature",
    "thermalize",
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


def _physics(file: OutputFile) -> dict[str, Any]:
    keys = {key: value for key, value in file.job.items() if key not in _NOT_PHYSICS}
    return keys | {"observe": sorted(keys.get("observe", [])), "couplings": file.couplings_checksum}


def _canonical(keys: dict[str, Any]) -> str:
    return json.dumps(keys, sort_keys=True, default=str)


def family_key(file: OutputFile) -> str:
    keys = {key: value for key, value in _physics(file).items() if key not in _FREE_WITHIN_FAMILY}
    return _canonical(keys | {"shape": [Fraction(extent, file.size[0]) for extent in file.size]})


def family_title(file: OutputFile, with_shape: bool = True) -> str:
    job = file.job
    words = [f"{len(file.size)}-D {job.get('model') or Path(str(job.get('couplings'))).name}"]
    words += [f"{symbol} = {job[key]}" for key, symbol in (("kappa", "κ"), ("x", "X")) if key in job]
    words.append(" + ".join(job.get("update", [])))
    if "weights" in job:
        words.append(f"{job['weights']} weights")
    if job.get("distance_power"):
        words.append(f"distance power {job['distance_power']}")
    if job.get("boundary", "periodic") != "periodic":
        words.append(f"{job['boundary']} boundary")
    if with_shape and len(set(file.size)) > 1:
        words.append(
            "shape " + ":".join(str(extent) for extent in np.array(file.size) // np.gcd.reduce(file.size))
        )
    return ", ".join(words)


class Run:
    """One job's data. The samples of all its files follow one another, less those not yet measured."""

    def __init__(self, files: Sequence[OutputFile]) -> None:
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
        self.title = family_title(first)
        self.rows = np.concatenate([file.rows[file.rows > 0] for file in self.files])
        self.partial = any(file.partial for file in self.files)
        self.bin_size: int = self.job.get("bin_size", 1)
        self.sweeps_per_row: int = self.bin_size * self.job.get("measure_every", 1)

    def __repr__(self) -> str:
        mark = f", partial: {self.progress:.0%}" if self.partial else ""
        return f"<Run {self.title}, {self.size_text}, {self.samples} samples{mark}>"

    @property
    def size_text(self) -> str:
        return "x".join(map(str, self.size))

    @property
    def samples(self) -> int:
        return len(self.rows)

    @property
    def progress(self) -> float:
        """The fraction of the planned measurements that exist."""
        planned = sum(file.planned_rows * len(file.rows) for file in self.files)
        return float(self.rows.sum() / max(planned, 1))

    @property
    def averages_disorder(self) -> bool:
        """Whether the samples differ in their couplings, and not only in their random numbers."""
        model = self.job.get("model")
        disordered = model == "gaussian" or (model == "pm-j" and 0 < self.job.get("kappa", 0.5) < 1)
        return disordered and self.samples > 1

    def rng(self) -> np.random.Generator:
        """The same stream at every call: results repeat, and a run's observables share their draws."""
        return np.random.default_rng(
            zlib.crc32(f"{_canonical(_physics(self.files[0]))}{self.seeds}".encode())
        )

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
        stored = self.files[0].series_names
        return name in stored or (self.bin_size == 1 and name in _MOMENTS and _MOMENTS[name][0] in stored)

    def require_series(self, name: str) -> None:
        if not self.has_series(name):
            raise self._lacks(name)

    def chains(self, name: str) -> list[Array]:
        """A series for each sample, as [temperature, replica, row]."""
        self.require_series(name)
        if name in self.files[0].series_names:
            return [sample for file in self.files for sample in file.series(name)]
        source, power = _MOMENTS[name]
        return [np.abs(sample) ** power for sample in self.chains(source)]

    def series(self, name: str) -> xr.DataArray:
        """A series with labelled axes. Samples shorter than the longest end in NaN."""
        chains = self.chains(name)
        padded = np.full((self.samples, *chains[0].shape[:2], self.rows.max()), np.nan)
        for target, sample in zip(padded, chains, strict=True):
            target[..., : sample.shape[-1]] = sample
        sweeps = self.job.get("thermalize", 0) + self.sweeps_per_row * np.arange(1, self.rows.max() + 1)
        return xr.DataArray(
            padded,
            dims=("sample", "temperature", "replica", "sweep"),
            coords={"temperature": self.temperatures, "sweep": sweeps},
            name=name,
            attrs={"partial": self.partial},
        )

    def has_total(self, name: str) -> bool:
        return name in self.files[0].totals

    def total(self, name: str) -> Array:
        """One of the checkpoint's totals, with the sample as its first axis."""
        if not self.has_total(name):
            raise self._lacks(name)
        return np.concatenate([file.totals[name][file.rows > 0] for file in self.files])

    @property
    def has_snapshots(self) -> bool:
        return any(file.snapshot_counts.any() for file in self.files)

    def snapshots(self, temperature: float | None = None) -> Iterator[Snapshot]:
        index = self.temperature_index(temperature)
        return chain.from_iterable(file.snapshots(index) for file in self.files)

    def configuration(self, temperature: float | None = None) -> Snapshot:
        """The first snapshot, or failing that the spins of the latest checkpoint."""
        if self.has_snapshots:
            return next(self.snapshots(temperature))
        file = max(self.files, key=lambda file: file.sweeps_done.max())
        return file.latest_configuration(self.temperature_index(temperature))

    def _lacks(self, name: str) -> AnalysisError:
        return AnalysisError(f"{self.files[0].path} holds no {name}; see the job's `observe` and `replicas`")


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)


def open_files(*locations: Location, on_skip: Callable[[str], None] = _warn) -> list[OutputFile]:
    """Open files, and every `.h5` below folders. A bad file is an error if named, and skipped if found."""
    files: dict[Path, OutputFile] = {}
    for location in map(Path, locations):
        if not location.exists():
            raise AnalysisError(f"{location}: no such file or folder")
        for path in sorted(location.rglob("*.h5")) if location.is_dir() else [location]:
            try:
                files[path.resolve()] = OutputFile(path)
            except AnalysisError as error:
                if path == location:
                    raise
                on_skip(f"skipped {error}")
    if not files:
        raise AnalysisError(f"no spinweld output in {', '.join(map(str, locations))}")
    return list(files.values())


def without_repeats(files: Iterable[OutputFile], on_skip: Callable[[str], None]) -> list[OutputFile]:
    """Keep the longest of the files that have the same job and seed, as those of a scaling study do."""
    kept: dict[tuple[str, int], OutputFile] = {}
    for file in sorted(files, key=lambda file: -file.rows.sum()):
        original = kept.setdefault((_canonical(_physics(file)), file.job.get("seed", 0)), file)
        if original is not file:
            on_skip(f"{file.path} repeats the job and seed of {original.path}, so only its timings are used")
    return list(kept.values())


def merge(files: Iterable[OutputFile], on_skip: Callable[[str], None] = _warn) -> list[Run]:
    jobs = defaultdict(list)
    for file in files:
        jobs[_canonical(_physics(file))].append(file)
    runs = []
    for run in map(Run, jobs.values()):
        if run.samples:
            runs.append(run)
        else:
            on_skip(f"skipped {run.files[0].path}: no measurements yet")
    if not runs:
        raise AnalysisError("no measurements yet: no job has saved a checkpoint after thermalising")
    return sorted(runs, key=lambda run: (run.title, run.size))


def load(*locations: Location, on_skip: Callable[[str], None] = _warn) -> list[Run]:
    """The runs in files and folders. Files that differ only in seed or length are merged."""
    return merge(open_files(*locations, on_skip=on_skip), on_skip)


def load_run(*locations: Location, on_skip: Callable[[str], None] = _warn) -> Run:
    runs = load(*locations, on_skip=on_skip)
    if len(runs) > 1:
        raise AnalysisError(f"expected one job, but found {len(runs)}: {runs}")
    return runs[0]


def families(runs: Iterable[Run]) -> list[list[Run]]:
    """Group runs of one model, shape and dynamics, each group by rising size."""
    groups = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.size):
        groups[family_key(run.files[0])].append(run)
    return sorted(groups.values(), key=lambda group: group[0].title)


def one_family(runs: Iterable[Run]) -> list[Run]:
    groups = families(runs)
    if len(groups) != 1:
        titles = "; ".join(group[0].title for group in groups)
        raise AnalysisError(
            f"expected runs of one model, shape and update, but found {len(groups)}: {titles}"
        )
    return groups[0]
