"""Reading one output file and checking it. Only this module and `checkpoints` know the HDF5 layout."""

import math
import time
import tomllib
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ..errors import AnalysisError
from ..statistics.resampling import Array
from .checkpoints import (
    PART_NAMES,
    ROWS,
    SERIES,
    SNAPSHOT_COUNT,
    SNAPSHOTS,
    SPINS,
    SWEEPS,
    TOTALS,
    Checkpoints,
    first_damaged,
    read_checkpoints,
)
from .checksums import digest, digest_of_floats

FORMAT_VERSION = 1
_TOTALS = ("overlap_histogram", "cluster_sizes", "correlations", "relaxation", "swaps", "round_trips")

# A running job may be caught in the middle of a checkpoint, or between its timings and their checksum.
_CHECKPOINT_ATTEMPTS = 200
_TIMING_ATTEMPTS = 4
_PAUSE_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A configuration. Grids are [basis site, (z,) y, x], and bonds are [edge, (z,) y, x]."""

    spins: NDArray[np.int8]
    bonds: NDArray[np.bool_] | None = None
    labels: NDArray[np.uint64] | None = None

    @property
    def is_hypercubic(self) -> bool:
        """Whether there are bonds, and they are those of a square or cubic lattice."""
        return self.bonds is not None and len(self.spins) == 1 and len(self.bonds) == self.spins.ndim - 1


@contextmanager
def _opened(path: Path, for_long: bool = False) -> Iterator[Any]:
    """Without locking, so that a running job can be read and is never held up.

    HDF5 refuses to have a file open twice in a process, once with locking and once without. It does
    not know that a file is the same when it reads through a Python stream, which is slower. So
    a stream serves if the user has the file open, or might open it while it stays open here `for_long`.
    """
    if not path.is_file():
        raise AnalysisError(f"{path}: no such file")
    try:
        with ExitStack() as stack:
            file = None
            if not for_long:
                with suppress(OSError):
                    file = h5py.File(path, "r", locking=False)
            if file is None:
                file = h5py.File(stack.enter_context(path.open("rb")), "r")
            yield stack.enter_context(file)
    except OSError as error:
        raise AnalysisError(f"{path}: not a readable HDF5 file ({error})") from error
    except (KeyError, IndexError, ValueError, TypeError, RuntimeError, AttributeError) as error:
        raise AnalysisError(f"{path}: damaged, or not a spinweld output file ({error})") from error


def _text(value: Any) -> str:
    value = np.asarray(value).item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _integer(value: Any) -> int:
    return int(np.asarray(value).item())


def _number(file: Any, name: str, default: int) -> int:
    """An attribute that older files lack. h5py's `get` would give the default for a damaged one too."""
    return _integer(file.attrs[name]) if name in file.attrs else default


