"""From Python's keywords to the program's arguments, and to the files that it will write."""

import json
import os
import zlib
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import tomli_w

from ..errors import AnalysisError
from ..loading.program import Settings, ask, flags
from .values import TABLES

_FOLDER = Path("spinweld-runs")
_LONGEST_VALUE = 20_000  # characters. Linux allows an argument 128 KiB, and mpirun joins them all into one

# A call that differs only in these continues the same files.
_FREE_KEYS = (
    "checkpoint_every",
    "memory",
    "output",
    "overwrite",
    "ranks_per_lattice",
    "samples",
    "sweeps",
    "temperature_groups",
    "walltime",
)


def _modified(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


@dataclass(frozen=True)
class Output:
    """One size of a job, as `spinweld plan` foresees it."""

    path: Path
    size: str
    sweeps: float
    seconds: float
    holds_this_job: bool
    modified: int | None  # the file's time stamp when the plan was made

    def is_untouched(self) -> bool:
        return _modified(self.path) == self.modified

    def status(self) -> Settings:
        """Empty unless there is a file to read."""
        try:
            return ask("status", str(self.path)) if self.path.exists() else {}
        except AnalysisError:
            return {}

    def is_finished(self) -> bool:
        status = self.status()
        return status.get("state") == "finished" and status["planned_sweeps"] == self.sweeps

    def is_done(self) -> bool:
        """Whether the program would have nothing to do."""
        return self.holds_this_job and self.is_finished()


@dataclass(frozen=True)
class Job:
    files: list[str]  # the arguments that name a job file or a file of further arguments
    keys: Settings
    outputs: list[Output]

    def arguments(self, **changes: str) -> list[str]:
        return [*self.files, *flags({**self.keys, **changes})]


def _digest(keys: Settings) -> str:
    return f"{zlib.crc32(json.dumps(keys, sort_keys=True, default=str).encode()):08x}"


def _outputs(files: list[str], keys: Settings, ranks: int | None) -> list[Settings]:
    plans = ask("plan", *files, *flags({**keys, "ranks": ranks}))
    plans = plans if isinstance(plans, list) else [plans]
    if "output" not in plans[0]:
        raise AnalysisError("this spinweld is older than its analysis package; install it anew")
    return plans


def _default_name(file: Path | None, keys: Settings, has_sizes: bool) -> str:
    deciding = {key: value for key, value in keys.items() if key not in (*_FREE_KEYS, *["size"] * has_sizes)}
    stem = file.stem if file else keys.get("model") or Path(keys.get("couplings", "job")).stem
    return f"{stem}-{_digest(deciding)}{'-{size}' * has_sizes}.h5"


def _write(file: Path, text: str) -> Path:
    """A file that is already right is left alone, since a running job may be reading it."""
    if not file.exists() or file.read_bytes() != text.encode():
        file.write_bytes(text.encode())
    return file.absolute()


def _files(file: Path | None, tables: Settings, long_lists: Settings, folder: Path) -> list[str]:
    """Writes what no command line can hold into `folder`, and returns the arguments that name the files."""
    if tables:
        try:
            file = _write(folder / f"tables-{_digest(tables)}.toml", tomli_w.dumps(tables))
        except TypeError as error:
            names = " and ".join(tables)
            raise AnalysisError(f"{names} must be what a job file can hold: {error}") from error
    arguments = [str(file.absolute())] if file else []
    if long_lists:
        lines = "".join("=".join(flags({key: value})) + "\n" for key, value in long_lists.items())
        arguments.append(f"--arguments-in={_write(folder / f'arguments-{_digest(long_lists)}.txt', lines)}")
    return arguments


def plan_job(file: Path | None, given: Settings, ranks: int | None) -> Job:
    """Has the program check the job, and only then makes its folders."""
    tables = {key: value for key, value in given.items() if key in TABLES}
    if tables and file:
        raise AnalysisError(f"put {' and '.join(tables)} into {file}, or give all the keys without a file")
    long_lists = {
        key: value for key, value in given.items() if key not in tables and len(str(value)) > _LONGEST_VALUE
    }
    keys = {key: value for key, value in given.items() if key not in tables | long_lists}

    with TemporaryDirectory() as scratch:
        drafts = _files(file, tables, long_lists, Path(scratch))
        output = keys.get("output") or ""
        is_folder = output.endswith(os.sep) or (bool(output) and Path(output).expanduser().is_dir())
        plans = _outputs(drafts, {**keys, "output": None} if is_folder else keys, ranks)
        if is_folder or plans[0]["output"] is None:
            has_sizes = len(plans) > 1 or isinstance(keys.get("size"), list)
            keys["output"] = str(Path(output or _FOLDER) / _default_name(file, given, has_sizes))
            plans = _outputs(drafts, keys, ranks)

    outputs = [
        Output(
            Path(plan["output"]),
            plan["size"],
            plan["planned_sweeps"],
            plan["estimated_seconds"],
            plan["begun"],
            _modified(Path(plan["output"])),
        )
        for plan in plans
    ]
    for each in outputs:
        try:
            each.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise AnalysisError(f"cannot make the folder of {each.path}: {error.strerror}") from error
    # A job in a queue reads these files long after this call, and on another node.
    return Job(_files(file, tables, long_lists, outputs[0].path.parent), keys, outputs)
