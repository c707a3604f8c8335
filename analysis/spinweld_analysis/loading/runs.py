"""From files and folders to runs, and from runs to families: those that differ in size."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path

from ..errors import AnalysisError
from ..statistics.caveats import Caveats, of_fit
from .files import OutputFile
from .run import Run, family_key, job_key

Location = str | PathLike[str]
Locations = Location | Iterable["Locations"]


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)


def paths_of(locations: Locations) -> list[Path]:
    """Lists, and lists within them, are opened up."""
    if isinstance(locations, str | PathLike):
        return [Path(locations).expanduser()]
    if isinstance(locations, bytes) or not isinstance(locations, Iterable):
        raise AnalysisError(f"expected the name of a file or folder, or a list of them, not {locations!r}")
    return [path for each in locations for path in paths_of(each)]


def open_files(
    *locations: Locations, on_skip: Callable[[str], None] = _warn, verify: bool = True
) -> list[OutputFile]:
    """Open files, and every `.h5` below folders. A bad file is an error if named, and skipped if found."""
    files: dict[Path, OutputFile] = {}
    if not (paths := paths_of(locations)):
        raise AnalysisError("no file or folder was named")
    for location in paths:
        if not location.exists():
            raise AnalysisError(f"{location}: no such file or folder")
        for path in sorted(location.rglob("*.h5")) if location.is_dir() else [location]:
            try:
                files[path.resolve()] = OutputFile(path, verify)
            except AnalysisError as error:
                if path == location:
                    raise
                on_skip(f"skipped {error}")
    if not files:
        raise AnalysisError(f"no spinweld output in {', '.join(map(str, paths))}")
    return list(files.values())


def without_repeats(files: Iterable[OutputFile], on_skip: Callable[[str], None]) -> list[OutputFile]:
    """Keep the longest of the files that have the same job and seed, as those of a scaling study do."""
    kept: dict[tuple[str, int], OutputFile] = {}
    for file in sorted(files, key=lambda file: -file.rows.sum()):
        original = kept.setdefault((job_key(file), file.job.get("seed", 0)), file)
        if original is not file:
            on_skip(f"{file.path} repeats the job and seed of {original.path}, so only its timings are used")
    return list(kept.values())


def merge(files: Iterable[OutputFile], on_skip: Callable[[str], None] = _warn, discard: int = 0) -> list[Run]:
    jobs = defaultdict(list)
    for file in files:
        jobs[job_key(file)].append(file)
    runs = []
    for run in (Run(own, discard) for own in jobs.values()):
        if run.samples:
            runs.append(run)
        else:
            on_skip(f"skipped {run.files[0].path}: no measurements yet")
    if not runs:
        raise AnalysisError("no measurements yet: no job has saved a checkpoint after thermalising")
    return sorted(runs, key=lambda run: (run.title, run.size))


def load(
    *locations: Locations, on_skip: Callable[[str], None] = _warn, discard: int = 0, verify: bool = True
) -> list[Run]:
    """The runs in files, folders and lists of them, less the first `discard` sweeps after thermalisation.

    Files that differ only in seed or length are merged. With `verify=False` no checksum is checked.
    """
    return merge(open_files(*locations, on_skip=on_skip, verify=verify), on_skip, discard)


def load_run(
    *locations: Locations, on_skip: Callable[[str], None] = _warn, discard: int = 0, verify: bool = True
) -> Run:
    runs = load(*locations, on_skip=on_skip, discard=discard, verify=verify)
    if len(runs) > 1:
        raise AnalysisError(f"expected one job, but found {len(runs)}: {runs}")
    return runs[0]


def families(runs: Iterable[Run]) -> list[list[Run]]:
    """Group runs of one model, shape and dynamics, each group by rising size."""
    groups = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.size):
        groups[family_key(run.files[0])].append(run)
    return sorted(groups.values(), key=lambda group: group[0].title)


def doubts_of_sizes(runs: Sequence[Run]) -> Caveats:
    """What a fit over these runs must mind."""
    seeds = [(run.length, frozenset(run.seeds)) for run in runs]
    return of_fit(seeds, any(run.has_one_sample for run in runs))


def one_family(runs: Iterable[Run]) -> list[Run]:
    groups = families(runs)
    if len(groups) != 1:
        titles = "; ".join(group[0].title for group in groups)
        raise AnalysisError(
            f"expected runs of one model, shape and update, but found {len(groups)}: {titles}"
        )
    return groups[0]