def _figures(file: Any) -> dict[str, float]:
    """The datasets of `/performance`, by their names within it."""
    figures = {}

    def record(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            figures[name] = float(np.asarray(item[()]).item())

    if "performance" in file:
        file["performance"].visititems(record)
    return figures


def _pop_checksum(figures: dict[str, float], name: str) -> bool:
    """Takes a checksum out of some figures, and tells whether it holds for the rest, or is absent."""
    stored = figures.pop(name, None)
    return stored in (None, digest_of_floats([figures[key] for key in sorted(figures)]) >> 11)


class OutputFile:
    """A file as it stood when opened. Series and snapshots are read on demand.

    Unless `verify` is false, the checksums of the job, axes, totals, series and timings are
    checked at once, and those of a sample's snapshots or spins when they are read.
    """

    def __init__(self, path: Path, verify: bool = True) -> None:
        self.path = path
        with _opened(path) as file:
            self._check_format(file)
            # Every release of spinweld has written checksums, but other programs may not.
            self._verifies = verify and "job_checksum" in file.attrs
            self.job_text = self._read_job(file)
            self.job: dict[str, Any] = tomllib.loads(self.job_text)
            self.size = tuple(int(extent) for extent in file.attrs["size"])
            self.sites = _integer(file.attrs["sites"])
            self.edges = _integer(file.attrs["edges"])
            self.couplings_checksum = _number(file, "couplings_checksum", 0)
            self.stream_version = _number(file, "stream_version", 1)
            self.temperatures = self._constant(file["temperatures"])
            # Older files have no checksum of their own for the temperatures.
            if self._verifies and self.temperatures.tolist() != self.job["temperature"]:
                raise self._damage("/temperatures")
            axes = list(file["axes"]) if "axes" in file else []
            self.axes = {name: self._constant(file["axes"][name]) for name in axes}
            stages = self.job.get("schedule", [])
            self.has_site_fields = "fields" in file
            self.has_field = self.has_site_fields or any("field" in keys for keys in [self.job, *stages])
            self.ageing_times: Array | None = (
                self._constant(file["sweep"]) if "ageing" in self.job.get("observe", []) else None
            )
            self.is_stationary = self.ageing_times is None and not stages
            self.series_names = frozenset(file["series"])
            _, _, self.replicas, self.planned_rows = file["series/energy"].shape
            samples = range(len(file["state/progress"]))
            totals = [name for name in _TOTALS if name in file["state"]]
        checkpoints = self._read_checkpoints(samples, TOTALS, totals)
        self._progress = checkpoints.progress
        self.totals: dict[str, Array] = checkpoints.datasets
        self.sweeps_done, self.rows, self.snapshot_counts = (
            self._progress[:, column].astype(np.int64) for column in (SWEEPS, ROWS, SNAPSHOT_COUNT)
        )
        self.performance = self._read_performance()
        self._verified: set[tuple[int, int, range]] = set()
        with _opened(path) as file:
            self._verify(file, SERIES, samples)

    def _check_format(self, file: Any) -> None:
        if "format_version" not in file.attrs or "job" not in file.attrs:
            raise AnalysisError(f"{self.path}: an HDF5 file, but not one that spinweld wrote")
        version = _integer(file.attrs["format_version"])
        if version > FORMAT_VERSION:
            raise AnalysisError(
                f"{self.path}: format version {version} is newer than this package "
                f"reads ({FORMAT_VERSION}); upgrade spinweld-analysis"
            )

    def _damage(self, what: str) -> AnalysisError:
        return AnalysisError(
            f"{self.path} is damaged: the checksum fails for {what}. "
            "To read it all the same, pass verify=False or --no-verify"
        )

    def _read_job(self, file: Any) -> str:
        # HDF5 keeps the string `job` in a heap that has no checksums.
        if "job_bytes" not in file.attrs:
            return _text(file.attrs["job"])
        job: bytes = file.attrs["job_bytes"].tobytes()
        if self._verifies and digest(job) != _integer(file.attrs["job_checksum"]):
            raise self._damage("the job")
        return job.decode(errors="replace")

    def _constant(self, dataset: Any) -> Array:
        values = dataset[:].astype(float)
        has_checksum = self._verifies and "checksum" in dataset.attrs
        if has_checksum and digest_of_floats(values) != _integer(dataset.attrs["checksum"]):
            raise self._damage(dataset.name)
        return values

    def _read_checkpoints(self, samples: range, part: int, names: list[str]) -> Checkpoints:
        """A checksum that fails means damage only if the sample's progress has stood still meanwhile."""

        def read(some: range) -> Checkpoints:
            with _opened(self.path) as file:
                return read_checkpoints(file, some, part, names, self._verifies)

        found = read(samples)
        for place in np.flatnonzero(~found.is_whole).tolist():
            for _ in range(_CHECKPOINT_ATTEMPTS):
                again = read(samples[place : place + 1])
                has_moved = (again.progress[0] != found.progress[place]).any()
                found.progress[place] = again.progress[0]
                if again.is_whole[0] or not has_moved:
                    break
            if not again.is_whole[0]:
                raise self._damage(f"the {PART_NAMES[part]} or the progress of sample {samples[place]}")
            for name, values in found.datasets.items():
                values[place] = again.datasets[name][0]
        return found

    def _verify(self, file: Any, part: int, samples: range) -> None:
        """Checks the series or snapshots of some samples once, and again if the file is replaced."""
        key = (self.path.stat().st_ino, part, samples)
        if self._verifies and key not in self._verified:
            if (sample := first_damaged(file, self._progress, samples, part)) is not None:
                raise self._damage(f"the {PART_NAMES[part]} of sample {sample}")
            self._verified.add(key)

    def _read_performance(self) -> dict[str, float]:
        """No result depends on the timings, so those that fail their checksum are only left out."""
        for _ in range(_TIMING_ATTEMPTS):
            with _opened(self.path) as file:
                figures = _figures(file)
            live = {name: figures.pop(name) for name in list(figures) if name.startswith("live/")}
            are_whole = _pop_checksum(figures, "checksum") or not self._verifies
            is_live_whole = _pop_checksum(live, "live/checksum") or not self._verifies
            if are_whole and is_live_whole:
                return figures | live
            time.sleep(_PAUSE_SECONDS)
        if are_whole:
            return figures
        warnings.warn(f"{self.path}: the timings fail their checksum, and are left out", stacklevel=2)
        return {}

    @property
    def core_seconds(self) -> float | None:
        """Wall time times ranks, over all the runs that wrote the file. None if it is unknown.

        An older file has only the latest run's ranks. They suffice if that run made it, and so read nothing.
        """
        figures = self.performance
        if "core_seconds" in figures:
            return None if math.isnan(figures["core_seconds"]) else figures["core_seconds"]
        return figures["seconds/total"] * figures["ranks"] if figures.get("restart/bytes") == 0 else None

    @property
    def may_mix_ranks(self) -> bool:
        """Whether its timings may add up runs on different numbers of ranks."""
        if self.core_seconds is None:
            return self.performance.get("restart/bytes", 0) > 0 or "core_seconds" in self.performance
        figures = self.performance
        return not math.isclose(self.core_seconds, figures["seconds/total"] * figures["ranks"])

    @property
    def partial(self) -> bool:
        return bool(np.any(self.rows < self.planned_rows))

    def series(self, name: str, first: int = 0) -> list[Array]:
        """The valid rows from `first` on, as [temperature, replica, row], for each sample that has any."""
        with _opened(self.path) as file:
            self._verify(file, SERIES, range(len(self.rows)))
            series = file["series"][name][
                : np.flatnonzero(self.rows).max(initial=-1) + 1, :, :, first : max(self.rows.max(), first)
            ]
        return [
            series[sample, :, :, : rows - first]
            for sample, rows in enumerate(self.rows.tolist())
            if rows > first
        ]

    def snapshots(self, temperature: int, discard: int = 0) -> Iterator[Snapshot]:
        first = discard // self.job.get("snapshot_every", 1)
        with _opened(self.path, for_long=True) as file:
            for sample, count in enumerate(self.snapshot_counts.tolist()):
                if not count:
                    continue
                self._verify(file, SNAPSHOTS, range(sample, sample + 1))
                spins, bonds, labels = (file["snapshots"][name] for name in ("spins", "bonds", "labels"))
                for replica, index in product(range(self.replicas), range(first, count)):
                    at = (sample, temperature, replica, index)
                    yield Snapshot(
                        self._spins(spins[at]),
                        self._grid(self._unpack(bonds[at])).astype(bool),
                        self._grid(labels[at]),
                    )

    def latest_configuration(self, temperature: int) -> Snapshot:
        sample = int(np.argmax(self.sweeps_done))
        latest = self._read_checkpoints(range(sample, sample + 1), SPINS, ["spins"])
        return Snapshot(self._spins(latest.datasets["spins"][0, temperature, 0]))

    def _unpack(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return np.unpackbits(bits, axis=-1, count=self.size[0], bitorder="little")

    def _spins(self, bits: NDArray[np.uint8]) -> NDArray[np.int8]:
        return 2 * self._grid(self._unpack(bits)).astype(np.int8) - 1

    def _grid(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(-1, *reversed(self.size))
